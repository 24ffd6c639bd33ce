"""Lowers a plan to its graph.

Each road is cut into edges wherever something stands. That is done twice: the first graph shows
where each turnout's clearance points fall, and the second is cut there too. So a whole edge either
fouls a turnout or is clear of it.
"""

import copyreg
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from wayside.errors import InputError
from wayside.track.graph import LEAD_M, Crossing, Edge, Fouling, Graph, Leg, Link, Mast, branches
from wayside.track.plan import WAY_NAMES, Plan, Road, Turnout

SAME_M = 1e-6
"""Places that are nearer together than this are one place."""
MAX_NEAR_SWITCH = 1000
"""Each turnout looks at all that it fouls, so a crowd of them would take very long."""


class _Node(NamedTuple):
    """Where two edges of a road meet. There is no edge beyond a bumper or a branch's end."""

    x: float
    turnout: Turnout | None
    sides: dict[int, Edge]

    def links(self, way: int) -> list[Link]:
        """Those that pass it along its road, or between its road and a turnout's other branch."""
        before, after = self.sides.get(-way), self.sides.get(way)
        arriving = before.legs[way].onward if before else []
        leaving = after.legs[way].inward if after else []
        return list(dict.fromkeys([*arriving, *leaving]))


def lower(plan: Plan) -> Graph:
    graph = _lay(plan, {})
    if plan.turnouts:
        graph = _lay(plan, _fouling_cuts(graph))
        _mark_fouling(graph)
    return graph


# A graph goes to another process as its plan. Pickle would follow its links too deep.
copyreg.pickle(Graph, lambda graph: (lower, (graph.plan,)))


def _lay(plan: Plan, cuts: Mapping[str, Iterable[float]]) -> Graph:
    graph, crossed = Graph(plan), defaultdict(list)
    for diamond in plan.diamonds:
        for side, (name, x) in enumerate(diamond.places):
            crossed[name].append((x, Crossing(diamond, side)))
    nodes = {
        name: _cut(graph, road, [*cuts.get(name, ()), *(x for x, _ in crossed[name])])
        for name, road in plan.roads.items()
    }
    for node in (node for each in nodes.values() for node in each if len(node.sides) == 2):
        way = node.turnout.way if node.turnout else 1
        start, to = node.sides[-way].legs[way], node.sides[way].legs[way]
        normal = graph.add_link(start, to, node.turnout, "normal" if node.turnout else "")
        if turnout := node.turnout:
            first = graph.edges_of[turnout.branch][0 if turnout.leaves > 0 else -1]
            reverse = graph.add_link(start, first.legs[turnout.leaves], turnout, "reverse")
            graph.facing[turnout] = normal, reverse
            graph.turnouts_of[turnout.switch.name].append(turnout)
    for name, road in plan.roads.items():
        _furnish(graph, road, nodes[name], crossed[name])
    return graph


def _cut(graph: Graph, road: Road, more: list[float]) -> list[_Node]:
    """Makes a road's edges. Turnouts at one place get edges of no length between them."""
    inside = (*more, *(piece.east for piece in road.pieces[:-1]))
    inside += (*(site.x for site in road.sites), *(turnout.x for turnout in road.turnouts))
    xs = [road.west]
    for x in sorted(inside):
        xs += [x] * (xs[-1] + SAME_M < x < road.east - SAME_M)
    xs.append(road.east)
    turnouts: dict[int, list[Turnout | None]] = defaultdict(list)
    for turnout in sorted(road.turnouts, key=lambda turnout: turnout.way):
        turnouts[_nearest(xs, turnout.x)].append(turnout)
    nodes = [_Node(x, each, {}) for i, x in enumerate(xs) for each in turnouts.get(i) or [None]]
    # A turnout needs an edge on each side of it.
    if nodes[0].turnout and not road.loop and -1 not in road.exits:
        nodes.insert(0, _Node(road.west, None, {}))
    if nodes[-1].turnout and not road.loop and 1 not in road.exits:
        nodes.append(_Node(road.east, None, {}))

    joints = [piece.east for piece in road.pieces[:-1]]
    edges = graph.edges_of[road.name] = []
    for west, east in pairwise(nodes):
        piece = road.pieces[bisect_left(joints, (west.x + east.x) / 2 - SAME_M / 2)]
        edges.append(graph.add_edge(road, west.x, east.x, piece.tracks))
        west.sides[1] = east.sides[-1] = edges[-1]
    if road.loop:
        edges.append(graph.add_edge(road, road.east, road.east, road.pieces[-1].tracks))
        nodes[-1].sides[1] = nodes[0].sides[-1] = edges[-1]
    for side, name in road.exits.items():
        x = road.end(side)
        lead = graph.add_edge(road, min(x, x + side * LEAD_M), max(x, x + side * LEAD_M), ())
        lead.exit, graph.exits[name] = name, lead.legs[side]
        nodes[-1 if side > 0 else 0].sides[side] = lead
        edges.insert(len(edges) if side > 0 else 0, lead)
    return nodes


