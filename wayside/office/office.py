"""The office: it gathers every member's report, and sends codes and the dispatcher's orders."""

from collections.abc import Mapping, Sequence
from typing import Any

from wayside.actor.member import Member
from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.picture import Picture
from wayside.actor.reports import Command, Ground, Report, pack
from wayside.district.model import CONSOLE, OFFICE, TRAINS, District
from wayside.line.frames import following
from wayside.office.dispatcher import Dispatcher
from wayside.office.machine import Machine
from wayside.office.routing import Routing


class Office(Member):
    reports_every_change = False

    def __init__(self, district: District, boot: Boot) -> None:
        super().__init__(district, OFFICE, boot)
        self.picture = Picture(district, self.tokens)
        self.machine = Machine(self.picture, boot.lease.lease_ms)
        self._routing = Routing(self.picture)
        self._dispatcher = Dispatcher(district, self._routing, self.random, boot.now)
        self._next_look: int | None = None
        self._commands = 0
        self._sent: tuple[int, int] | None = None
        """The serial against which the last order was made, and when to give up on it."""

    @property
    def topics(self) -> Sequence[str]:
        return ["state/+", f"beat/{CONSOLE}", f"do/{OFFICE}"]

    def beat(self, now: int) -> bytes:
        return self.picture.beat(now)

    def work_deadline(self) -> int | None:
        return earliest(self.picture.next_lapse, self._next_look)

    def work(self, now: int) -> None:
        self.picture.lapse(now)
        self._dispatch(now)

    def hear(self, now: int, message: Message) -> None:
        report = self.picture.hear(now, message)
        if report is None:
            return
        self.touched |= self.machine.watch(now, report.name)
        ground = self.picture.ground
        if report.name == TRAINS:
            self._dispatch(now)
        elif ground and self._routing.concerns(report.name):
            # Only with a person at the levers do a train's orders follow from its signals.
            if ground.by_hand:
                self._dispatch(now)
            else:
                self._route(now, ground, report.name)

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
        report = self.picture.live[member]
        self._commands = following(self._commands)
        command = Command(
            self.boot.id, self._commands, report.boot, report.own_token, verb, **fields
        )
        self.send(f"code/{member}", pack(command))

    def _dispatch(self, now: int) -> None:
        ground, self._next_look = self.picture.ground, None
        if ground is None:
            return
        waiting = self._sent and self._sent[0] == ground.serial and now < self._sent[1]
        if not waiting and (fields := self._dispatcher.decide(now, ground)):
            self._sent = ground.serial, now + self.boot.lease.lease_ms
            self._command(TRAINS, "train", serial=ground.serial, **fields)
        self._route(now, ground)

    def _route(self, now: int, ground: Ground, location: str | None = None) -> None:
        if positions := self._routing.decide(now, ground, location):
            self._code(now, positions)
        self._next_look = earliest(self._dispatcher.deadline(now), self._routing.deadline(now))

    def describe(self, now: int, report: Report) -> None:
        report.troubles, report.held = self.troubles(), dict(self.machine.held)

    def troubles(self) -> list[str]:
        ground = self.picture.ground
        standoffs = self._dispatcher.standoffs(ground) if ground else []
        return self.picture.mismatches(self.boot.speed) + standoffs
