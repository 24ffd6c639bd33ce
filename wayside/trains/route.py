"""One road and its sidings, arranged for finding what is under or ahead of a train."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from wayside.actor.reports import TrainState
from wayside.district.plan import CLEARANCE_M, WAY_NAMES, Plan, Road, Switch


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
        self._marks: dict[tuple[int, bool], list[float]] = {}
        joints = {x for each in roads for piece in each.pieces for x in (piece.west, piece.east)}
        joints |= {x for switch in road.switches for x in (switch.x, *fouling(switch))}
        joints |= set(self.diamonds.values())
        for way in WAY_NAMES:
            masts = [
                Mast(names, each.name, stand.x, all(plan.signals[n].permissive for n in names))
                for each in roads
                for stand in each.stands
                if (names := stand.signals[way])
            ]
            self._masts[way] = sorted(masts, key=lambda mast: way * mast.x)
            self._mast_places[way] = [way * mast.x for mast in self._masts[way]]
            sights = [*(m.x for m in masts), *(s.x for s in road.switches), *self.diamonds.values()]
            ahead = joints | {*sights, *(x - way * sighting_m for x in sights)}
            self._marks[way, True] = sorted(way * x for x in ahead)
            self._marks[way, False] = sorted(way * x for x in joints)

    def to_next_mark(self, train: TrainState) -> float:
        """How far it can go before something comes into sight, or it meets or leaves a joint."""
        distance = inf
        for is_head, x in ((True, train.head), (False, train.tail)):
            marks = self._marks[train.way, is_head]
            index = bisect_left(marks, train.way * x)
            if index < len(marks):
                distance = min(distance, marks[index] - train.way * x)
        return distance

    def masts(self, way: int) -> list[Mast]:
        return self._masts[way]

    def masts_ahead(self, x: float, way: int, sidings: Iterable[str]) -> Iterator[Mast]:
        """Those that govern a train that goes by way of these sidings, nearest first."""
        masts, taken = self._masts[way], [self.sidings[name] for name in sidings]
        for index in range(bisect_left(self._mast_places[way], way * x), len(masts)):
            mast = masts[index]
            beside = [s for s in taken if _on(s, mast)]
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

    def tracks_under(self, train: TrainState) -> set[str]:
        west, east = sorted((train.tail, train.head))
        spans = [(self.road, s.west, s.east) for s in self.under(train) if s.road == self.road.name]
        spans += [(self.sidings[name], west, east) for name in train.sidings]
        tracks: set[str] = set()
        for road, west, east in spans:
            first = bisect_right(road.pieces, west, key=lambda piece: piece.east)
            last = bisect_left(road.pieces, east, key=lambda piece: piece.west)
            for piece in road.pieces[first:last]:
                tracks.update(piece.tracks)
        return tracks

    def is_gone(self, train: TrainState) -> bool:
        end = self.road.east if train.way > 0 else self.road.west
        return not train.sidings and train.way * (train.tail - end) > 0


def _on(siding: Road, mast: Mast) -> bool:
    return mast.road == siding.name or siding.west < mast.x < siding.east


def overlap(ones: Iterable[Stretch], others: list[Stretch]) -> list[Stretch]:
    return [
        Stretch(one.road, max(one.west, other.west), min(one.east, other.east))
        for one in ones
        for other in others
        if one.road == other.road and one.west < other.east and other.west < one.east
    ]
