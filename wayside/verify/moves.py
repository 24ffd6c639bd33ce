"""What trains can do in a part.

A train covers one, two or three cells. Either end may move on by a cell, so it can reverse
anywhere. It passes an absolute signal only on a proceed aspect, and a permissive one at any time.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations, product
from typing import NamedTuple

from wayside.district.model import District
from wayside.track.plan import WAY_NAMES
from wayside.verify.parts import Part
from wayside.verify.scene import ON_SIGHT, PROMISED, RUN, RUNNING, Train, View
from wayside.verify.stopping import time_to_stop_ms
from wayside.verify.territory import Cell, Link, Mast, bits

MOST_CELLS = 3


class Traffic:
    """Where all the trains are. There is one object for each arrangement."""

    __slots__ = ("calm", "masts", "moves", "occupied", "trains", "weaker")

    def __init__(self, trains: tuple[Train, ...], masts: tuple[Mast, ...]) -> None:
        self.trains, self.masts = trains, masts
        """`masts` are those that could be passed in the next move."""
        self.occupied = frozenset(n for t in trains for cell in t.cells for n in cell.tracks)
        self.calm = self
        """The same, after something else has happened, which frees the signals of any promise."""
        self.weaker: list[Traffic] = []
        """The same with less authority. Those trains could do no more, and break no other rule."""
        self.moves: dict[object, list[Move]] = {}


class Step(NamedTuple):
    old: Train | None
    new: Train | None
    way: int
    """In which it moves."""
    link: Link | None = None
    """That its head takes."""
    aspect: str = ""

    def describe(self, reverses: bool) -> str:
        old, new, link = self.old, self.new, self.link
        if old is None:
            subject = f"A train bound {WAY_NAMES[self.way]}"
        else:
            subject = f"The train in {' and '.join(dict.fromkeys(c.name for c in old.cells))}"
            if reverses:
                subject += " reverses, and"
        if link and link.to:
            if not link.mast:
                return f"{subject} enters {link.to.name}."
            if self.aspect:
                return f"{subject} passes {link.mast.name} at {self.aspect}, into {link.to.name}."
            return f"{subject} stops at {link.mast.name}, and goes on into {link.to.name}."
        assert old
        left = next(cell for cell in old.cells if not new or cell not in new.cells)
        return f"{subject} clears {left.name}." if new else f"{subject} leaves."


class Move(NamedTuple):
    traffic: Traffic
    steps: tuple[Step, ...]


class Headings:
    """Follows the trains through a series of moves, to tell when one turns round.

    A state does not say which way a train on sight last moved, as it may go either way.
    """

    def __init__(self) -> None:
        self._trains: list[tuple[int, int]] = []
        """The cells of each, and its way."""

    def follow(self, move: Move) -> list[bool]:
        """Whether each step of the next move is a reversal."""
        reversals = []
        for step in move.steps:
            reverses = False
            if step.old:
                # Of two trains in the same cells, it is the one that need not turn.
                cells = bits(step.old.cells)
                reverses = (cells, step.way) not in self._trains
                self._trains.remove((cells, -step.way if reverses else step.way))
            reversals.append(reverses)
        self._trains += [(bits(step.new.cells), step.way) for step in move.steps if step.new]
        return reversals


def _order(train: Train) -> tuple[int, ...]:
    return train.cells[-1].bit, train.cells[0].bit, *train[1:]


class Dispatch:
    def __init__(self, district: District, part: Part, most_trains: int) -> None:
        self._part, self._most = part, most_trains
        self._longest_m = max(kind.length_m for kind in district.traffic.kinds)
        self._time_to_stop_ms = cache(partial(time_to_stop_ms, district))
        self._entrances = [
            link
            for cell in part.cells
            for way, links in cell.entrances.items()
            for link in links
            if all(self._outside(each.start) for each in links) and cell.road.one_way in (0, way)
        ]
        self._known: dict[tuple[Train, ...], Traffic] = {}
        self._barred: dict[View, frozenset[Link]] = {}
        self.empty = self.traffic(())

    def _outside(self, cell: Cell | None) -> bool:
        return cell is None or not cell.bit & self._part.bits

    def traffic(self, trains: tuple[Train, ...] | list[Train]) -> Traffic:
        ordered = tuple(sorted(map(_usual, trains), key=_order))
        if ordered not in self._known:
            links = [*self._entrances] if len(ordered) < self._most else []
            for train in ordered:
                links += train.cells[-1].exits[train.way] + train.cells[0].exits[-train.way]
            made = Traffic(ordered, tuple(link.mast for link in links if link.mast))
            self._known[ordered] = made
            made.calm = self.traffic([_calm(train) for train in ordered])
            ways = ((train, _calm(train), Train(*train[:2], ON_SIGHT)) for train in ordered)
            made.weaker = [
                t for t in dict.fromkeys(map(self.traffic, product(*ways))) if t is not made
            ]
        return self._known[ordered]

    def moves(self, traffic: Traffic, view: View) -> list[Move]:
        if view not in self._barred:
            self._barred[view] = self._bar(view)
        key = view.lining, self._barred[view], *map(view.aspects.get, traffic.masts)
        if key not in traffic.moves:
            traffic.moves[key] = list(self._moves(traffic, view))
        return traffic.moves[key]

    def _bar(self, view: View) -> frozenset[Link]:
        """No train comes in from the rest of the district against an interlocked signal."""
        return frozenset(
            link
            for link in self._entrances
            for shown in view.interlocked
            if link.start and link.to and shown.mast.way != link.way
            if view.lining.section(shown.mast).bits & link.to.bit
        )

    def _moves(self, traffic: Traffic, view: View) -> Iterator[Move]:
        steps = [step for train in traffic.trains for step in self._steps(train, view)]
        if len(traffic.trains) < self._most:
            steps += self._arrivals(traffic, view)
        groups: list[tuple[Step, ...]] = [(step,) for step in steps]
        groups += [pair for pair in combinations(filter(_races, steps), 2) if _rivals(*pair)]
        for group in groups:
            others = list(traffic.trains)
            for step in group:
                if step.old:
                    others.remove(step.old)
            trains = [*map(_calm, others), *(step.new for step in group if step.new)]
            if len(group) > 1:
                trains = list(map(_calm, trains))
            if len(trains) <= self._most and (fitted := _fit(trains)) is not None:
                yield Move(self.traffic(fitted), group)

    def _steps(self, old: Train, view: View) -> Iterator[Step]:
        for train in (old, Train(old.cells[::-1], -old.way, ON_SIGHT)):
            cells, exits = train.cells, train.cells[-1].exits[train.way]
            if len(cells) > 1:
                yield Step(old, train._replace(cells=cells[1:]), train.way)
            elif exits and all(self._outside(k.to) or k.mast in self._part.shut for k in exits):
                yield Step(old, None, train.way)
            if len(cells) < MOST_CELLS and sum(c.length_m for c in cells[1:]) < self._longest_m:
                for link in exits:
                    if not self._outside(link.to) and link.to not in cells:
                        yield from _advance(old, train, link, view)

    def _arrivals(self, traffic: Traffic, view: View) -> Iterator[Step]:
        """One that comes from the rest of the district against a running train is on sight."""
        taken = bits(cell for train in traffic.trains for cell in train.cells)
        for link in self._entrances:
            assert link.to
            opposed = link.start and any(
                view.lining.section_ahead(train.cells[-1], train.way).bits & link.to.bit
                for train in traffic.trains
                if train.authority and train.way != link.way
            )
            if (link.mast or not taken & link.to.bit) and link not in self._barred[view]:
                train = Train((), link.way, ON_SIGHT if opposed else RUNNING)
                yield from _advance(None, train, link, view)

    def braking(self, traffic: Traffic, before: View, after: View, ago_ms: int) -> Traffic:
        """A running train that loses an interlocked signal needs time to stop."""
        trains = []
        for train in traffic.trains:
            head = train.cells[-1]
            mast = before.lining.ahead(head, train.way).ends_at if train.authority else None
            if mast and mast.interlocked:
                if after.aspects.get(mast) in RUN:
                    train = train._replace(stops_in_ms=0)
                elif before.aspects.get(mast) in RUN:
                    needs_ms = self._time_to_stop_ms(mast, head.road.speed_mps)
                    train = train._replace(stops_in_ms=max(0, needs_ms - ago_ms))
            trains.append(train)
        return traffic if tuple(trains) == traffic.trains else self.traffic(trains)

    def later(self, traffic: Traffic, ms: int) -> Traffic:
        return self.traffic(
            [t._replace(stops_in_ms=max(0, t.stops_in_ms - ms)) for t in traffic.calm.trains]
        )


def _usual(train: Train) -> Train:
    """A train on sight may go either way, so it is always listed as eastward."""
    return train if train.authority or train.way > 0 else Train(train.cells[::-1], 1, ON_SIGHT)


def _calm(train: Train) -> Train:
    return train._replace(authority=RUNNING) if train.authority == PROMISED else train


def _advance(old: Train | None, train: Train, link: Link, view: View) -> Iterator[Step]:
    assert link.to
    moved, mast = train._replace(cells=(*train.cells, link.to)), link.mast
    aspect = view.aspects.get(mast, "") if mast else ""
    if view.lining.open_to(link) and (aspect or not (mast and mast.absolute)):
        if mast:
            following = view.lining.block(mast).ends_at
            promised = aspect == "clear" and following is not None
            authority = PROMISED if promised else RUNNING if aspect in RUN else ON_SIGHT
            moved = Train(moved.cells, moved.way, authority)
        yield Step(old, moved, moved.way, link, aspect)


def _races(step: Step) -> bool:
    """Whether a train passes an absolute signal, or comes on to the plan."""
    link = step.link
    return bool(link and (link.start is None or (link.mast and link.mast.absolute)))


def _rivals(one: Step, other: Step) -> bool:
    """Two trains that face each other, or are on different roads, may move at one instant."""
    assert one.new and other.new
    roads = [step.cells[-1].road.main for step in (one.new, other.new)]
    apart = one.old is None or one.old is not other.old
    return apart and (one.new.way != other.new.way or roads[0] != roads[1])


def _fit(trains: list[Train]) -> list[Train] | None:
    """Two trains may share a cell at an end of each, and then both move on sight."""
    for (i, one), (j, other) in combinations(enumerate(trains), 2):
        if shared := bits(one.cells) & bits(other.cells):
            if shared & (shared - 1) or shared & bits((*one.cells[1:-1], *other.cells[1:-1])):
                return None
            trains[i], trains[j] = Train(*one[:2], ON_SIGHT), Train(*other[:2], ON_SIGHT)
    return trains
