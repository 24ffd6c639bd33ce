"""Where things go on the track diagram.

The diagram is schematic. Each road is stretched along a ribbon so that whatever stands on it has
room, and long track is drawn only a little longer than short. The ribbon is then cut into rows,
as music is into staves, at places where no siding or location is cut through.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, filterfalse, pairwise
from math import ceil, log2

from wayside.actor.reports import TrainState
from wayside.district.model import District, Line
from wayside.drawing.svg import Point, text_width
from wayside.track.course import Course
from wayside.track.plan import CLEARANCE_M, Road, Stand

SCREEN = (1400, 640)
"""What a laptop has for the diagram."""
ROW_WIDTH = 1400
MARGIN = 44
LEAD = 44
"""The ribbon beyond each end of the plan, on which trains come and go."""
HEADROOM = 48
SIDING_RISE = 54
BARE_RISE = 36
"""For a siding with no signals or track circuits of its own."""
RAMP = 26
HEAD_PITCH = 18
WIRES_DROP = 79
LANE_PITCH = 14
FOOT = 9
"""Below the middle of the last line wire."""


def box_width(location: str) -> float:
    return max(34, text_width(location, 13) + 16)


def wire_width(line: Line) -> float:
    return text_width(line.name, 11) + 50


@dataclass(frozen=True)
class Wire:
    line: Line
    start: float
    end: float
    lane: int
    note: str = ""


class Ribbon:
    """One road and its sidings. `p` is a distance along the ribbon, in pixels."""

    def __init__(self, district: District, road: Road, guests: list[str]) -> None:
        """`guests` are locations with no place on any road, to be shown before this one begins."""
        self.road = road
        self.sidings = district.plan.sidings_of(road.name)
        self.roads = [road, *self.sidings]
        self.levels = {road.name: 0}
        self._district = district
        ends: list[float] = []
        for siding in self.sidings:
            level = next((i for i, end in enumerate(ends) if end <= siding.west), len(ends))
            ends[level : level + 1] = [siding.east]
            self.levels[siding.name] = level + 1
        self.heights = {siding.name: self._height(siding) for siding in self.sidings}

        self.boxes: dict[str, float] = {}
        start = 0.0
        for name in guests:
            self.boxes[name] = start + box_width(name) / 2
            start += box_width(name) + 90
        self._spans: dict[str, tuple[float, float]] = {}
        for stand in (stand for each in self.roads for stand in each.stands):
            low, high = self._spans.get(stand.location, (stand.x, stand.x))
            self._spans[stand.location] = min(low, stand.x), max(high, stand.x)
        self._xs, self._ps = self._stretch(start)
        for name, (low, high) in self._spans.items():
            self.boxes[name] = (self.p(low) + self.p(high)) / 2
        self._part_boxes()
        self.length = max(self._ps[-1], *self.boxes.values(), 0)
        self.cuts = self._cut()
        self.wires: list[Wire] = []
        self._lanes: dict[tuple[float, float], set[int]] = defaultdict(set)
        """Those that wires take, by the stretch over which they run."""
        self.origins: dict[int, Point] = {}
        """Where the main track of each row begins."""

    def _height(self, siding: Road) -> float:
        diamonds = (dict(d.places).get(self.road.name) for d in self._district.plan.diamonds)
        crossed = any(x is not None and siding.west <= x <= siding.east for x in diamonds)
        fitted = siding.stands or any(piece.tracks for piece in siding.pieces)
        level = self.levels[siding.name]
        return SIDING_RISE * level if fitted or crossed or level > 1 else BARE_RISE

    def mast_length(self, stand: Stand, way: int) -> float:
        markers = self._district.locations[stand.location].markers
        names = stand.signals[way]
        heads = len(names) + sum(marker.partition(" ")[2] in names for marker in markers)
        return 10 + HEAD_PITCH * heads if names else 0

    def _stretch(self, start: float) -> tuple[list[float], list[float]]:
        plan = self._district.plan
        room: dict[tuple[float, int], float] = defaultdict(float)

        def need(x: float, side: int, pixels: float) -> None:
            room[round(x, 3), side] = max(room[round(x, 3), side], pixels)

        apart: list[tuple[float, float, float]] = []
        for road in self.roads:
            for piece in road.pieces:
                need(piece.west, 1, 4)
                need(piece.east, -1, 4)
            for track, west, east in track_labels(road):
                apart.append((west, east, text_width(track, 11) + 10))
            for stand in road.stands:
                for way, names in stand.signals.items():
                    need(stand.x, way, self.mast_length(stand, way))
                    need(stand.x, -way, text_width(" ".join(names)) + 6 if names else 0)
        for siding in self.sidings:
            west, taken = name_start(siding)
            apart.append((west, siding.east, taken + text_width(siding.name, 13) + RAMP + 24))
        for switch in self.road.turnouts:
            need(
                switch.x,
                switch.way,
                max(RAMP * self.levels[switch.branch], text_width(switch.name, 11)) + 8,
            )
            need(switch.x, -switch.way, 6)
        for crossed in (dict(d.places) for d in plan.diamonds if self.road.name in dict(d.places)):
            for side in (1, -1):
                need(
                    crossed[self.road.name],
                    side,
                    max(text_width(name, 11) / 2 for name in crossed) + 8,
                )
        order = sorted(self._spans, key=lambda name: sum(self._spans[name]))
        widest: dict[frozenset[str], float] = defaultdict(float)
        for line in self._district.lines.values():
            pair = frozenset((line.feeder, line.receiver))
            widest[pair] = max(widest[pair], wire_width(line))
        for one, other in pairwise(order):
            pixels = max(
                (box_width(one) + box_width(other)) / 2 + 8, widest[frozenset((one, other))]
            )
            apart.append((self._spans[one][1], self._spans[other][0], pixels))

        xs = sorted({x for x, _ in room})
        behind: dict[float, list[tuple[float, float]]] = defaultdict(list)
        for west, east, pixels in apart:
            if round(west, 3) < round(east, 3):
                behind[round(east, 3)].append((round(west, 3), pixels))
        ps = {xs[0]: start + max(LEAD, room[xs[0], -1])}
        for west, east in pairwise(xs):
            natural = 12 * log2(1 + (east - west) / 20)
            step = max(natural, room[west, 1] + room[east, -1])
            ps[east] = max([ps[west] + step, *(ps[x] + pixels for x, pixels in behind[east])])
        sight = self._district.sighting_m * 1.2
        last = ps[xs[-1]] + max(LEAD, room[xs[-1], 1])
        return [xs[0] - sight, *xs, xs[-1] + sight], [start, *ps.values(), last]

    def _part_boxes(self) -> None:
        """Push apart the boxes of locations that stand at the same spot."""
        for one, other in pairwise(sorted(self.boxes, key=self.boxes.__getitem__)):
            least = self.boxes[one] + (box_width(one) + box_width(other)) / 2 + 4
            self.boxes[other] = max(self.boxes[other], least)

    def _cut(self) -> list[float]:
        whole = [(self.p(s.west) - 10, self.p(s.east) + 10) for s in self.sidings]
        whole += [(self.p(low) - 40, self.p(high) + 40) for low, high in self._spans.values()]
        choices = [p for pair in pairwise(self._ps[1:-1]) for p in (pair[0], sum(pair) / 2)]
        choices = [p for p in choices if not any(low < p < high for low, high in whole)]
        rows, cuts = ceil(self.length / ROW_WIDTH), [0.0]
        for row in range(1, rows if choices else 0):
            even = row * self.length / rows
            index = bisect_right(choices, even)
            cut = min(choices[max(index - 1, 0) : index + 1], key=lambda p: abs(p - even))
            cuts += [cut] * (cut > cuts[-1])
        return [*cuts, self.length]

    def p(self, x: float) -> float:
        xs, ps = self._xs, self._ps
        index = min(max(bisect_right(xs, x), 1), len(xs) - 1)
        share = (x - xs[index - 1]) / (xs[index] - xs[index - 1])
        return ps[index - 1] + min(1, max(0, share)) * (ps[index] - ps[index - 1])

    def end_p(self, x: float) -> float:
        """For the end of a train. One that stands clear of a switch must look clear of it."""
        p = self.p(x)
        index = bisect_right(self.road.turnouts, x, key=lambda switch: switch.x)
        for switch in self.road.turnouts[max(0, index - 1) : index + 1]:
            if switch.way * (x - switch.x) >= CLEARANCE_M:
                p = switch.way * max(switch.way * p, switch.way * self.p(switch.x) + RAMP)
        return p

    def row(self, p: float) -> int:
        return min(max(bisect_right(self.cuts, p), 1), len(self.cuts) - 1) - 1

    def at(self, p: float, dy: float = 0, row: int | None = None) -> Point:
        row = self.row(p) if row is None else row
        left, baseline = self.origins[row]
        return left + p - self.cuts[row], baseline + dy

    def rise(self, road: Road, p: float) -> float:
        """How far above the main track this road is drawn."""
        level = self.levels[road.name]
        ramps = (switch.way * (p - self.p(switch.x)) / RAMP for switch in road.ends.values())
        return self.heights[road.name] * max(0, min([level, *ramps])) / level if level else 0

    def split(self, start: float, end: float) -> Iterator[tuple[int, float, float]]:
        """The part of a stretch of ribbon that lies in each row."""
        for row in range(self.row(start), self.row(end) + 1):
            low, high = max(start, self.cuts[row]), min(end, self.cuts[row + 1])
            if low < high:
                yield row, low, high

    def trace(self, roads: list[Road], start: float, end: float) -> Iterator[list[Point]]:
        """The line of the track between two points, by way of these sidings."""
        bends = [
            self.p(switch.x) + switch.way * RAMP * self.levels[road.name] * ramp
            for road in roads
            if road.is_siding
            for switch in road.ends.values()
            for ramp in (0, 1)
        ]
        for row, low, high in self.split(start, end):
            ps = sorted({low, high, *(p for p in bends if low < p < high)})
            yield [self.at(p, -max([0, *(self.rise(r, p) for r in roads)]), row) for p in ps]

    def add_wire(self, line: Line, start: float, end: float, note: str = "") -> None:
        low, high = sorted((start, end))
        beside = (lanes for span, lanes in self._lanes.items() if span[0] < high and low < span[1])
        taken = set[int]().union(*beside)
        lane = next(filterfalse(taken.__contains__, count()))
        self._lanes[low, high].add(lane)
        self.wires.append(Wire(line, start, end, lane, note))

    def lanes(self, row: int) -> int:
        spans = ((wire.lane, sorted((wire.start, wire.end))) for wire in self.wires)
        cuts = self.cuts
        return max(
            (n + 1 for n, (low, high) in spans if low < cuts[row + 1] and cuts[row] < high),
            default=0,
        )

    def headroom(self, row: int) -> float:
        """How far a row reaches above its main track."""
        tops = [
            self.heights[s.name] + (25 if self.heights[s.name] == BARE_RISE else HEADROOM)
            for s in self.sidings
            if self.row(self.p(s.west)) == row
        ]
        long_name = row == 0 and text_width(self.road.name, 13) > MARGIN + LEAD - 16
        return max([HEADROOM, *tops]) + 18 * long_name

    def footroom(self, row: int) -> float:
        return WIRES_DROP + LANE_PITCH * (self.lanes(row) - 1) + FOOT

    def row_width(self, row: int) -> float:
        return 2 * MARGIN + self.cuts[row + 1] - self.cuts[row]


Shelf = list[tuple[Ribbon, int]]
"""Rows that stand side by side, with their main tracks level."""


def _shelve(shelves: list[Shelf]) -> Point:
    """Give each row its origin. Gives the width and height of the whole."""
    width = top = 0.0
    for shelf in shelves:
        left, baseline = 0.0, top + max(ribbon.headroom(row) for ribbon, row in shelf)
        for ribbon, row in shelf:
            ribbon.origins[row] = left + MARGIN, baseline
            left += ribbon.row_width(row)
        width = max(width, left)
        top = baseline + max(ribbon.footroom(row) for ribbon, row in shelf)
    return width, top


def _shrinkage(shelves: list[Shelf]) -> float:
    width, height = _shelve(shelves)
    return max(1, width / SCREEN[0], height / SCREEN[1])


def _arrange(ribbons: list[Ribbon]) -> Point:
    """A road of one row goes beside an earlier row, if the whole then fits a screen better."""
    shelves: list[Shelf] = []
    for ribbon in ribbons:
        rows = [[(ribbon, row)] for row in range(len(ribbon.cuts) - 1)]
        choices = [shelves + rows]
        for index, shelf in enumerate(shelves if len(rows) == 1 else ()):
            choices.append([*shelves[:index], shelf + rows[0], *shelves[index + 1 :]])
        shelves = min(choices, key=_shrinkage)
    return _shelve(shelves)


def name_start(siding: Road) -> tuple[float, float]:
    """A siding's name goes over it, clear of its signals: past this x and so many pixels more."""
    labels = (
        (s.x, text_width(" ".join(s.signals[-1])) + 6) for s in siding.stands if s.signals[-1]
    )
    return max(labels, default=(siding.west, RAMP))


