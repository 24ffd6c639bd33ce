"""Hangs a group's locations and line wires under its track, and sets its rows out on the sheet."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

from wayside.district.model import Line
from wayside.drawing.svg import Point, text_width
from wayside.drawing.track.geometry import Polyline, between
from wayside.drawing.track.lettering import Lettering
from wayside.drawing.track.sizes import LANE_PITCH, ROW_WIDTH, SCREEN, box_width, wire_width
from wayside.drawing.track.skeleton import edge_at

MARGIN = 30
HEADROOM = 6
BOX_DROP = 13
"""From the lowest thing beside the track to the middle of a location's box."""
WIRES_DROP = 23
"""From there to the first line wire."""
FOOT = 9
MAX_SHELVES = 8
"""A sheet with more rows than this will not fit a screen however it is arranged."""


@dataclass
class HungWire:
    line: Line
    start: float
    end: float
    note: str = ""
    lane: int = 0

    @property
    def extent(self) -> tuple[float, float]:
        return min(self.start, self.end), max(self.start, self.end)


class Rows:
    """Those of one group. Points are the figure's own until `at` puts them on the sheet."""

    def __init__(self, lettering: Lettering) -> None:
        figure = self.figure = lettering.figure
        self.lettering = lettering
        xs = defaultdict(list)
        for site in (site for road in figure.roads for site in road.sites):
            if site.location in lettering.district.locations and not lettering.boxes:
                xs[site.location].append(figure.end_of(*edge_at(figure.graph, site))[0][0])
        self.boxes = {name: (min(each) + max(each)) / 2 for name, each in xs.items()}
        """The x of each location's box."""
        self.wires: list[HungWire] = []
        self.cuts = [0.0, *lettering.cuts, 0.0]
        """Where each row begins, and where the last ends."""
        count = len(self.cuts) - 1
        self._tops, self._floors = [float("inf")] * count, [float("-inf")] * count
        self._lanes = [0] * count
        for rect in lettering.places.taken.rects:
            for row in range(self.row(rect.left), self.row(rect.right) + 1):
                self._tops[row] = min(self._tops[row], rect.top - HEADROOM)
                self._floors[row] = max(self._floors[row], rect.bottom + BOX_DROP)
        self._origins: dict[int, Point] = {}

    def box_width(self, location: str) -> float:
        return box_width(self.lettering.district, location)

    def add_guests(self, names: list[str]) -> None:
        """Locations that stand nowhere on the track go under its left end."""
        left = min(rect.left for rect in self.lettering.places.taken.rects)
        width = sum(self.box_width(name) + 4 for name in names)
        x = min([left, *(at - self.box_width(name) / 2 - width for name, at in self.boxes.items())])
        for name in names:
            self.boxes[name] = x + self.box_width(name) / 2
            x += self.box_width(name) + 4

    def hang(self, lines: list[Line]) -> None:
        """`lines` are those whose receiver has its box here."""
        widths: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for line in lines:
            widths[line.feeder].append((line.receiver, wire_width(line)))
            widths[line.receiver].append((line.feeder, wire_width(line)))
        boxes: dict[str, float] = {}
        right = float("-inf")
        for name, x in sorted(self.boxes.items(), key=lambda pair: pair[1]):
            least = (boxes[other] + width for other, width in widths[name] if other in boxes)
            boxes[name] = max(x, right + self.box_width(name) / 2, *least)
            right = boxes[name] + self.box_width(name) / 2 + 4
        self.boxes, left = boxes, min(rect.left for rect in self.lettering.places.taken.rects)
        for line in lines:
            end = boxes[line.receiver]
            if line.feeder in boxes:
                self.wires.append(HungWire(line, boxes[line.feeder], end))
            else:
                note = f" from {line.feeder}"
                reach = wire_width(line) + text_width(note, 11)
                self.wires.append(
                    HungWire(line, end + reach * (1 if end - left < reach else -1), end, note)
                )
        ends: list[float] = []
        for wire in sorted(self.wires, key=lambda wire: wire.extent):
            low, high = wire.extent
            wire.lane = next((n for n, end in enumerate(ends) if end <= low), len(ends))
            ends[wire.lane : wire.lane + 1] = [high]
            for row in range(self.row(low), self.row(high) + 1):
                self._lanes[row] = max(self._lanes[row], wire.lane + 1)
        extents = [(rect.left, rect.right) for rect in self.lettering.places.taken.rects]
        extents += [
            (x - self.box_width(name) / 2, x + self.box_width(name) / 2)
            for name, x in boxes.items()
        ]
        extents += [wire.extent for wire in self.wires]
        self.cuts[0], self.cuts[-1] = min(a for a, _ in extents), max(b for _, b in extents)

    def row(self, x: float) -> int:
        return bisect_right(self.lettering.cuts, x)

    def at(self, point: Point, row: int | None = None) -> Point:
        left, top = self._origins[self.row(point[0]) if row is None else row]
        return left + point[0], top + point[1]

    def below(self, x: float, lane: int | None, row: int) -> Point:
        """On the sheet, the place of a lane of wires, or with None that of the boxes."""
        drop = 0 if lane is None else WIRES_DROP + LANE_PITCH * lane
        return self.at((x, self._floors[row] + drop), row)

    def split(self, line: Polyline) -> Iterator[tuple[int, Polyline]]:
        """The parts of a line, in its own order, and the row of each."""
        cuts, part, row = self.lettering.cuts, [line[0]], self.row(line[0][0])
        for one, other in pairwise(line):
            last = (bisect_left if other[0] > one[0] else bisect_right)(cuts, other[0])
            while (last - row) * (other[0] - one[0]) > 0:
                way = 1 if last > row else -1
                cut = cuts[row - (way < 0)]
                point = between(one, other, (cut - one[0]) / (other[0] - one[0]))
                if part != [point]:
                    yield row, [*part, point]
                part, row = [point], row + way
            part.append(other)
        yield row, part

    def on_sheet(self, line: Polyline) -> list[Polyline]:
        return [[self.at(point, row) for point in part] for row, part in self.split(line)]

    def reach(self, row: int) -> tuple[float, float, float]:
        """A row's width, and its height above and below its boxes."""
        lanes = self._lanes[row]
        depth = WIRES_DROP + LANE_PITCH * (lanes - 1) + FOOT if lanes else 2 * FOOT
        width = self.cuts[row + 1] - self.cuts[row] + 2 * MARGIN
        return width, self._floors[row] - self._tops[row], depth

    def set_out(self, row: int, left: float, floor: float) -> None:
        self._origins[row] = left + MARGIN - self.cuts[row], floor - self._floors[row]


