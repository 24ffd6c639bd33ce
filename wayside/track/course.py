"""A way along the graph with distances on it, as a train has under it and ahead of it."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from wayside.track.graph import Choice, Graph, Leg, Link, Mast, straight_on, walk
from wayside.track.plan import Turnout

Room = dict[Hashable, list[tuple[float, float]]]
"""What a train keeps to itself. For each edge, a range of its x; for each turnout that it fouls, a
range of distances from the points; and each way over a diamond that it blocks."""


class Part(NamedTuple):
    """Of a leg. Its distances are from the leg's start."""

    leg: Leg
    from_m: float
    to_m: float


class Course:
    """It begins with some legs, and goes on from them by its choice at each facing turnout.

    It is walked only as far as it is asked about.
    """

    def __init__(self, legs: Sequence[Leg], start_m: float, diverges: Choice = straight_on) -> None:
        self.legs = list(legs)
        self.links: list[Link] = []
        """`links[i]` leads from `legs[i]` to `legs[i + 1]`."""
        self.start_m = start_m
        last, end_m = legs[0], start_m + legs[0].length_m
        self.ends_m = [end_m]
        """Where each leg ends."""
        for leg in legs[1:]:
            link = last.link_to(leg)
            assert link, "the legs must be in a row"
            self.links.append(link)
            last, end_m = leg, end_m + leg.length_m
            self.ends_m.append(end_m)
        self._diverges = diverges

    def _extend(self) -> bool:
        for link in walk(self.legs[-1], self._diverges):
            self.links.append(link)
            self.legs.append(link.to)
            self.ends_m.append(self.ends_m[-1] + link.to.length_m)
            return True
        return False

    def index_at(self, place_m: float) -> int:
        """Of the leg that a head at this place is on. At a leg's very end it has not left it."""
        ends_m = self.ends_m
        while ends_m[-1] < place_m:
            if not self._extend():
                return len(ends_m) - 1
        return bisect_left(ends_m, place_m)

    def x_at(self, place_m: float) -> tuple[Leg, float]:
        index = self.index_at(place_m)
        leg = self.legs[index]
        return leg, leg.end_x - leg.way * (self.ends_m[index] - place_m)

    def ahead(self, from_m: float, to_m: float = inf) -> Iterator[tuple[Link, float]]:
        """The links between two places, and the place of each. With no end given, a loop is gone
        round once."""
        if to_m == inf:
            return self._once_round(self.index_at(from_m))
        links, ends_m = self.links, self.ends_m
        while (not links or ends_m[-2] <= to_m) and self._extend():
            pass
        first, last = bisect_left(ends_m, from_m), bisect_right(ends_m, to_m)
        return zip(links[first:last], ends_m[first:last])  # noqa: B905 - a bumper has no link

    def _once_round(self, index: int) -> Iterator[tuple[Link, float]]:
        links, seen = self.links, set()
        while (index < len(links) or self._extend()) and links[index] not in seen:
            seen.add(links[index])
            yield links[index], self.ends_m[index]
            index += 1

    def masts(self, from_m: float) -> Iterator[tuple[Mast, float]]:
        for link, place_m in self.ahead(from_m):
            for mast in link.masts:
                yield mast, place_m

    def bumper_m(self, to_m: float) -> float:
        """Where it ends at a bumper, if that is short of this place; or else infinity."""
        self.index_at(to_m)
        return self.ends_m[-1] if self.ends_m[-1] < to_m else inf

    def _indexes(self, from_m: float, to_m: float) -> range:
        last = self.index_at(to_m)
        return range(min(bisect_right(self.ends_m, from_m), last), last + 1)

    def legs_between(self, from_m: float, to_m: float) -> list[Leg]:
        indexes = self._indexes(from_m, to_m)
        return self.legs[indexes.start : indexes.stop]

    def parts(self, from_m: float, to_m: float) -> Iterator[Part]:
        for index in self._indexes(from_m, to_m):
            leg = self.legs[index]
            start_m = self.ends_m[index] - leg.length_m
            yield Part(leg, max(from_m - start_m, 0), min(to_m - start_m, leg.length_m))

    def _ranges(
        self, from_m: float, to_m: float, near: Room | None = None
    ) -> list[tuple[Hashable, float, float, float]]:
        """Each key of a `Room` on the way, the two ends of its range in the order in which they
        are come to, and the place of the first. Legs that have no key in `near` may be left out."""
        found: list[tuple[Hashable, float, float, float]] = []
        legs = self.legs
        for index in self._indexes(from_m, to_m):
            edge = legs[index].edge
            if near is not None and edge not in near and not edge.exit:
                for fouling in edge.fouling:
                    if fouling.turnout in near:
                        break
                else:
                    continue
            leg, end_m = legs[index], self.ends_m[index]
            way, start_m, end_x = leg.way, end_m - leg.length_m, leg.end_x
            first_m = from_m if from_m > start_m else start_m
            first_x = end_x - way * (end_m - first_m)
            last_x = end_x - way * (end_m - to_m) if to_m < end_m else end_x
            found.append((leg if edge.exit else edge, first_x, last_x, first_m))
            for turnout, west_m, east_m in edge.fouling:
                sign = 1 if east_m > west_m else -1
                first, last = first_x - edge.west, last_x - edge.west
                found.append((turnout, west_m + sign * first, west_m + sign * last, first_m))
        return found

    def room(self, from_m: float, to_m: float) -> Room:
        room: Room = {}
        for key, first, last, _ in self._ranges(from_m, to_m):
            room.setdefault(key, []).append((first, last) if first < last else (last, first))
        for link, place_m in self.ahead(from_m, to_m):
            if link.crossings and from_m < place_m < to_m:
                room |= {crossing.other: [] for crossing in link.crossings}
        return room

    def first_in(self, room: Room, from_m: float, to_m: float) -> float:
        """The first place between these that is in another train's room, or else infinity."""
        found_m = inf
        for key, first, last, place_m in self._ranges(from_m, to_m, room):
            for low, high in room.get(key, ()):
                if low < max(first, last) and min(first, last) < high:
                    gap_m = low - first if first < last else first - high
                    found_m = min(found_m, place_m + max(gap_m, 0))
        for link, place_m in self.ahead(from_m, min(to_m, found_m)):
            if (
                link.crossings
                and from_m < place_m < to_m
                and not room.keys().isdisjoint(link.crossings)
            ):
                return place_m
        return found_m


def taking(turnouts: Iterable[str]) -> Choice:
    """The choice of the branch at each of these, the first time that it is come to."""
    return partial(_take_once, set(turnouts))


def _take_once(left: set[str], turnout: Turnout) -> bool:
    found = turnout.name in left
    left.discard(turnout.name)
    return found


def course_to(
    graph: Graph, road: str, x: float, way: int, length_m: float, via: Iterable[str] = ()
) -> Course:
    """The course under a train whose head is at this place, with that place at `way * x`.

    It has come by the branch of each turnout in `via`, and otherwise along the road.
    """
    edges, names = graph.edges_of[road], set(via)
    if way > 0:
        index = bisect_left(edges, x, key=lambda edge: edge.east)
    else:
        index = bisect_right(edges, x, key=lambda edge: edge.west) - 1
    legs = [edges[min(max(index, 0), len(edges) - 1)].legs[way]]
    start_m, tail_m = way * legs[0].start_x, way * x - length_m
    behind = walk(legs[0].reverse, lambda turnout: turnout.name in names)
    while start_m > tail_m and (link := next(behind, None)):
        legs.append(link.to.reverse)
        start_m -= link.to.length_m
    return Course(legs[::-1], start_m)
