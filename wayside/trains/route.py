"""One road and its sidings, arranged for finding what is under or ahead of a train."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from wayside.actor.reports import TrainState
from wayside.track.plan import CLEARANCE_M, WAY_NAMES, Plan, Road, Switch

ASK_WITHIN_M = 2000.0
"""A train this near its limit asks the dispatcher for more."""
LINE_AHEAD_M = 4000.0
"""A control point is lined for a train that is this near its signal."""


class Stretch(NamedTuple):
    road: str
    west: float
    east: float


@dataclass(frozen=True)
class Mast:
    """The signals that stand together and face the same way. A driver reads them as one."""

    signals: tuple[str, ...]
    road: str
    x: float
    permissive: bool


def fouling(switch: Switch) -> tuple[float, float]:
    """The stretch in which a train is on a switch, or too near to pass."""
    ends = switch.x - switch.way, switch.x + switch.way * CLEARANCE_M
    return min(ends), max(ends)


class Route:
    def __init__(self, plan: Plan, road: Road, sighting_m: float) -> None:
        self.road = road
        self.sighting_m = sighting_m
        self.sidings = {siding.name: siding for siding in plan.sidings_of(road.name)}
        self.diamonds = {n: at[road.name] for n, at in plan.diamonds.items() if road.name in at}
        roads = [road, *self.sidings.values()]
        self._masts: dict[int, list[Mast]] = {}
        self._mast_places: dict[int, list[float]] = {}
        self._switch_places = [switch.x for switch in road.switches]
        self._diamonds = sorted(self.diamonds, key=self.diamonds.__getitem__)
        self._diamond_places = sorted(self.diamonds.values())
        self._pieces = {
            each.name: ([p.west for p in each.pieces], [p.east for p in each.pieces], each.pieces)
            for each in roads
        }
        # Each list of places that follows is for one way, and is counted along that way.
        self.head_points: dict[int, list[float]] = {}
        self.tail_points: dict[int, list[float]] = {}
        """The reporting points, at which the office is told of a train."""
        self._sights: dict[int, list[float]] = {}
        """Where a signal, switch or diamond comes into sight, and where it is passed."""
        self._head_marks: dict[int, list[float]] = {}
        self._tail_marks: dict[int, list[float]] = {}
        """The reporting points, and wherever the track circuits under a train may change."""
        for way in WAY_NAMES:
            masts = [
                Mast(names, each.name, stand.x, all(plan.signals[n].permissive for n in names))
                for each in roads
                for stand in each.stands
                if (names := stand.signals[way])
            ]
            self._masts[way] = sorted(masts, key=lambda mast: way * mast.x)
            self._mast_places[way] = [way * mast.x for mast in self._masts[way]]
        controlled = {switch.location for switch in road.switches if switch.power}
        homes = {
            way: [m for m in masts if plan.signals[m.signals[0]].stand.location in controlled]
            for way, masts in self._masts.items()
        }
        points = self._reporting_points(homes)
        joints = {x for each in roads for piece in each.pieces for x in (piece.west, piece.east)}
        joints |= {x for each in roads for x in (each.west, each.east)}
        for way, masts in self._masts.items():
            sights = [*(mast.x for mast in masts), *self._switch_places, *self._diamond_places]
            approaches = {m.x - way * far for m in homes[way] for far in (sighting_m, LINE_AHEAD_M)}
            self._sights[way] = _along(way, {*sights, *(x - way * sighting_m for x in sights)})
            self.head_points[way] = _along(way, points | approaches)
            self.tail_points[way] = _along(way, points)
            self._head_marks[way] = _along(way, joints | points | approaches)
            self._tail_marks[way] = _along(way, joints | points)

    def _reporting_points(self, homes: Mapping[int, list[Mast]]) -> set[float]:
        """The ends of the road and of each station's tracks; power switches, and their blocks."""
        points = {self.road.west, self.road.east}
        points |= {switch.x for switch in self.road.switches if switch.power}
        for siding in self.sidings.values():
            points |= {*siding.clear_of_main(), *(stand.x for stand in siding.stands)}
        for way, masts in homes.items():
            for mast in masts:
                points |= {mast.x, self.end_of_block(mast, way, ())}
        return points

    def end_of_block(self, mast: Mast, way: int, sidings: Iterable[str]) -> float:
        after = next(self.masts_ahead(mast.x + way, way, sidings), None)
        return after.x if after else self.road.east if way > 0 else self.road.west

    def to_next_sight(self, train: TrainState) -> float:
        """How far it can go before something comes into sight, or is passed."""
        return _to_next(self._sights[train.way], train.way * train.head)

    def to_next_mark(self, train: TrainState) -> float:
        """How far it can go before there may be something to tell the rails or the office."""
        way, head = train.way, train.way * train.head
        to_ask = -1.0 if train.limit is None else way * train.limit - ASK_WITHIN_M - head
        return min(
            _to_next(self._head_marks[way], head),
            _to_next(self._tail_marks[way], head - train.length),
            to_ask if to_ask >= 0 else inf,
        )

    def diamonds_between(self, west: float, east: float) -> list[str]:
        places = self._diamond_places
        return self._diamonds[bisect_left(places, west) : bisect_right(places, east)]

    def leads_into(self, train: TrainState, siding: str) -> bool:
        """Whether the train has yet to come to a switch that could turn it into this siding."""
        switches = self.sidings[siding].switches if siding in self.sidings else ()
        return any(s.way == train.way and train.way * (s.x - train.head) >= 0 for s in switches)

    def masts(self, way: int) -> list[Mast]:
        return self._masts[way]

    def masts_ahead(self, x: float, way: int, sidings: Iterable[str]) -> Iterator[Mast]:
        """Those that govern a train that goes by way of these sidings, nearest first."""
        masts, taken = self._masts[way], [self.sidings[name] for name in sidings]
        for index in range(bisect_left(self._mast_places[way], way * x), len(masts)):
            mast = masts[index]
            beside = taken and [s for s in taken if _on(s, mast)]
            if mast.road == (beside[0] if beside else self.road).name:
                yield mast

    def switches_between(self, start: float, end: float, way: int) -> list[Switch]:
        first = bisect_left(self._switch_places, min(start, end))
        last = bisect_right(self._switch_places, max(start, end))
        return self.road.switches[first:last][::way]

    def stretches(
        self, one: float, other: float, way: int, sidings: Sequence[str]
    ) -> list[Stretch]:
        """The track between two points. Beyond the plan, each direction has a track of its own."""
        west, east = min(one, other), max(one, other)
        if not sidings and self.road.west <= west < east <= self.road.east:
            return [Stretch(self.road.name, west, east)]
        off_plan = f"beyond {WAY_NAMES[way]}"
        cuts = sorted((*self.sidings[name].clear_of_main(), name) for name in sidings)
        found, x = [], west
        for low, high, name in [
            (-inf, self.road.west, off_plan),
            *cuts,
            (self.road.east, inf, off_plan),
        ]:
            if x < low:
                found.append(Stretch(self.road.name, x, min(low, east)))
            if max(x, low) < min(high, east):
                found.append(Stretch(name, max(x, low), min(high, east)))
            x = max(x, high)
            if x >= east:
                break
        return found

    def under(self, train: TrainState) -> list[Stretch]:
        return self.stretches(train.tail, train.head, train.way, train.sidings)

    def sidings_under(self, train: TrainState) -> tuple[str, ...]:
        """Those that it has entered, and not yet left."""
        west, east = ends(train)
        sidings = (self.sidings[name] for name in train.sidings)
        return tuple(s.name for s in sidings if s.west < east and west < s.east)

    def tracks_under(self, train: TrainState) -> frozenset[str]:
        main, (west, east) = self.road.name, ends(train)
        spans = [(main, west, east)]
        if train.sidings:
            spans = [stretch for stretch in self.under(train) if stretch.road == main]
            spans += [(name, west, east) for name in train.sidings]
        tracks: tuple[str, ...] = ()
        for road, west, east in spans:
            wests, easts, pieces = self._pieces[road]
            for piece in pieces[bisect_right(easts, west) : bisect_left(wests, east)]:
                tracks += piece.tracks
        return frozenset(tracks)

    def is_gone(self, train: TrainState) -> bool:
        end = self.road.east if train.way > 0 else self.road.west
        return not train.sidings and train.way * (train.tail - end) > 0


def ends(train: TrainState) -> tuple[float, float]:
    """Its west end and its east end."""
    head = train.head
    return (head - train.length, head) if train.way > 0 else (head, head + train.length)


def _along(way: int, places: Iterable[float]) -> list[float]:
    return sorted(way * x for x in places)


def _to_next(places: list[float], x: float) -> float:
    index = bisect_left(places, x)
    return places[index] - x if index < len(places) else inf


def _on(siding: Road, mast: Mast) -> bool:
    return mast.road == siding.name or siding.west < mast.x < siding.east


def nearest(x: float, path: list[Stretch], others: list[Stretch]) -> float:
    """How far it is from x to the first of these on a path that starts there."""
    shared = overlap(path, others)
    return min(abs(end - x) for each in shared for end in each[1:]) if shared else inf


def overlap(ones: Iterable[Stretch], others: list[Stretch]) -> list[Stretch]:
    return [
        Stretch(one.road, max(one.west, other.west), min(one.east, other.east))
        for one in ones
        for other in others
        if one.road == other.road and one.west < other.east and other.west < one.east
    ]
