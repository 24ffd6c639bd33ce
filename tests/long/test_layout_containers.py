import socket

import psutil
import pytest

from tests.compose.conftest import base_image, compose_up, wheels  # noqa: F401
from tests.hardware.model_railroad import ModelRailroad
from tests.support.processes import ROOT, until, wayside

IDLE = {"101": "green", "102": "yellow over red", "103": "yellow over red", "104": "green"}


@pytest.mark.timeout(1500)
def test_a_layout_under_compose_with_logins_goes_to_stop_at_each_death(
    compose_up,  # noqa: F811
    tmp_path,
    monkeypatch,
):
    (io := tmp_path / "io.toml").write_text((ROOT / "deploy/io/oval.toml").read_text())
    model = ModelRailroad(io, None)
    # The bus listens on this machine's end of Docker's bridge, which containers can reach.
    own_end = next(
        a.address for a in psutil.net_if_addrs()["docker0"] if a.family == socket.AF_INET
    )
    model.bus._listener.close()
    model.bus._listener = socket.create_server((own_end, 0))
    port = f"socket://host.docker.internal:{model.bus._listener.getsockname()[1]}"
    io.write_text(io.read_text().replace(model.bus.port, port))
    with model:
        project = compose_up("oval", "--io", io, "--lan")
        secrets = dict(line.split("=") for line in (project.folder / ".env").read_text().split() if "=" in line)  # fmt: skip
        monkeypatch.setenv("WAYSIDE_PASSWORD", secrets["PASSWORD_CONSOLE"])
        project.url = project.url.replace("//", "//console@")
        model.await_lamps(IDLE, 300)
        until(
            lambda: "traffic off" in wayside("status", "--broker", project.url, code=None), "status"
        )
        model.set_input("track 101T", True)
        until(lambda: model.shows("101") == "red", "a train to put 101 to stop")
        model.set_input("track 101T", False)
        model.await_lamps(IDLE)

        project.compose("kill", "gateway-bus")
        model.await_lamps({})
        assert "its guard has put the real signals to stop" in project.compose("logs", "guard-bus")
        project.compose("start", "gateway-bus")
        model.await_lamps(IDLE, 120)

        for fault in ("kill", "freeze"):
            project.do(f"fault {fault} gateway.bus")
            model.await_lamps({})
            project.do("heal")
            model.await_lamps(IDLE, 120)

        project.compose("kill", "signal-101")
        until(lambda: (model.shows("101"), model.shows("102")) == ("red", "red over red"), "stop")
        project.compose("start", "signal-101")
        model.await_lamps(IDLE, 120)

        project.compose("stop")
        assert model.not_at_stop() == {}
        assert [model.throws(name) for name in model.switches] == [["normal"]] * 2
