"""Turns crossovers and slips into short tracks between switches that are worked as one."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from wayside.district.format2.drafts import Draft, DraftCrossing, DraftEnd, DraftPiece, DraftSwitch
from wayside.district.format2.tracks import read_track
from wayside.district.format2.words import Item, Word, read_items
from wayside.district.scales import Proportions
from wayside.district.tables import Table
from wayside.errors import InputError, Place, Problems, suggest
from wayside.track.lowering import SAME_M
from wayside.units import length_m, speed_mps

_SLIP_REACH = 0.5
"""How far a slip's points are from its diamond, as a share of the clearance. With less, a train
that waits for the points at one end would foul those at the other."""


class _Side(NamedTuple):
    """One side of `5A to 5B`. Its way is 0 if none was written."""

    name: Word
    way: int


@dataclass
class _Connection:
    """What the text of a crossover or a slip says."""

    name: Word
    moves: list[tuple[_Side, _Side]] = field(default_factory=list)
    length_m: float | None = None
    speed_mps: float | None = None
    power: bool = False
    hand: bool = False
    at: Word | None = None
    diamond: Word | None = None


class Drafts:
    """Every track of a plan, and the switches that stand in them."""

    def __init__(self, proportions: Proportions, problems: Problems) -> None:
        self.tracks: dict[str, Draft] = {}
        self.switches: dict[str, tuple[Draft, DraftSwitch]] = {}
        """Both are by the name in small letters."""
        self._proportions, self._problems = proportions, problems
        self._as: set[str] = set()
        """The switches that were written with `as`."""

    def add(self, draft: Draft) -> None:
        if self.tracks.setdefault(draft.name.key, draft) is not draft:
            raise InputError(
                f"there is already a track, crossover or slip named {draft.name.text}; rename one",
                draft.name.place,
            )
        for switch in draft.switches:
            with self._problems:
                self._add_switch(draft, switch)

    def _add_switch(self, draft: Draft, switch: DraftSwitch) -> None:
        name = switch.name
        if switch.worked_as:
            self._as.add(name.key)
        if self.switches.setdefault(name.key, (draft, switch))[1] is not switch:
            raise InputError(
                f"there is already a switch named {name.text}; rename one, or write "
                f"'from {name.text}' or 'to {name.text}' where a track branches from it",
                name.place,
            )

    def switch(self, name: Word) -> tuple[Draft, DraftSwitch]:
        if name.key not in self.switches:
            known = (switch.name.text for _, switch in self.switches.values())
            hint = suggest(name.text, known, f"write 'switch {name.text}' in the track it is in")
            raise InputError(f"no switch {name.text}{hint}", name.place)
        return self.switches[name.key]

    def add_crossover(self, table: Table, name: Word, key: str) -> None:
        heading, items = read_items(table, key, '"5A to 5B"')
        if any(item.peek().key == "from" and item.peek(2).key != "to" for item in items[:2]):
            draft = read_track(name, heading, items, self._proportions.scale, self._problems)
            if len(draft.joins) < 2:
                raise InputError("a crossover ends at a switch: 'to 5B'", items[-1].place)
            self._work_as(_Connection(name), list(draft.joins.values()))
            self.add(draft)
            return
        crossover = self._read(name, [*heading, *items], "switch")
        if not 1 <= len(crossover.moves) <= 2:
            raise InputError(
                'write a crossover as "5A to 5B", and a double one as "5A to 5B, 5C to 5D"',
                name.place,
            )
        self._work_as(crossover, [side.name for move in crossover.moves for side in move])
        span_m = self._span(crossover) if len(crossover.moves) == 2 else None
        self._connect(crossover, crossover.length_m or span_m or self._proportions.crossover_m)

    def _read(self, name: Word, items: list[Item], joined: str) -> _Connection:
        """`joined` is the kind of thing that its moves name."""
        read = _Connection(name)
        for item in items:
            if any(word.key == "to" for word in item.words[1:]):
                item.take("from")
                start = _Side(item.name(f"a {joined}"), item.way())
                if not item.take("to"):
                    item.finish("write 'to', 'eastward' or 'westward'")
                read.moves.append((start, _Side(item.name(f"a {joined}"), item.way())))
            elif item.take("power"):
                read.power = True
            elif item.take("hand"):
                read.hand = True
            elif item.take("at"):
                read.at = item.name("a location")
            elif item.has_speed():
                read.speed_mps = speed_mps(*item.quantity("a speed"))
            elif joined == "switch" and item.take("diamond"):
                read.diamond = item.name("the diamond")
            elif joined == "switch" and item.has_length():
                read.length_m = length_m(*item.quantity("a length"), self._proportions.scale)
            else:
                raise self._unknown(item, items, joined)
            item.finish()
        return read

    def _unknown(self, item: Item, items: list[Item], joined: str) -> InputError:
        known = self.switches if joined == "switch" else self.tracks
        named = [word.text for each in items for word in each.words if word.key in known]
        if len(named) == 2 and any(word.key in known for word in item.words):
            one, other = named
            return InputError(
                f'say which way a train going east crosses over: "{one} to {other}", or '
                f'"{other} to {one}"',
                item.place,
            )
        kinds = "'5A to 5B', a length" if joined == "switch" else "'double', 'TRACK to TRACK'"
        return InputError(
            f"cannot read '{item}'; write {kinds}, a speed, 'power', 'hand' or 'at LOCATION'",
            item.place,
        )

    def _work_as(self, connection: _Connection, names: list[Word]) -> None:
        name = connection.name
        if name.key in self.switches and name.key not in (each.key for each in names):
            raise InputError(f"there is already a switch named {name.text}; rename one", name.place)
        for _, switch in map(self.switch, names):
            if (said := switch.worked_as) and said.key != name.key and switch.name.key in self._as:
                raise InputError(
                    f"switch {switch.name.text} is worked as a part of {name.text}; take out "
                    f"'as {said.text}'",
                    said.place,
                )
            switch.worked_as = name
            switch.hand |= connection.hand
            switch.power |= connection.power
            switch.at = connection.at or switch.at

    def _span(self, crossover: _Connection) -> float | None:
        """The length of a double crossover along its tracks. On each, its switches must face each
        other, or its two moves would not cross."""
        on: dict[str, list[tuple[float, int]]] = defaultdict(list)
        for move in crossover.moves:
            for side, sign in zip(move, (1, -1), strict=True):
                draft, switch = self.switch(side.name)
                on[draft.name.key].append((switch.x, sign * (side.way or 1)))
        pairs = [sorted(each) for each in on.values() if len(each) == 2]
        facing = [east[0] - west[0] for west, east in pairs if west[1] > east[1]]
        if len(facing) < len(pairs) and not any(self.tracks[key].loop for key in on):
            raise InputError(
                "these two moves do not cross, as those of a double crossover do; write each as a "
                "crossover of its own",
                crossover.moves[1][0].name.place,
            )
        return max(facing, default=None)

    def _connect(self, connection: _Connection, track_m: float) -> None:
        """Each half of each track is in the track circuit of the switch at its end."""
        name, double = connection.name, len(connection.moves) > 1
        for number, (start, end) in enumerate(connection.moves, 1):
            draft = Draft(Word(f"{name.text}-{number}", name.place) if double else name)
            draft.speed_mps, draft.length_m = connection.speed_mps, track_m
            for side, each, west in ((-1, start, 0.0), (1, end, track_m / 2)):
                draft.ends[side] = DraftEnd("switch", each.name.place, each.name, each.way)
                tracks = self._circuit_beyond(each.name, -side * (each.way or 1))
                draft.pieces.append(DraftPiece(west, west + track_m / 2, tracks))
            crossed = [name] * double + [connection.diamond] * bool(connection.diamond)
            draft.crossings = [DraftCrossing(each, track_m / 2, 0) for each in crossed if each]
            self.add(draft)

    def _circuit_beyond(self, name: Word, way: int) -> tuple[Word, ...]:
        draft, switch = self.switch(name)
        if not draft.pieces:
            return ()
        index = bisect_left(draft.pieces, switch.x + way * SAME_M, key=lambda piece: piece.east)
        if draft.loop and not 0 < switch.x + way * SAME_M < draft.length_m:
            index = 0 if way > 0 else len(draft.pieces)
        return draft.pieces[min(index, len(draft.pieces) - 1)].tracks[:1]

    def add_slips(self, table: Table) -> None:
        slips: dict[str, list[tuple[Draft, DraftCrossing]]] = defaultdict(list)
        taken: dict[str, list[float]] = {}
        for draft in self.tracks.values():
            for crossing in (each for each in draft.crossings if each.is_slip):
                slips[crossing.name.key].append((draft, crossing))
            xs = [each.x for each in draft.switches] + [each.x for each in draft.sites]
            taken[draft.name.key] = sorted(
                [0, *xs, *(c.x for c in draft.crossings), draft.length_m]
            )
        keys = {key.casefold(): key for key in table.data}
        for key in (key for fold, key in keys.items() if fold not in slips):
            self._problems.add(
                f"no track has this slip; write 'slip {key[:40]}' in the two that cross there",
                table.place(key),
            )
        for fold, crossed in slips.items():
            with self._problems:
                slip = self._read_slip(table, keys.get(fold), crossed)
                self._add_slip(slip, crossed, taken)

    def _read_slip(
        self, table: Table, key: str | None, crossed: list[tuple[Draft, DraftCrossing]]
    ) -> _Connection:
        name = crossed[-1][1].name
        if len(crossed) != 2 or crossed[0][0] is crossed[1][0]:
            raise InputError(
                f"write 'slip {name.text}' once in each of the two tracks that cross there",
                name.place,
            )
        one, other = (draft.name.text for draft, _ in crossed)
        choices = (
            f'{name.text} = "double", or for a single slip the move that a train going east can '
            f'make: "{one} to {other}" or "{other} to {one}"'
        )
        if key is None:
            raise InputError(f"say its kind in [slip]: {choices}", name.place)
        heading, items = read_items(table, key, '"double"')
        doubles = [item for item in (*heading, *items) if item.take("double")]
        rest = [item for item in (*heading, *items) if item.words[0].key != "double"]
        slip = self._read(Word(name.text, table.place(key)), rest, "track")
        for item in doubles:
            way, (first, second) = item.way() or 1, (draft.name for draft, _ in crossed)
            item.finish()
            slip.moves += [(_Side(first, 1), _Side(second, way))]
            slip.moves += [(_Side(second, way), _Side(first, 1))]
        both = {one.casefold(), other.casefold()}
        if not 1 <= len(slip.moves) <= 2 or any(
            {side.name.key for side in move} != both for move in slip.moves
        ):
            raise InputError(f"write {choices}", slip.name.place)
        return slip

    def _add_slip(
        self,
        slip: _Connection,
        crossed: list[tuple[Draft, DraftCrossing]],
        taken: dict[str, list[float]],
    ) -> None:
        """Each move of a slip is a crossover from just short of its diamond to just beyond it."""
        reach_m = _SLIP_REACH * self._proportions.clearance_m
        for draft, crossing in crossed:
            room_m = _room_m(taken[draft.name.key], crossing.x, crossing.name.place)
            reach_m = min(reach_m, room_m / 2)
        crossings = {draft.name.key: (draft, crossing) for draft, crossing in crossed}
        letters, used = iter("ABCD"), set()

        def points(side: _Side, sign: int) -> _Side:
            draft, crossing = crossings[side.name.key]
            x = crossing.x + sign * (side.way or 1) * reach_m
            if (side.name.key, x) in used:
                raise InputError('these moves do not make a slip; write "double"', side.name.place)
            used.add((side.name.key, x))
            name = Word(slip.name.text + next(letters), slip.name.place)
            draft.switches.append(DraftSwitch(name, x, crossing.order))
            self._add_switch(draft, draft.switches[-1])
            return _Side(name, side.way or 1)

        slip.moves = [(points(start, -1), points(end, 1)) for start, end in slip.moves]
        self._work_as(slip, [side.name for move in slip.moves for side in move])
        self._connect(slip, 2 * reach_m)


def _room_m(xs: list[float], x: float, place: Place) -> float:
    """From a slip to the nearest other thing on its track."""
    first, last = bisect_left(xs, x), bisect_right(xs, x)
    if last - first > 1:
        raise InputError("a slip needs room for its points; put some track on each side", place)
    return min(x - xs[first - 1], xs[last] - x)
