import pytest

from tests.support.virtual import Railroad
from wayside.errors import InputError
from wayside.explain.status import status
from wayside.field.late import LateLines

CASES = [
    ("apb-walker", "fault line 3HD open", "signal 3 stop, 1 stop, 5 clear"),
    ("apb-walker", "fault line 3HD reversed", "signal 3 approach, line 3HD minus"),
    ("apb-walker", "fault line 3HD crossed 4HD\nfault contact 4TR in line 3HD open", "line 3HD plus"),
    ("apb-walker", "fault rail 4T", "signal 3 stop, 4 stop, track 4T shunted"),
    ("apb-walker", "fault shunt 6T\noccupy 6T", "signal 5 clear"),
    ("apb-walker", "fault relay 3HR up\noccupy 3T", "signal 3 clear"),
    ("apb-walker", "fault relay 5TR down", "signal 5 stop, track 5T clear"),
    ("apb-walker", "fault relay 3HR open", "signal 3 stop, line 3HD plus"),
    ("valley", "fault relay 25LOR down", "signal 25 approach, 23 approach"),
    ("valley", "fault relay 25LOR open", "signal 25 dark, 23 approach"),
    ("apb-walker", "fault contact 3HR in 3HRP open", "signal 3 stop, relay 3HR up"),
    ("apb-walker", "fault contact C.3TR in 3HR bridged\noccupy 3T", "signal 3 clear"),
    ("apb-walker", "fault contact 3HRP in line 1HD number 2 open", "signal 1 stop"),
    ("apb-walker", "fault lamp 3GE", "signal 3 dark"),
    ("apb-walker", "fault battery C dead", "signal 3 dark, 1 stop, relay 3TR up"),
    ("apb-walker", "fault battery C weak\noccupy 4T\nvacate 4T", "signal 3 stop, relay 3HR up"),
    ("apb-miller", "fault arm 32\noccupy 32T", "signal 32 clear, relay 32HR down, arm 32 90"),
    ("apb-spray", "fault switch A1", "signal 3 stop, 6 stop, switch A1 open"),
    ("approach-lighting", "occupy AT\nfault power L", "relay POR down, signal 1 clear"),
]  # fmt: skip


@pytest.mark.parametrize(("district", "moves", "effect"), CASES)
def test_a_fault_has_its_effect_is_listed_and_heals(district, moves, effect):
    railroad = Railroad(district)
    before = status(railroad.console.reports, 1)["signals"]
    railroad.do(f"{moves}\nexpect {effect}")
    faults = [line[6:].replace("C.", "") for line in moves.split("\n") if line.startswith("fault")]
    assert set(faults) <= set(status(railroad.console.reports, 1)["faults"])
    railroad.do("heal\nreset trains")
    after = status(railroad.console.reports, 1)
    assert (after["signals"], after["faults"]) == (before, [])


def test_an_intermittent_open_comes_and_goes():
    railroad, changes = Railroad("apb-walker"), []
    railroad.console.listeners.append(changes.append)
    railroad.do("fault line 5HD intermittent for 2min\nexpect signal 5 clear")
    assert 5 < sum(c[1:] == ("D", "line 5HD", "plus", "dead") for c in changes) < 30


def test_status_tells_a_dead_location_from_a_silent_line_from_a_train():
    def seen(moves):
        railroad = Railroad("apb-walker", refresh=True)
        railroad.do(moves)
        found = status(railroad.console.reports, 1)
        assert found["signals"]["3"] == "stop"
        return found["processes"]["D"]["state"], found["lines"]["3HD"], found["tracks"]["4T"]

    assert seen("fault kill D") == ("killed", "silent", {"state": "unknown", "by": ""})
    assert seen("fault cut D") == ("up", "silent", {"state": "silent", "by": ""})
    assert seen("train T start east in 4T\ntrain T stop") == (
        "up",
        "dead",
        {"state": "shunted", "by": "train T"},
    )


def changes_of(faults, moves):
    """When each part took each reading, counted from the first change that the moves made."""
    railroad, changes = Railroad("apb-walker"), []
    railroad.do(faults)
    railroad.console.listeners.append(changes.append)
    railroad.do(moves)
    return [(c[0] - changes[0][0], c.member, c.part, c[4]) for c in changes]


def times(changes, member, part):
    return [(at, reading) for at, *where, reading in changes if where == [member, part]]


def test_a_late_line_brings_each_change_late_and_rest_waits_for_it():
    moves = "occupy 4T\nexpect signal 3 stop\nvacate 4T\nexpect signal 3 clear"
    changes = changes_of("fault line 3HD late 45s", moves)
    sent, came = times(changes, "D", "line 3HD"), times(changes, "C", "line 3HD")
    assert [reading for _, reading in came] == [reading for _, reading in sent] == ["dead", "plus"]
    assert [b[0] - a[0] for a, b in zip(sent, came, strict=True)] == pytest.approx(
        [45_000] * 2, abs=5
    )


def test_changes_on_a_late_line_stay_in_order_when_it_is_made_less_late():
    late = LateLines()
    late.set_lateness({"W": 1000}, {"line W": "plus"})
    late.carry(0, {"W": "dead"})
    late.set_lateness({"W": 10}, {"line W": "plus"})
    late.carry(100, {"W": "minus"})
    late.carry(999, {"W": "minus"})
    assert (late.arrived, late.deadline) == ({"line W": "plus"}, 1000)
    late.carry(1000, {"W": "minus"})
    assert (late.arrived, late.deadline) == ({"line W": "minus"}, None)


def test_a_late_line_is_prompt_again_once_healed():
    changes = changes_of("fault line 3HD late 45s\nheal line 3HD late", "occupy 4T")
    assert times(changes, "C", "line 3HD")[0][0] < 2000


@pytest.mark.parametrize(("how", "factor"), [("slow", 1.2), ("fast", 0.8), ("slow\nheal", 1)])
def test_a_slow_or_fast_relay_takes_longer_or_shorter(how, factor):
    changes = changes_of(f"fault relay 3HRP {how}", "occupy 4T")
    spec = Railroad("apb-walker").console.district.locations["C"].relays["3HRP"]
    release_ms = times(changes, "C", "relay 3HRP")[0][0] - times(changes, "C", "relay 3HR")[0][0]
    assert release_ms == pytest.approx(spec.release_ms * factor, abs=2)


@pytest.mark.parametrize("time", ["0s", "61s"])
def test_lateness_has_limits(time):
    with pytest.raises(InputError, match="a line can be late by 1ms to 60s"):
        Railroad("apb-walker").do(f"fault line 3HD late {time}")


@pytest.mark.parametrize(
    ("fault", "question", "answer"),
    [
        ("relay 17LOR open", "lamp 17YE", "in series with relay 17LOR, which is open"),
        ("lamp 17YE\nfault lamp 17GE", "relay 17LOR", "in series with lamp 17YE, which is open"),
        ("relay 17HR open", "signal 17", "fault relay 17HR open"),
        ("relay 17HR open", "polar 17HR", "its coil is open"),
        ("contact /11AER in lamp 11GE open\noccupy 12T", "relay 11LOR", "/11AER (a fault)"),
        ("lamp 11GE\nfault contact /11YR in lamp 11GE bridged\nfault relay 11YR up\noccupy 12T", "relay 11LOR", "shunts it"),
    ],
)  # fmt: skip
def test_why_names_the_break_in_a_series_circuit(fault, question, answer):
    assert answer in Railroad("valley").do(f"fault {fault}\nwhy {question}")
