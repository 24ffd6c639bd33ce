"""Which track matters from where. It is worked out for each leg when a train first comes to it."""

from functools import cache
from math import inf
from typing import NamedTuple

from wayside.track.graph import Edge, Graph, Leg, Link, branches

HORIZON_M = 2500.0
"""Trains this far out of sight are left out of account, for as long as none could come into it."""


class Prospect(NamedTuple):
    """Where another train could be in the way of one on some leg, or could come to be. Distances
    from that leg are from its end."""

    ahead: dict[Edge, float]
    """By any route, with what fouls or crosses it; and how far off each edge is."""
    converging: dict[Leg, tuple[float, float]]
    """Those that lead on to that track or across it: how far off they do so, and how far that is
    from their own end."""
    edges: list[Edge]
    """Those of both."""


class Sightlines:
    def __init__(self, graph: Graph, sighting_m: float) -> None:
        self._graph, self._sighting_m = graph, sighting_m
        self.prospect = cache(self._prospect)
        self.approach = cache(self._approach)
        self.in_sight_of = cache(self._in_sight_of)

    def _approach(self, leg: Leg, within_m: float) -> dict[Leg, float]:
        """It, and the legs whose end is within this distance of its end by some route."""
        found = {leg: 0.0}
        left_m = within_m - leg.length_m
        for link, distance_m in branches(leg.reverse, lambda _, so_far_m: so_far_m <= left_m):
            if distance_m <= left_m:
                found.setdefault(link.to.reverse, leg.length_m + distance_m)
        return found

    def _in_sight_of(self, leg: Leg) -> list[Edge]:
        """From where the end of a leg may be seen."""
        return [each.edge for each in self.approach(leg, self._sighting_m)]

    def _prospect(self, leg: Leg) -> Prospect:
        graph, reach_m = self._graph, self._sighting_m + HORIZON_M
        clearance_m = graph.plan.clearance_m
        found = Prospect({leg.edge: -inf}, {}, [])

        def converges(link: Link, distance_m: float) -> None:
            found.ahead.setdefault(link.start.edge, distance_m)
            found.ahead.setdefault(link.to.edge, distance_m)
            for each, its_m in self.approach(link.start, reach_m).items():
                mine_m, before_m = found.converging.get(each, (inf, inf))
                found.converging[each] = min(mine_m, distance_m), min(before_m, its_m - clearance_m)

        for crossing in (crossing for link in leg.inward for crossing in link.crossings):
            found.ahead.update({link.to.edge: -inf for link in graph.over[crossing.other]})
        for fouling in leg.edge.fouling:
            found.ahead.update(dict.fromkeys(graph.fouled[fouling.turnout], -inf))
        for link, distance_m in branches(leg, lambda _, so_far_m: so_far_m <= reach_m):
            if distance_m > reach_m:
                break
            found.ahead.setdefault(link.to.edge, distance_m)
            for fouling in link.to.edge.fouling:
                for edge in graph.fouled[fouling.turnout]:
                    found.ahead.setdefault(edge, distance_m)
            for other in link.to.inward:
                if other is not link:
                    converges(other, distance_m - clearance_m)
            for crossing in link.crossings:
                for other in graph.over[crossing.other]:
                    converges(other, distance_m)
        found.edges.extend(found.ahead | {each.edge: 0 for each in found.converging})
        return found
