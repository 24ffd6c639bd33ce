"""Decides how far each train may go, so that meets fall at sidings and nothing deadlocks.

A road is a row of stations (passing sidings) with single-track sections between. A train's claim
runs from its tail to its limit. A limit is only ever put at a station, or beyond the plan, and is
extended only when

1. no opposing train claims any of the single track on the way;
2. at each station on the way there is a track that no opposing train claims, and all trains of
   one direction use the same one; and
3. every train ahead already has authority to go beyond the new limit.

By 1 and 2, whoever is on single track has a station track to go to. By 3 and 2, the foremost train
of each direction always finds its track free at the next station. So some train can always move.

Everything is worked out from what the train mover says, so a restarted office loses nothing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wayside.actor.reports import TrainState
from wayside.track.plan import Plan, Road
from wayside.trains.driver import FOULING_STAND_OFF_M
from wayside.trains.route import ASK_WITHIN_M
from wayside.trains.sheet import stopped

BEYOND_M = 1e8
SPARE_M = 15.0

Span = tuple[float, float]


@dataclass(frozen=True)
class Station:
    siding: str
    west: float
    east: float
    """With `west`, the stretch in which trains on its two tracks clear each other."""
    controlled: bool
    """Whether its switches are worked from the office."""

    def near(self, way: int) -> float:
        return self.west if way > 0 else self.east

    def limit(self, way: int) -> float:
        return self.near(-way) - way * FOULING_STAND_OFF_M

    def holds(self, train: TrainState) -> bool:
        return train.length + SPARE_M <= self.east - self.west


@dataclass(frozen=True)
class Order:
    train: str
    limit: float
    takes: tuple[str, ...]


@dataclass(frozen=True)
class Prospect:
    """A train's next order, which rules 2 and 3 allow."""

    order: Order
    sections: list[Span]
    """The single track that it needs."""
    opposed: bool
    """Whether rule 1 forbids it."""


def claim(train: TrainState) -> Span:
    head, tail = train.head, train.tail
    limit = train.way * BEYOND_M if train.limit is None else train.limit
    west, east = (tail, head) if tail < head else (head, tail)
    return limit if limit < west else west, limit if limit > east else east


def any_meet(ones: Sequence[Span], others: Iterable[Span]) -> bool:
    return any(_meets(one, other) for other in others for one in ones)


