"""Fits signals, names and captions round a track that was drawn from coordinates.

Such a track leaves no room for them on purpose, and can only be enlarged as a whole. So it is tried
at several sizes. The best is small enough to be read on a screen, and has few strays.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, product
from math import copysign, dist, inf, log

from wayside.district.model import District
from wayside.drawing.svg import Point
from wayside.drawing.track.coordinates import SIZE, from_coordinates
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    TakenArea,
    ahead,
    along,
    moved,
    nearest_on,
    right_of,
)
from wayside.drawing.track.lettering import (
    NAME_GAP,
    DrawnMast,
    Lettering,
    PlacedText,
    PlacesFor,
    behind_mast,
    mast_side,
)
from wayside.drawing.track.places import TooCrowded, around, beside, centred, text_size
from wayside.drawing.track.rows import shrinkage
from wayside.drawing.track.sizes import FONTS, MATCH_RADIUS, mast_length
from wayside.drawing.track.skeleton import Skeleton, edge_at
from wayside.drawing.track.texts import CAPTION_CHARS, mast_text, shortened, shown
from wayside.track.plan import Road, SignalSite

ZOOM = 1.2
MOST_ZOOMS = 16
"""Each size is so many times the last, and there are so many beyond the first."""
TRACK_FOR_EACH = 70
"""A size is not tried if it has less track than this for each thing that goes beside the track."""
STRAY_COST = 3.5
"""The cost of a size is the logarithm of how much it must be reduced to fit a screen, plus so many
times the share of things that stray."""
FEWEST_THINGS = 50
"""A small plan counts as having so many, or one stray would make it much larger."""
MAST_WEIGHT = 2.5
OTHER_SIDE_WEIGHT = 0.7
SHORT_WEIGHT = 0.3
"""A mast that strays or is on the other side, and a shortened name, count as so many strays."""
TURNOUT_ROOM = 22
"""Two turnouts that are nearer than this cannot be told apart, and count as a stray."""
SLIGHT_SLOPE = 0.15
CAPTION_KINDS = ("largest", "large", "caption")
CAPTION_NUDGES = tuple(product((0, -8, 8, -18, 18), (0, -5, 5, -11, 11)))
SHORT_CHARS = 14
BOX_CHARS = 20
MOST_HUNG = 8
"""With more locations or line wires than this, each location stands by its track, with no wires."""


def fitted(district: District, skeleton: Skeleton) -> "FittedLettering | None":
    """None if the coordinates leave the place of some road open."""
    if not (smallest := from_coordinates(skeleton, 1)):
        return None
    plan = district.plan
    things = len(district.graph.masts) + len(plan.tracks) + len(plan.turnouts) + 1
    track = sum(map(smallest.seen_length, smallest.lines.values()))
    best, least = (0, smallest), inf
    stray_cost = STRAY_COST / max(things, FEWEST_THINGS)

    def attempt(step: int) -> bool:
        """False if this size is so large that it cannot be the best, even with no strays."""
        nonlocal best, least
        figure = from_coordinates(skeleton, ZOOM**step) or smallest
        if (reduction := log(shrinkage(figure.box.size))) >= least:
            return False
        with suppress(TooCrowded):
            most = (least - reduction) / stray_cost
            strays = FittedLettering(district, figure, most).strays
            if (cost := reduction + stray_cost * strays) < least:
                best, least = (step, figure), cost
        return True

    roomy = (n for n in range(MOST_ZOOMS) if track * ZOOM**n >= things * TRACK_FOR_EACH)
    first = next(roomy, MOST_ZOOMS)
    for step in range(first, MOST_ZOOMS + 1, 2):
        if not attempt(step):
            break
    for step in (best[0] - 1, best[0] + 1):
        if first <= step <= MOST_ZOOMS:
            attempt(step)
    best[1].find_bridges()
    return FittedLettering(district, best[1])


class FittedLettering(Lettering):
    """Masts have the first choice of places, then captions, and then names."""

    def __init__(
        self, district: District, figure: Figure, most_strays: float | None = None
    ) -> None:
        self._captions: dict[str, list[Point]] = defaultdict(list)
        """Where each one is meant to be, by its text in small letters."""
        self._said: set[str] = set()
        """All that is printed, in small letters."""
        self._rails = TakenArea()
        super().__init__(district, figure, [], most_strays)

    def _take_track(self, road: Road) -> None:
        super()._take_track(road)
        for _, whole in self.figure.pieces(road):
            for line in self.figure.seen(whole):
                self._rails.add_line(line, 0.5)

    def _masts(self) -> list[DrawnMast]:
        self._add_matches()
        self._count_crowded_turnouts()
        masts = super()._masts()
        self._add_captions()
        return [mast._replace(name=self._mast_name(mast)) for mast in masts]

    def _add_matches(self) -> None:
        size = 2 * MATCH_RADIUS, 2 * MATCH_RADIUS
        for number, jump in enumerate(self.figure.jumps):
            for end, outward in zip((jump.start, jump.end), jump.outward, strict=True):
                near = (moved(end, outward, MATCH_RADIUS + gap) for gap in (6, 9, 12))
                self.matches.append((self.places.put(centred(size), near, end), number))

    def _count_crowded_turnouts(self) -> None:
        curves, taken = {road.name for road in self.figure.skeleton.curves}, TakenArea()
        facing = self.figure.graph.facing.items()
        points = (self.figure.of(to[0].to)[0] for each, to in facing if each.branch not in curves)
        for x, y in dict.fromkeys((round(x), round(y)) for x, y in points):
            room = Rect.about((x, y), TURNOUT_ROOM, TURNOUT_ROOM)
            self.places.count(not taken.is_free(room))
            taken.add(room)

    def _bearings(self, site: SignalSite, way: int) -> tuple[Point, Point]:
        """At a corner a mast lies along the squarer side, and by a slight slope it lies square."""
        point, direction = super()._bearings(site, way)
        edge, end = edge_at(self.figure.graph, site)
        for link in edge.legs[end].onward[:1]:
            other = moved((0, 0), along(self.figure.of(link.to), 0)[1], way * end)
            if dist(other, direction) < 1.2:
                direction = min(direction, other, key=_slope)
        if _slope(direction) < SLIGHT_SLOPE:
            direction = round(direction[0]), round(direction[1])
        return point, direction

    def _mast(self, site: SignalSite, way: int) -> DrawnMast:
        """One that has no room in its usual place goes further out or across the track, and a
        pointer says whose it is."""
        point, direction = self._bearings(site, way)
        side, reach = mast_side(self.district, direction), mast_length(self.district, site, way)
        slides = sorted(range(-int(reach) - 12, 19, 6), key=abs)

        def places(*drops: float) -> Iterator[Point]:
            for slide, drop in product([0, *slides], drops):
                yield moved(moved(point, side, drop), direction, slide)

        # The room beyond its last head keeps two masts from looking like one.
        shape = self._mast_shape(site, way, direction)
        shape.append(Rect.about(moved((0, 0), direction, reach), 4, 4))
        usual = places(16, 14) if _slope(direction) == 0 else places(17, 20)
        if not (foot := self.places.take(shape, usual)):
            self.places.count(OTHER_SIDE_WEIGHT)
            if foot := self.places.take(
                shape, chain(places(20), places(-20, -14), places(26, -26))
            ):
                self.places.pointers.append([foot, point])
        foot = foot or self.places.put(shape, places(16), point, MAST_WEIGHT)
        return DrawnMast(site, way, foot, direction, None)

    def _mast_name(self, mast: DrawnMast) -> PlacedText | None:
        """It stays on its mast's side of the track."""
        direction, point = mast.direction, self._bearings(mast.site, mast.way)[0]
        side = right_of(direction)
        side = moved((0, 0), side, copysign(1, ahead(point, mast.foot, side)))
        reach = mast_length(self.district, mast.site, mast.way)
        middle, tip = (moved(mast.foot, direction, n) for n in (reach / 2, reach - 1))

        def places(size: Point) -> Iterator[Point]:
            if not direction[1]:
                yield moved(mast.foot, behind_mast(direction, side, size), 1.01)
                yield moved(tip, behind_mast((-direction[0], 0), side, size), 1.01)
            near = around(middle, size, (9, 13, 20))
            yield from (place for place in near if ahead(middle, place, side) > -1)

        text = mast_text(self.district, mast.site, mast.way, direction)
        return self._text(text, "small", places, [middle])

    def _add_captions(self) -> None:
        """They are larger on a sheet that must be reduced. One that is far from all track is
        brought nearer, so that the track stays legible."""
        box = self.figure.box
        limits = Rect.around([box[:2], box[2:]], self.figure.frame.zoom * SIZE[0] / 6)
        fitting = [kind for kind in CAPTION_KINDS if FONTS[kind] <= 13 * shrinkage(box.size)]
        for caption in self.district.captions:
            text = shortened(caption.text, CAPTION_CHARS)
            meant = limits.nearest(self.figure.frame.at(caption.across, caption.down))
            near = [moved(meant, nudge, 1) for nudge in CAPTION_NUDGES]
            for kind in fitting:
                if at := self.places.take(shape := centred(text_size(text, kind)), near):
                    break
            at = at or self.places.put(shape, [meant], None, SHORT_WEIGHT)
            self.texts.append(PlacedText(text, at, kind))
            self._captions[text.casefold()].append(meant)
            self._said.add(text.casefold())

    def _is_captioned(self, text: str, owner: Polyline) -> bool:
        reach = self.figure.frame.zoom * SIZE[0] / 6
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

    def _beside(
        self, text: str, kind: str, line: Polyline, gaps: tuple[float, ...]
    ) -> PlacedText | None:
        """The name of a track circuit never strays. It can still be found by pointing."""
        self._said.add(text.casefold())
        if self._is_captioned(text, line):
            return None
        for each in dict.fromkeys((text, shortened(text, SHORT_CHARS))):
            size = text_size(each, kind)
            places = beside(line, size, gaps, step=12)
            if at := self.places.take(centred(size), places, partial(self._adjoins, line)):
                return PlacedText(each, at, kind)
            self.places.count(SHORT_WEIGHT)
        return None

    def _adjoins(self, line: Polyline, place: Point) -> bool:
        """Whether no other track lies between a line and a place beside it."""
        start = nearest_on(line, place)
        steps = range(5, int(dist(start, place)), 3)
        dots = (along([start, place], step)[0] for step in steps)
        return all(self._rails.is_free(Rect.around([dot], 1)) for dot in dots)

    def _roads(self) -> None:
        """A road is named only where there is room, and if nothing else has its name."""
        if max(len(self.district.locations), len(self.district.lines)) > MOST_HUNG:
            self._add_boxes()
        for name, segment in self.figure.skeleton.named_segments().items():
            text = shown(self.district, "track", name)
            if text.casefold() not in self._said:
                size = text_size(text, "faint")
                places = beside(self._line(segment.spans), size, (-NAME_GAP, NAME_GAP), step=12)
                if at := self.places.take(centred(size), places):
                    self.texts.append(PlacedText(text, at, "faint"))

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


def _slope(direction: Point) -> float:
    """How far it is from being level or upright."""
    return min(map(abs, direction))
