from itertools import combinations

import pytest

from tests.support.virtual import altered, library
from wayside.office.authority import Territory
from wayside.sim.simulation import NO_REFRESH, Simulation

STEP_MS = 20_000


def run_traffic(district, hours, seed):
    """Gives the train mover's railroad, and what was seen on it. No train may be left standing."""
    simulation = Simulation(district, seed, traffic=True, lease=NO_REFRESH)
    railroad = simulation.driver.actor("trains").railroad
    stations = Territory(district.plan, district.plan.mains[0]).stations
    moved, seen, incidents = {}, set(), set()
    for now in range(STEP_MS, round(hours * 3_600_000) + 1, STEP_MS):
        simulation.driver.run(now)
        trains = railroad.trains(now)
        incidents.update(railroad.incidents)
        for train in trains:
            if train.speed or train.name not in moved:
                moved[train.name] = now
            assert now - moved[train.name] < 3_600_000, f"deadlock: {trains}"
        for one, other in combinations((t for t in trains if t.road == "main"), 2):
            west, east = sorted((one.head, other.head))
            if one.way != other.way and any(s.west < west and east < s.east for s in stations):
                seen.add("meet")
            between = stations and stations[0].east < west and east < stations[-1].west
            if (
                one.way == other.way
                and between
                and not any(s.west < east and west < s.east for s in stations)
            ):
                seen.add("following")
    # Two trains that come to a meet together can drop a permissive signal in each other's face.
    assert [text for text in incidents if "overran permissive" not in text] == []
    return railroad, seen


def test_a_day_on_valley_has_no_collision_no_absolute_signal_passed_and_no_deadlock():
    railroad, seen = run_traffic(library("valley"), 24, seed=1)
    assert seen == {"meet", "following"}
    assert railroad.finished > 100


def test_meets_and_following_moves_come_early_enough_to_watch():
    assert run_traffic(library("valley"), 0.4, seed=2)[1] == {"meet", "following"}


@pytest.mark.parametrize("seed", [3, 4])
def test_more_traffic_than_the_line_can_carry_with_trains_too_long_for_a_siding(seed):
    kinds = """
        [traffic]
        every = "1 min"
        [[train]]
        kind = "drag"
        length = "5000 ft"
        [[train]]
        kind = "local"
        length = "400 ft"
        [[road]]
    """
    railroad, seen = run_traffic(altered("apb-spray", "district.toml", "[[road]]", kinds), 3, seed)
    assert railroad.finished > 12
    assert "meet" in seen
