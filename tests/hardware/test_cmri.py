import os
import termios
from contextlib import contextmanager

import pytest

from tests.hardware.fake_bus import Bus, Node
from tests.support.processes import ROOT, until, wayside
from wayside.district.tables import parse_toml
from wayside.hardware.cmri import Cmri
from wayside.hardware.cmri_frames import frame, take_frame

SMINI = '{ address = 0, type = "smini" }'


@contextmanager
def device(bus, nodes, address=0, inputs=24, outputs=48):
    """Gives the device, and its bits as whole bytes."""
    cmri = Cmri("bus", parse_toml(f'port = "{bus.port}"\nbaud = 115200\nnodes = [{nodes}]', "io"))
    bit = lambda number: parse_toml(f"node = {address}\nbit = {number + 1}", "io")  # noqa: E731
    senses = [cmri.input(bit(number)) for number in range(inputs)]
    drives = [cmri.output(bit(number)) for number in range(outputs)]

    def read():
        bits = [sense() for sense in senses]
        return (
            None
            if None in bits
            else sum(b << n for n, b in enumerate(bits)).to_bytes(inputs // 8, "little")
        )

    def write(data):
        for number, drive in enumerate(drives):
            drive(bool(int.from_bytes(data, "little") >> number & 1))

    with bus:
        cmri.open()
        try:
            yield cmri, read, write
        finally:
            cmri.close()


@pytest.mark.parametrize("arduino", [False, True])
def test_every_byte_value_goes_out_and_comes_back(tmp_path, arduino):
    node = Node(5, 16, 16, arduino)
    nodes = '{ address = 5, type = "susic", cards = "IIIIOOOO", card-bits = 32 }'
    with device(Bus(tmp_path / "tty", node), nodes, 5, 128, 128) as (_, read, write):
        awkward = [b"\xff\xff\x02\x03" * 4, b"\x10" * 16, b"\xff" * 16, b"\x02" * 16, b"\x03" * 16]
        for data in [bytes(range(first, first + 16)) for first in range(0, 256, 16)] + awkward:
            node.inputs[:] = data[::-1]
            write(data)
            until(lambda data=data: (read(), node.outputs) == (data[::-1], data), data.hex())


@pytest.mark.parametrize(
    ("nodes", "sizes", "setup"),
    [
        ('type = "smini"', (3, 6), "4d 00 00 00"),
        ('type = "cpnode", input-bytes = 2, output-bytes = 3', (2, 3), "43 00 00 00 00 02 03 ff ff ff ff ff ff"),
        ('type = "susic", cards = "IOOIO"', (6, 9), "4e 00 00 02 69 02"),
        ('type = "susic", cards = "OI", card-bits = 32', (4, 4), "58 00 00 01 06"),
    ],
)  # fmt: skip
def test_each_kind_of_node_is_set_up(tmp_path, nodes, sizes, setup):
    node = Node(0, *sizes)
    with device(Bus(tmp_path / "tty", node), f"{{ address = 0, {nodes} }}", 0, 8, 8) as (
        _,
        read,
        _,
    ):
        until(read, "an answer")
    assert node.setups[0] == bytes.fromhex(setup)


def test_closing_the_port_does_not_hang_up_on_an_arduino(tmp_path):
    with Bus(tmp_path / "tty", Node(0, 3, 6)) as bus:
        terminal = os.open(bus.port, os.O_RDWR | os.O_NOCTTY)
        settings = termios.tcgetattr(terminal)
        settings[2] |= termios.HUPCL
        termios.tcsetattr(terminal, termios.TCSANOW, settings)
        assert termios.tcgetattr(terminal)[2] & termios.HUPCL
        cmri = Cmri("bus", parse_toml(f'port = "{bus.port}"\nnodes = [{SMINI}]', "io"))
        cmri.open()
        cmri.close()
        assert not termios.tcgetattr(terminal)[2] & termios.HUPCL
        os.close(terminal)


def test_frames_are_byte_exact_with_two_syn_and_no_more():
    assert frame(0, "P") == bytes.fromhex("ffff02 41 50 03")
    assert frame(2, "T", bytes([2, 3, 16, 255])) == bytes.fromhex(
        "ffff02 43 54 1002 1003 1010 ff 03"
    )


def test_noise_a_split_frame_and_an_endless_one_are_got_over():
    buffer, found = bytearray(), []
    for byte in b"\x03\xff" + b"\xff\xff\x02AR" + bytes(300) + b"\xff" + frame(1, "R", b"\x03\x10"):
        buffer.append(byte)
        found += filter(None, [take_frame(buffer)])
    assert found == [(1, "R", b"\x03\x10")]


def test_outputs_spoilt_by_a_truncated_frame_are_put_right_in_the_next_cycle(tmp_path):
    node = Node(0, 3, 6, arduino=True)
    bus = Bus(tmp_path / "tty", node)
    with device(bus, SMINI) as (_, read, _):
        until(read, "an answer")
        bus.inject = b"\xff\xff\x02AT"
        until(
            lambda: any(image.startswith(b"\xff\xff") for image in node.images), "the spoilt image"
        )
        until(lambda: node.outputs == bytes(6), "the true image")


def test_a_silent_or_wrong_node_is_unknown_and_the_rest_of_the_bus_goes_on(tmp_path):
    first, second = Node(0, 3, 6), Node(1, 3, 6)
    bus = Bus(tmp_path / "tty", first, second, echo=True)
    with device(bus, SMINI + ', { address = 1, type = "smini" }') as (cmri, read, _):
        second.silent = True
        until(lambda: read() and cmri.trouble == "node 1 does not answer", "node 1 to be missed")
        first.inputs.append(0)
        until(
            lambda: read() is None and "answers with 4 bytes, not 3" in cmri.trouble,
            "the wrong size",
        )
        first.inputs.pop()
        until(lambda: len(second.setups) > 1, "node 1 to be initialised again")
        second.silent = False
        until(lambda: read() and not cmri.trouble, "both nodes")


@pytest.mark.parametrize("over", ["serial", "tcp"])
def test_an_unplugged_cable_is_unknown_until_it_is_back(tmp_path, over):
    node = Node(0, 3, 6)
    bus = Bus(tmp_path / "tty" if over == "serial" else None, node)
    with device(bus, SMINI) as (cmri, read, _):
        until(read, "an answer")
        bus.unplug()
        until(lambda: read() is None and cmri.trouble, "the loss")
        node.inputs[0] = 7
        bus.plug()
        until(lambda: read() == b"\x07\0\0", "the cable")


def test_the_worked_example_with_a_real_relay_case_for_a_neighbour(processes, tmp_path):
    node, io = Node(0, 3, 6, arduino=True), tmp_path / "io.toml"
    with Bus(tmp_path / "tty", node) as bus:
        io.write_text((ROOT / "deploy/io/cmri.toml").read_text().replace("/dev/ttyUSB0", bus.port))
        running = processes.up("apb-walker", "--no-traffic", "--external", "C", "--external", "D")
        wired = processes.wayside("node", "apb-walker", "C", "--broker", running.url, "--io", io)

        def shows(lamps, line):
            until(
                lambda: tuple(node.outputs[:2]) == (lamps, line),
                lambda: f"{node.outputs.hex()}\n{wired.output}",
            )

        red, yellow, green, live, plus = 1, 2, 4, 1, 2
        shows(red, live | plus)
        node.inputs[1] = 1  # 3HD plus
        shows(green, live | plus)
        running.do("wait until signal 1 clear")
        node.inputs[1] = 2  # 3HD minus
        shows(yellow, live | plus)

        # A simulated train and a real one share 3T: it is clear only when both have left.
        running.do("occupy 3T")
        shows(red, 0)
        node.inputs[0] = 2
        running.do("wait 1s", "vacate 3T", "expect never track 3T clear")
        node.inputs[0] = 0
        shows(yellow, live | plus)

        bus.unplug()
        running.do("wait until signal 1 stop, 3 stop", "expect track 3T shunted, line 3HD dead")
        assert "C: device bus: cannot use" in wayside("status", "--broker", running.url)
        bus.plug()
        running.do("wait until signal 3 approach, 2 clear")
        shows(yellow, live | plus)
        wired.terminate()
        assert wired.wait(30) == 0
        shows(red, 0)
