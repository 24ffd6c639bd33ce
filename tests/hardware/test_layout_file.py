"""One I/O file for a whole district, and what `wayside check --io` says of it."""

import shutil

import pytest
from click.testing import CliRunner

from tests.support.processes import ROOT
from tests.support.virtual import library
from wayside.cli.check import check
from wayside.district.load import load_bundle, load_district
from wayside.errors import InputError
from wayside.hardware.io_check import io_warnings, summary
from wayside.hardware.io_file import load_layout
from wayside.live.address import Address

PI = '\ndevice.pi.type = "gpio"\n'
BUS = '{ type = "cmri", port = "COM3", nodes = [{ address = 0, type = "smini" }] }'


def load(tmp_path, text, district=None):
    (path := tmp_path / "io.toml").write_text(text.replace("'", '"'))
    return load_layout(path, district or library("oval"), Address("127.0.0.1", 1))


def warnings(tmp_path, text, district=None):
    district = district or library("oval")
    found = io_warnings(load(tmp_path, text + PI, district), district, district.locations)
    return "\n".join(found).replace(f"{tmp_path}/", "")


def test_each_part_goes_to_its_location_and_its_device(tmp_path):
    layout = load(
        tmp_path,
        f"""input = [{{ part = 'track 1t', device = 'pi', pin = 5 }},
                     {{ part = 'track 3T', device = 'bus', bit = 1 }}]
        output = [{{ part = 'switch 1', device = 'bus', bit = 1 }}]
        device.bus = {BUS}{PI}""",
    )
    assert {name: list(each.inputs) for name, each in layout.locations.items()} == {
        "CP-1": ["track 1T"],
        "CP-3": ["track 3T"],
    }
    on_bus = layout.on("bus")
    assert (list(on_bus["CP-1"].inputs), list(on_bus["CP-1"].switches)) == ([], ["1"])
    assert list(layout.on("pi")) == ["CP-1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("input = [{ part = 'track 101TT', pin = 5 }]" + PI, "no such track in the district as 101TT; did you mean 101T?"),
        ("input = [{ part = 'track CP-3.1T', pin = 5 }]" + PI, "no such track at location CP-3 as 1T"),
        ("input = [{ part = ['track 1T', 'switch 1'], pin = 5 }]" + PI, "only track circuits can share an input"),
        ("input = [{ part = [], pin = 5 }]" + PI, "only track circuits can share an input"),
        ("input = [{ part = ['track 1T', 'track 1T'], pin = 5 }]" + PI, "already has an input"),
        ("input = [{ part = 'track 1T', pin = 5 }, { part = 'track 3T', pin = 5 }]" + PI, "pin 5 is already used"),
        (f"device = {{ a = {BUS}, b = {BUS} }}", "device a has this port"),
        ("input = [{ part = 'switch 1 normal', device = 'pi', pin = 5 }, { part = 'switch 1 reverse', device = 'b', bit = 5 }]"
         f"{PI}device.b = {BUS}", "put all its inputs on one device"),
    ],
)  # fmt: skip
def test_a_mistake_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=r"io\.toml:1: ") as error:
        load(tmp_path, text)
    assert message in str(error.value)


def test_a_name_that_several_locations_have_needs_its_location(tmp_path):
    plan = '[track]\nMain = "1 mi"\n[location.A]\ncircuit = "k"\n[location.B]\ncircuit = "k"'
    twins = load_bundle({"district.toml": plan, "k.circuit": "relay K\nB - (K) - N"})
    with pytest.raises(InputError, match=r"several locations have a relay K; write A\.K or B\.K"):
        load(tmp_path, f"output = [{{ part = 'relay K', pin = 5 }}]{PI}", twins)
    text = f"output = [{{ part = 'relay b.k', pin = 5 }}]{PI}"
    assert list(load(tmp_path, text, twins).locations) == ["B"]


def test_a_detector_of_two_track_circuits_gives_a_pulse_to_both(tmp_path, pins):
    text = "input = [{ part = ['track 1T', 'track 3T'], pin = 5, debounce = '0s' }]"
    layout = load(tmp_path, text + PI)
    layout.devices["pi"].open()
    both = layout.locations["CP-1"].inputs["track 1T"], layout.locations["CP-3"].inputs["track 3T"]
    assert [each.read(0) for each in both] == ["clear", "clear"]
    pins(5).drive_low()
    pins(5).drive_high()
    assert [each.read(1) for each in both] == ["shunted", "shunted"]
    assert [each.read(2) for each in both] == ["clear", "clear"]


