"""Twin-coil machines, a lone feedback contact, and the feedback of two machines."""

import pytest

from tests.hardware.rig import TimedNode
from tests.hardware.test_switches import either_kind, throw
from wayside.errors import InputError

NORMAL_COIL, REVERSE_COIL = 1, 2


def coils(switch, more=""):
    return f"""
        output = [
            {{ part = "switch {switch} normal", bit = 1, pulse = "200ms"{more} }},
            {{ part = "switch {switch} reverse", bit = 2, pulse = "200ms"{more} }},
        ]
    """


def changes(node):
    levels = [image[0] for image in node.images]
    return [level for n, level in enumerate(levels) if levels[n - 1 : n] != [level]]


@either_kind
@pytest.mark.parametrize(("more", "rest"), [("", 0), (", invert = true", 3)])
def test_each_call_is_one_pulse_of_its_own_coil(rig, switch, more, rest):
    rig.start(coils(switch, more), node := TimedNode(0))
    rig.run(3000)
    assert changes(node) == [rest]
    assert rig.harness.switches[switch][0].position is None
    for position in ("reverse", "normal"):
        throw(rig, switch, position)
        rig.run(8000)
        assert rig[f"switch {switch}"] == position
    assert changes(node) == [rest, rest ^ REVERSE_COIL, rest, rest ^ NORMAL_COIL, rest]


def test_a_pulse_lasts_its_time_and_is_never_left_on(rig):
    rig.start(coils("5"), node := TimedNode(0))
    rig.run(3000)
    rig.lever("5", "reverse")
    rig.until(lambda: node.outputs[0], 500)
    began = rig.now
    rig.until(lambda: not node.outputs[0], 400)
    assert rig.now - began >= 200
    rig.lever("5", "normal")
    rig.lever("6", "reverse")
    rig.until(lambda: node.outputs[0] == NORMAL_COIL, 500)
    rig.stop()
    assert node.outputs[0] == 0


def test_a_pulse_that_no_node_answered_proves_nothing(rig):
    rig.start(coils("5"), node := TimedNode(0))
    rig.run(3000)
    node.unplugged = True
    throw(rig, "5", "reverse")
    assert "reverse" not in rig.run(8000, lambda: rig["switch 5"])


@pytest.mark.parametrize(
    ("bits", "reading"), [(0b10, "normal"), (0b01, "reverse"), (0b00, "open"), (0b11, "open")]
)
def test_two_machines_with_one_contact_each_must_agree(rig, bits, reading):
    node = TimedNode(0)
    node.inputs[0] = bits
    rig.start(
        """input = [
            { part = "switch 5", bit = 1, both = true },
            { part = "switch 5", bit = 2, both = true, invert = true, series = true },
        ]""",
        node,
    )
    rig.run(8000)
    assert rig["switch 5"] == reading
    node.unplugged = True
    rig.until(lambda: rig["switch 5"] == "open", 5000)


@pytest.mark.parametrize(
    ("io", "message"),
    [
        ('input = [{ part = "track 1T", bit = 1, series = true }]', "only the input of a switch"),
        ('input = [{ part = "switch 5 normal", bit = 1, both = true }]', "reports both positions"),
        (
            'input = [{ part = "switch 5", bit = 1 }, { part = "switch 5", bit = 2 }]',
            "series = true",
        ),
        ('output = [{ part = "lamp 1RE", bit = 1, pulse = "1s" }]', "only the output of a switch"),
        ('output = [{ part = "switch 5", bit = 1, pulse = "60s" }]', "pulse is from 50ms to 10s"),
    ],
)
def test_these_keys_are_refused_elsewhere(rig, io, message):
    with pytest.raises(InputError, match=message):
        rig.start(io, TimedNode(0))
    rig.line = None
