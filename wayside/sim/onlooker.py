"""A console that reads a simulation's members directly, and so has no effect on them.

An ordinary console's beats make the members report, and the office hears those reports too. So a
run would depend on who was watching it, and could not be repeated.
"""

from collections.abc import Callable, Iterable

from msgspec.structs import replace

from wayside.actor.member import Member
from wayside.actor.messages import Actor, Boot, earliest
from wayside.actor.reports import Report
from wayside.district.model import KEEPER, OFFICE, TRAINS
from wayside.field.location import Location
from wayside.line.frames import MODULUS
from wayside.scenario.console import Console, Script, Wait
from wayside.sim.simulation import ROUND_TRIP_MS, Simulation

PROCESS = "virtual time"


class Onlooker(Console):
    """It is no process of the runner's, and gives no commands."""

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation.district, Boot(0, simulation.district.lease))
        self._has_called = False
        self.watch(simulation)

    def watch(self, simulation: Simulation) -> None:
        """Turn to another run of the same district. The listeners hear nothing of that."""
        self._runner, self.now = simulation.runner, simulation.runner.now
        self._stirrings: dict[str, int] = {}
        """Of each location, when it was last looked at."""
        listeners, self.listeners = self.listeners, []
        self.reports.live.clear()
        self._count_members()
        self.listeners = listeners
        self.forget()

    @property
    def deadline(self) -> int | None:
        return earliest(*(job.ends for job in self._jobs)) if self._jobs else None

    @property
    def has_jobs(self) -> bool:
        return any(not job.done for job in self._jobs)

    def follow(self, actors: Iterable[Actor]) -> None:
        """The runner has come to the end of an instant, in which these had something to do."""
        self.now, self._has_called = self._runner.now, False
        for actor in dict.fromkeys(actors):
            if isinstance(actor, Location):
                stirred = self._stirrings.get(actor.name) != actor.stirrings
                if stirred and self._member(actor.name) is actor:
                    self._look_at(actor)
            elif isinstance(actor, Member):
                if actor.name == KEEPER:
                    self._count_members()
                elif self._jobs and self._member(actor.name) is actor:
                    self._look_at(actor)
        if self._jobs:
            self._resume_jobs()

    def look(self) -> None:
        """Bring up to date the reports that change all the time."""
        self.now = self._runner.now
        for name in (TRAINS, OFFICE):
            if member := self._member(name):
                self._look_at(member)
        self._date_timers()

    def _date_timers(self) -> None:
        """The time that a timer has left is reckoned from the time of its report."""
        for name, report in self.reports.live.items():
            if report.timers:
                self.reports.live[name] = replace(report, at=self.now % MODULUS)

    def roll_call(self, members: Callable[[], set[str]]) -> Script[bool]:
        """It takes no time, unless it is asked again to see whether all is at rest. Then the
        messages that are on their way are given time to arrive."""
        if self._has_called:
            yield Wait(2 * ROUND_TRIP_MS)
        self._has_called = True
        for name in list(self.reports.live):
            if member := self._member(name):
                member.describe_wires(self._look_at(member))
        self.answers = dict(self.reports.live)
        if members() <= self.answers.keys():
            return True
        yield Wait(self.lease.refresh_ms)
        return False

    def _member(self, name: str) -> Member | None:
        actor = self._runner.actor(name)
        return actor if isinstance(actor, Member) and self._runner.is_running(name) else None

    def _count_members(self) -> None:
        """Find those that have been started, stopped or thawed."""
        live = self.reports.live
        for name in (*self.district.members, KEEPER):
            member = self._member(name)
            if member is None:
                if live.pop(name, None):
                    self._note(self.now, name, {})
            elif name == KEEPER or name not in live or live[name].boot != member.boot.id:
                self._look_at(member)

    def _look_at(self, member: Member) -> Report:
        report = Report(member.name, member.boot.id, 0, faults=list(member.faults), process=PROCESS)
        report.silent = [topic for topic, wire in member.receivers.items() if wire.value is None]
        report.rejected, report.at = dict(member.rejected), self.now % MODULUS
        if isinstance(member, Location):
            self._stirrings[member.name] = member.stirrings
            report.readings = member.case.readings.copy()
            member.describe_case(report)
        else:
            member.describe(self.now, report)
        if report.ground:
            self.trains_seen.update(train.name for train in report.ground.trains)
        self.reports.live[member.name] = report
        self._note(self.now, member.name, report.readings)
        return report
