"""A track as it was written, before it is joined to any other.

Each x is in full-size metres from the track's own west end. An `order` counts its items, and tells
which of two things at one x was written first.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from wayside.circuit.typicals import Value
from wayside.district.format2.words import Word
from wayside.errors import Place
from wayside.track.plan import DrawnPoint


class DraftPiece(NamedTuple):
    west: float
    east: float
    tracks: tuple[Word, ...]
    at: Word | None = None
    floating_at: Word | None = None
    """The owner of the floating circuit, if that is not `at` too."""

    def owner(self, track: Word) -> Word | None:
        return self.at if track is self.tracks[0] else self.floating_at or self.at


@dataclass
class DraftSwitch:
    """One set of points."""

    name: Word
    x: float
    order: int
    power: bool = False
    at: Word | None = None
    worked_as: Word | None = None
    """The crossover or slip of which it is a part, or the name after `as`."""
    hand: bool = False

    @property
    def worked(self) -> Word:
        """The name of the switch that throws these points."""
        return self.worked_as or self.name


@dataclass
class DraftStand:
    x: float
    order: int
    place: Place
    location: Word | None = None
    signals: dict[int, list[Word]] = field(default_factory=dict)
    permissive: set[int] = field(default_factory=set)
    typicals: dict[int, tuple[str, ...]] = field(default_factory=dict)
    settings: dict[str, Value] = field(default_factory=dict)
    heads: dict[int, tuple[str, ...]] = field(default_factory=dict)


class DraftCrossing(NamedTuple):
    """One track's part in a diamond or a slip."""

    name: Word
    x: float
    order: int
    is_slip: bool = False
    known_as: Word | None = None


class DraftEnd(NamedTuple):
    kind: Literal["switch", "exit", "bumper"]
    place: Place
    name: Word | None = None
    way: int = 0
    """The way on the switch's own track of a train that goes east on this one, or 0 if unsaid."""


@dataclass
class Draft:
    name: Word
    loop: bool = False
    speed_mps: float | None = None
    one_way: int = 0
    typicals: tuple[str, ...] = ()
    length_m: float = 0.0
    pieces: list[DraftPiece] = field(default_factory=list)
    switches: list[DraftSwitch] = field(default_factory=list)
    sites: list[DraftStand] = field(default_factory=list)
    crossings: list[DraftCrossing] = field(default_factory=list)
    ends: dict[int, DraftEnd] = field(default_factory=dict)
    """-1 for its west end, and +1 for its east end."""
    drawn: list[DrawnPoint] = field(default_factory=list)
    jumps: list[int] = field(default_factory=list)
    signalling: dict[float, str] = field(default_factory=dict)
    beside: Word | None = None

    @property
    def joins(self) -> dict[int, Word]:
        """The switches at its ends."""
        ends = self.ends.items()
        return {side: end.name for side, end in ends if end.kind == "switch" and end.name}
