"""What a location, the train mover, the office and a keeper all do.

A member beats its token, feeds and receives leased wires, reports its state, takes commands and
carries faults. A subclass adds its own work through the methods under "For subclasses".

A console's beats and commands are the instructor's hand, not part of the railroad. They pass by
network faults, and while a link is impaired each report is copied to `probe/<name>` for them.

Nearly every message is a refresh that changes nothing. So `deadline` is worked out again, and a
report considered, only after a step that is `_stirred`: one in which something else happened.

Taking in a change, and reporting it, costs a location time in proportion to its size. So one that
receives over `MANY_LINES` lines gathers their changes for a moment, and takes them in together.
"""

import dataclasses
from collections import Counter
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from msgspec.structs import replace

from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.network_faults import NETWORK_FAULTS, NetworkLink
from wayside.actor.reporter import Reporter
from wayside.actor.reports import Command, Fault, Refusal, Report, unpack
from wayside.actor.sizes import command_limit, wire_limit
from wayside.district.model import CONSOLE, OFFICE, District
from wayside.line.frames import MODULUS, Rejected, decode_beat, decode_wire, newer
from wayside.line.lease import Echo, Feeder, Lease, Receiver, Tokens

MAX_COMMANDERS = 256
MAX_FAULTS = 200
MAX_FLOODS_NAMED = 5
MANY_LINES = 200
LINES_PER_GATHERING_MS = 25
NEVER = 2**60


