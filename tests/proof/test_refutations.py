"""The refuter reaches each kind of breach in the engine, and gives up on what cannot be reached."""

from functools import cache

import pytest

from tests.support import one_signal
from tests.support.bridging import bridged, contacts_of
from tests.support.virtual import altered, library
from wayside.proof.breaks import statement_for
from wayside.proof.goals import Goal
from wayside.proof.leads import Lead, leads_at_rest
from wayside.proof.refuter import Refuter
from wayside.proof.rest_proof import RestProof
from wayside.safety.cells import CellMap
from wayside.sim.replay import Replay, replay

OCCUPIED = Goal("occupied", ("1",))
SWITCH_1 = Goal("locking", ("1",))
SWITCH_5 = Goal("locking", ("5",))


def leads(district, goal, damaged):
    rest = RestProof(district, CellMap(district.graph))
    rest.run()
    return list(leads_at_rest(rest.model, rest.solver, goal, damaged))


def refuted(district, lead):
    """The statements of its scenario, which must play back; None if there is no finding."""
    finding = Refuter(district, CellMap(district.graph)).refute(lead)
    if finding is None:
        return None
    assert (finding.rule, finding.unsafe, finding.expects) == (lead.goal.rule, True, True)
    assert replay(district, finding.lines) == Replay()
    return [line for line in finding.lines if line and not line.startswith("#")]


def actions(statements):
    """Without their times, and without the statements that only wait or look."""
    bare = (each.split(" ", 2)[2:] if each.startswith("at ") else [each] for each in statements)
    return [s for each in bare for s in each if not s.startswith(("wait", "expect"))]


def breaks_of(district, found):
    return [[statement_for(district, each) for each in lead.breaks] for lead in found]


def with_rule(name, rule):
    return altered(name, "district.toml", "\ntitle", f'\nnever = ["{rule}"]\ntitle')


@cache
def oval(*contacts):
    return bridged(library("oval"), "CP-1", *contacts)


# Breaks


@pytest.mark.parametrize(
    ("name", "signal", "following"),
    [("apb-henn", "8", "6"), ("apb-miller", "22", "32"), ("grade-parnell", "S5226", "S5142")],
)
def test_a_break_puts_a_signal_to_stop_behind_a_clear(name, signal, following):
    district, goal = library(name), Goal("approach", (signal,))
    assert leads(district, goal, damaged=False) == []
    lead = leads(district, goal, damaged=True)[0]
    assert refuted(district, lead) == [
        *breaks_of(district, [lead])[0],
        f"expect signal {signal} clear, signal {following} stop",
    ]


def test_a_relay_that_protects_by_picking_up_fails_under_one_break():
    circuit = "relay 1HR\nrelay XR\nB - /1TR - (XR) - N\nB - /XR - (1HR) - N\n"
    district = one_signal.district(one_signal.BLOCK, circuit)
    found = leads(district, OCCUPIED, damaged=True)
    opened = "fault contact /A.1TR in XR open"
    assert sorted(breaks_of(district, found)) == [[opened], ["fault relay XR open"]]
    lead = found[breaks_of(district, found).index([opened])]
    assert lead.wanted == {("A", "track 1T"): ["shunted"]}
    assert refuted(district, lead) == [
        opened,
        "occupy 1T",
        "expect signal 1 clear, track 1T shunted",
    ]


def test_two_such_relays_fail_only_under_two_breaks():
    circuit = """relay 1HR\nrelay XR\nrelay YR
    B - /1TR - (XR) - N\nB - /1TR - (YR) - N\nB - /XR - /YR - (1HR) - N\n"""
    district = one_signal.district(one_signal.BLOCK, circuit)
    found = leads(district, OCCUPIED, damaged=True)
    assert [len(lead.breaks) for lead in found] == [2, 2, 2, 2]
    for lead, breaks in zip(found, breaks_of(district, found), strict=True):
        assert sorted(actions(refuted(district, lead))) == sorted([*breaks, "occupy 1T"])
    assert refuted(district, Lead(OCCUPIED, True, found[0].breaks[:1])) is None


@pytest.mark.parametrize("fault", ["fault kill Z", "fault line X open"])
def test_a_line_that_protects_by_its_energy_fails_when_it_is_dead(fault):
    plan = one_signal.BLOCK.replace('ft"', 'ft", at = "Z"') + ', { location = "Z" }'
    circuit = "relay 1HR\nrelay XR\nline X - (XR) - return X\nB - /XR - (1HR) - N\n"
    district = one_signal.district(plan, circuit, Z="B - /1TR - (line X) - N\n")
    found = leads(district, OCCUPIED, damaged=True)
    lead = found[breaks_of(district, found).index([fault])]
    assert actions(refuted(district, lead)) == [fault, "occupy 1T"]


