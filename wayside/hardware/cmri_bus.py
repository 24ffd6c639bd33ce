"""Polls C/MRI nodes over an open port. It blocks, so it runs in a thread of its own.

An exchange sends one node all its outputs and polls it. The protocol has no checksum, and a broken
frame can leave a node with wrong outputs, so they are sent whether or not they have changed.

A node is *answering* from a good reply until it has missed more than MAX_MISSES polls in a row, or
its last reply has grown too old. Then it is *lost*: its inputs are unknown, and it is initialised
again. Only one exchange is under way at a time, so a slow node sets the pace and builds up no
backlog of old outputs.

A bit that holds points needs care, because every output frame gives it a level. A node that was
lost may have been reset, and its points may have moved. So it is first only polled, and its
outputs wait until each such bit has been given a level again.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from wayside.hardware.cmri_frames import NodeType, frame, take_frame
from wayside.hardware.device import Sense

INIT_S = 0.5
"""A node is left alone for this long after its initialise frame, as JMRI leaves it."""
MAX_MISSES = 5
BEAR_S = 2.0
"""With one round of the bus, how long a node's last reply is believed."""
GAP_S = 0.04
"""At 9,600 baud a cpNode drops a frame that comes within about 30 ms of another node's."""
PAUSE_S = 0.02
"""Between two exchanges with the same node."""
LOST_RETRY_S = 0.5
LONGEST_WAIT_S = 1.5
REPLIES_TIMED = 8
FIRST_REPLIES = 3
"""Until it has given this many, a node is taken to be slow."""
BLIND_SENDS = 3
CONFIRMATIONS = 2
"""Answered exchanges on exit. One is too few: a node can drop the outputs and hear the poll."""


@dataclass(frozen=True)
class Bit:
    index: int
    mask: int

    def of(self, data: bytes | bytearray) -> bool:
        return bool(data[self.index] & self.mask)

    def put(self, data: bytearray, level: bool) -> None:
        data[self.index] = data[self.index] & ~self.mask | self.mask * level


@dataclass
class SwitchBit:
    bit: Bit
    wanted: bool | None = None
    """None until the points have been found, and again whenever the node is lost."""
    sent: bool | None = None
    confirmed: bool | None = None
    """As sent in the last exchange that was answered."""


@dataclass
class CmriNode:
    address: int
    kind: NodeType
    outputs: bytearray
    outputs_bound: int = 0
    senses: list[tuple[Bit, Sense]] = field(default_factory=list)
    switch_bits: list[SwitchBit] = field(default_factory=list)
    reply: tuple[bytes, float] | None = None
    """Its last inputs, and until when they may be believed."""
    answering_since: float = 0.0
    failure: str = ""
    """What was wrong with its last exchange."""
    misses: int = 0
    needs_init: bool = True
    ready_at: float = 0.0
    polled_at: float = 0.0
    """When the first poll that it has not answered was sent."""
    reply_times_s: deque[float] = field(default_factory=lambda: deque(maxlen=REPLIES_TIMED))
    exchange_s: float = 0.1
    """How long its last faultless exchange took."""
    last_image: bytes = b""
    repeats_due: int = 0
    confirmations: int = 0

    @property
    def inputs(self) -> bytes | None:
        reply = self.reply
        return reply[0] if reply and time.perf_counter() < reply[1] else None

    def hear(self, inputs: bytes, believed_s: float) -> None:
        before, now = self.inputs, time.perf_counter()
        if before is None:
            self.lose()
            self.answering_since = now
        self.reply, self.failure, self.misses = (inputs, now + believed_s), "", 0
        self.needs_init = False
        for bit, sense in self.senses:
            if before is None or bit.of(before) != bit.of(inputs):
                sense.changed(bit.of(inputs))

    def lose(self) -> None:
        if self.reply:
            self.reply = None
            self.reply_times_s.clear()
            for _, sense in self.senses:
                sense.changed(None)
        for each in self.switch_bits:
            each.wanted = None

    def image(self, as_last_sent: bool) -> bytes | None:
        """All its outputs, or None while a switch's bit has no level."""
        image = bytearray(self.outputs)
        for each in self.switch_bits:
            level = each.sent if each.wanted is None and as_last_sent else each.wanted
            if level is None:
                return None
            each.bit.put(image, level)
        return bytes(image)


