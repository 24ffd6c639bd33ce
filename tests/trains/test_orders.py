"""Where trains start, where they are sent, and that an order is carried out or refused."""

import pytest

from tests.support.plans import example, written
from tests.support.virtual import Railroad
from wayside.district.load import load_bundle
from wayside.errors import InputError
from wayside.scenario.console import Failure
from wayside.trains.course import position, roads_under
from wayside.units import MPH

SIDING = """
    [track]
    Main = "exit West, 1T 2 mi, switch S1, 2T 4000 ft, switch S2, 3T 1 mi, exit East"
    Creek = "from S1, to S2"
"""
ACROSS_A_STATION = """
    name = "diamond"
    siding = [{ name = "S", west = "5", east = "6" }]
    [[road]]
    plan = [
        { location = "M" }, { track = "AT", length = "2000 ft" }, { switch = "5" },
        { track = "XT", length = "1500 ft" }, { diamond = "X" }, { track = "XT", length = "1500 ft" },
        { switch = "6" }, { track = "ZT", length = "2000 ft" },
    ]
    [[road]]
    name = "branch"
    plan = [
        { track = "BT", length = "3000 ft", at = "M" }, { diamond = "X" },
        { track = "CT", length = "300 ft", at = "M" }, { track = "DT", length = "3000 ft", at = "M" },
    ]
"""


def roads_run_over(railroad, name, minutes=30):
    roads = {}
    for _ in range(minutes * 6):
        railroad.runner.run(railroad.runner.now + 10_000)
        if name in railroad.mover.railroad.running:
            roads |= dict.fromkeys(roads_under(railroad.district.graph, railroad.train(name)))
    railroad.do("expect no incident")
    return list(roads)


@pytest.mark.parametrize(
    ("entrance", "goal", "roads"),
    [
        ("Weston", "Easton", ["Main"]),
        ("Weston", "Norton", ["Main", "Branch"]),
        ("Easton", "Norton", ["Main", "East-leg", "Branch"]),
        ("Norton", "Easton", ["Branch", "East-leg", "Main"]),
        ("Norton", "Weston", ["Branch", "Main"]),
    ],
)
def test_a_train_goes_from_any_exit_to_any_other(entrance, goal, roads):
    railroad = Railroad(example("wye"))
    railroad.do(f"train T start at {entrance} to {goal}")
    assert roads_run_over(railroad, "T") == roads
    railroad.do("expect train T gone, switch 1 normal, 2 normal, 3 normal")


def test_a_train_comes_back_from_a_reversing_loop_going_the_other_way():
    railroad = Railroad(example("reversing-loop"))
    railroad.do("train T start at Town to Town\nwait until train T in LT\nwait until train T in WT")
    assert position(railroad.district.graph, railroad.train("T"))[1] == -1
    railroad.do("wait until train T gone\nexpect no incident")


@pytest.mark.parametrize(("goal", "road"), [("Creek", "Creek"), ("2T", "Main")])
def test_a_train_that_is_sent_to_a_track_stands_there_clear_of_the_switch(goal, road):
    railroad = Railroad(written(SIDING))
    railroad.do(f"train T start at West\ntrain T to {goal}\nwait 20min\nexpect train T stopped")
    assert roads_under(railroad.district.graph, railroad.train("T")) == [road]
    railroad.do("switch S2 reverse\nswitch S2 normal\ntrain T start\nwait until train T gone")


def test_a_goal_that_lies_behind_a_train_is_refused():
    railroad = Railroad(written(SIDING))
    railroad.do("train T start east in 3T\ntrain T stop")
    with pytest.raises(Failure, match="no way ahead of train T leads to West; reverse it first"):
        railroad.do("train T to West")
    with pytest.raises(InputError, match="no way ahead of this train leads to 1T"):
        railroad.do("train U start east in 3T to 1T")
    with pytest.raises(InputError, match="Main has no end to stop at"):
        Railroad(example("bare-oval")).do("train U start east to Main")


@pytest.mark.parametrize("order", ["take Creek", "to Creek"])
def test_an_order_is_carried_out_however_late_or_else_refused(order):
    outcomes = []
    for seconds in range(276, 304, 3):
        railroad = Railroad(written(SIDING))
        railroad.do(f"train A start east as passenger\nwait {seconds}s")
        try:
            railroad.do(f"train A {order}")
        except Failure as refusal:
            outcomes.append("too near switch S1" in str(refusal) and "too near")
        else:
            railroad.do("wait until train A in Creek within 5min\nexpect no incident")
            outcomes.append("done")
    assert {"done", "too near"} <= set(outcomes)


def test_a_train_is_placed_in_a_track_circuit_however_short():
    railroad = Railroad(written('[track]\nMain = "0T 1 mi, 1T 12 ft, 2T 12 ft, 3T 12 ft"'))
    for way, track, others in (("east", "3T", "1T clear, 2T"), ("west", "2T", "1T clear, 3T")):
        railroad.do(f"train A start {way} in {track} length 4 ft\ntrain A stop")
        railroad.do(f"expect track {track} shunted, {others} clear\ntrain A remove")


def test_lengths_in_statements_are_the_models():
    railroad = Railroad(example("bare-oval"))
    railroad.do("train T start east length 50 cm")
    assert railroad.train("T").length == pytest.approx(43.5, abs=0.1)


