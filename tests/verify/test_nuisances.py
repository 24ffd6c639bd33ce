"""The rules that ask for something to be possible, on circuits that break each and some that do not."""

from dataclasses import replace

import pytest

from tests.support.one_signal import (
    APPROACHED,
    BLOCK,
    BY_LEVER,
    CALL_ON,
    PLANT,
    SOUND,
    SPUR,
    district,
)
from tests.support.verifying import findings, space_of
from wayside.verify import liveness
from wayside.verify.bounds import Bounds
from wayside.verify.moves import TrainMoves
from wayside.verify.search import StateSearch
from wayside.verify.verification import VerifyOptions, verify


def of(rule, own, **request):
    return [each[1:] for each in findings(own, **request) if each[0] == rule]


def said(rule, own):
    """The statements of the first finding's scenario."""
    finding = next(
        each for each in verify(own, VerifyOptions(Bounds(1))).findings if each.rule == rule
    )
    return [line for line in finding.lines if line and not line.startswith("#")]


def searched(own, trains=1):
    space, normal, _ = space_of(own)
    space.train_moves = TrainMoves(own, space.wiring.cell_map, space.part, trains)
    search = StateSearch(space)
    search.run(normal)
    return space, normal, search.seen


def at_stop(*signals):
    return "".join(
        f"lamp {n}R\nsignal {n} stop {n}R\nB - wire - (lamp {n}R) - N\n" for n in signals
    )


def test_a_signal_that_never_clears():
    circuit = "relay 1HR\nrelay P\nB - {}1TR - (P) - N\nB - 1TR - P - (1HR) - N\n"
    assert of("dead-signal", district(BLOCK, circuit.format("/"))) == [
        ("1", "signal 1 never shows a proceed aspect", "why signal 1")
    ]
    assert of("dead-signal", district(BLOCK, circuit.format(""))) == []


# lock-up

STICK = """relay 1HR\nrelay SEEN\nrelay S
B - [ 1TR | SEEN ] - (SEEN) - N
B - [ /1TR - SEEN | S{release} ] - (S) - N
B - 1TR - /S{lever} - (1HR) - N
"""


def test_a_signal_that_stays_at_stop_behind_a_train():
    own = district(BLOCK, STICK.format(release="", lever=""))
    text = "the empty district is locked up, with signal 1 stop, and relay S up"
    assert of("lock-up", own) == [("1", text, "expect signal 1 stop, relay S up")]


def test_a_signal_that_can_no_longer_be_cleared():
    levers = " - lever 1 reverse - lever 2 reverse"
    own = district(BLOCK, STICK.format(release="", lever=levers) + "lever 1\nlever 2\n")
    text = "the empty district is locked up, with no way to clear signal 1, and relay S up"
    assert of("lock-up", own) == [("1", text, "expect relay S up")]


@pytest.mark.parametrize(("states", "found"), [(1, False), (2, True)])
def test_the_look_for_a_way_to_clear_a_signal_keeps_to_the_bound_on_states(states, found):
    own = district(BLOCK, STICK.format(release="", lever=" - lever 1 reverse") + "lever 1\n")
    space, normal, seen = searched(own)
    space.bounds = Bounds(states=states)
    assert any(liveness.lock_ups(space, normal, seen)) == found


def test_a_signal_that_a_fault_holds_at_stop_is_not_locked_up():
    assert findings(district(BLOCK, SOUND), kinds=["rail"]) == []


@pytest.mark.parametrize(
    ("release", "more"),
    [
        (" - /T", "relay T time-element 60s\nB - S - 1TR - (T) - N\n"),
        (" - lever 1 reverse", "lever 1\n"),
    ],
    ids=["time", "a lever put normal"],
)
def test_a_stick_that_is_released_locks_nothing_up(release, more):
    assert of("lock-up", district(BLOCK, STICK.format(release=release, lever="") + more)) == []


