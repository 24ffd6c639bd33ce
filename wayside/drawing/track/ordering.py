"""Which way each segment is drawn, and the order of the vertices from left to right."""

from bisect import bisect_left
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import accumulate, pairwise

from wayside.drawing.track.sets import SignedSets
from wayside.drawing.track.skeleton import (
    Segment,
    SegmentEnd,
    Skeleton,
    Span,
    Vertex,
    VertexKind,
)

OVAL_TRIALS = 48
"""The number of places round an oval that are tried for its bends."""


def orient(skeleton: Skeleton) -> None:
    """Gives each segment its heading. Afterwards no way along the track to the right is endless."""
    _find_wyes(skeleton)
    skeleton.slope_ladders()
    if skeleton.root.loop:
        _bend_oval(skeleton)
    _head(skeleton)
    while cycle := _cycle(skeleton.segments):
        longest = max(cycle, key=lambda segment: segment.length_m)
        _, rest = _bend(skeleton, longest, longest.length_m / 4)
        _bend(skeleton, rest, rest.length_m * 2 / 3)


def _heels(vertex: Vertex) -> list[SegmentEnd]:
    turnout = vertex.turnout if vertex.kind is VertexKind.TURNOUT else None
    return [end for end in vertex.ports if turnout and end.side == turnout.way]


def _find_wyes(skeleton: Skeleton) -> None:
    for vertex in reversed(skeleton.vertices):
        legs = _heels(vertex)
        if not legs or not all(leg.far in _heels(leg.far.vertex) for leg in legs):
            continue
        one, other = (leg.far.vertex for leg in legs)
        assert vertex.turnout and one.turnout and other.turnout
        on_one_road = one.turnout.road == other.turnout.road != vertex.turnout.road
        opposed = on_one_road and one.turnout.way != other.turnout.way
        closed = one is not other and any(end.far in _heels(other) for end in _heels(one))
        if opposed or (closed and vertex.turnout.road != skeleton.root.name):
            vertex.kind = VertexKind.APEX
            vertex.ports.sort(key=legs.__contains__)
            for end in vertex.ports:
                end.side, end.ramped = -end.side if end.ramped else end.side, True


def _bend(skeleton: Skeleton, segment: Segment, at_m: float) -> tuple[Segment, Segment]:
    """Puts a bend in a segment, so far from its west end."""
    spans, marks, road = segment.spans, segment.marks, segment.road
    ends_m = list(accumulate(span.length_m for span in spans))
    index = min(bisect_left(ends_m, at_m), len(spans) - 1)
    edges, length_m = spans[index]
    beyond_m = min(max(ends_m[index] - at_m, length_m / 10), length_m * 9 / 10)
    before = [*spans[:index], Span(edges, length_m - beyond_m)]
    after = [Span(edges, beyond_m), *spans[index + 1 :]]
    bend = Vertex(VertexKind.BEND)
    west = Segment(road, segment.west, marks[:index], before, SegmentEnd(bend, 1), segment.heading)
    east = Segment(road, SegmentEnd(bend, 1), marks[index:], after, segment.east, -segment.heading)
    place = skeleton.segments.index(segment)
    skeleton.segments[place : place + 1] = west, east
    return west, east


def _bend_oval(skeleton: Skeleton) -> None:
    """The two bends go opposite each other, where the fewest sidings run alongside, and as far
    from any turnout as they can be."""
    root = skeleton.root
    segments = [segment for segment in skeleton.segments if segment.road is root]
    starts_m = [0.0, *accumulate(segment.length_m for segment in segments)]
    round_m, first_x = starts_m[-1], segments[0].spans[0].edges[0].west
    joints_m = list(accumulate(span.length_m for segment in segments for span in segment.spans))
    sidings = [
        sorted(road.ends.values(), key=lambda turnout: -turnout.way)
        for road in skeleton.roads
        if {(end.road, end.way) for end in road.ends.values()} == {(root.name, 1), (root.name, -1)}
    ]

    def merit(first_m: float) -> tuple[float, ...]:
        cuts_m = first_m, first_m + round_m / 2
        alongside = sum(
            (first_x + cut_m - west.x) % round_m < (east.x - west.x) % round_m
            for west, east in sidings
            for cut_m in cuts_m
        )
        turnout_m, joint_m = (
            min(abs(cut_m - place_m) for cut_m in cuts_m for place_m in places_m) / round_m
            for places_m in (starts_m, [0, *joints_m])
        )
        return -alongside, round(turnout_m * bool(root.turnouts) + joint_m / 4, 6)

    first_m = max(((n + 0.5) * round_m / 2 / OVAL_TRIALS for n in range(OVAL_TRIALS)), key=merit)
    for cut_m in (first_m + round_m / 2, first_m):
        index = bisect_left(starts_m, cut_m) - 1
        segments[index], _ = _bend(skeleton, segments[index], cut_m - starts_m[index])


