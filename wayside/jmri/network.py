"""A panel's track as a network, before it is divided into named tracks.

A *span* is a length of track in one block: a JMRI track segment, or one leg of a turnout, slip or
crossing. Each of its two ends meets another end, or is one of the three ends of a turnout, or is
open. The network has only plain turnouts and diamonds; crossovers and slips are made of those.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import dist
from typing import NamedTuple

from wayside.jmri.beans import BlockBean
from wayside.jmri.origins import SignalOrigin, SwitchMachine

Pixel = tuple[float, float]


class AttachedSignal(NamedTuple):
    name: str
    """As its owner knows it."""
    origin: SignalOrigin


@dataclass(eq=False)
class PanelDiamond:
    name: str
    ends: list["SpanEnd"]


@dataclass(eq=False)
class SpanEnd:
    span: "PanelSpan"
    joined: "SpanEnd | None" = None
    """The end that it meets, at a joint or across a diamond."""
    turnout: "PanelTurnout | None" = None
    diamond: PanelDiamond | None = None
    is_exit: bool = False
    """An open end that is not an exit has a bumper."""
    entering: AttachedSignal | None = None
    """The signal for trains that come on to the span here."""

    @property
    def far(self) -> "SpanEnd":
        first, last = self.span.ends
        return last if self is first else first

    @property
    def line(self) -> list[Pixel]:
        """The span as it is drawn, from this end."""
        return self.span.line if self is self.span.ends[0] else self.span.line[::-1]

    @property
    def is_open(self) -> bool:
        return not (self.joined or self.turnout)

    @property
    def onward(self) -> list["SpanEnd"]:
        """The ends by which a train that arrives here can go on. The normal way is first."""
        if turnout := self.turnout:
            return [turnout.normal, turnout.reverse] if self is turnout.throat else [turnout.throat]
        return [self.joined] if self.joined else []

    @property
    def touching(self) -> list["SpanEnd"]:
        if turnout := self.turnout:
            return [turnout.throat, turnout.normal, turnout.reverse]
        return self.diamond.ends if self.diamond else self.onward

    def join(self, other: "SpanEnd") -> None:
        self.joined, other.joined = other, self


@dataclass(eq=False)
class PanelSpan:
    name: str
    """JMRI's name for the segment, or for what this is a leg of."""
    line: list[Pixel]
    block: BlockBean | None
    mainline: bool = False
    least: float = 0.0
    """The length that a leg needs, in clearances."""
    jump: bool = False
    """Whether it only shows where the track goes on, in another row or panel. It is not drawn."""
    length_mm: int = 0

    def __post_init__(self) -> None:
        self.ends = SpanEnd(self), SpanEnd(self)
        self.pixels = 0.0 if self.jump else sum(dist(*pair) for pair in pairwise(self.line))

    @property
    def is_measured(self) -> bool:
        return bool(self.block and self.block.length_mm)

    @property
    def detected(self) -> bool:
        return bool(self.block and self.block.sensor)


@dataclass(eq=False)
class PanelTurnout:
    throat: SpanEnd
    normal: SpanEnd
    reverse: SpanEnd

    def __post_init__(self) -> None:
        self.throat.turnout = self.normal.turnout = self.reverse.turnout = self


@dataclass(eq=False)
class PanelSwitch:
    """Turnouts that are thrown together."""

    name: str
    turnouts: list[PanelTurnout]
    machines: list[SwitchMachine]

    def exchange_positions(self) -> None:
        """Calls normal what was called reverse."""
        for turnout in self.turnouts:
            turnout.normal, turnout.reverse = turnout.reverse, turnout.normal
        self.machines = [SwitchMachine(name, not thrown) for name, thrown in self.machines]


@dataclass
class PanelNetwork:
    spans: list[PanelSpan] = field(default_factory=list)
    switches: list[PanelSwitch] = field(default_factory=list)

    def add(self, span: PanelSpan) -> PanelSpan:
        self.spans.append(span)
        return span

    @property
    def ends(self) -> Iterator[SpanEnd]:
        return (end for span in self.spans for end in span.ends)

    def block_parts(self) -> dict[BlockBean, list[list[PanelSpan]]]:
        """For each block, its parts that do not touch each other."""
        parts: dict[BlockBean, list[list[PanelSpan]]] = {}
        for part in connected(self.spans, lambda one, other: one.block == other.block):
            if block := part[0].block:
                parts.setdefault(block, []).append(part)
        return parts


def connected(
    spans: Iterable[PanelSpan], alike: Callable[[PanelSpan, PanelSpan], bool]
) -> Iterator[list[PanelSpan]]:
    """The groups of spans that touch and are alike."""
    seen: set[PanelSpan] = set()
    for first in spans:
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for span in group:
            for other in (each.span for end in span.ends for each in end.touching):
                if other not in seen and alike(span, other):
                    seen.add(other)
                    group.append(other)
        yield group
