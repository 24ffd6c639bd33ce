"""A wired location, its devices and the train mover, in virtual time.

GPIO has gpiozero's mock pins. C/MRI runs its own thread, in step with the clock, on a line that
keeps the times of bytes at 9,600 baud.
"""

import sys
import threading
from collections import deque
from functools import cache
from itertools import count
from types import SimpleNamespace

import pytest

from tests.hardware.fake_bus import Node
from wayside.actor.messages import Boot
from wayside.actor.reports import Command
from wayside.district.load import load_bundle
from wayside.hardware import cmri_bus, harness
from wayside.hardware.gateway import GatewayHarness
from wayside.hardware.io_file import load_bindings, load_layout
from wayside.hardware.remote import RemoteLocation, parts_by_location
from wayside.live.address import Address
from wayside.trains.mover import TrainMover

NO_BROKER = Address("127.0.0.1", 1)
TICK_MS = 5
BYTE_MS = 11 / 9.6
FILES = {
    "district.toml": """
        name = "yard"
        [[road]]
        plan = [
            { length = "2000 ft" },
            { location = "A", east = "1" },
            { track = "1T", length = "500 ft" },
            { switch = "5", power = true },
            { track = "1T", length = "2000 ft" },
            { switch = "7" },
            { track = "1T", length = "500 ft" },
        ]
        [[siding]]
        name = "Loop"
        west = "5"
        east = "7"
        plan = [{ track = "1T", length = "2000 ft" }]
        [location.A]
        circuit = "plant"
    """,
    "plant.circuit": """
lever 5
lever 6
lamp 1RE red
lamp 1GE green
signal 1 stop 1RE, clear 1GE
relay 1HR
relay 1HP slow-release 1s
relay 6K
relay 6KP
B - 1TR - lever 5 reverse - (switch 5 reverse) - N
B - 1TR - lever 6 reverse - (switch 5 normal) - N
B - 1TR - switch 5 normal - switch 7 normal - (1HR) - N
B - 1HR - (1HP) - N
B - 1HP - (lamp 1GE) - N
B - /1HP - (lamp 1RE) - N
B - lever 6 reverse - (6K) - N
B - 6K - (6KP) - N
lever 8
relay FL interrupter
lamp XE red
B - lever 8 reverse - (FL) - N
B - FL - (lamp XE) - N
""",
}


def through(*ways):
    """Marks a test to be run with a `node` that has the devices itself, or with a `gateway`."""
    return pytest.mark.parametrize("rig", ways, indirect=True)


@cache
def yard():
    """Lever 5 feeds power switch 5 reverse, and lever 6 normal. Switch 7 is thrown by hand."""
    return load_bundle(FILES)


class TimedNode(Node):
    """A node with the habits of real firmware."""

    def __init__(self, address, loop_ms=0, busy_ms=0, gap_ms=0, needs_init=False):
        """It takes one frame in each `loop_ms`, and is deaf for `busy_ms` after an initialise
        frame. It drops a frame that comes within `gap_ms` of another node's."""
        super().__init__(address, 3, 6)
        self.loop_ms, self.busy_ms, self.gap_ms = loop_ms, busy_ms, gap_ms
        self.needs_init = needs_init
        self.unplugged, self.replies_to_lose, self.outputs_to_lose, self.dropped = False, 0, 0, 0
        self.waiting = deque()
        self._deaf_until = self._next_turn = 0

    def receive(self, start, end, frame):
        if frame[3] != 65 + self.address:
            self._deaf_until = max(self._deaf_until, end + self.gap_ms)
        elif start < self._deaf_until:
            self.dropped += 1
            return
        elif frame[4:5] == b"I":
            self._deaf_until = end + self.busy_ms
        elif frame[4:5] == b"T" and self.outputs_to_lose:
            self.outputs_to_lose -= 1
            return
        if not self.unplugged:
            self.waiting.append((end, frame))

    def turn(self, now):
        if now < self._next_turn:
            return b""
        self._next_turn = now + self.loop_ms
        if not self.waiting or self.waiting[0][0] > now:
            return b""
        frame = self.waiting.popleft()[1]
        if self.needs_init and not self.setups and frame[4:5] != b"I":
            return b""
        reply = b"".join(map(self.hear, frame))
        if reply and self.replies_to_lose:
            self.replies_to_lose -= 1
            return b""
        return reply


class Line:
    """Stands for pyserial and its port. Each read takes one tick of the rig's clock."""

    def __init__(self, rig, nodes):
        self._rig, self.nodes = rig, nodes
        self.turn, self.done = threading.Semaphore(0), threading.Semaphore(0)
        self.free = False
        self._free_at, self._replies = 0, deque()

    def serial_for_url(self, *_, **__):
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.done.release()

    def flush(self):
        pass

    def _carry(self, frame, sender=None):
        start = max(self._rig.now, self._free_at)
        self._free_at = start + len(frame) * BYTE_MS
        for node in self.nodes:
            if node is not sender:
                node.receive(start, self._free_at, frame)

    def write(self, data):
        for body in data.split(b"\xff\xff\x02")[1:]:
            self._carry(b"\xff\xff\x02" + body)

    def read(self, _):
        if self.free:
            self._rig.now += TICK_MS
        else:
            self.done.release()
            self.turn.acquire()
        for node in self.nodes:
            if reply := node.turn(self._rig.now):
                self._carry(reply, node)
                self._replies.append((self._free_at, reply))
        arrived = self._replies and self._replies[0][0] <= self._rig.now
        return self._replies.popleft()[1] if arrived else b""


