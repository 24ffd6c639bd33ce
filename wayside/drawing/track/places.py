"""Finds a free place for each thing that goes beside the track.

A place is free if nothing drawn so far is in it, and no cut between rows runs through it. A thing
that has no free place by its track is a *stray*. It goes further and further away, so nothing is
ever overprinted, and a thin line leads back from it.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from math import cos, dist, sin, tau

from wayside.drawing.svg import Point, text_width
from wayside.drawing.track.geometry import (
    Polyline,
    Rect,
    TakenArea,
    along,
    length,
    moved,
    right_of,
)
from wayside.drawing.track.sizes import FONTS

SHORTEST_POINTER = 14


class TooCrowded(Exception):
    """A trial has more strays than it was allowed."""


class Places:
    def __init__(self, cuts: list[float], most_strays: float | None = None) -> None:
        """With `most_strays` this is only a trial, in which strays are counted and not placed."""
        self._cuts, self._most_strays = cuts, most_strays
        self.taken = TakenArea()
        self.strays = 0.0
        self.pointers: list[Polyline] = []

    def take(
        self,
        shape: Sequence[Rect],
        places: Iterable[Point],
        suits: Callable[[Point], bool] = lambda place: True,
    ) -> Point | None:
        """`shape` is about the origin. Takes the first place at which all of it is free."""
        cuts = self._cuts
        low, high = min(rect.left for rect in shape), max(rect.right for rect in shape)
        for x, y in places:
            if high - low <= 200 and bisect_left(cuts, x + low) != bisect_left(cuts, x + high):
                continue
            if all(self.taken.is_free(rect.moved_by(x, y)) for rect in shape) and suits((x, y)):
                for rect in shape:
                    self.taken.add(rect.moved_by(x, y))
                return x, y
        return None

    def put(
        self, shape: Sequence[Rect], places: Iterable[Point], owner: Point | None, weight: float = 1
    ) -> Point:
        """`owner` is the spot that it belongs to, and `weight` how bad it is for it to stray."""
        places = iter(places)
        first = next(places)
        if at := self.take(shape, chain([first], places)):
            return at
        self.count(weight)
        if self._most_strays is not None:
            return first
        at = self.take(shape, _further(first)) or first
        if owner:
            corners = (rect.moved_by(*at).nearest(owner) for rect in shape)
            near = min(corners, key=partial(dist, owner))
            if dist(near, owner) > SHORTEST_POINTER:
                self.pointers.append([near, owner])
        return at

    def count(self, strays: float) -> None:
        self.strays += strays
        if self._most_strays is not None and self.strays > self._most_strays:
            raise TooCrowded


def _further(centre: Point) -> Iterator[Point]:
    radius = 0.0
    while True:
        radius += 6 + radius / 10
        for step in range(16):
            yield moved(centre, (sin(tau * step / 16), cos(tau * step / 16)), radius)


def text_size(text: str, kind: str) -> Point:
    return text_width(text, FONTS[kind]) + 3, FONTS[kind] * 1.2 + 0.6


def centred(size: Point) -> list[Rect]:
    return [Rect.about((0, 0), *size)]


def extent(size: Point, direction: Point) -> float:
    """From the middle of a rectangle to its furthest corner, as measured in one direction."""
    return (abs(direction[0]) * size[0] + abs(direction[1]) * size[1]) / 2


def beyond(line: Polyline, size: Point) -> Iterator[Point]:
    """Places past the end of a line."""
    point, direction = along(line, length(line))
    for gap in (3, 6, 9):
        yield moved(point, direction, gap + extent(size, direction))


def beside(
    line: Polyline, size: Point, gaps: Sequence[float], share: float = 0.5, step: int = 6
) -> Iterator[Point]:
    """Places along a line, for each gap in turn, from this share of its length outward. A gap is
    below the line, or above it if negative."""
    whole = length(line)
    slides = [0, *(side * n for n in range(step, min(int(whole), 400), step) for side in (1, -1))]
    for gap in gaps:
        for distance in (whole * share + slide for slide in slides):
            if 0 <= distance <= whole:
                point, direction = along(line, distance)
                down = right_of(direction)
                side = (1 if gap > 0 else -1) * (1 if down[1] >= 0 else -1)
                yield moved(point, down, side * (abs(gap) + extent(size, down)))


def around(centre: Point, size: Point, gaps: Iterable[float]) -> Iterator[Point]:
    """Places for a rectangle whose edge is each of these gaps from a point: below it and above it
    first, and then further round."""
    for gap in gaps:
        across, down = gap + size[0] / 2, gap + size[1] / 2
        for dx, dy in ((0, 1), (-0.5, 1), (0.5, 1), (-0.85, 1), (0.85, 1)):
            for side in (1, -1):
                yield centre[0] + dx * across, centre[1] + side * dy * down
        for side in (-1, 1):
            yield centre[0] + side * across, centre[1]
