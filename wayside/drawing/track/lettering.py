"""Puts signals and names beside the track, each in the best place that is still free.

A place is free if nothing drawn so far is in it, and no cut between rows runs through it. When no
place by its track is free, a thing goes further and further away, so nothing is ever overprinted.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import cos, sin, tau
from typing import NamedTuple

from wayside.district.model import District
from wayside.drawing.svg import Point, text_width
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    TakenArea,
    along,
    joined,
    length,
    moved,
    offset,
    right_of,
)
from wayside.drawing.track.sizes import FONTS, STUB, exit_label, mast_length
from wayside.drawing.track.skeleton import Span, edge_at
from wayside.track.plan import Road, SignalSite, Turnout

MAST_DROP = 19
NAME_GAP = 8
"""From the middle of a track to the edge of a name beside it."""
OUTER_GAP = 29
"""The same, for a name beyond the signals."""
FLOATING_DROP = 7


class MastPlace(NamedTuple):
    site: SignalSite
    way: int
    foot: Point
    direction: Point
    name_at: Point


class Caption(NamedTuple):
    text: str
    at: Point
    kind: str


class Lettering:
    def __init__(self, district: District, figure: Figure, cuts: list[float]) -> None:
        self._district, self.figure, self.cuts = district, figure, cuts
        self.taken = TakenArea()
        self.strays = 0
        """How many things found no place by their track."""
        self.stubs: list[Polyline] = []
        self.captions: list[Caption] = []
        """The names of roads and exits."""
        skeleton = figure.skeleton
        for road in figure.roads:
            self._take_track(road)
        crossed = list(self._stubs())
        self.masts = [
            self._mast(site, way)
            for road in figure.roads
            for site in road.sites
            for way, names in site.signals.items()
            if names
        ]
        for name, stub in crossed:
            self._caption(name, "small", self._beyond(stub, name, "small"))
        for road in skeleton.roads:
            for side in road.exits:
                if name := exit_label(road, side):
                    lead = figure.of(figure.graph.exits[name])
                    self._caption(name, "road", self._beyond(lead, name, "road"))
        self.switches = dict(self._switches())
        self.tracks = {
            track: self._track(track, segment.road, span)
            for track, (segment, span) in skeleton.named_spans().items()
        }
        self._roads()

    def _take_track(self, road: Road) -> None:
        for edges, line in self.figure.pieces(road):
            self.taken.add_line(line, 5)
            if len(edges[0].tracks) > 1:
                self.taken.add_line(offset(line, FLOATING_DROP), 1.5)
        for side in bumpers(road):
            edges = self.figure.graph.edges_of[road.name]
            point, _ = self.figure.end_of(edges[-1 if side > 0 else 0], side)
            self.taken.add(Rect.about(point, 15, 15))

    def _stubs(self) -> Iterator[tuple[str, Polyline]]:
        """At a diamond that is not drawn as a crossing, the other road is a stub with its name."""
        figure, seen = self.figure, set()
        for edge in (e for road in figure.skeleton.roads for e in figure.graph.edges_of[road.name]):
            for way, leg in edge.legs.items():
                for crossing in (each for link in leg.onward for each in link.crossings):
                    name = crossing.diamond.places[1 - crossing.side][0]
                    if crossing.diamond not in figure.skeleton.diamonds and crossing not in seen:
                        seen.add(crossing)
                        point, direction = figure.end_of(edge, way)
                        across = right_of(direction)
                        self.stubs.append([moved(point, across, STUB * n) for n in (1, -1)])
                        self.taken.add_line(self.stubs[-1], 2)
                        yield name, self.stubs[-1]

    def _put(self, shape: Sequence[Rect], places: Iterable[Point]) -> Point:
        """`shape` is about the origin. Gives the first place at which all of it is free."""
        cuts, places = self.cuts, iter(places)
        first = next(places)
        for x, y in chain([first], places, self._further(first)):
            rects = [Rect(x + a, y + b, x + c, y + d) for a, b, c, d in shape]
            low, high = min(rect.left for rect in rects), max(rect.right for rect in rects)
            uncut = bisect_left(cuts, low) == bisect_left(cuts, high) or high - low > 200
            if uncut and all(map(self.taken.is_free, rects)):
                break
        for rect in rects:
            self.taken.add(rect)
        return x, y

    def _further(self, centre: Point) -> Iterator[Point]:
        self.strays += 1
        radius = 0.0
        while True:
            radius += 6 + radius / 10
            for step in range(16):
                yield moved(centre, (sin(tau * step / 16), cos(tau * step / 16)), radius)

    def _text(self, text: str, kind: str, places: Iterable[Point]) -> Point:
        return self._put([Rect.about((0, 0), *_size(text, kind))], places)

    def _caption(self, text: str, kind: str, places: Iterable[Point]) -> None:
        self.captions.append(Caption(text, self._text(text, kind, places), kind))

    def _beyond(self, line: Polyline, text: str, kind: str) -> Iterator[Point]:
        point, direction = along(line, length(line))
        for gap in (3, 6, 9):
            yield moved(point, direction, gap + _extent(_size(text, kind), direction))

    def _beside(
        self, line: Polyline, size: Point, gaps: Sequence[float], share: float = 0.5
    ) -> Iterator[Point]:
        """Places along a line, for each gap in turn, from this share of its length outward. A
        gap is below the line, or above it if negative."""
        whole = length(line)
        slides = [0, *(side * n for n in range(6, min(int(whole), 400), 6) for side in (1, -1))]
        for gap in gaps:
            for distance in (whole * share + slide for slide in slides):
                if 0 <= distance <= whole:
                    point, direction = along(line, distance)
                    down = right_of(direction)
                    side = (1 if gap > 0 else -1) * (1 if down[1] >= 0 else -1)
                    yield moved(point, down, side * (abs(gap) + _extent(size, down)))

    def _mast(self, site: SignalSite, way: int) -> MastPlace:
        """A signal lies on the driver's right, with its head the way it governs."""
        point, east = self.figure.end_of(*edge_at(self.figure.graph, site))
        direction = east[0] * way, east[1] * way
        right, reach = right_of(direction), mast_length(self._district, site, way)
        size = _size(" ".join(site.signals[way]), "")
        name_at = moved((0, 0), direction, -4 - _extent(size, direction))
        name_at = moved(name_at, right, max(0, _extent(size, right) - 9))
        shape = [Rect.about(name_at, *size), Rect.about((0, 0), 8, 14)]
        heads = [moved((0, 0), direction, n) for n in range(10, int(reach), 9)]
        level = abs(direction[1]) < 1e-6
        shape += [Rect.around(each, 8.5) for each in ([heads] if level else zip(heads))]
        places = (
            moved(moved(point, right, MAST_DROP + out), direction, slide)
            for out in (0, 4)
            for slide in (0, -6, 6, -12, 12, -18, 18, -26, 26)
        )
        x, y = self._put(shape, places)
        return MastPlace(site, way, (x, y), direction, (x + name_at[0], y + name_at[1]))

    def _switches(self) -> Iterator[tuple[Turnout, Caption]]:
        """A turnout's name goes on the side away from its branch. A slip has one name in all."""
        figure, slips = self.figure, set()
        curves = {road.name for road in figure.skeleton.curves}
        for turnout in (turnout for road in figure.roads for turnout in road.turnouts):
            text = turnout.switch.name if turnout.branch in curves else turnout.name
            if text in slips:
                continue
            slips.add(text)
            normal, reverse = figure.graph.facing[turnout]
            size, point = _size(text, "small"), figure.of(normal.to)[0]
            ys = [along(figure.beyond(link, 20), 20)[0][1] for link in (normal, reverse)]
            side = 1 if ys[1] <= ys[0] else -1
            direction = along(figure.of(normal.to), 0)[1]
            reach = _extent(size, direction)
            line = [moved(point, direction, n) for n in (-reach - 12, reach + 12)]
            share = (2 * reach + 12) / (2 * reach + 24)
            gaps = side * (NAME_GAP + 1), -side * (NAME_GAP + 1), side * OUTER_GAP
            places = self._beside(line, size, gaps, share)
            yield turnout, Caption(text, self._text(text, "small", places), "small")

    def _line(self, spans: Iterable[Span]) -> Polyline:
        edges = dict.fromkeys(edge for span in spans for edge in span.edges)
        return joined([self.figure.lines[edge] for edge in edges])

    def _track(self, track: str, road: Road, span: Span) -> Point:
        gaps: tuple[float, ...] = NAME_GAP, -NAME_GAP, NAME_GAP + 3, -OUTER_GAP, OUTER_GAP
        if road is self.figure.names_below:
            gaps = OUTER_GAP, *gaps
        places = self._beside(self._line([span]), _size(track, "small"), gaps)
        return self._text(track, "small", places)

    def _roads(self) -> None:
        """A branch has its name over its middle, and a through road over its west end."""
        skeleton, gaps = self.figure.skeleton, (-NAME_GAP, NAME_GAP, -OUTER_GAP, OUTER_GAP)
        for name, segment in skeleton.named_segments().items():
            line = self._line(segment.spans)
            self._caption(name, "road", self._beside(line, _size(name, "road"), gaps))
        if sum(not road.ends for road in self._district.plan.roads.values()) > 1:
            for road in (road for road in skeleton.roads if not road.ends):
                edges = self.figure.graph.edges_of[road.name][:40]
                line, size = joined([self.figure.lines[e] for e in edges]), _size(road.name, "road")
                over = (self._beside(line, size, [gap], 0) for gap in gaps[::2])
                near = chain.from_iterable(zip(*over, strict=True))
                self._caption(road.name, "road", near)


def bumpers(road: Road) -> list[int]:
    sides = (side for side in (-1, 1) if side not in road.ends and side not in road.exits)
    return [] if road.loop else list(sides)


def _size(text: str, kind: str) -> Point:
    return text_width(text, FONTS[kind]) + 3, FONTS[kind] * 1.2 + 0.6


def _extent(size: Point, direction: Point) -> float:
    """From the middle of a rectangle to its furthest corner, as measured in one direction."""
    return (abs(direction[0]) * size[0] + abs(direction[1]) * size[1]) / 2
