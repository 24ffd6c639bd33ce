"""A train under way, and how long it can be left alone with the trains about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product, starmap
from math import inf

from wayside.actor.reports import TrainState
from wayside.track.course import Course, Room
from wayside.track.graph import Leg
from wayside.trains.engineer import LOOK_AGAIN_MS, Engineer, Obstruction
from wayside.trains.motion import seconds_to_cover
from wayside.trains.sightlines import HORIZON_M, Prospect

WATCH_S = 1.0
"""How often a driver looks at a moving train that is in sight."""


@dataclass(slots=True, eq=False)
class Running:
    train: TrainState
    engineer: Engineer
    legs: list[Leg]
    """Those of `train.legs`."""
    leg_end_m: float
    """Where the last of them ends."""
    since: int
    """When the train had the place and speed that `train` gives. It has kept `rate` from then."""
    rate: float = 0.0
    decides: int | None = 0
    """When its driver must next decide."""
    stood: bool = True
    """Whether it was at a stand when its driver last decided."""
    tracks: frozenset[str] = frozenset()
    tracks_for: tuple[int, ...] = ()
    """The `train.legs` from which `tracks` was worked out."""
    _room: tuple[float, float, Room] | None = None
    """The last that was worked out, with the place of its head and its speed at the time."""

    @property
    def course(self) -> Course:
        return self.engineer.course

    @property
    def moving(self) -> bool:
        return bool(self.train.speed or self.rate)

    def room(self) -> Room:
        """One that cannot stop short of the plan is in the way of those that are leaving it."""
        train = self.train
        if self._room and self._room[:2] == (train.head, train.speed):
            return self._room[2]
        room = self.course.room(train.tail, train.head)
        self._room = train.head, train.speed, room
        if self.engineer.must_enter():
            room[self.legs[-1].reverse] = room[self.legs[-1]]
        return room

    def touches(self, room: Room) -> bool:
        train = self.train
        return self.course.first_in(room, train.tail, train.head) < inf

    def obstruction(self, other: "Running", room: Room, sighting_m: float) -> Obstruction | None:
        head, course = self.train.head, self.course
        place_m = course.first_in(room, head, head + sighting_m + HORIZON_M)
        if place_m == inf:
            return None
        mine = course.legs_between(head, place_m + other.train.length)
        opposing = any(starmap(Leg.opposes, product(mine, other.legs)))
        turned_off = opposing and other.legs[-1].reverse not in mine
        return Obstruction(other.train, place_m - head, opposing, turned_off)

    def next_look(
        self,
        others: Sequence[tuple["Running", Obstruction | None]],
        prospect: Prospect,
        sighting_m: float,
    ) -> float:
        """In how many seconds one of these could matter. One that stands says when it starts."""
        seconds = inf
        for other, obstruction in others:
            if obstruction and (other.moving or self.moving):
                seconds = min(seconds, self._look_along(other, obstruction, sighting_m))
            elif other.moving:
                seconds = min(seconds, self._look_aside(other, prospect, sighting_m))
        return seconds if self.moving else max(seconds, LOOK_AGAIN_MS / 1000)

    def _to_cover(self, distance: float) -> float:
        return seconds_to_cover(distance, self.train.speed, self.rate)

    def _look_along(self, each: "Running", found: Obstruction, sighting_m: float) -> float:
        train, other = self.train, each.train
        unseen = found.gap_m - sighting_m
        if unseen > 0 and found.opposing:
            speed, rate = train.speed + other.speed, max(self.rate, 0) + other.acceleration
            at_top_speed = unseen / (train.top_speed + other.top_speed)
            return max(WATCH_S, at_top_speed, seconds_to_cover(unseen, speed, rate))
        if unseen > 0:
            seconds = max(WATCH_S, self._to_cover(unseen))
            return seconds if each.moving else min(seconds, self._to_cover(found.gap_m))
        if each.moving:
            return min(WATCH_S, max(0.02, found.gap_m / (train.top_speed + other.top_speed)))
        return self._to_cover(found.gap_m)

    def _look_aside(self, each: "Running", prospect: Prospect, sighting_m: float) -> float:
        """At a moving train that is not in the way yet."""
        train, other = self.train, each.train
        unseen = self.leg_end_m - train.head - sighting_m
        seconds = inf
        if (off_m := prospect.ahead.get(each.legs[-1].edge)) is not None:
            seconds = (unseen + off_m) / (train.top_speed + other.top_speed)
        if converging := prospect.converging.get(each.legs[-1]):
            mine_m, its_m = converging
            to_go = its_m + each.leg_end_m - other.head
            coming = seconds_to_cover(to_go, other.speed, other.acceleration)
            in_sight = (unseen + mine_m) / train.top_speed
            seconds = min(seconds, max(in_sight, to_go / other.top_speed, coming))
        return max(WATCH_S, seconds)
