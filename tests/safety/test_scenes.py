"""Each rule on a scene that breaks it, and on the nearest scenes that do not."""

import pytest

from tests.support.scenes import EAST, WEST, Scene
from tests.support.worked import CROSSING, LINE, PLANTS, STATION, worked
from wayside.safety import rules
from wayside.safety.rules import Breach
from wayside.safety.view import ON_SIGHT, PROMISED, RUNNING, SafetyView, aspects_of

ONE_HEAD = PLANTS.replace('["1A", "1B"]', '"1A"')


@pytest.mark.parametrize(
    ("rule", "severity"),
    [
        *((rule, "unsafe") for rule in ("occupied", "misplaced", "conflict", "headblock")),
        *((rule, "unsafe") for rule in ("approach", "locking", "self-clearing", "never")),
        ("lenient", "lenient"),
        ("lock-up", "nuisance"),
    ],
)
def test_how_grave_a_breach_is(rule, severity):
    assert rules.severity(rule) == severity
    assert Breach(rule, "", "").unsafe == (severity == "unsafe")


# What a mast shows


def test_a_mast_shows_the_best_of_its_heads_and_the_top_one_of_two_alike():
    def shown(said):
        return [(s.signal, s.aspect, s.claim) for s in Scene(PLANTS, said).view.shown.values()]

    assert shown("") == shown("1A dark") == shown("call-on 1A dark") == []
    assert shown("1A restricting, 1B approach") == [("1B", "approach", "signal 1B approach")]
    assert shown("1A approach, 1B approach") == [("1A", "approach", "signal 1A approach")]
    assert shown("call-on 1B lit") == [("1B", "restricting", "signal 1A stop, signal 1B stop")]


def test_the_aspects_that_a_signal_is_made_to_show():
    assert aspects_of(worked(LINE).locations["A"], "1") == {
        "stop",
        "restricting",
        "approach",
        "clear",
    }


def test_a_signal_that_has_not_been_heard_of_is_dark():
    assert SafetyView(Scene(LINE).view.lining, {}).aspect("1") == "dark"


# occupied


@pytest.mark.parametrize("aspect", ["clear", "approach"])
def test_a_proceed_aspect_into_an_occupied_block(aspect):
    text = f"signal 1 shows {aspect} with a train in 4T"
    assert Scene(LINE, f"1 {aspect}, 7 clear").train("3T 4T", WEST, ON_SIGHT).broken(
        "occupied"
    ) == [Breach("occupied", "1", text, (f"signal 1 {aspect}",), ("1",))]


@pytest.mark.parametrize(
    ("said", "track"), [("1 restricting, 4 stop", "1T"), ("1 clear", "3T"), ("1 clear", "0T")]
)
def test_a_train_next_to_the_block_or_a_restricting_into_it(said, track):
    assert Scene(LINE, said).train(track).broken("occupied") == []


def test_only_the_signal_that_lets_a_train_run_is_blamed():
    assert Scene(LINE, "1 restricting, 4 clear").train("1T").subjects("occupied") == ["4"]


def test_a_train_on_the_other_road_at_a_diamond_is_in_the_block():
    assert Scene(CROSSING, "1 clear").train("3T").subjects("occupied") == ["1"]
    assert Scene(CROSSING, "1 clear").train("CT").subjects("occupied") == []


# misplaced


def test_a_proceed_aspect_over_an_open_switch():
    text = "signal 1 shows approach over switch 6, which is open"
    assert Scene(STATION, "1 approach, switch 6 open").broken("misplaced") == [
        Breach("misplaced", "1 6", text, ("signal 1 approach",), ("1",))
    ]


@pytest.mark.parametrize(
    ("plan", "said", "broken"),
    [
        (STATION, "1 clear", False),
        (STATION, "1 clear, switch 6 reverse", True),
        (STATION, "1 restricting, switch 6 reverse", False),
        (PLANTS, "2 restricting, switch 5 reverse", True),
        (PLANTS, "2 restricting", False),
        (PLANTS, "1A restricting, switch 5 reverse", False),
        (PLANTS, "1A clear, switch 5 reverse", True),
        (PLANTS, "1A approach, switch 5 reverse", True),
        (PLANTS, "1B approach, switch 5 reverse", False),
        (PLANTS, "1B approach, switch 5 open", True),
        (ONE_HEAD, "1A approach, switch 5 reverse", False),
        (ONE_HEAD, "1A clear, switch 5 reverse", True),
        (STATION, "1 approach, switch 5 reverse", True),
    ],
    ids=lambda value: "" if "[[" in str(value) else None,
)
def test_which_aspects_may_lead_over_which_switches(plan, said, broken):
    assert bool(Scene(plan, said).broken("misplaced")) == broken


# conflict


def test_routes_that_cross():
    text = "signal 1 shows clear while signal 3 shows restricting, for routes that conflict"
    assert Scene(CROSSING, "1 clear, 3 restricting").broken("conflict") == [
        Breach("conflict", "1 3", text, ("signal 1 clear", "signal 3 restricting"), ("1", "3"))
    ]


