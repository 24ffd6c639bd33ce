"""Chooses the location that owns a track circuit or a switch, where the plan names none."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping

from wayside.track.plan import Road

RoadPlace = tuple[str, float]
"""A road's name, and an x on it."""


class Owners:
    """The owner of a place is the nearest location on its road; of two as near, the western one.

    A road with no location takes, at each of its junctions, the owner of that place on the other
    road. One that leads to no location at all has the `fallback`.
    """

    def __init__(
        self,
        roads: Mapping[str, Road],
        junctions: Iterable[tuple[RoadPlace, RoadPlace]],
        fallback: str,
    ) -> None:
        self._roads, self._fallback = roads, fallback
        self._sites: dict[str, list[tuple[float, str]]] = {}
        joined = defaultdict(list)
        for one, other in junctions:
            joined[one[0]].append((one[1], other))
            joined[other[0]].append((other[1], one))
        found = {
            name: [(site.x, site.location) for site in road.sites]
            for name, road in roads.items()
            if road.sites
        }
        while found:
            self._sites |= found
            newest, found = found, {}
            for name in newest:
                for x, (road, there_x) in joined[name]:
                    if road not in self._sites:
                        found.setdefault(road, []).append((there_x, self.of(name, x)))
            for sites in found.values():
                sites.sort()

    def of(self, name: str, x: float) -> str:
        road, sites = self._roads[name], self._sites.get(name)
        if not sites:
            return self._fallback
        index = bisect_left(sites, x, key=lambda site: site[0])
        near = sites[max(0, index - 1) : index + 1]
        if road.loop:
            (first_x, first), (last_x, last) = sites[0], sites[-1]
            near = [(last_x - road.east, last), *near, (first_x + road.east, first)]
        return min(near, key=lambda site: round(abs(site[0] - x), 3))[1]
