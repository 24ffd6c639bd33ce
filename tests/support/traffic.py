"""Dispatched traffic in virtual time."""

from itertools import combinations

from wayside.actor.reports import IncidentKind
from wayside.sim.simulation import NO_REFRESH, Simulation

STEP_MS = 20_000


def run_traffic(district, hours, seed):
    return keep_running(Simulation(district, seed, traffic=True, lease=NO_REFRESH), hours)


def keep_running(simulation, hours):
    """Gives the train mover's railroad, and what was seen on it. No train may be left standing."""
    district, start = simulation.district, simulation.runner.now
    railroad, sections = simulation.runner.actor("trains").railroad, district.sections
    moved, seen, incidents = {}, set(), set()
    for now in range(start + STEP_MS, start + round(hours * 3_600_000) + 1, STEP_MS):
        simulation.runner.run(now)
        trains = railroad.trains(now)
        incidents.update(railroad.incidents)
        for train in trains:
            if train.speed or train.name not in moved:
                moved[train.name] = now
            assert now - moved[train.name] < 3_600_000, f"deadlock: {trains}"
        heads = [sections.of[district.graph.legs[train.legs[-1]]][0] for train in trains]
        for one, other in combinations(heads, 2):
            if one.beside is other.reverse:
                seen.add("meet")
            if one is other and one.on_plan and all(each.on_plan for _, each in one.onward):
                seen.update(["following"] * (not one.bypassed))
    # With no overlap, two trains that come to a meet together can drop each other's signal.
    allowed = None if district.name == "valley" else IncidentKind.OVERRAN
    texts = [each.text for each in incidents if each.kind is not allowed]
    assert not texts, f"incidents: {texts}"
    return railroad, seen