@pytest.mark.parametrize(
    ("said", "subjects"),
    [
        ("1A approach, 2 approach", ["1A 2"]),
        ("1A approach, 8 approach", ["1A 8"]),
        ("1B approach, switch 5 reverse, 8 approach", []),
        ("1A approach, 7 approach", []),
        ("2 approach, 7 approach", []),
        ("1A approach, 4 approach", []),
    ],
)
def test_routes_that_meet_head_on_conflict_though_a_signal_stands_between(said, subjects):
    assert Scene(PLANTS, said).subjects("conflict") == subjects


def test_two_trains_that_face_each_other_are_given_one_block():
    scene = Scene(LINE, "3 approach, 6 clear").train("7T 5T", WEST).train("1T 4T")
    text = "signal 3 shows approach and signal 6 shows clear to two trains that face each other"
    assert scene.broken("conflict") == [
        Breach("conflict", "3 6", text, ("signal 3 approach", "signal 6 clear"), ("3", "6"))
    ]


@pytest.mark.parametrize(
    ("said", "eastward", "other", "subjects"),
    [
        ("3 approach, 6 approach", ("4T",), ("5T", WEST), ["3 6"]),
        ("3 approach, 6 restricting", ("4T",), ("5T", WEST), []),
        ("3 approach", ("4T",), ("5T", WEST), []),
        ("3 approach, 6 approach", ("4T", EAST, ON_SIGHT), ("5T", WEST), []),
        ("3 approach, 6 approach", ("4T",), ("5T", WEST, ON_SIGHT), []),
        ("3 approach", ("4T",), ("1T",), []),
        ("1 approach, 6 approach", ("0T",), ("5T", WEST), []),
        ("1 approach, 4 approach", ("0T",), ("3T", WEST), ["1 4"]),
        ("3 approach", ("4T",), ("0T", WEST), []),
    ],
)
def test_which_trains_face_each_other(said, eastward, other, subjects):
    assert Scene(LINE, said).train(*eastward).train(*other).subjects("conflict") == subjects


def test_a_third_train_does_not_hide_two_that_face_each_other():
    for third in (("0T",), ("7T", WEST), ("0T", EAST, ON_SIGHT)):
        scene = Scene(LINE, "3 approach, 6 approach").train("4T").train(*third).train("5T", WEST)
        assert scene.subjects("conflict") == ["3 6"]


def test_two_headblocks_may_both_show_proceed_into_one_block():
    plan = LINE.replace('west = "4", permissive = true', 'west = "4"')
    scene = Scene(plan, "1 approach, 4 approach").train("0T").train("3T", WEST)
    assert scene.broken("conflict") == []


@pytest.mark.parametrize(
    ("said", "subjects"),
    [
        ("1 approach, 4 approach", []),
        ("1 clear, 4 approach", ["1 4"]),
        ("1 approach, 4 clear", ["1 4"]),
        ("1 clear, 4 clear", ["1 4"]),
    ],
)
def test_two_trains_may_enter_a_station_if_each_is_warned(said, subjects):
    assert Scene(STATION, said).train("0T").train("3T", WEST).subjects("conflict") == subjects


def test_a_switch_that_only_one_of_two_blocks_holds_does_not_make_a_station():
    plan = STATION.replace(
        '{ track = "4T", length = "500 m"', '{ location = "B", west = "9", permissive = true },\n'
        '{ track = "4T", length = "500 m"'
    ).replace('{ track = "1T", length = "500 m", at = "A" }', '{ track = "1T", length = "200 m", at = "A" },\n'
        '{ location = "A", east = "7", permissive = true }, { track = "7T", length = "300 m", at = "A" }')  # fmt: skip
    scene = Scene(plan, "7 approach, 9 approach").train("1T").train("4T", WEST)
    assert scene.subjects("conflict") == ["7 9"]


# headblock


def test_a_headblock_at_proceed_against_a_train():
    text = "headblock signal 1 shows restricting against the westward train in 5T"
    assert Scene(LINE, "1 restricting").train("7T 5T", WEST).broken("headblock") == [
        Breach("headblock", "1", text, ("signal 1 restricting",), ("1",))
    ]


@pytest.mark.parametrize(
    ("said", "train"),
    [
        ("1 approach", ("7T", WEST)),
        ("1 approach", ("0T", WEST)),
        ("1 approach", ("5T", EAST)),
        ("1 approach", ("5T", WEST, ON_SIGHT)),
        ("3 approach", ("5T", WEST)),
        ("7 approach", ("7T", WEST)),
    ],
)
def test_a_headblock_is_not_against_a_train_that_waits_follows_or_is_on_sight(said, train):
    assert Scene(LINE, said).train(*train).broken("headblock") == []


# approach


