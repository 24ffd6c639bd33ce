"""How long a route stays locked, once its signal has been taken from a train.

The train may just have passed the furthest signal that this changes, and then has no warning. The
slower it is, the longer it takes to come. At restricted speed or less it can stop within sight.
"""

from collections.abc import Mapping
from math import ceil, sqrt
from typing import NamedTuple

from wayside.aspects import RESTRICTED_MPS
from wayside.design.blocks import Blocks, SignalBlock
from wayside.design.indications import Indications
from wayside.design.model import DesignedSignal
from wayside.district.bare import BarePlan
from wayside.district.model import TrainKind

LEAST_S = 20
STEP_S = 5


class TimeRelease(NamedTuple):
    """For the kind of train that takes longest."""

    distance_m: float
    kind: TrainKind
    speed_mps: float
    running_s: float
    starting_s: float
    """What it loses by starting from a stand."""
    stopping_s: float
    """From its highest speed."""

    @property
    def needed_s(self) -> float:
        return self.running_s + self.starting_s + self.stopping_s

    @property
    def seconds(self) -> int:
        return max(LEAST_S, STEP_S * ceil(self.needed_s / STEP_S))


class TimeReleases:
    def __init__(
        self, bare: BarePlan, blocks: Blocks, indications: Mapping[DesignedSignal, Indications]
    ) -> None:
        self._kinds, self._sighting_m = bare.kinds, bare.proportions.sighting_m
        self._blocks, self._indications = blocks, indications
        self._reach_m: dict[SignalBlock, float] = {}

    def of_signal(self, home: DesignedSignal) -> TimeRelease:
        return self.of_block(self._blocks.behind[home])

    def of_block(self, block: SignalBlock) -> TimeRelease:
        """For a train that is bound for its far end."""
        distance_m, limit_mps = self._reach(block), block.stretch.road.speed_mps

        def of_kind(kind: TrainKind) -> TimeRelease:
            top_mps = min(kind.speed_mps, limit_mps)
            speed = min(top_mps, RESTRICTED_MPS, sqrt(2 * kind.braking * self._sighting_m))
            times = distance_m / speed, speed / (2 * kind.acceleration), top_mps / kind.braking
            return TimeRelease(distance_m, kind, speed, *times)

        return max(map(of_kind, self._kinds), key=lambda each: each.needed_s)

    def _reach(self, block: SignalBlock) -> float:
        """From its far end back to the furthest signal that changes when the one there does."""
        if block not in self._reach_m:
            self._reach_m[block] = 0.0  # Round a loop, a train comes to that signal first.
            self._reach_m[block] = self._measure(block)
        return self._reach_m[block]

    def _measure(self, block: SignalBlock) -> float:
        starts = [(block.signal, 0.0)] if block.signal else []
        if block.exit:
            starts = [(each.home, each.length_m) for each in self._blocks.routes_to[block.exit]]
        if not starts or not block.signalled:
            # No signal has warned its driver, who is ready to stop until this one is in sight.
            return min(block.length_m, self._sighting_m)
        return block.length_m + max(
            length_m + (self._reach(self._blocks.behind[s]) if self._indications[s].is_short else 0)
            for s, length_m in starts
        )
