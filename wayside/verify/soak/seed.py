"""One seed: trains, a storm of faults, `heal`, and recovery."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

from wayside.district.model import KEEPER, OFFICE, TRAINS, District
from wayside.line.lease import Lease
from wayside.scenario.console import Failure, Script
from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.trains.mover import TrainMover
from wayside.verify.replay import replay
from wayside.verify.soak.allowance import Allowance
from wayside.verify.soak.findings import BROKE_DOWN, NO_RECOVERY, Coverage, Finding
from wayside.verify.soak.overruns import next_mast
from wayside.verify.soak.recovery import Recovery, aspects, patience_ms
from wayside.verify.soak.starts import at_stations
from wayside.verify.soak.storm import LOCATION, TARGETS, Storm
from wayside.verify.soak.transcript import Transcript
from wayside.verify.soak.watch import WatchedSimulation


@dataclass
class Outcome:
    seed: int
    coverage: Coverage
    failure: str = ""
    """Its kind, if there was one."""
    text: str = ""
    statements: list[str] = field(default_factory=list)
    """Those of a scenario that shows the failure."""
    misses: str = ""
    """How those statements miss the failure, if they do when played as `wayside test` would."""


@dataclass(frozen=True)
class Soak:
    """What every seed has in common."""

    district: District
    lasts_ms: int
    lease: Lease
    normal: Mapping[str, str]

    def run(self, seed: int) -> Outcome:
        run = _Run(self, seed)
        try:
            run.simulation.play(run.script())
        except Finding as found:
            finding = found
        except Failure as failure:
            kind = BROKE_DOWN if run.simulation.watch.storming else NO_RECOVERY
            finding = Finding(kind, str(failure), 0)
        except Exception:  # A member that crashes is a failure like any other, and needs its seed.
            finding = Finding(BROKE_DOWN, traceback.format_exc().strip(), 0)
        else:
            return Outcome(seed, run.coverage)
        lines = run.lines(finding)
        misses = self.misses(seed, lines, finding)
        return Outcome(seed, run.coverage, finding.kind, str(finding), lines, misses)

    def misses(self, seed: int, lines: Sequence[str], finding: Finding) -> str:
        """A scenario shows a finding only if it fails at its expectations. If it has none, it must
        fail at its last statement, or crash as the seed did."""
        try:
            played = replay(self.district, lines, seed, self.lease)
        except Exception as crash:
            return "" if finding.kind == BROKE_DOWN else f"crashes with {crash!r}"
        if played.statements_left is None:
            return f"cannot be read: {played.error}" if played.error else "passes"
        if played.statements_left >= max(1, len(finding.expectations)):
            return f"fails too early: {played.error}"
        return ""


def normal_aspects(district: District) -> dict[str, str]:
    """Once the district has powered up, and every time element has run out."""
    simulation = Simulation(district, lease=NO_REFRESH)
    simulation.play(power_up(simulation.console, district.members))
    simulation.driver.run(simulation.driver.now + patience_ms(district))
    mover = simulation.driver.actor(TRAINS)
    assert isinstance(mover, TrainMover)
    return aspects(mover.railroad.view)


class _Run:
    def __init__(self, soak: Soak, seed: int) -> None:
        self._soak, self._district = soak, soak.district
        self._random = Random(f"soak {seed}")
        self._storm = Storm(soak.district, self._random)
        self.coverage = Coverage()
        allowance = Allowance(soak.district, self._storm)
        self.simulation = WatchedSimulation(
            soak.district, seed, soak.lease, allowance, self.coverage
        )
        self._console = self.simulation.console
        self._transcript = Transcript(self._console)
        self.lines = self._transcript.ending_in

    def script(self) -> Script[None]:
        """It begins as `play_scenario` does, so that its transcript replays to the millisecond."""
        yield from power_up(self._console, [*self._district.members, KEEPER])
        yield from self._start_trains()
        ends = self._console.now + self._soak.lasts_ms
        self._transcript.remark("Faults.")
        while (at := self._storm.next_time(self._console.now)) < ends:
            yield from self._strike(at)
        self._transcript.remark("Recovery.")
        yield from self._transcript.at(self._storm.with_broker(ends), "heal")
        self._storm.heal(self._console.now)
        self.simulation.watch.storming = False
        yield from Recovery(self.simulation, self._transcript, self._soak.normal).check()

    def _start_trains(self) -> Script[None]:
        actions = ["traffic on"]
        if not self._district.traffic.script and (
            starts := at_stations(self._district, self._random)
        ):
            self._transcript.remark("Trains. The dispatcher gives no order until all are there.")
            actions = [f"fault freeze {OFFICE}", *actions, *starts, "heal"]
        yield from self._transcript.at(self._console.now, *actions)

    def _strike(self, at: int) -> Script[None]:
        signals = self._district.plan.signals
        masts = map(next_mast, self.simulation.railroad.running.values())
        near = [signals[mast.signals[0]].stand.location for mast in masts if mast]
        kind, blows = self._storm.strike(at, near)
        if blows:
            yield from self._transcript.at(at, *(blow.action for blow in blows))
            self.coverage.faults[kind] += 1
            self.coverage.targets[blows[0].target if blows[0].target in TARGETS else LOCATION] += 1
            in_force = self._storm.upon(self._district.members, at, at)
            self.coverage.counts["overlapping"] += len(in_force) > len(blows)
