"""Lines of several points, and rectangles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import dist
from typing import NamedTuple

from wayside.drawing.svg import Point

Polyline = list[Point]
CELL = 64
"""The side of a square in an index of what lies where."""


def length(line: Sequence[Point]) -> float:
    return sum(map(dist, line, line[1:]))


def between(one: Point, other: Point, share: float) -> Point:
    return one[0] + (other[0] - one[0]) * share, one[1] + (other[1] - one[1]) * share


def moved(point: Point, direction: Point, distance: float) -> Point:
    return point[0] + direction[0] * distance, point[1] + direction[1] * distance


def right_of(direction: Point) -> Point:
    return -direction[1], direction[0]


def across(point: Point, direction: Point, half: float) -> Polyline:
    """A short line through a point, square to a direction."""
    return [moved(point, right_of(direction), side * half) for side in (-1, 1)]


def along(line: Sequence[Point], distance: float) -> tuple[Point, Point]:
    """The point so far along a line, or its nearer end, and the line's direction there."""
    found = line[0], (1.0, 0.0)
    for one, other in pairwise(line):
        if step := dist(one, other):
            direction = (other[0] - one[0]) / step, (other[1] - one[1]) / step
            found = moved(one, direction, min(max(distance, 0), step)), direction
            if (distance := distance - step) <= 0:
                break
    return found


def nearest_on(line: Sequence[Point], point: Point) -> Point:
    def foot(step: tuple[Point, Point]) -> Point:
        return along(step, ahead(step[0], point, along(step, 0)[1]))[0]

    return min(map(foot, pairwise(line)), key=lambda each: dist(each, point))


def ahead(start: Point, end: Point, direction: Point) -> float:
    """How far one point is from another, as measured in one direction."""
    return (end[0] - start[0]) * direction[0] + (end[1] - start[1]) * direction[1]


def portion(line: Sequence[Point], start: float, end: float) -> Polyline:
    """The part of a line between two distances along it."""
    corners, so_far = [], 0.0
    for one, other in pairwise(line[:-1]):
        so_far += dist(one, other)
        corners += [other] * (start < so_far < end)
    return [along(line, start)[0], *corners, along(line, end)[0]]


def joined(lines: Sequence[Sequence[Point]]) -> Polyline:
    """Lines that follow each other as one, with no point that is not a corner."""
    whole = [lines[0][0]]
    for point in (point for line in lines for point in line):
        if dist(whole[-1], point) < 1e-6:
            continue
        if len(whole) > 1 and length([*whole[-2:], point]) - dist(whole[-2], point) < 1e-9:
            whole.pop()
        whole.append(point)
    return whole if len(whole) > 1 else whole * 2


def offset(line: Sequence[Point], distance: float) -> Polyline:
    """A line that runs on the right of another."""
    befores, afters = [line[0], *line[:-1]], [*line[1:], line[-1]]
    return [
        moved(point, right_of(along([before, after], 0)[1]), distance)
        for before, point, after in zip(befores, line, afters, strict=True)
    ]


def intersections(one: Sequence[Point], other: Sequence[Point]) -> Iterator[Point]:
    for (a, b), (c, d) in product(pairwise(one), pairwise(other)):
        ab, cd, ac = ((q[0] - p[0], q[1] - p[1]) for p, q in ((a, b), (c, d), (a, c)))
        if abs(area := ab[0] * cd[1] - ab[1] * cd[0]) > 1e-9:
            shares = [(ac[0] * each[1] - ac[1] * each[0]) / area for each in (cd, ab)]
            if all(-1e-9 <= share <= 1 + 1e-9 for share in shares):
                yield between(a, b, shares[0])


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def about(cls, centre: Point, width: float, height: float) -> "Rect":
        x, y = centre
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    @classmethod
    def around(cls, points: Sequence[Point], margin: float) -> "Rect":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)

    @property
    def middle(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def size(self) -> Point:
        return self.right - self.left, self.bottom - self.top

    def moved_by(self, x: float, y: float) -> "Rect":
        return Rect(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def nearest(self, point: Point) -> Point:
        """The point itself, if it is inside."""
        x, y = point
        return min(max(x, self.left), self.right), min(max(y, self.top), self.bottom)

    def overlaps(self, other: "Rect") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def cells(self) -> Iterator[tuple[int, int]]:
        across = range(int(self.left // CELL), int(self.right // CELL) + 1)
        return product(across, range(int(self.top // CELL), int(self.bottom // CELL) + 1))


class TakenArea:
    """The rectangles in which something has been drawn."""

    def __init__(self) -> None:
        self.rects: list[Rect] = []
        self._cells: dict[tuple[int, int], list[Rect]] = defaultdict(list)

    def add(self, rect: Rect) -> None:
        self.rects.append(rect)
        for cell in rect.cells():
            self._cells[cell].append(rect)

    def add_line(self, line: Sequence[Point], margin: float) -> None:
        for one, other in pairwise(line):
            count = 1 + int(min(abs(one[0] - other[0]), abs(one[1] - other[1])) / 3)
            for pair in pairwise(between(one, other, n / count) for n in range(count + 1)):
                self.add(Rect.around(pair, margin))

    def is_free(self, rect: Rect) -> bool:
        return not any(any(map(rect.overlaps, self._cells.get(cell, ()))) for cell in rect.cells())
