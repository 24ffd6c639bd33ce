"""C/MRI nodes on a serial port or a TCP bridge, through pyserial.

pyserial blocks, so a thread polls the bus. The protocol has no checksum, and common nodes can be
left with wrong outputs by a broken frame, so each node is sent all its outputs in every cycle.
"""

import asyncio
import re
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware import cmri_frames
from wayside.hardware.cmri_frames import NodeType, frame, take_frame
from wayside.hardware.device import Device, Drive, Sense, library
from wayside.text import one_of
from wayside.units import time_ms

CYCLE_S = 0.02
RETRY_S = 0.5
CLOSE_S = 0.8


@dataclass
class _Node:
    address: int
    kind: NodeType
    outputs: bytearray
    inputs: tuple[bytes, float] | None = None
    """Its last answer, and until when that may be believed."""
    trouble: str = field(default="has not answered yet")


class Cmri(Device):
    keys = ("node", "bit")

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        table.only(("type", "port", "baud", "timeout", "nodes"), "a cmri device")
        self._port = table.text("port")
        if not re.fullmatch(r"[^:\0]+|socket://[^/?\s]+:\d{1,5}", self._port):
            raise InputError('port is a path, "COM3" or "socket://HOST:PORT"', table.place("port"))
        self._baud = table.integer("baud", 1200, 1_000_000, 9600)
        self._timeout_s = table.quantity("timeout", time_ms, "250ms") / 1000
        if not 0.01 <= self._timeout_s <= 2:
            raise InputError("timeout is from 10ms to 2s", table.place("timeout"))
        self._nodes: dict[int, _Node] = {}
        for entry in table.tables("nodes"):
            address, kind = entry.integer("address", 0, 127), _node_type(entry)
            self._take(address, f"address {address}", entry.place())
            self._nodes[address] = _Node(address, kind, bytearray(kind.output_bytes))
        if not self._nodes:
            raise InputError(
                'list its nodes: nodes = [{ address = 0, type = "smini" }]', table.place()
            )
        self._serial = library("serial", "cmri", table.place())
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def _bit(self, binding: Table, side: str) -> tuple[_Node, int, int]:
        only = next(iter(self._nodes)) if len(self._nodes) == 1 else None
        node = self._nodes.get(binding.integer("node", 0, 127, only))
        if node is None:
            raise InputError(f"device {self.name} lists no such node", binding.place("node"))
        size = node.kind.input_bytes if side == "input" else node.kind.output_bytes
        if not size:
            raise InputError(f"node {node.address} has no {side}s", binding.place())
        bit = binding.integer("bit", 1, 8 * size)
        self._take((node.address, side, bit), f"{side} bit {bit}", binding.place("bit"))
        return node, (bit - 1) // 8, 1 << (bit - 1) % 8

    def input(self, binding: Table) -> Sense:
        node, index, mask = self._bit(binding, "input")

        def sense() -> bool | None:
            answer = node.inputs
            return (
                bool(answer[0][index] & mask) if answer and time.monotonic() < answer[1] else None
            )

        return sense

    def output(self, binding: Table) -> Drive:
        node, index, mask = self._bit(binding, "output")

        def drive(level: bool) -> None:
            node.outputs[index] = node.outputs[index] & ~mask | mask * level

        return drive

    def open(self) -> None:
        self._thread.start()

    async def run(self) -> None:
        while self._thread.is_alive():
            await asyncio.sleep(RETRY_S)
        raise InputError(f"device {self.name} has stopped: {self.trouble}")

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(CLOSE_S + self._timeout_s)

    def _serve(self) -> None:
        while not self._stop.is_set():
            try:
                with self._serial.serial_for_url(
                    self._port,
                    self._baud,
                    stopbits=2,
                    timeout=0.005,
                    write_timeout=2,
                    exclusive=True,
                ) as port:
                    while not self._stop.wait(CYCLE_S):
                        self._cycle(port)
                    for node in self._nodes.values():
                        port.write(frame(node.address, "T", bytes(node.outputs)))
                    port.flush()
            except Exception as error:
                # An unplugged adapter raises OSError, termios.error and more.
                self.trouble = f"cannot use {self._port}: {error}"
                for node in self._nodes.values():
                    node.inputs = None
                self._stop.wait(RETRY_S)

    def _cycle(self, port: Any) -> None:
        # Long enough for every node to take its time; it matters only if this thread hangs.
        believed_s = 1 + sum(
            self._timeout_s + self._sending_s(node) for node in self._nodes.values()
        )
        for node in self._nodes.values():
            if self._stop.is_set():
                return
            # A node that was not heard may have been reset, and have forgotten its setup.
            setup = b"" if node.inputs else frame(node.address, "I", node.kind.setup)
            port.reset_input_buffer()
            port.write(
                setup + frame(node.address, "T", bytes(node.outputs)) + frame(node.address, "P")
            )
            answer = self._answer(port, node)
            if answer is not None and len(answer) == node.kind.input_bytes:
                node.inputs, node.trouble = (answer, time.monotonic() + believed_s), ""
            else:
                node.inputs, node.trouble = None, "does not answer"
                if answer is not None:
                    node.trouble = f"answers with {len(answer)} bytes, not {node.kind.input_bytes}"
        self.trouble = "; ".join(
            f"node {n.address} {n.trouble}" for n in self._nodes.values() if n.trouble
        )

    def _sending_s(self, node: _Node) -> float:
        """The most that one exchange can spend on the wire, at eleven bits a byte."""
        kind = node.kind
        return 11 * (24 + 2 * (len(kind.setup) + kind.input_bytes + kind.output_bytes)) / self._baud

    def _answer(self, port: Any, node: _Node) -> bytes | None:
        """Other frames are passed over: a two-wire RS-485 adapter hears what it sends."""
        buffer, gives_up = bytearray(), time.monotonic() + self._timeout_s + self._sending_s(node)
        while True:
            late = time.monotonic() > gives_up
            buffer += port.read(1024)
            while found := take_frame(buffer):
                if found[:2] == (node.address, "R"):
                    return found[2]
            if late:
                return None


def _node_type(entry: Table) -> NodeType:
    kind = one_of(
        entry.text("type"), ("smini", "cpnode", "susic"), "node type", entry.place("type")
    )
    own = {"smini": (), "cpnode": ("input-bytes", "output-bytes"), "susic": ("cards", "card-bits")}
    entry.only(("address", "type", *own[kind]), f"a {kind} node")
    if kind == "smini":
        return cmri_frames.smini()
    if kind == "cpnode":
        return cmri_frames.cpnode(
            entry.integer("input-bytes", 0, 18), entry.integer("output-bytes", 0, 18)
        )
    cards, bits = entry.text("cards").upper(), entry.integer("card-bits", 24, 32, 24)
    if not re.fullmatch("[IO]{1,64}", cards) or bits not in (24, 32):
        raise InputError(
            'cards is up to 64 of I and O, such as "IOO"; card-bits is 24 or 32', entry.place()
        )
    return cmri_frames.susic(cards, bits)
