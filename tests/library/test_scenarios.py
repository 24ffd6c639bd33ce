import pytest

from tests.support.virtual import library, scenarios
from wayside.district.checks import warnings
from wayside.district.sources import library_districts
from wayside.scenario.statements import load_scenario, play_scenario
from wayside.sim.simulation import Simulation, lease_for
from wayside.sim.trial import trial_run


@pytest.mark.parametrize("path", scenarios(), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_in_virtual_time(path):
    scenario, said = load_scenario(path), []
    assert scenario.district.name == path.parent.name
    assert any(statement.verb == "expect" for statement in scenario.statements)
    simulation = Simulation(scenario.district, lease=lease_for(scenario))
    simulation.play(play_scenario(simulation.console, scenario, said.append))
    assert said == []


@pytest.mark.parametrize("name", library_districts())
def test_every_district_checks_clean(name):
    district = library(name)
    trial_run(district)
    assert (district.name, warnings(district.plan, district.locations)) == (name, [])
