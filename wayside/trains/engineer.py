"""The driver of one train.

A driver knows the road, the orders that the train holds, and the last signal passed. Of everything
else (aspects, switches, other trains) only what is within sighting distance counts.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from math import inf, sqrt
from typing import Protocol

from msgspec import Struct

from wayside.actor.reports import IncidentKind, TrainState
from wayside.aspects import (
    ASPECT_TABLE,
    MEDIUM_MPS,
    PROCEED,
    RESTRICTED_MPS,
    RESTRICTING,
    Aspect,
    Speed,
)
from wayside.track.course import Course, Room, taking
from wayside.track.graph import Choice, Graph, Leg, Link, Mast
from wayside.track.plan import Switch, Turnout
from wayside.track.sections import FOULING_STAND_OFF_M, STAND_OFF_M
from wayside.trains.course import goal_legs, stopping_place, under
from wayside.trains.motion import NEAR_M, Motion, Target, choose
from wayside.trains.route_knowledge import (
    diverges_by_hand,
    slowest_route_mps,
    to_next_signals,
    turnout_mps,
)
from wayside.trains.sightlines import HORIZON_M
from wayside.trains.switches import Points

TRAIN_STAND_OFF_M = 30.0
PAUSE_MS = 5000
"""The stop of a stop-and-proceed."""
OVERRUN_PAUSE_MS = 60_000
LOOK_AGAIN_MS = 2000
_MOST_LEGS_BEHIND = 16


class Obstruction(Struct):
    """Another train, on the way that this one is to go."""

    train: TrainState
    gap_m: float
    opposing: bool
    turned_off: bool
    """Whether it is an opposing train whose head is on another track."""


class Lookout(Protocol):
    """What can be seen from the cab."""

    graph: Graph
    sighting_m: float

    @property
    def view(self) -> Mapping[str, str]: ...

    @property
    def points(self) -> Mapping[str, Points]: ...

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        """Have the crew throw a switch, if no train is on it or bearing down on it. If it has an
        electric lock, they open the door, and keep it open for as long as they go on asking."""


class Engineer:
    def __init__(self, train: TrainState, lookout: Lookout, last: str) -> None:
        self.train = train
        self.last = last
        """The indication of the last signal passed."""
        self._last_mast: Mast | None = None
        self.look_again: int | None = None
        self.to_sight_m = inf
        """How far the train can go before something comes into sight, or is passed."""
        self._lookout, self._sighting_m = lookout, lookout.sighting_m
        self._restricted = min(RESTRICTED_MPS, sqrt(train.braking * self._sighting_m))
        self._knows_m = self._sighting_m + HORIZON_M + train.top_speed**2 / (2 * train.braking)
        """Nothing further off than this can matter before the next decision."""
        self._stopped_at: tuple[Mast, int] | None = None
        self._overran_pause = 0
        """Set while it is braking after passing a signal at stop."""
        self._waits_until = 0
        self._goal: set[Leg] = set()
        self.take_orders()

    def take_orders(self) -> None:
        graph, goal = self._lookout.graph, self.train.goal
        self._goal = goal_legs(graph, goal) if goal and goal not in graph.exits else set()
        self.plot()

    def plot(self) -> None:
        """Work out the course: by the orders, and by the points that can be seen."""
        diverges = partial(self._foresees_branch, self.train, taking(self.train.takes))
        self.course: Course = under(self._lookout.graph, self.train, diverges)

    def _foresees_branch(self, train: TrainState, orders: Choice, turnout: Turnout) -> bool:
        ordered = orders(turnout)
        in_sight = self.course.ends_m[-1] <= train.head + self._sighting_m
        return self._diverges(turnout, ordered) if in_sight else ordered

    def _diverges(self, turnout: Turnout, ordered: bool) -> bool:
        """At a power switch, or with nowhere in particular to go, as the points lie."""
        train, reversed_ = self.train, self._lookout.points[turnout.switch.name].lies == "reverse"
        if turnout.switch.power:
            return reversed_
        return ordered or (reversed_ and train.limit is None and not train.goal)

    def review_course(self) -> None:
        """Plot it again if points in sight lead another way."""
        train, course, takes = self.train, self.course, set(self.train.takes)
        for link, _ in course.ahead(train.head, train.head + self._sighting_m):
            if link.facing and (turnout := link.turnout):
                if self._diverges(turnout, turnout.name in takes) != (link.position == "reverse"):
                    return self.plot()
                takes.discard(turnout.name)
        if len(course.legs) > _MOST_LEGS_BEHIND and course.ends_m[_MOST_LEGS_BEHIND] < train.tail:
            self.plot()
        return None

    def indication(self, mast: Mast) -> str:
        """The best that any head or marker on the mast gives this train. Dark is stop."""
        view = self._lookout.view
        shown = [view.get(f"signal {name}") for name in mast.signals]
        for best in PROCEED:
            if best in shown:
                return best
        markers = ("call-on", "grade") if self.train.tonnage else ("call-on",)
        lit = any(view.get(f"{kind} {name}") == "lit" for kind in markers for name in mast.signals)
        return RESTRICTING if lit else "stop"

    def pass_signal(self, now: int, mast: Mast) -> IncidentKind | None:
        """Take the indication of a signal as the engine passes it."""
        shown, excused = self.indication(mast), self._excused(now, mast)
        self.last, self._last_mast = RESTRICTING if shown == "stop" else shown, mast
        self._stopped_at, self.train.passes = None, ""
        if shown != "stop" or excused:
            return None
        self._overran_pause = PAUSE_MS if mast.permissive else OVERRUN_PAUSE_MS
        return IncidentKind.OVERRAN if mast.permissive else IncidentKind.PASSED

    def _excused(self, now: int, mast: Mast) -> bool:
        stop = self._stopped_at
        return stop is not None and stop[0] is mast and now >= stop[1] + PAUSE_MS

    def _may_pass_at_stop(self, mast: Mast) -> bool:
        return mast.permissive or self.train.passes == mast.name

    def has_arrived(self) -> bool:
        """Whether it stands at the end of the track to which it was sent."""
        head = self.train.head
        return bool(self._goal and not self.train.speed and self._goal_m() - head < NEAR_M)

    def _goal_m(self) -> float:
        head = self.train.head
        return stopping_place(self.course, self._goal, head, head + self._knows_m)

    def decide(self, now: int, nearest: Obstruction | None) -> Motion:
        train, course = self.train, self.course
        self.look_again = None
        if self._overran_pause and train.speed == 0:
            self._overran_pause, self._waits_until = 0, now + self._overran_pause
        if now < self._waits_until:
            self.look_again = self._waits_until
        masts: list[tuple[Mast, float]] = []
        turnouts: list[tuple[Link, float]] = []
        to_sight_m, sighting_m, head = inf, self._sighting_m, train.head
        for link, place_m in course.ahead(head, head + self._knows_m):
            if link.masts or link.turnout or link.crossings:
                distance = place_m - head
                matters_m = distance if distance < sighting_m else distance - sighting_m
                if matters_m < to_sight_m:
                    to_sight_m = matters_m
                for mast in link.masts:
                    masts.append((mast, distance))
                if link.turnout:
                    turnouts.append((link, distance))
        self.to_sight_m = to_sight_m
        targets = [*self._orders(now), *self._signals(now, masts)]
        if turnouts:
            targets += self._branches(turnouts)
        if (bumper_m := course.bumper_m(train.head + self._knows_m)) < inf:
            reason = f"the end of {course.legs[-1].edge.road.name}"
            targets.append(Target(bumper_m - train.head - STAND_OFF_M, 0, reason))
        if turnouts:
            targets += self._switches(now, turnouts, masts)
        if nearest and nearest.gap_m <= sighting_m:
            targets.append(self._other_train(nearest))
        allowed = min(train.top_speed, self._track_speed_mps())
        last = ASPECT_TABLE[self.last]
        if last.here is Speed.RESTRICTED:
            allowed = min(allowed, self._restricted)
        elif last.here is Speed.MEDIUM or last.next is Speed.STOP:
            allowed = min(allowed, MEDIUM_MPS)
        return choose(train, allowed, targets)

    def _track_speed_mps(self) -> float:
        graph, slowest, road = self._lookout.graph, inf, None
        for number in self.train.legs:
            if graph.legs[number].edge.road is not road:
                road = graph.legs[number].edge.road
                slowest = min(slowest, road.speed_mps, graph.plan.roads[road.main].speed_mps)
        return slowest

    def _orders(self, now: int) -> Iterator[Target]:
        train = self.train
        if train.held:
            yield Target(train.stopping_m, 0, "orders")
        if self._overran_pause or now < self._waits_until:
            yield Target(0, 0, "overrunning a signal")
        if self._goal and (goal_m := self._goal_m()) < inf:
            yield Target(goal_m - train.head, 0, f"the end of {train.goal}")
        if train.limit is not None:
            yield Target(train.limit - train.head, 0, "the dispatcher")

    def _signals(self, now: int, masts: Sequence[tuple[Mast, float]]) -> Iterator[Target]:
        last = ASPECT_TABLE[self.last]
        if last.here is Speed.TURNOUT and self._last_mast:
            yield from self._unseen_routes(last, self._last_mast, None)
        if not masts:
            return
        mast, distance = masts[0]
        reason = f"signal {mast.name}"
        # Sight of a signal ends the need to be ready to stop at it, but lifts no limit of speed.
        if distance > self._sighting_m or last.next is not Speed.STOP:
            yield from _coming_to(last, mast, distance)
        if distance > self._sighting_m:
            return
        shown = self.indication(mast)
        if shown == "stop" and self._may_pass_at_stop(mast):
            if self._stopped_at is None and self.train.speed == 0 and distance < 2 * STAND_OFF_M:
                self._stopped_at = mast, now
            if self._excused(now, mast):
                shown = RESTRICTING
            elif self._stopped_at:
                self.look_again = self._stopped_at[1] + PAUSE_MS
        aspect = ASPECT_TABLE[shown]
        if aspect.here is Speed.STOP:
            yield Target(distance - STAND_OFF_M, 0, reason)
        elif aspect.here is Speed.RESTRICTED:
            yield Target(distance, self._restricted, reason)
        elif aspect.here is Speed.TURNOUT:
            yield from self._unseen_routes(aspect, mast, distance)
        for after, to_after in masts:
            if to_after >= distance + NEAR_M:
                yield from _coming_to(aspect, after, to_after)
                return

    def _unseen_routes(
        self, aspect: Aspect, mast: Mast, to_mast_m: float | None
    ) -> Iterator[Target]:
        """A diverging aspect does not say which route. Beyond the first facing points that are out
        of sight, the driver is ready for each. `to_mast_m` is None once the mast is passed."""
        head = self.train.head
        for link, place_m in self.course.ahead(head, head + self._knows_m):
            distance = place_m - head
            if to_mast_m is not None and distance <= to_mast_m:
                continue
            if link.masts:
                return
            if link.facing and distance > self._sighting_m:
                for each, beyond_m in to_next_signals(link.start, diverges_by_hand(mast)):
                    if each.masts:
                        yield from _coming_to(aspect, each.masts[0], distance + beyond_m)
                    elif each.turnout and each.position == "reverse":
                        reason = f"switch {each.turnout.switch.name}"
                        yield Target(distance + beyond_m, turnout_mps(each), reason)
                return

    def _branches(self, turnouts: Sequence[tuple[Link, float]]) -> Iterator[Target]:
        """Each road is entered at its own speed. A hand switch that is out of sight may be shut."""
        for link, distance in turnouts:
            road = link.to.edge.road
            if link.position == "reverse" and link.turnout and distance > 0:
                reason = f"{'siding' if road.is_siding else 'track'} {road.name}"
                if link.facing and not link.turnout.switch.power and distance > self._sighting_m:
                    yield Target(distance - STAND_OFF_M, 0, reason)
                elif link.facing or road.speed_mps < link.start.edge.road.speed_mps:
                    yield Target(distance, road.speed_mps, reason)

    def _switches(
        self, now: int, turnouts: Sequence[tuple[Link, float]], masts: Sequence[tuple[Mast, float]]
    ) -> Iterator[Target]:
        """It stops where the crew can throw each: clear of every turnout that moves with it."""
        graph, head = self._lookout.graph, self.train.head
        for link, to_points in turnouts:
            assert link.turnout
            switch = link.turnout.switch
            if (
                to_points <= self._sighting_m
                and self._lookout.points[switch.name].lies != link.position
            ):
                clearance_m = graph.plan.clearance_m
                distance = to_points - (
                    STAND_OFF_M if link.facing else clearance_m + FOULING_STAND_OFF_M
                )
                if others := [t for t in graph.turnouts_of[switch.name] if t is not link.turnout]:
                    room: Room = {turnout: [(0, clearance_m)] for turnout in others}
                    fouls_m = self.course.first_in(room, head, head + to_points)
                    distance = min(distance, fouls_m - head - FOULING_STAND_OFF_M)
                if self.train.speed == 0 and distance < STAND_OFF_M and not switch.power:
                    self._line_switch(now, link, to_points, masts)
                held = "the lock of " * self._lookout.points[switch.name].locked
                yield Target(distance, 0, f"{held}switch {switch.name}")

    def _line_switch(
        self, now: int, link: Link, to_points: float, masts: Sequence[tuple[Mast, float]]
    ) -> None:
        """The crew opens the main track only for a move that can be made at once."""
        train = self.train
        if train.held or (train.limit is not None and train.limit - train.head <= to_points):
            return
        assert link.turnout
        switch = link.turnout.switch
        lock = self._lookout.points[switch.name].lock
        # The door that this crew has opened may be what holds the signal at stop.
        begun = lock is not None and lock.opened_for == train.name
        if masts and link.position == "reverse" and not link.facing and not begun:
            mast, distance = masts[0]
            stands_there = not self._may_pass_at_stop(mast) and self.indication(mast) == "stop"
            if stands_there and distance <= self._sighting_m:
                return
        self._lookout.ask_for(now, switch, link.position, train)
        # Moving points alert the driver when they come to rest.
        if self._lookout.points[switch.name].lies != "open":
            self.look_again = now + LOOK_AGAIN_MS

    def _other_train(self, other: Obstruction) -> Target:
        """Toward a train that is coming, each allows for half the distance. One that has not yet
        come on to the plan waits outside if it can, where the other will pass it."""
        distance, reason = other.gap_m, f"train {other.train.name}"
        limit, head = self.train.limit, self.train.head
        if other.turned_off and limit is not None and limit - head < distance:
            # At a meet on short tracks, neither could clear the other's switch if both hung back.
            return Target(distance, 0, reason)
        if other.opposing and other.train.speed > 0:
            distance /= 2
            if (to_plan_m := self.to_plan_m()) < inf and not self.must_enter():
                return Target(min(to_plan_m - STAND_OFF_M, other.gap_m), 0, reason)
        return Target(distance - TRAIN_STAND_OFF_M, 0, reason)

    def to_plan_m(self) -> float:
        """How far it has to go, if it is coming on to the plan; or else infinity."""
        train, leg = self.train, self._lookout.graph.legs[self.train.legs[-1]]
        return train.start + leg.length_m - train.head if leg.enters else inf

    def must_enter(self) -> bool:
        """Whether it is coming on to the plan too fast to stop outside."""
        return self.train.stopping_m > self.to_plan_m()


def _coming_to(in_rear: Aspect, mast: Mast, distance: float) -> Iterator[Target]:
    """What the aspect in rear of a signal asks of a train that comes to it."""
    reason = f"signal {mast.name}"
    if in_rear.next is Speed.STOP:
        yield Target(distance - STAND_OFF_M, 0, reason)
    elif in_rear.next is Speed.TURNOUT:
        yield Target(distance, slowest_route_mps(mast), reason)
    elif in_rear.next is not Speed.TRACK:
        yield Target(
            distance, MEDIUM_MPS if in_rear.next is Speed.MEDIUM else RESTRICTED_MPS, reason
        )
