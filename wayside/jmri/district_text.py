"""Writes the roads, with their names and lengths, as a district file in format 2."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from math import dist

from wayside.design.plan_text import toml_key
from wayside.district.format2.tracks import ITEM_WORDS
from wayside.district.model import Caption
from wayside.jmri.naming import PlanNames
from wayside.jmri.network import PanelTurnout, Pixel, SpanEnd
from wayside.jmri.roads import TracedRoad
from wayside.text import toml_string

_INDENT = "    "
_COLUMNS = 94
_STRAIGHT_PIXELS = 0.3
"""A point that is so near the line between its neighbours is not written."""
_MAIN_SPEED = "30 mph"
_MAIN_PIXELS = 100


@dataclass
class _RoadMark:
    """A place on a road, with what stands there and the track circuit to the east of it."""

    x_mm: int
    at: Pixel
    circuit: str
    items: list[str] = field(default_factory=list)
    jump: bool = False
    """Whether the track from here to the next mark is not drawn."""


def plan_lines(
    roads: list[TracedRoad], names: PlanNames, lamps: Mapping[str, tuple[str, ...]], step_mm: int
) -> Iterator[str]:
    writer = _RoadWriter(roads, names, lamps, step_mm)
    yield "[track]"
    for road in roads:
        yield from writer.lines(road)
        yield ""


def label_lines(labels: Mapping[str, str], captions: list[Caption]) -> Iterator[str]:
    if labels:
        yield "[labels]"
        yield from (f"{toml_string(key)} = {toml_string(text)}" for key, text in labels.items())
        yield ""
    for caption in captions:
        at = f"at = [{round(caption.across)}, {round(caption.down)}]"
        yield from ("[[caption]]", f"text = {toml_string(caption.text)}", at, "")


def _tenths(value: float) -> str:
    return f"{round(value, 1) + 0:.1f}".removesuffix(".0")


class _RoadWriter:
    def __init__(
        self,
        roads: list[TracedRoad],
        names: PlanNames,
        lamps: Mapping[str, tuple[str, ...]],
        step_mm: int,
    ) -> None:
        self._names, self._lamps, self._step_mm = names, lamps, step_mm
        self._standing: dict[PanelTurnout, tuple[TracedRoad, int, bool]] = {
            entry.turnout: (road, index, entry is entry.turnout.normal)
            for road in roads
            for index, entry in enumerate(road.entries)
            if entry.turnout and entry is not entry.turnout.reverse
        }
        """The road that each is in, its order there, and whether it faces trains going east."""

    def lines(self, road: TracedRoad) -> Iterator[str]:
        heading = ["loop"] * road.loop
        if road.mainline and road.joins and road.pixels > _MAIN_PIXELS:
            heading.append(_MAIN_SPEED)
        start = ", ".join(heading) + ":" * bool(heading)
        groups = self._groups(road)
        key = toml_key(self._names.roads[road])
        line = f"{start} {', '.join(item for group in groups for item in group)}".strip()
        if len(key) + len(line) < _COLUMNS:
            yield f'{key} = "{line}"'
            return
        yield f'{key} = """{start}'
        yield from (_INDENT + line for group in groups for line in _wrapped(group))
        yield '"""'

    def _groups(self, road: TracedRoad) -> list[list[str]]:
        """The items, with a new group at each joint between track circuits."""
        marks = _without_idle(list(self._marks(road)))
        groups = [[] if road.loop else [self._end(road, 0)]]
        for index, mark in enumerate(marks):
            last = mark is marks[-1]
            if index and not last and mark.circuit != marks[index - 1].circuit:
                groups.append([])
            at_switch = not road.loop and (last or not index) and road.ends[last].turnout
            # A siding with no coordinates at all would be laid out beside its main track.
            if not at_switch or len(marks) == 2:
                jump = ["jump"] * (index > 0 and marks[index - 1].jump)
                groups[-1].append(f"({', '.join([*map(_tenths, mark.at), *jump])})")
            groups[-1] += mark.items
            if not last:
                groups[-1].append(_piece(mark.circuit, marks[index + 1].x_mm - mark.x_mm))
        if not road.loop:
            groups[-1].append(self._end(road, 1))
        return groups

    def _marks(self, road: TracedRoad) -> Iterator[_RoadMark]:
        x_mm, step = 0, self._step_mm
        for index, entry in enumerate(road.entries):
            line, length_mm = entry.line, entry.span.length_mm
            circuit = self._names.circuits.get(entry.span, "")
            items = self._items(road.entries[index - 1].far, entry) if index or road.loop else []
            yield _RoadMark(x_mm, line[0], circuit, items, entry.span.jump)
            whole = sum(dist(*pair) for pair in pairwise(line)) or 1.0
            pixels, last_mm = 0.0, 0
            for before, at in pairwise(line[:-1]):
                pixels += dist(before, at)
                inner_mm = max(step * round(length_mm * pixels / whole / step), last_mm + step)
                if inner_mm <= length_mm - step:
                    yield _RoadMark(x_mm + inner_mm, at, circuit)
                    last_mm = inner_mm
            x_mm += length_mm
        yield _RoadMark(x_mm, road.entries[-1].line[-1], "")

    def _items(self, west: SpanEnd, east: SpanEnd) -> list[str]:
        names = self._names
        if turnout := east.turnout:
            name, switch = names.turnouts[turnout], names.switches[turnout]
            return [f"switch {name}" + f" as {switch}" * (name != switch)]
        if east.diamond:
            return [f"diamond {names.diamonds[east.diamond]}"]
        items = []
        for end, way in ((east, "east"), (west, "west")):
            if signal := names.signals.get(end):
                lamps = "/".join(self._lamps[signal])
                items.append(f"signal {signal} {way}" + f" lamps {lamps}" * bool(lamps))
        return items

    def _end(self, road: TracedRoad, side: int) -> str:
        end, start = road.ends[side], road.ends[0].turnout
        if not end.turnout:
            return "exit" if end.is_exit else "bumper"
        name = self._names.turnouts[end.turnout]
        text = f"{('from', 'to')[side]} {'switch ' * (name.casefold() == 'switch')}{name}"
        parent, order, faces_east = self._standing[end.turnout]
        if faces_east == bool(side):
            return f"{text} westward"
        left, left_at, _ = self._standing[start] if start and side else (None, 0, False)
        goes_back = parent is road or (left is parent and order < left_at and not parent.loop)
        return text + " eastward" * goes_back


