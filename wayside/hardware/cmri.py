"""C/MRI nodes on a serial port or a TCP bridge, through pyserial. `cmri_bus` polls them."""

import asyncio
import errno
import importlib
import re
import threading
import time

from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware import cmri_frames
from wayside.hardware.cmri_bus import Bit, CmriNode, Poller, SwitchBit
from wayside.hardware.cmri_frames import NodeType
from wayside.hardware.cmri_pulse import PulsedSwitch, refuse_pulse
from wayside.hardware.device import Drive, HardwareDevice, Sense, SwitchFacts, SwitchOutput
from wayside.platforms import keep_dtr_up
from wayside.text import one_of
from wayside.units import time_ms

RETRY_S = 0.5
WRITE_S = 2.0
REOPEN_S = 2.0
"""How long a guard tries for the port, which a bridge may be slow to give to another."""
FIND_S = 5.0
"""How long a node's outputs wait for points to be found: more than a stall motor's stroke."""


class _CmriSwitch(SwitchOutput):
    def __init__(self, node: CmriNode, bit: Bit, on_position: str) -> None:
        super().__init__(on_position)
        self._node, self._bit = node, SwitchBit(bit)
        self._last_call: str | None = None
        node.switch_bits.append(self._bit)

    @property
    def last_sent(self) -> str | None:
        return None if self._bit.sent is None else self.position_at(self._bit.sent)

    @property
    def confirmed(self) -> str | None:
        return None if self._bit.confirmed is None else self.position_at(self._bit.confirmed)

    def resume(self, position: str) -> None:
        self._bit.sent = self.level_for(position)

    def follow(self, facts: SwitchFacts) -> None:
        node, bit = self._node, self._bit
        self.warning = ""
        self.position = self.confirmed
        if node.inputs is None or facts.scanned_at <= node.answering_since:
            self._last_call = None
            return
        if facts.call:
            self._last_call = facts.call
            bit.wanted = self.level_for(facts.call)
        elif None in [each.wanted for each in node.switch_bits]:
            position = facts.position_to_hold or self._last_resort(facts)
            bit.wanted = None if position is None else self.level_for(position)

    def _last_resort(self, facts: SwitchFacts) -> str | None:
        """The node's other outputs wait for this one, but a power switch's is never guessed."""
        waited = facts.scanned_at >= self._node.answering_since + FIND_S
        if self._node.outputs_bound == 1 or (facts.has_feedback and not waited):
            return None
        if last := self.position or facts.remembered:
            return last
        # A call is left undelivered if another switch on the node has no level yet.
        wanted = self._last_call if facts.power else "normal"
        if wanted and facts.track_clear:
            return wanted
        if waited:
            until = "its track is clear" if wanted else "its motor has called it"
            self.warning = (
                f"its position is not known, so node {self._node.address} is sent no outputs "
                f"until {until}"
            )
        return None


