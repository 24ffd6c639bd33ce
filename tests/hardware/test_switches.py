"""Real points move only on a call. At any start or restart they are taken as they are found."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from gpiozero import Device

from tests.hardware.rig import TimedNode, through
from wayside.district.model import TrainKind
from wayside.hardware.cmri import _CmriSwitch
from wayside.hardware.cmri_bus import Bit, CmriNode
from wayside.hardware.cmri_frames import smini
from wayside.hardware.device import SwitchFacts
from wayside.trains.placing import train_at

OCCUPIED, NORMAL, REVERSE = 1, 2, 4
POINTS, RED, GREEN = 1, 2, 4


def wiring(switch, key="bit", feedback=True, shared=True, lamps=True):
    at = {"bit": (1, 2, 3, 1, 2, 3), "pin": (4, 5, 6, 17, 27, 22)}[key]
    flag = f"shared = {str(shared).lower()}"
    contacts = f"""
        {{ part = "switch {switch} normal", {key} = {at[1]}, {flag} }},
        {{ part = "switch {switch} reverse", {key} = {at[2]}, {flag} }},"""
    signal = f"""
        {{ part = "lamp 1RE", {key} = {at[4]} }}, {{ part = "lamp 1GE", {key} = {at[5]} }},"""
    return f"""
        input = [{{ part = "track 1T", {key} = {at[0]} }}, {contacts * feedback}]
        output = [{{ part = "switch {switch}", {key} = {at[3]} }}, {signal * lamps}]
    """


def node_with(inputs, **habits):
    node = TimedNode(0, **habits)
    node.inputs[0] = inputs
    return node


def levels(node):
    """Every level that the switch's bit has been sent."""
    return {bool(image[0] & POINTS) for image in node.images}


def throw(rig, switch, position):
    if switch == "7":
        rig.tell_mover("switch", "7", position)
    else:
        lever = "5" if position == "reverse" else "6"
        rig.lever(lever, "reverse")
        rig.run(1000)
        rig.lever(lever, "normal")
    rig.run(500)


either_kind = pytest.mark.parametrize("switch", ["5", "7"], ids=["power", "hand"])


@either_kind
@pytest.mark.parametrize("shared", [True, False])
@through("node", "gateway")
def test_no_start_restart_or_exit_moves_points_on_cmri(rig, switch, shared):
    node, io = node_with(OCCUPIED | REVERSE, needs_init=True), wiring(switch, shared=shared)

    def agreed():
        rig.run(4000)
        assert (rig[f"switch {switch}"], rig.simulated(switch)) == ("reverse", "reverse")

    stale = rig.mover.memory
    rig.start(io, node)
    agreed()
    for memory in (None, stale, rig.mover.memory):
        rig.restart_mover(memory)
        agreed()
    rig.linked = False
    rig.run(3000)
    rig.restart_mover()
    rig.linked = True
    agreed()
    node.unplugged = True
    rig.run(4000)
    node.unplugged = False
    agreed()
    rig.stop()
    rig.start(io, node)
    agreed()
    rig.stop()
    assert (levels(node), node.outputs[0]) == ({True}, POINTS | RED)


@either_kind
@through("node", "gateway")
def test_no_start_restart_or_exit_moves_points_on_gpio(rig, pins, monkeypatch, switch):
    rig.start(wiring(switch, "pin"))
    rig.run(8000)
    assert pins(17).function == "input"
    pins(17).drive_high()  # The resistor of whoever wired it.
    pins(17).clear_states()
    pins(6).drive_low()
    rig.run(1000)
    assert (rig[f"switch {switch}"], rig.simulated(switch)) == ("reverse", "reverse")
    rig.restart_mover()
    rig.run(2000)
    with monkeypatch.context() as broken:
        broken.setattr(pins(5), "_get_state", lambda: 1 / 0)
        rig.run(100)
    rig.stop()
    held = pins(17)
    Device.pin_factory.close()  # As gpiozero does on exit.
    assert (held.function, [s.state for s in held.states]) == ("output", [True])


@either_kind
@through("node", "gateway")
def test_a_call_moves_them_and_their_feedback_never_does(rig, switch):
    node = node_with(NORMAL)
    rig.start(wiring(switch), node).run(3000)
    for inputs, position in ((REVERSE, "reverse"), (NORMAL, "normal")):
        node.inputs[0] = inputs
        rig.run(2000)
        assert (rig.simulated(switch), levels(node)) == (position, {False})
    throw(rig, switch, "reverse")
    assert (node.outputs[0] & POINTS, rig[f"switch {switch}"]) == (POINTS, "open")
    node.inputs[0] = REVERSE
    rig.until(lambda: rig[f"switch {switch}"] == "reverse", 5000)
    throw(rig, switch, "normal")
    assert not node.outputs[0] & POINTS


