"""The reporting points, at which the office is told of a train.

They are the ends of each section and of the clear part of it; each home signal and the end of its
block; and the places from which a home signal is lined for a train, and can be seen from it.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from math import inf

from wayside.track.graph import Leg, Link, branches
from wayside.track.sections import Sections
from wayside.trains.running import Running

ASK_WITHIN_M = 2000.0
"""A train this near its limit asks the dispatcher for more."""
LINE_AHEAD_M = 4000.0
"""A control point is lined for a train that is this near its signal."""


class ReportingPoints:
    def __init__(self, sections: Sections, sighting_m: float) -> None:
        self.between: dict[Leg, list[Leg]] = {}
        """For each leg, all those between the same two reporting points."""
        self._approaches: dict[Leg, list[float]] = defaultdict(list)
        """The reporting points within a leg, as distances from its start."""
        self._earlier: dict[Leg, int] = {}
        """How many of those are on the legs before it, of the ones `between` the same two."""
        links: set[Link] = set()
        for link in (link for mast in sections.homes for link in mast.links):
            block = branches(link.to, lambda each, _: not each.masts)
            links.update((link, *(each for each, _ in block if each.masts)))
            for distance_m in (sighting_m, LINE_AHEAD_M):
                self._mark_approach(link.start, distance_m)
        starts = {each.to for link in links for each in (link, link.reverse)}
        for section in sections.all:
            clear = (section.clear_m, section.length_m - section.reverse.clear_m)
            run, earlier = list[Leg](), 0
            for leg in section.legs:
                start_m = sections.of[leg][1]
                if leg in starts or any(abs(start_m - each) < 1e-3 for each in clear):
                    run, earlier = [], 0
                run.append(leg)
                self.between[leg], self._earlier[leg] = run, earlier
                earlier += len(self._approaches.get(leg, ()))

    def _mark_approach(self, last: Leg, distance_m: float) -> None:
        behind = branches(last.reverse, lambda _, so_far_m: last.length_m + so_far_m < distance_m)
        legs = {last: 0.0} | {link.to.reverse: last.length_m + m for link, m in behind}
        for leg, end_m in legs.items():
            if end_m <= distance_m < end_m + leg.length_m:
                insort(self._approaches[leg], end_m + leg.length_m - distance_m)

    def to_next_m(self, running: Running) -> float:
        """How far its head can go before it comes to one that is not at the end of a leg."""
        train, leg = running.train, running.legs[-1]
        found_m = inf if train.limit is None else train.limit - ASK_WITHIN_M - train.head
        found_m = found_m if found_m >= 0 else inf
        if places := self._approaches.get(leg):
            along_m = train.head - running.leg_end_m + leg.length_m
            found_m = min([found_m, *(place - along_m for place in places if place >= along_m)])
        return found_m

    def passed(self, running: Running) -> object:
        """The same for as long as neither end of the train passes one."""
        train, leg = running.train, running.legs[-1]
        along_m = train.head - running.leg_end_m + leg.length_m
        return (
            self.between[leg][0],
            self._earlier[leg] + bisect_left(self._approaches.get(leg, ()), along_m),
            self.between[running.legs[0]][0],
            train.limit is not None and train.limit - train.head < ASK_WITHIN_M,
        )
