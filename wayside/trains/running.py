"""A train under way, and how long it can be left alone with the trains about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from wayside.actor.reports import TrainState
from wayside.trains.driver import LOOK_AGAIN_MS, Driver
from wayside.trains.motion import seconds_to_cover
from wayside.trains.route import Route, Stretch, nearest

WATCH_S = 1.0
"""How often a driver looks at a moving train that is in sight."""


@dataclass(slots=True)
class Running:
    train: TrainState
    route: Route
    driver: Driver
    since: int
    """When the train had the place and speed that `train` gives. It has kept `rate` from then."""
    rate: float = 0.0
    decides: int | None = 0
    """When its driver must next decide."""
    stood: bool = True
    """Whether it was at a stand when its driver last decided."""
    tracks: frozenset[str] = frozenset()
    next_sight: float = -inf
    """Counted along its way: short of this, its head passes no switch or signal."""

    @property
    def moving(self) -> bool:
        return bool(self.train.speed or self.rate)

    def in_the_way(self, others: Sequence["Running"]) -> Iterator[tuple[TrainState, list[Stretch]]]:
        """Those that are in sight or alongside, as the stretches of this road that each blocks."""
        train, route = self.train, self.route
        for each in others:
            other = each.train
            if each.route is route:
                if abs(other.head - train.head) <= other.length + train.length + route.sighting_m:
                    yield other, route.under(other)
                continue
            for name, x in each.route.diamonds.items():
                if name in route.diamonds and 0 < other.way * (other.head - x) < other.length:
                    here = route.diamonds[name]
                    yield other, [Stretch(train.road, here, here + 1e-6)]

    def next_look(self, others: Sequence["Running"]) -> float:
        """In how many seconds one of these could matter. One that stands says when it starts."""
        seconds = inf
        for other in others:
            if other.route is not self.route:
                seconds = min(seconds, self._look_across(other))
            elif other.moving or self.moving:
                seconds = min(seconds, self._look_along(other))
        return seconds if self.moving else max(seconds, LOOK_AGAIN_MS / 1000)

    def _to_cover(self, distance: float) -> float:
        return seconds_to_cover(distance, self.train.speed, self.rate)

    def _look_along(self, each: "Running") -> float:
        train, other, route = self.train, each.train, self.route
        near, far = sorted(train.way * (x - train.head) for x in (other.head, other.tail))
        unseen = near - route.sighting_m
        if far < 0:
            return inf
        if unseen > 0 and other.way != train.way:
            speed, rate = train.speed + other.speed, max(self.rate, 0) + other.acceleration
            at_top_speed = unseen / (train.top_speed + other.top_speed)
            return max(WATCH_S, at_top_speed, seconds_to_cover(unseen, speed, rate))
        if unseen > 0:
            return max(WATCH_S, self._to_cover(unseen))
        if each.moving:
            closing = train.top_speed + other.top_speed
            return min(WATCH_S, max(0.02, self.driver.gap_m / closing))
        path = route.stretches(
            train.head, train.head + train.way * far, train.way, self.driver.sidings
        )
        gap = nearest(train.head, path, route.under(other))
        return self._to_cover(gap - route.sighting_m if gap > route.sighting_m else gap)

    def _look_across(self, each: "Running") -> float:
        train, other, route = self.train, each.train, self.route
        seconds = inf
        for name, x in each.route.diamonds.items():
            ahead = train.way * (route.diamonds.get(name, -train.way * inf) - train.head)
            if ahead >= 0 and other.way * (x - other.tail) >= 0:
                in_sight = (ahead - route.sighting_m) / train.top_speed
                to_go = other.way * (x - other.head)
                crossing = max(
                    to_go / other.top_speed,
                    seconds_to_cover(to_go, other.speed, other.acceleration),
                )
                seconds = min(seconds, max(WATCH_S, in_sight, crossing))
        return seconds
