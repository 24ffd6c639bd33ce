"""Dispatched traffic in virtual time."""

from collections import defaultdict
from itertools import combinations

from wayside.actor.reports import IncidentKind
from wayside.sim.simulation import NO_REFRESH, Simulation

STEP_MS = 20_000
HOUR_MS = 3_600_000


def run_traffic(district, hours, seed):
    return keep_running(Simulation(district, seed, traffic=True, lease=NO_REFRESH), hours)


def run_hour_by_hour(district, hours, seed):
    """With no incident and no trouble at any time, and with some train finished in every hour on
    each railroad of the plan, or else each train there moved. Gives how many codes were refused."""
    simulation = Simulation(district, seed, traffic=True, lease=NO_REFRESH)
    runner, network = simulation.runner, district.sections.of
    railroad, office = runner.actor("trains").railroad, runner.actor("office")
    refused = set()
    for hour in range(hours):
        seen, moved = {}, set()
        for now in range(hour * HOUR_MS + STEP_MS, (hour + 1) * HOUR_MS + 1, STEP_MS):
            runner.run(now)
            assert [each.text for each in railroad.incidents] + office.troubles() == [], now
            refused.update((hour, *each) for each in office.machine.held.items())
            for train in railroad.trains(now):
                seen[train.name] = train
                moved.update([train.name] * (train.speed > 0))
        assert seen, "no train was started"
        on = defaultdict(set)
        for name, train in seen.items():
            on[network[district.graph.legs[train.legs[0]]][0].network].add(name)
        for names in on.values():
            circulating = not any(seen[name].goal for name in names)
            kept_going = names <= moved if circulating else names - railroad.running.keys()
            assert kept_going, f"standstill in hour {hour + 1}: {[seen[name] for name in names]}"
    return len(refused)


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
