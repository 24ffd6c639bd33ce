"""The driver of one train.

A driver knows the road, the orders that the train holds, and the last signal passed. Of everything
else (aspects, switches, other trains) only what is within sighting distance counts.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, sqrt
from typing import Protocol

from wayside.actor.reports import TrainState
from wayside.track.plan import CLEARANCE_M, Switch
from wayside.trains.motion import Motion, Target, choose
from wayside.trains.route import Mast, Route, Stretch, nearest
from wayside.trains.switches import Points
from wayside.units import MPH

MEDIUM_MPS = 30 * MPH
RESTRICTED_MPS = 15 * MPH
STAND_OFF_M = 10.0
"""How far short of a signal, facing switch or bumper a train stops."""
FOULING_STAND_OFF_M = 5.0
TRAIN_STAND_OFF_M = 30.0
PAUSE_MS = 5000
"""The stop of a stop-and-proceed."""
OVERRUN_PAUSE_MS = 60_000
LOOK_AGAIN_MS = 2000

InTheWay = Sequence[tuple[TrainState, list[Stretch]]]
"""Other trains, each with the stretches of the driver's own road that it blocks."""


class Lookout(Protocol):
    """What can be seen from the cab."""

    @property
    def view(self) -> Mapping[str, str]: ...

    @property
    def points(self) -> Mapping[str, Points]: ...

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        """Have the crew throw a switch, if no train is on it or bearing down on it."""