@pytest.mark.parametrize("following", ["stop", "restricting"])
def test_a_clear_followed_by_a_stop(following):
    text = "signal 1 shows clear, but a train may not run past 3, the next"
    assert Scene(LINE, f"1 clear, 3 {following}").broken("approach") == [
        Breach("approach", "1", text, ("signal 1 clear", f"signal 3 {following}"), ("1",))
    ]


@pytest.mark.parametrize(
    "said", ["1 approach", "1 clear, 3 approach", "1 clear, 3 dark", "7 clear"]
)
def test_a_warning_or_a_signal_that_waits_to_be_lit_is_no_breach(said):
    assert Scene(LINE, said).broken("approach") == []


def test_one_lit_head_makes_a_mast_lit():
    assert Scene(PLANTS, "Z1 clear, 1A dark").subjects("approach") == ["Z1"]


def test_a_train_that_passed_a_clear_finds_the_next_signal_dark():
    text = "the eastward train in 4T passed a clear signal, and may not run past 3, the next"
    assert Scene(LINE, "3 dark").train("0T 1T 4T", EAST, PROMISED).broken("approach") == [
        Breach("approach", "to 3", text, ("signal 3 dark",), ("3",))
    ]


@pytest.mark.parametrize(
    ("said", "track", "authority"),
    [
        ("3 approach", "4T", PROMISED),
        ("3 dark", "4T", RUNNING),
        ("3 dark", "1T", PROMISED),
        ("", "7T", PROMISED),
    ],
)
def test_a_promise_is_kept_or_not_made_or_not_yet_due(said, track, authority):
    assert Scene(LINE, said).train(track, EAST, authority).broken("approach") == []


# locking


def test_a_route_is_given_away_before_a_train_can_stop():
    text = "signal 2 shows approach before the eastward train in BT, which lost 1A, can stop"
    assert Scene(PLANTS, "2 approach").train("ZT AT BT", stops_in_ms=1).broken("locking") == [
        Breach("locking", "1A 2", text, ("signal 2 approach",), ("1A", "2"))
    ]


@pytest.mark.parametrize(
    ("said", "track", "stops_in_ms"),
    [("2 approach", "BT", 0), ("7 approach", "BT", 1), ("1A approach", "BT", 1), ("", "CT", 1)],
)
def test_a_route_may_be_given_once_the_train_has_stopped_or_out_of_its_way(
    said, track, stops_in_ms
):
    assert Scene(PLANTS, said).train(track, stops_in_ms=stops_in_ms).broken("locking") == []


ON_THE_SWITCH = PLANTS.replace(
    '{ track = "1T", length = "30 m"',
    '{ track = "OT", length = "500 m", at = "A" }, { track = "1T", length = "30 m"',
)


@pytest.mark.parametrize(
    ("said", "train", "cause"),
    [
        ("", ("1T MT", EAST, ON_SIGHT), "under the eastward train in MT"),
        ("1A restricting", ("1T", WEST), "under the westward train in 1T"),
        ("", ("BT OT",), "in the route of the eastward train in OT"),
        (
            "",
            ("AT BT", EAST, RUNNING, 1),
            "before the eastward train in BT, which lost 1A, can stop",
        ),
        ("1A restricting", ("ZT",), "while signal 1A shows restricting"),
        ("1A approach", ("OT",), "while signal 1A shows approach"),
    ],
)
def test_a_switch_moves_when_it_must_not(said, train, cause):
    assert Scene(ON_THE_SWITCH, said).train(*train).moving("5") == [
        Breach("locking", "5", f"switch 5 moves {cause}", ("switch 5 reverse",))
    ]


@pytest.mark.parametrize(
    ("said", "train"),
    [
        ("", ("MT",)),
        ("", ("OT", EAST, ON_SIGHT)),
        ("", ("OT", WEST)),
        ("", ("BT",)),
        ("", ("NT", EAST, RUNNING, 1)),
        ("", ("CT", EAST, RUNNING, 1)),
        ("Z1 approach, 7 approach", ("ZT",)),
    ],
)
def test_a_switch_may_move_behind_a_train_or_before_one_that_can_stop(said, train):
    assert Scene(ON_THE_SWITCH, said).train(*train).moving("5") == []


# self-clearing


def test_a_call_on_that_comes_on_by_itself():
    def clears(before, after, plan=PLANTS):
        scene = Scene(plan, before)
        readings = Scene(plan, after).view.readings
        return list(rules.call_on_clears(scene.view, SafetyView(scene.view.lining, readings)))

    text = "call-on 1B clears by itself behind a train"
    expected = [Breach("self-clearing", "1B", text, ("signal 1B restricting",))]
    assert clears("", "1B restricting") == clears("1A clear", "1B restricting") == expected
    assert clears("1B restricting", "1B restricting") == []
    assert clears("", "1A restricting") == clears("", "1B approach") == []
    permissive = PLANTS.replace('["1A", "1B"]', '["1A", "1B"], permissive = true')
    assert clears("", "1B restricting", permissive) == []
