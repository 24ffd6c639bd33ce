"""Lays out a group that has no coordinates.

The diagram is not to scale. Each vertex goes as far to the left as leaves room for what stands
before it, and long track is drawn only a little longer than short. A long group is then cut into
rows, at places where no siding or location is cut through.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from math import cos, inf, log2, pi, sin

from wayside.district.model import District
from wayside.drawing.svg import text_width
from wayside.drawing.track.figure import Figure, SpanLines
from wayside.drawing.track.geometry import Polyline, between
from wayside.drawing.track.levels import Levels
from wayside.drawing.track.ordering import distances, left_to_right, orient
from wayside.drawing.track.rows import cuttings
from wayside.drawing.track.sizes import (
    LEAD,
    ROW_WIDTH,
    SLIP,
    box_width,
    mast_length,
    wire_width,
)
from wayside.drawing.track.skeleton import Segment, SegmentEnd, Skeleton, Vertex, VertexKind
from wayside.drawing.track.texts import exit_text, mast_text, shown, turnout_text

RAMP_RUN = 0.55
"""How far a turnout's branch goes across for each pixel that it rises."""
FROG = 34
"""Beyond a turnout's points, nothing stands for this far."""
ARC_STEPS = 12
"""The straight pieces in a quarter of a circle."""


def schematic(district: District, skeleton: Skeleton) -> Figure:
    orient(skeleton)
    tried = []
    for short_spurs in (False, True):
        distances_m = distances(skeleton, short_spurs)
        order = left_to_right(skeleton, distances_m)
        tried.append((Levels(skeleton, order), order, distances_m))
        if not tried[-1][0].crossings:
            break
    return _Spacing(district, skeleton, *min(tried, key=lambda each: each[0].crossings)).figure()


