import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from tests.hardware.rig import GatewayRig, Rig


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory.pin
    factory.reset()


@pytest.fixture
def rig(request, tmp_path, monkeypatch, pins):
    """The location has the devices itself, unless the test is marked by `through`."""
    made = {"node": Rig, "gateway": GatewayRig}[getattr(request, "param", "node")](
        tmp_path, monkeypatch
    )
    yield made
    made.stop()
