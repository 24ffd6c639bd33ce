import pytest
import yaml

from tests.hardware.test_guard import THREE_DEVICES
from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.compose.devices import container_layout
from wayside.errors import InputError
from wayside.launch.layout import WiredLayout


def test_each_device_has_a_gateway_a_guard_and_logins_for_its_own_topics(tmp_path):
    (io := tmp_path / "attic.toml").write_text(THREE_DEVICES.replace("PORT", "/dev/tty$USB"))
    said = wayside("compose", "oval", "--io", io, "--lan", "--out", folder := tmp_path / "p")
    assert "'traffic on'" in said
    services = yaml.safe_load((folder / "compose.yaml").read_text())["services"]
    assert (folder / "io/io.toml").read_text() == io.read_text()
    for name in ("gateway-bus", "guard-bus"):
        assert services[name]["devices"] == ["/dev/tty$$USB:/dev/tty$$USB"]
    assert "gpiochip" in services["gateway-pi"]["devices"][0]
    assert "devices" not in services["gateway-masts"]
    assert services["broker"]["build"]["args"]["EXTRAS"] == "gpio"
    assert "--no-traffic" in services["trains"]["command"]
    wired = [name for name, each in services.items() if "--via-gateway" in each["command"]]
    assert wired == ["signal-101", "signal-103"]

    blocks = (each.split("\n") for each in (folder / "mosquitto/acl").read_text().split("\n\n"))
    rules = {user.removeprefix("user "): lines for user, *lines in blocks}

    def writers(topic):
        return [
            user for user in rules if any(rule.endswith(f"write {topic}") for rule in rules[user])
        ]

    assert writers("wayside/oval/inputs/Signal-101.pi") == ["gateway.pi"]
    assert writers("wayside/oval/outputs/Signal-103.bus") == ["Signal-103"]
    assert writers("track/signalmast/101") == ["gateway.masts", "device.masts"]
    assert not any("wayside/" in rule for rule in rules["device.masts"])


@pytest.mark.parametrize(
    ("port", "cause"),
    [("COM3", "cannot be given the port COM3"), ("socket://localhost:9", "host.docker.internal")],
)
def test_a_port_that_no_container_can_reach_is_refused_unless_it_is_external(tmp_path, port, cause):
    (io := tmp_path / "io.toml").write_text(THREE_DEVICES.replace("PORT", port))
    bindings = WiredLayout(io, library("oval")).bindings
    with pytest.raises(InputError, match=f"{cause}.*--external gateway.bus"):
        container_layout(bindings, [])
    assert container_layout(bindings, ["gateway.bus"]).devices[-1].nodes == []
