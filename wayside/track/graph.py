"""The track graph, and the walk along it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

from wayside.track.plan import Diamond, Plan, Road, SignalSite, Turnout

LEAD_M = 1e6
"""The length of the track beyond an exit. No train is ever so far out."""


class Fouling(NamedTuple):
    """Says that an edge is so near a turnout that a train on it fouls the other branch."""

    turnout: Turnout
    west_m: float
    east_m: float
    """With `west_m`, how far the edge's two ends are from the points."""

    def nears(self, way: int) -> bool:
        """Whether a train that goes this way on the edge comes nearer to the points."""
        return (self.west_m > self.east_m) == (way > 0)


@dataclass(eq=False, repr=False, slots=True)
class Edge:
    number: int
    road: Road
    west: float
    east: float
    tracks: tuple[str, ...]
    """Its track circuit, then a floating one laid over it. None on dark track."""
    exit: str = ""
    """For the track beyond the plan, the exit's name. There each direction has a track of its
    own, so trains that come and go do not meet."""
    shunts: tuple[str, ...] = ()
    """Its own track circuits, and on a turnout's branch those of the road that it fouls."""
    fouling: tuple[Fouling, ...] = ()
    legs: dict[int, "Leg"] = field(default_factory=dict)
    """By way."""

    def __repr__(self) -> str:
        return f"<{self.road.name} {self.west:.0f} to {self.east:.0f} m>"


@dataclass(eq=False, repr=False, slots=True)
class Leg:
    """An edge, in one direction."""

    number: int
    edge: Edge
    way: int
    length_m: float
    reverse: "Leg" = field(init=False)
    onward: list["Link"] = field(default_factory=list)
    """None at a bumper or far beyond an exit; at a facing turnout two, the normal one first."""
    inward: list["Link"] = field(default_factory=list)

    @property
    def start_x(self) -> float:
        return self.edge.west if self.way > 0 else self.edge.east

    @property
    def end_x(self) -> float:
        return self.edge.east if self.way > 0 else self.edge.west

    @property
    def enters(self) -> bool:
        """Whether it leads on to the plan from beyond an exit."""
        return bool(self.edge.exit and self.onward)

    @property
    def leaves(self) -> bool:
        return bool(self.edge.exit and not self.onward)

    def link_to(self, leg: "Leg") -> "Link | None":
        for link in self.onward:
            if link.to is leg:
                return link
        return None

    def opposes(self, other: "Leg") -> bool:
        """Whether it is the other's reverse, or goes the other way where the two foul."""
        for one in self.edge.fouling:
            for its in other.edge.fouling:
                if one.turnout is its.turnout and one.nears(self.way) != its.nears(other.way):
                    return True
        return other is self.reverse

    def __repr__(self) -> str:
        return f"<{self.edge.road.name} from {self.start_x:.0f} to {self.end_x:.0f} m>"


@dataclass(eq=False, repr=False, slots=True)
class Mast:
    """The signals that stand together and face the same way, the top one first. A driver reads
    them as one."""

    signals: tuple[str, ...]
    site: SignalSite
    way: int
    permissive: bool
    links: list["Link"] = field(default_factory=list)
    """Those by which a train passes it: one; two if it stands right at a turnout; none if it
    stands right at a bumper."""

    @property
    def name(self) -> str:
        return self.signals[0]

    @property
    def location(self) -> str:
        return self.site.location

    def __repr__(self) -> str:
        return f"<mast {self.name}>"


class Crossing(NamedTuple):
    """One of the two ways over a diamond."""

    diamond: Diamond
    side: int
    """Which of the diamond's places it is."""

    @property
    def other(self) -> "Crossing":
        return Crossing(self.diamond, 1 - self.side)


@dataclass(eq=False, repr=False, slots=True)
class Link:
    """From the end of one leg to the start of the next."""

    start: Leg
    to: Leg
    turnout: Turnout | None = None
    position: str = ""
    """How that turnout's switch must lie."""
    facing: bool = False
    """Whether the turnout is met at its points, so that there is a choice of two links."""
    masts: tuple[Mast, ...] = ()
    sites: tuple[SignalSite, ...] = ()
    """Whichever way their signals face, and if they have none."""
    crossings: tuple[Crossing, ...] = ()
    reverse: "Link" = field(init=False)

    def __repr__(self) -> str:
        return f"<link {self.start} to {self.to}>"


Choice = Callable[[Turnout], bool]
"""Says whether the branch is taken at a facing turnout."""


