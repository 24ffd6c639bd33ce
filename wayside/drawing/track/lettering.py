"""Puts signals and names beside the track, each in the best place that is still free."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from math import copysign
from typing import NamedTuple

from wayside.district.model import District
from wayside.drawing.svg import Point
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    along,
    joined,
    length,
    moved,
    offset,
    right_of,
)
from wayside.drawing.track.places import Places, beside, beyond, centred, extent, text_size
from wayside.drawing.track.semaphores import has_arms
from wayside.drawing.track.sizes import BLADE_LENGTH, STUB, mast_length
from wayside.drawing.track.skeleton import Span, edge_at
from wayside.drawing.track.texts import exit_text, mast_text, shown, turnout_text
from wayside.track.plan import Road, SignalSite, Turnout

MAST_DROP = 19
NAME_GAP = 8
"""From the middle of a track to the edge of a name beside it."""
OUTER_GAP = 29
"""The same, for a name beyond the signals."""
FLOATING_DROP = 7

PlacesFor = Callable[[Point], Iterable[Point]]
"""Gives the places for a text of some size, the best first."""


class PlacedText(NamedTuple):
    text: str
    at: Point
    kind: str


class DrawnMast(NamedTuple):
    site: SignalSite
    way: int
    foot: Point
    direction: Point
    name: PlacedText | None


class Lettering:
    """For a figure that was laid out automatically, and so has room for all that it shows."""

    def __init__(
        self,
        district: District,
        figure: Figure,
        cuts: list[float],
        most_strays: float | None = None,
    ) -> None:
        self.district, self.figure, self.cuts = district, figure, cuts
        self.places = Places(cuts, most_strays)
        self.stubs: list[Polyline] = []
        self.texts: list[PlacedText] = []
        """Those that belong to no part: captions, and the names of roads and exits."""
        self.boxes: dict[str, tuple[Rect, str]] = {}
        """With its text, the box of each location that is not hung under the track."""
        self.matches: list[tuple[Point, int]] = []
        """The lettered circle at each end of each jump, and the jump's number."""
        for road in figure.roads:
            self._take_track(road)
        crossed = list(self._stubs())
        self.masts = self._masts()
        for name, stub in crossed:
            self._at_end(shown(district, "track", name), "small", stub)
        for road in figure.skeleton.roads:
            for side, name in road.exits.items():
                if text := exit_text(district, road, side):
                    self._at_end(text, "road", figure.of(figure.graph.exits[name]))
        self.switches = dict(self._switches())
        self.tracks = dict(self._tracks())
        self._roads()

    @property
    def strays(self) -> float:
        return self.places.strays

    def _take_track(self, road: Road) -> None:
        taken = self.places.taken
        for edges, whole in self.figure.pieces(road):
            for line in self.figure.seen(whole):
                taken.add_line(line, 5)
                if len(edges[0].tracks) > 1:
                    taken.add_line(offset(line, FLOATING_DROP), 1.5)
        for side in bumpers(road):
            edges = self.figure.graph.edges_of[road.name]
            point, _ = self.figure.end_of(edges[-1 if side > 0 else 0], side)
            taken.add(Rect.about(point, 15, 15))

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
                        self.places.taken.add_line(self.stubs[-1], 2)
                        yield name, self.stubs[-1]

    def _text(self, text: str, kind: str, places: PlacesFor, owner: Polyline) -> PlacedText | None:
        """`owner` is the track that it belongs to."""
        size = text_size(text, kind)
        middle = along(owner, length(owner) / 2)[0]
        return PlacedText(text, self.places.put(centred(size), places(size), middle), kind)

    def _at_end(self, text: str, kind: str, line: Polyline) -> None:
        if placed := self._text(text, kind, lambda size: beyond(line, size), line[-1:]):
            self.texts.append(placed)

    def _masts(self) -> list[DrawnMast]:
        return [
            self._mast(site, way)
            for road in self.figure.roads
            for site in road.sites
            for way, names in site.signals.items()
            if names
        ]

    def _bearings(self, site: SignalSite, way: int) -> tuple[Point, Point]:
        """A mast's spot on the track, and the direction that it governs."""
        point, east = self.figure.end_of(*edge_at(self.figure.graph, site))
        return point, (east[0] * way, east[1] * way)

    def _mast_shape(self, site: SignalSite, way: int, direction: Point) -> list[Rect]:
        reach = mast_length(self.district, site, way)
        if has_arms(self.district, site, way):
            (x, y), (lean, _) = semaphore_stand(self.district, direction, reach)
            return [Rect.around([(x, y), (x + lean * (BLADE_LENGTH - 7), y - reach + 7)], 7)]
        heads = [moved((0, 0), direction, n) for n in range(10, int(reach), 9)]
        level = abs(direction[1]) < 1e-6
        foot = Rect.around([moved((0, 0), right_of(direction), n) for n in (-3, 3)], 4)
        return [foot, *(Rect.around(each, 8.5) for each in ([heads] if level else zip(heads)))]

    def _mast(self, site: SignalSite, way: int) -> DrawnMast:
        """A signal lies beside its track, with its head the way it governs."""
        point, direction = self._bearings(site, way)
        side = mast_side(self.district, direction)
        text = mast_text(self.district, site, way, direction)
        size = text_size(text, "")
        dx, dy = behind_mast(direction, side, size)
        shape = [Rect.about((dx, dy), *size), *self._mast_shape(site, way, direction)]
        places = (
            moved(moved(point, side, MAST_DROP + out), direction, slide)
            for out in (0, 4)
            for slide in (0, -6, 6, -12, 12, -18, 18, -26, 26)
        )
        x, y = self.places.put(shape, places, point)
        return DrawnMast(site, way, (x, y), direction, PlacedText(text, (x + dx, y + dy), ""))

    def _switches(self) -> Iterator[tuple[Turnout, PlacedText]]:
        """A slip has one name in all, and so has a crossover with a label."""
        figure, named = self.figure, set()
        curves = {road.name for road in figure.skeleton.curves}
        for turnout in (turnout for road in figure.roads for turnout in road.turnouts):
            text = turnout_text(self.district, turnout)
            if turnout.branch in curves:
                text = shown(self.district, "switch", turnout.switch.name)
            if (turnout.switch, text) not in named:
                named.add((turnout.switch, text))
                if placed := self._switch(turnout, text):
                    yield turnout, placed

    def _switch(self, turnout: Turnout, text: str) -> PlacedText | None:
        """A turnout's name goes on the side away from its branch."""
        figure = self.figure
        normal, reverse = figure.graph.facing[turnout]
        point, direction = along(figure.of(normal.to), 0)
        ys = [along(figure.beyond(link, 20), 20)[0][1] for link in (normal, reverse)]
        side = 1 if ys[1] <= ys[0] else -1

        def places(size: Point) -> Iterable[Point]:
            reach = extent(size, direction)
            line = [moved(point, direction, n) for n in (-reach - 12, reach + 12)]
            gaps = side * (NAME_GAP + 1), -side * (NAME_GAP + 1), side * OUTER_GAP
            return beside(line, size, gaps, (2 * reach + 12) / (2 * reach + 24))

        return self._text(text, "small", places, [point])

    def _line(self, spans: Iterable[Span]) -> Polyline:
        """Where the track jumps, the longest part of it."""
        edges = dict.fromkeys(edge for span in spans for edge in span.edges)
        whole = joined([self.figure.lines[edge] for edge in edges])
        return max(self.figure.seen(whole), key=length, default=whole[:1] * 2)

    def _beside(
        self, text: str, kind: str, line: Polyline, gaps: tuple[float, ...]
    ) -> PlacedText | None:
        return self._text(text, kind, lambda size: beside(line, size, gaps), line)

    def _tracks(self) -> Iterator[tuple[str, PlacedText]]:
        for track, (segment, span) in self.figure.skeleton.named_spans().items():
            gaps: tuple[float, ...] = NAME_GAP, -NAME_GAP, NAME_GAP + 3, -OUTER_GAP, OUTER_GAP
            if segment.road is self.figure.names_below:
                gaps = OUTER_GAP, *gaps
            text = shown(self.district, "track", track)
            if placed := self._beside(text, "small", self._line([span]), gaps):
                yield track, placed

    def _roads(self) -> None:
        """A branch has its name over its middle, and a through road over its west end."""
        skeleton, gaps = self.figure.skeleton, (-NAME_GAP, NAME_GAP, -OUTER_GAP, OUTER_GAP)
        for name, segment in skeleton.named_segments().items():
            text = shown(self.district, "track", name)
            if placed := self._beside(text, "road", self._line(segment.spans), gaps):
                self.texts.append(placed)
        if sum(not road.ends for road in self.district.plan.roads.values()) > 1:
            for road in (road for road in skeleton.roads if not road.ends):
                edges = self.figure.graph.edges_of[road.name][:40]
                line = joined([self.figure.lines[edge] for edge in edges])
                size = text_size(text := shown(self.district, "track", road.name), "road")
                over = (beside(line, size, [gap], 0) for gap in gaps[::2])
                near = chain.from_iterable(zip(*over, strict=True))
                at = self.places.put(centred(size), near, line[0])
                self.texts.append(PlacedText(text, at, "road"))


def mast_side(district: District, direction: Point) -> Point:
    """From the track toward a mast that governs in this direction."""
    return moved((0, 0), right_of(direction), -1 if district.signals_on_left else 1)


def semaphore_stand(district: District, direction: Point, height: float) -> tuple[Point, Point]:
    """A semaphore stands upright. Gives its base, from where the foot of another mast would be,
    and the direction of its blades at stop. They point the way that it governs."""
    side = mast_side(district, direction)
    lean = copysign(1, direction[0] if abs(direction[0]) > 0.5 else side[0])
    return (8 * lean, height - 8 if side[1] > 0.5 else 1), (lean, 0)


def behind_mast(direction: Point, side: Point, size: Point) -> Point:
    """From the foot of a mast to the middle of its name."""
    behind = moved((0, 0), direction, -4 - extent(size, direction))
    return moved(behind, side, max(0, extent(size, side) - 9))


def bumpers(road: Road) -> list[int]:
    sides = (side for side in (-1, 1) if side not in road.ends and side not in road.exits)
    return [] if road.loop else list(sides)
