"""Plays the scenarios that a design writes for itself."""

from wayside.district.sources import scenarios_in
from wayside.scenario.statements import load_scenario, play_scenario
from wayside.sim.simulation import Simulation, lease_for


def play_all(folder):
    """Gives their texts."""
    paths = scenarios_in(folder)
    assert paths
    for path in paths:
        scenario = load_scenario(path)
        simulation = Simulation(scenario.district, lease=lease_for(scenario))
        simulation.play(play_scenario(simulation.console, scenario, print))
    return "".join(path.read_text(encoding="utf-8") for path in paths)