def _head(skeleton: Skeleton) -> None:
    """Each vertex has a sign, which says whether it is drawn mirrored. The root and the shorter
    segments settle the signs, and a segment that then disagrees with them gets a bend."""

    def key(end: SegmentEnd) -> tuple[Vertex, bool]:
        return end.vertex, end.vertex.kind is VertexKind.DIAMOND and end.ramped

    segments = sorted(skeleton.segments, key=lambda s: (s.road is not skeleton.root, s.length_m))
    signs = SignedSets(key(end) for segment in segments for end in (segment.west, segment.east))
    diamonds = [vertex for vertex in skeleton.vertices if vertex.kind is VertexKind.DIAMOND]
    for vertex in (vertex for vertex in diamonds if vertex.slip):
        signs.join((vertex, False), (vertex, True), vertex.slip)
    for segment in segments:
        signs.join(key(segment.west), key(segment.east), -segment.west.side * segment.east.side)
    for vertex in diamonds:
        signs.join((vertex, False), (vertex, True))
    mirror = skeleton.start.side * signs.sign[key(skeleton.start)]
    for segment in segments:
        segment.heading = mirror * segment.west.side * signs.sign[key(segment.west)]
        if segment.heading == mirror * segment.east.side * signs.sign[key(segment.east)]:
            _bend(skeleton, segment, segment.length_m / 2)


def _sorter(segments: list[Segment], same: dict[Vertex, Vertex]) -> TopologicalSorter[Vertex]:
    sorter = TopologicalSorter[Vertex]()
    for segment in segments:
        sorter.add(*(same.get(end.vertex, end.vertex) for end in (segment.right, segment.left)))
    return sorter


def _cycle(segments: list[Segment]) -> list[Segment]:
    try:
        _sorter(segments, {}).prepare()
    except CycleError as error:
        steps = set(pairwise(error.args[1]))
        return [each for each in segments if (each.left.vertex, each.right.vertex) in steps]
    return []


def _is_crossover(skeleton: Skeleton, segment: Segment) -> bool:
    one, other = segment.west.vertex.turnout, segment.east.vertex.turnout
    if not one or not other or one.road == other.road:
        return False
    ramped = segment.west.ramped and segment.east.ramped
    plain = segment.west.vertex.kind is segment.east.vertex.kind is VertexKind.TURNOUT
    return ramped and plain and (one.switch is other.switch or skeleton.is_short(segment))


def distances(skeleton: Skeleton, short_spurs: bool) -> dict[Vertex, float]:
    """How far to the right each vertex is, in metres, as nearly as the lengths agree.

    A crossover counts for nothing, so that its two ends are abreast. With `short_spurs`, so does
    the track that leads to the end of a branch.
    """
    lengths_m = {segment: segment.length_m for segment in skeleton.segments}
    same = {}
    for segment in skeleton.segments:
        kinds = segment.west.vertex.kind, segment.east.vertex.kind
        if _is_crossover(skeleton, segment):
            lengths_m[segment], same[segment.right.vertex] = 0, segment.left.vertex
        elif short_spurs and segment.road.ends and VertexKind.END in kinds:
            lengths_m[segment] = 0.001
    reached = [skeleton.start.vertex]
    found = {reached[0]: 0.0}
    for vertex in reached:
        for end in vertex.ports:
            if end.far.vertex not in found:
                found[end.far.vertex] = found[vertex] + end.lies * lengths_m[end.segment]
                reached.append(end.far.vertex)
    try:
        order = list(_sorter([s for s in lengths_m if lengths_m[s]], same).static_order())
    except CycleError:
        same, order = {}, list(_sorter(skeleton.segments, {}).static_order())
    twins = {left: right for right, left in same.items()}
    for vertex in order:
        both = [vertex, twins.get(vertex, vertex)]
        behind = (end for each in both for end in each.ports if end.lies < 0)
        least = (found[end.far.vertex] + lengths_m[end.segment] for end in behind)
        found |= dict.fromkeys(both, max([found[vertex], *least]))
    if skeleton.root.loop:
        _nest_bends(skeleton, found)
    for segment in skeleton.segments:
        west, east = found[segment.west.vertex], found[segment.east.vertex]
        ends_m = accumulate(span.length_m for span in segment.spans)
        for mark, end_m in zip(segment.marks, ends_m, strict=False):
            found[mark] = west + (east - west) * end_m / segment.length_m
    return found


def _nest_bends(skeleton: Skeleton, found: dict[Vertex, float]) -> None:
    """All the bends at one end of an oval come together, with the root's outermost."""
    bends = [vertex for vertex in skeleton.vertices if vertex.kind is VertexKind.BEND]
    bends.sort(key=lambda vertex: vertex.ports[0].segment.road is skeleton.root, reverse=True)
    for side in (1, -1):
        here = [vertex for vertex in bends if vertex.ports[0].lies == -side]
        furthest = max(side * found[vertex] for vertex in here)
        for index, vertex in enumerate(reversed(here)):
            found[vertex] = side * (furthest + index / 100)


def left_to_right(skeleton: Skeleton, distances_m: dict[Vertex, float]) -> list[Vertex]:
    after, waiting = defaultdict(list), Counter[Vertex]()
    for segment in skeleton.segments:
        for left, right in pairwise(segment.vertices[:: segment.heading]):
            after[left].append(right)
            waiting[right] += 1
    entries = {v: (round(distances_m[v], 4), n, v) for n, v in enumerate(skeleton.vertices)}
    ready, order = [entry for vertex, entry in entries.items() if not waiting[vertex]], []
    heapify(ready)
    while ready:
        order.append(heappop(ready)[2])
        for vertex in after[order[-1]]:
            waiting[vertex] -= 1
            if not waiting[vertex]:
                heappush(ready, entries[vertex])
    return order
