import pytest

from tests.support.virtual import Railroad
from wayside.office.status import status

CASES = [
    ("apb-walker", "fault line 3HD open", "signal 3 stop, 1 stop, 5 clear"),
    ("apb-walker", "fault line 3HD reversed", "signal 3 approach, line 3HD minus"),
    ("apb-walker", "fault line 3HD crossed 4HD\nfault contact 4TR in line 3HD open", "line 3HD plus"),
    ("apb-walker", "fault rail 4T", "signal 3 stop, 4 stop, track 4T shunted"),
    ("apb-walker", "fault shunt 6T\noccupy 6T", "signal 5 clear"),
    ("apb-walker", "fault relay 3HR up\noccupy 3T", "signal 3 clear"),
    ("apb-walker", "fault relay 5TR down", "signal 5 stop, track 5T clear"),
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
    before = status(railroad.console.picture, 1)["signals"]
    railroad.do(f"{moves}\nexpect {effect}")
    faults = [line[6:].replace("C.", "") for line in moves.split("\n") if line.startswith("fault")]
    assert set(faults) <= set(status(railroad.console.picture, 1)["faults"])
    railroad.do("heal\nreset trains")
    after = status(railroad.console.picture, 1)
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
        found = status(railroad.console.picture, 1)
        assert found["signals"]["3"] == "stop"
        return found["processes"]["D"]["state"], found["lines"]["3HD"], found["tracks"]["4T"]

    assert seen("fault kill D") == ("killed", "silent", {"state": "unknown", "by": ""})
    assert seen("fault cut D") == ("up", "silent", {"state": "silent", "by": ""})
    assert seen("train T start east in 4T\ntrain T stop") == (
        "up",
        "dead",
        {"state": "shunted", "by": "train T"},
    )