def _meets(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


class Territory:
    """One road, as its dispatcher sees it."""

    def __init__(self, plan: Plan, road: Road) -> None:
        self.road = road
        self.stations: list[Station] = []
        east = road.west
        for siding in plan.sidings_of(road.name):
            if len(siding.switches) == 2 and siding.west >= east:
                low, high = siding.clear_of_main()
                low = max([low, *(stand.x for stand in siding.stands[:1] if stand.signals[-1])])
                high = min([high, *(stand.x for stand in siding.stands[-1:] if stand.signals[1])])
                controlled = all(switch.power for switch in siding.switches)
                self.stations.append(Station(siding.name, low, high, controlled))
                east = siding.east
        self._near = {way: [station.near(way) for station in self.stations] for way in (1, -1)}
        self._edges = sorted([road.west, road.east, *self._near[1], *self._near[-1]])

    def situation(self, train: TrainState) -> object:
        """All that the rules go by. It holds while a train only runs on within a section."""
        return (
            (train.way, train.limit, train.sidings, train.takes, train.held, stopped(train)),
            bisect_left(self._edges, train.head),
            bisect_left(self._edges, train.tail),
        )

    def _station_at(self, x: float) -> Station | None:
        index = bisect_right(self._near[1], x) - 1
        return self.stations[index] if index >= 0 and x <= self.stations[index].east else None

    def _stations_from(self, x: float, way: int) -> Iterator[tuple[float, Station | None]]:
        """Each station not yet entered, and where the single track before it begins."""
        stations = self.stations
        index = bisect_left(self._near[way], x) - (way < 0)
        while True:
            start = self.road.west if way > 0 else self.road.east
            if 0 <= index - way < len(stations):
                start = stations[index - way].near(-way)
            yield start, stations[index] if 0 <= index < len(stations) else None
            index += way

    def wants_more(self, train: TrainState) -> bool:
        """A train asks once it is on the last single track of its authority, or near its limit."""
        if train.limit is None or abs(train.limit) >= BEYOND_M or train.wrecked:
            return False
        way = train.way
        start, station = next(self._stations_from(train.head, way))
        on_last = station is not None and abs(station.limit(way) - train.limit) < 1
        near = way * (train.limit - train.head) < ASK_WITHIN_M
        return near or (on_last and way * (train.head - start) > 0)

    def next_stretch(self, train: TrainState) -> Span:
        """Only the trains that claim some of this have a bearing on its next order."""
        way = train.way
        stations = (station for _, station in self._stations_from(train.limit or 0, way))
        last = next(station for station in stations if station is None or station.holds(train))
        ends = (*claim(train), last.near(-way) if last else way * BEYOND_M)
        return min(ends), max(ends)

    def onward_under_ctc(self, train: TrainState) -> Order | None:
        """The next order, if the way there is under CTC from end to end and so needs no rules."""
        limit = train.limit or 0
        _, beyond = next(self._stations_from(limit, train.way))
        at = self._station_at(limit)
        ends = [station for station in (at, beyond) if station]
        if not ends or not all(station.controlled for station in ends):
            return None
        return Order(train.name, beyond.limit(train.way) if beyond else train.way * BEYOND_M, ())

    def standoffs(self, trains: Iterable[TrainState]) -> Iterator[tuple[TrainState, TrainState]]:
        """Trains put face to face by hand, with no station between them."""
        standing = [t for t in trains if t.road == self.road.name and stopped(t)]
        standing = [
            t for t in standing if self.road.west < t.head < self.road.east and not t.sidings
        ]
        for east, west in pairwise(sorted(standing, key=lambda train: train.head)):
            if east.way > west.way:
                index = bisect_left(self._near[-1], east.head)
                if index == len(self.stations) or west.head < self.stations[index].west:
                    yield east, west

    def on_single_track(self, train: TrainState) -> bool:
        """Whether it has been given a limit that is at no station, as by being put there."""
        on_plan = _meets(claim(train), (self.road.west, self.road.east))
        return on_plan and self._station_at(train.limit or 0) is None

    def prospect(self, train: TrainState, others: Sequence[TrainState]) -> Prospect | None:
        way, sections, takes = train.way, [], []
        limit = way * BEYOND_M
        for start, station in self._stations_from(train.limit or 0, way):
            end = station.near(way) if station else (self.road.east if way > 0 else self.road.west)
            start = way * max(way * start, way * train.tail)
            sections.append((min(start, end), max(start, end)))
            if station is None:
                break
            in_siding = _track_at(station, train, others)
            if in_siding is None:
                return None
            takes += [station.siding] * in_siding
            if station.holds(train):
                limit = station.limit(way)
                break
        for other in others:
            ahead = other.way == way and way * (other.head - train.head) > 0
            if ahead and not self._abreast(train, other):
                reach = max(way * x for x in claim(other))
                if reach < min(way * limit + 1, BEYOND_M):
                    return None
        opposed = any_meet(sections, (claim(other) for other in others if other.way != way))
        return Prospect(Order(train.name, limit, tuple(takes)), sections, opposed)

    def _abreast(self, train: TrainState, other: TrainState) -> bool:
        """Whether the other train waits on the other track of a station that this one is at."""
        station, (west, east) = self._station_at(train.limit or 0), claim(other)
        if station is None or west < station.west or station.east < east:
            return False
        return _in_siding(station, train) != _in_siding(station, other)


def _in_siding(station: Station, train: TrainState) -> bool:
    return station.siding in train.sidings + train.takes


def _track_at(station: Station, train: TrainState, others: Sequence[TrainState]) -> bool | None:
    """Whether the train is to take the siding; None if neither track can be had."""
    there = [other for other in others if _meets(claim(other), (station.west, station.east))]
    opposed = {_in_siding(station, other) for other in there if other.way != train.way}
    followed = [_in_siding(station, other) for other in there if other.way == train.way]
    choices = [True] if _in_siding(station, train) else followed or [False, True]
    return next((choice for choice in choices if choice not in opposed), None)
