"""Tells a signal that was taken away too late to stop for from one that gave too little warning.

A failure puts a signal to stop whoever is coming, and that is the safe side. So a train may pass a
signal at stop if the signal let it pass until a moment at which it could no longer stop.
"""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from wayside.aspects import PROMISING
from wayside.safety.stopping import emergency_stop_m
from wayside.track.graph import Mast
from wayside.trains.motion import travel
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.running import Running
from wayside.units import MPH, show_time


class Margin(NamedTuple):
    """A train's room to stop for a signal."""

    distance_m: float
    speed_mps: float
    needs_m: float
    """To stop on the emergency brake."""
    in_sight_m: float
    """How much of the distance the driver has, knowing of the stop."""

    @property
    def too_short(self) -> bool:
        return self.needs_m >= self.in_sight_m

    def __str__(self) -> str:
        unseen = f", in sight from {self.in_sight_m:.0f} m" * (self.in_sight_m < self.distance_m)
        return (
            f"{self.distance_m:.1f} m away{unseen} at {self.speed_mps / MPH:.0f} mph "
            f"and needing {self.needs_m:.1f} m to stop"
        )


class Drop(NamedTuple):
    """The moment at which a signal ahead of a train went to stop."""

    at: int
    mast: Mast
    aspect: str
    margin: Margin

    def __str__(self) -> str:
        return f"it went to {self.aspect} at {show_time(self.at)}, with the train {self.margin}"


def _masts_ahead(running: Running) -> Iterator[Mast]:
    return (mast for mast, _ in running.course.masts(running.train.head))


def next_mast(running: Running) -> Mast | None:
    return next(_masts_ahead(running), None)


def margin_of(now: int, running: Running, mast: Mast, sighting_m: float) -> Margin:
    """A driver whom the signal in rear did not warn to stop runs on until this one is in sight, and
    may by then have gained the train's whole speed."""
    train, engineer, course = running.train, running.engineer, running.course
    place_m = next(place_m for each, place_m in course.masts(train.head) if each is mast)
    head, speed = travel(train, running.rate, (now - running.since) / 1000)
    in_sight_m = distance_m = abs(place_m - head)
    first = next_mast(running)
    in_rear = engineer.indication(first) if first and first is not mast else engineer.last
    if in_rear in PROMISING and distance_m > sighting_m:
        limit_mps = max(leg.edge.road.speed_mps for leg in course.legs_between(head, place_m))
        speed, in_sight_m = min(train.top_speed, limit_mps), sighting_m
    return Margin(distance_m, speed, emergency_stop_m(speed, train.braking), in_sight_m)


class Drops:
    """The signals that have been taken away from each train, and are still at stop.

    A train's next two signals count: it may pass the first at clear before the news of the second
    has come to it.
    """

    def __init__(self, interlocked: Collection[Mast], sighting_m: float) -> None:
        self._interlocked, self._sighting_m = interlocked, sighting_m
        self._drops: dict[tuple[str, str], Drop] = {}
        self._passable: set[tuple[str, str]] = set()

    def of(self, train: str, signal: str) -> Drop | None:
        """`signal` is the top one of its mast."""
        return self._drops.get((train, signal))

    def stops_in_ms(self, now: int, running: Running) -> int:
        """Nothing, unless it has lost an interlocked signal, and has not the room to stop."""
        train, mast = running.train, next_mast(running)
        if not (running.moving and mast and self.of(train.name, mast.name)):
            return 0
        margin = margin_of(now, running, mast, self._sighting_m)
        if not (mast in self._interlocked and margin.too_short):
            return 0
        return round(1000 * margin.speed_mps / train.braking)

    def before_change(self, railroad: TrainsOnTrack) -> None:
        self._passable = {key for key, *_ in _ahead(railroad, at_stop=False)}

    def after_change(self, now: int, railroad: TrainsOnTrack) -> None:
        before, self._drops = self._drops, {}
        for key, running, mast in _ahead(railroad, at_stop=True):
            if key in self._passable:
                dark = all(railroad.view[f"signal {name}"] == "dark" for name in mast.signals)
                margin = margin_of(now, running, mast, self._sighting_m)
                self._drops[key] = Drop(now, mast, "dark" if dark else "stop", margin)
            elif key in before:
                self._drops[key] = before[key]


def _ahead(
    railroad: TrainsOnTrack, at_stop: bool
) -> Iterator[tuple[tuple[str, str], Running, Mast]]:
    for name, running in railroad.running.items():
        for mast in islice(_masts_ahead(running), 2):
            if (running.engineer.indication(mast) == "stop") == at_stop:
                yield (name, mast.name), running, mast
