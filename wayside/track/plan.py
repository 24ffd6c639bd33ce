"""The track plan, as it was written.

A road is a named track. A place on it is `x`, in full-size metres, which grows toward its own east.
A `way` is +1 for eastward and -1 for westward on that road. A siding of a road shares its x.
"""

from bisect import insort
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from wayside.circuit.typicals import Value
from wayside.errors import Place

Way = Literal[1, -1]
WAYS: dict[str, Way] = {"east": 1, "west": -1}
WAY_NAMES = {1: "east", -1: "west"}

METHODS = ("abs", "apb", "ctc")
"""The methods of signalling that can be designed."""
UNSIGNALLED = "unsignalled"

CLEARANCE_M = 50.0
"""On a full-size railroad, the two branches of a turnout foul each other for this far."""


@dataclass(frozen=True)
class Piece:
    road: str
    west: float
    east: float
    tracks: tuple[str, ...]
    """Its track circuit, then a floating one laid over it. None on dark track."""
    place: Place | None = None


@dataclass(frozen=True)
class SignalSite:
    """A spot where a location's signals stand. One location may have several."""

    location: str
    road: str
    x: float
    signals: Mapping[int, tuple[str, ...]]
    typicals: Mapping[int, tuple[str, ...]]
    settings: Mapping[str, Value]
    place: Place


@dataclass(frozen=True)
class Signal:
    name: str
    site: SignalSite
    way: int
    permissive: bool
    heads: tuple[str, ...] = ()
    """On the top signal of a model's mast, the lamps of each head from the top: ("GYR", "YR")."""


@dataclass(frozen=True)
class Switch:
    """Points that are thrown together: those of one turnout, or of both ends of a crossover."""

    name: str
    location: str
    power: bool
    place: Place
    hand: bool = False
    """Whether a design must leave it to be thrown by hand."""


@dataclass(frozen=True, eq=False)
class Turnout:
    """Where a branch leaves a road. With its switch normal, the way is along the road."""

    name: str
    switch: Switch
    road: str
    x: float
    way: int
    """The way in which a train on the road must be going to be turned on to the branch."""
    branch: str
    """A road, one of whose ends is here. On a reversing loop it is `road` itself."""
    leaves: int
    """The way in which that train then goes on the branch."""


@dataclass(frozen=True, eq=False)
class Diamond:
    """Where two roads cross at grade, or one crosses itself."""

    name: str
    places: tuple[tuple[str, float], tuple[str, float]]
    """The road and x of each."""


@dataclass(frozen=True)
class Track:
    name: str
    location: str
    place: Place


class DrawnPoint(NamedTuple):
    """Where the plan's writer wants one place on a road to be drawn, in a unit of their own."""

    x: float
    across: float
    down: float


@dataclass
class Road:
    name: str
    main: str
    """For a siding, the road that it leaves; for a road, itself."""
    speed_mps: float
    west: float
    east: float
    place: Place
    pieces: list[Piece] = field(default_factory=list)
    sites: list[SignalSite] = field(default_factory=list)
    turnouts: list[Turnout] = field(default_factory=list)
    """Those that stand in it, from west to east."""
    ends: dict[int, Turnout] = field(default_factory=dict)
    """The turnouts at which it is the branch: -1 for its west end, and +1 for its east end."""
    exits: dict[int, str] = field(default_factory=dict)
    """The names of the ends at which trains come on to the plan and leave it. An end that has
    neither a turnout nor an exit has a bumper, unless the road is a loop."""
    loop: bool = False
    """Whether its east end joins its west end."""
    one_way: int = 0
    """The only way in which traffic runs, or 0 for both."""
    drawn: list[DrawnPoint] = field(default_factory=list)
    """From west to east, if the plan has coordinates. Several may have the same x."""
    jumps: frozenset[int] = frozenset()
    """The indexes of those in `drawn` to which no line is drawn from the one before."""
    signalling: list[tuple[float, str]] = field(default_factory=list)
    """From west to east, each x from which a method, or UNSIGNALLED, is asked for."""

    @property
    def is_siding(self) -> bool:
        return self.main != self.name

    def end(self, side: int) -> float:
        return self.east if side > 0 else self.west


@dataclass
class Plan:
    roads: dict[str, Road] = field(default_factory=dict)
    tracks: dict[str, Track] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    switches: dict[str, Switch] = field(default_factory=dict)
    turnouts: dict[str, Turnout] = field(default_factory=dict)
    diamonds: list[Diamond] = field(default_factory=list)
    clearance_m: float = CLEARANCE_M

    def add_turnout(self, turnout: Turnout) -> None:
        """Its road and its branch must be in the plan already."""
        self.switches[turnout.switch.name] = turnout.switch
        self.turnouts[turnout.name] = turnout
        insort(self.roads[turnout.road].turnouts, turnout, key=lambda each: each.x)
        self.roads[turnout.branch].ends[-turnout.leaves] = turnout

    @property
    def mains(self) -> list[Road]:
        return [road for road in self.roads.values() if not road.is_siding]

    @cached_property
    def switch_owners(self) -> set[str]:
        """The locations that have a switch, once the plan is complete."""
        return {switch.location for switch in self.switches.values()}

    def sidings_of(self, main: str) -> list[Road]:
        sidings = (road for road in self.roads.values() if road.is_siding and road.main == main)
        return sorted(sidings, key=lambda road: road.west)