def cuttings(whole: list[tuple[float, float]], left: float, right: float) -> list[list[float]]:
    """Ways to cut a figure outside these ranges of x: into even rows, and if it might fit a
    screen, into rows that are as long as they can be."""
    choices, free = [], left
    for low, high in sorted(whole):
        if low > free:
            choices.append((free + low) / 2)
        free = max(free, high)
    count, even_cuts = ceil((right - left) / ROW_WIDTH), set()
    for row in range(1, count if choices else 0):
        even = left + row * (right - left) / count
        index = bisect_right(choices, even)
        even_cuts.add(min(choices[max(index - 1, 0) : index + 1], key=lambda x: abs(x - even)))
    ways = [sorted(even_cuts)]
    if right - left < MAX_SHELVES * ROW_WIDTH / 2:
        # Rows are filled from the right, or from the left, so that the one left over is short.
        for way, start, end in ((-1, right, left), (1, left, right)):
            cuts = [start]
            while abs(end - cuts[-1]) > ROW_WIDTH:
                if not (near := [x for x in choices if 0 < (x - cuts[-1]) * way <= ROW_WIDTH]):
                    break
                cuts.append(near[::way][-1])
            ways.append(sorted(cuts[1:]))
        # With many line wires under it, a figure may fit best if it is not cut at all.
        ways.append([])
    return ways


Shelf = list[tuple[Rows, int]]
"""Rows that stand side by side, with their boxes level."""


def _shelve(shelves: list[Shelf]) -> Point:
    """Gives each row its place. Returns the width and height of the whole."""
    width = top = 0.0
    for shelf in shelves:
        reaches = [rows.reach(row) for rows, row in shelf]
        left, floor = 0.0, top + max(above for _, above, _ in reaches)
        for (rows, row), (across, _, _) in zip(shelf, reaches, strict=True):
            rows.set_out(row, left, floor)
            left += across
        width, top = max(width, left), floor + max(below for _, _, below in reaches)
    return width, top


def shrinkage(size: Point) -> float:
    """By how much a sheet must be reduced to fit a screen."""
    return max(1, size[0] / SCREEN[0], size[1] / SCREEN[1])


def arrange(groups: list[Rows]) -> Point:
    """A group of one row goes beside an earlier row, if the whole then fits a screen better."""
    shelves: list[Shelf] = []
    for group in groups:
        own = [[(group, row)] for row in range(len(group.cuts) - 1)]
        if len(own) == 1 and len(shelves) <= MAX_SHELVES:
            beside = (
                [*shelves[:n], shelf + own[0], *shelves[n + 1 :]] for n, shelf in enumerate(shelves)
            )
            shelves = min([shelves + own, *beside], key=lambda each: shrinkage(_shelve(each)))
        else:
            shelves += own
    return _shelve(shelves)
