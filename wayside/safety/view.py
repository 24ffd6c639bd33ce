"""What the rules look at: aspects, switches and trains. No relay is among them."""

from collections.abc import Mapping
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from wayside.aspects import PROCEED, RESTRICTING, RUN
from wayside.circuit.model import Circuits
from wayside.safety.cells import Lane
from wayside.safety.routes import Lining, Route
from wayside.track.graph import Mast


class TrainAuthority(IntEnum):
    """What a train may count on."""

    ON_SIGHT = 0
    """Nothing. It runs so after a stop, a restricting or a reversal."""
    RUNNING = 1
    """Its block, as it has passed an aspect on which it may run."""
    PROMISED = 2
    """Its block, and that the next signal is not at stop, as the last one has just told it."""


ON_SIGHT, RUNNING, PROMISED = TrainAuthority


def aspects_of(circuits: Circuits, signal: str) -> set[str]:
    """Those that its lamps or arm are made to show."""
    spec = circuits.signals[signal]
    return {*spec.lamps.values(), *spec.angles.values()}


class Train(NamedTuple):
    lanes: tuple[Lane, ...]
    """From its tail to its head."""
    authority: TrainAuthority = RUNNING
    stops_in_ms: int = 0
    """For how long it may yet run toward an interlocked signal that was taken away from it."""

    @property
    def head(self) -> Lane:
        return self.lanes[-1]

    def turned(self) -> "Train":
        """The same train, once it has reversed."""
        return Train(tuple(lane.reverse for lane in reversed(self.lanes)), ON_SIGHT)


class Shown(NamedTuple):
    """A mast that lets a train pass."""

    mast: Mast
    signal: str
    aspect: str
    claim: str
    """What a scenario would expect of it."""
    block: Route


class SafetyView:
    """All that can be seen from the track side at one moment."""

    def __init__(self, lining: Lining, readings: Mapping[str, str]) -> None:
        """`readings` has `signal 3` for each signal, and `call-on 3` for such a marker."""
        self.lining, self.readings = lining, readings
        self.shown: dict[Mast, Shown] = {}
        self.run_over = 0
        """The track over which some signal lets a train run."""
        for mast in lining.cell_map.graph.masts:
            if best := self._best(mast):
                shown = self.shown[mast] = Shown(mast, *best, lining.block(mast))
                if shown.aspect in RUN:
                    self.run_over |= shown.block.fouls
        self.aspects = {mast: shown.aspect for mast, shown in self.shown.items()}

    def aspect(self, signal: str) -> str:
        return self.readings.get(f"signal {signal}", "dark")

    def claim(self, mast: Mast) -> str:
        return ", ".join(f"signal {name} {self.aspect(name)}" for name in mast.signals)

    def _best(self, mast: Mast) -> tuple[str, str, str] | None:
        heads = {self.aspect(name): name for name in reversed(mast.signals)}
        for aspect in PROCEED:
            if aspect in heads:
                return heads[aspect], aspect, f"signal {heads[aspect]} {aspect}"
        for name in mast.signals:
            if self.readings.get(f"call-on {name}") == "lit":
                return name, RESTRICTING, self.claim(mast)
        return None

    @cached_property
    def interlocked(self) -> list[Shown]:
        interlocked = self.lining.cell_map.interlocked
        return [shown for mast, shown in self.shown.items() if mast in interlocked]

    @cached_property
    def call_ons(self) -> list[Shown]:
        """The absolute signals that show restricting on a lower head, or that stand alone and show
        it for a signalled block. For any other block it is their ordinary aspect."""
        absolute = (s for s in self.shown.values() if not s.mast.permissive and s.aspect not in RUN)
        return [s for s in absolute if s.signal != s.mast.name or self._calls_on_alone(s)]

    def _calls_on_alone(self, shown: Shown) -> bool:
        by_marker = self.aspect(shown.signal) != shown.aspect
        return not (by_marker or shown.mast.signals[1:]) and shown.block.signalled

    @cached_property
    def headblocks(self) -> list[tuple[Shown, Route]]:
        """Those that show proceed into a section that ends within the plan, and that section."""
        lining, headblocks = self.lining, self.lining.cell_map.headblocks
        found = ((s, lining.section(mast)) for mast, s in self.shown.items() if mast in headblocks)
        return [(shown, section) for shown, section in found if section.closed]
