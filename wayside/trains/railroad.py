"""The railroad on the ground: trains moving over track and switches, and what goes wrong."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

from msgspec.structs import replace

from wayside.actor.messages import earliest
from wayside.actor.reports import Refusal, TrainState
from wayside.district.model import District
from wayside.district.plan import Switch
from wayside.trains.driver import LOOK_AGAIN_MS, TRAIN_STAND_OFF_M, Driver
from wayside.trains.motion import NEAR_M, seconds_to_cover, travel
from wayside.trains.route import Route, Stretch, fouling, overlap
from wayside.trains.switches import CREW_MS, MOTOR_MS, Points

MAX_TRAINS = 1000
WATCH_S = 1.0
"""How often a driver looks at another train that is in sight."""


@dataclass
class Running:
    driver: Driver
    due: int | None
    rate: float = 0.0
    stood: bool = True
    """Whether it was at a stand when its driver last decided."""
    tracks: set[str] = field(default_factory=set)
    next_mark: float = -inf
    """Counted along its way: short of this, its head passes no switch or signal."""

    @property
    def train(self) -> TrainState:
        return self.driver.train


class Railroad:
    def __init__(self, district: District, now: int) -> None:
        plan = district.plan
        self.routes = {road.name: Route(plan, road, district.sighting_m) for road in plan.mains}
        self.points = {name: Points(switch) for name, switch in plan.switches.items()}
        self.view: dict[str, str] = {}
        self.running: dict[str, Running] = {}
        self.incidents: deque[str] = deque(maxlen=20)
        self.incident_count = self.finished = 0
        self.changed: set[str] = set()
        """The tracks and switches whose state has changed, until the mover takes them."""
        self.news = False
        """Whether anything has happened that the office should hear of at once."""
        self._now = now
        self._tended: dict[str, int] = {}
        """When each switch that is moving, or is to be closed, next needs attention."""

    @property
    def deadline(self) -> int | None:
        return earliest(*[running.due for running in self.running.values()], *self._tended.values())

    def trains(self, now: int) -> list[TrainState]:
        states = []
        for running in self.running.values():
            head, speed = travel(running.train, running.rate, (now - self._now) / 1000)
            states.append(replace(running.train, head=head, speed=speed))
        return states

    def advance(self, now: int) -> None:
        """Bring everything up to `now`, which must not be past the deadline."""
        now = max(now, self._now)
        seconds, self._now = (now - self._now) / 1000, now
        moved = [r for r in self.running.values() if seconds and (r.train.speed or r.rate)]
        for running in moved:
            self._roll(running, seconds)
        for name in [name for name, due in self._tended.items() if due <= now]:
            self._tend(self.points[name])
        for running in list(self.running.values()):
            if running.due is not None and running.due <= now:
                self._drive(running)

    def alert(self, road: str | None = None, near: float | None = None) -> None:
        """Have the drivers who can see this spot, or all of them, think again."""
        for running in self.running.values():
            train, sight = running.train, running.driver.route.sighting_m
            if (
                road is None
                or near is None
                or (train.road == road and abs(train.head - near) <= sight)
            ):
                running.due = self._now

    def place(self, train: TrainState, last: str) -> None:
        if len(self.running) >= MAX_TRAINS:
            raise Refusal(f"there are already {MAX_TRAINS} trains")
        if other := next(self._touching(train), None):
            raise Refusal(f"train {other.name} is in the way")
        self.restore(train, last)
        self.alert()

    def restore(self, train: TrainState, last: str = "restricting") -> None:
        route = self.routes[train.road]
        self.running[train.name] = running = Running(Driver(train, route, self, last), self._now)
        self._shunt(running, route.tracks_under(train))

    def turn(self, name: str) -> None:
        """The driver has changed ends, and knows nothing of the road that now lies ahead."""
        running = self.running[name]
        running.rate, running.next_mark = 0.0, -inf
        running.driver = Driver(running.train, running.driver.route, self, "restricting")

    def entrances(self, train: TrainState) -> set[str]:
        """The sidings that a train has yet to come to, and could head into."""
        switches = self.routes[train.road].switches_between(train.head, train.way * inf, train.way)
        return {switch.siding for switch in switches if switch.way == train.way}

    def remove(self, name: str) -> None:
        self._shunt(self.running.pop(name), set())
        self.news = True
        self.alert()

    def halt(self, until: int) -> None:
        """Stand every train where it is until then, and have it go on at restricted speed."""
        self._now = until
        for running in self.running.values():
            running.train.speed = running.rate = 0.0
            running.driver.last = "restricting"
        self.alert()

    def set_switch(self, name: str, position: str, due: int | None = None, train: str = "") -> None:
        points = self.points[name]
        points.throw(position, due, train)
        self._tended[name] = self._now if due is None else due
        self.changed.add(f"switch {name}")
        self.news = True
        self.alert(points.switch.road, points.switch.x)

    def drive_switch(self, name: str, position: str) -> None:
        points = self.points[name]
        if position != points.position:
            if train := self.train_on(points.switch):
                self._wreck(f"derailment: switch {name} moved under train {train.name}", train)
            self.set_switch(name, position, self._now + MOTOR_MS)

    def train_on(self, switch: Switch) -> TrainState | None:
        zone = [Stretch(switch.road, *fouling(switch))]
        trains = (r.train for r in self.running.values() if r.train.road == switch.road)
        return next((t for t in trains if overlap(self.routes[t.road].under(t), zone)), None)

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        if self.points[switch.name].due is None and self._free(switch):
            opened_for = train.name if position == "reverse" else ""
            self.set_switch(switch.name, position, now + CREW_MS, opened_for)

    def obstacle(self, train: TrainState, path: list[Stretch]) -> tuple[float, TrainState] | None:
        found = [
            (min(abs(x - train.head) for x in (stretch.west, stretch.east)), other)
            for other, stretches in self._others(train)
            for stretch in overlap(path, stretches)
        ]
        return min(found, key=lambda pair: pair[0], default=None)

    def _others(self, train: TrainState) -> Iterator[tuple[TrainState, list[Stretch]]]:
        """Each other train that is near, as the stretches of this train's road that it blocks."""
        route = self.routes[train.road]
        for running in self.running.values():
            other = running.train
            if other is train:
                continue
            if other.road == train.road:
                if abs(other.head - train.head) <= other.length + train.length + route.sighting_m:
                    yield other, route.under(other)
                continue
            for name, x in running.driver.route.diamonds.items():
                if (
                    name in route.diamonds
                    and other.way * other.tail < other.way * x < other.way * other.head
                ):
                    here = route.diamonds[name]
                    yield other, [Stretch(train.road, here, here + 1e-6)]

    def _touching(self, train: TrainState) -> Iterator[TrainState]:
        route = self.routes[train.road]
        return (other for other, its in self._others(train) if overlap(route.under(train), its))

    def _free(self, switch: Switch) -> bool:
        for running in self.running.values():
            train = running.train
            distance = min(train.way * (x - train.head) for x in fouling(switch))
            needs = train.speed**2 / (2 * train.braking) + TRAIN_STAND_OFF_M
            if train.road == switch.road and train.speed and 0 <= distance < needs:
                return False
        return self.train_on(switch) is None

    def _tend(self, points: Points) -> None:
        """Finish a throw; or close a switch once the train that opened it is by."""
        switch = points.switch
        del self._tended[switch.name]
        if points.due is not None:
            self.set_switch(switch.name, points.position, train=points.opened_for)
        elif points.opened_for:
            running = self.running.get(points.opened_for)
            by = not running or running.train.way * (running.train.tail - switch.x) > 0
            if by and self._free(switch):
                self.set_switch(switch.name, "normal", self._now + CREW_MS)
            else:
                self._tended[switch.name] = self._now + LOOK_AGAIN_MS

    def _roll(self, running: Running, seconds: float) -> None:
        train, driver = running.train, running.driver
        before = train.head
        train.head, train.speed = travel(train, running.rate, seconds)
        if train.way * train.head < running.next_mark:
            return
        for switch in driver.route.switches_between(before, train.head, train.way):
            if switch.x != train.head:
                self._cross(running, switch)
        for mast in driver.route.masts_ahead(before, train.way, train.sidings):
            if train.way * (train.head - mast.x) <= 0:
                break
            if incident := driver.pass_signal(self._now, mast):
                self._record(f"train {train.name} {incident}")

    def _cross(self, running: Running, switch: Switch) -> None:
        train, sidings = running.train, running.driver.route.sidings
        if any(sidings[name].west < switch.x < sidings[name].east for name in train.sidings):
            return
        lies = self.points[switch.name].lies
        if switch.way == train.way:
            right = lies != "open"
            train.takes = tuple(name for name in train.takes if name != switch.siding)
            if lies == "reverse":
                train.sidings += (switch.siding,)
                self.news = True
        else:
            right = lies == ("reverse" if switch.siding in train.sidings else "normal")
        if not right:
            self._wreck(f"derailment: train {train.name} at switch {switch.name}", train)

    def _drive(self, running: Running) -> None:
        train, route = running.train, running.driver.route
        west, east = sorted((train.tail, train.head))
        starting, running.stood = running.stood and train.speed > 0, train.speed == 0
        sidings = (route.sidings[name] for name in train.sidings)
        within = tuple(s.name for s in sidings if s.west < east and west < s.east)
        self.news |= within != train.sidings
        train.sidings = within
        if route.is_gone(train):
            self.finished += 1
            self.remove(train.name)
            return
        self._shunt(running, route.tracks_under(train))
        if train.speed and (other := next(self._touching(train), None)):
            self._wreck(f"collision: train {train.name} ran into train {other.name}", train, other)
        if train.wrecked:
            running.due, train.doing = None, "wrecked"
            return

        rate, seconds, reason = running.driver.decide(self._now)
        if not reason:
            doing = "running" if running.driver.last != "restricting" else "at restricted speed"
        else:
            doing = f"{'slowing' if train.speed else 'stopped'} for {reason}"
        self.news |= doing != train.doing or starting
        running.rate, train.doing = rate, doing
        to_mark_m = route.to_next_mark(train)
        running.next_mark = train.way * train.head + to_mark_m - NEAR_M
        to_mark = seconds_to_cover(to_mark_m, train.speed, rate)
        # A train that stands for a signal, a switch or an order is alerted when that changes.
        waiting = not (train.speed or rate or reason.startswith("train "))
        seconds = min(seconds, to_mark, inf if waiting else self._next_look(running))
        due = self._now + int(seconds * 1000) + 1 if seconds < inf else None
        running.due = earliest(due, running.driver.look_again)

    def _next_look(self, running: Running) -> float:
        """How long before another train could matter to this one."""
        train, route = running.train, running.driver.route
        seconds = inf
        for other in (each.train for each in self.running.values() if each is not running):
            closing = train.top_speed + other.top_speed
            seconds = min(seconds, max(0.02, running.driver.gap_m / closing))
            if other.road == train.road:
                head, tail = (
                    train.way * (other.head - train.head),
                    train.way * (other.tail - train.head),
                )
                if max(head, tail) >= 0:
                    unseen = min(head, tail) - route.sighting_m
                    closing = closing if other.way != train.way else train.top_speed
                    seconds = min(seconds, max(WATCH_S, unseen / closing))
                continue
            for name, x in self.routes[other.road].diamonds.items():
                ahead = train.way * (route.diamonds.get(name, -train.way * inf) - train.head)
                if ahead >= 0 and other.way * (x - other.tail) >= 0:
                    in_sight = (ahead - route.sighting_m) / train.top_speed
                    crossing = other.way * (x - other.head) / other.top_speed
                    seconds = min(seconds, max(WATCH_S, in_sight, crossing))
        return seconds if train.speed or running.rate else max(seconds, LOOK_AGAIN_MS / 1000)

    def _shunt(self, running: Running, tracks: set[str]) -> None:
        self.changed.update(f"track {name}" for name in tracks ^ running.tracks)
        running.tracks = tracks

    def _wreck(self, incident: str, *trains: TrainState) -> None:
        self._record(incident)
        for train in trains:
            train.wrecked, train.speed = True, 0.0
            self.running[train.name].rate, self.running[train.name].due = 0.0, self._now

    def _record(self, incident: str) -> None:
        self.incidents.append(incident)
        self.incident_count += 1
        self.news = True
