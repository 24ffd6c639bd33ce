"""The office: it gathers every member's report, and sends codes and the dispatcher's orders."""

from collections.abc import Mapping, Sequence
from typing import Any

from wayside.actor.latest_reports import LatestReports
from wayside.actor.member import Member
from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.reports import Command, Report, pack
from wayside.district.model import CONSOLE, OFFICE, TRAINS, District
from wayside.line.frames import Rejected, following
from wayside.trains.sheet import SHEET_TOPIC, Entry, unpack_entry
from wayside_office.dispatch.dispatcher import Dispatcher
from wayside_office.dispatch.routing import Routing
from wayside_office.dispatch.sheet import Revision, Sheet
from wayside_office.machine import Machine

MOST_PATIENCE_MS = 60_000
"""For the answer to an order, where the lease is longer, as it is in virtual time."""


class Office(Member):
    reports_every_change = False

    def __init__(self, district: District, boot: Boot, prompt: bool = False) -> None:
        """If `prompt`, the first train on a loop starts where it can run during power-up."""
        super().__init__(district, OFFICE, boot)
        self.reports = LatestReports(district, self.tokens)
        self.machine = Machine(self.reports, boot.lease.lease_ms)
        self.sheet = Sheet(district.sections)
        self._routing = Routing(self.reports, self.sheet)
        self._dispatcher = Dispatcher(
            district, self.sheet, self._routing, self.random, boot.now, prompt
        )
        self._next_look: int | None = None
        self._commands = 0
        self._patience_ms = min(boot.lease.lease_ms, MOST_PATIENCE_MS)
        self._sent: tuple[int, int] | None = None
        """The serial against which the last order was made, and when to give up on it."""

    @property
    def topics(self) -> Sequence[str]:
        return ["state/+", SHEET_TOPIC, f"beat/{CONSOLE}", f"do/{OFFICE}"]

    def beat(self, now: int) -> bytes:
        return self.reports.beat(now)

    def work_deadline(self) -> int | None:
        return earliest(self.reports.next_lapse, self._next_look)

    def work(self, now: int) -> None:
        self.reporter.lapses += len(self.reports.lapse(now))
        self._dispatch(now)

    def hear(self, now: int, message: Message) -> None:
        if message.topic == SHEET_TOPIC:
            if message.retained:
                raise Rejected("retained")
            content = message.content
            entry = content if isinstance(content, Entry) else unpack_entry(message.payload)
            if (changes := self.sheet.enter(entry)) is not None:
                self._note(now, changes)
        elif report := self.reports.hear(now, message, message.content):
            if report.ground and report.name == TRAINS:
                self._note(now, self.sheet.check(report.boot, report.ground))
                return
            self.touched |= self.machine.watch(now, report.name)
            if self._routing.note_report(report) and self.reports.ground:
                # Only with a person at the levers do a train's orders follow from its signals.
                if self.sheet.heading.by_hand:
                    self._dispatch(now)
                else:
                    self._route(now)

    def _note(self, now: int, changes: list[Revision]) -> None:
        for before, after in changes:
            self._dispatcher.note(before, after)
            self._routing.note_train(before, after)
        self._dispatch(now)

    def obey(self, now: int, command: Command) -> None:
        if command.verb == "code":
            self._code(now, command.codes)
        else:
            super().obey(now, command)

    def _code(self, now: int, positions: Mapping[str, str]) -> None:
        """A code is sent once. One that is lost or late is never carried out."""
        for location, codes in self.machine.code(now, positions).items():
            self._command(location, "code", codes=codes)
        self.touched = True

    def _command(self, member: str, verb: str, **fields: Any) -> None:
        report = self.reports.live[member]
        self._commands = following(self._commands)
        command = Command(
            self.boot.id, self._commands, report.boot, report.own_token, verb, **fields
        )
        self.send(f"code/{member}", pack(command))

    def _dispatch(self, now: int) -> None:
        self._next_look = None
        if self.reports.ground is None:
            return
        serial = self.sheet.heading.serial
        waiting = bool(self._sent and self._sent[0] == serial and now < self._sent[1])
        if not waiting and (fields := self._dispatcher.decide(now)):
            self._sent, waiting = (serial, now + self._patience_ms), True
            self._command(TRAINS, "train", serial=serial, **fields)
        self._route(now)
        # An order that is lost or refused gets no answer, and the dispatcher must go on without.
        gives_up = self._sent[1] if waiting and self._sent else None
        self._next_look = earliest(self._dispatcher.deadline(now), self._routing.deadline, gives_up)

    def _route(self, now: int) -> None:
        if positions := self._routing.decide(now):
            self._code(now, positions)
            self._next_look = earliest(self._next_look, self._routing.deadline)

    def describe(self, now: int, report: Report) -> None:
        report.troubles, report.held = self.troubles(), dict(self.machine.held)

    def troubles(self) -> list[str]:
        of_trains = self._dispatcher.troubles() if self.reports.ground else []
        return self.reports.mismatches(self.boot.speed) + of_trains