def _nearest(xs: list[float], x: float) -> int:
    index = bisect_left(xs, x)
    return min(range(max(0, index - 1), min(index + 1, len(xs))), key=lambda i: abs(xs[i] - x))


def _furnish(
    graph: Graph, road: Road, nodes: list[_Node], crossed: list[tuple[float, Crossing]]
) -> None:
    """Puts a road's signals and diamonds on its links."""
    xs = [node.x for node in nodes]

    def node_at(x: float) -> _Node:
        """Of several turnouts there, the one whose points every route passes."""
        x = xs[_nearest(xs, x)]
        there = nodes[bisect_left(xs, x) : bisect_right(xs, x)]
        return next((node for node in there if node.turnout and node.turnout.way > 0), there[-1])

    for site in road.sites:
        for way in WAY_NAMES:
            links = node_at(site.x).links(way)
            for link in links:
                link.sites += (site,)
            if names := site.signals[way]:
                permissive = all(graph.plan.signals[name].permissive for name in names)
                mast = Mast(names, site, way, permissive, links)
                graph.masts.append(mast)
                graph.mast_of |= dict.fromkeys(names, mast)
                for link in links:
                    link.masts += (mast,)
    for x, crossing in crossed:
        for link in (link for way in WAY_NAMES for link in node_at(x).links(way)):
            link.crossings += (crossing,)
            graph.over[crossing].append(link)


def _fouled(graph: Graph, first: Link) -> Iterator[tuple[Leg, float]]:
    """The legs that begin short of the clearance point on one branch of a turnout, and how far
    from the points each begins. The far end of a crossover is the other turnout's concern."""

    def fouls(link: Link, distance_m: float) -> bool:
        near = first.to.length_m + distance_m < graph.plan.clearance_m - SAME_M
        joins = link.position == "reverse" and not link.facing
        return near and not joins and not link.to.edge.exit and link.turnout is not first.turnout

    if not first.to.edge.exit:
        yield first.to, 0.0
        for count, (link, distance_m) in enumerate(branches(first.to, fouls)):
            if count == MAX_NEAR_SWITCH and first.turnout:
                raise InputError(
                    f"over {MAX_NEAR_SWITCH:,} joints and switches lie between switch "
                    f"{first.turnout.name} and its clearance point; check the lengths there",
                    first.turnout.switch.place,
                )
            if fouls(link, distance_m):
                yield link.to, first.to.length_m + distance_m


def _along_road(graph: Graph, normal: Link) -> list[tuple[Leg, float]]:
    return [each for each in _fouled(graph, normal) if each[0].edge.road is normal.to.edge.road]


def _fouling_cuts(graph: Graph) -> dict[str, list[float]]:
    """The clearance points, and on each branch the joints of the road that it fouls."""
    cuts: dict[str, list[float]] = defaultdict(list)
    clearance_m = graph.plan.clearance_m
    for normal, reverse in graph.facing.values():
        joints = [start_m for _, start_m in _along_road(graph, normal)]
        for first, distances in ((normal, [clearance_m]), (reverse, [*joints, clearance_m])):
            for leg, start_m in _fouled(graph, first):
                cuts[leg.edge.road.name] += [
                    leg.start_x + leg.way * (distance_m - start_m)
                    for distance_m in distances
                    if start_m < distance_m < start_m + leg.length_m
                ]
    return cuts


def _mark_fouling(graph: Graph) -> None:
    for turnout, (normal, reverse) in graph.facing.items():
        road = _along_road(graph, normal)
        for first in (normal, reverse):
            for leg, start_m in _fouled(graph, first):
                edge, end_m = leg.edge, start_m + leg.length_m
                edge.fouling += (Fouling(turnout, *(start_m, end_m)[:: leg.way]),)
                for beside, from_m in road if first is reverse else ():
                    if from_m < (start_m + end_m) / 2 <= from_m + beside.length_m:
                        edge.shunts = tuple(dict.fromkeys((*edge.shunts, *beside.edge.tracks)))
