"""What a location, the train mover, the office and a keeper all do.

A member beats its token, feeds and receives leased wires, reports its state, takes commands and
carries faults. A subclass adds its own work through the methods under "For subclasses".

A console's beats and commands are the instructor's hand, not part of the railroad. They pass by
network faults, and while a link is impaired each report is copied to `probe/<name>` for them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from msgspec.structs import replace

from wayside.actor.link import NETWORK_FAULTS, Link
from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.reports import Command, Fault, Refusal, Report, pack, unpack
from wayside.district.model import CONSOLE, OFFICE, District
from wayside.line.frames import MAX_WIRE_BYTES, MODULUS, Rejected, decode, following, newer
from wayside.line.lease import BEAT, WIRE, Echo, Feeder, Receiver, Tokens

MAX_COMMANDERS = 256
MAX_FAULTS = 200
MAX_COMMAND_BYTES = 16 * MAX_WIRE_BYTES


class Member:
    fault_kinds: tuple[str, ...] = ()
    """The faults that it can carry, beside those of the network."""
    reports_every_change = True
    """Whether its report stays the same until it sets `touched`."""

    def __init__(self, district: District, name: str, boot: Boot) -> None:
        self.district, self.name, self.boot = district, name, boot
        self.random = Random(boot.id)
        self.faults: dict[Fault, int | None] = {}
        """Each fault, and when it ends by itself."""
        self.rejected: Counter[str] = Counter()
        self.tokens = Tokens(boot.id, boot.lease.lease_ms)
        self.receivers: dict[str, Receiver] = {}
        self.touched = True
        """Set when the report may have changed."""

        self._link = Link(self.random, boot.speed)
        self._feeders: dict[str, Feeder] = {}
        self._echoes: dict[str, Echo] = {}
        self._fed_to: dict[str, list[str]] = defaultdict(list)
        self._checks: dict[str, Callable[[Any], object]] = {}
        self._next_beat = boot.now
        self._next_lapse: int | None = None
        self._answers: dict[int, tuple[int, str]] = {}
        self._last_report: Report | None = None
        self._seq = self._edition = 0
        self._watched_until = 0
        self._out: list[Message] = []
        self._now = boot.now

    # For subclasses

    def work_deadline(self) -> int | None:
        return None

    def work(self, now: int) -> None:
        """Its `work_deadline` has come."""

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        """These incoming wires have a new value, or have fallen silent."""

    def faults_changed(self, now: int) -> None:
        """Apply `faults`, or raise Refusal before changing anything."""

    def obey(self, now: int, command: Command) -> None:
        raise Refusal(f"{self.name} does not know the command {command.verb[:40]}")

    def hear(self, now: int, message: Message) -> None:
        """A message on a topic of the subclass's own."""
        raise Rejected("foreign")

    def describe(self, now: int, report: Report) -> None:
        """Fill in its own part of a report, with nothing that will change afterwards."""

    def beat(self, now: int) -> bytes:
        return self.tokens.issue(now)

    def worth_reporting(self) -> bool:
        """Whether the office should hear of a change now. A console can ask for every one."""
        return True

    def add_feeder(self, topic: str, receiver: str, value: Any) -> None:
        echo = self._echoes.setdefault(receiver, Echo(self.boot.lease.lease_ms))
        self._feeders[topic] = Feeder(topic.partition("/")[2], self.boot.id, echo, value)
        self._fed_to[receiver].append(topic)

    def add_receiver(self, topic: str, check: Callable[[Any], object]) -> None:
        """`check` raises Rejected for a value that has no place on this wire."""
        self.receivers[topic] = Receiver(topic.partition("/")[2], self.tokens)
        self._checks[topic] = check

    def feed(self, topic: str, value: Any) -> None:
        if self._feeders[topic].value != value:
            self._feeders[topic].value = value
            self._refresh(topic)

    def send(self, topic: str, payload: bytes) -> None:
        if self._link.impaired:
            self._link.hold(self._now, Message(topic, payload), inbound=False)
        else:
            self._out.append(Message(topic, payload))

    # The actor

    @property
    def topics(self) -> Sequence[str]:
        beats = (f"beat/{name}" for name in (OFFICE, CONSOLE, *self._echoes))
        return [*self.receivers, *beats, f"do/{self.name}", f"code/{self.name}"]

    @property
    def deadline(self) -> int | None:
        return earliest(self._next_beat, self._link.deadline, self._own_deadline())

    def _own_deadline(self) -> int | None:
        return earliest(self._next_lapse, self.work_deadline(), *self.faults.values())

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        self._now = now
        # A process that runs late still does each thing at the time when it fell due.
        while (due := self._own_deadline()) is not None and due <= now:
            self._fall_due(due)
        if self._next_beat <= now:
            self._next_beat = now + self.boot.lease.refresh_ms
            beat = self.beat(now)
            if self.receivers or self.name == OFFICE:
                self.send(f"beat/{self.name}", beat)
        if message is not None:
            if self._link.impaired and message.topic not in (f"do/{self.name}", f"beat/{CONSOLE}"):
                self._link.hold(now, message, inbound=True)
            else:
                self._receive(now, message)
        while held := self._link.release(now):
            if held[0]:
                self._receive(now, held[1])
            else:
                self._out.append(held[1])
        self._report_change(now)
        out, self._out = self._out, []
        return out

    def stop(self) -> list[Message]:
        """On a clean exit, take the energy off its wires without waiting for the lease."""
        for topic, feeder in self._feeders.items():
            self.feed(topic, "dead" if isinstance(feeder.value, str) else {})
        return self._out

    def _fall_due(self, now: int) -> None:
        if self._next_lapse is not None and self._next_lapse <= now:
            live = [topic for topic, wire in self.receivers.items() if wire.value is not None]
            for topic in live:
                self.receivers[topic].lapse(now)
            self._next_lapse = earliest(*(wire.expires for wire in self.receivers.values()))
            if lapsed := [topic for topic in live if self.receivers[topic].value is None]:
                self.touched = True
                self.wires_changed(now, lapsed)
        if now in self.faults.values():
            self._set_faults(now, {f: end for f, end in self.faults.items() if end != now})
        if (due := self.work_deadline()) is not None and due <= now:
            self.work(now)
        self._report_change(now)

    def _receive(self, now: int, message: Message) -> None:
        topic = message.topic
        try:
            if message.retained:
                raise Rejected("retained")
            if topic in self.receivers:
                self._hear_wire(now, topic, message.payload)
            elif topic.startswith("beat/"):
                self._hear_beat(now, topic[5:], message.payload)
            elif topic.startswith(("do/", "code/")):
                self._hear_command(now, message)
            else:
                self.hear(now, message)
        except Rejected as rejection:
            self.rejected[rejection.args[0]] += 1

    def _hear_wire(self, now: int, topic: str, payload: bytes) -> None:
        wire, frame = self.receivers[topic], decode(payload, WIRE)
        self._checks[topic](frame.get("value"))
        before = wire.value
        wire.hear(now, frame)
        # An early look at the leases is harmless, and saves a search on every refresh.
        self._next_lapse = earliest(self._next_lapse, wire.expires)
        if wire.value != before:
            self.touched = True
            self.wires_changed(now, [topic])

    def _hear_beat(self, now: int, sender: str, payload: bytes) -> None:
        beat = decode(payload, BEAT)
        if sender in self._echoes:
            self._echoes[sender].hear(now, beat)
            for topic in self._fed_to[sender]:
                self._refresh(topic)
        elif sender in (OFFICE, CONSOLE) and sender != self.name:
            if beat.get("changes") is True:
                self._watched_until = now + self.boot.lease.lease_ms
            if beat.get("brief") is True and self.reports_every_change and not self.touched:
                report = Report(self.name, self.boot.id, 0, brief=True)
            else:
                report = self._whole_report(now)
                if sender == CONSOLE:
                    report.sent = {topic: wire.value for topic, wire in self._feeders.items()}
                    report.heard = {topic: wire.value for topic, wire in self.receivers.items()}
            report.to, report.token = beat["boot"], beat["token"]
            self._publish(now, report)

    def _refresh(self, topic: str) -> None:
        if frame := self._feeders[topic].frame():
            self.send(topic, frame)

    def _hear_command(self, now: int, message: Message) -> None:
        command = unpack(message.payload, Command, MAX_COMMAND_BYTES)
        self.tokens.expiry(now, {"to": command.to, "token": command.token})
        last = self._answers.get(command.boot)
        if last is None or newer(command.seq, last[0]):
            self._answers.pop(command.boot, None)
            last = command.seq, self._carry_out(now, command, message.topic.startswith("code/"))
            self._answers[command.boot] = last
            if len(self._answers) > MAX_COMMANDERS:
                del self._answers[next(iter(self._answers))]
        else:
            self.rejected["replayed"] += 1
        if last[0] == command.seq:
            self._publish(now, replace(self._whole_report(now), answer=(command.boot, *last)))

    def _carry_out(self, now: int, command: Command, from_office: bool) -> str:
        self.touched = True
        fault = command.fault
        try:
            if command.verb == "fault" and fault and not from_office:
                if fault.kind not in self.fault_kinds + NETWORK_FAULTS:
                    raise Refusal(f"{self.name} cannot have a fault of the kind {fault.kind[:40]}")
                if len(self.faults) >= MAX_FAULTS:
                    raise Refusal(f"{self.name} already has {MAX_FAULTS} faults")
                end = None if command.ms is None else now + command.ms
                self._set_faults(now, self._without(fault) | {fault: end})
            elif command.verb == "heal" and not from_office:
                self._set_faults(now, self._without(fault) if fault else {})
            else:
                self.obey(now, command)
        except Refusal as refusal:
            return str(refusal)
        return ""

    def _without(self, fault: Fault) -> dict[Fault, int | None]:
        like = (fault.kind, fault.target)
        return {f: end for f, end in self.faults.items() if (f.kind, f.target) != like}

    def _set_faults(self, now: int, faults: dict[Fault, int | None]) -> None:
        before, self.faults = self.faults, faults
        try:
            self._link.set_faults(faults)
            self.faults_changed(now)
        except Refusal:
            self.faults = before
            self._link.set_faults(before)
            raise
        self.touched = True

    def _whole_report(self, now: int) -> Report:
        report = Report(self.name, self.boot.id, 0, faults=list(self.faults))
        report.silent = [topic for topic, wire in self.receivers.items() if wire.value is None]
        self.describe(now, report)
        report.moves %= MODULUS
        if report != self._last_report:
            self._last_report, self._edition = report, following(self._edition)
        return replace(report)

    def _report_change(self, now: int) -> None:
        if self.touched and (now < self._watched_until or self.worth_reporting()):
            self.touched = False
            edition, report = self._edition, self._whole_report(now)
            if edition != self._edition:
                self._publish(now, report)

    def _publish(self, now: int, report: Report) -> None:
        self._seq = report.seq = following(self._seq)
        report.own_token, report.edition = self.tokens.latest, self._edition
        report.rejected = {reason: count % MODULUS for reason, count in self.rejected.items()}
        report.at = now % MODULUS
        report.digest, report.speed = self.district.digest, self.boot.speed
        report.process = self.boot.process
        payload = pack(report)
        self.send(f"state/{self.name}", payload)
        if self._link.impaired:
            self._out.append(Message(f"probe/{self.name}", payload))
