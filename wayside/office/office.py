"""The office: it gathers every member's report, and sends the dispatcher's orders."""

from collections.abc import Sequence

from wayside.actor.member import Member
from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.picture import Picture
from wayside.actor.reports import Command, Report, pack
from wayside.district.model import CONSOLE, OFFICE, TRAINS, District
from wayside.line.frames import following
from wayside.office.dispatcher import Dispatcher


class Office(Member):
    def __init__(self, district: District, boot: Boot) -> None:
        super().__init__(district, OFFICE, boot)
        self.picture = Picture(district, self.tokens)
        self._dispatcher = Dispatcher(district, self.random, boot.now)
        self._next_start: int | None = None
        self._commands = 0
        self._sent: tuple[int, int] | None = None
        """The serial against which the last order was made, and when to give up on it."""

    @property
    def topics(self) -> Sequence[str]:
        return ["state/+", f"beat/{CONSOLE}", f"do/{OFFICE}"]

    def work_deadline(self) -> int | None:
        return earliest(self.picture.next_lapse, self._next_start)

    def work(self, now: int) -> None:
        self.picture.lapse(now)
        self._dispatch(now)

    def hear(self, now: int, message: Message) -> None:
        report = self.picture.hear(now, message)
        if report and report.name == TRAINS:
            self._dispatch(now)

    def _dispatch(self, now: int) -> None:
        ground = self.picture.ground
        waiting = ground and self._sent and self._sent[0] == ground.serial and now < self._sent[1]
        if ground and not waiting and (fields := self._dispatcher.decide(now, ground)):
            mover = self.picture.live[TRAINS]
            self._commands = following(self._commands)
            self._sent = ground.serial, now + self.boot.lease.lease_ms
            command = Command(
                self.boot.id,
                self._commands,
                mover.boot,
                mover.own_token,
                "train",
                serial=ground.serial,
                **fields,
            )
            self.send(f"code/{TRAINS}", pack(command))
        self._next_start = self._dispatcher.deadline(now)

    def describe(self, now: int, report: Report) -> None:
        report.troubles = self.troubles()

    def troubles(self) -> list[str]:
        ground = self.picture.ground
        standoffs = self._dispatcher.standoffs(ground) if ground else []
        return self.picture.mismatches(self.boot.speed) + standoffs
