"""The line along which each edge of a group is drawn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, groupby, pairwise
from math import dist
from typing import NamedTuple

from wayside.drawing.svg import Point
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    along,
    intersections,
    joined,
    length,
    moved,
    portion,
)
from wayside.drawing.track.sizes import LEAD, SLIP
from wayside.drawing.track.skeleton import Skeleton, drawn_length_m, link_between
from wayside.track.graph import Edge, Leg, Link, walk
from wayside.track.plan import Road

SpanLines = dict[tuple[Edge, ...], Polyline]
"""For the edges of each span, a line from west to east."""

CLEAR = 44
"""A clearance point is drawn this far from its turnout, so that a train which stands clear of the
other track looks clear of it."""


class Frame(NamedTuple):
    """Turns a plan's coordinates into a figure's."""

    left: float = 0
    top: float = 0
    scale: float = 1
    zoom: float = 1
    """How much larger the figure is than one that just fits the usual size."""

    def at(self, across: float, down: float) -> Point:
        return (across - self.left) * self.scale, (down - self.top) * self.scale


AUTOMATIC = Frame()
"""That of a figure which has no coordinates."""


class Jump(NamedTuple):
    """A step in a road's line that is not drawn, and along which a train takes no time."""

    start: Point
    end: Point
    outward: tuple[Point, Point]
    """The direction in which the track points at each of the two."""

    def holds(self, point: Point) -> bool:
        (x, y), (dx, dy) = self.start, along([self.start, self.end], 0)[1]
        if abs((point[0] - x) * dy - (point[1] - y) * dx) > 1e-5:
            return False
        return length([self.start, point, self.end]) < dist(self.start, self.end) + 1e-5


