"""How the wiring test works points and motors, scan by scan, on a C/MRI node's own state."""

import pytest

from tests.hardware.rig import yard
from wayside.hardware.io_file import load_layout
from wayside.hardware.switch_file import SwitchFile
from wayside.hardware.wiring import MOTOR_S, WiringTest
from wayside.live.address import Address

BUS = 'device.bus = { type = "cmri", port = "none", nodes = [{ address = 0, type = "smini" }] }'
TWO_MACHINES = """input = [
    { part = "switch 5", bit = 1, both = true },
    { part = "switch 5", bit = 2, both = true, series = true },
]
output = [{ part = "switch 5", bit = 1 }, { part = "switch 7", bit = 2 }]"""
MOTORS = 'output = [{ part = "motor 5 normal", bit = 1 }, { part = "motor 5 reverse", bit = 2 }]'


class Bench:
    def __init__(self, folder, io):
        (path := folder / "io.toml").write_text(io)
        layout, self.said = load_layout(path, yard(), Address("127.0.0.1", 1)), []
        self.node = getattr(layout.devices.get("bus"), "_nodes", {}).get(0)
        file = SwitchFile("yard", "gateway.bus", path)
        self.test, self.now = WiringTest(layout, {}, lambda _: file, self.said.append), 0.0

    def hears(self, inputs):
        self.node.hear(bytes([inputs, 0, 0]), 1000)
        self.now = max(self.now, self.node.answering_since)
        self.waits(0.05)

    def waits(self, seconds):
        for _ in range(5):
            self.now += seconds / 5
            self.test.scan(self.now)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return lambda io, device=BUS: Bench(tmp_path, f"{io}\n{device}")


@pytest.mark.parametrize(("inputs", "level"), [(0b11, True), (0b00, False), (0b01, None)])
def test_two_machines_are_held_only_where_both_are_found(bench, inputs, level):
    at = bench(TWO_MACHINES)
    at.hears(inputs)
    assert at.node.switch_bits[0].wanted is level


def test_a_motor_runs_only_when_named_in_full_and_stops_by_itself(bench):
    at = bench(MOTORS)
    at.hears(0)
    for line in ("5", "motor", "motor 5", "2", "5 reverse"):
        at.test.obey(line)
        assert (at.node.outputs[0], at.said[-1][:22]) == (0, "name a motor in full, ")
    for line, bits in (("motor 5 reverse", 0b10), ("#1", 0b01)):
        at.test.obey(line)
        at.waits(MOTOR_S - 0.1)
        assert (at.node.outputs[0], at.test.throwing) == (bits, True)
        at.waits(0.2)
        assert (at.node.outputs[0], at.test.throwing) == (0, False)
    assert at.said[-1] == "#1 motor 5 normal (bit 1): off"


@pytest.mark.parametrize("word", ["off", "quit"])
def test_switches_that_are_left_unthrown_are_named(bench, word):
    at = bench(TWO_MACHINES)
    at.hears(0)
    at.test.obey("switch all reverse")
    at.test.obey(word)
    at.waits(3)
    assert "These switches have not been thrown: 7" in at.said
    assert (at.node.switch_bits[1].wanted, at.test.throwing) == (None, False)


def test_an_input_that_was_unknown_is_named_when_it_is_back(bench):
    at = bench('input = [{ part = "track 1T", bit = 1 }]')
    at.hears(0)
    at.node.lose()
    at.waits(1)
    at.hears(0)
    lines = [line for line in at.said if line.startswith("track")]
    assert lines == ["track 1T (bit 1): unknown", "track 1T (bit 1): clear"]


def test_a_jmri_name_cannot_work_the_terminal(bench):
    io = 'input = [{ part = "track 1T", sensor = "LS\\u009b2J\\n1" }]'
    at = bench(io, 'device.jmri.type = "jmri-script"')
    at.test.obey("inputs")
    assert at.said == ["track 1T (sensor LS 2J 1): unknown"]
