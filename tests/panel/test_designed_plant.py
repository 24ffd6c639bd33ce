import pytest

from tests.support.junction_panel import lamps, work_the_diamond

pytestmark = pytest.mark.alone


def test_each_lever_of_a_large_plant_is_coded_and_indicated_by_itself(processes, page):
    running = processes.up("junction", "--no-traffic", "--speed", 4)
    work_the_diamond(running, page)
    # Points that are moved against their call lie normal, but are out of correspondence.
    running.do("switch 3 normal")
    lamps(page, "3", 0, 0)
