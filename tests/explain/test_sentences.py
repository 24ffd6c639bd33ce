import pytest

from benchmarks.large_plant import terminal
from tests.support.bare_plans import designed_district
from tests.support.one_signal import BLOCK, PLANT, SPUR, district
from tests.support.virtual import Railroad
from wayside.district.load import load_bundle
from wayside.explain import circuit_search, tracer
from wayside.explain.causes import CauseKind
from wayside.explain.why import why
from wayside.scenario.console import Failure

VALLEY = "wait 61s\n"
LINED = VALLEY + "code 52 right\nwait until signal 52RA approach within 15s\n"


def sentence(railroad, statements):
    return railroad.do(statements).split("\n")[0]


@pytest.mark.parametrize(
    ("name", "statements", "said"),
    [
        ("apb-walker", "train E1 start east in 1T\nwait 5s\nwhy signal 6",
         "Signal 6 is at stop because train E1 is in 1T, coming toward it."),
        ("apb-walker", "fault lamp 3GE\nwhy signal 3",
         "Signal 3 is dark because lamp 3GE (the green lamp of signal 3) is burnt out."),
        ("apb-walker", "fault lamp 3GE\nfault lamp 3YE\noccupy 3T\nwhy signal 3",
         "Signal 3 is at stop because track 3T is shunted by hand."),
        ("apb-walker", "fault line 3HD reversed\noccupy 4T\nwhy signal 3",
         "Signal 3 is at stop because track 4T is shunted by hand."),
        ("apb-walker", "occupy 1T\nmove 1T 2T 3T\nwhy signal 1",
         "Signal 1 shows only approach because the next signal, 3, is at stop: track 3T is shunted by hand."),
        ("apb-walker", "fault rail 4T\nwhy line 3HD", "Line 3HD is dead because a rail is broken in track 4T."),
        ("apb-walker", "train E1 start east in 1T\nwhy track 1T", "Track 1T is occupied by train E1."),
        ("apb-walker", "fault relay 3TR up\noccupy 3T\nwhy signal 3",
         "Signal 3 shows clear, and not stop, because relay 3TR (the track relay of 3T) is stuck up."),
        ("apb-walker", "fault lamp 3RE\nwhy signal 3", "Signal 3 shows clear, which is its best aspect."),
        ("apb-walker", "occupy 1T\nmove 1T 2T 3T\nwhy relay 1HR",
         "Relay 1HR, the home relay of signal 1, is up because its circuit is closed (the line from ahead, broken through this end of the block)."),
        ("crossing-polar", "wait 60s\nwhy relay ACR",
         "Relay ACR, the call relay, is down because no train is in 1AT to drop relay 1AP (the approach repeater of signal 1)."),
        ("apb-walker", "why relay 1TR", "Relay 1TR, the track relay of 1T, is up because track 1T is clear."),
        ("valley", LINED + "code 52 normal\nwait 17s\nwhy switch 51", "Switch 51 is time locked for 43 s more."),
        ("oval", "wait 60s\ntrain W2 start west in 101T\nwait until train W2 in 6LAT\nwait until track 101T clear\nwhy signal 101",
         "Signal 101 is at stop because train W2 is in 6LAT."),
        ("valley", LINED + "why switch 51", "Switch 51 is locked normal because signal 52RA is cleared."),
        ("valley", VALLEY + "code 54 right\nwait 10s\nwhy signal 28",
         "Signal 28 is at stop because opposing signal 54RA is cleared."),
        ("valley", VALLEY + "why signal 27",
         "Signal 27 is at stop because the dispatcher has no request in force for signal 54RA (code 54 right)."),
        ("valley", VALLEY + "switch B2 reverse\nwhy signal 11",
         "Signal 11 is dark because no train is in 12T to drop relay 11AER (the approach lighting relay of signal 11)."),
        ("callon-foreman", "lever 1 reverse\noccupy 1T\nvacate 1T\nwait 5s\nwhy signal 1",
         "Signal 1 is at stop because relay 1K stays down until lever 1 is put back to normal."),
    ],
)  # fmt: skip
def test_why_leads_with_the_cause(name, statements, said):
    assert sentence(Railroad(name), statements) == said


def test_a_silent_location_is_named_and_traced_to():
    railroad = Railroad("apb-walker", refresh=True)
    cause = "because location D is not heard (fault kill D)."
    assert sentence(railroad, "fault kill D\nwhy signal 3") == f"Signal 3 is at stop {cause}"
    assert sentence(railroad, "why signal 5") == f"Signal 5 is dark {cause}"


def test_a_code_is_held_for_the_opposing_route_and_not_the_switch_that_came_with_it():
    railroad = Railroad("valley")
    railroad.do(f"""{VALLEY}code 51 reverse, 52 right
        wait until signal 52RB approach within 15s
        code 53 reverse, 54 left
        wait 15s
        expect held 54 by 54SFS""")
    held = railroad.console.reports.live["office"].held["Dale-E.54"]
    assert held.startswith(
        "Code 54 left was not carried out because opposing signal 52RB was cleared.\n"
    )
    assert "53NW" not in held


def test_a_call_that_is_dropped_on_the_way_names_what_dropped_it():
    railroad = Railroad("oval")
    railroad.do("wait 400s\ncode 1 reverse\noccupy 1T\nwait 10s")
    held = railroad.console.reports.live["office"].held["CP-1.1"]
    assert held.startswith("Code 1 reverse was not carried out because track 1T was shunted")


