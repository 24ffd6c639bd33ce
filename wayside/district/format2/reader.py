"""Reads [track], [crossover] and [slip], and joins their drafts into a plan."""

from collections import defaultdict
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

from wayside.district.format2.connections import Drafts
from wayside.district.format2.drafts import Draft, DraftPiece, DraftStand, DraftSwitch
from wayside.district.format2.owners import Owners
from wayside.district.format2.tracks import read_track
from wayside.district.format2.words import Word, read_items
from wayside.district.limits import MAX_PLAN_ITEMS, TooLarge
from wayside.district.names import ONLY_LOCATION, Spellings
from wayside.district.scales import Proportions
from wayside.district.tables import Table
from wayside.errors import InputError, Problems
from wayside.text import checked_name
from wayside.track.lowering import SAME_M
from wayside.track.plan import (
    WAY_NAMES,
    Diamond,
    Piece,
    Plan,
    Road,
    Signal,
    SignalSite,
    Switch,
    Track,
    Turnout,
)
from wayside.units import MPH, show_length

TABLES = ("track", "crossover", "slip")

_SLOW_MPS = 15 * MPH
_SAME_LENGTH_M = 1.0


class _Join(NamedTuple):
    """What the track that branches from a switch says of it."""

    branch: Draft
    side: int
    way: int
    """As in `Turnout`."""


def read_format2(document: Table, proportions: Proportions, other_locations: list[str]) -> Plan:
    problems = Problems()
    drafts = Drafts(proportions, problems)
    tracks, crossovers = document.table("track"), document.table("crossover")
    example = '"1 mi, switch 1, 2 mi"'
    if not tracks.data:
        raise InputError(f"a district needs a [track] table, with Main = {example}", tracks.place())
    texts = {}
    for key in tracks.data:
        with problems:
            texts[_name(tracks, key)] = read_items(tracks, key, example)
    if sum(len(items) for _, items in texts.values()) > MAX_PLAN_ITEMS:
        raise TooLarge(
            f"a plan has at most {MAX_PLAN_ITEMS:,} items; divide it into several districts",
            tracks.place(),
        )
    for name, (heading, items) in texts.items():
        with problems:
            drafts.add(read_track(name, heading, items, proportions.scale, problems))
    problems.raise_any()
    if "scale" not in document:
        _refuse_model_without_scale(drafts, proportions)
    drafts.add_slips(document.table("slip"))
    for key in crossovers.data:
        with problems:
            drafts.add_crossover(crossovers, _name(crossovers, key), key)
    problems.raise_any()
    return _Joiner(drafts, proportions, other_locations, problems).plan()


def _name(table: Table, key: str) -> Word:
    return Word(checked_name(key, table.place(key)), table.place(key))


def _refuse_model_without_scale(drafts: Drafts, proportions: Proportions) -> None:
    longest = max(drafts.tracks.values(), key=lambda draft: draft.length_m)
    if 0 < longest.length_m < 3 * proportions.clearance_m:
        raise InputError(
            f"the longest track is {show_length(longest.length_m)}, which is too short for a real "
            'train; for a model, write its scale at the top of the file: scale = "HO"',
            longest.name.place,
        )