class _Spacing:
    def __init__(
        self,
        district: District,
        skeleton: Skeleton,
        levels: Levels,
        order: list[Vertex],
        distances_m: dict[Vertex, float],
    ) -> None:
        self._district, self._skeleton = district, skeleton
        self._levels, self._order = levels, order
        levels.space()
        self._bent = any(vertex.kind is VertexKind.BEND for vertex in order)
        through = sum(not road.ends for road in skeleton.roads)
        lowest = all(other.y < levels.root.y for other in levels.root.beside)
        self._single = through == 1 and lowest and not self._bent
        """Whether it is one line, with nothing drawn below it."""
        self._room: dict[tuple[Vertex, int], float] = defaultdict(lambda: 4)
        """What each vertex takes of the level track on its left (-1) and right (+1)."""
        self._behind: dict[Vertex, list[tuple[Vertex, float]]] = defaultdict(list)
        """Each vertex is at least so far to the right of these."""
        self._locations: dict[str, list[Vertex]] = defaultdict(list)
        for vertex in order:
            for site in vertex.sites:
                self._locations[site.location].append(vertex)
        for segment in skeleton.segments:
            self._measure(segment)
        self._space_spans()
        self._space_ends()
        self._space_locations()
        columns = self._columns(distances_m)
        self._x = self._solve(columns, inf)
        self._cuttings = self._cut()
        ends = [0, *self._cuttings[0], max(self._x.values())]
        if not skeleton.root.loop and max(b - a for a, b in pairwise(ends)) > ROW_WIDTH * 1.25:
            self._x = self._solve(columns, ROW_WIDTH / 5)
            self._cuttings = self._cut()

    def _y(self, vertex: Vertex) -> float:
        if vertex.kind is VertexKind.BEND:
            return sum(self._levels.of[end.segment].y for end in vertex.ports) / 2
        return self._levels.of[vertex].y

    def _rise(self, end: SegmentEnd) -> float:
        return abs(self._y(end.vertex) - self._levels.of[end.segment].y)

    def _ramp(self, end: SegmentEnd) -> float:
        """How far across a segment goes before it is on its own level."""
        steep = end.vertex.kind is VertexKind.TURNOUT and not self._skeleton.diamonds
        return self._rise(end) * (RAMP_RUN if steep else 1) * end.ramped

    def _measure(self, segment: Segment) -> None:
        def need(vertex: Vertex, side: int, pixels: float) -> None:
            self._room[vertex, side] = max(self._room[vertex, side], pixels)

        for vertex in segment.vertices:
            for site in (site for site in vertex.sites if site.road == segment.road.name):
                for way, names in site.signals.items():
                    if names:
                        ahead = way * segment.heading
                        need(vertex, ahead, mast_length(self._district, site, way))
                        text = mast_text(self._district, site, way, (ahead, 0))
                        need(vertex, -ahead, text_width(text) + 6)
        for side, end in ((-1, segment.west), (1, segment.east)):
            vertex = end.vertex
            if vertex.kind is VertexKind.END:
                name = text_width(exit_text(self._district, segment.road, side), 13)
                need(vertex, -end.lies, LEAD + name + 8 if vertex.exit else 8)
            elif vertex.kind is VertexKind.BEND:
                need(vertex, -end.lies, self._rise(end))
                need(vertex, end.lies, 12)
            elif vertex.kind is VertexKind.DIAMOND:
                need(vertex, end.lies, SLIP + 14 if vertex.slip else 26)
            elif vertex.turnout and end.ramped:
                name = text_width(turnout_text(self._district, vertex.turnout), 11)
                need(vertex, end.lies, max(FROG, name + 8))
                need(vertex, -end.lies, 6)
        for mark, span in zip(segment.marks, segment.spans, strict=False):
            for diamond, side in span.edges[-1].legs[1].onward[0].crossings:
                for way in (1, -1):
                    need(mark, way, self._track_width(diamond.places[1 - side][0], 11) / 2 + 8)

    def _track_width(self, name: str, size: float) -> float:
        return text_width(shown(self._district, "track", name), size)

    def _space_spans(self) -> None:
        names = {id(span): track for track, (_, span) in self._skeleton.named_spans().items()}
        named = self._skeleton.named_segments()
        for segment in self._skeleton.segments:
            straight, left, right = self._levels.of[segment], segment.left, segment.right
            pairs = pairwise(segment.vertices[:: segment.heading])
            for (one, other), span in zip(pairs, segment.spans[:: segment.heading], strict=True):
                if straight.diagonal:
                    rise = abs(self._y(left.vertex) - self._y(right.vertex))
                    self._behind[other].append((one, rise * span.length_m / segment.length_m))
                    continue
                taken = sum(
                    self._ramp(end) + 4
                    if vertex is end.vertex and end.ramped
                    else self._room[vertex, end.lies]
                    for vertex, end in ((one, left), (other, right))
                )
                name = self._track_width(names[id(span)], 11) + 10 if id(span) in names else 0
                if not (self._single and straight is self._levels.root):
                    taken += name
                natural = 12 * log2(1 + span.length_m / 20) * (1 if self._single else 1.5)
                if self._is_step(segment):
                    natural, taken = 0, max(self._ramp(left), self._ramp(right))
                self._behind[other].append((one, max(natural, taken, name)))
            if named.get(segment.road.name) is segment and not straight.diagonal:
                width = self._ramp(left) + self._track_width(segment.road.name, 13)
                self._behind[right.vertex].append((left.vertex, width + self._ramp(right) + 24))

    def _is_step(self, segment: Segment) -> bool:
        """Whether it is all slope, as between the turnouts of a ladder."""
        for end in (segment.west, segment.east):
            toe = end.far.vertex.turnout and end.far.side == -end.far.vertex.turnout.way
            if end.ramped and toe and not end.far.ramped and self._skeleton.is_short(segment):
                onward = [each for each in end.far.vertex.ports if each.ramped]
                ys = self._y(end.vertex), self._y(end.far.vertex)
                climbs = (ys[1] - ys[0]) * (self._levels.of[onward[0].segment].y - ys[1]) > 0
                return climbs and not segment.marks
        return False

    def _reach(self, vertex: Vertex, side: int) -> float:
        ramps = (self._ramp(end) for end in vertex.ports if end.lies == side)
        return max([self._room[vertex, side], *ramps])

    def _width(self, vertex: Vertex, side: int) -> float:
        """Its reach, or that of the box of a location which stands there."""
        boxes = (box_width(self._district, site.location) / 2 + 12 for site in vertex.sites)
        return max([self._reach(vertex, side), *boxes])

    def _space_ends(self) -> None:
        """Keeps bumpers, exits and bends clear of whatever comes next at their height."""
        latest: dict[tuple[float, float, int], Vertex] = {}
        for vertex in (vertex for vertex in self._order if vertex.ports):
            ys = [self._y(vertex), *(self._levels.of[end.segment].y for end in vertex.ports)]
            closed = vertex.kind in (VertexKind.END, VertexKind.BEND)
            lies = vertex.ports[0].lies * closed
            for (top, bottom, other_lies), other in latest.items():
                nested = lies == other_lies and vertex.kind is other.kind is VertexKind.BEND
                level = top - 20 < max(ys) and min(ys) < bottom + 20
                if level and (other_lies < 0 or lies > 0) and not nested:
                    gap = self._reach(other, 1) + self._reach(vertex, -1) + 16
                    self._behind[vertex].append((other, gap))
            latest[min(ys), max(ys), lies] = vertex

    def _space_locations(self) -> None:
        """Leaves room for each location's box, and for the names of the wires to the next."""
        widest: dict[frozenset[str], float] = defaultdict(float)
        for line in self._district.lines.values():
            pair = frozenset((line.feeder, line.receiver))
            widest[pair] = max(widest[pair], wire_width(line))
        place = {vertex: index for index, vertex in enumerate(self._order)}
        for (one, before), (other, after) in pairwise(self._locations.items()):
            if place[before[-1]] < place[after[0]]:
                boxes = (box_width(self._district, one) + box_width(self._district, other)) / 2 + 8
                gap = max(boxes, widest[frozenset((one, other))])
                self._behind[after[0]].append((before[-1], gap))

    def _columns(self, distances_m: dict[Vertex, float]) -> list[list[Vertex]]:
        """Neighbours in the order that belong together are drawn one above the other."""
        columns: list[list[Vertex]] = []
        common: set[Hashable] = set()
        for vertex in self._order:
            traits: set[Hashable] = {site.location for site in vertex.sites}
            if vertex.kind is VertexKind.MARK:
                traits.add(round(distances_m[vertex], 2))
            elif vertex.kind in (VertexKind.END, VertexKind.BEND):
                traits.add((vertex.kind, bool(vertex.exit), vertex.ports[0].lies))
            if traits & common and all(each not in columns[-1] for each, _ in self._behind[vertex]):
                columns[-1].append(vertex)
            else:
                columns.append([vertex])
                common = traits
        return columns

    def _solve(self, columns: list[list[Vertex]], clear_every: float) -> dict[Vertex, float]:
        """Every so many pixels, a strip is kept clear across all the tracks, for a cut."""
        xs: dict[Vertex, float] = {}
        x = right = strip = 0.0
        for column in columns:
            plain = not any(v.ports or self._levels.of[v].diagonal for v in column)
            if plain and x > strip + clear_every:
                strip = right
            left, reach = (max(self._width(v, side) for v in column) for side in (-1, 1))
            least = (xs[each] + gap for v in column for each, gap in self._behind[v])
            x = max([x, strip + left + 1, *least])
            xs |= dict.fromkeys(column, x)
            right = max(right, x + reach + 1)
        # What begins a slope or a spur then moves right again, so that the slope is true.
        limits: dict[Vertex, float] = defaultdict(lambda: inf)
        for column in reversed(columns):
            if any(map(self._moves_right, column)):
                xs |= dict.fromkeys(column, min(x, *(limits[vertex] for vertex in column)))
            x = xs[column[0]]
            for each, gap in (pair for vertex in column for pair in self._behind[vertex]):
                limits[each] = min(limits[each], x - gap)
        diagonals = [straight.segments for straight in self._levels.straights if straight.diagonal]
        for segments in sorted(diagonals, key=len, reverse=True):
            left, right = xs[segments[0].left.vertex], xs[segments[-1].right.vertex]
            step = (right - left) / len(segments)
            for index, segment in enumerate(segments):
                way, so_far_m = segment.heading, 0.0
                for vertex, span in zip(
                    segment.vertices[::way][1:], segment.spans[::way], strict=True
                ):
                    so_far_m += span.length_m
                    xs[vertex] = left + step * (index + so_far_m / segment.length_m)
        return xs

    def _moves_right(self, vertex: Vertex) -> bool:
        if not vertex.ports:
            return self._levels.of[vertex].diagonal
        onward = [end.segment for end in vertex.ports if end.lies > 0]
        begins = len(onward) == len(vertex.ports) and not vertex.exit
        return begins or any(self._levels.of[s].diagonal or self._is_step(s) for s in onward)

    def _line(self, segment: Segment) -> Polyline:
        """From left to right, without the half of a bend at either end."""
        straight, left, right = self._levels.of[segment], segment.left, segment.right
        start, end = (
            (self._x[each.vertex], self._y(each.vertex) if each.ramped else straight.y)
            for each in (left, right)
        )
        if straight.diagonal:
            return [start, end]
        corners = start[0] + self._ramp(left), end[0] - self._ramp(right)
        return [start, *((x, straight.y) for x in corners), end]

    def _arc(self, end: SegmentEnd) -> Polyline:
        """From the level of a segment to the middle of the bend at its end, if it has one."""
        if end.vertex.kind is not VertexKind.BEND:
            return []
        x, y = self._x[end.vertex], self._y(end.vertex)
        down = self._levels.of[end.segment].y - y
        angles = (pi / 2 * step / ARC_STEPS for step in range(1, ARC_STEPS + 1))
        return [(x - end.lies * abs(down) * sin(each), y + down * cos(each)) for each in angles]

    def figure(self) -> Figure:
        lines: SpanLines = defaultdict(list)
        for segment in self._skeleton.segments:
            rest, parts = self._line(segment), []
            for mark in segment.marks[:: segment.heading]:
                x = self._x[mark]
                index = min(max(bisect_left([px for px, _ in rest], x), 1), len(rest) - 1)
                one, other = rest[index - 1 : index + 1]
                point = between(one, other, (x - one[0]) / (other[0] - one[0] or 1))
                parts.append([*rest[:index], point])
                rest = [point, *rest[index:]]
            parts.append(rest)
            parts[0][:0] = self._arc(segment.left)[::-1]
            parts[-1] += self._arc(segment.right)
            for span, part in zip(segment.spans, parts[:: segment.heading], strict=True):
                lines[span.edges] += part[:: segment.heading]
        figure = Figure(self._skeleton, lines)
        figure.cuttings = self._cuttings
        figure.names_below = self._skeleton.root if self._single else None
        if self._levels.crossings:
            figure.find_bridges()
        return figure

    def _cut(self) -> list[list[float]]:
        xs = self._x
        left = min(xs[vertex] - self._reach(vertex, -1) for vertex in self._order)
        right = max(xs[vertex] + self._reach(vertex, 1) for vertex in self._order)
        if right - left <= ROW_WIDTH * (2 if self._skeleton.root.loop else 1):
            return [[]]
        whole = [
            (xs[vertex] - self._width(vertex, -1), xs[vertex] + self._width(vertex, 1))
            for vertex in self._order
        ]
        long = [(each[0], each[-1], False) for each in self._locations.values()]
        long += [
            (self._order[s.first], self._order[s.last], s.diagonal) for s in self._levels.straights
        ]
        for first, last, diagonal in long:
            if diagonal or xs[last] - xs[first] < ROW_WIDTH / 2:
                whole.append((xs[first] - 10, xs[last] + 10))
        return cuttings(whole, left, right)