def test_a_failed_expectation_leads_with_the_sentence():
    with pytest.raises(Failure) as error:
        Railroad("apb-walker").do("expect signal 3 stop")
    lines = [line.strip() for line in str(error.value).split("\n")]
    assert lines[2].startswith("Signal 3 shows clear, not stop, because no train is in 3T")


def test_a_users_own_names_and_labels_are_used_with_the_purpose_of_the_circuit():
    plan = """format = 2\nname = "own"
[labels]\n"signal 3" = "Up Main"\n"track 1T" = "the platform"
[track]\nMain = "signal 3 east at A, 1T 2500 ft"\n[location]\nA = { circuit = "a" }"""
    circuit = """relay Egg time-element 90s\nlamp R red\nlamp G green\nsignal 3 stop R, clear G
# Lets the passengers get clear.
B - 1TR - (Egg) - N
B - [ Egg - (lamp G) | /Egg - (lamp R) ] - N"""
    railroad = Railroad(load_bundle({"district.toml": plan, "a.circuit": circuit}))
    assert sentence(railroad, "train E1 start east in 1T\ntrain E1 stop\nwhy signal 3").startswith(
        'Signal "Up Main" is at stop because train E1 is in "the platform"'
    )
    assert sentence(railroad, "train E1 remove\nwait 30s\nwhy signal 3") == (
        'Signal "Up Main" is at stop because time element Egg has 60 s more to run '
        "(lets the passengers get clear)."
    )


TWO_WAYS = """
relay 1HR\nrelay P\nrelay Q\nlever 7
B - P - Q - (1HR) - N
B - [ {0} normal - ATR | {0} reverse ] - (P) - N
B - {0} reverse - 1TR - (Q) - N
"""


@pytest.mark.parametrize("part", ["switch 5", "lever 7"])
def test_one_trace_never_needs_a_switch_or_lever_in_two_positions(part):
    plan = PLANT.replace(", power = true", "")
    railroad = Railroad(district(plan, TWO_WAYS.format(part), SPUR))
    said = railroad.do("occupy AT\nwhy signal 1")
    assert said.startswith(f"Signal 1 is at stop because {part} is normal, not reverse.")
    assert "track AT" not in said


def test_the_route_that_is_lined_is_followed():
    railroad = Railroad("oval")
    railroad.do("wait 400s\ncode 1 reverse\nwait 10s")
    facing = next(m for m in railroad.district.graph.masts if m.name == "2R")
    found = why(railroad.console.reports, facing.location, "signal 2R")
    assert found.sentence.endswith(
        "because the dispatcher has no request in force for it (code 2 right)."
    )
    assert "NWCR" not in found.text()


def test_a_way_through_a_ladder_needs_every_switch_of_it(tmp_path):
    railroad = Railroad(designed_district(terminal(9), tmp_path))
    railroad.do("wait 900s")
    last = list(railroad.district.plan.signals)[-1]
    found = why(railroad.console.reports, "CP-1", f"signal {last}")
    thrown = {cause.goal[1:] for cause in found.causes if cause.kind is CauseKind.SWITCH}
    assert thrown == {(f"switch {name}", "reverse") for name in railroad.district.plan.switches}
    assert "call-on" not in found.sentence


def test_a_hand_switch_under_a_train_is_not_called_free():
    plan = PLANT.replace(", power = true", "").replace("2000 ft", "100 ft")
    plan += ', { track = "2T", length = "2000 ft" }'
    railroad = Railroad(district(plan, TWO_WAYS.format("lever 7"), SPUR))
    assert "free to be thrown" in sentence(railroad, "why switch 5")
    railroad.do("train E1 start east in 1T\ntrain E1 stop")
    with pytest.raises(Failure, match="is on switch 5"):
        railroad.do("switch 5 reverse")
    assert (
        sentence(railroad, "why switch 5") == "Switch 5 cannot be thrown because train E1 is on it."
    )


def chain(length):
    relays = [f"relay R{n}\nB - {f'R{n - 1}' if n else '1TR'} - (R{n}) - N" for n in range(length)]
    last = f"relay 1HR\nB - R{length - 1} - (1HR) - N\n"
    railroad = Railroad(district(BLOCK, "\n".join([*relays, last])))
    railroad.do("occupy 1T")
    return railroad


def test_a_long_trace_finds_its_cause_and_says_that_it_is_cut():
    lines = chain(400).do("why signal 1").split("\n")
    assert lines[0] == "Signal 1 is at stop because track 1T is shunted by hand."
    assert lines[-1].strip() == "(the trace is cut short here, with 346 lines to go)"
    assert len(lines) == 61


@pytest.mark.parametrize(
    ("module", "limit"), [(tracer, "MAX_GOALS"), (circuit_search, "MAX_VISITS")]
)
def test_a_search_that_is_cut_says_so(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 3 if module is tracer else 0)
    said = chain(5).do("why signal 1")
    assert "the search was cut short, so there may be another cause" in said.split("\n")[0]
    assert "the search was cut short here" in said


def test_a_back_contact_is_healed_by_the_name_that_its_fault_was_given():
    railroad = Railroad("apb-walker")
    railroad.do("fault contact /C.3HRP in lamp 3GE open")
    railroad.do("heal contact /C.3HRP in lamp 3GE")
    with pytest.raises(Failure, match="no such fault is in force; faults: none"):
        railroad.do("heal contact /C.3HRP in lamp 3GE")