def test_a_break_can_strike_after_a_stick_has_picked_up():
    circuit = """lever 1\nrelay 1HR\nrelay XR\nrelay SR
    B - /1TR - (XR) - N\nB - [ XR | SR ] - (SR) - N\nB - SR - /XR - (1HR) - N
    B - lever 1 reverse - (lamp KE) - N\nlamp KE\n"""
    district = one_signal.district(
        one_signal.BLOCK, circuit.replace("[ XR", "[ XR - lever 1 reverse")
    )
    found = leads(district, OCCUPIED, damaged=True)
    lead = found[breaks_of(district, found).index(["fault relay XR open"])]
    assert actions(refuted(district, lead))[-1] == "fault relay XR open"


# The user's own rules


def test_a_rule_that_needs_a_directional_stick_up():
    rule = "relay 3SR up, signal 1 proceed"
    district = with_rule("apb-walker", rule)
    (lead,) = leads(district, Goal("never", (rule,)), damaged=False)
    assert refuted(district, lead) == ["occupy 3T", "expect relay 3SR up, signal 1 approach"]


def test_a_rule_that_is_broken_only_while_a_time_element_relay_runs():
    circuit = one_signal.SOUND + "relay TE time-element 5s\nB - /1TR - (TE) - N\n"
    rule = "track 1T shunted, relay TE down"
    district = one_signal.district(one_signal.BLOCK, circuit, top=f'never = ["{rule}"]')
    lead = Lead(Goal("never", (rule,)), at_rest=True)
    assert refuted(district, lead) == ["occupy 1T", f"expect {rule}"]


def test_a_stick_that_nothing_can_pick_up_is_only_a_lead():
    circuit = (
        "relay 1HR\nrelay SR\nB - [ 1TR - /1TR | SR ] - (SR) - N\nB - [ 1TR | SR ] - (1HR) - N\n"
    )
    district = one_signal.district(one_signal.BLOCK, circuit)
    (lead,) = leads(district, OCCUPIED, damaged=False)
    assert refuted(district, lead) is None


# Levers and hand switches


def test_a_lever_frame_with_its_locking_removed():
    goal = Goal("conflict", ("1", "3"))
    edits = ["road.circuit", "lever M {side} - {other}RS - ", ""]
    edits += ["road.circuit", "locks M {side}, {west}", "locks {west}"]
    district = altered("crossing-levers", *edits)
    (lead,) = leads(district, goal, damaged=False)
    statements = refuted(district, lead)
    assert sorted(actions(statements)) == ["lever 1 reverse", "lever 3 reverse"]
    assert statements[-1] == "expect signal 1 clear, signal 3 clear"
    assert refuted(library("crossing-levers"), Lead(goal, at_rest=False)) is None


def test_a_hand_switch_that_no_circuit_checks():
    plan = one_signal.PLANT.replace(", power = true", "")
    district = one_signal.district(plan, one_signal.SOUND, one_signal.SPUR)
    (lead,) = leads(district, Goal("misplaced", ("1",)), damaged=False)
    assert refuted(district, lead) == [
        "switch 5 reverse",
        "expect signal 1 clear, switch 5 reverse",
    ]


# Timing

LEVER_PLANT = """lever 1\nlever 5\nrelay 1HR release {home}\nrelay WR pick-up {call}
B - lever 1 reverse - lever 5 normal - switch 5 normal - 1TR - (1HR) - N
B - lever 5 reverse - 1TR - (WR) - N
B - WR - (switch 5 reverse) - N
B - lever 5 normal - /WR - 1TR - (switch 5 normal) - N
"""


def lever_plant(home, call="0.2s"):
    """The signal drops as lever 5 leaves normal, and the motor starts 0.5 s later."""
    circuit = LEVER_PLANT.format(home=home, call=call)
    return one_signal.district(one_signal.PLANT, circuit, one_signal.SPUR)


def test_a_signal_that_is_slow_to_drop_is_a_breach_only_for_an_instant():
    district = lever_plant(home="2s")
    statements = refuted(district, Lead(SWITCH_5, at_rest=False))
    assert actions(statements) == ["lever 1 reverse", "lever 5 reverse"]
    assert statements[-1] == "expect signal 1 clear, switch 5 open"
    assert refuted(district, Lead(SWITCH_5, at_rest=True)) is None


def test_a_narrow_miss_is_closed_by_the_fewest_slow_and_fast_relays():
    statements = refuted(lever_plant(home="0.4s"), Lead(SWITCH_5, at_rest=False))
    assert sorted(actions(statements)) == [
        "fault relay 1HR slow",
        "fault relay WR fast",
        "lever 1 reverse",
        "lever 5 reverse",
    ]
    assert refuted(lever_plant(home="0.35s"), Lead(SWITCH_5, at_rest=False)) is None