class Member:
    # With a subclass's there are over thirty attributes, and Python is slower to find so many.
    __slots__ = (
        *("_fed", "_handlers", "_limits", "_link", "_next_beat", "_next_lapse", "_now", "_out"),
        *("_stirred", "boot", "deadline", "faults", "name", "receivers", "tokens", "touched"),
        *("_gathered_due", "_watched_until", "reporter", "__dict__"),
    )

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
        self.reporter = Reporter(name, boot, district.digest, self.tokens, self.rejected)
        self.receivers: dict[str, Receiver] = {}
        self.touched = True
        """Set when the report may have changed."""
        self.deadline = boot.now

        self._link = NetworkLink(self.random, boot.speed)
        self._feeders: dict[str, Feeder] = {}
        self._fed: dict[str, tuple[Echo, list[tuple[str, Feeder]]]] = {}
        """By the topic of a receiver's beat: its latest token, and the wires that run to it."""
        self._handlers: dict[str, Callable[[int, Message], None]] = {
            f"beat/{observer}": self._hear_observer for observer in {OFFICE, CONSOLE} - {name}
        }
        self._unimpaired = (f"do/{name}", f"beat/{CONSOLE}")
        self._stirred = True
        self._checks: dict[str, Callable[[Any], object]] = {}
        self._limits: dict[str, int] = {}
        lines = len(district.locations[name].lines_in) if name in district.locations else 0
        self._gather_ms = lines // LINES_PER_GATHERING_MS if lines > MANY_LINES else 0
        self._gathered: dict[str, None] = {}
        self._gathered_due: int | None = None
        self._next_beat = boot.now
        self._next_lapse: int | None = None
        self._answers: dict[int, tuple[int, str]] = {}
        self._watched_until = 0
        self._floods: list[str] = []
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
        """Fill in its own part of a report, with nothing that will change afterwards. Beside its
        `readings` it may give the `changes` in them since it was last asked."""

    def beat(self, now: int) -> bytes | None:
        """Issue a token, which commands need too. Gives the beat, if anyone has to answer it."""
        beat = self.tokens.issue(now)
        return beat if self.receivers else None

    def worth_reporting(self) -> bool:
        """Whether the office should hear of a change now. A console can ask for every one."""
        return True

    def add_feeder(self, topic: str, receiver: str, value: Any) -> None:
        echo, wires = self._fed.setdefault(f"beat/{receiver}", (Echo(self.boot.lease.lease_ms), []))
        self._feeders[topic] = Feeder(topic.partition("/")[2], self.boot.id, echo, value)
        wires.append((topic, self._feeders[topic]))
        self._handlers[f"beat/{receiver}"] = self._hear_receiver

    def add_receiver(self, topic: str, check: Callable[[Any], object], limit: int = 0) -> None:
        """`check` raises Rejected for a value that has no place on this wire."""
        self.receivers[topic] = Receiver(topic.partition("/")[2], self.tokens)
        self._checks[topic], self._limits[topic] = check, limit or wire_limit(self.district, topic)
        self._handlers[topic] = self._hear_wire

    def feed(self, topic: str, value: Any) -> None:
        feeder = self._feeders[topic]
        if feeder.value != value:
            feeder.value = value
            if frame := feeder.frame():
                self.send(topic, frame)

    def send(self, topic: str, payload: bytes, content: object = None) -> None:
        if self._link.impaired:
            self._link.hold(self._now, Message(topic, payload), inbound=False)
        else:
            self._out.append(Message(topic, payload, False, content))

    # The actor

    @property
    def topics(self) -> Sequence[str]:
        beats = (f"beat/{OFFICE}", f"beat/{CONSOLE}", *self._fed)
        return [*self.receivers, *beats, f"do/{self.name}", f"code/{self.name}"]

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        self._now, link = now, self._link
        if self.deadline <= now or message is None:
            self._catch_up(now)
        if message is not None:
            if link.impaired and message.topic not in self._unimpaired:
                link.hold(now, replace(message, content=None), inbound=True)
            else:
                self._receive(now, message)
        if link.impaired:
            self._release(now)
        if self._stirred:
            self._stirred = False
            if self.touched:
                self._report_change(now)
            self.deadline = self._own_deadline(self._next_beat)
        if link.impaired and (due := link.deadline) is not None and due < self.deadline:
            self.deadline = due
        out, self._out = self._out, []
        return out

    def change_lease(self, now: int, lease: Lease) -> None:
        """From its next step on, which must come at once."""
        self.boot = dataclasses.replace(self.boot, lease=lease)
        self.tokens.lease_ms, self._next_beat = lease.lease_ms, now
        self.reporter.lossless = not lease.refreshes

    def add_fault(self, now: int, fault: Fault, lasts_ms: int | None) -> None:
        """In a step, or before the first. Raises Refusal."""
        if fault.kind not in self.fault_kinds + NETWORK_FAULTS:
            raise Refusal(f"{self.name} cannot have a fault of the kind {fault.kind[:40]}")
        if len(self.faults) >= MAX_FAULTS:
            raise Refusal(f"{self.name} already has {MAX_FAULTS} faults")
        end = None if lasts_ms is None else now + lasts_ms
        self._set_faults(now, self._without(fault) | {fault: end})

    def describe_wires(self, report: Report) -> None:
        """For an observer in the same process. It changes nothing in the member."""
        report.sent = {topic: wire.value for topic, wire in self._feeders.items()}
        report.heard = {topic: wire.value for topic, wire in self.receivers.items()}
        report.busy |= bool(self._gathered)

    def note_flood(self, topics: Sequence[str], shed: int) -> None:
        """Its driver is shedding these topics, and has shed so many more messages."""
        self.rejected["flood"] += shed
        self._floods = [
            f"{self.name} is flooded on {topic}, and takes nothing from there; stop the sender"
            for topic in topics[:MAX_FLOODS_NAMED]
        ]
        self.touched = self._stirred = True

    def stop(self) -> list[Message]:
        """On a clean exit, take the energy off its wires without waiting for the lease."""
        for topic, feeder in self._feeders.items():
            self.feed(topic, "dead" if isinstance(feeder.value, str) else {})
        return self._out

    def _own_deadline(self, latest: int) -> int:
        if (due := self.work_deadline()) is not None and due < latest:
            latest = due
        if (due := self._next_lapse) is not None and due < latest:
            latest = due
        if self.faults or self._gathered_due is not None:
            for due in self._gathered_due, *self.faults.values():
                if due is not None and due < latest:
                    latest = due
        return latest

    def _catch_up(self, now: int) -> None:
        """A process that runs late still does each thing at the time when it fell due."""
        due = self._own_deadline(NEVER)
        if due > now:
            self._stirred = True
        while due <= now:
            self._fall_due(due)
            due = self._own_deadline(NEVER)
        if self._next_beat <= now:
            self._next_beat = now + self.boot.lease.refresh_ms
            if beat := self.beat(now):
                self.send(f"beat/{self.name}", beat)
        self.deadline = due if due < self._next_beat else self._next_beat

    def _release(self, now: int) -> None:
        """Pass on what the impaired link has held for long enough."""
        while held := self._link.release(now):
            if held[0]:
                self._receive(now, held[1])
            else:
                self._out.append(held[1])

    def _fall_due(self, now: int) -> None:
        if self._next_lapse is not None and self._next_lapse <= now:
            self._lapse(now)
        if self._gathered_due is not None and self._gathered_due <= now:
            self._take_gathered(now)
        if self.faults and now in self.faults.values():
            self._set_faults(now, {f: end for f, end in self.faults.items() if end != now})
        if (due := self.work_deadline()) is not None and due <= now:
            self.work(now)
        self._report_change(now)

    def _lapse(self, now: int) -> None:
        lapsed, soonest = [], None
        for topic, wire in self.receivers.items():
            if wire.expires is None:
                continue
            if wire.expires <= now:
                wire.lapse(now)
                lapsed.append(topic)
            elif soonest is None or wire.expires < soonest:
                soonest = wire.expires
        self._next_lapse = soonest
        if lapsed:
            self.reporter.lapses += len(lapsed)
            self.touched = True
            self.wires_changed(now, lapsed)

    def _receive(self, now: int, message: Message) -> None:
        try:
            if message.retained:
                raise Rejected("retained")
            (self._handlers.get(message.topic) or self._hear_other)(now, message)
        except Rejected as rejection:
            self.rejected[rejection.args[0]] += 1

    def _hear_wire(self, now: int, message: Message) -> None:
        topic = message.topic
        wire, frame = self.receivers[topic], decode_wire(message.payload, self._limits[topic])
        if wire.value is not None and frame.value == wire.value:
            # A refresh only lengthens the lease, and an early look at the leases is harmless.
            wire.hear(now, frame)
            return
        self._checks[topic](frame.value)
        if topic in self._gathered:  # Its last value must not be lost, however brief it was.
            self._take_gathered(now)
        wire.hear(now, frame)
        if self._next_lapse is None or (wire.expires or 0) < self._next_lapse:
            self._next_lapse = wire.expires
        self._stirred = True
        if self._gather_ms and topic.startswith("line/"):
            self._gathered[topic] = None
            self._gathered_due = earliest(self._gathered_due, now + self._gather_ms)
        else:
            self.touched = True
            self.wires_changed(now, [topic])

    def _take_gathered(self, now: int) -> None:
        topics, self._gathered, self._gathered_due = list(self._gathered), {}, None
        self.touched = self._stirred = True
        self.wires_changed(now, topics)

    def _hear_receiver(self, now: int, message: Message) -> None:
        echo, wires = self._fed[message.topic]
        echo.hear(now, decode_beat(message.payload))
        for topic, feeder in wires:
            if frame := feeder.frame():
                self.send(topic, frame)

    def _hear_observer(self, now: int, message: Message) -> None:
        beat = decode_beat(message.payload)
        if beat.changes is True:
            self._watched_until, self._stirred = now + self.boot.lease.lease_ms, True
        if beat.brief is True and self.reports_every_change and not self.touched:
            self._send_report(self.reporter.brief(now, beat))
            return
        self._revise_report(now)
        answer: dict[str, Any] = {"to": beat.boot, "token": beat.token}
        if message.topic == f"beat/{CONSOLE}":
            answer["sent"] = {topic: wire.value for topic, wire in self._feeders.items()}
            answer["heard"] = {topic: wire.value for topic, wire in self.receivers.items()}
        self._send_report(self.reporter.whole(now, **answer))

    def _hear_other(self, now: int, message: Message) -> None:
        kind = message.topic.partition("/")[0]
        if kind == "beat":
            decode_beat(message.payload)  # Nobody's that it answers; but a bad one is counted.
            return
        self._stirred = True
        if kind in ("do", "code"):
            self._hear_command(now, message)
        else:
            self.hear(now, message)

    def _hear_command(self, now: int, message: Message) -> None:
        command = unpack(message.payload, Command, command_limit(self.district))
        self.tokens.expiry(now, command.to, command.token)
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
            self._revise_report(now)
            self._send_report(self.reporter.whole(now, answer=(command.boot, *last)))

    def _carry_out(self, now: int, command: Command, from_office: bool) -> str:
        self.touched = True
        fault = command.fault
        try:
            if command.verb == "fault" and fault and not from_office:
                self.add_fault(now, fault, command.ms)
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

    def _revise_report(self, now: int) -> bool:
        """Says whether there is anything new in it."""
        report = Report(self.name, self.boot.id, 0, faults=list(self.faults))
        report.silent = [topic for topic, wire in self.receivers.items() if wire.value is None]
        if self.faults:
            report.fault_ends = [(f, end % MODULUS) for f, end in self.faults.items() if end]
        self.describe(now, report)
        report.busy |= bool(self._gathered)
        if self._floods:
            report.troubles = [*report.troubles, *self._floods]
        return self.reporter.revise(report)

    def _report_change(self, now: int) -> None:
        if self.touched and (now < self._watched_until or self.worth_reporting()):
            self.touched = False
            if self._revise_report(now):
                self._send_report(*self.reporter.news(now, self._link.impaired))

    def _send_report(self, payload: bytes, report: Report | None = None) -> None:
        self.send(f"state/{self.name}", payload, report)
        if self._link.impaired:
            self._out.append(Message(f"probe/{self.name}", payload))