def track_labels(road: Road) -> Iterator[tuple[str, float, float]]:
    """Each track circuit's name goes over its longest piece; a floating one's, over its own."""
    longest: dict[str, tuple[float, float]] = {}
    for piece in road.pieces:
        if piece.tracks:
            west, east = longest.get(piece.tracks[-1], (0, 0))
            if piece.east - piece.west > east - west:
                longest[piece.tracks[-1]] = piece.west, piece.east
    return ((track, *span) for track, span in longest.items())


class Layout:
    def __init__(self, district: District) -> None:
        plan, self._graph = district.plan, district.graph
        standing = {stand.location for road in plan.roads.values() for stand in road.stands}
        guests = [name for name in district.locations if name not in standing]
        self.ribbons = {
            road.name: Ribbon(district, road, [] if index else guests)
            for index, road in enumerate(plan.mains)
        }
        for line in district.lines.values():
            homes = [r for r in self.ribbons.values() if line.receiver in r.boxes]
            ribbon = next((r for r in homes if line.feeder in r.boxes), homes[0])
            end = ribbon.boxes[line.receiver]
            if line.feeder in ribbon.boxes:
                ribbon.add_wire(line, ribbon.boxes[line.feeder], end)
            else:
                note = f" from {line.feeder}"
                reach = wire_width(line) + text_width(note, 11)
                ribbon.add_wire(line, end + reach * (1 if end < reach else -1), end, note)
        self.width, self.height = _arrange(list(self.ribbons.values()))

    def train(self, train: TrainState) -> list[list[Point]]:
        """The train's line in each row, from tail to head."""
        course = Course([self._graph.legs[number] for number in train.legs], train.start)
        (leg, head_x), (_, tail_x) = course.x_at(train.head), course.x_at(train.tail)
        ribbon = self.ribbons.get(leg.edge.road.main)
        if ribbon is None:
            return []
        head, tail = ribbon.end_p(head_x), ribbon.end_p(tail_x)
        tail = min(ribbon.length, max(0, head - leg.way * max(8, abs(head - tail))))
        roads = [
            road for road in ribbon.sidings if any(each.edge.road is road for each in course.legs)
        ]
        lines = list(ribbon.trace(roads, min(head, tail), max(head, tail)))
        return [line[:: leg.way] for line in lines[:: leg.way]]
