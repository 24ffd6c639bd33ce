"""What the rules look at: aspects, switches and trains. No relay is among them."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from wayside.circuit.model import Circuits
from wayside.district.readings import PROCEED
from wayside.verify.routes import Lining, Route
from wayside.verify.territory import Cell, Mast

RUN = ("clear", "approach")
"""The aspects on which a train runs faster than it can stop within sight."""

ON_SIGHT, RUNNING, PROMISED = range(3)
"""A train's authority. It runs on sight after a stop, a restricting or a reversal. A clear signal
is a promise that the next is not at stop."""


def aspects_of(circuits: Circuits, signal: str) -> set[str]:
    """Those that its lamps or arm are made to show."""
    spec = circuits.signals[signal]
    return {*spec.lamps.values(), *spec.angles.values()}


class Train(NamedTuple):
    cells: tuple[Cell, ...]
    """From its tail to its head."""
    way: int
    authority: int = RUNNING
    stops_in_ms: int = 0
    """For how long it may yet run toward an interlocked signal that was taken away from it."""


class Shown(NamedTuple):
    """A mast that lets a train pass."""

    mast: Mast
    signal: str
    aspect: str
    claim: str
    """What a scenario would expect of it."""
    block: Route


class View:
    """All that can be seen from the track side at one moment."""

    def __init__(self, lining: Lining, readings: Mapping[str, str]) -> None:
        """`readings` has `signal 3` for each signal, and `call-on 3` for such a marker."""
        self.lining, self.readings = lining, readings
        self.shown: dict[Mast, Shown] = {}
        self.run_over = 0
        """The track over which some signal lets a train run."""
        for mast in lining.territory.masts:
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
                return name, "restricting", self.claim(mast)
        return None

    @cached_property
    def interlocked(self) -> list[Shown]:
        return [shown for mast, shown in self.shown.items() if mast.interlocked]

    @cached_property
    def call_ons(self) -> list[Shown]:
        """The lower heads of absolute signals that show restricting."""
        lower = (s for mast, s in self.shown.items() if mast.absolute and s.signal != mast.name)
        return [shown for shown in lower if shown.aspect == "restricting"]

    @cached_property
    def headblocks(self) -> list[tuple[Shown, Route]]:
        """Those that show proceed into a section that ends within the plan, and that section."""
        found = (
            (s, self.lining.section(mast)) for mast, s in self.shown.items() if mast.is_headblock
        )
        return [(shown, section) for shown, section in found if section.closed]