def test_unbound_parts_are_named(tmp_path):
    said = warnings(
        tmp_path,
        """input = [{ part = 'track 1T', pin = 2 }, { part = 'switch 1 normal', pin = 3 }]
        output = [{ part = 'switch 1', pin = 4 }, { part = 'signal 2R stop', pin = 5 },
                  { part = 'lamp 2LRE', pin = 6 }]""",
    ).splitlines()
    assert [line.removeprefix("io.toml: warning: ") for line in said] == [
        "8 track circuits have no detector, so a real train there is not seen: 2RAT, 2LAT, 4LAT, 6RAT, 3T, 6LAT, 8RAT, 101T",
        "1 power switch has no output, so no real points follow a call: 3",
        "1 switch has no input, so nothing proves where real points lie: 3",
        "1 switch has an input for only one position, so the other reads as open: 1",
        "8 signals have no output, so no real lamp shows the aspect: 4L, 6R, 6L, 8R, 101, 102, 103, 104",
        "1 signal has outputs for only some lamps, so some aspects are not shown in full: 2L",
    ]


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("{ part = 'lamp 2LRE', pin = 2 },\n{ part = 'lamp 2LRE', pin = 3 }", "io.toml:2: warning: lamp 2LRE already has an output, on line 1"),
        ("{ part = 'switch 1', pin = 2 },\n{ part = 'switch 1', pin = 3 }", "io.toml:2: warning: switch 1 already has an output, on line 1"),
        ("{ part = 'signal 2L', red = { pin = 2 } },\n{ part = 'lamp 2LGE', pin = 3 }", "io.toml:2: warning: lamp 2LGE is in signal 2L, which is bound whole on line 1"),
        ("{ part = 'signal 2L', red = { pin = 2 }, yellow = { pin = 3 } }", "io.toml:1: warning: the real heads of signal 2L will show approach for clear"),
    ],
)  # fmt: skip
def test_doubly_bound_parts_and_lesser_masts_are_named(tmp_path, outputs, message):
    assert message in warnings(tmp_path, f"output = [{outputs}]")


def test_a_crossover_may_have_a_machine_at_each_end(tmp_path):
    district = library("double-track")
    names = [each.switch.name for each in district.plan.turnouts.values()]
    name = next(name for name in names if names.count(name) == 2)
    text = (
        f"output = [{{ part = 'switch {name}', pin = 2 }}, {{ part = 'switch {name}', pin = 3 }}]"
    )
    assert "already" not in warnings(tmp_path, text, district)


def test_a_signal_that_the_design_left_out_is_held_at_stop(tmp_path, pins):
    folder = shutil.copytree(ROOT / "wayside/library/districts/oval", tmp_path / "oval")
    plan = folder / "district.toml"
    plan.write_text(plan.read_text().replace("6 m", "3 m, signal Old east, 3 m"))
    district = load_district(str(folder))
    text = "output = [{ part = 'signal Old', red = { pin = 2 }, green = { pin = 3 } }]"
    assert "leaves out signal Old, so it is held at stop" in warnings(tmp_path, text, district)
    layout = load(tmp_path, text + PI, district)
    assert "the design leaves out 1 of the parts that io.toml binds" in summary(layout, district)
    layout.devices["pi"].open()
    assert (pins(2).state, pins(3).state) == (True, False)


def test_check_has_nothing_to_say_of_a_layout_that_is_wired_in_full():
    path = ROOT / "deploy/io/oval.toml"
    result = CliRunner().invoke(check, ["oval", "--io", str(path)])
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.endswith("oval.toml: ok (1 device, 13 inputs, 42 outputs)\n")


def test_check_of_one_locations_file_speaks_only_of_that_location():
    path = ROOT / "deploy/io/gpio.toml"
    result = CliRunner().invoke(check, ["apb-walker", "--io", str(path), "--location", "c"])
    assert result.exit_code == 0
    assert "1 signal has no output, so no real lamp shows the aspect: 2\n" in result.stderr
    whole = CliRunner().invoke(check, ["apb-walker", "--io", str(path)])
    assert "signals have no output" in whole.stderr
