"""Writes a plan as the [track] table of format 2.

Crossovers and slips are written out as ordinary tracks, and nothing is left to a default that
depends on the rest of the plan. An owner that stands nowhere on the track must be given a
[location.NAME] table by the caller. Typicals and their settings are not written.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

from wayside.district.format2.tracks import ITEM_WORDS
from wayside.district.names import ONLY_LOCATION
from wayside.track.plan import WAY_NAMES, Piece, Plan, Road, SignalSite, Turnout
from wayside.units import LENGTH_M, SPEED_MPS

_COLUMNS = 99
_INDENT = "    "
_CLOSE_M = 0.0002
"""How far a place that is written may be from the true one, at full size."""
_EXACT_M = 1e-6
_SHORTEST_M = 0.0105
"""Format 2 takes no length under a centimetre, so places that are nearer are written as one."""
_LONGEST_STEP_M = 3.1
_NUMBER_AND_UNIT = re.compile(rf"\d+({'|'.join(LENGTH_M)})?", re.IGNORECASE)

# The order of the items at one x. Signals and diamonds are on the points' side of each switch.
_METHOD, _DRAWN, _TRAILING, _DIAMOND, _SITE, _FACING = range(6)


class _Unit(NamedTuple):
    name: str
    larger: str
    steps: tuple[float, ...]


_REAL_UNITS = (_Unit("ft", "mi", (10,)), _Unit("m", "km", (1,)))
_MODEL_UNITS = (_Unit("cm", "m", (1, 0.5, 0.2)), _Unit("in", "ft", (0.5, 0.25, 0.1)))


class _Item(NamedTuple):
    x: float
    rank: int
    text: str


def plan_text(plan: Plan, scale: float) -> str:
    writer = _PlanWriter(plan, scale)
    tracks = [writer.track(road) for road in plan.roads.values()]
    lines = ["[track]", *tracks[:1]]
    for before, track in pairwise(tracks):
        lines += ["", track] if "\n" in before + track else [track]
    return "\n".join(lines) + "\n"


def step_m(plan: Plan, scale: float) -> float:
    """The full-size length of a round step, in the unit in which the plan is written."""
    unit = _units(plan, scale)[0]
    steps = [step * LENGTH_M[unit.name] * scale for step in unit.steps]
    return next((step for step in steps if step <= _LONGEST_STEP_M), steps[-1])


def toml_key(name: str) -> str:
    """A name has no character that needs an escape."""
    return name if name.isascii() else f'"{name}"'


def _units(plan: Plan, scale: float) -> list[_Unit]:
    """First, the one in which most lengths are round. A crossover's may be a default."""
    joins = Counter(turnout.switch.name for turnout in plan.turnouts.values())
    lengths = [
        piece.east - piece.west
        for road in plan.roads.values()
        if not any(joins[end.switch.name] > 1 for end in road.ends.values())
        for piece in road.pieces
    ]

    def roundness(unit: _Unit) -> list[int]:
        size_m = LENGTH_M[unit.name] * scale
        return [sum(_is_round(each, size_m, decimals) for each in lengths) for decimals in (1, 0)]

    return sorted(_REAL_UNITS if scale == 1 else _MODEL_UNITS, key=roundness, reverse=True)


def _is_round(length_m: float, size_m: float, decimals: int) -> bool:
    return abs(round(length_m / size_m, decimals) * size_m - length_m) < _EXACT_M


