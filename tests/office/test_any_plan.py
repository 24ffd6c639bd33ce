"""The dispatcher on plans of every shape."""

import tomllib
from pathlib import Path

import pytest
from msgspec.structs import replace

from tests.support.bare_plans import dark_plan
from tests.support.plans import example, written
from tests.support.traffic import run_traffic
from tests.support.virtual import Railroad
from wayside.scenario.console import Failure
from wayside.trains.course import roads_under
from wayside_office.dispatch.authority import Authority, Step, holds
from wayside_office.dispatch.extension import ExtensionSearch, Manner
from wayside_office.dispatch.journeys import Journeys

HARD_PLANS = tomllib.loads(Path(__file__).with_name("hard_plans.toml").read_text(encoding="utf-8"))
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
    assert office.sheet.heading.serial < 1000, "orders were given and taken back over and over"
    for name, each in office.sheet.trains.items():
        assert (each.train.goal, name in moved) == ("", True), troubles(railroad)
    return moved


@pytest.mark.parametrize("seed", range(50, 58))
def test_on_a_random_plan_there_is_no_incident_and_every_train_gets_where_it_is_going(seed):
    assert run_out(Railroad(written(dark_plan(seed)), seed=seed), minutes=25)


@pytest.mark.parametrize("seed", HARD_PLANS)
def test_on_a_hard_plan_there_is_no_incident_and_every_train_gets_where_it_is_going(seed):
    district = written(f'[traffic]\nevery = "6 min"\n[track]\n{HARD_PLANS[seed]}')
    assert run_out(Railroad(district, seed=int(seed)), minutes=25)


def test_trains_at_the_bumpers_of_one_railroad_do_not_hold_those_of_another():
    fork = 'M{0} = "bumper, 2 km, switch {0}, 2 km, bumper"\nS{0} = "from {0}, 2 km, bumper"\n'
    railroad = Railroad(written("[track]\n" + "".join(map(fork.format, range(1, 4)))))
    assert len(run_out(railroad, minutes=25)) == 6


def test_a_train_that_has_turned_back_waits_for_its_way_and_does_not_go_from_stub_to_stub():
    railroad = alone("""
        [track]
        Main = "bumper, Tail 2 km, switch 1, 2 km, switch 2, Head 2 km, bumper"
        Spur = "from 1, 2 km, bumper"
        Out = "exit Away, 2 km, to 2"
    """)
    railroad.do("train T start east in Tail as passenger\ntrain T stop\nwait 5s")
    sheet = railroad.runner.actor("office").sheet
    authority = Authority(sheet.sections, replace(sheet.trains["T"].train, goal="Away"))
    journey = Journeys(sheet.sections).of(authority.train, authority.last.section)

    def roads(manner):
        search = ExtensionSearch(sheet, authority, journey, manner)
        return {each.path[-1].section.legs[0].edge.road.name for each in search}

    assert (roads(Manner.USUAL), roads(Manner.LAST_RESORT)) == ({"Main"}, {"Main", "Spur"})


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


TWO_SIDINGS = """
    scale = "HO"
    [track]
    Main = '''loop: switch 1, A 2 m, switch 2, B 2 m, switch 3, C 2 m, switch 4
              D 1 m, switch 5, E 1 m'''
    P1 = "from 1, PA 2 m, to 2"
    P2 = "from 3, PB 2 m, to 4"
    Spur = "from 5, S 150 cm, bumper"
"""
TWO_OVALS = """
    scale = "HO"
    [track]
    In = "loop: A 2 m, switch 5A, B 2 m, switch 7A, C 3 m"
    Out = "loop: D 2.4 m, switch 5B, E 1.5 m, switch 7B, F 4 m"
    [crossover]
    5 = "5A to 5B"
    7 = "7B to 7A"
"""
YARD = """
    scale = "HO"
    [track]
    Main = "bumper, W 2 m, A 2 m, switch 8, B 2 m, switch 9, C 2 m, switch 1, Y1 2 m, bumper"
    P = "from 8, PA 2 m, to 9"
    L2 = "from 1, 30 cm, switch 2, Y2 170 cm, bumper"
    L3 = "from 2, 30 cm, switch 3, Y3 150 cm, bumper"
    L4 = "from 3, Y4 80 cm, bumper"
"""
STUB_WYE = """
    scale = "HO"
    [track]
    Main = "exit W, A 2 m, switch 1, B 150 cm, switch 2, C 2 m, exit E"
    Tail = "from 1, D 1 m, switch 3, S 160 cm, bumper"
    Leg = "from 2 westward, F 1 m, to 3"
"""


def longest_stand_s(railroad, minutes):
    moved, longest_s = {}, 0
    for now_s in range(0, minutes * 60, 10):
        railroad.runner.run(railroad.runner.now + 10_000)
        for train in railroad.mover.railroad.trains(railroad.runner.now):
            if train.speed or train.name not in moved:
                moved[train.name] = now_s
            longest_s = max(longest_s, now_s - moved[train.name])
    railroad.do("expect no incident")
    return longest_s


