import pytest

from tests.compose.conftest import base_image, compose_up, wheels  # noqa: F401
from tests.panel.conftest import page  # noqa: F401
from tests.support.junction_panel import work_the_diamond
from tests.support.processes import until, wayside
from wayside.district.load import load_district


@pytest.mark.timeout(1200)
def test_junction_survives_the_kill_of_each_location_and_is_worked_from_the_panel(compose_up, page):  # noqa: F811
    district = load_district("junction")
    project = compose_up("junction", "--no-traffic", "--speed", 10)
    until(lambda: "speed 10" in wayside("status", "--broker", project.url, code=None), "the office")
    work_the_diamond(project, page)

    idle = project.status()["signals"]
    for location in district.locations:
        masts = [mast.name for mast in district.graph.masts if mast.location == location]
        fed = {line.receiver for line in district.lines.values() if line.feeder == location}
        dead = [name for name, line in district.lines.items() if line.feeder == location]
        project.compose("kill", location.lower())
        project.do(
            f"wait until location {location} silent within 5min",
            f"wait until line {' dead, '.join(dead)} dead within 5min",
            f"expect signal {' dark, '.join(masts)} dark",
            f"expect location {' up, '.join(sorted(fed))} up",
        )
        project.compose("start", location.lower())
        until(lambda: all(each == "up" for each in states(project)), f"{location} to come back")
        shown = ", ".join(f"{name} {aspect}" for name, aspect in idle.items())
        project.do(f"wait until signal {shown} within 10min")

    work_the_diamond(project, page)
    project.do("traffic on", "wait until train E1 moving within 30min", "traffic off")
    project.do("wait until train E1 gone within 60min", "expect no incident")


def states(project):
    return [member["state"] for member in project.status()["processes"].values()]
