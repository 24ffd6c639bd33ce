"""The dispatcher on plans of every shape."""

import pytest

from tests.support.plans import example, written
from tests.support.random_plans import random_district
from tests.support.traffic import run_traffic
from tests.support.virtual import Railroad
from wayside.trains.course import roads_under

STATIONS = """
    [track]
    Main = '''exit West, 1T 2 mi, switch 1, 2T 4000 ft, switch 2, 3T 2 mi
              switch 3, 4T 4000 ft, switch 4, 5T 1 mi, exit East'''
    Creek = "from 1, to 2"
    Hill = "from 3, to 4"
"""


def troubles(railroad):
    return railroad.runner.actor("office").troubles()


def run_out(railroad, minutes):
    """Traffic for so long, and then none until every train that has somewhere to go has gone."""
    ground, office = railroad.mover.railroad, railroad.runner.actor("office")
    railroad.do("traffic on")
    moved = set()
    for _ in range(2 * minutes):
        railroad.runner.run(railroad.runner.now + 30_000)
        moved |= {train.name for train in ground.trains(railroad.runner.now) if train.speed}
        assert troubles(railroad) == [] or any(each.moving for each in ground.running.values())
    railroad.do("traffic off")
    railroad.runner.run(railroad.runner.now + 12 * 3_600_000)
    assert list(ground.incidents) == []
    for name, each in office.sheet.trains.items():
        assert (each.train.goal, name in moved) == ("", True), troubles(railroad)
    return moved


@pytest.mark.parametrize("seed", [3, 4, 12, 14, 19, 28, 37, *range(50, 58)])
def test_on_a_random_plan_there_is_no_incident_and_every_train_gets_where_it_is_going(seed):
    assert run_out(Railroad(random_district(seed), seed=seed), minutes=25)


@pytest.mark.parametrize(
    "name", ["crossover", "diamond", "junction", "ladder", "scissors", "slips", "terminus"]
)
def test_every_shape_carries_traffic(name):
    railroad = Railroad(example(name))
    run_out(railroad, minutes=30)
    assert railroad.mover.railroad.finished >= 3


@pytest.mark.parametrize("name", ["wye", "reversing-loop"])
def test_a_track_that_turns_trains_carries_a_day_of_traffic_with_no_incident(name):
    railroad, _ = run_traffic(example(name), 24, seed=1)
    assert railroad.incident_count == 0
    assert railroad.finished > 100


@pytest.mark.parametrize("name", ["oval", "bare-oval"])
def test_on_a_closed_layout_traffic_circulates_and_meets(name):
    railroad, seen = run_traffic(example(name), 0.5, seed=1)
    trains = railroad.trains(0)
    assert (railroad.incident_count, "meet" in seen, len(trains)) == (0, True, 2)
    assert all(abs(train.limit) > 2000 for train in trains)


def test_between_two_bumpers_trains_turn_back_and_meet():
    plan = '[track]\nMain = "bumper, 1 mi, switch 1, 3000 ft, switch 2, 1 mi, bumper"\nPass = "from 1, to 2"'
    railroad, ways = Railroad(written(plan), traffic=True), set()
    for _ in range(60):
        railroad.do("wait 1min")
        ways |= {(n, each.legs[-1].way) for n, each in railroad.mover.railroad.running.items()}
    assert len(ways) == 4
    railroad.do("expect no incident")


@pytest.mark.parametrize("where", ["on Creek", "in 2T length 500 ft"])
@pytest.mark.parametrize("way", ["east", "west"])
def test_trains_are_routed_round_one_that_is_parked(where, way):
    plan = STATIONS.replace("2T 4000 ft", "AT 1000 ft, 2T 2000 ft, BT 1000 ft")
    railroad = Railroad(written(plan))
    railroad.do(f"train P start {way} {where}\ntrain P stop\ntraffic on\nwait 90min")
    assert railroad.mover.railroad.finished >= 4
    railroad.do("expect train P stopped\nexpect no incident")


def test_a_dispatched_train_that_is_stopped_in_a_station_gives_back_its_authority():
    railroad = Railroad(written(STATIONS))
    railroad.do("""
        traffic on
        train P start east on Creek length 500 ft
        traffic off
        train P stop
        wait 1min
    """)
    assert railroad.train("P").limit == pytest.approx(railroad.train("P").head, abs=2)
    railroad.do("traffic on\nwait 60min\ntraffic off\nexpect train P in Creek")
    assert railroad.mover.railroad.finished >= 2
    railroad.do("train P start\nwait until train P gone within 3h\nexpect no incident")


def test_a_train_that_has_been_given_a_track_is_sent_round_one_that_is_then_parked_there():
    railroad = Railroad(written(STATIONS.replace("2T 4000 ft", "2T 3000 ft, BT 1000 ft")))
    railroad.do("""
        traffic on
        wait until train E1 in 1T
        traffic off
        train P start east in 2T length 500 ft
        train P stop
        wait until train E1 in Creek within 10min
        wait until train E1 gone
        expect no incident
    """)


def test_when_nothing_can_move_the_office_says_who_waits_for_whom():
    railroad = Railroad(written(STATIONS))
    railroad.do(
        "train P start east in 3T\ntrain P stop\ntraffic on\nwait 40min\ntraffic off\nwait 1h"
    )
    trouble = troubles(railroad)[-1]
    assert trouble.startswith("no train can move: ")
    assert "train E2 waits for P" in trouble
    railroad.do("train P remove\nwait 3h\nexpect no incident")
    assert (railroad.mover.railroad.running, troubles(railroad)) == ({}, [])


def test_a_train_that_has_the_dispatchers_next_name_does_not_stop_the_traffic():
    railroad = Railroad(written(STATIONS))
    railroad.do("train e2 start east in 5T\ntraffic on\nwait until train E3 in 1T within 30min")


def test_an_order_that_gets_no_answer_does_not_stop_the_traffic():
    railroad = Railroad(written(STATIONS))
    mover, hear = railroad.mover, railroad.mover.hear
    mover.hear = lambda now, message: None
    railroad.do("traffic on\nwait 10s")
    mover.hear = hear
    assert mover.railroad.running == {}
    railroad.do("wait until track 1T shunted within 10min")


def test_the_office_starts_no_train_once_traffic_is_off():
    railroad = Railroad(example("bare-oval"), refresh=True)
    railroad.do("fault delay office 300ms\nat 20s traffic on\nat 20.1s traffic off\nat 30s")
    assert railroad.mover.railroad.running == {}


def test_a_dispatched_train_goes_where_it_is_sent():
    railroad = Railroad(example("wye"))
    railroad.do("traffic on\ntrain T start east in WT to Norton\ntraffic off")
    railroad.do("wait until train T in Branch within 2h\nwait until train T gone")
    railroad = Railroad(written(STATIONS))
    railroad.do("traffic on\ntrain T start east in 1T\ntraffic off\ntrain T to Hill\nwait 2h")
    train = railroad.train("T")
    assert (roads_under(railroad.district.graph, train), train.held) == (["Hill"], True)
