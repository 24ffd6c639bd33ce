import re
import urllib.request

import pytest

from tests.compose.conftest import docker
from tests.support.processes import until, wayside

pytestmark = [pytest.mark.alone, pytest.mark.timeout(800)]

ALL_CLEAR = "wait until signal 1 clear, 2 clear, 3 clear, 4 clear, 5 clear, 6 clear within 2min"


def test_a_users_district_under_compose_fails_safe_and_recovers(compose_up, tmp_path):
    wayside("new", tmp_path / "Mühle")
    project = compose_up(tmp_path / "Mühle", "--no-traffic", "--speed", 2)

    def recovered():
        until(
            lambda: "speed 2" in wayside("status", "--broker", project.url, code=None), "the office"
        )
        project.do(ALL_CLEAR)

    recovered()
    scenario = tmp_path / "Mühle" / "apb-walker.scenario"
    assert "1 passed" in wayside("test", "--attach", "--broker", project.url, scenario)
    project.do("reset trains")
    assert b"<title>Wayside</title>" in urllib.request.urlopen(project.panel).read()
    assert project.compose("exec", "-T", "c", "id", "-u") == "10001"
    published = [
        p.URL for c in project.containers.get_containers() for p in c.Publishers if p.PublishedPort
    ]
    assert published == ["127.0.0.1"] * 2
    for service in ("broker", "a", "trains", "office"):
        until(lambda service=service: project.health(service) == "healthy", f"{service}'s health")

    project.compose("kill", "c")
    project.do("wait until signal 1 stop, 4 stop, 6 stop within 20s", "expect location C silent")
    project.compose("start", "c")
    recovered()

    project.compose("pause", "d")
    project.do("wait until signal 1 stop, 3 stop, 6 stop within 20s", "expect signal 2 clear")
    project.compose("unpause", "d")
    recovered()

    container = project.containers.get_container("b")
    network = f"{container.Project}_default"
    docker("network", "disconnect", network, container.ID)
    project.do("wait until signal 1 stop, 3 stop, 5 stop within 20s", "expect signal 4 clear")
    docker("network", "connect", network, container.ID)
    recovered()

    # With no broker nobody can be asked, but each location logs what its signals show.
    project.compose("stop", "broker")

    def aspects():
        return dict(re.findall(r"signal (\d) (\w+)", project.compose("logs")))

    until(lambda: aspects() == dict.fromkeys("123456", "stop"), "every signal at stop")
    project.compose("start", "broker")
    recovered()

    # The statements reach into the containers too.
    pid = project.pid("C")
    project.do("fault kill C", "expect signal 1 stop", "heal", "fault kill broker for 4s")
    recovered()
    assert project.pid("C") != pid

    project.do("train T start east in 3T", "train T stop")
    project.compose("kill", "trains")
    project.compose("start", "trains")
    project.do("wait until train T in 3T, signal 2 clear within 2min", "expect signal 3 stop")