def alone(plan):
    """With traffic on, but with no trains other than those that the test starts."""
    railroad = Railroad(written(plan))
    starts = railroad.runner.actor("office")._dispatcher._starts
    starts.arriving = starts.circulating = lambda now: None
    railroad.do("traffic on")
    return railroad


def test_an_order_is_not_given_and_taken_back_for_ever_behind_a_train_that_fouls_a_turnout():
    railroad = Railroad(written(YARD), seed=1)
    railroad.do("traffic on")
    for _ in range(400):
        railroad.runner.run(railroad.runner.now + 1000)
        assert railroad.runner.actor("office").sheet.heading.serial < 50


@pytest.mark.parametrize(
    ("order", "road"), [("to Tail", "Tail"), ("take Tail", "Tail"), ("take Leg", "Leg")]
)
@pytest.mark.parametrize("at_once", [False, True])
def test_a_dispatched_train_goes_into_a_dead_end_when_it_is_told_to(order, road, at_once):
    railroad = alone(STUB_WYE)
    start = f"train T start at {'E' if road == 'Leg' else 'W'} as passenger"
    railroad.do(f"{start} {order}" if at_once else f"{start}\nwait 11s\ntrain T {order}")
    railroad.do(f"wait until train T in {road} within 5min\nwait until train T in S within 5min")
    railroad.do("wait 3min\nexpect no incident")
    assert "T" not in railroad.mover.railroad.running or railroad.train("T").held


def test_a_train_that_is_sent_to_a_siding_does_not_hold_the_switch_at_its_far_end():
    railroad = alone(YARD)
    railroad.do("""
        train T start east in A as passenger to PA
        wait 20s
        train U start east in B as passenger
        wait until train U in Y1 within 5min
    """)


def test_a_train_is_not_told_to_take_a_turnout_that_it_must_first_pass_by():
    railroad = alone(TWO_OVALS)
    railroad.do("train T start west in E as passenger\ntrain T stop\nwait 5s")
    sheet = railroad.runner.actor("office").sheet
    before = sheet.trains["T"]
    railroad.do("train T remove")
    graph, journey = (
        railroad.district.graph,
        Journeys(sheet.sections).of(before.train, before.last.section),
    )
    lap_m = graph.plan.roads["Out"].east
    lapped = Authority(sheet.sections, replace(before.train, limit=before.train.head + lap_m - 20))
    assert lapped.last.section is lapped.path[lapped.at_head].section
    search = ExtensionSearch(sheet, lapped, journey, Manner.LAST_RESORT)
    assert [each.takes for each in search if each.takes] == []


@pytest.mark.parametrize("start", ["east in D take 7 to F", "west in E take 5 to D"])
def test_a_train_that_is_sent_to_a_track_circuit_does_not_stop_on_a_crossover(start):
    railroad = alone(TWO_OVALS)
    railroad.do(f"train T start {start} as passenger\nwait 10min")
    train = railroad.train("T")
    assert (roads_under(railroad.district.graph, train), train.held) == (["Out"], True)


def test_a_train_on_one_end_of_a_crossover_holds_the_other():
    district = written(TWO_OVALS)
    links = district.graph.facing[district.plan.turnouts["5A"]]
    normal, branch = (district.sections.of[link.to][0] for link in links)
    beyond = branch.onward[0][1]
    assert beyond in {hold.section for hold in holds([Step(branch, 0)], 0, 10)}
    assert len(holds([Step(normal, 0)], 0, 10)) == 2


def test_a_third_train_on_an_oval_with_two_sidings_starves_none():
    railroad = Railroad(written(TWO_SIDINGS), seed=0)
    railroad.do("traffic on\nwait 1min\ntrain H start west in S as passenger")
    assert longest_stand_s(railroad, minutes=30) < 20 * 60


def test_a_train_that_goes_round_and_round_gives_way_to_one_that_must_cross_its_track():
    railroad = alone(TWO_OVALS)
    railroad.do("""
        train R start west in C
        wait 30s
        train T start east in E take 5
        wait until train T in A within 15min
    """)


def test_the_office_says_who_waits_for_whom_when_trains_stand_at_signals():
    railroad = Railroad("valley")
    railroad.do("train P start east in 54BT\ntrain P stop\ntraffic on\nwait 1min\ntraffic off")
    railroad.do("wait 40min")
    assert "waits for P" in troubles(railroad)[-1]


def test_a_train_passes_a_signal_as_told_while_a_person_is_at_the_levers():
    Railroad("valley").do("""
        dispatcher off
        traffic on
        wait 5s
        traffic off
        wait 20min
        train E1 pass 52RA
        wait 20min
        train E1 pass 54RA
        wait until train E1 moving within 1min
        wait 2min
        expect train E1 moving
    """)


def test_a_dispatched_train_is_refused_a_siding_that_an_opposing_one_has_been_given():
    railroad = alone(STATIONS)
    railroad.do("train W start west in 3T take Creek\ntrain E start at West\nwait 5s")
    with pytest.raises(Failure, match="has given Creek to train W"):
        railroad.do("train E take Creek")