@through("node", "gateway")
def test_a_statement_does_not_move_a_power_switch(rig):
    node = node_with(NORMAL)
    rig.start(wiring("5"), node).run(3000)
    rig.tell_mover("switch", "5", "reverse")
    rig.run(3000)
    assert (levels(node), rig.simulated("5")) == ({False}, "normal")


@either_kind
@through("node", "gateway")
def test_simulated_points_come_back_to_real_ones_that_did_not_move(rig, switch):
    rig.start(wiring(switch), node_with(NORMAL)).run(3000)
    throw(rig, switch, "reverse")
    rig.until(lambda: rig[f"switch {switch}"] == rig.simulated(switch) == "normal", 11_000)


@through("node", "gateway")
def test_the_train_movers_late_agreement_is_no_throw(rig):
    node = node_with(NORMAL)
    rig.start(wiring("7"), node).run(3000)
    rig.linked, node.inputs[0] = False, REVERSE
    rig.run(200)
    rig.mover.railroad.tender.find_switch("7", "reverse")
    node.inputs[0] = NORMAL
    rig.run(800)
    rig.linked = True
    rig.tell_mover("vacate", "1T")
    rig.run(2000)
    assert (levels(node), rig.simulated("7")) == ({False}, "normal")


@through("node", "gateway")
def test_simulated_points_wait_for_a_simulated_train_before_they_follow(rig):
    graph = rig.mover.district.graph
    x, kind = graph.plan.turnouts["5"].x, TrainKind("short", 100, 20, 1, 1)
    train = train_at(graph, "A", kind, "main", x + 20, 1)
    train.held = True
    rig.tell_mover("train", "A", "place", train=train)
    rig.start(wiring("5"), node_with(REVERSE)).run(3000)
    assert (rig.simulated("5"), rig["switch 5"]) == ("normal", "open")
    rig.tell_mover("reset", "trains")
    rig.until(lambda: rig["switch 5"] == "reverse", 3000)
    assert not rig.mover.railroad.incidents


@through("node", "gateway")
def test_points_that_moved_while_their_node_was_reset_are_not_thrown_back(rig):
    node = node_with(OCCUPIED | REVERSE)
    rig.start(wiring("5"), node).run(3000)
    node.unplugged = True
    rig.run(8000)
    node.unplugged, node.inputs[0], node.images = False, OCCUPIED | NORMAL, []
    rig.run(4000)
    assert (levels(node), rig["switch 5"]) == ({False}, "normal")


@pytest.mark.parametrize("feedback", [True, False])
@through("node", "gateway")
def test_a_call_that_its_node_missed_is_not_carried_out_later(rig, feedback):
    node = node_with(NORMAL)
    rig.start(wiring("5", feedback=feedback), node).run(4000)
    throw(rig, "5", "normal")
    node.unplugged = True
    throw(rig, "5", "reverse")
    rig.run(8000)
    node.unplugged, node.inputs[0] = False, OCCUPIED | NORMAL
    rig.run(6000)
    assert (levels(node), rig["switch 5"]) == ({False}, "normal")


def test_a_call_that_its_node_missed_is_not_carried_out_by_the_next_start(rig):
    node, io = node_with(0), wiring("5", feedback=False)
    rig.start(io, node).run(2000)
    throw(rig, "5", "normal")
    node.unplugged = True
    throw(rig, "5", "reverse")
    rig.stop()
    node.unplugged = False
    rig.start(io, node).run(2000)
    assert levels(node) == {False}


@through("node", "gateway")
def test_a_node_that_holds_points_and_answers_is_not_initialised(rig):
    node = node_with(REVERSE)
    rig.start(wiring("5"), node).run(2000)
    assert (node.setups, levels(node)) == ([], {True})


@through("node", "gateway")
def test_a_node_that_holds_points_and_is_not_heard_is_still_put_to_stop(rig):
    node = node_with(NORMAL)
    rig.start(wiring("5"), node).until(lambda: node.outputs[0] == GREEN, 5000)
    node.silent = True
    rig.until(lambda: node.outputs[0] == RED, 6000)


