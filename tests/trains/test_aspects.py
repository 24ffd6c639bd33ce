"""Drivers take their speed from the aspects alone: they can see 50 m, and have no orders."""

import pytest

from tests.support.virtual import Railroad
from tests.support.worked import every_aspect
from wayside.units import MPH

PLAN = '''
[track]
Main = """
    60 mph: 0T 3000 m, signal 1 east at A, 1T 2000 m, signal 3 east at A
    3T 300 m, switch 5 power, 3T 300 m, switch 7 power, 3T 200 m, switch 9, 3T 1500 m
    signal 11 east at A, 11T 2000 m
"""
Fast = "40 mph: from 5, 3T 900 m, signal 13 east at A, 13T 2000 m, exit"
Slow = "20 mph: from 7, 3T 300 m, signal 15 east at A, 15T 2000 m, exit"
Spur = "5 mph: from 9, 200 m, bumper"
'''
SIGNAL_3_M, SWITCH_5_M, SWITCH_7_M = 5000, 5300, 5600


def run(*levers, plan=PLAN, sighting="50 m"):
    """The distance that the train has come from the start of the plan, and its mph, as it goes."""
    railroad = Railroad(every_aspect(plan, f'sighting = "{sighting}"'))
    railroad.do("".join(f"lever {lever} reverse\n" for lever in levers) + "wait 6s")
    railroad.do("train T start east speed 60 mph")
    log = []
    for _ in range(1300):
        railroad.runner.run(railroad.runner.now + 500)
        if "T" in railroad.mover.railroad.running:
            log.append((railroad.train("T").head, railroad.train("T").speed / MPH))
    railroad.do("expect no incident")
    return log


def fastest(log, from_m, to_m):
    return max(mph for place_m, mph in log if from_m <= place_m <= to_m)


def test_after_advance_approach_it_comes_to_the_next_signal_at_medium_speed():
    log = run("1-advance-approach", "3-approach")
    assert fastest(log, 3000, 4500) > 55
    assert fastest(log, SIGNAL_3_M, SIGNAL_3_M + 20) == pytest.approx(30, abs=0.2)
    assert log[-1] == (pytest.approx(7290, abs=2), 0)


def test_after_approach_diverging_it_is_ready_for_the_slowest_route_but_a_hand_thrown_one():
    log = run("1-approach-diverging", "5", "3-diverging-clear", "13-clear")
    assert fastest(log, 3000, 4200) > 55
    assert fastest(log, SIGNAL_3_M - 5, SIGNAL_3_M + 5) == pytest.approx(20, abs=1)
    assert fastest(log, SWITCH_5_M, 8000) == pytest.approx(40, abs=0.2)


def test_it_takes_a_turnout_that_it_cannot_yet_see_at_the_speed_of_that_turnout():
    log = run("1-approach-diverging", "7", "3-diverging-clear", "15-clear")
    assert fastest(log, SIGNAL_3_M, SWITCH_7_M) > 30
    assert fastest(log, SWITCH_7_M, 7000) == pytest.approx(20, abs=0.2)


def test_on_diverging_approach_it_keeps_to_medium_speed_and_stops_at_the_next_signal():
    log = run("1-approach-diverging", "5", "3-diverging-approach")
    assert fastest(log, SIGNAL_3_M, 8000) == pytest.approx(30, abs=0.2)
    assert log[-1] == (pytest.approx(SWITCH_5_M + 890, abs=2), 0)


def test_it_is_ready_to_stop_at_a_signal_just_beyond_points_that_it_cannot_yet_see():
    plan = PLAN.replace("3T 900 m", "3T 70 m")
    log = run("1-approach-diverging", "5", "3-diverging-approach", plan=plan)
    assert log[-1] == (pytest.approx(SWITCH_5_M + 60, abs=2), 0)


@pytest.mark.parametrize(("aspect", "mph"), [("advance-approach", 30), ("approach-diverging", 20)])
def test_a_signal_in_sight_tells_of_the_one_after_it(aspect, mph):
    """The block is too short to slow down in."""
    plan = PLAN.replace("0T 3000 m,", "AT 9 m, signal 0 east at A, 0T 4891 m,")
    plan = plan.replace("1T 2000 m", "1T 100 m")
    log = run("0-clear", f"1-{aspect}", "3-approach", plan=plan, sighting="900 m")
    assert fastest(log, 0, 4000) > 55
    assert fastest(log, SIGNAL_3_M - 5, SIGNAL_3_M + 3) == pytest.approx(mph, abs=1.5)
