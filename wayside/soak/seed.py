"""One seed: trains, random faults, `heal`, and recovery."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

from wayside.district.model import KEEPER, OFFICE, TRAINS, District
from wayside.line.lease import Lease
from wayside.scenario.console import Failure, Script
from wayside.scenario.statements import power_up
from wayside.sim.replay import replay
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.soak.allowance import Allowance
from wayside.soak.fault_schedule import LOCATION, TARGETS, FaultSchedule
from wayside.soak.findings import BROKE_DOWN, NO_RECOVERY, SeedFailure, SoakCoverage
from wayside.soak.overruns import next_mast
from wayside.soak.recovery import Recovery, aspects, patience_ms
from wayside.soak.starts import Starts
from wayside.soak.transcript import Transcript
from wayside.soak.watch import WatchedSimulation
from wayside.trains.mover import TrainMover


@dataclass
class SeedResult:
    seed: int
    coverage: SoakCoverage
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

    def run(self, seed: int) -> SeedResult:
        run = _Run(self, seed)
        try:
            run.simulation.play(run.script())
        except SeedFailure as found:
            finding = found
        except Failure as failure:
            kind = BROKE_DOWN if run.simulation.watch.under_faults else NO_RECOVERY
            finding = SeedFailure(kind, str(failure), 0)
        except Exception:  # A member that crashes is a failure like any other, and needs its seed.
            finding = SeedFailure(BROKE_DOWN, traceback.format_exc().strip(), 0)
        else:
            return SeedResult(seed, run.coverage)
        lines = run.lines(finding)
        misses = self.misses(seed, lines, finding)
        return SeedResult(seed, run.coverage, finding.kind, str(finding), lines, misses)

    def misses(self, seed: int, lines: Sequence[str], finding: SeedFailure) -> str:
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
    simulation.runner.run(simulation.runner.now + patience_ms(district))
    mover = simulation.runner.actor(TRAINS)
    assert isinstance(mover, TrainMover)
    return aspects(mover.railroad.view)


class _Run:
    def __init__(self, soak: Soak, seed: int) -> None:
        self._soak, self._district = soak, soak.district
        self._random = Random(f"soak {seed}")
        self._schedule = FaultSchedule(soak.district, self._random)
        self.coverage = SoakCoverage()
        allowance = Allowance(soak.district, self._schedule)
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
        while (at := self._schedule.next_time(self._console.now)) < ends:
            yield from self._inject(at)
        self._transcript.remark("Recovery.")
        yield from self._transcript.at(self._schedule.with_broker(ends), "heal")
        self._schedule.heal(self._console.now)
        self.simulation.watch.under_faults = False
        yield from Recovery(self.simulation, self._transcript, self._soak.normal).check()

    def _start_trains(self) -> Script[None]:
        actions = ["traffic on"]
        if not self._district.traffic.script and (
            starts := Starts(self._district).in_berths(self._random)
        ):
            self._transcript.remark("Trains. The dispatcher gives no order until all are there.")
            actions = [f"fault freeze {OFFICE}", *actions, *starts, "heal"]
        yield from self._transcript.at(self._console.now, *actions)

    def _inject(self, at: int) -> Script[None]:
        masts = map(next_mast, self.simulation.railroad.running.values())
        near = [mast.location for mast in masts if mast]
        kind, scheduled = self._schedule.draw(at, near)
        if scheduled:
            yield from self._transcript.at(at, *(fault.action for fault in scheduled))
            self.coverage.faults[kind] += 1
            target = scheduled[0].target
            self.coverage.targets[target if target in TARGETS else LOCATION] += 1
            in_force = self._schedule.upon(self._district.members, at, at)
            self.coverage.counts["overlapping"] += len(in_force) > len(scheduled)