def straight_on(turnout: Turnout) -> bool:
    return False


def walk(leg: Leg, diverges: Choice = straight_on) -> Iterator[Link]:
    """The links that follow a leg, as far as a bumper or an exit. On a loop there is no last."""
    while links := leg.onward:
        link = links[0]
        if link.facing and link.turnout and diverges(link.turnout):
            link = links[1]
        yield link
        leg = link.to


def branches(
    leg: Leg, follows: Callable[[Link, float], bool] = lambda link, distance_m: True
) -> Iterator[tuple[Link, float]]:
    """Every link that can be come to from a leg, nearest first, and its distance from the leg's
    end. The walk goes on beyond a link only if `follows` says so, and takes no leg twice."""
    ahead = [(0.0, leg.number, leg)]
    seen = {leg}
    while ahead:
        distance_m, _, here = heappop(ahead)
        for link in here.onward:
            yield link, distance_m
            if link.to not in seen and follows(link, distance_m):
                seen.add(link.to)
                heappush(ahead, (distance_m + link.to.length_m, link.to.number, link.to))


def way_to(
    leg: Leg, arrives: Callable[[Leg], bool], allows: Callable[[Link], bool] = lambda link: True
) -> list[Link] | None:
    """The shortest way on from a leg to one that is wanted, if there is any."""
    came_by: dict[Leg, Link] = {}
    for link, _ in branches(leg, lambda link, distance_m: allows(link)):
        if not allows(link):
            continue
        if arrives(link.to):
            links = [link]
            while links[-1].start is not leg:
                links.append(came_by[links[-1].start])
            return links[::-1]
        came_by.setdefault(link.to, link)
    return None


class Graph:
    """Made by `lowering.lower`."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.edges: list[Edge] = []
        self.legs: list[Leg] = []
        """By number."""
        self.edges_of: dict[str, list[Edge]] = {}
        """Those of each road from west to east, with the track beyond its exits."""
        self.masts: list[Mast] = []
        self.mast_of: dict[str, Mast] = {}
        """By the name of any of its signals."""
        self.facing: dict[Turnout, tuple[Link, Link]] = {}
        """The normal and the reverse link that lead away from each turnout's points."""
        self.turnouts_of: dict[str, list[Turnout]] = defaultdict(list)
        """By the name of their switch."""
        self.over: dict[Crossing, list[Link]] = defaultdict(list)
        self.exits: dict[str, Leg] = {}
        """The leg by which a train leaves at each. It comes in by the reverse."""

    def add_edge(self, road: Road, west: float, east: float, tracks: tuple[str, ...]) -> Edge:
        edge = Edge(len(self.edges), road, west, east, tracks, shunts=tracks)
        forward, back = (Leg(len(self.legs) + (way < 0), edge, way, east - west) for way in (1, -1))
        forward.reverse, back.reverse = back, forward
        edge.legs = {1: forward, -1: back}
        self.edges.append(edge)
        self.legs += forward, back
        return edge

    def add_link(
        self, start: Leg, to: Leg, turnout: Turnout | None = None, position: str = ""
    ) -> Link:
        """And its reverse. `start` leads to the turnout's points, if there is one."""
        link = Link(start, to, turnout, position, facing=turnout is not None)
        link.reverse = Link(to.reverse, start.reverse, turnout, position)
        link.reverse.reverse = link
        for each in (link, link.reverse):
            each.start.onward.append(each)
            each.to.inward.append(each)
        return link

    @cached_property
    def fouled(self) -> dict[Turnout, list[Edge]]:
        """The edges that are short of each turnout's clearance points."""
        found: dict[Turnout, list[Edge]] = {turnout: [] for turnout in self.facing}
        for edge in self.edges:
            for fouling in edge.fouling:
                found[fouling.turnout].append(edge)
        return found

    @cached_property
    def total_m(self) -> float:
        """No way that takes each leg once is longer."""
        return sum(leg.length_m for leg in self.legs)

    def names(self, name: str) -> bool:
        """Whether an exit, a track circuit or a road has this name."""
        return name in self.exits or name in self.plan.tracks or name in self.edges_of

    def legs_of(self, name: str) -> set[Leg]:
        """Of an exit, or else a track circuit, or else a road."""
        if name in self.exits:
            return {self.exits[name]}
        edges = self.edges_of.get(name, [])
        if name in self.plan.tracks:
            edges = [edge for edge in self.edges if name in edge.tracks]
        return {leg for edge in edges if not edge.exit for leg in edge.legs.values()}
