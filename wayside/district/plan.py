"""The track plan.

Every road runs west to east, and a place on it is `x`, in metres from its west end. A siding
shares the x of the road that it leaves, so a train is one stretch of x and the sidings it is in.
A `way` is +1 for eastward and -1 for westward.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from wayside.circuit.typicals import Value
from wayside.errors import Place

WAYS = {"east": 1, "west": -1}
WAY_NAMES = {1: "east", -1: "west"}

CLEARANCE_M = 50.0
"""A train on a siding fouls the main track for this far from the switch."""


@dataclass(frozen=True)
class Piece:
    road: str
    west: float
    east: float
    tracks: tuple[str, ...]
    """Its track circuit, then a floating one laid over it. None on dark track."""


@dataclass(frozen=True)
class Stand:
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
    stand: Stand
    way: int
    permissive: bool


@dataclass(frozen=True)
class Switch:
    name: str
    location: str
    road: str
    x: float
    siding: str
    way: int
    """The way in which a train must be going to be turned into the siding."""
    power: bool
    place: Place


@dataclass(frozen=True)
class Track:
    name: str
    location: str
    place: Place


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
    stands: list[Stand] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    """Those that stand in a road, or those at the ends of a siding."""
    one_way: int = 0
    """The only way in which traffic runs, or 0 for both."""

    @property
    def is_siding(self) -> bool:
        return self.main != self.name

    def clear_of_main(self) -> tuple[float, float]:
        """The stretch of a siding on which a train does not foul the main track."""
        ways = {switch.way for switch in self.switches}
        return self.west + CLEARANCE_M * (1 in ways), self.east - CLEARANCE_M * (-1 in ways)


@dataclass
class Plan:
    roads: dict[str, Road] = field(default_factory=dict)
    tracks: dict[str, Track] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    switches: dict[str, Switch] = field(default_factory=dict)
    diamonds: dict[str, dict[str, float]] = field(default_factory=dict)
    """Where each crossing lies on each of its two roads."""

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