# Designed plants


def test_bridging_replaces_one_contact_in_the_text():
    assert contacts_of(library("oval"), "CP-1", "relay ?LR") == [
        f"{name} in 1LR" for name in ("1TR", "1TPR", "1ESR", "1WSR")
    ]
    assert (
        "B - wire - 1TPR - wire - 1WSR - (1LR) - N"
        in (oval("1TR in 1LR", "1ESR in 1LR").files["CP-1.circuit"])
    )


def test_a_signal_into_an_occupied_block_behind_a_fleeted_train():
    district = oval("2RHR in 2RAHR")
    (lead,) = leads(district, Goal("occupied", ("2R",)), damaged=False)
    statements = refuted(district, lead)
    assert sorted(actions(statements)) == ["code 2 right", "code 2F on", "occupy 1T"]
    assert statements[-1] == "expect signal 2R approach, track 1T shunted, switch 1 normal"


def test_a_switch_that_moves_under_a_standing_train():
    statements = refuted(oval("1TR in 1LR", "1TPR in 1LR"), Lead(SWITCH_1, at_rest=False))
    assert actions(statements) == ["occupy 1T", "code 1 reverse"]
    assert [each for each in statements if each.startswith("expect")] == [
        "expect track 1T shunted, switch 1 normal",
        "expect track 1T shunted, switch 1 open",
    ]


def test_a_signal_that_clears_during_a_stroke_needs_two_codes_that_overlap():
    district = oval("1NWPR in 1NWCR")
    statements = refuted(district, Lead(SWITCH_1, at_rest=False))
    assert actions(statements) == ["code 1 reverse, 2 right", "code 1 normal"]
    assert statements[-1] == "expect signal 2R approach, switch 1 open"
    assert replay(library("oval"), statements).statements_left == 0


def test_a_call_that_a_train_cuts_short_leaves_a_signal_clear_over_a_misplaced_switch():
    district = oval("1RWPR in 1RWCR")
    (lead,) = leads(district, Goal("misplaced", ("4L",)), damaged=False)
    statements = refuted(district, lead)
    assert actions(statements) == ["code 1 reverse", "occupy 1T", "vacate 1T", "code 4 left"]
    assert statements[-2:] == ["wait 0s", "expect signal 4L clear, switch 1 normal"]


def test_what_a_train_leaves_behind_is_followed_to_the_next_interlocking():
    district = oval("1NWPR in 1NWCR")
    (lead,) = leads(district, Goal("approach", ("2R",)), damaged=False)
    statements = refuted(district, lead)
    assert actions(statements)[-3:] == ["vacate 1T", "code 2 right", "code 6 right"]
    assert statements[-1] == "expect signal 2R clear, signal 8R stop, switch 1 reverse"


def test_two_call_ons_that_conflict_for_an_instant():
    district = oval("2RHR in 2RCOR")
    statements = refuted(district, Lead(Goal("conflict", ("2R", "2L")), at_rest=False))
    assert statements[-1] == "expect signal 2R restricting, signal 2L restricting, switch 1 normal"
    assert replay(library("oval"), statements).statements_left == 0


def test_a_call_on_that_only_just_loses_to_a_switch_call_wins_with_other_relay_times():
    check = "[ {switch}NWP | {switch}RWP ] - {in}ALOR"
    district = altered("valley", "ctc-signals.circuit", check, "{in}ALOR")
    statements = refuted(district, Lead(Goal("locking", ("51",)), at_rest=False))
    assert actions(statements)[-2:] == ["code 52C on, 52 right", "code 51 reverse"]
    assert statements[-1] == "expect signal 52RB restricting, switch 51 open"
    assert replay(library("valley"), statements).statements_left == 0


def test_traffic_locking_holds_against_a_state_that_cannot_be_reached():
    district, told = library("valley"), []
    (lead,) = leads(district, Goal("conflict", ("54RA", "56LA")), damaged=False)
    assert sorted(part[:10] for _, part in lead.wanted) == ["signal 54R", "signal 56L"]
    assert Refuter(district, CellMap(district.graph)).refute(lead, lambda: told.append(1)) is None
    assert len(told) > 10


def test_an_answer_does_not_depend_on_the_leads_before_it():
    district = oval("2RHR in 2RCOR")
    lead, shared = Lead(SWITCH_1, at_rest=False), Refuter(district, CellMap(district.graph))
    assert shared.refute(Lead(Goal("conflict", ("2R", "2L")), at_rest=False))
    finding = shared.refute(lead)
    assert finding
    assert finding == Refuter(district, CellMap(district.graph)).refute(lead)
