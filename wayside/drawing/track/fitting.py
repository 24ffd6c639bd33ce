"""Fits signals, names and captions round a track that was drawn from coordinates.

Such a track leaves no room for them on purpose, and can only be enlarged as a whole. So it is tried
at several sizes. The best is small enough to be read on a screen, and has few strays.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from math import dist, inf

from wayside.district.model import District
from wayside.drawing.svg import Point
from wayside.drawing.track.coordinates import SIZE, from_coordinates
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.geometry import Polyline, Rect, along, moved
from wayside.drawing.track.lettering import (
    NAME_GAP,
    Lettering,
    MastPlace,
    PlacedText,
    PlacesFor,
    behind_mast,
)
from wayside.drawing.track.places import TooCrowded, around, beside, centred, text_size
from wayside.drawing.track.rows import shrinkage
from wayside.drawing.track.sizes import MATCH_RADIUS, mast_length
from wayside.drawing.track.skeleton import Skeleton, edge_at
from wayside.drawing.track.texts import CAPTION_CHARS, mast_text, shortened, shown
from wayside.track.plan import SignalSite

ZOOMS = tuple(1.2**step for step in range(17))
TRACK_FOR_EACH = 45
"""A size is not tried if it has less track than this for each thing that goes beside the track."""
STRAY_COST = 5
"""If all things strayed, that would be as bad as a picture so many times larger again."""
MAST_WEIGHT = 4
SHORT_WEIGHT = 0.3
"""A mast that strays, and a name that is shortened, count as so many strays."""
SHORT_CHARS = 14
BOX_CHARS = 20
MOST_HUNG = 8
"""With more locations or line wires than this, each location stands by its track, with no wires."""


def fitted(district: District, skeleton: Skeleton) -> "FittedLettering | None":
    """None if the coordinates leave the place of some road open."""
    plan = district.plan
    things = len(district.graph.masts) + len(plan.tracks) + len(plan.turnouts) + 1
    best, least = None, inf
    for zoom in ZOOMS:
        if not (figure := from_coordinates(skeleton, zoom)):
            return None
        box = Rect.around([point for line in figure.lines.values() for point in line], 0)
        reduction = shrinkage((box.right - box.left, box.bottom - box.top))
        if reduction >= least:
            break
        track = sum(map(figure.seen_length, figure.lines.values()))
        if track < things * TRACK_FOR_EACH and zoom != ZOOMS[-1]:
            continue
        with suppress(TooCrowded):
            most = (least / reduction - 1) * things / STRAY_COST
            strays = FittedLettering(district, figure, most).strays
            if (cost := reduction * (1 + STRAY_COST * strays / things)) < least:
                best, least = figure, cost
    assert best is not None
    best.find_bridges()
    return FittedLettering(district, best)


class FittedLettering(Lettering):
    """Masts have the first choice of places, then captions, and then names."""

    def __init__(
        self, district: District, figure: Figure, most_strays: float | None = None
    ) -> None:
        self._captions: dict[str, list[Point]] = defaultdict(list)
        """Where each one is meant to be, by its text in small letters."""
        self._said: set[str] = set()
        """All that is printed, in small letters."""
        super().__init__(district, figure, [], most_strays)

    def _masts(self) -> list[MastPlace]:
        for centre in (centre for jump in self.figure.jumps for centre in jump.circles):
            self.places.taken.add(Rect.around([centre], MATCH_RADIUS + 1))
        masts = super()._masts()
        self._add_captions()
        return [mast._replace(name=self._mast_name(mast)) for mast in masts]

    def _mast(self, site: SignalSite, way: int) -> MastPlace:
        point, direction, side = self._bearings(site, way)
        reach = mast_length(self.district, site, way)
        slides = sorted(range(-int(reach) - 12, 19, 6), key=abs)
        places = (
            moved(moved(point, side, drop), direction, slide)
            for drops in ((16, 14, 20), (25,))
            for slide in [0, *slides]
            for drop in drops
        )
        shape = self._mast_shape(site, way, direction)
        foot = self.places.put(shape, places, point, MAST_WEIGHT)
        return MastPlace(site, way, foot, direction, None)

    def _mast_name(self, mast: MastPlace) -> PlacedText | None:
        _, direction, side = self._bearings(mast.site, mast.way)
        reach = mast_length(self.district, mast.site, mast.way)
        middle, tip = (moved(mast.foot, direction, n) for n in (reach / 2, reach - 3))

        def places(size: Point) -> Iterator[Point]:
            yield moved(mast.foot, behind_mast(direction, side, size), 1.01)
            yield moved(tip, behind_mast(moved((0, 0), direction, -1), side, size), 1.01)
            for place in around(middle, size, (9, 13, 20)):
                if (place[0] - middle[0]) * side[0] + (place[1] - middle[1]) * side[1] > -1:
                    yield place

        return self._text(mast_text(self.district, mast.site, mast.way), "small", places, [middle])

    def _add_captions(self) -> None:
        """One that is far from all track is brought nearer, so that the track stays legible."""
        points = [point for line in self.figure.lines.values() for point in line]
        limits = Rect.around(points, SIZE[0] / 6)
        for caption in self.district.captions:
            text = shortened(caption.text, CAPTION_CHARS)
            x, y = limits.nearest(self.figure.frame.at(caption.across, caption.down))
            near = ((x + dx, y + dy) for dx in (0, -8, 8, -18, 18) for dy in (0, -5, 5, -11, 11))
            at = self.places.put(centred(text_size(text, "caption")), near, None, SHORT_WEIGHT)
            self.texts.append(PlacedText(text, at, "caption"))
            self._captions[text.casefold()].append((x, y))
            self._said.add(text.casefold())

    def _is_captioned(self, text: str, owner: Polyline) -> bool:
        reach = self.figure.frame.zoom * SIZE[0] / 8
        box = Rect.around(owner, 0)
        return any(dist(box.nearest(at), at) < reach for at in self._captions[text.casefold()])

    def _text(self, text: str, kind: str, places: PlacesFor, owner: Polyline) -> PlacedText | None:
        """None if a caption near by says the same. A long text is shortened before it strays."""
        self._said.add(text.casefold())
        if self._is_captioned(text, owner):
            return None
        if len(text) > SHORT_CHARS + 2:
            size = text_size(text, kind)
            if at := self.places.take(centred(size), places(size)):
                return PlacedText(text, at, kind)
            self.places.count(SHORT_WEIGHT)
            text = shortened(text, SHORT_CHARS)
        return super()._text(text, kind, places, owner)

    def _roads(self) -> None:
        """A road is named only where there is room, and if nothing else has its name."""
        if max(len(self.district.locations), len(self.district.lines)) > MOST_HUNG:
            self._add_boxes()
        for name, segment in self.figure.skeleton.named_segments().items():
            text = shown(self.district, "track", name)
            if text.casefold() not in self._said:
                size = text_size(text, "road")
                places = beside(self._line(segment.spans), size, (-NAME_GAP, NAME_GAP), step=12)
                if at := self.places.take(centred(size), places):
                    self.texts.append(PlacedText(text, at, "road"))

    def _add_boxes(self) -> None:
        """Only a location that has levers has its name on its box."""
        figure, spots = self.figure, defaultdict(list)
        for road in figure.roads:
            for site in road.sites:
                spots[site.location].append(figure.end_of(*edge_at(figure.graph, site))[0])
            for turnout in (each for each in road.turnouts if each.switch.power):
                point = figure.of(figure.graph.facing[turnout][0].to)[0]
                spots[turnout.switch.location].append(point)
        corner = along(figure.lines[figure.graph.edges_of[figure.roads[0].name][0]], 0)[0]
        for name, circuits in self.district.locations.items():
            own = spots[name] or [corner]
            named = circuits.codes or circuits.levers or not spots[name]
            text = shortened(shown(self.district, "location", name), BOX_CHARS) if named else ""
            size = (text_size(text, "small")[0] + 8, 18) if text else (14, 14)
            middle = Rect.around(own, 0).middle
            own.sort(key=lambda spot: dist(spot, middle))
            near = (around(spot, size, [gap]) for gap in (10, 26, 40, 56) for spot in own[:4])
            at = self.places.put(centred(size), chain.from_iterable(near), own[0], SHORT_WEIGHT)
            self.boxes[name] = Rect.about(at, size[0] - 2, size[1] - 2), text