class Driver:
    def __init__(self, train: TrainState, route: Route, lookout: Lookout, last: str) -> None:
        self.train, self.route = train, route
        self.last = last
        """The indication of the last signal passed."""
        self.look_again: int | None = None
        self.gap_m = inf
        """To a train in sight on the track ahead."""
        self.sidings: Sequence[str] = ()
        """Those by which the driver expects to go."""
        self._lookout = lookout
        self._restricted = min(RESTRICTED_MPS, sqrt(train.braking * route.sighting_m))
        self._stopped_at: tuple[Mast, int] | None = None
        self._overran_pause = 0
        """Set while it is braking after passing a signal at stop."""
        self._waits_until = 0

    def indication(self, mast: Mast) -> str:
        """The best that any head or marker on the mast gives this train. Dark is stop."""
        view = self._lookout.view
        shown = [view.get(f"signal {name}") for name in mast.signals]
        for best in ("clear", "approach", "restricting"):
            if best in shown:
                return best
        markers = ("call-on", "grade") if self.train.tonnage else ("call-on",)
        lit = any(view.get(f"{kind} {name}") == "lit" for kind in markers for name in mast.signals)
        return "restricting" if lit else "stop"

    def pass_signal(self, now: int, mast: Mast) -> str:
        """Take the indication of a signal as the engine passes it. Gives the incident, if any."""
        shown, excused = self.indication(mast), self._excused(now, mast)
        self.last = "restricting" if shown == "stop" else shown
        self._stopped_at = None
        if shown != "stop" or excused:
            return ""
        self._overran_pause = PAUSE_MS if mast.permissive else OVERRUN_PAUSE_MS
        if mast.permissive:
            return f"overran permissive signal {mast.signals[0]}, being too near it to stop"
        return f"passed absolute signal {mast.signals[0]} at stop"

    def _excused(self, now: int, mast: Mast) -> bool:
        stop = self._stopped_at
        return stop is not None and stop[0] is mast and now >= stop[1] + PAUSE_MS

    def decide(self, now: int, others: InTheWay) -> Motion:
        train = self.train
        self.look_again = None
        if self._overran_pause and train.speed == 0:
            self._overran_pause, self._waits_until = 0, now + self._overran_pause
        if now < self._waits_until:
            self.look_again = self._waits_until
        route = self.route
        far = train.head + train.way * route.sighting_m
        switches = route.switches_between(train.head, far, train.way)
        self.sidings = sidings = self._sidings_ahead(switches)
        targets = [*self._orders(now), *self._signal(now, sidings)]
        if sidings or switches:
            targets += self._switches(now, switches, sidings)
        self.gap_m = inf
        if others:
            targets += self._trains(others, route.stretches(train.head, far, train.way, sidings))
        allowed = min(train.top_speed, route.road.speed_mps)
        for name in train.sidings:
            allowed = min(allowed, route.sidings[name].speed_mps)
        if self.last != "clear":
            allowed = min(allowed, MEDIUM_MPS if self.last == "approach" else self._restricted)
        return choose(train, allowed, targets)

    def _to(self, x: float) -> float:
        return self.train.way * (x - self.train.head)

    def _orders(self, now: int) -> Iterator[Target]:
        train = self.train
        if train.held:
            yield Target(train.speed**2 / (2 * train.braking), 0, "orders")
        if self._overran_pause or now < self._waits_until:
            yield Target(0, 0, "overrunning a signal")
        if train.limit is not None:
            yield Target(self._to(train.limit), 0, "the dispatcher")

    def _sidings_ahead(self, in_sight: list[Switch]) -> list[str]:
        """Those it is in or will take. At a power switch or undispatched, as the points lie."""
        train, points = self.train, self._lookout.points
        sidings = [*train.sidings, *train.takes]
        for switch in in_sight:
            if switch.way == train.way and (switch.power or train.limit is None):
                if points[switch.name].lies == "reverse":
                    sidings.append(switch.siding)
                elif switch.power and switch.siding in train.takes:
                    sidings.remove(switch.siding)
        return sidings and list(dict.fromkeys(sidings))

    def _next_mast(self, x: float, sidings: list[str]) -> Mast | None:
        return next(self.route.masts_ahead(x, self.train.way, sidings), None)

    def _signal(self, now: int, sidings: list[str]) -> Iterator[Target]:
        mast = self._next_mast(self.train.head, sidings)
        if mast is None:
            return
        distance, reason = self._to(mast.x), f"signal {mast.signals[0]}"
        if distance > self.route.sighting_m:
            if self.last != "clear":
                yield Target(distance - STAND_OFF_M, 0, reason)
            return
        shown = self.indication(mast)
        if shown == "stop" and mast.permissive:
            if self._stopped_at is None and self.train.speed == 0 and distance < 2 * STAND_OFF_M:
                self._stopped_at = mast, now
            if self._excused(now, mast):
                shown = "restricting"
            elif self._stopped_at:
                self.look_again = self._stopped_at[1] + PAUSE_MS
        if shown == "stop":
            yield Target(distance - STAND_OFF_M, 0, reason)
        elif shown == "restricting":
            yield Target(distance, self._restricted, reason)
        if shown != "clear" and (after := self._next_mast(mast.x + self.train.way, sidings)):
            yield Target(self._to(after.x) - STAND_OFF_M, 0, f"signal {after.signals[0]}")

    def _switches(self, now: int, in_sight: list[Switch], sidings: list[str]) -> Iterator[Target]:
        train, route = self.train, self.route
        for siding in (route.sidings[name] for name in sidings):
            near, far = (siding.west, siding.east)[:: train.way]
            if self._to(near) > 0:
                by_hand = not any(s.power for s in siding.switches if s.way == train.way)
                unseen = by_hand and self._to(near) > route.sighting_m
                speed = 0 if unseen else siding.speed_mps
                yield Target(self._to(near) - STAND_OFF_M * unseen, speed, f"siding {siding.name}")
            if all(switch.way == train.way for switch in siding.switches):
                yield Target(self._to(far) - STAND_OFF_M, 0, f"the end of {siding.name}")
        for switch in in_sight:
            beside = (route.sidings[name] for name in sidings if name != switch.siding)
            if any(siding.west < switch.x < siding.east for siding in beside):
                continue
            wanted = "reverse" if switch.siding in sidings else "normal"
            if self._lookout.points[switch.name].lies != wanted:
                facing = switch.way == train.way
                short = STAND_OFF_M if facing else CLEARANCE_M + FOULING_STAND_OFF_M
                distance = self._to(switch.x) - short
                if train.speed == 0 and distance < STAND_OFF_M and not switch.power:
                    self._line_switch(now, switch, wanted, sidings)
                yield Target(distance, 0, f"switch {switch.name}")
                return

    def _line_switch(self, now: int, switch: Switch, wanted: str, sidings: list[str]) -> None:
        """The crew opens the main track only for a move that can be made at once."""
        train = self.train
        if train.held or (train.limit is not None and self._to(train.limit) <= self._to(switch.x)):
            return
        mast = self._next_mast(train.head, sidings)
        leaving = wanted == "reverse" and switch.way != train.way
        if leaving and mast and not mast.permissive:
            in_sight = self._to(mast.x) <= self.route.sighting_m
            if in_sight and self.indication(mast) == "stop":
                return
        self._lookout.ask_for(now, switch, wanted, train)
        # Moving points alert the driver when they come to rest.
        if self._lookout.points[switch.name].lies != "open":
            self.look_again = now + LOOK_AGAIN_MS

    def _trains(self, others: InTheWay, path: list[Stretch]) -> Iterator[Target]:
        train, other = self.train, None
        for each, stretches in others:
            if (gap_m := nearest(train.head, path, stretches)) < self.gap_m:
                self.gap_m, other = gap_m, each
        if other:
            distance = self.gap_m
            if other.road == train.road and other.way != train.way and other.speed > 0:
                distance /= 2
            yield Target(distance - TRAIN_STAND_OFF_M, 0, f"train {other.name}")
