"""What a design is made of. Places are an `x` on a road, as in the plan, but along a stretch that
goes round the end of a loop they go on growing."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from wayside.errors import InputError, Place
from wayside.track.graph import Crossing
from wayside.track.lowering import SAME_M
from wayside.track.plan import Road, SignalSite, Switch, Turnout

POINTS, NORMAL, REVERSE = "points", "normal", "reverse"
"""The sides of a turnout. A way over a diamond has only the first two: its west and its east."""


@dataclass(eq=False, repr=False)
class Appliance:
    """A power turnout, or one way over a diamond, or the two at one spot."""

    name: str
    road: Road
    x: float
    place: Place
    turnout: Turnout | None = None
    crossings: list[Crossing] = field(default_factory=list)

    @property
    def way(self) -> int:
        """Of a train on its road that comes in at the points."""
        return self.turnout.way if self.turnout else 1

    @property
    def ports(self) -> list["Port"]:
        return [Port(self, side) for side in (POINTS, NORMAL, REVERSE)[: 3 if self.turnout else 2]]

    def __repr__(self) -> str:
        return f"switch {self.name}" if self.turnout else f"diamond {self.crossings[0][0].name}"


class Port(NamedTuple):
    """One side of an appliance."""

    appliance: Appliance
    side: str

    @property
    def key(self) -> str:
        return f"{self.appliance.name} {self.side}"

    @property
    def onward(self) -> list["Port"]:
        """Those by which a train that comes in here can leave."""
        ports = self.appliance.ports
        return ports[1:] if self.side == POINTS else ports[:1]

    @property
    def way_in(self) -> int:
        """On the appliance's own road, of a train that comes in here."""
        return self.appliance.way * (1 if self.side == POINTS else -1)

    @property
    def needs(self) -> dict[str, str]:
        """How a switch must lie for a train to use it."""
        turnout = self.appliance.turnout
        return {turnout.switch.name: self.side} if turnout and self.side != POINTS else {}


class OpenEnd(Enum):
    EXIT = auto()
    BUMPER = auto()
    HAND_SWITCH = auto()
    RING = auto()
    """The stretch is a whole loop, and its two ends are one place."""


@dataclass(eq=False, repr=False)
class Stretch:
    """Track of one road, from one appliance to the next. Its dictionaries are by side: -1 for its
    west end, and +1 for its east end."""

    road: Road
    xs: dict[int, float]
    ends: dict[int, Port | OpenEnd]
    method: str = ""
    fouled_m: dict[int, float] = field(default_factory=dict)
    """How far from each end a train is clear of the plant there."""
    hand: list[tuple[float, Turnout]] = field(default_factory=list)
    given: list[tuple[float, SignalSite]] = field(default_factory=list)
    stations: list[tuple[float, float]] = field(default_factory=list)
    """From the first switch to the last of each hand-throw passing siding."""
    homes: dict[int, "DesignedSignal"] = field(default_factory=dict)
    spots: list["SignalSpot"] = field(default_factory=list)
    """From west to east, with those of its home signals."""
    inside: bool = False
    """Whether it lies wholly within a plant."""
    dark: bool = False

    @property
    def length_m(self) -> float:
        return self.xs[1] - self.xs[-1]

    @property
    def ports(self) -> dict[int, Port]:
        return {side: end for side, end in self.ends.items() if isinstance(end, Port)}

    @property
    def ways(self) -> tuple[int, ...]:
        """Those for which it has block signals."""
        one_way = self.road.one_way if self.method == "abs" and not self.dark else 0
        return (one_way,) if one_way else (1, -1)

    def own(self, x: float) -> float:
        """A place on its road, as an x of its own."""
        lap_m = self.road.east - self.road.west
        return x + lap_m if self.road.loop and x < self.xs[-1] - SAME_M else x

    def on_road(self, x: float) -> float:
        road = self.road
        return x - (road.east - road.west) if road.loop and x > road.east - SAME_M else x

    def key(self, side: int) -> str:
        end = self.ends[side]
        return end.key if isinstance(end, Port) else f"{self.road.name} end {side}"


class NoRoom(InputError):
    """A stretch is too short for the signals that it needs."""

    def __init__(
        self, cause: str, place: Place, stretch: Stretch, side: int, more_m: float
    ) -> None:
        super().__init__(cause, place)
        self.stretch, self.more_m = stretch, more_m
        self.side = side
        """The end at which it needs more track, or 0 for anywhere."""


class SignalRole(Enum):
    HOME = auto()
    BLOCK = auto()
    HEADBLOCK = auto()
    ENTERING = auto()
    """It leads into a station with hand-throw switches."""


@dataclass(eq=False, repr=False)
class SignalSpot:
    stretch: Stretch
    x: float
    key: str
    """The same in a later design, if the track about it is."""
    signals: dict[int, "DesignedSignal"] = field(default_factory=dict)
    given: SignalSite | None = None
    plant: "Plant | None" = None
    location: str = ""


@dataclass(eq=False, repr=False)
class DesignedSignal:
    spot: SignalSpot
    way: int
    role: SignalRole
    names: tuple[str, ...] = ()
    """One, unless the plan names each head."""
    heads: tuple[str, ...] = ()
    """The lamps of each head, if the plan says what it has."""
    absolute: bool = True
    lever: str = ""
    overlap_m: float = 0.0
    """For an entering signal, how far beyond its block the track must be clear."""

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def location(self) -> str:
        return self.spot.location

    @property
    def stretch(self) -> Stretch:
        return self.spot.stretch

    @property
    def plant(self) -> "Plant | None":
        """The one that it leads into."""
        return self.spot.plant if self.role is SignalRole.HOME else None

    def __repr__(self) -> str:
        return f"<signal {self.names} at {self.spot.key}>"


@dataclass(eq=False, repr=False)
class PlantTrack:
    """Track within a plant: between two appliances, or between a home signal and its first."""

    stretch: Stretch
    xs: dict[int, float]
    ends: dict[int, Port | DesignedSignal]
    tracks: tuple[str, ...] = ()
    """Its track circuits, from west to east."""
    shunts: tuple[str, ...] = ()
    """With those that a train on it fouls."""

    @property
    def length_m(self) -> float:
        return self.xs[1] - self.xs[-1]

    @property
    def ports(self) -> list[Port]:
        return [end for end in self.ends.values() if isinstance(end, Port)]

    def side_of(self, end: Port | DesignedSignal) -> int:
        return -1 if self.ends[-1] == end else 1

    def other(self, end: Port | DesignedSignal) -> Port | DesignedSignal:
        return self.ends[-self.side_of(end)]


@dataclass(eq=False, repr=False)
class Plant:
    appliances: list[Appliance]
    tracks: list[PlantTrack] = field(default_factory=list)
    track_at: dict[Port | DesignedSignal, PlantTrack] = field(default_factory=dict)
    homes: list[DesignedSignal] = field(default_factory=list)
    location: str = ""

    @property
    def switches(self) -> list[Switch]:
        return list(dict.fromkeys(each.turnout.switch for each in self.appliances if each.turnout))

    @property
    def automatic(self) -> bool:
        """Diamonds by themselves need no operator."""
        return not any(each.turnout for each in self.appliances)

    def add_track(self, track: PlantTrack) -> None:
        self.tracks.append(track)
        self.track_at |= dict.fromkeys(track.ends.values(), track)
