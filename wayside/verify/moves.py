"""What trains can do in a part.

A train covers one, two or three cells. Either end may move on by a cell, so it can reverse
anywhere. It passes an absolute signal only on a proceed aspect, and a permissive one at any time.

Trains come and go at the ends of the part. Track that has no such end, as an oval has not, gets one
cell in which trains are put on it and taken off.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations, product
from typing import NamedTuple

from wayside.aspects import PROMISING, RUN
from wayside.district.model import District
from wayside.safety.cells import Cell, CellMap, Joint, Lane, bits
from wayside.safety.stopping import time_to_stop_ms
from wayside.safety.view import ON_SIGHT, PROMISED, RUNNING, SafetyView, Train
from wayside.track.graph import Mast
from wayside.track.plan import WAY_NAMES
from wayside.verify.parts import SearchPart, groups

MOST_CELLS = 3


class Arrangement:
    """Where all the trains are. There is one object for each arrangement."""

    __slots__ = ("calm", "masts", "moves", "occupied", "trains", "weaker")

    def __init__(self, trains: tuple[Train, ...], masts: tuple[Mast, ...]) -> None:
        self.trains, self.masts = trains, masts
        """`masts` are those that could be passed in the next move."""
        lanes = (lane for train in trains for lane in train.lanes)
        self.occupied = frozenset(name for lane in lanes for name in lane.cell.tracks)
        self.calm = self
        """The same, after something else has happened, which frees the signals of any promise."""
        self.weaker: list[Arrangement] = []
        """The same with less authority. Those trains could do no more, and break no other rule."""
        self.moves: dict[object, list[Move]] = {}


class TrainStep(NamedTuple):
    old: Train | None
    new: Train | None
    lanes: tuple[Lane, ...] = ()
    """Those that it was in, as they lie in the direction of this step."""
    joint: Joint | None = None
    """That its head passes."""
    aspect: str = ""
    by_hand: bool = False
    """Whether it is put on the track or taken off, and does not run there."""

    def describe(self, reverses: bool) -> str:
        old, new, joint = self.old, self.new, self.joint
        if old:
            names = dict.fromkeys(lane.cell.name for lane in old.lanes)
            subject = f"The train in {' and '.join(names)}{' reverses, and' * reverses}"
        else:
            assert new
            if self.by_hand:
                return f"A train is put on the track in {new.head.cell.name}."
            subject = f"A train bound {WAY_NAMES[new.head.way]}"
        if not new:
            return f"{subject} {'is taken off the track' if self.by_hand else 'leaves'}."
        if not joint:
            return f"{subject} clears {self.lanes[0].cell.name}."
        into = new.head.cell.name
        if not joint.mast:
            return f"{subject} enters {into}."
        if self.aspect:
            return f"{subject} passes {joint.mast.name} at {self.aspect}, into {into}."
        return f"{subject} stops at {joint.mast.name}, and goes on into {into}."


class Move(NamedTuple):
    traffic: Arrangement
    steps: tuple[TrainStep, ...]


class Headings:
    """Follows the trains through a series of moves, to tell when one turns round.

    A state does not say which way a train on sight last moved, as it may go either way.
    """

    def __init__(self) -> None:
        self._moved: list[tuple[Lane, ...]] = []
        """The lanes of each train that has moved. One that was put on the track faces any way."""

    def follow(self, move: Move) -> list[bool]:
        """Whether each step of the next move is a reversal."""
        reversals = []
        for step in move.steps:
            # Of two trains in the same cells, it is the one that need not turn.
            either = step.lanes, Train(step.lanes).turned().lanes
            last = next((lanes for lanes in either if lanes in self._moved), None)
            if last:
                self._moved.remove(last)
            reversals.append(last not in (None, step.lanes) and not step.by_hand)
        self._moved += [step.new.lanes for step in move.steps if step.new and not step.by_hand]
        return reversals


def _order(train: Train) -> tuple[int, ...]:
    head, legs = train.lanes[-1], (lane.first.number for lane in train.lanes)
    return head.bit, train.lanes[0].bit, head.way, train.authority, train.stops_in_ms, *legs


class TrainMoves:
    def __init__(
        self, district: District, cell_map: CellMap, part: SearchPart, most_trains: int
    ) -> None:
        self._cell_map, self._part, self._most = cell_map, part, most_trains
        self._longest_m = max(kind.length_m for kind in district.traffic.kinds)
        self._time_to_stop_ms = cache(partial(time_to_stop_ms, district))
        self._entrances = [
            joint
            for cell in part.cells
            for way, lane in cell.lanes.items()
            for joint in lane.entrances
            if not joint.start
            or joint in part.cuts
            or all(self._outside(each.start) for each in lane.entrances)
            if cell.road.one_way in (0, way)
        ]
        entered = bits(joint.to for joint in self._entrances if joint.to)
        self._rerailers = [
            min(group, key=_disturbance)
            for group in groups(part.cells, lambda cell: bool(cell.bit & part.bits), across=False)
            if not bits(group) & entered
        ]
        """The cells in which trains are put on the track and taken off."""
        for mast in part.share.signals if part.share and part.share.alone else ():
            # On a reversing loop, a train could come up to it only by another route of its plant.
            for lane in filter(None, (cell_map.joints[link].start for link in mast.links)):
                starts = [joint.start for joint in lane.entrances]
                if all(s and s.cell.switches and not self._outside(s) for s in starts):
                    self._rerailers.append(lane.cell)
        self._known: dict[tuple[Train, ...], Arrangement] = {}
        self._barred: dict[SafetyView, frozenset[Joint | Cell]] = {}
        self.empty = self.traffic(())

    def _outside(self, lane: Lane | None) -> bool:
        return lane is None or not lane.bit & self._part.bits

    def traffic(self, trains: tuple[Train, ...] | list[Train]) -> Arrangement:
        ordered = tuple(sorted(map(_usual, trains), key=_order))
        if ordered not in self._known:
            joints = [*self._entrances] if len(ordered) < self._most else []
            for train in ordered:
                joints += train.head.exits + train.lanes[0].reverse.exits
            made = Arrangement(ordered, tuple(joint.mast for joint in joints if joint.mast))
            self._known[ordered] = made
            made.calm = self.traffic([_calm(train) for train in ordered])
            ways = ((train, _calm(train), Train(train.lanes, ON_SIGHT)) for train in ordered)
            made.weaker = [
                t for t in dict.fromkeys(map(self.traffic, product(*ways))) if t is not made
            ]
        return self._known[ordered]

    def moves(self, traffic: Arrangement, view: SafetyView) -> list[Move]:
        if view not in self._barred:
            self._barred[view] = frozenset(self._bar(view))
        key = view.lining, self._barred[view], *map(view.aspects.get, traffic.masts)
        if key not in traffic.moves:
            traffic.moves[key] = list(self._moves(traffic, view))
        return traffic.moves[key]

    def _bar(self, view: SafetyView) -> Iterator[Joint | Cell]:
        """No train comes in from the rest of the district against an interlocked signal, and none
        is put on the track in the section of one."""
        for section in (view.lining.section(shown.mast) for shown in view.interlocked):
            yield from (j for j in self._entrances if j.start and j.to and section.opposes(j.to))
            yield from (cell for cell in self._rerailers if cell.bit & section.bits)

    def _moves(self, traffic: Arrangement, view: SafetyView) -> Iterator[Move]:
        steps = [step for train in traffic.trains for step in self._steps(train, view)]
        if len(traffic.trains) < self._most:
            steps += self._arrivals(traffic, view)
        sets: list[tuple[TrainStep, ...]] = [(step,) for step in steps]
        sets += [pair for pair in combinations(filter(_races, steps), 2) if self._rivals(*pair)]
        for together in sets:
            others = list(traffic.trains)
            for step in together:
                if step.old:
                    others.remove(step.old)
            trains = [*map(_calm, others), *(step.new for step in together if step.new)]
            if len(together) > 1:
                trains = list(map(_calm, trains))
            if len(trains) <= self._most and (fitted := _fit(trains)) is not None:
                yield Move(self.traffic(fitted), together)

    def _steps(self, old: Train, view: SafetyView) -> Iterator[TrainStep]:
        for train in (old, old.turned()):
            lanes, exits = train.lanes, train.head.exits
            if len(lanes) > 1:
                yield TrainStep(old, train._replace(lanes=lanes[1:]), lanes)
            elif self._may_leave(exits, view):
                yield TrainStep(old, None, lanes)
            ahead_m = sum(lane.cell.length_m for lane in lanes[1:])
            if len(lanes) < MOST_CELLS and ahead_m < self._longest_m:
                # A joint may lead back into its own cell. A train that is in no other can take it.
                free = self._part.bits & ~bits(lanes) if lanes[1:] else self._part.bits
                for joint in exits:
                    if joint.to and joint.to.bit & free and joint not in self._part.cuts:
                        yield from _advance(old, train, joint, view)
        if len(old.lanes) == 1 and old.head.cell in self._rerailers:
            yield TrainStep(old, None, old.lanes, by_hand=True)

    def _may_leave(self, exits: list[Joint], view: SafetyView) -> bool:
        if any(not joint.to and view.lining.open_to(joint) for joint in exits):
            return True
        return bool(exits) and all(map(self._ends_part, exits))

    def _ends_part(self, joint: Joint) -> bool:
        return self._outside(joint.to) or joint.mast in self._part.shut or joint in self._part.cuts

    def _arrivals(self, traffic: Arrangement, view: SafetyView) -> Iterator[TrainStep]:
        """One that comes from the rest of the district against a running train is on sight. None
        is put on the track ahead of a running train."""
        taken, barred = bits(lane for t in traffic.trains for lane in t.lanes), self._barred[view]
        ahead = [view.lining.section_ahead(t.head) for t in traffic.trains if t.authority]
        for joint in self._entrances:
            assert joint.to
            if (joint.mast or not taken & joint.to.bit) and joint not in barred:
                opposed = joint.start and any(section.opposes(joint.to) for section in ahead)
                yield from _advance(None, Train((), ON_SIGHT if opposed else RUNNING), joint, view)
        for cell in self._rerailers:
            busy = cell.bit & taken or any(cell.bit & section.bits for section in ahead)
            if not busy and cell not in barred:
                yield TrainStep(None, Train((cell.lanes[1],), ON_SIGHT), by_hand=True)

    def _rivals(self, one: TrainStep, other: TrainStep) -> bool:
        """Two trains may move at one instant, unless one can only be following the other."""
        assert one.new and other.new
        if one.old is not None and one.old is other.old:
            return False
        first, second = one.new.head, other.new.head
        parallel = first.cell.road.main == second.cell.road.main and first.way == second.way
        return not parallel or self._cell_map.may_meet(first.first, second.first)

    def braking(
        self, traffic: Arrangement, before: SafetyView, after: SafetyView, ago_ms: int
    ) -> Arrangement:
        """A running train that loses an interlocked signal needs time to stop."""
        trains = []
        for train in traffic.trains:
            head = train.lanes[-1]
            mast = before.lining.ahead(head).ends_at if train.authority else None
            if mast and mast in self._cell_map.interlocked:
                if after.aspects.get(mast) in RUN:
                    train = train._replace(stops_in_ms=0)
                elif before.aspects.get(mast) in RUN:
                    needs_ms = self._time_to_stop_ms(mast, head.cell.road.speed_mps)
                    train = train._replace(stops_in_ms=max(0, needs_ms - ago_ms))
            trains.append(train)
        return traffic if tuple(trains) == traffic.trains else self.traffic(trains)

    def later(self, traffic: Arrangement, ms: int) -> Arrangement:
        return self.traffic(
            [t._replace(stops_in_ms=max(0, t.stops_in_ms - ms)) for t in traffic.calm.trains]
        )


def _disturbance(cell: Cell) -> tuple[bool, bool, int]:
    """How much a train that appears in a cell could mislead the circuits. The best cell is a dark
    branch, and the next best is one in which trains wait at absolute signals."""
    masts = [joint.mast for lane in cell.lanes.values() for joint in lane.exits if joint.mast]
    absolute = sum(not mast.permissive for mast in masts)
    return bool(cell.switches or cell.crosses), bool(cell.tracks or not cell.road.ends), -absolute


def _usual(train: Train) -> Train:
    """A train on sight may go either way, so it is always listed in the same one of the two."""
    if train.authority:
        return train
    head, tail = train.lanes[-1], train.lanes[0]
    kept = head.way > 0 if head.way == tail.way else head.bit > tail.bit
    return train if kept else train.turned()


def _calm(train: Train) -> Train:
    return train._replace(authority=RUNNING) if train.authority is PROMISED else train


def _advance(
    old: Train | None, train: Train, joint: Joint, view: SafetyView
) -> Iterator[TrainStep]:
    assert joint.to
    lanes = (*(lane for lane in train.lanes if lane.bit != joint.to.bit), joint.to)
    mast = joint.mast
    aspect = view.aspects.get(mast, "") if mast else ""
    if view.lining.open_to(joint) and (aspect or not mast or mast.permissive):
        if mast:
            promised = aspect in PROMISING and view.lining.block(mast).ends_at is not None
            moved = Train(lanes, PROMISED if promised else RUNNING if aspect in RUN else ON_SIGHT)
        else:
            moved = train._replace(lanes=lanes)
        yield TrainStep(old, moved, train.lanes, joint, aspect)


def _races(step: TrainStep) -> bool:
    """Whether a train passes an absolute signal, or comes on to the plan."""
    joint = step.joint
    return bool(joint and (joint.start is None or (joint.mast and not joint.mast.permissive)))


def _fit(trains: list[Train]) -> list[Train] | None:
    """Two trains may share a cell at an end of each, and then both move on sight."""
    for (i, one), (j, other) in combinations(enumerate(trains), 2):
        if shared := bits(one.lanes) & bits(other.lanes):
            if shared & (shared - 1) or shared & bits((*one.lanes[1:-1], *other.lanes[1:-1])):
                return None
            trains[i], trains[j] = Train(one.lanes, ON_SIGHT), Train(other.lanes, ON_SIGHT)
    return trains