class Rig:
    """It is also the location's driver."""

    def __init__(self, folder, monkeypatch):
        self.now, self.running, self.linked = 0, False, True
        self.harness = self.line = None
        self._folder, self._patch, self._boots = folder, monkeypatch, count(1)
        self._mail = deque()
        for module in (harness, cmri_bus):
            monkeypatch.setattr(
                module, "time", SimpleNamespace(perf_counter=lambda: self.now / 1000)
            )
        self.restart_mover()

    def _boot(self):
        return Boot(next(self._boots), yard().lease, self.now)

    def restart_mover(self, memory=None):
        self.mover = TrainMover(yard(), self._boot(), False)
        if memory:
            self.mover.recall(memory)

    def start(self, io, *nodes):
        self.line = Line(self, nodes) if nodes else None
        if nodes:
            self._patch.setitem(sys.modules, "serial", self.line)
            listed = ", ".join(f'{{ address = {n.address}, type = "smini" }}' for n in nodes)
            io += f'\ndevice.bus = {{ type = "cmri", port = "line", nodes = [{listed}] }}'
        else:
            io += '\ndevice.pi.type = "gpio"'
        (path := self._folder / "io.toml").write_text(io)
        self._wire_up(path)
        self.running = True
        self.harness.open()
        if self.line:
            self.line.done.acquire()
        return self

    def _wire_up(self, path):
        bindings = load_bindings(path, yard().locations["A"], NO_BROKER, yard().repeaters)
        self.harness = harness.LocationHarness(yard(), "A", self._boot(), bindings)
        self.location, self._runner = self.harness.member, self

    def stop(self):
        if self.harness:
            if self.line:
                self.line.free = True
                self.line.turn.release()
            self.harness.close(self._runner)
            self.harness = self.line = None

    def halt(self):
        self.running = False

    def publish(self, messages):
        self._mail.extend(messages if self.linked else ())

    def step(self, message=None):
        messages = self.location.step(self.now, message)
        self.harness.show()
        self.publish(messages)

    def _tick(self):
        self.now += TICK_MS
        if self.line:
            self.line.turn.release()
            self.line.done.acquire()
        if self.running and self.now % 10 == 0:
            self.harness.scan(self._runner)
        if self.running and self.location.deadline <= self.now:
            self.step()
        if self.mover.deadline <= self.now:
            self.publish(self.mover.step(self.now))
        while self._mail:
            self._deliver(self._mail.popleft())

    def _deliver(self, message):
        if message.topic in ("view/A", "beat/A"):
            self.publish(self.mover.step(self.now, message))
        elif message.topic in ("rails/A", "beat/trains") and self.running:
            self.step(message)

    def run(self, ms, watch=lambda: None):
        """Gives each value that `watch` takes in turn."""
        values = [watch()]
        for _ in range(ms // TICK_MS):
            self._tick()
            if (value := watch()) != values[-1]:
                values.append(value)
        return values

    def until(self, condition, within_ms):
        began = self.now
        while not condition():
            assert self.now - began < within_ms, self.location.case.readings
            self._tick()

    def __getitem__(self, part):
        return self.location.case.readings[part]

    def simulated(self, switch):
        return self.mover.railroad.points[switch].lies

    def lever(self, name, position):
        self.location.obey(self.now, Command(0, 0, 0, 0, "lever", (name,), position))
        self.step()

    def tell_mover(self, verb, name, value="", **more):
        self.mover.obey(self.now, Command(0, 0, 0, 0, verb, (name,), value, **more))
        self.publish(self.mover.step(self.now))


class GatewayRig(Rig):
    """The same, but a gateway has the device. `linked` is still the link to the train mover."""

    def _wire_up(self, path):
        layout = load_layout(path, yard(), NO_BROKER)
        (device,) = layout.devices
        self._parts = parts_by_location(layout)["A"]
        self.harness = GatewayHarness(yard(), device, self._boot(), layout)
        self.gateway, self._runner = self.harness.member, _GatewayRunner(self)
        self.carries = lambda message: True
        """Whether a message between the location and the gateway gets through."""
        self.between = deque()
        self.restart_location()

    def restart_location(self):
        self.location = RemoteLocation(yard(), "A", self._boot(), self._parts)

    def stop(self):
        super().stop()
        self.running = False

    def step(self, message=None):
        messages = self.location.step(self.now, message)
        self.between.extend(filter(self.carries, messages))
        self.publish(messages)

    def _tick(self):
        super()._tick()
        if self.running and self.gateway.deadline <= self.now:
            self._runner.step()
        while self.running and self.between:
            message = self.between.popleft()
            if message.topic in self.gateway.topics:
                self._runner.step(message)
            elif message.topic in self.location.topics:
                self.step(message)


class _GatewayRunner:
    running = True

    def __init__(self, rig):
        self._rig = rig

    @property
    def now(self):
        return self._rig.now

    def halt(self):
        self.running = False

    def publish(self, messages):
        self._rig.between.extend(filter(self._rig.carries, messages))

    def step(self, message=None):
        messages = self._rig.gateway.step(self.now, message)
        self._rig.harness.show()
        self.publish(messages)