@through("node", "gateway")
def test_hand_points_that_cannot_be_found_hold_up_the_lamps_only_under_a_train(rig, capsys):
    node = node_with(OCCUPIED)
    rig.start(wiring("7"), node).run(8000)
    assert node.images == []
    assert "switch 7: its position is not known" in capsys.readouterr().err
    node.inputs[0] = 0
    rig.until(lambda: node.outputs[0] == RED, 2000)


@pytest.mark.parametrize("feedback", [True, False])
@through("node", "gateway")
def test_a_power_switch_of_unknown_position_waits_for_its_motor(rig, capsys, feedback):
    node = node_with(0)
    rig.start(wiring("5", feedback=feedback), node).run(8000)
    assert (node.images, rig["switch 5"]) == ([], "open")
    assert "node 0 is sent no outputs until its motor has called it" in capsys.readouterr().err
    throw(rig, "5", "reverse")
    assert (levels(node), node.outputs[0]) == ({True}, POINTS | RED)


@through("node", "gateway")
def test_the_user_may_write_down_where_a_power_switch_lies(rig, capsys):
    node, io = node_with(0), wiring("5", feedback=False)
    rig.start(io, node).run(6000)
    rig.stop()
    record = Path(re.search(r"in (\S+\.switches)", capsys.readouterr().err)[1])
    record.parent.mkdir(parents=True, exist_ok=True)
    record.write_text('{"5": "reverse"}')
    rig.start(io, node).until(lambda: rig["switch 5"] == "reverse", 3000)
    assert levels(node) == {True}


def test_two_power_switches_of_unknown_position_may_be_called_one_after_the_other():
    node = CmriNode(0, smini(), bytearray(6), outputs_bound=2)
    node.hear(bytes(3), believed_s=600)
    first, second = (_CmriSwitch(node, Bit(0, mask), "reverse") for mask in (1, 2))
    idle = SwitchFacts(node.answering_since + 10, True, False, None, None, None, track_clear=True)

    def image(for_first, for_second):
        first.follow(replace(idle, **for_first))
        second.follow(replace(idle, **for_second))
        return node.image(as_last_sent=False)

    assert image({"call": "reverse"}, {}) is None
    assert image({"track_clear": False}, {"call": "normal"}) is None
    assert image({}, {}) == b"\1" + bytes(5)


@through("node", "gateway")
def test_points_that_hold_up_nothing_wait_for_a_call(rig):
    node = node_with(0)
    rig.start(wiring("5", lamps=False), node).run(8000)
    assert node.images == []
    throw(rig, "5", "reverse")
    assert levels(node) == {True}


@either_kind
@through("node", "gateway")
def test_without_feedback_a_cmri_bit_is_remembered(rig, switch):
    node, io = node_with(0), wiring(switch, feedback=False)
    rig.start(io, node).run(3000)
    throw(rig, "5", "normal")
    rig.until(lambda: node.outputs[0] == GREEN, 6000)
    throw(rig, switch, "reverse")
    rig.stop()
    rig.restart_mover()
    node.inputs[0], node.images = OCCUPIED, []
    rig.start(io, node).run(3000)
    assert (levels(node), rig[f"switch {switch}"]) == ({True}, "reverse")


@through("node", "gateway")
def test_without_feedback_a_power_switch_on_gpio_reads_open_until_it_is_called(rig, pins):
    rig.start(wiring("5", "pin", feedback=False)).run(3000)
    assert (rig["switch 5"], pins(17).function) == ("open", "input")
    throw(rig, "5", "normal")
    assert (rig["switch 5"], pins(17).function, pins(17).state) == ("normal", "output", False)


@pytest.mark.parametrize("record", [b"", b"[1]", b'{"5": []}', b"\xff"])
@through("node", "gateway")
def test_a_damaged_record_says_nothing(rig, tmp_path, record):
    node, io = node_with(0), wiring("5", feedback=False)
    rig.start(io, node).run(3000)
    throw(rig, "5", "normal")
    rig.stop()
    next((tmp_path / "state").rglob("*.switches")).write_bytes(record)
    node.inputs[0], node.images = OCCUPIED, []
    rig.start(io, node).run(2000)
    assert node.images == []


@through("node", "gateway")
def test_a_record_that_cannot_be_kept_is_reported(rig, tmp_path, capsys):
    (tmp_path / "state").write_text("")
    rig.start(wiring("5"), node_with(NORMAL)).until(lambda: rig["signal 1"] == "clear", 5000)
    assert "cannot keep the switches' positions in" in capsys.readouterr().err
