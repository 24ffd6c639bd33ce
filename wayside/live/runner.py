"""Runs one actor from asyncio and MQTT."""

import asyncio
import os
import socket
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from wayside.actor.messages import Actor, Boot, Message
from wayside.district.model import District
from wayside.line.frames import MODULUS
from wayside.live.address import Address
from wayside.live.connection import Connection, race
from wayside.live.flood import Floodgate

A = TypeVar("A", bound=Actor)


def new_boot(district: District, speed: float) -> Boot:
    boot_id = 1 + int.from_bytes(os.urandom(4)) % (MODULUS - 1)
    process = f"pid {os.getpid()} on {socket.gethostname()}"
    return Boot(boot_id, district.lease.scaled(speed), 0, speed, process)


class MqttRunner(Generic[A]):
    """The actor's clock runs from `start` on, with a broker or without."""

    def __init__(
        self,
        district: District,
        name: str,
        actor: A,
        address: Address,
        speed: float,
        *,
        patient: bool,
        quiet: bool,
    ) -> None:
        self.actor = actor
        self.prefix = f"wayside/{district.name}/"
        self.running = False
        self.after_step: Callable[[], None] = lambda: None
        """Called before the step's messages are published."""
        topics = [self.prefix + topic for topic in actor.topics]
        self.connection = Connection(address, name, topics, self._deliver, patient, quiet)
        self._listeners: dict[str, Callable[[Message], None]] = {}
        self._ms_per_s = 1000 * speed
        self._loop = asyncio.get_running_loop()
        self._gate = Floodgate(district, actor, self.connection.topics, speed, self._loop)
        self._epoch = 0.0
        """The loop's time at the first start."""
        self._now = 0
        self._early: dict[tuple[str, bool], Message] = {}
        """For the actor once it starts: what the broker had kept, to be counted, and the latest
        beats, so that its wires need not wait for the next."""
        self._timer: asyncio.TimerHandle | None = None
        self._timer_ms = 0
        self._crashed: asyncio.Future[None] = self._loop.create_future()

    @property
    def now(self) -> int:
        if self.running:
            self._now = max(self._now, int((self._loop.time() - self._epoch) * self._ms_per_s))
        return self._now

    def listen(self, topic: str, listener: Callable[[Message], None]) -> None:
        """Before it runs: take a topic, by its whole name, that is no business of the actor's."""
        self._listeners[topic] = listener
        self.connection.topics.append(topic)

    def start(self) -> None:
        """After a halt, its clock goes on as though it had never stopped."""
        self.running, self._epoch = True, self._epoch or self._loop.time()
        self.step()
        early, self._early = self._early, {}
        for message in early.values():
            self._deliver(message)

    async def run(self) -> None:
        async def watch() -> None:
            await asyncio.shield(self._crashed)

        try:
            await race(self.connection.keep_up(), watch())
        finally:
            self.halt()

    def halt(self) -> None:
        self.running = False
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def publish(self, messages: Sequence[Message]) -> None:
        if messages:
            self.connection.publish(*messages, prefix=self.prefix)

    def step(self, message: Message | None = None) -> None:
        if not self.running:
            return
        messages = self.actor.step(self.now, message)
        self.after_step()
        self.publish(messages)
        due = self.actor.deadline
        if due is not None and (self._timer is None or due < self._timer_ms):
            if self._timer:
                self._timer.cancel()
            self._timer_ms = due
            self._timer = self._loop.call_at(self._epoch + due / self._ms_per_s, self._ring)

    def _ring(self) -> None:
        self._timer, self._now = None, max(self._now, self._timer_ms)
        self._step_or_crash(None)

    def _step_or_crash(self, message: Message | None) -> None:
        try:
            self.step(message)
        except Exception as error:  # A process whose clock has stopped must not linger.
            self.halt()
            self._crashed.set_exception(error)

    def _deliver(self, message: Message) -> None:
        if not self._gate.admits(message.topic):
            return
        if listener := self._listeners.get(message.topic):
            listener(message)
        elif not self.running:
            if message.retained or message.topic.startswith(f"{self.prefix}beat/"):
                self._early[message.topic, message.retained] = message
        else:
            topic = message.topic.removeprefix(self.prefix)
            self._step_or_crash(Message(topic, message.payload, message.retained))