class Poller:
    def __init__(
        self,
        nodes: Collection[CmriNode],
        baud: int,
        timeout_s: float,
        before_moving: Callable[[], None],
    ) -> None:
        self._before_moving = before_moving
        self.stopping = threading.Event()
        self._nodes = {node.address: node for node in nodes}
        self._byte_s = 11 / baud
        self._gap_s = GAP_S * max(1, 9600 / baud)
        self._timeout_s = timeout_s
        # A slow node takes one frame in each turn of its loop, other nodes' frames included.
        self._longest_wait_s = max(3 * timeout_s, min(3 * timeout_s * len(nodes), LONGEST_WAIT_S))
        self._bear_s = max(BEAR_S, 4 * timeout_s)
        self._port: Any = None
        self._buffer = bytearray()
        self._quiet_since = 0.0
        self._last_address: int | None = None

    @property
    def believed_s(self) -> float:
        return self._bear_s + sum(node.exchange_s for node in self._nodes.values())

    @property
    def closing_s(self) -> float:
        """The most that the last rounds may take."""
        return 2 * self.believed_s + self._longest_wait_s

    def serve(self, port: Any) -> None:
        """Until it is stopped. Raises whatever the port raises."""
        self._port = port
        self._buffer.clear()
        self._quiet_since = time.perf_counter()  # A reply to an earlier master may be on its way.
        for node in self._nodes.values():
            node.needs_init, node.misses = True, 0
        while not self.stopping.is_set():
            self._round()
        self._finish()
        port.flush()

    def _round(self) -> None:
        """Nodes that have missed a poll come last, in turns, so as not to hold the others up."""
        for node in self._ready(missed=False):
            self._attend(node)
        for node in self._ready(missed=True):
            self._attend(node)
            if node.misses:
                rest_s = 0 if node.reply else LOST_RETRY_S
                node.ready_at = max(node.ready_at, time.perf_counter() + rest_s)
                break
        self._listen()

    def _ready(self, missed: bool) -> Iterator[CmriNode]:
        nodes = [node for node in self._nodes.values() if bool(node.misses) == missed]
        if missed:
            nodes.sort(key=lambda node: (node.reply is None, node.ready_at))
        for node in nodes:
            if node.ready_at <= time.perf_counter() and not self.stopping.is_set():
                yield node

    def _finish(self) -> None:
        """Ordinary exchanges, until each node has confirmed its last outputs or had its chances."""
        chances = {n.address: 1 + (MAX_MISSES if n.reply else 1) for n in self._nodes.values()}
        gives_up = time.perf_counter() + self.closing_s
        while time.perf_counter() < gives_up and (
            waiting := [n for n in self.unconfirmed() if chances[n.address]]
        ):
            for node in waiting:
                while time.perf_counter() < node.ready_at:
                    self._listen()
                if self._exchange(node, node.image(as_last_sent=True)):
                    node.confirmations += 1
                else:
                    chances[node.address] -= 1

    def unconfirmed(self) -> list[CmriNode]:
        """Those that are owed their last outputs."""
        return [
            node
            for node in self._nodes.values()
            if node.confirmations < CONFIRMATIONS and node.image(as_last_sent=True)
        ]

    def _attend(self, node: CmriNode) -> None:
        # Initialising may clear a node's outputs, so one that holds points is first polled.
        if node.needs_init and (node.misses or not node.switch_bits):
            self._write(node, frame(node.address, "I", node.kind.setup))
            node.needs_init, node.ready_at = False, self._quiet_since + INIT_S
            return
        if not self._exchange(node, node.image(as_last_sent=False)):
            if node.reply and (node.misses > MAX_MISSES or node.inputs is None):
                node.lose()
                node.misses, node.needs_init = 1, True
            elif node.reply is None:
                node.needs_init |= node.misses % (MAX_MISSES + 1 if node.switch_bits else 2) == 0
            if node.reply is None and node.switch_bits:
                self._send_blind(node)

    def _send_blind(self, node: CmriNode) -> None:
        """A lost node may hear and not be heard, so changes of its other outputs must still go."""
        image = node.image(as_last_sent=True)
        if image and image != node.last_image:
            node.repeats_due = BLIND_SENDS
        if image and node.repeats_due:
            node.repeats_due -= 1
            node.last_image = image
            self._write(node, frame(node.address, "T", image))

    def _exchange(self, node: CmriNode, image: bytes | None) -> bool:
        """Says whether it was answered."""
        began, faultless = time.perf_counter(), not node.misses
        outputs = b"" if image is None else frame(node.address, "T", image)
        levels = [each.sent for each in node.switch_bits]
        if image is not None:
            self._note_sent(node, [each.bit.of(image) for each in node.switch_bits])
        try:
            self._write(node, outputs + frame(node.address, "P"))
        except Exception:
            self._note_sent(node, levels)
            raise
        if image is not None:
            node.last_image = image
        if not node.misses:
            node.polled_at = time.perf_counter()
        reply_s = (6 + 2 * node.kind.input_bytes) * self._byte_s
        gives_up = self._quiet_since + self._wait_s(node) + reply_s
        before = node.reply
        while True:
            late = time.perf_counter() > gives_up
            sizes = [len(data) for address, data in self._listen() if address == node.address]
            if sizes or late:
                break
        if node.reply is before or node.reply is None:
            node.misses += 1
            node.failure = "does not answer"
            if sizes:
                node.failure = f"answers with {sizes[-1]} bytes, not {node.kind.input_bytes}"
            return False
        if faultless:
            node.exchange_s = min(time.perf_counter() - began, self._longest_wait_s + self._gap_s)
        if image is not None:
            for each in node.switch_bits:
                each.confirmed = each.sent
        return True

    def _note_sent(self, node: CmriNode, levels: list[bool | None]) -> None:
        if levels != [each.sent for each in node.switch_bits]:
            for each, level in zip(node.switch_bits, levels, strict=True):
                each.sent = level
            self._before_moving()

    def _wait_s(self, node: CmriNode) -> float:
        """The timeout, or longer for a node that is slow or may turn out to be."""
        if node.reply is None and node.misses and any(n.reply for n in self._nodes.values()):
            return 2 * self._timeout_s
        if len(node.reply_times_s) < FIRST_REPLIES:
            return self._longest_wait_s
        return min(max(self._timeout_s, 1.5 * max(node.reply_times_s)), self._longest_wait_s)

    def _write(self, node: CmriNode, frames: bytes) -> None:
        gap_s = PAUSE_S if node.address == self._last_address else self._gap_s
        # A line that is never quiet must not keep the outputs from being sent.
        latest = max(time.perf_counter(), self._quiet_since) + 4 * gap_s
        self._listen()
        while time.perf_counter() < min(self._quiet_since + gap_s, latest):
            self._listen()
        self._buffer.clear()
        self._port.write(frames)
        self._last_address = node.address
        self._quiet_since = time.perf_counter() + len(frames) * self._byte_s

    def _listen(self) -> list[tuple[int, bytes]]:
        """Take in every reply, however late: it may be the only one that saw a train.

        Other frames are passed over, as a two-wire RS-485 adapter hears what it sends.
        """
        replies = []
        if heard := self._port.read(1024):
            self._buffer += heard
            self._quiet_since = max(self._quiet_since, time.perf_counter())
        while found := take_frame(self._buffer):
            address, kind, data = found
            if kind == "R" and (node := self._nodes.get(address)):
                replies.append((address, data))
                self._last_address = address
                if len(data) == node.kind.input_bytes:
                    node.hear(data, self.believed_s)
                    node.reply_times_s.append(time.perf_counter() - node.polled_at)
        return replies
