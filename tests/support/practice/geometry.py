"""The routes of a designed district, and what the track alone says of them."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise

from wayside.district.control_table import ControlTable
from wayside.track.graph import walk

OTHER = {"normal": "reverse", "reverse": "normal"}


class Relation(Enum):
    CONFLICT = "conflict"
    COMPATIBLE = "compatible"
    EITHER = "either"
    """Trains would not touch, but the track circuits may be unable to tell them apart."""


@dataclass(eq=False)
class Route:
    """A row of the control table that a lever asks for."""

    name: str
    mast: object
    links: tuple
    switches: dict
    """The power switches."""
    lever: str
    side: str
    statements: list
    beyond: list
    """The links after its last, up to and with the one that passes the next absolute signal."""

    @property
    def signal(self):
        return self.mast.name

    @property
    def location(self):
        return self.mast.location

    @property
    def codes(self):
        return self.switches | {self.lever: self.side}

    @cached_property
    def edges(self):
        return {link.to.edge for link in self.links if link.to.length_m}

    @cached_property
    def turnouts(self):
        return {link.turnout for link in self.links if link.turnout}

    @cached_property
    def crossings(self):
        return {crossing for link in self.links for crossing in link.crossings}

    @cached_property
    def shunts(self):
        return {name for edge in self.edges for name in edge.shunts}

    @cached_property
    def fouls(self):
        return {fouling.turnout for edge in self.edges for fouling in edge.fouling}

    @property
    def approach(self):
        """The leg that leads up to its signal."""
        return self.links[0].start

    def __repr__(self):
        return self.name


class Territory:
    def __init__(self, district, given_tracks=()):
        self.district, self.graph, self.plan = district, district.graph, district.plan
        self._given_tracks = set(given_tracks)
        table = ControlTable(district)
        self.rows = list(table.rows())
        asked = [row for row in self.rows if row.asks]
        self._homes = {row.route.mast for row in asked}
        self.routes = [self._route(table, row) for row in asked if self._keeps_to_main(row)]

    def _keeps_to_main(self, row):
        lies = row.route.switches.items()
        return all(self.plan.switches[name].power or to == "normal" for name, to in lies)

    def _route(self, table, row):
        (lever,) = (move for move in row.asks if move.position in ("left", "right"))
        route, switches = row.route, self.plan.switches
        power = {name: to for name, to in route.switches.items() if switches[name].power}
        beyond = list(self._beyond(route.links[-1].to))
        statements = table.statements(row)
        return Route(
            row.name, route.mast, route.links, power, lever.name, lever.position, statements, beyond
        )

    def _beyond(self, leg):
        """An absolute signal that guards only a diamond is no place for trains to meet."""
        for link in walk(leg):
            yield link
            for mast in link.masts:
                if mast in self._homes or not (mast.permissive or self._guards_diamond(mast)):
                    return

    def _guards_diamond(self, mast):
        rows = (row for row in self.rows if row.route.mast is mast)
        return any(link.crossings for row in rows for link in row.route.links)

    def route(self, name):
        return next(route for route in self.routes if route.name == name)

    def opposed(self, one, other):
        """Whether they send trains into one track between two plants, from its two ends."""
        return any(
            link.reverse in other.links and self._homes.intersection(link.masts)
            for link in one.beyond[-1:]
        )

    def relation(self, one, other):
        if (
            one.edges & other.edges
            or one.turnouts & other.turnouts
            or any(other.switches.get(name, to) != to for name, to in one.switches.items())
            or any(crossing.other in other.crossings for crossing in one.crossings)
            or one.fouls & other.fouls
            or self.opposed(one, other)
            or self.opposed(other, one)
        ):
            return Relation.CONFLICT
        zones = [{e for t in r.turnouts for e in self.graph.fouled[t]} for r in (one, other)]
        # The zones of a crossover's two ends overlap, but only on track that neither route uses.
        overlap = zones[0] & zones[1] & (one.edges | other.edges)
        if overlap or one.shunts & other.shunts & self._given_tracks:
            return Relation.EITHER
        return Relation.COMPATIBLE

    @cached_property
    def conflicts(self):
        return {
            one: [
                other
                for other in self.routes
                if other is not one and self.relation(one, other) is Relation.CONFLICT
            ]
            for one in self.routes
        }

    def detectors(self, switch):
        """The track circuits in which a train is on a switch, or fouls it."""
        turnouts = self.graph.turnouts_of[switch]
        edges = [edge for each in turnouts for edge in self.graph.fouled[each]]
        edges += (self.graph.facing[each][0].start.edge for each in turnouts)
        return {name for edge in edges for name in edge.tracks}

    def time_s(self, location, relay):
        return self.district.locations[location].relays[relay].pick_up_ms / 1000

    def release_s(self, route):
        return self.time_s(route.location, f"{route.signal}TE")


@dataclass(frozen=True)
class Position:
    """Of a train that is walked along some links."""

    shunts: frozenset
    ahead: tuple
    """The links that its tail has yet to pass."""
    entered: bool
    """Whether its head has passed the first."""


def positions(links, length_m=15.0):
    """Each set of track circuits that a train shunts in turn, from just short of the first link to
    just short of the last leg's end. The usual length is that of a light engine."""
    legs = [links[0].start, *(link.to for link in links)]
    ends = [0.0]
    for leg in legs[1:]:
        ends.append(ends[-1] + leg.length_m)
    spans = list(zip(legs, [-float("inf"), *ends], ends, strict=False))
    marks = sorted({-1.0, *ends, *(end + length_m for end in ends if end + length_m < ends[-1])})
    found = []
    for head in ((one + other) / 2 for one, other in pairwise(marks)):
        tail = head - length_m
        under = (leg for leg, start, end in spans if start < head and end > tail and end > start)
        shunts = frozenset(name for leg in under for name in leg.edge.shunts)
        if not found or found[-1].shunts != shunts:
            ahead = tuple(link for link, at in zip(links, ends, strict=False) if at > tail)
            found.append(Position(shunts, ahead, head > 0))
    return found


def run_up(territory, route, signals):
    """The links by which a train comes to a route from so many signals back, or from an exit; and
    the routes among them. It keeps to the straightest way that does not conflict."""
    links, routes, leg = [], [], route.approach
    while leg.inward and signals >= 0 and leg.inward[0] not in (*links, *route.links):
        link = leg.inward[0]
        found = [r for r in territory.routes if r.links == (link, *links)[: len(r.links)]]
        if any(r in territory.conflicts[each] for r in found for each in (route, *routes)):
            break
        links.insert(0, link)
        routes += found
        signals -= bool(link.masts)
        leg = link.start
        if link.masts and signals <= 0:
            break
    while links and not (links[0].masts or links[0].start.enters):
        del links[0]
    return links, routes
