import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from tests.hardware.rig import Rig


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory.pin
    factory.reset()


@pytest.fixture
def rig(tmp_path, monkeypatch, pins):
    made = Rig(tmp_path, monkeypatch)
    yield made
    made.stop()