def test_a_lock_up_by_relays_that_are_down_names_a_few_of_many_signals_and_relays():
    numbers = range(2, 9)
    plan = BLOCK + "".join(
        f', {{ location = "A", west = "{n}" }}, {{ length = "9 ft" }}' for n in numbers
    )
    circuit = """relay 1HR\nrelay UP\nrelay T time-element 1s\nrelay S
B - wire - (T) - N
B - /T - (UP) - N
B - 1TR - [ UP | S ] - (S) - N
B - S - (1HR) - N
""" + "".join(
        f"relay R{n}\nB - S - (R{n}) - N\nlamp L{n}\nsignal {n} stop L{n}\nB - S - (lamp L{n}) - N\n"
        for n in numbers
    )
    ((subject, text, expectation),) = of("lock-up", district(plan, circuit))
    assert (subject, text) == (
        "1",
        "the empty district is locked up, with signal 1 stop, signal 2 dark, signal 3 dark, and "
        "relay 1HR down, relay S down, relay R2 down",
    )
    assert (expectation.count("signal"), expectation.count("relay")) == (6, 6)


# following

INTERMEDIATE = '{ location = "A", east = "3", permissive = true }'
BEYOND = '{ track = "3T", length = "3000 ft" }, { track = "4T", length = "3000 ft" }'
SECTION = f"{APPROACHED}, {INTERMEDIATE}, {BEYOND}"
THREE = """relay 1HR\nlamp 3R\nlamp 3Y\nsignal 3 stop 3R, approach 3Y
B - [ 3TR - 4TR - (lamp 3Y) | [ /3TR | /4TR ] - (lamp 3R) ] - N
"""
ABSOLUTE_BLOCK = THREE + "B - 1TR - 3TR - 4TR - (1HR) - N\n"
NEVER_FOLLOWS = [("1", "signal 1 never clears behind a train, even in 4T", "expect signal 1 stop")]


def test_a_headblock_that_never_clears_behind_a_train():
    assert of("following", district(SECTION, ABSOLUTE_BLOCK)) == NEVER_FOLLOWS
    assert of("following", district(SECTION, THREE + "B - 1TR - 3TR - (1HR) - N\n")) == []


def test_a_following_move_is_shown_with_one_track_circuit_shunted_and_a_lever_pulled():
    floating = SECTION.replace('"4T",', '"4T", floating = "5T",')
    assert said("following", district(floating, ABSOLUTE_BLOCK + "lever 1\n"))[-3:] == [
        "vacate 1T",
        "lever 1 reverse",
        "expect signal 1 stop",
    ]


def test_every_headblock_is_asked_for_a_following_move():
    station = """{ location = "A", east = "8" }, { track = "8T", length = "99 ft" },
        { location = "A", east = "9", permissive = true }, { track = "9T", length = "99 ft" },
        { switch = "5" }, { track = "9T", length = "99 ft" }"""
    branch = f'{SPUR}[[road]]\nname = "branch"\none-way = "east"\nplan = [{SECTION}]'
    own = district(station, ABSOLUTE_BLOCK + at_stop(8, 9), branch)
    assert of("following", own) == NEVER_FOLLOWS


def test_a_following_move_is_asked_only_of_a_headblock_whose_section_the_part_holds():
    permissive = SECTION.replace('east = "1"', 'east = "1", permissive = true')
    assert of("following", district(permissive, ABSOLUTE_BLOCK)) == []
    space, normal, seen = searched(district(SECTION, ABSOLUTE_BLOCK))
    space.part = replace(space.part, bits=space.part.bits & ~space.part.cells[-1].bit)
    assert list(liveness.following_moves(space, normal, seen)) == []


def test_a_following_move_is_not_asked_for_past_a_headblock_or_into_a_station():
    headblock = SECTION.replace(", permissive = true", "")
    assert of("following", district(headblock, ABSOLUTE_BLOCK)) == []
    station = SECTION + ', { switch = "5" }, { track = "4T", length = "99 ft" }'
    assert of("following", district(station, ABSOLUTE_BLOCK, SPUR)) == []


# call-on