@pytest.mark.parametrize("way", ["", "take S"])
def test_a_train_stops_short_of_one_that_stands_across_either_track(way):
    Railroad(load_bundle({"district.toml": ACROSS_A_STATION})).do(f"""
        train B start east on branch in CT length 1000 ft
        train B stop
        train A start east {way} length 300 ft
        wait 15min
        expect train A stopped
        train B start
        wait until train A gone
        expect no incident
    """)


@pytest.mark.parametrize("later_s", range(130, 200, 6))
def test_trains_that_meet_at_the_edge_of_the_plan_do_not_collide(later_s):
    Railroad("crossing-stick").do(f"""
        train W start west on B
        wait {later_s}s
        train E start east on B as passenger
        wait 3min
        expect no incident
    """)


def test_a_crew_stops_clear_of_every_turnout_that_moves_with_its_switch():
    plan = """
        [track]
        No1 = "1 km, switch 5A, 20 m, switch 5C, 1 km"
        No2 = "1 km, switch 5D, 20 m, switch 5B, 1 km"
        [crossover]
        5 = "5A to 5B, 5D to 5C"
    """
    railroad = Railroad(written(plan))
    railroad.do(
        "train T start at No1-west to No2-east\nwait until train T gone\nexpect no incident"
    )


def test_a_train_is_told_past_a_failed_absolute_signal_once_and_at_restricted_speed():
    railroad = Railroad("apb-walker")
    railroad.do("fault line 1HD open\ntrain T start east as passenger\nwait 10min")
    railroad.do("expect train T stopped, track 1T clear\ntrain T pass 1\nwait until train T in 2T")
    assert railroad.train("T").speed == pytest.approx(15 * MPH, abs=0.1)
    railroad.do("train U start east\nwait until train T gone\nwait 10min")
    railroad.do("expect train U stopped, track 1T clear\nexpect no incident")


@pytest.mark.parametrize(
    ("before", "signal", "refusal"),
    [
        ("train T start east", "1", "signal 1 is not at stop"),
        ("occupy 3T\ntrain T start east", "3", "not the next signal of train T; that is 1"),
        ("occupy 3T\ntrain T start east in 1T", "3", "signal 3 is permissive"),
    ],
)
def test_an_order_to_pass_a_signal_is_refused_unless_it_is_needed(before, signal, refusal):
    with pytest.raises(Failure, match=refusal):
        Railroad("apb-walker").do(f"{before}\ntrain T pass {signal}")


def test_a_train_keeps_its_place_and_orders_across_a_restart_on_a_reversing_loop():
    railroad = Railroad(example("reversing-loop"), refresh=True)
    railroad.do(
        "train T start east in LT length 100 m to Pass\nwait until train T in ET\ntrain T stop"
    )
    railroad.do("wait until train T stopped")
    before = railroad.train("T")
    railroad.do("restart trains")
    after = railroad.train("T")
    assert (after.legs, after.takes, after.goal) == (before.legs, before.takes, "Pass")
    assert after.head - after.start == pytest.approx(before.head - before.start)


def test_a_train_that_is_put_down_across_a_crossover_can_get_off_it():
    plan = """
        [track]
        No1 = "1 km, switch 5A, 1 km"
        No2 = "1 km, switch 5B, 1 km"
        [crossover]
        5 = "5A to 5B"
    """
    Railroad(written(plan)).do("""
        train T start east on 5
        wait until train T gone within 20min
        expect switch 5 normal
        expect no incident
    """)


def test_a_train_that_would_overhang_a_bumper_is_refused():
    with pytest.raises(Failure, match="would overhang the end of Two"):
        Railroad(example("terminus")).do("train T start west in P2 length 3000 ft")


def test_a_train_is_not_sent_round_a_reversing_loop_that_is_too_short_for_it():
    plan = '[track]\nMain = "exit Town, AT 1 mi, switch 1, LT 1000 ft, to 1 westward"'
    railroad = Railroad(written(plan))
    railroad.do("train T start at Town length 1200 ft")
    with pytest.raises(Failure, match="would meet its own tail at switch 1"):
        railroad.do("train T to Town")


def test_a_siding_beyond_a_goal_is_still_taken():
    railroad = Railroad(written(SIDING))
    railroad.do("train T start at West take Creek to 1T\nwait 20min\ntrain T start")
    railroad.do("wait until train T in Creek within 10min")


def test_a_train_gives_up_a_goal_for_a_branch_that_leads_elsewhere():
    railroad = Railroad(example("wye"))
    railroad.do("train T start at Weston to Easton\ntrain T take Branch")
    assert railroad.train("T").goal == ""


def test_on_a_spur_of_format_1_a_train_may_be_longer_than_the_spur():
    plan = """
        name = "spur"
        siding = [{ name = "Mill", west = "5", length = "600 ft" }]
        [[road]]
        plan = [{ location = "A" }, { track = "1T", length = "1 mi" }, { switch = "5" }, { length = "1 mi" }]
    """
    railroad = Railroad(load_bundle({"district.toml": plan}), refresh=True)
    railroad.do(
        "train T start west on Mill\nrestart trains\nwait until train T in 1T\nexpect no incident"
    )