class _Joiner:
    def __init__(
        self,
        drafts: Drafts,
        proportions: Proportions,
        other_locations: list[str],
        problems: Problems,
    ) -> None:
        self._drafts, self._proportions, self._problems = drafts, proportions, problems
        self._plan = Plan(clearance_m=proportions.clearance_m)
        self._names = Spellings(other_locations)
        self._joins: dict[str, _Join] = {}
        """By the switch's name in small letters."""

    def plan(self) -> Plan:
        drafts, problems = self._drafts, self._problems
        for step in (self._join, self._refuse_idle_switches, self._refuse_crowding, self._lay):
            for draft in drafts.tracks.values():
                with problems:
                    step(draft)
            problems.raise_any()
        self._add_diamonds()
        self._check_coordinates()
        owners = self._owners()
        self._add_track_circuits(owners)
        self._add_switches(owners)
        problems.raise_any()
        return self._plan

    def _join(self, draft: Draft) -> None:
        for side, name in draft.joins.items():
            self._drafts.switch(name)
            join = _Join(draft, side, -side * (draft.ends[side].way or 1))
            if (first := self._joins.setdefault(name.key, join)) is not join:
                raise InputError(
                    f"switch {name.text} already leads to {first.branch.name.text}; a switch has "
                    "one branch, so add another switch",
                    name.place,
                )
        self._refuse_open_ends(draft)
        self._refuse_open_way(draft)

    def _refuse_open_ends(self, draft: Draft) -> None:
        if len(draft.ends) == 1 and draft.joins:
            ((side, name),) = draft.joins.items()
            if self._drafts.switch(name)[0] is not draft:
                where, join = ("end", "to") if side < 0 else ("begin", "from")
                raise InputError(
                    f"say what is at the {WAY_NAMES[-side]} end of {draft.name.text}: {where} it "
                    f"with 'bumper' for a spur, with 'exit' if trains leave the plan there, or "
                    f"with '{join} SWITCH'",
                    draft.name.place,
                )

    def _refuse_open_way(self, draft: Draft) -> None:
        """A track that comes back to where it has been may turn trains round, or may not."""
        at = {side: self._drafts.switch(name) for side, name in draft.joins.items()}
        for side, (road, switch) in at.items():
            join = f"{'to' if side > 0 else 'from'} {switch.name.text}"
            if road is draft and not draft.ends[side].way:
                raise InputError(
                    f"{draft.name.text} joins itself, so say which way a train goes there: "
                    f"'{join} westward' for a reversing loop, or '{join} eastward' for a circle",
                    draft.ends[side].place,
                )
        if len(at) == 2 and not (draft.ends[-1].way or draft.ends[1].way):
            (road, start), (other, end) = at[-1], at[1]
            if road is other and not road.loop and (end.x, end.order) < (start.x, start.order):
                first, last = end.name.text, start.name.text
                raise InputError(
                    f"switch {first} is west of switch {last}; write 'from {first}' and "
                    f"'to {last}' for a siding, 'to {first} westward' for a track that turns "
                    f"trains round, or 'to {first} eastward' for one that makes a circle",
                    draft.ends[1].place,
                )

    def _refuse_idle_switches(self, draft: Draft) -> None:
        for name, place in (s.name for s in draft.switches if s.name.key not in self._joins):
            self._problems.add(
                f"switch {name} leads nowhere; begin a track with 'from {name}' if trains going "
                f"east can turn off here, end one with 'to {name}' if they join here, or name it "
                "in a [crossover]",
                place,
            )

    def _refuse_crowding(self, draft: Draft) -> None:
        """What is written on a switch's branch side needs some track between it and the points."""
        joined = [(switch, self._joins[switch.name.key].way) for switch in draft.switches]
        for (west, west_way), (east, east_way) in pairwise(joined):
            if west.x == east.x and west_way > east_way:
                raise InputError(
                    f"switches {west.name.text} and {east.name.text} branch toward each other; "
                    "put a length of track between them",
                    east.name.place,
                )
        # By x and by the way in which it branches, the outermost switch and the order of its item.
        heels: dict[tuple[float, int], tuple[Word, float]] = {}
        for side, name in draft.joins.items() if draft.length_m else ():
            heels[draft.length_m * (side > 0), -side] = name, side * inf
        for switch, way in sorted(joined, key=lambda each: each[0].order * each[1]):
            heels.setdefault((switch.x, way), (switch.name, switch.order))
        things = [("signal", s.x, s.order, s.place) for s in draft.sites if s.signals]
        things += [("diamond", c.x, c.order, c.name.place) for c in draft.crossings]
        for (kind, x, order, place), way in product(things, WAY_NAMES):
            if (heel := heels.get((x, way))) and (order - heel[1]) * way > 0:
                clear = show_length(self._plan.clearance_m, self._proportions.scale)
                raise InputError(
                    f"the two tracks of switch {heel[0].text} have not yet parted at this {kind}; "
                    f"put track between them (a train is clear of the switch after {clear})",
                    place,
                )

    def _beside(self, draft: Draft) -> tuple[Draft, float, float] | None:
        """If it leaves a track and joins it again further east: that track, and the two places."""
        if len(draft.joins) < 2 or any(end.way < 0 for end in draft.ends.values()):
            return None
        (road, start), (other, end) = (self._drafts.switch(draft.joins[side]) for side in (-1, 1))
        if road is not other or road is draft or start.worked.key == end.worked.key:
            return None
        east = end.x + road.length_m * (road.loop and end.x < start.x)
        return (road, start.x, east) if start.x < east else None

    def _is_main(self, draft: Draft) -> bool:
        return not draft.beside and not self._beside(draft)

    def _said_beside(self, draft: Draft, main: Word) -> tuple[str, float]:
        """The track that a spur lies beside, and the x on that track of the spur's west end."""
        if len(draft.joins) == 1:
            ((side, name),) = draft.joins.items()
            other, switch = self._drafts.switch(name)
            along = other is not draft and draft.ends[side].way >= 0
            if other.name.key == main.key and along and self._is_main(other):
                return other.name.text, switch.x - draft.length_m * (side > 0)
        raise InputError(
            f"'beside {main.text}' is for a spur with one switch, which stands in main track "
            f"{main.text} and is not 'westward'; take it out",
            main.place,
        )

    def _lay(self, draft: Draft) -> None:
        name, place = draft.name
        main, west, beside = name, 0.0, self._beside(draft)
        if beside and not (draft.pieces or draft.switches or draft.sites or draft.crossings):
            draft.length_m = beside[2] - beside[1]
            draft.pieces.append(DraftPiece(0, draft.length_m, ()))
        if not draft.pieces:
            raise InputError(f"{name} has no length; give it some track, such as '2 m'", place)
        if draft.loop and draft.length_m < 3 * self._plan.clearance_m:
            least = show_length(3 * self._plan.clearance_m, self._proportions.scale)
            raise InputError(f"a loop is at least {least} round; check its lengths", place)
        if draft.beside:
            main, west = self._said_beside(draft, draft.beside)
        elif beside and self._is_main(beside[0]):
            other, from_x, to_x = beside
            if to_x <= other.length_m and abs(to_x - from_x - draft.length_m) < _SAME_LENGTH_M:
                main, west = other.name.text, from_x
        through = not draft.joins or any(end.kind == "exit" for end in draft.ends.values())
        through |= any(self._drafts.switch(each)[0] is draft for each in draft.joins.values())
        speed = draft.speed_mps or (self._proportions.speed_mps if through else _SLOW_MPS)
        road = Road(name, main, speed, west, west + draft.length_m, place)
        road.loop, road.one_way = draft.loop, draft.one_way
        road.drawn = [point._replace(x=west + point.x) for point in draft.drawn]
        road.jumps = frozenset(draft.jumps)
        road.signalling = [(west + x, method) for x, method in draft.signalling.items()]
        self._plan.roads[name] = road
        for piece in draft.pieces:
            tracks = tuple(self._names.track(*each) for each in piece.tracks)
            written = piece.tracks[0].place if tracks else None
            road.pieces.append(Piece(name, west + piece.west, west + piece.east, tracks, written))
        for site in draft.sites:
            with self._problems:
                self._add_stand(road, draft, site)
        for side in () if draft.loop else (-1, 1):
            end = draft.ends.get(side)
            if end is None or end.kind == "exit":
                word = (end and end.name) or Word(f"{name}-{WAY_NAMES[side]}", place)
                road.exits[side] = self._names.new("exit", *word)

    def _add_stand(self, road: Road, draft: Draft, written: DraftStand) -> None:
        named = written.location or next(iter(written.signals.values()))[0]
        signals = {
            way: tuple(self._names.new("signal", *name) for name in written.signals.get(way, ()))
            for way in WAY_NAMES
        }
        typicals = {way: written.typicals.get(way, draft.typicals) for way in WAY_NAMES}
        location, x = self._names.known("location", named.text), road.west + written.x
        site = SignalSite(
            location, road.name, x, signals, typicals, written.settings, written.place
        )
        road.sites.append(site)
        for way, names in signals.items():
            for name in names:
                heads = written.heads.get(way, ()) if name == names[0] else ()
                self._plan.signals[name] = Signal(name, site, way, way in written.permissive, heads)

    def _place(self, draft: Draft, x: float) -> tuple[str, float]:
        return draft.name.text, self._plan.roads[draft.name.text].west + x

    def _add_diamonds(self) -> None:
        crossed, known_as = defaultdict(list), {}
        for draft in self._drafts.tracks.values():
            for name, x, _, is_slip, said in draft.crossings:
                if said:
                    known_as[name.key, is_slip] = said
                crossed[name.key, is_slip].append((name, self._place(draft, x)))
        for key, found in crossed.items():
            name, places = found[-1][0], [place for _, place in found]
            same = places[0][0] == places[-1][0] and abs(places[0][1] - places[-1][1]) < SAME_M
            if len(found) == 2 and not same:
                known = known_as.get(key, found[0][0])
                self._plan.diamonds.append(Diamond(known.text, (places[0], places[1])))
            else:
                self._problems.add(
                    f"write 'diamond {name.text}' exactly twice: once in each of the two tracks "
                    "that cross there",
                    name.place,
                )

    def _check_coordinates(self) -> None:
        drafts = self._drafts.tracks.values()
        for draft in drafts if any(draft.drawn for draft in drafts) else ():
            if not draft.drawn and len(draft.joins) < 2:
                self._problems.add(
                    f"other tracks have coordinates, so {draft.name.text} needs them too; add an "
                    "item such as (120, 40) at each end that is not at a switch",
                    draft.name.place,
                )

    def _owners(self) -> Owners:
        junctions = []
        for key, (draft, switch) in self._drafts.switches.items():
            branch, side, _ = self._joins[key]
            end = self._place(branch, branch.length_m * (side > 0))
            junctions.append((self._place(draft, switch.x), end))
        return Owners(self._plan.roads, junctions, next(self._names.locations(), ONLY_LOCATION))

    def _owner(self, what: str, said: list[Word], nearest: str) -> str:
        for word in said:
            if word.key != said[0].key:
                raise InputError(f"{what} is already at {said[0].text}; say so once", word.place)
        return self._names.location(*said[0]) if said else nearest

    def _add_track_circuits(self, owners: Owners) -> None:
        pieces = defaultdict(list)
        for draft in self._drafts.tracks.values():
            for piece in draft.pieces:
                for word in piece.tracks:
                    pieces[self._names.known("track", word.text)].append((draft, piece, word))
        for name, laid in pieces.items():
            draft, first, word = laid[0]
            nearest = owners.of(*self._place(draft, (first.west + first.east) / 2))
            with self._problems:
                said = [at for _, piece, each in laid if (at := piece.owner(each))]
                owner = self._owner(f"track circuit {name}", said, nearest)
                self._plan.tracks[name] = Track(name, owner, word.place)

    def _throwing(self, name: Word, parts: list[DraftSwitch]) -> tuple[bool, bool]:
        """Whether the switch that works these points is said to be `power`, and to be `hand`."""
        _, namesake = self._drafts.switches.get(name.key, (None, None))
        if namesake and namesake.worked.key != name.key:
            raise InputError(
                f"switch {name.text} is itself worked as {namesake.worked.text}; write "
                f"'as {namesake.worked.text}' here too, or choose another name",
                name.place,
            )
        power, hand = any(each.power for each in parts), any(each.hand for each in parts)
        if power and hand:
            raise InputError(
                f"switch {name.text} cannot be both 'power' and 'hand'; take one out", name.place
            )
        return power, hand

    def _add_switches(self, owners: Owners) -> None:
        worked: dict[str, list[tuple[Draft, DraftSwitch]]] = defaultdict(list)
        for draft, each in self._drafts.switches.values():
            worked[each.worked.key].append((draft, each))
        switches: dict[str, Switch] = {}
        for key, parts in worked.items():
            draft, first = parts[0]
            name, place = first.worked
            said = [each.at for _, each in parts if each.at]
            with self._problems:
                owner = self._owner(f"switch {name}", said, owners.of(*self._place(draft, first.x)))
                power, hand = self._throwing(first.worked, [each for _, each in parts])
                switches[key] = Switch(name, owner, power, place, hand)
        self._problems.raise_any()
        for key, (draft, each) in self._drafts.switches.items():
            branch, side, way = self._joins[key]
            switch, (road, x) = switches[each.worked.key], self._place(draft, each.x)
            turnout = Turnout(each.name.text, switch, road, x, way, branch.name.text, -side)
            self._plan.add_turnout(turnout)