@pytest.mark.parametrize(
    ("feed", "state", "text"), [("/1TR", "clear", "a clear"), ("1TR", "occupied", "an occupied")]
)
def test_a_call_on_that_cannot_be_given(feed, state, text):
    circuit = BY_LEVER + f"B - lever 1 reverse - {feed} - (CR) - N\n"
    assert of("call-on", district(CALL_ON, circuit)) == [
        (
            f"1A {state}",
            f"1A gives no call-on into {text} block on the main route",
            "expect signal 1 stop, signal 1A stop",
        )
    ]


def test_a_call_on_is_asked_for_over_each_route():
    plan = PLANT.replace('east = "1"', 'east = ["1", "1A"]').replace(", power = true", "")
    circuit = BY_LEVER + "B - lever 1 reverse{} - (CR) - N\n"
    assert of("call-on", district(plan, circuit.format(""), SPUR)) == []
    found = of("call-on", district(plan, circuit.format(" - switch 5 normal"), SPUR))
    assert [each[:2] for each in found] == [
        ("1A clear 5", "1A gives no call-on into a clear block over switch 5 reversed"),
        ("1A occupied 5", "1A gives no call-on into an occupied block over switch 5 reversed"),
    ]


CLEAR_ONLY = BY_LEVER + "B - lever 1 reverse - 1TR - (CR) - N\n"


def test_a_missing_call_on_is_shown_after_a_lever_move_that_changes_something():
    """The train has come in on the call-on, whose lever is therefore over already."""
    behind = f'{{ location = "A", west = "9" }}, {CALL_ON}'
    assert said("call-on", district(behind, CLEAR_ONLY + at_stop(9)))[-3:] == [
        "occupy 1T",
        "lever 2 reverse",
        "expect signal 1 stop, signal 1A stop",
    ]


def test_a_call_on_does_not_count_if_a_switch_is_against_it_or_it_was_not_asked_for():
    trailing = CALL_ON + ', { switch = "5" }, { track = "1T", length = "99 ft" }'
    circuit = BY_LEVER + "B - lever 1 reverse - switch 5 reverse - (CR) - N\n"
    against = district(trailing, circuit, SPUR.replace("west", "east"))
    unasked = district(CALL_ON, BY_LEVER + "B - lever 1 normal - (CR) - N\n")
    for own in (against, unasked):
        assert "1A clear" in [subject for subject, *_ in of("call-on", own)]


def test_a_call_on_over_two_switches_names_them_both():
    plan = CALL_ON
    for n, track in (("5", "1T"), ("6", "5T"), ("7", "6T")):
        plan += f', {{ switch = "{n}", power = true }}, {{ track = "{track}", length = "900 ft" }}'
        plan += f', {{ track = "{n}T", length = "900 ft" }}'
    sidings = SPUR.replace('"5"', '"7"') + '[[siding]]\nname = "L"\nwest = "5"\neast = "6"\n'
    motors = "lever 5\n" + "".join(
        f"B - lever 5 reverse - (switch {n} reverse) - N\nB - lever 5 normal - (switch {n} normal) - N\n"
        for n in "567"
    )
    circuit = BY_LEVER + motors + "B - lever 1 reverse - switch 5 normal - (CR) - N\n"
    space, _, seen = searched(district(plan, circuit, sidings), trains=0)
    assert [found.breach.text for found in liveness.call_ons(space, seen)] == [
        "1A gives no call-on into a clear block over switch 5 and 7 reversed"
    ]


def test_call_ons_are_asked_for_only_where_all_levers_and_codes_are_worked():
    space, _, seen = searched(district(CALL_ON, CLEAR_ONLY))
    space.part = replace(space.part, plant=False)
    assert list(liveness.call_ons(space, seen)) == []


def test_no_call_on_is_asked_of_a_mast_with_no_head_for_it_or_of_a_permissive_one():
    circuit = BY_LEVER + "B - lever 1 reverse - 1TR - (CR) - N\n"
    assert of("call-on", district(CALL_ON, circuit.replace("restricting", "approach"))) == []
    assert (
        of("call-on", district(CALL_ON.replace('"1A"]', '"1A"], permissive = true'), circuit)) == []
    )
