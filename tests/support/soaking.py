"""Plays statements under the soak's watch."""

from random import Random

from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH
from wayside.soak.allowance import Allowance
from wayside.soak.fault_schedule import FaultSchedule
from wayside.soak.findings import SeedFailure, SoakCoverage
from wayside.soak.transcript import Transcript
from wayside.soak.watch import WatchedSimulation


def allowance_under(district, *scheduled):
    schedule = FaultSchedule(district, Random(0))
    schedule.scheduled += scheduled
    return Allowance(district, schedule)


class Watched:
    """`scheduled` are the faults that the watch is told of. Only statements make real ones."""

    def __init__(self, district, statements, scheduled=(), lease=NO_REFRESH):
        self.coverage, self.finding = SoakCoverage(), None
        allowance = allowance_under(district, *scheduled)
        self.simulation = WatchedSimulation(district, 0, lease, allowance, self.coverage)
        self.transcript = Transcript(self.simulation.console)
        self.simulation.play(power_up(self.simulation.console, [*district.members, "keeper"]))
        self.do(statements)

    def do(self, statements):
        """One on each line, until the watch finds something."""
        try:
            for statement in filter(None, map(str.strip, statements.split("\n"))):
                self.simulation.play(self.transcript.say(statement))
        except SeedFailure as finding:
            self.finding = finding
        return self

    @property
    def found(self):
        """The finding's text, when its scenario looks, and what that expects."""
        finding = self.finding
        assert finding is None or finding.kind == "wrong-side failure"
        return finding and (str(finding), finding.shows_at, *finding.expectations)