class Cmri(HardwareDevice):
    keys = ("node", "bit", "pulse")

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        table.only(("type", "port", "baud", "timeout", "nodes"), "a cmri device")
        self.port = table.text("port")
        if not re.fullmatch(r"[^:\0]+|socket://[^/?\s]+:\d{1,5}", self.port):
            raise InputError('port is a path, "COM3" or "socket://HOST:PORT"', table.place("port"))
        self._baud = table.integer("baud", 1200, 1_000_000, 9600)
        timeout_s = table.quantity("timeout", time_ms, "250ms") / 1000
        if not 0.01 <= timeout_s <= 2:
            raise InputError("timeout is from 10ms to 2s", table.place("timeout"))
        self._nodes: dict[int, CmriNode] = {}
        for entry in table.tables("nodes"):
            address, kind = entry.integer("address", 0, 127), _node_type(entry)
            self._take(address, f"address {address}", entry.place())
            self._nodes[address] = CmriNode(address, kind, bytearray(kind.output_bytes))
        if not self._nodes:
            raise InputError(
                'list its nodes: nodes = [{ address = 0, type = "smini" }]', table.place()
            )
        self._serial = importlib.import_module("serial")
        self._poller = Poller(
            self._nodes.values(), self._baud, timeout_s, lambda: self.before_moving()
        )
        self._pulses: list[PulsedSwitch] = []
        self._port_trouble = ""
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def _bit(self, binding: Table, side: str) -> tuple[CmriNode, Bit]:
        only = next(iter(self._nodes)) if len(self._nodes) == 1 else None
        node = self._nodes.get(binding.integer("node", 0, 127, only))
        if node is None:
            raise InputError(f"device {self.name} lists no such node", binding.place("node"))
        size = node.kind.input_bytes if side == "input" else node.kind.output_bytes
        if not size:
            raise InputError(f"node {node.address} has no {side}s", binding.place())
        bit = binding.integer("bit", 1, 8 * size)
        self._take((node.address, side, bit), f"{side} bit {bit}", binding.place("bit"))
        node.outputs_bound += side == "output"
        return node, Bit((bit - 1) // 8, 1 << (bit - 1) % 8)

    def input(self, binding: Table) -> Sense:
        refuse_pulse(binding)
        node, bit = self._bit(binding, "input")
        sense = Sense(
            f"bit {binding.raw('bit')} of node {node.address}",
            lambda: None if (inputs := node.inputs) is None else bit.of(inputs),
            lambda: self._port_trouble or _node_trouble(node),
        )
        node.senses.append((bit, sense))
        return sense

    def output(self, binding: Table) -> Drive:
        refuse_pulse(binding)
        node, bit = self._bit(binding, "output")
        return lambda level: bit.put(node.outputs, level)

    def switch(self, binding: Table, on_position: str) -> SwitchOutput:
        if "pulse" in binding:
            self._pulses.append(PulsedSwitch(*self._bit(binding, "output"), on_position, binding))
            return self._pulses[-1]
        return _CmriSwitch(*self._bit(binding, "output"), on_position)

    def spare_inputs(self) -> dict[str, bool]:
        return {
            f"node {node.address} bit {index + 1}": bool(inputs[index // 8] >> index % 8 & 1)
            for node in self._nodes.values()
            if (inputs := node.inputs)
            for index in range(8 * len(inputs))
            if (node.address, "input", index + 1) not in self._taken
        }

    @property
    def trouble(self) -> str:
        nodes = (node for node in self._nodes.values() if not _untried(node))
        return self._port_trouble or "; ".join(filter(None, map(_node_trouble, nodes)))

    @property
    def starting(self) -> bool:
        return any(map(_untried, self._nodes.values()))

    def open(self) -> None:
        self._thread.start()

    async def run(self) -> None:
        while self._thread.is_alive():
            await asyncio.sleep(RETRY_S)
        raise InputError(f"device {self.name} has stopped: {self.trouble}")

    def wind_down(self) -> None:
        for each in self._pulses:
            each.rest()
        self._poller.stopping.set()

    def close(self) -> str:
        self.wind_down()
        if self._thread.ident is None:
            return ""
        self._thread.join(self._poller.closing_s + WRITE_S)
        return self._undelivered()

    async def deliver_last_outputs(self) -> str:
        """No node is initialised, as that might clear its outputs."""
        self.wind_down()
        gives_up = time.perf_counter() + REOPEN_S
        self._serve()
        while self._port_trouble and time.perf_counter() < gives_up:
            await asyncio.sleep(0.02)
            self._serve()
        return self._port_trouble or self._undelivered()

    def _undelivered(self) -> str:
        return "; ".join(
            f"node {node.address} did not confirm its last outputs"
            for node in self._poller.unconfirmed()
        )

    def _serve(self) -> None:
        stopping = self._poller.stopping
        while True:
            last_try = stopping.is_set()
            try:
                with self._serial.serial_for_url(
                    self.port,
                    self._baud,
                    stopbits=2,
                    timeout=0.005,
                    write_timeout=WRITE_S,
                    exclusive=True,
                ) as port:
                    keep_dtr_up(port)
                    self._port_trouble = ""
                    self._poller.serve(port)
                return
            except Exception as error:
                # An unplugged adapter raises OSError, termios.error and more.
                self._port_trouble = f"cannot use {self.port}: {_port_cause(error)}"
                for node in self._nodes.values():
                    node.lose()
                    node.failure = ""
            if last_try:
                return
            stopping.wait(RETRY_S)


def _port_cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        ports = importlib.import_module("serial.tools.list_ports").comports()
        others = ", ".join(sorted(port.device for port in ports)[:8])
        return (
            "there is no such port. Plug in the adapter, or correct 'port' in the I/O file; "
            f"this computer has {others or 'no serial port'}"
        )
    if number == errno.EACCES:
        return "this user may not open it; add the user to its group, such as dialout"
    if number == errno.EAGAIN:
        return "another program has it open; close that, if it is JMRI or 'wayside wiring'"
    return str(error)


def _untried(node: CmriNode) -> bool:
    """A node that holds points is polled before it is initialised, and may miss that poll."""
    first_poll = bool(node.switch_bits) and node.misses == 1 and not node.answering_since
    return node.reply is None and (first_poll or not node.failure)


def _node_trouble(node: CmriNode) -> str:
    if node.inputs is not None:
        return ""
    return f"node {node.address} {node.failure or 'does not answer'}"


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