class Figure:
    def __init__(
        self,
        skeleton: Skeleton,
        spans: SpanLines,
        jumps: Sequence[Jump] = (),
        frame: Frame = AUTOMATIC,
    ) -> None:
        self.jumps, self.frame = jumps, frame
        self.skeleton, self.graph = skeleton, skeleton.graph
        self.roads = [*skeleton.roads, *skeleton.curves]
        self.lines: dict[Edge, Polyline] = {}
        """From west to east."""
        self.cuttings: list[list[float]] = [[]]
        """Ways to cut it into rows. Each gives the x at which every row but the first begins."""
        self.names_below: Road | None = None
        """A road under whose signals there is room for a row of its track circuits' names."""
        self.bridges: list[tuple[Point, Point, Point]] = []
        """Where two tracks cross with no diamond, and the directions of the lower and upper."""
        self._curves = {road.name for road in skeleton.curves}
        for edges, line in spans.items():
            self._share(edges, joined([line]))
        for road in skeleton.roads:
            self._add_leads(road)
        for road in skeleton.curves:
            ends = (self.graph.facing[road.ends[side]][0].start for side in (-1, 1))
            self._share(tuple(self.graph.edges_of[road.name]), [self.of(leg)[-1] for leg in ends])

    @property
    def box(self) -> Rect:
        return Rect.around([point for line in self.lines.values() for point in line], 0)

    def of(self, leg: Leg) -> Polyline:
        return self.lines[leg.edge][:: leg.way]

    def _is_jump(self, step: tuple[Point, Point]) -> bool:
        return step[0] != step[1] and any(all(map(jump.holds, step)) for jump in self.jumps)

    def seen(self, line: Polyline) -> list[Polyline]:
        """The parts of a line between its jumps."""
        if not self.jumps:
            return [line]
        runs = (list(run) for jumps, run in groupby(pairwise(line), self._is_jump) if not jumps)
        return [[run[0][0], *(end for _, end in run)] for run in runs]

    def seen_length(self, line: Polyline) -> float:
        return sum(map(length, self.seen(line)))

    def seen_portion(self, line: Polyline, start: float, end: float) -> Polyline:
        """The part of a line between two distances along it, in which its jumps do not count."""
        so_far = 0.0
        for step in pairwise(line) if self.jumps else ():
            if self._is_jump(step):
                start, end = (each + dist(*step) * (each > so_far) for each in (start, end))
            so_far += dist(*step)
        return portion(line, start, end)

    def end_of(self, edge: Edge, side: int) -> tuple[Point, Point]:
        """One end of an edge, and the direction there of its east."""
        point, (dx, dy) = along(self.of(edge.legs[-side]), 0)
        return point, (-side * dx, -side * dy)

    def beyond(self, link: Link, distance: float) -> Polyline:
        """The track that follows a link, for at least so far unless it ends sooner."""
        line, passed = self.of(link.to), {link.to}
        for onward in walk(link.to):
            if length(line) >= distance or onward.to in passed:  # A loop may be drawn as a point.
                break
            passed.add(onward.to)
            line = line + self.of(onward.to)
        line = joined([line])
        return next(iter(self.seen(line)), line)

    def pieces(self, road: Road) -> Iterator[tuple[list[Edge], Polyline]]:
        """A road from west to east, in pieces that each have the same track circuits."""
        for _, same in groupby(self.graph.edges_of[road.name], lambda e: (e.exit, e.tracks)):
            edges = list(same)
            yield edges, joined([self.lines[edge] for edge in edges])

    def _share(self, edges: tuple[Edge, ...], line: Polyline) -> None:
        whole = self.seen_length(line)
        ends_m = list(accumulate(max(drawn_length_m(edge), 0.01) for edge in edges))
        clear, slip = min(CLEAR, whole * 0.45), min(SLIP, whole * 0.9)
        ends, limit = [0.0], whole
        pinned = {}
        for index, (west, east) in enumerate(pairwise(edges), 1):
            turnout = link_between(west, east).turnout
            before, after = ({each.turnout for each in edge.fouling} for edge in (west, east))
            end = whole * ends_m[index - 1] / ends_m[-1]
            if turnout and turnout.branch in self._curves:
                own = whole - end if turnout.way > 0 else end
                reach = slip if self.frame is AUTOMATIC else max(own, slip)
                end = pinned[index] = whole - reach if turnout.way > 0 else reach
            elif before - after:
                end = max(end, clear)
            elif after - before:
                end = min(end, whole - clear)
            ends.append(end)
        ends.append(whole)
        # Whatever has been moved, each edge keeps its order and some length.
        for index in range(1, len(edges)):
            ends[index] = pinned.get(index, max(ends[index], ends[index - 1] + 0.01))
        for index in range(len(edges) - 1, 0, -1):
            ends[index] = limit = min(ends[index], limit - 0.01)
        for edge, (start, end) in zip(edges, pairwise(ends), strict=True):
            self.lines[edge] = self.seen_portion(line, start, end)

    def _add_leads(self, road: Road) -> None:
        edges = self.graph.edges_of[road.name]
        for side in road.exits:
            lead, inner = edges[:2] if side < 0 else edges[:-3:-1]
            start = self.end_of(inner, side)[0]
            point, direction = self.end_of(lead if lead in self.lines else inner, side)
            self.lines[lead] = [start, moved(point, direction, side * LEAD)][::side]

    def find_bridges(self) -> None:
        """The road that was written later passes under the other."""
        cells = defaultdict(list)
        for road in self.skeleton.roads:
            line = joined([self.lines[edge] for edge in self.graph.edges_of[road.name]])
            for step in (step for part in self.seen(line) for step in pairwise(part)):
                for cell in Rect.around(step, 0).cells():
                    cells[cell].append(step)
        meetings = defaultdict(list)
        for vertex in self.skeleton.vertices:
            for end in vertex.ports if len(vertex.ports) > 2 else ():
                side = 1 if end is end.segment.east else -1
                edges = end.segment.spans[-1 if side > 0 else 0].edges
                point = self.end_of(edges[-1 if side > 0 else 0], side)[0]
                for cell in Rect.around([point], 3).cells():
                    meetings[cell].append(point)
        found = {}
        for steps in cells.values():
            for upper, lower in combinations(steps, 2):
                joins = any(dist(one, other) < 0.5 for one in upper for other in lower)
                for point in () if joins else intersections(upper, lower):
                    near = meetings[next(Rect.around([point], 0).cells())]
                    if all(dist(point, each) > 3 for each in near):
                        key = round(point[0]), round(point[1])
                        found[key] = point, along(lower, 0)[1], along(upper, 0)[1]
        self.bridges = list(found.values())
