"""Cuts one location's track out of a plan, as a small plan of its own that can be laid out.

It has the track between the location's home signals and switches, and a stub of each track that
leads there. Long track is shortened, and each mast has only its top signal.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from wayside.district.model import District
from wayside.drawing.track.skeleton import SHORT_CLEARANCES, edge_ending_at
from wayside.track.graph import Edge, Graph, Leg, Link, branches
from wayside.track.lowering import SAME_M, lower
from wayside.track.plan import WAY_NAMES, Piece, Plan, Road, Turnout


class _Stretch(NamedTuple):
    """Where an edge of the whole plan is in the excerpt."""

    road: str
    west: float
    east: float


class Excerpt:
    def __init__(self, district: District, location: str) -> None:
        self._graph, self._plan = district.graph, Plan(clearance_m=district.plan.clearance_m)
        self._stretches: dict[Edge, _Stretch] = {}
        self._turnouts: dict[Turnout, None] = {}
        edges = self._edges(location)
        names = {edge.road.name for edge in edges}
        for road in (road for road in district.plan.roads.values() if road.name in names):
            for number, run in enumerate(_runs(self._graph, road, edges)):
                self._add_road(road, run, road.name + "'" * number)
        self._add_junctions()
        self._add_signals(location)
        self.district = replace(
            district, graph=lower(self._plan), locations={}, lines={}, captions=()
        )

    def legs(self, leg: Leg) -> list[Leg]:
        """Those that stand for a leg of the whole plan, in its direction. None if it is outside."""
        if leg.edge not in self._stretches:
            return []
        road, west, east = self._stretches[leg.edge]
        edges = self.district.graph.edges_of[road][:: leg.way]
        inside = (e for e in edges if west + SAME_M < e.east and e.west < east - SAME_M)
        return [edge.legs[leg.way] for edge in inside]

    def _edges(self, location: str) -> set[Edge]:
        graph = self._graph
        homes = (mast for mast in graph.masts if mast.location == location and not mast.permissive)
        own = [link for mast in homes for link in mast.links]
        own += (
            link
            for turnout, links in graph.facing.items()
            if turnout.switch.location == location
            for link in links
        )
        own += [link.reverse for link in own]
        reached: set[Leg] = set()
        for first in own:
            # What lies behind a signal is outside, even where it leads round to another.
            if first.masts or not first.reverse.masts:
                beyond = branches(first.to, lambda link, _: not link.sites)
                reached |= {first.to, *(link.to for link, _ in beyond if not link.sites)}
        edges = {leg.edge for leg in reached if leg.reverse in reached}
        ahead = own + [link for edge in edges for leg in edge.legs.values() for link in leg.onward]
        seen = set(ahead)
        for link in ahead:
            edges.add(link.to.edge)
            if link.turnout:
                self._turnouts[link.turnout] = None
            for other in _shown_with(graph, link):
                if other not in seen:
                    seen.add(other)
                    ahead.append(other)
        return {edge for edge in edges if not edge.exit}

    def _add_road(self, whole: Road, run: list[Edge], name: str) -> None:
        road = Road(name, name, whole.speed_mps, 0, 0, whole.place)
        road.loop = whole.loop and len(run) == len(self._graph.edges_of[whole.name])
        for side, edge in ((-1, run[0]), (1, run[-1])):
            onward = edge.legs[side].onward
            branch_end = edge.legs[side].end_x == whole.end(side) and side in whole.ends
            if onward and not road.loop and not (branch_end and whole.ends[side] in self._turnouts):
                road.exits[side] = f"{name}-{WAY_NAMES[side]}"
        stubs = [run[0 if side < 0 else -1] for side in road.exits]
        for edge in run:
            most_m = self._plan.clearance_m * (1.1 if edge in stubs else SHORT_CLEARANCES + 1)
            west, road.east = road.east, road.east + min(edge.east - edge.west, most_m)
            self._stretches[edge] = _Stretch(name, west, road.east)
            if road.east > west:
                road.pieces.append(Piece(name, west, road.east, edge.tracks))
                self._plan.tracks |= {each: self._graph.plan.tracks[each] for each in edge.tracks}
        self._plan.roads[name] = road

    def _place(self, road: str, x: float) -> tuple[str, float] | None:
        edge, side = edge_ending_at(self._graph, road, x)
        stretch = self._stretches.get(edge)
        return (stretch.road, stretch.east if side > 0 else stretch.west) if stretch else None

    def _add_junctions(self) -> None:
        for turnout, (_, reverse) in self._graph.facing.items():
            if turnout in self._turnouts and (place := self._place(turnout.road, turnout.x)):
                branch = self._stretches[reverse.to.edge].road
                self._plan.add_turnout(replace(turnout, road=place[0], x=place[1], branch=branch))
        for diamond in self._graph.plan.diamonds:
            one, other = (self._place(*each) for each in diamond.places)
            if one and other and all(0 < x < self._plan.roads[r].east for r, x in (one, other)):
                self._plan.diamonds.append(replace(diamond, places=(one, other)))

    def _add_signals(self, location: str) -> None:
        whole = self._graph.plan
        for site in (site for road in whole.roads.values() for site in road.sites):
            if site.location == location and (place := self._place(site.road, site.x)):
                tops = {
                    way: () if all(whole.signals[n].permissive for n in names) else names[:1]
                    for way, names in site.signals.items()
                }
                own = replace(site, road=place[0], x=place[1], signals=tops)
                self._plan.roads[own.road].sites.append(own)
                for name in (name for names in tops.values() for name in names):
                    self._plan.signals[name] = replace(whole.signals[name], site=own, heads=())


def _shown_with(graph: Graph, link: Link) -> Iterator[Link]:
    """Every way out of its turnout or diamond, and what follows it in the same track circuit."""
    beside = list(graph.facing[link.turnout]) if link.turnout else []
    beside += (each for crossing in link.crossings for each in graph.over[crossing.other])
    yield from (each for one in (link, *beside) for each in (one, one.reverse))
    same_track = link.to.edge.tracks == link.start.edge.tracks or bool(link.turnout)
    for onward in link.to.onward:
        plain = not (onward.turnout or onward.sites or onward.crossings)
        if not link.to.length_m or (plain and same_track and not link.sites):
            yield onward


def _runs(graph: Graph, road: Road, edges: set[Edge]) -> list[list[Edge]]:
    """Those of the edges that follow each other on a road, from west to east."""
    own = graph.edges_of[road.name]
    runs = [list(run) for inside, run in groupby(own, edges.__contains__) if inside]
    if road.loop and runs[1:] and own[0] in edges and own[-1] in edges:
        runs[0][:0] = runs.pop()
    return runs
