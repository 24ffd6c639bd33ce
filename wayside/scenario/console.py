"""The console: the actor that carries out statements, in virtual time or live.

Its work is written as generators that yield what they are waiting for, so the very same scenario
code runs under both drivers.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from itertools import compress
from operator import ne
from typing import Any, NamedTuple, TypeVar

from wayside.actor.gateway_names import device_of
from wayside.actor.latest_reports import LatestReports
from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.reports import Command, Refusal, Report, pack
from wayside.circuit.model import Readings
from wayside.district.model import CONSOLE, District
from wayside.line.frames import Rejected, following
from wayside.line.lease import Lease, Tokens

T = TypeVar("T")
_NEVER = 2**60


class Wait(NamedTuple):
    """Until the condition holds or the time is up. The script is told which."""

    ms: int | None
    until: Callable[[], object] = bool


Script = Generator[Wait, bool, T]
Sighting = tuple[str, str, str | None]
"""A member, a part, and its reading: None while the member is silent."""


class Change(NamedTuple):
    now: int
    member: str
    part: str
    old: str | None
    new: str | None
    """None while the member is silent."""


class Failure(Exception):
    """An expectation that did not hold, or an action that could not be done."""


class ScriptRun:
    """A script under way."""

    def __init__(self, script: Script[Any]) -> None:
        self.done = False
        self.result: Any = None
        self.error: Failure | Refusal | None = None
        self.ends: int | None = None
        self._script = script
        self._wait: Wait | None = None

    def cancel(self) -> None:
        """The script lets go of whatever it holds."""
        self.done = True
        self._script.close()

    def resume(self, now: int) -> None:
        try:
            while not self.done:
                if self._wait is None:
                    self._wait = next(self._script)
                elif (met := bool(self._wait.until())) or (
                    self.ends is not None and self.ends <= now
                ):
                    self._wait = self._script.send(met)
                else:
                    return
                self.ends = None if self._wait.ms is None else now + self._wait.ms
        except StopIteration as stop:
            self.done, self.result = True, stop.value
        except (Failure, Refusal) as error:
            self.done, self.error = True, error


class Console:
    topics: Sequence[str] = ("state/+", "probe/+")

    def __init__(self, district: District, boot: Boot) -> None:
        self.district, self.boot = district, boot
        self.now = boot.now
        self.lease: Lease = district.lease.scaled(boot.speed)
        """How long the district takes to notice a silence, and to get over it."""
        self._tokens = Tokens(boot.id, boot.lease.lease_ms)
        self.reports = LatestReports(district, self._tokens)
        self.listeners: list[Callable[[Change], None]] = []
        self.answers: dict[str, Report] = {}
        """Each member's answer to the latest roll call."""
        self.seen: dict[Sighting, LatestReports | None] = {}
        """The readings that have come or gone since the last action began. For each that came,
        the picture at that moment, from which to say why."""
        self.came: set[Sighting] = set()
        """The readings that have come since the last action other than a wait began."""
        self.trains_seen: set[str] = set()
        self.past_incidents = 0
        """How many incidents there had been before the scenario began."""
        self.every_change = True
        """Whether to be told of each relay's move, and not only of states of rest."""
        self.round_trip_ms: int | None = None
        """In which every member is sure to answer a beat, if there is such a time."""
        self._lags: dict[str, tuple[int, int]] = {}
        self._jobs: list[ScriptRun] = []
        self._readings: dict[str, Readings] = {}
        self._roll_call = 0
        self._next_beat = boot.now
        self._away_until = 0
        self._seq = 0
        self._in_hand: dict[str, tuple[int, str | None]] = {}
        self._out: list[Message] = []

    def start(self, script: Script[Any]) -> ScriptRun:
        """It begins at the next step."""
        self._jobs.append(job := ScriptRun(script))
        job.ends, self._away_until = self.now, 0
        return job

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no jobs, as a script that is under way cannot be copied."""
        return self.__dict__ | {"_jobs": []}

    def forget(self) -> None:
        """Begin the record of readings afresh."""
        self.seen.clear()
        self.came.clear()

    @property
    def deadline(self) -> int | None:
        if self.now < self._away_until:
            return None if self._away_until == _NEVER else self._away_until
        return earliest(self._next_beat, self.reports.next_lapse, *(j.ends for j in self._jobs))

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        self.now = now
        if now < self._away_until:
            return []
        for member in self.reports.lapse(now):
            self._note(now, member, {})
        if self._next_beat <= now:
            self._beat()
        if message is not None:
            with suppress(Rejected):
                self._hear(self.reports.hear(now, message))
        self._resume_jobs()
        out, self._out = self._out, []
        return out

    def _resume_jobs(self) -> None:
        for job in list(self._jobs):
            job.resume(self.now)
        self._jobs = [job for job in self._jobs if not job.done]

    def _beat(self, whole: bool = False) -> None:
        self._next_beat = self.now + self.boot.lease.refresh_ms
        self._out.append(
            Message(f"beat/{CONSOLE}", self.reports.beat(self.now, whole, self.every_change))
        )

    def _hear(self, report: Report | None) -> None:
        if report is None:
            return
        if report.to == self.boot.id and report.token >= self._roll_call and not report.brief:
            self.answers[report.name] = report
        in_hand = self._in_hand.get(report.name)
        if report.answer and in_hand and report.answer[:2] == (self.boot.id, in_hand[0]):
            self._in_hand[report.name] = in_hand[0], report.answer[2]
        if report.ground:
            self.trains_seen.update(train.name for train in report.ground.trains)
        self._note(self._made_at(report), report.name, report.readings, report.changes)

    def _made_at(self, report: Report) -> int:
        """The report's own time, on this clock. The quickest report so far gives the difference."""
        lag = self.now - report.at
        boot, least = self._lags.get(report.name, (report.boot, lag))
        if boot == report.boot and report.at and least <= lag <= least + self.lease.lease_ms:
            lag = least
        self._lags[report.name] = report.boot, lag
        return report.at + lag

    def _note(
        self, now: int, member: str, readings: Readings, changes: Readings | None = None
    ) -> None:
        """`changes` are those since the member's last report, if they are known."""
        met_before = member in self._readings
        before, self._readings[member] = self._readings.get(member, {}), readings
        if before is readings or (not changes and before == readings):
            return
        moment = self.reports.snapshot()
        for part in changes or _differing(before, readings):
            old, new = before.get(part), readings.get(part)
            if old == new:
                continue
            self.seen.setdefault((member, part, old), None)
            self.seen.setdefault((member, part, new), moment)
            if met_before:
                self.came.add((member, part, new))
            for listener in self.listeners:
                listener(Change(now, member, part, old, new))

    def check_member(self, name: str) -> None:
        """A statement's names were checked as it was read, but for a gateway's."""
        if device_of(name) and name not in (members := self.reports.members):
            known = ", ".join(filter(device_of, members)) or "none"
            raise Failure(f"there is no {name}; this district's gateways: {known}")

    def roll_call(self, members: Callable[[], set[str]]) -> Script[bool]:
        """Ask everyone for a report, and wait for these. Says whether they all answered."""
        self._beat(whole=True)
        self._roll_call, self.answers = self._tokens.latest, {}

        def all_answered() -> bool:
            return len(self.answers) >= len(wanted := members()) and wanted <= self.answers.keys()

        return (yield Wait(self.lease.refresh_ms * 2, all_answered))

    def ignore(self, ms: int) -> Script[None]:
        """Neither beat nor listen for this long, unless another job needs that."""
        if len(self._jobs) == 1:
            self._away_until = self.now + ms
            self._next_beat = self._away_until + 1
            self.reports.forget()
        yield Wait(ms)

    def leave(self) -> None:
        """Neither beat nor listen until another job is started."""
        self._away_until = self._next_beat = _NEVER
        self.reports.forget()

    def look_away(self, until: int, glance_ms: int | None = None) -> Script[None]:
        """Ignore the district until `glance_ms` before then, and ask for a fresh picture of it."""
        if until <= self.now:
            return
        present, glance_ms = set(self.reports.live), glance_ms or self.lease.refresh_ms // 2
        yield from self.ignore(max(until - glance_ms - self.now, 0))
        self._beat(whole=True)
        answered_by = self.now + glance_ms
        yield Wait(until - self.now)
        yield Wait(max(answered_by - self.now, 0), lambda: present <= self.reports.live.keys())

    def command(self, member: str, verb: str, **fields: Any) -> Script[None]:
        """Repeat a command until it is answered. The member carries it out once at most."""
        yield Wait(None, lambda: member not in self._in_hand)
        self._seq = following(self._seq)
        self._in_hand[member] = seq, _ = self._seq, None
        gives_up = self.now + 2 * self.lease.lease_ms
        try:
            while self._in_hand[member][1] is None and self.now < gives_up:
                if report := self.reports.live.get(member):
                    command = Command(
                        self.boot.id, seq, report.boot, report.own_token, verb, **fields
                    )
                    self._out.append(Message(f"do/{member}", pack(command)))
                yield Wait(self.lease.refresh_ms, lambda: self._in_hand[member][1] is not None)
        finally:
            refusal = self._in_hand.pop(member)[1]
        if refusal is None:
            raise Failure(f"{member} does not answer; 'wayside status' shows what is running")
        if refusal:
            raise Refusal(refusal)


def _differing(before: Readings, after: Readings) -> Iterable[str]:
    """Every part that may differ, in order. A member nearly always reports the same parts."""
    if len(before) == len(after) and before.keys() == after.keys():
        return compress(before, map(ne, before.values(), map(after.__getitem__, before)))
    return {**before, **after}
