"""Dispatched traffic in virtual time."""

from itertools import combinations

from wayside.office.authority import Territory
from wayside.sim.simulation import NO_REFRESH, Simulation

STEP_MS = 20_000


def run_traffic(district, hours, seed):
    return keep_running(Simulation(district, seed, traffic=True, lease=NO_REFRESH), hours)


def keep_running(simulation, hours):
    """Gives the train mover's railroad, and what was seen on it. No train may be left standing."""
    district, start = simulation.district, simulation.driver.now
    railroad = simulation.driver.actor("trains").railroad
    stations = Territory(district.plan, district.plan.mains[0]).stations
    moved, seen, incidents = {}, set(), set()
    for now in range(start + STEP_MS, start + round(hours * 3_600_000) + 1, STEP_MS):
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
    # With no overlap, two trains that come to a meet together can drop each other's signal.
    overlaps = district.name == "valley"
    assert [text for text in incidents if overlaps or "overran permissive" not in text] == []
    return railroad, seen
