"""Plays statements under the soak's watch."""

from random import Random

from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH
from wayside.verify.soak.allowance import Allowance
from wayside.verify.soak.findings import Coverage, Finding
from wayside.verify.soak.storm import Storm
from wayside.verify.soak.transcript import Transcript
from wayside.verify.soak.watch import WatchedSimulation


def allowance_under(district, *blows):
    storm = Storm(district, Random(0))
    storm.blows += blows
    return Allowance(district, storm)


class Watched:
    """`blows` are the faults that the watch is told of. Only statements make real ones."""

    def __init__(self, district, statements, blows=(), lease=NO_REFRESH):
        self.coverage, self.finding = Coverage(), None
        allowance = allowance_under(district, *blows)
        self.simulation = WatchedSimulation(district, 0, lease, allowance, self.coverage)
        self.transcript = Transcript(self.simulation.console)
        self.simulation.play(power_up(self.simulation.console, [*district.members, "keeper"]))
        self.do(statements)

    def do(self, statements):
        """One on each line, until the watch finds something."""
        try:
            for statement in filter(None, map(str.strip, statements.split("\n"))):
                self.simulation.play(self.transcript.say(statement))
        except Finding as finding:
            self.finding = finding
        return self

    @property
    def found(self):
        """The finding's text, when its scenario looks, and what that expects."""
        finding = self.finding
        assert finding is None or finding.kind == "wrong-side failure"
        return finding and (str(finding), finding.shows_at, *finding.expectations)