def _wrapped(items: list[str]) -> list[str]:
    """The end of a line does for a comma."""
    text = ", ".join(item.replace(" ", "\0") for item in items)
    lines = textwrap.wrap(text, _COLUMNS, break_long_words=False, break_on_hyphens=False)
    return [line.removesuffix(",").replace("\0", " ") for line in lines]


def _piece(circuit: str, length_mm: int) -> str:
    misread = circuit.casefold() in ITEM_WORDS or (circuit[:1].isdigit() and circuit[-1] not in "T")
    return f"{'track ' * misread}{circuit} {_tenths(length_mm / 10)} cm".lstrip()


def _without_idle(marks: list[_RoadMark]) -> list[_RoadMark]:
    """A mark is idle if nothing stands or changes there, and the line does not bend."""
    kept = marks[:1]
    for mark, after in pairwise(marks[1:]):
        before = kept[-1]
        changes = mark.circuit != before.circuit or mark.jump or before.jump
        if mark.items or changes or _bends(before.at, mark.at, after.at):
            kept.append(mark)
    return [*kept, marks[-1]]


def _bends(before: Pixel, at: Pixel, after: Pixel) -> bool:
    (x, y), (far_x, far_y) = ((each[0] - before[0], each[1] - before[1]) for each in (at, after))
    length = dist(before, after)
    turns_back = dist(before, at) + dist(at, after) > length + 1
    return turns_back or abs(x * far_y - y * far_x) > _STRAIGHT_PIXELS * length
