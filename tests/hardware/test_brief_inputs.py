"""A restrictive input, however brief, reaches the relays and lasts until they have acted."""

import pytest

from tests.hardware.rig import TimedNode, through, yard
from tests.support.virtual import library
from wayside.district.tables import parse_toml
from wayside.hardware.gpio import Gpio
from wayside.hardware.holds import InputHolds


@pytest.mark.parametrize("debounce", ["", ', debounce = "0ms"'])
@pytest.mark.parametrize("pulse_ms", [0, 20])
@pytest.mark.parametrize(
    ("part", "watched", "states"),
    [
        ('"track 1T", invert = true', "signal 1", ["clear", "stop", "clear"]),
        ('"switch 7 normal"', "signal 1", ["clear", "stop", "clear"]),
        ('"lever 6 reverse"', "relay 6KP", ["up", "down", "up"]),
        ('"relay 6K"', "relay 6KP", ["up", "down", "up"]),
    ],
)
@through("node", "gateway")
def test_a_pulse_on_a_pin(rig, pins, part, watched, states, pulse_ms, debounce):
    rig.start(f"input = [{{ part = {part}, pin = 5{debounce} }}]")
    pins(5).drive_low()
    rig.run(3000)
    pins(5).drive_high()
    rig.run(pulse_ms)
    pins(5).drive_low()
    assert [s for s in rig.run(4000, lambda: rig[watched]) if s != "moving"] == states


@through("node", "gateway")
def test_a_lever_that_leaves_normal_for_less_than_its_debounce(rig, pins):
    rig.start('input = [{ part = "lever 6 reverse", pin = 5 }]').run(1000)
    pins(5).drive_low()
    rig.run(10)
    pins(5).drive_high()
    assert rig.run(400, lambda: rig["lever 6"]) == ["moving"]
    rig.until(lambda: rig["lever 6"] == "normal", 200)


def test_an_edge_whose_level_was_read_too_late_still_counts(pins):
    gpio = Gpio("pi", parse_toml("", "io"))
    sense = gpio.input(parse_toml("pin = 5", "io"))
    gpio.open()
    pins(5).drive_low()
    assert sense() is True
    pins(5).when_changed(0, 0)
    assert (sense(), sense()) == (None, True)
    gpio.wind_down()


@through("node", "gateway")
def test_one_cmri_reply_counts_though_the_location_was_not_looking(rig):
    node = TimedNode(0)
    rig.start('input = [{ part = "track 1T", bit = 1, debounce = "0ms" }]', node)
    rig.until(lambda: rig["signal 1"] == "clear", 5000)
    rig.running, node.inputs[0] = False, 1
    rig.run(100)
    node.inputs[0] = 0
    rig.run(100)
    rig.running = True
    assert rig.run(4000, lambda: rig["signal 1"]) == ["clear", "stop", "clear"]


@through("node", "gateway")
def test_a_cmri_reply_that_comes_in_another_nodes_turn_counts(rig):
    nodes = TimedNode(0), TimedNode(1)
    rig.start('input = [{ part = "track 1T", node = 0, bit = 1 }]', *nodes)
    rig.until(lambda: rig["signal 1"] == "clear", 5000)
    rig.until(lambda: any(frame[3:5] == b"BP" for _, frame in nodes[1].waiting), 1000)
    nodes[0].inputs[0] = 1
    nodes[0].waiting.appendleft((0, b"\xff\xff\x02AP\x03"))
    rig.run(5)
    nodes[0].inputs[0] = 0
    assert rig.run(4000, lambda: rig["signal 1"]) == ["clear", "stop", "clear"]


def test_a_line_may_change_its_polarity_at_once_but_not_go_back():
    holds = InputHolds(library("apb-walker").locations["C"], {"line 3HD": "plus"})
    steps = [(0, "dead"), (10, "minus"), (20, "plus"), (499, "plus"), (500, "plus")]
    given = [holds.held(now, {"line 3HD": energy}, True)["line 3HD"] for now, energy in steps]
    assert given == ["dead", "minus", "dead", "dead", "plus"]


def test_a_location_that_never_rests_does_not_hold_an_input_for_ever():
    holds = InputHolds(yard().locations["A"], {"track 1T": "clear"})
    steps = [(0, "shunted"), (10, "clear"), (11_000, "clear"), (11_010, "clear")]
    given = [holds.held(now, {"track 1T": state}, False)["track 1T"] for now, state in steps]
    assert given == ["shunted", "shunted", "shunted", "clear"]


@through("node", "gateway")
def test_a_slow_release_repeater_still_bridges_a_real_relays_moment_down(rig, pins):
    rig.start('input = [{ part = "relay 1HR", pin = 5 }]')
    pins(5).drive_low()
    rig.run(2000)
    pins(5).drive_high()
    rig.run(200)
    pins(5).drive_low()
    assert rig.run(3000, lambda: rig["signal 1"]) == ["clear"]
