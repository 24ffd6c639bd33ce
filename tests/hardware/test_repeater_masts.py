"""The real lamps of a mast that stands within an interlocking."""

import pytest

from tests.hardware import rig as rig_module
from tests.hardware.rig import NO_BROKER, through
from tests.support.repeater_plans import JUNCTION, design_layout
from wayside.actor.reports import Command
from wayside.district.load import load_district
from wayside.hardware.io_check import io_warnings
from wayside.hardware.io_file import load_layout

WIRING = """
input = [{ part = "track OS", pin = 10 }, { part = "track C", pin = 11 }]
output = [
    { part = "signal Throat", red = { pin = 2 }, yellow = { pin = 3 }, green = { pin = 4 } },
    { part = "signal Back", red = { pin = 5 }, green = { pin = 6 } },
    { part = "signal A.leg approach", pin = 7 },
]
"""


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layout")
    design_layout(folder, JUNCTION.replace("signal S east", "signal S east at A"))
    return load_district(str(folder))


def load(tmp_path, district, text):
    (path := tmp_path / "io.toml").write_text(text)
    return load_layout(path, district, NO_BROKER)


@through("node", "gateway")
def test_a_real_train_passes_a_yellow_and_leaves_a_red(rig, pins, district, monkeypatch):
    def lit():
        return {pin for pin in range(2, 8) if pins(pin).state}

    monkeypatch.setattr(rig_module, "yard", lambda: district)
    rig.restart_mover()
    rig.start(WIRING)
    assert rig.run(20_000, lit) == [{2, 5}]
    rig.location.obey(rig.now, Command(0, 0, 0, 0, "code", codes={"2": "right"}))
    rig.step()
    assert rig.run(5000, lit) == [{2, 5}, {3, 5, 7}]
    pins(10).drive_low()
    assert (rig.run(3000, lit), rig["signal S"]) == ([{3, 5, 7}], "stop")
    pins(11).drive_low()
    assert rig.run(2000, lit) == [{3, 5, 7}, {2, 5}]


@pytest.mark.parametrize(
    ("device", "binding"),
    [("jmri", 'mast = "1"'), ("jmri-script", 'mast = "M"'), ("jmri-script", 'heads = ["H"]')],
)
def test_a_whole_mast_shows_the_least_that_its_relays_allow(tmp_path, district, device, binding):
    text = f'output = [{{ part = "signal Throat", {binding} }}]\ndevice.j.type = "{device}"'
    (output,) = load(tmp_path, district, text).locations["A"].outputs
    shown = []
    output.show = shown.append
    for readings in ("up down", "moving down", "up up", "down down", "down up"):
        output.update(dict(zip(output.follows, readings.split(), strict=True)), 0)
    output.restrict()
    assert shown == ["approach", "stop", "restricting", "stop", "restricting", "stop"]


def test_check_calls_them_repeaters(tmp_path, district):
    layout = load(tmp_path, district, WIRING + 'device.pi.type = "gpio"')
    said = "\n".join(io_warnings(layout, district, district.locations))
    assert (
        "are repeaters, which show only approach, restricting and stop: Throat, Back, Leg" in said
    )
    assert "1 repeater has no output, so no real lamp shows the route: Turn" in said
    assert "the real heads of signal Back will show restricting for approach" in said
    assert "leaves out" not in said