def _number(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")


def _speed(speed_mps: float) -> str:
    units = ("mph", "km/h", "m/s")
    unit = next((u for u in units if _is_round(speed_mps, SPEED_MPS[u], 2)), units[0])
    return f"{_number(speed_mps / SPEED_MPS[unit])} {unit}"


class _PlanWriter:
    def __init__(self, plan: Plan, scale: float) -> None:
        self._plan, self._scale = plan, scale
        self._units = _units(plan, scale)
        self._diamonds = _diamond_items(plan)
        self._has_sites = any(road.sites for road in plan.roads.values())
        self._owned: set[tuple[str, str]] = set()
        """The track circuits and switches whose owners have been written."""

    def track(self, road: Road) -> str:
        key, heading = toml_key(road.name), ", ".join(_heading(road))
        groups = self._groups(road)
        line = f'{key} = "{heading}: {", ".join(item for group in groups for item in group)}"'
        if len(line) <= _COLUMNS:
            return line
        lines = (_INDENT + line for group in groups for line in _wrapped(group))
        return "\n".join((f'{key} = """{heading}:', *lines, '"""'))

    def _groups(self, road: Road) -> list[list[str]]:
        """A track's items. Each signal site is a group, and so is the track between two sites."""
        groups = [[] if road.loop else [self._end(road, -1)]]
        joints, written_x = [piece.east for piece in road.pieces[:-1]], road.west
        last_x = road.west
        for x, items in self._spots(road):
            if x > last_x:
                piece = road.pieces[bisect_right(joints, (last_x + x) / 2)]
                length, length_m = self._length(x - last_x, x - written_x)
                groups[-1].append(self._piece(piece, length))
                last_x, written_x = x, written_x + length_m
            for item in sorted(items, key=lambda item: item.rank):
                if item.rank == _SITE:
                    groups += [item.text.split(", "), []]
                else:
                    groups[-1].append(item.text)
        if not road.loop:
            groups[-1].append(self._end(road, 1))
        return [group for group in groups if group]

    def _spots(self, road: Road) -> list[tuple[float, list[_Item]]]:
        """Each place at which a length ends, with what stands there."""
        joints = [_Item(piece.east, 0, "") for piece in road.pieces[:-1]]
        spots: list[tuple[float, list[_Item]]] = [(road.west, [])]
        at_east: list[_Item] = []
        for item in sorted([*self._items(road), *joints], key=lambda item: round(item.x, 5)):
            if item.x > road.east - _SHORTEST_M:
                at_east.append(item)
            elif item.x < spots[-1][0] + _SHORTEST_M:
                spots[-1][1].append(item)
            else:
                spots.append((item.x, [item]))
        spots.append((road.east, at_east))
        return [(x, [item for item in items if item.text]) for x, items in spots]

    def _items(self, road: Road) -> Iterator[_Item]:
        for x, method in road.signalling:
            if x > road.west:
                yield _Item(x, _METHOD, f"signalling {method}")
        for index, (x, across, down) in enumerate(road.drawn):
            jump = ", jump" * (index in road.jumps)
            yield _Item(x, _DRAWN, f"({_number(across)}, {_number(down)}{jump})")
        for turnout in road.turnouts:
            yield _Item(turnout.x, _FACING if turnout.way > 0 else _TRAILING, self._switch(turnout))
        for site in road.sites:
            yield _Item(site.x, _SITE, ", ".join(self._site(site)))
        yield from self._diamonds[road.name]

    def _length(self, true_m: float, wanted_m: float) -> tuple[str, float]:
        """Its text, and what that is read as. `wanted_m` makes up for rounding further west."""
        for unit in self._units:
            size_m, larger_m = (LENGTH_M[name] * self._scale for name in (unit.name, unit.larger))
            if true_m > larger_m - _EXACT_M and _is_round(true_m, larger_m / 2, 0):
                return f"{_number(round(true_m / larger_m, 1))} {unit.larger}", true_m
            if _is_round(true_m, size_m, 3):
                return f"{_number(round(true_m / size_m, 3))} {unit.name}", true_m
        name = self._units[0].name
        size_m = LENGTH_M[name] * self._scale
        rounded = (round(wanted_m / size_m, decimals) for decimals in count())
        value = next(each for each in rounded if abs(each * size_m - wanted_m) <= _CLOSE_M)
        return f"{_number(value)} {name}", value * size_m

    def _piece(self, piece: Piece, length: str) -> str:
        if not piece.tracks:
            return length
        name, *floating = piece.tracks
        misread = name.casefold() in ITEM_WORDS or _NUMBER_AND_UNIT.fullmatch(name)
        text = f"track {name} {length}" if misread else f"{name} {length}"
        tracks = self._plan.tracks
        owners = [tracks[each].location for each in piece.tracks]
        if not floating:
            return text + self._at("track", name, owners[0])
        if owners[0] == owners[1]:
            ats = [self._at("track", each, owners[0]) for each in piece.tracks]
            return f"{text} floating {floating[0]}{max(ats)}"
        return f"{text} at {owners[0]} floating {floating[0]} at {owners[1]}"

    def _at(self, kind: str, name: str, location: str) -> str:
        if (kind, name) in self._owned or (location == ONLY_LOCATION and not self._has_sites):
            return ""
        self._owned.add((kind, name))
        return f" at {location}"

    def _switch(self, turnout: Turnout) -> str:
        switch = turnout.switch
        text = f"switch {turnout.name}"
        if switch.name != turnout.name:
            text += f" as {switch.name}"
        text += " power" * switch.power + " hand" * switch.hand
        return text + self._at("switch", switch.name, switch.location)

    def _site(self, site: SignalSite) -> Iterator[str]:
        yield f"location {site.location}"
        for way, way_name in WAY_NAMES.items():
            if signals := [self._plan.signals[name] for name in site.signals.get(way, ())]:
                text = f"signal {'/'.join(signal.name for signal in signals)} {way_name}"
                text += " permissive" * all(signal.permissive for signal in signals)
                yield text + f" lamps {'/'.join(signals[0].heads)}" * bool(signals[0].heads)

    def _end(self, road: Road, side: int) -> str:
        if side in road.exits:
            name = road.exits[side]
            return "exit" if name == f"{road.name}-{WAY_NAMES[side]}" else f"exit {name}"
        if side not in road.ends:
            return "bumper"
        turnout, other = road.ends[side], road.ends.get(-side)
        text = "to" if side > 0 else "from"
        text += " switch" * (turnout.name.casefold() == "switch") + f" {turnout.name}"
        if turnout.way == side:
            return f"{text} westward"
        goes_back = side > 0 and other and other.road == turnout.road and other.x >= turnout.x
        return f"{text} eastward" if goes_back or turnout.road == road.name else text


def _heading(road: Road) -> Iterator[str]:
    if road.loop:
        yield "loop"
    yield _speed(road.speed_mps)
    if road.one_way:
        yield f"one-way {WAY_NAMES[road.one_way]}"
    if road.is_siding and len(road.ends) == 1:
        yield f"beside {road.main}"
    yield from [method for x, method in road.signalling if x <= road.west][-1:]


def _diamond_items(plan: Plan) -> dict[str, list[_Item]]:
    """By road. Where several diamonds have one name, each after the first is given a label."""
    items: dict[str, list[_Item]] = defaultdict(list)
    taken = {diamond.name.casefold() for diamond in plan.diamonds}
    written = set()
    for diamond in plan.diamonds:
        text = f"diamond {diamond.name}"
        if diamond.name.casefold() in written:
            labels = (f"X{number}" for number in count(len(taken)))
            label = next(each for each in labels if each.casefold() not in taken)
            taken.add(label.casefold())
            text = f"diamond {label} as {diamond.name}"
        written.add(diamond.name.casefold())
        for road, x in diamond.places:
            items[road].append(_Item(x, _DIAMOND, text))
    return items


def _wrapped(items: list[str]) -> list[str]:
    lines = items[:1]
    for item in items[1:]:
        if len(f"{_INDENT}{lines[-1]}, {item}") > _COLUMNS:
            lines.append(item)
        else:
            lines[-1] += f", {item}"
    return lines
