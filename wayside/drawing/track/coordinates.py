"""Lays out the track from the coordinates in its plan."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import groupby
from math import dist

from wayside.drawing.svg import Point
from wayside.drawing.track.figure import Figure, Frame, Jump, SpanLines
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    along,
    between,
    intersections,
    joined,
    length,
    moved,
    offset,
    portion,
    right_of,
)
from wayside.drawing.track.levels import PITCH
from wayside.drawing.track.skeleton import Skeleton, VertexKind
from wayside.track.plan import Plan, Road

Knot = tuple[float, Point]
Knots = list[Knot]
"""Places on a road from west to east, and where each is drawn."""

SIZE = (900, 440)
"""What the coordinates are scaled to fit, unless the labels need more room."""
JUMP_TAIL = 20
"""The track goes on for so far at each end of a jump."""


def has_coordinates(plan: Plan) -> bool:
    return len({point[1:] for road in plan.roads.values() for point in road.drawn}) > 1


def from_coordinates(skeleton: Skeleton, zoom: float) -> Figure | None:
    """None if they leave the place of some road open."""
    box = Rect.around([point[1:] for road in skeleton.roads for point in road.drawn], 0)
    scale = zoom / max((box.right - box.left) / SIZE[0], (box.bottom - box.top) / SIZE[1])
    frame = Frame(box.left, box.top, scale, zoom)
    knots = {
        road.name: [(x, frame.at(across, down)) for x, across, down in road.drawn]
        for road in skeleton.roads
    }
    jumps: list[Jump] = []
    waiting, done = sorted(skeleton.roads, key=lambda road: road.east - road.west), set[str]()
    sidings: list[tuple[str, float, float]] = []
    while waiting:
        ready = (
            r for r in waiting if all(e.road in done or e.road == r.name for e in r.ends.values())
        )
        road = next(ready, None) or next((each for each in waiting if each.drawn), waiting[0])
        landings = {knots[road.name][index] for index in road.jumps}
        if not _complete(road, knots, sidings):
            return None
        jumps += _add_jumps(road, knots[road.name], landings)
        waiting.remove(road)
        done.add(road.name)
    lines: SpanLines = {}
    for span in (span for segment in skeleton.segments for span in segment.spans):
        on = knots[span.edges[0].road.name]
        road = span.edges[0].road
        spans_x = ((max(e.west, road.west), min(e.east, road.east)) for e in span.edges)
        lines[span.edges] = joined([_trace(on, west, east) for west, east in spans_x])
    _meet(skeleton, lines)
    return Figure(skeleton, lines, list(dict.fromkeys(jumps)), frame)


def _point(knots: Knots, x: float) -> Point:
    index = bisect_left(knots, x, key=lambda knot: knot[0])
    if index in (0, len(knots)):
        return knots[min(index, len(knots) - 1)][1]
    (west, one), (east, other) = knots[index - 1 : index + 1]
    return between(one, other, (x - west) / (east - west))


def _trace(knots: Knots, west: float, east: float) -> Polyline:
    first = bisect_left(knots, west, key=lambda knot: knot[0])
    last = bisect_right(knots, east, key=lambda knot: knot[0])
    corners = [point for x, point in knots[first:last] if x < east or east == knots[-1][0]]
    end = corners[-1] if corners and east == knots[-1][0] else _point(knots, east)
    return [_point(knots, west), *corners, end]


def _complete(road: Road, knots: dict[str, Knots], sidings: list[tuple[str, float, float]]) -> bool:
    """Gives a road a knot at each end. `sidings` has the stretches of road that have one beside
    them already."""
    own = knots[road.name]
    if not all(knots[end.road] for end in road.ends.values()):
        return False
    ends = {side: _point(knots[end.road], end.x) for side, end in road.ends.items()}
    if not own and len(ends) == 2 and (main := road.ends[1].road) == road.ends[-1].road:
        # A siding with no coordinates of its own runs beside its road.
        west, east = road.ends[-1].x, road.ends[1].x
        beside = _trace(knots[main], min(west, east), max(west, east))[:: 1 if west < east else -1]
        whole = length(beside := joined([beside]))
        low, high = sorted((west, east))
        depth = 1 + sum(on == main and a < high and low < b for on, a, b in sidings)
        sidings.append((main, low, high))
        ramp = min(PITCH / 2, whole / 3)
        corners = offset(portion(beside, ramp, whole - ramp), -PITCH * depth)
        for index, corner in enumerate(corners):
            share = (ramp + length(corners[: index + 1])) / (2 * ramp + length(corners) or 1)
            own.append((road.west + share * (road.east - road.west), corner))
    own[:0] = [(road.west, ends[-1])] if -1 in ends else []
    own += [(road.east, ends[1])] if 1 in ends else []
    if not own:
        return False
    if road.loop:
        round_m = road.east - road.west
        own[:] = [(own[-1][0] - round_m, own[-1][1]), *own, (own[0][0] + round_m, own[0][1])]
        return True
    line = [point for _, point in own]
    for side, index, inward in ((-1, 0, line), (1, -1, line[::-1])):
        if own[index][0] != road.end(side):
            direction = along(inward, 0)[1] if length(line) else (-side, 0)
            knot = road.end(side), moved(inward[0], direction, -2 * PITCH)
            own.insert(len(own) * (side > 0), knot)
    return True


def _add_jumps(road: Road, knots: Knots, landings: set[Knot]) -> Iterator[Jump]:
    """Gives each jump a tail at both ends, which show whatever stands on the track between."""
    if road.loop and knots[1] in landings:  # The knots at its two ends are copies of those inside.
        landings.add(knots[-1])
    if road.loop and knots[-2] in landings:
        landings.add(knots[0])
    runs = groupby(range(1, len(knots)), lambda index: knots[index] in landings)
    spans = [(run[0] - 1, run[-1]) for run in (list(each) for jumps, each in runs if jumps)]
    points = [point for _, point in knots]
    inner = points[1:-1] * road.loop
    for first, last in reversed(spans):
        (west, start), (east, end) = knots[first], knots[last]
        if dist(start, end) > 2 * JUMP_TAIL:
            behind = inner[: len(inner) - 1 + first] + points[: first + 1]
            ahead = points[last:] + inner[max(0, last - len(inner)) :]
            (leaves, one), (lands, other) = _tail(behind[::-1], end), _tail(ahead, start)
            knots[first + 1 : last] = [((west + east) / 2, point) for point in (leaves, lands)]
            yield Jump(leaves, lands, (one, other))


def _tail(inward: Polyline, toward: Point) -> tuple[Point, Point]:
    """The end and the direction of a tail at the start of a line. It is a little askew, so that
    no drawn track lies along the jump."""
    dx, dy = along(inward, 0)[1]
    direction = (-dx, -dy) if length(inward) else along([inward[0], toward], 0)[1]
    return moved(moved(inward[0], direction, JUMP_TAIL), right_of(direction), 0.03), direction


def _meet(skeleton: Skeleton, lines: SpanLines) -> None:
    """Makes the tracks at each turnout and diamond meet in one point."""
    for vertex in (vertex for vertex in skeleton.vertices if len(vertex.ports) > 2):
        ends = []
        for end in sorted(vertex.ports, key=lambda end: end.ramped):
            index = -1 if end is end.segment.east else 0
            ends.append((lines[end.segment.spans[index].edges], index))
        point = ends[0][0][ends[0][1]]
        if vertex.kind is VertexKind.DIAMOND:
            found = (p for a, _ in ends[:2] for b, _ in ends[2:] for p in intersections(a, b))
            point = min(found, key=lambda each: dist(each, point), default=point)
        for line, index in ends:
            line[index] = point
