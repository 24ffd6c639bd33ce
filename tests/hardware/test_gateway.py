"""A location and its gateway, in virtual time, with frames lost, late and forged between them."""

import pytest

from tests.hardware.rig import TimedNode, through
from tests.hardware.test_switches import (
    GREEN,
    NORMAL,
    OCCUPIED,
    POINTS,
    RED,
    levels,
    node_with,
    throw,
    wiring,
)
from wayside.actor.reports import Command, Refusal, Report
from wayside.hardware.exchange import Demand, SwitchOrder, demand_in, position_sent, reading_in

LEASE_MS = 2000
by_gateway = through("gateway")


def cleared(rig, switch="5", **more):
    node = node_with(NORMAL)
    rig.start(wiring(switch, **more), node).until(lambda: node.outputs[0] == GREEN, 6000)
    return node


def report_of(rig):
    rig.location.describe(rig.now, report := Report("A", 1, 0))
    return report


def align(rig):
    try:
        rig.location.obey(rig.now, Command(0, 0, 0, 0, "align"))
    finally:
        rig.step()


@by_gateway
def test_a_silent_location_has_its_lamps_put_to_stop_within_a_lease(rig):
    node = cleared(rig)
    rig.carries = lambda message: message.topic != "outputs/A.bus"
    rig.until(lambda: node.outputs[0] == RED, LEASE_MS + 100)
    assert rig["signal 1"] == "clear"
    rig.carries = lambda message: True
    rig.until(lambda: node.outputs[0] == GREEN, 700)


@by_gateway
@pytest.mark.parametrize(("switch", "feedback"), [("5", True), ("7", False)])
def test_a_silent_gateway_leaves_every_real_part_restrictive(rig, switch, feedback):
    cleared(rig, switch, feedback=feedback)
    rig.carries = lambda message: message.topic != "inputs/A.bus"
    rig.run(LEASE_MS)
    assert (rig["track 1T"], rig[f"switch {switch}"]) == ("shunted", "open")
    assert report_of(rig).unheard == dict.fromkeys(["track 1T", f"switch {switch}"], "gateway.bus")


@by_gateway
def test_a_pulse_counts_though_every_frame_that_told_of_it_was_lost(rig, pins):
    rig.start('input = [{ part = "track 1T", pin = 5, debounce = "0ms" }]').run(3000)
    rig.carries = lambda message: not message.topic.startswith("inputs/")
    pins(5).drive_low()
    pins(5).drive_high()
    assert rig.run(600, lambda: rig["track 1T"]) == ["clear"]
    rig.carries = lambda message: True
    assert rig.run(5000, lambda: rig["signal 1"]) == ["clear", "stop", "clear"]


@by_gateway
@pytest.mark.parametrize("late_ms", [200, LEASE_MS])
def test_a_call_that_comes_after_its_end_moves_nothing(rig, late_ms):
    node, held = cleared(rig), []

    def hold_calls(message):
        if message.topic.startswith("outputs/") and b"reverse" in message.payload:
            held.append(message)
            return False
        return True

    rig.carries = hold_calls
    rig.lever("5", "reverse")
    rig.run(400)
    rig.lever("5", "normal")
    rig.run(late_ms)
    rig.between.extend(held)
    rig.run(1000)
    assert held and levels(node) == {False}


@by_gateway
def test_a_call_that_a_real_train_has_overtaken_moves_nothing(rig):
    node = cleared(rig)
    rig.carries = lambda message: message.topic != "inputs/A.bus"
    node.inputs[0] |= OCCUPIED
    rig.run(200)
    rig.lever("5", "reverse")
    assert "reverse" in rig.run(1000, lambda: rig["motor 5"])
    assert levels(node) == {False}


@by_gateway
@pytest.mark.parametrize("switch", ["5", "7"])
def test_a_location_that_restarts_under_its_gateway_moves_no_points(rig, switch):
    node = node_with(0)
    rig.start(wiring(switch, feedback=False), node).run(3000)
    throw(rig, switch, "reverse")
    node.images.clear()
    rig.restart_location()
    rig.restart_mover()
    rig.run(3000)
    assert (rig[f"switch {switch}"], levels(node)) == ("reverse", {True})


@by_gateway
def test_a_new_gateway_remembers_a_switch_that_has_a_node_to_itself(rig):
    node, io = node_with(0), wiring("5", feedback=False, lamps=False)
    rig.start(io, node).run(2500)
    throw(rig, "5", "reverse")
    rig.stop()
    rig.start(io, node).until(lambda: rig["switch 5"] == "reverse", 4000)
    assert levels(node) == {True}


@through("node", "gateway")
def test_aligning_gives_a_switch_its_first_position_but_not_under_a_train(rig, capsys):
    node = node_with(OCCUPIED)
    rig.start(wiring("5", feedback=False), node).run(3000)
    assert "wayside do 'align switches'" in capsys.readouterr().err
    with pytest.raises(Refusal, match="the track over switch 5 is not clear"):
        align(rig)
    node.inputs[0] = 0
    rig.run(2000)
    assert (node.images, report_of(rig).unplaced) == ([], ["5"])
    align(rig)
    rig.until(lambda: node.outputs[0] == GREEN, 3000)
    throw(rig, "5", "reverse")
    align(rig)
    rig.run(500)
    assert (node.outputs[0] & POINTS, report_of(rig).unplaced) == (POINTS, [])


@by_gateway
def test_a_location_says_when_its_gateway_has_another_file(rig):
    rig.start('input = [{ part = "lever 6 reverse", bit = 1 }]', TimedNode(0))
    gateway_of_old_file = rig.harness, rig.gateway, rig._runner
    (path := rig._folder / "io.toml").write_text(path.read_text().replace("lever 6", "lever 5"))
    rig._wire_up(path)
    rig.harness, rig.gateway, rig._runner = gateway_of_old_file
    rig.run(2000)
    assert rig["lever 5"] == "moving"
    assert "gateway.bus sends nothing for lever 5; give every" in report_of(rig).troubles[0]


@pytest.mark.parametrize("word", ["", "CLEAR", "flashing", "clear 1 2", "clear \u0663", "up 1"])
def test_a_word_that_has_no_place_on_a_wire_is_restrictive(word):
    words = dict.fromkeys(["track 1T", "signal 1", "motor 5", "call 5", "over 5", "sent 5"], word)
    assert reading_in(words, "track 1T")[0] == "shunted"
    assert position_sent(words, "5") == "open"
    assert demand_in(words, ["signal 1", "motor 5"], ["5"]) == Demand({}, {"5": SwitchOrder()})
