"""Stacks the straights of a group, and gives each its y.

Each straight in turn is put at the height among those beside it at which it causes the fewest
crossings. While any are left, each is taken out and put back in the same way.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from random import Random
from typing import NamedTuple

from wayside.drawing.track.sets import SignedSets
from wayside.drawing.track.skeleton import Segment, Skeleton, Vertex, VertexKind

PITCH = 58
"""From one track to the next, with room for the signals of both between them."""
BARE_PITCH = 36
"""If one of the two has no signals or track circuits of its own."""
LOOP_HEIGHT = 84
OVAL_HEIGHT = 170
TOUCHING = 1000
"""The cost, in crossings, of two tracks that only touch at a diamond."""
EFFORT = 40_000
"""Bounds the search, in pairs of neighbours that are looked at."""


@dataclass(eq=False)
class Straight:
    segments: list[Segment]
    first: int
    last: int
    """With `first`, the places of its ends in the order from left to right."""
    beside: list["Straight"] = field(default_factory=list)
    """Those that are above or below some part of it."""
    ramps: list["Ramp"] = field(default_factory=list)
    parent: "Straight | None" = None
    diagonal: bool = False
    """Whether it is drawn as a slope from one track to another, as a crossover is."""
    y: float = 0


class Ramp(NamedTuple):
    """Track that goes from one straight to another: a turnout's branch, or a bend."""

    place: int
    one: Straight
    other: Straight
    bend: bool


