import pytest

from tests.support.long_cases import with_long
from tests.support.plans import PLANS
from tests.support.processes import wayside
from wayside.district.sources import LIBRARY, library_districts

HISTORIC = [
    name for name in library_districts() if (LIBRARY / f"districts/{name}/{name}.scenario").exists()
]
ONE_OF_EACH_FAMILY = {
    "apb-henn",
    "approach-lighting",
    "callon-ewr",
    "crossing-stick",
    "grade-waltz",
}


def path(name):
    return LIBRARY / f"districts/{name}/{name}.scenario"


@pytest.mark.parametrize("name", with_long(HISTORIC, set(HISTORIC) - ONE_OF_EACH_FAMILY))
def test_on_the_embedded_broker(name):
    assert "1 passed, 0 failed" in wayside("test", "--live", "--speed", 2, path(name))


@pytest.mark.parametrize("name", ["apb-walker", "apb-spray"])
def test_on_mosquitto(name, mosquitto):
    assert "1 passed, 0 failed" in wayside("test", "--live", "--broker", mosquitto.url, path(name))


@pytest.mark.parametrize("speed", [4, 20])
def test_drivers_obey_signals_at_any_speed(tmp_path, speed):
    scenario = tmp_path / "speed.scenario"
    scenario.write_text("""
        district apb-walker
        occupy 2T
        train T start east as passenger
        wait until train T stopped
        expect track 1T clear
        vacate 2T
        wait until train T in 1T within 1min
        expect no incident
    """)
    assert "1 passed" in wayside("test", "--live", "--speed", speed, scenario)


@pytest.mark.parametrize("scenario", ["oval/laps", "crossover/crossing-over"])
def test_trains_run_on_plans_of_other_shapes(scenario):
    assert "1 passed" in wayside("test", "--live", "--speed", 15, PLANS / f"{scenario}.scenario")


def test_a_failure_is_traced_across_processes(tmp_path):
    scenario = tmp_path / "wrong.scenario"
    scenario.write_text("district apb-walker\noccupy 6T\nexpect signal 1 clear\n")
    said = wayside("test", "--live", "--speed", 4, scenario, code=1)
    assert "wrong.scenario:3: expect signal 1 clear" in said
    assert "line 5HD at B is dead: contact 6TR is open" in said
