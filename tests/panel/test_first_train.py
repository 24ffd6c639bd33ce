import asyncio

import pytest

from tests.support.bare_plans import designed_district
from tests.support.virtual import library
from wayside.district.model import OFFICE, TRAINS
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside_office.office import Office
from wayside_office.panel.virtual_railroad import VirtualRailroad

OVAL = """
    scale = "HO"
    [track]
    Main = "loop: 1 m, switch 1, 3 m, switch 3, 5 m"
    Pass = "from 1, 3 m, to 3"
"""


@pytest.mark.parametrize("name", ["apb-walker", "callon-ewr", None])
def test_in_virtual_time_a_train_is_running_from_the_first(name, tmp_path):
    district = library(name) if name else designed_district(OVAL, tmp_path)
    railroad = VirtualRailroad(district, 1, traffic=True)
    asyncio.run(railroad.clock.start_traffic())
    railroad.timeline.run(railroad.now + 2000)
    reports = railroad.state().reports
    assert any(train.speed > 0 for train in reports.ground.trains)
    assert reports.readings(TRAINS)


def test_a_prompt_office_has_a_train_running_on_a_loop_during_power_up(tmp_path):
    district = designed_district(OVAL, tmp_path)
    simulation = Simulation(district, traffic=True, lease=NO_REFRESH)
    runner = simulation.runner
    boot = runner.actor(OFFICE).boot
    runner.kill(OFFICE)
    runner.start(OFFICE, Office(district, boot, prompt=True))
    runner.run(3000)
    trains = runner.actor(TRAINS).railroad
    before = trains.trains(runner.now)
    assert any(train.speed > 0 for train in before)
    runner.run(600_000)
    after = trains.trains(runner.now)
    assert all(now.head > then.head + 800 for then, now in zip(before, after, strict=True))
    assert not trains.incidents