class Levels:
    def __init__(self, skeleton: Skeleton, order: list[Vertex]) -> None:
        self._skeleton = skeleton
        self._place = {vertex: index for index, vertex in enumerate(order)}
        self.of: dict[Vertex | Segment, Straight] = {}
        self.straights = self._join()
        self.root = self.of[skeleton.start.segment]
        self._oval = [self.of[s] for s in skeleton.segments if s.road is skeleton.root]
        self._oval = list(dict.fromkeys(self._oval)) if skeleton.root.loop else []
        self._opposed: dict[Straight, list[tuple[Straight, Straight, Straight]]] = defaultdict(list)
        """Threes of which the middle one must lie between the others."""
        for vertex in order:
            self._add_ramps(vertex)
        self._heights: dict[Straight, float] = {}
        self.crossings = self._search()

    def _join(self) -> list[Straight]:
        segments = self._skeleton.segments
        ends = [end for segment in segments for end in (segment.west, segment.east)]
        ends = [end for end in ends if end.vertex.kind is not VertexKind.BEND]
        sets = SignedSets[Vertex | Segment]([*segments, *(end.vertex for end in ends)])
        for end in (end for end in ends if not end.ramped):
            sets.join(end.segment, end.vertex)
        straights = []
        for members in sets.sets():
            own = [member for member in members if isinstance(member, Segment)]
            vertices = [member for member in members if isinstance(member, Vertex)]
            places = [self._place[v] for v in vertices + [v for s in own for v in s.vertices]]
            own.sort(key=lambda segment: self._place[segment.left.vertex])
            straights.append(Straight(own, min(places), max(places)))
            marks = [mark for segment in own for mark in segment.marks]
            self.of |= dict.fromkeys([*members, *marks], straights[-1])
        active: list[Straight] = []
        for straight in sorted(straights, key=lambda straight: straight.first):
            active = [other for other in active if other.last >= straight.first]
            for other in active:
                other.beside.append(straight)
            straight.beside += active
            active.append(straight)
        return straights

    def _add_ramps(self, vertex: Vertex) -> None:
        bend = vertex.kind is VertexKind.BEND
        ends = vertex.ports[1:] if bend else [end for end in vertex.ports if end.ramped]
        if not ends:
            return
        here = self.of[vertex.ports[0].segment if bend else vertex]
        for end in ends:
            ramp = Ramp(self._place[vertex], here, self.of[end.segment], bend)
            ramp.one.ramps.append(ramp)
            ramp.other.ramps.append(ramp)
        for end in ends[1:]:
            three = self.of[ends[0].segment], here, self.of[end.segment]
            for straight in three:
                self._opposed[straight].append(three)

    def _turns(self) -> list[Straight]:
        """The through roads come first, as they were written. The rest follow as they are come to
        from those, the longer first."""
        through = [s for s in self.straights if any(not each.road.ends for each in s.segments)]
        firsts = dict.fromkeys([self.root, *self._oval, *through])
        ahead, done = [(-1e12, n, straight) for n, straight in enumerate(firsts)], []
        numbers, found = {straight: n for n, straight in enumerate(self.straights)}, set(firsts)
        while ahead:
            straight = heappop(ahead)[2]
            done.append(straight)
            for ramp in straight.ramps:
                other = ramp.other if ramp.one is straight else ramp.one
                if other not in found:
                    found.add(other)
                    other.parent = None if ramp.bend else straight
                    length_m = sum(segment.length_m for segment in other.segments)
                    heappush(ahead, (-length_m, numbers[other], other))
        return done

    def _search(self) -> int:
        turns, random = self._turns(), Random(0)
        work = sum(len(straight.beside) + 1 for straight in turns)
        best: tuple[int, dict[Straight, float]] | None = None
        for attempt in range(max(1, min(30, EFFORT // work // 4))):
            self._heights = {}
            for straight in random.sample(turns, len(turns)) if attempt else turns:
                self._put(straight)
            for _ in range(4):
                if not (cost := self._cost()):
                    break
                for straight in turns:
                    self._put(straight)
            else:
                cost = self._cost()
            if best is None or cost < best[0]:
                best = cost, self._heights
            if not cost:
                break
        assert best
        self._heights = best[1]
        return best[0]

    def _cost(self) -> int:
        heights = self._heights

        def outside(one: Straight, middle: Straight, other: Straight) -> bool:
            return (heights[one] - heights[middle]) * (heights[other] - heights[middle]) >= 0

        ramps = {ramp for straight in self.straights for ramp in straight.ramps}
        threes = {three for threes in self._opposed.values() for three in threes}
        return TOUCHING * sum(outside(*three) for three in threes) + sum(
            other.first < ramp.place < other.last and not outside(ramp.one, other, ramp.other)
            for ramp in ramps
            for other in _fewer_beside(ramp)
        )

    def _put(self, straight: Straight) -> None:
        heights = self._heights
        heights.pop(straight, None)
        near = [other for other in straight.beside if other in heights]
        levels = sorted({heights[other] for other in near}) or [0.0]
        gaps = [levels[0] - 1, *((a + b) / 2 for a, b in pairwise(levels)), levels[-1] + 1]
        steps = [0] * (len(gaps) + 1)

        def charge(low: float, high: float, cost: int) -> None:
            steps[bisect_left(gaps, min(low, high))] += cost
            steps[bisect_left(gaps, max(low, high))] -= cost

        def beyond(base: Straight, other: Straight, cost: int) -> None:
            charge(heights[other], 1e9 if heights[other] > heights[base] else -1e9, cost)

        for ramp in straight.ramps:
            if (base := ramp.other if ramp.one is straight else ramp.one) in heights:
                for other in (each for each in _fewer_beside(ramp) if each in heights):
                    if other is not base and other.first < ramp.place < other.last:
                        beyond(base, other, 1)
        for other in near:
            start = bisect_left(other.ramps, straight.first + 1, key=lambda ramp: ramp.place)
            end = bisect_left(other.ramps, straight.last, key=lambda ramp: ramp.place)
            for ramp in other.ramps[start:end]:
                if ramp.one is other and ramp.other in heights:
                    charge(heights[other], heights[ramp.other], 1)
        for one, middle, other in self._opposed[straight]:
            if straight is middle and one in heights and other in heights:
                charge(heights[one], heights[other], -TOUCHING)
            elif (base := other if straight is one else one) in heights and middle in heights:
                beyond(base, middle, -TOUCHING)
        costs = list(accumulate(steps))
        best = min(range(len(gaps)), key=lambda n: (costs[n], *self._dislike(straight, gaps[n])))
        heights[straight] = gaps[best]

    def _dislike(self, straight: Straight, height: float) -> tuple[bool, bool, float]:
        """Other things being equal, track goes inside an oval, a through road goes below the
        others, and a branch goes next to its road on the side away from the root."""
        heights = self._heights
        oval = [heights[each] for each in self._oval if each in heights]
        outside = straight not in self._oval and len(oval) > 1
        outside = outside and not min(oval) < height < max(oval)
        bases = [ramp.other if ramp.one is straight else ramp.one for ramp in straight.ramps]
        base = next((each for each in (straight.parent, *bases) if each in heights), None)
        if base is None:
            return outside, False, height if self._oval and straight in self._oval else -height
        downward = not self._oval and heights[base] > heights.get(self.root, 0)
        return outside, (height > heights[base]) != downward, abs(height - heights[base])

    def space(self) -> None:
        heights = self._heights
        stack = sorted(self.straights, key=heights.__getitem__)
        self._find_diagonals()
        below = {
            one: [(each, self._pitch(one, each)) for each in one.beside if heights[each] > height]
            for one, height in heights.items()
        }
        for straight in stack:
            for other, pitch in below[straight]:
                other.y = max(other.y, straight.y + pitch)
        for straight in reversed(stack):
            if straight.parent and heights[straight.parent] > heights[straight]:
                straight.y = min(other.y - pitch for other, pitch in below[straight])
        for straight in sorted(stack, key=lambda straight: -len(straight.segments)):
            if straight.diagonal:
                straight.y = sum(each.y for each in self._bases(straight)) / 2

    def _bases(self, straight: Straight) -> list[Straight]:
        """Those from which its two ends leave."""
        ends = (straight.segments[0].left, straight.segments[-1].right) if straight.segments else ()
        return [self.of[end.vertex] for end in ends if end.ramped]

    def _find_diagonals(self) -> None:
        heights, slopes = self._heights, {}
        for straight in self.straights:
            bases = sorted(heights[base] for base in self._bases(straight))
            inside = [v for segment in straight.segments for v in segment.vertices[1:]][:-1]
            plain = not any(vertex.sites or vertex.turnout for vertex in inside)
            if plain and len(bases) == 2 and bases[0] < heights[straight] < bases[1]:
                slopes[straight] = bases
        for straight, (top, bottom) in slopes.items():
            others = (other for other in straight.beside if other not in slopes)
            straight.diagonal = not any(top < heights[other] < bottom for other in others)

    def _pitch(self, one: Straight, other: Straight) -> float:
        if one.diagonal or other.diagonal:
            apex = not (one.segments and other.segments)
            return 0 if one.diagonal and other.diagonal else PITCH if apex else PITCH / 2
        fewer = min(one.ramps, other.ramps, key=len)
        if any(ramp.bend and {ramp.one, ramp.other} == {one, other} for ramp in fewer):
            return OVAL_HEIGHT if {one, other} == {*self._oval} else LOOP_HEIGHT
        shorter = sorted((one, other), key=lambda straight: len(straight.segments))
        return PITCH if all(map(_is_fitted, shorter)) else BARE_PITCH


def _fewer_beside(ramp: Ramp) -> list[Straight]:
    """Whatever a ramp could cross is beside both of its straights."""
    return min(ramp.one.beside, ramp.other.beside, key=len)


def _is_fitted(straight: Straight) -> bool:
    return any(
        segment.signalled or any(span.edges[0].tracks for span in segment.spans)
        for segment in straight.segments
    )
