"""The railroad on the ground: trains moving over track and switches, and what goes wrong.

Nothing is done for a train until it is due or is looked at. It is due at each mark that one of its
ends comes to, where the track circuits under it are found again, and whenever its driver has to
decide. Whatever could change a decision alerts the drivers who can see it.
"""

from collections import Counter, deque
from math import inf

from msgspec.structs import replace

from wayside.actor.messages import earliest
from wayside.actor.reports import Refusal, TrainState
from wayside.district.model import District
from wayside.track.plan import Switch
from wayside.trains.agenda import Agenda
from wayside.trains.driver import LOOK_AGAIN_MS, TRAIN_STAND_OFF_M, Driver
from wayside.trains.motion import NEAR_M, seconds_to_cover, travel
from wayside.trains.route import Route, Stretch, fouling, overlap
from wayside.trains.running import Running
from wayside.trains.spans import Spans
from wayside.trains.switches import CREW_MS, MOTOR_MS, Points

MAX_TRAINS = 1000
MAX_INCIDENTS = 20
HORIZON_M = 2500.0
"""Trains this far out of sight are left out of account, for as long as none could come into it."""


class Railroad:
    def __init__(self, district: District, now: int) -> None:
        plan = district.plan
        self.routes = {road.name: Route(plan, road, district.sighting_m) for road in plan.mains}
        self.points = {name: Points(switch) for name, switch in plan.switches.items()}
        self.view: dict[str, str] = {}
        self.running: dict[str, Running] = {}
        self.shunts: Counter[str] = Counter()
        """How many trains are on each track circuit."""
        self.incidents: deque[str] = deque(maxlen=MAX_INCIDENTS)
        self.incident_count = self.finished = 0
        self.changed: set[str] = set()
        """The tracks and switches whose state has changed, until the mover takes them."""
        self.woken: dict[str, None] = {}
        """Likewise the trains that have been attended to or removed."""
        self.news = False
        """Whether anything has happened that a console should hear of at once."""
        self._now = now
        self._diamonds = plan.diamonds
        self._trains_due, self._switches_due = Agenda(), Agenda()
        self._reaches = {road.name: Spans(road) for road in plan.mains}
        """Where each train can be until its driver next decides."""
        self._horizon_s = HORIZON_M / (2 * max((r.speed_mps for r in plan.mains), default=1) + 1)
        self._longest_stop_m = 0.0

    @property
    def deadline(self) -> int | None:
        train, switch = self._trains_due.next, self._switches_due.next
        return train if switch is None or (train is not None and train < switch) else switch

    def trains(self, now: int) -> list[TrainState]:
        states, now = [], max(now, self._now)
        for running in self.running.values():
            head, speed = travel(running.train, running.rate, (now - running.since) / 1000)
            states.append(replace(running.train, head=head, speed=speed))
        return states

    def train(self, name: str) -> TrainState:
        """Brought up to now, so that it may be changed. Its driver will think again."""
        running = self.running[name]
        self._roll(running)
        self._alert(running)
        return running.train

    def between(self, road: str, west: float, east: float) -> list[Running]:
        """The trains on this stretch, and perhaps some that are coming to it, brought up to now."""
        found = [self.running[name] for name in self._reaches[road].within(west, east)]
        for running in found:
            self._roll(running)
        return found

    def advance(self, now: int) -> None:
        """Do what is due by `now`, which must not be past the deadline."""
        if now > self._now:
            self._now = now
        while (due := self.deadline) is not None and due <= self._now:
            if due == self._switches_due.next:
                self._tend(self.points[self._switches_due.take()])
            else:
                self._wake(self.running[self._trains_due.take()])

    def alert(self, road: str, x: float, way: int | None = None) -> None:
        """Have the drivers who can see this spot ahead think again; or only those of one way."""
        sight = self.routes[road].sighting_m
        for running in self.between(road, x - sight, x + sight):
            train = running.train
            if way in (None, train.way) and 0 <= train.way * (x - train.head) <= sight:
                self._alert(running)

    def place(self, train: TrainState, last: str) -> None:
        if len(self.running) >= MAX_TRAINS:
            raise Refusal(f"there are already {MAX_TRAINS} trains")
        running = self._new(train, last)
        body = running.route.under(train)
        for other, stretches in running.in_the_way(self._about(running, behind_m=train.length)):
            if overlap(body, stretches):
                raise Refusal(f"train {other.name} is in the way")
        self._add(running)

    def restore(self, train: TrainState) -> None:
        self._add(self._new(train, "restricting"))

    def turn(self, name: str) -> None:
        """The driver has changed ends, and knows nothing of the road that now lies ahead."""
        turned = self._new(self.running[name].train, "restricting")
        turned.tracks = self.running[name].tracks
        self._add(turned)

    def remove(self, name: str) -> None:
        running = self.running.pop(name)
        self._shunt(running, frozenset())
        self._trains_due.set(name, None)
        self._reaches[running.train.road].drop(name)
        self.woken[name], self.news = None, True
        self._alert_about(running)

    def halt(self, until: int) -> None:
        """Stand every train where it is until then, and have it go on at restricted speed."""
        for running in self.running.values():
            self._roll(running)
        self._now = until
        for running in self.running.values():
            running.train.speed = running.rate = 0.0
            running.driver.last = "restricting"
            self._alert(running)

    def set_switch(self, name: str, position: str, due: int | None = None, train: str = "") -> None:
        points = self.points[name]
        self.alert(points.switch.road, points.switch.x)
        points.throw(position, due, train)
        self._switches_due.set(name, self._now if due is None else due)
        self.changed.add(f"switch {name}")
        self.news = True

    def drive_switch(self, name: str, position: str) -> None:
        points = self.points[name]
        if position != points.position:
            if train := self.train_on(points.switch):
                self._wreck(f"derailment: switch {name} moved under train {train.name}", train)
            self.set_switch(name, position, self._now + MOTOR_MS)

    def find_switch(self, name: str, real: str | None) -> None:
        """Take its location's word for where real points lie, and follow once no train is near."""
        points = self.points[name]
        real = real if real in ("normal", "reverse") else ""
        if real != points.real:
            points.real, points.follows_real = real, bool(real)
            if real and points.due is None:
                self._switches_due.set(name, self._now)

    def train_on(self, switch: Switch) -> TrainState | None:
        west, east = fouling(switch)
        zone, near = [Stretch(switch.road, west, east)], self.between(switch.road, west, east)
        return next((r.train for r in near if overlap(r.route.under(r.train), zone)), None)

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        if self.points[switch.name].due is None and self._free(switch):
            opened_for = train.name if position == "reverse" else ""
            self.set_switch(switch.name, position, now + CREW_MS, opened_for)

    def _new(self, train: TrainState, last: str) -> Running:
        route = self.routes[train.road]
        return Running(train, route, Driver(train, route, self, last), self._now)

    def _add(self, running: Running) -> None:
        train = running.train
        self.running[train.name] = running
        self._longest_stop_m = max(self._longest_stop_m, train.top_speed**2 / train.braking)
        self._shunt(running, running.route.tracks_under(train))
        self._file(running, 0.0)
        self._alert(running)
        self._alert_about(running)

    def _file(self, running: Running, ahead_m: float) -> None:
        train = running.train
        tail, far = train.tail, train.head + train.way * ahead_m
        west, east = (tail, far) if train.way > 0 else (far, tail)
        self._reaches[train.road].put(train.name, west, east)

    def _about(self, running: Running, behind_m: float) -> list[Running]:
        """The other trains from some way behind its head to the horizon, and at diamonds there."""
        train, route = running.train, running.route
        ahead_m = route.sighting_m + HORIZON_M
        west, east = train.head - behind_m, train.head + ahead_m
        if train.way < 0:
            west, east = train.head - ahead_m, train.head + behind_m
        found = self.between(train.road, west, east)
        for name in route.diamonds_between(west, east):
            for road, x in self._diamonds[name].items():
                if road != train.road and road in self.routes:
                    found += self.between(road, x - ahead_m, x + ahead_m)
        return [other for other in found if other is not running]

    def _alert(self, running: Running) -> None:
        running.decides = self._now
        self._trains_due.set(running.train.name, self._now)

    def _alert_about(self, running: Running) -> None:
        """It has come, gone or turned round, which nobody was looking out for."""
        behind_m = running.train.length + running.route.sighting_m + HORIZON_M
        for other in self._about(running, behind_m):
            self._alert(other)

    def _free(self, switch: Switch) -> bool:
        west, east = fouling(switch)
        reach = self._longest_stop_m + TRAIN_STAND_OFF_M
        for running in self.between(switch.road, west - reach, east + reach):
            train = running.train
            distance = min(train.way * (west - train.head), train.way * (east - train.head))
            needs = train.speed**2 / (2 * train.braking) + TRAIN_STAND_OFF_M
            if train.speed and 0 <= distance < needs:
                return False
        return self.train_on(switch) is None

    def _tend(self, points: Points) -> None:
        """Finish a throw, follow real points, or close a switch once its train is by."""
        switch = points.switch
        if points.real == points.position and not switch.power:
            points.follows_real = False  # From here on a crew may throw it.
        if points.due is not None:
            self.set_switch(switch.name, points.position, train=points.opened_for)
        elif points.follows_real and points.real != points.position:
            if self._free(switch):
                self.set_switch(switch.name, points.real)
            else:
                self._switches_due.set(switch.name, self._now + LOOK_AGAIN_MS)
        elif points.opened_for:
            wait_ms, to_go = LOOK_AGAIN_MS, -inf
            if running := self.running.get(points.opened_for):
                self._roll(running)
                to_go = running.train.way * (switch.x - running.train.tail)
                wait_ms = max(wait_ms, int(min(1000 * to_go / running.train.top_speed, CREW_MS)))
            if to_go < 0 and self._free(switch):
                self.set_switch(switch.name, "normal", self._now + CREW_MS)
            else:
                self._switches_due.set(switch.name, self._now + wait_ms)

    def _roll(self, running: Running) -> None:
        """Bring a train up to now, over whatever its head has passed."""
        train, since = running.train, running.since
        running.since = self._now
        if since == self._now or not (train.speed or running.rate):
            return
        before = train.head
        train.head, train.speed = travel(train, running.rate, (self._now - since) / 1000)
        if train.way * train.head < running.next_sight:
            return
        for switch in running.route.switches_between(before, train.head, train.way):
            if switch.x != train.head:
                self._cross(running, switch)
        for mast in running.route.masts_ahead(before, train.way, train.sidings):
            if train.way * (train.head - mast.x) <= 0:
                break
            if incident := running.driver.pass_signal(self._now, mast):
                self._record(f"train {train.name} {incident}")

    def _cross(self, running: Running, switch: Switch) -> None:
        train, sidings = running.train, running.route.sidings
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

    def _wake(self, running: Running) -> None:
        train, route, now = running.train, running.route, self._now
        self._roll(running)
        self.woken[train.name] = None
        if train.sidings and (within := route.sidings_under(train)) != train.sidings:
            train.sidings, running.decides, self.news = within, now, True
        if route.is_gone(train):
            self.finished += 1
            self.remove(train.name)
            return
        self._shunt(running, route.tracks_under(train))
        if running.decides is not None and running.decides <= now:
            self._drive(running)
        due = running.decides
        if train.speed or running.rate:
            seconds = seconds_to_cover(route.to_next_mark(train), train.speed, running.rate)
            if due is None or now + seconds * 1000 < due - 1:
                due = self._after(seconds)
        self._trains_due.set(train.name, due)

    def _after(self, seconds: float) -> int | None:
        return self._now + int(seconds * 1000) + 1 if seconds < inf else None

    def _drive(self, running: Running) -> None:
        train, route, driver = running.train, running.route, running.driver
        starting, running.stood = running.stood and train.speed > 0, train.speed == 0
        others = self._about(running, train.length)
        in_the_way = list(running.in_the_way(others)) if others else []
        if train.speed and in_the_way:
            body = route.under(train)
            if other := next((other for other, its in in_the_way if overlap(body, its)), None):
                incident = f"collision: train {train.name} ran into train {other.name}"
                self._wreck(incident, train, other)
        if train.wrecked:
            running.decides, train.doing = None, "wrecked"
            return

        rate, seconds, reason = driver.decide(self._now, in_the_way)
        if not reason:
            doing = "running" if driver.last != "restricting" else "at restricted speed"
        else:
            doing = f"{'slowing' if train.speed else 'stopped'} for {reason}"
        self.news |= doing != train.doing or starting
        if rate and not running.moving:
            self._alert_in_sight_of(running)
        running.rate, train.doing = rate, doing
        to_sight_m = route.to_next_sight(train)
        running.next_sight = train.way * train.head + to_sight_m - NEAR_M
        if running.moving:
            seconds = min(seconds, self._horizon_s, seconds_to_cover(to_sight_m, train.speed, rate))
            self._file(running, min(to_sight_m, HORIZON_M) + NEAR_M)
        # A train that stands for a signal, a switch or an order is alerted when that changes.
        if others and (running.moving or reason.startswith("train ")):
            seconds = min(seconds, running.next_look(others))
        running.decides = earliest(self._after(seconds), driver.look_again)

    def _alert_in_sight_of(self, running: Running) -> None:
        train = running.train
        reach = train.length + running.route.sighting_m
        for other in self.between(train.road, train.head - reach, train.head + reach):
            if other is not running:
                self._alert(other)

    def _shunt(self, running: Running, tracks: frozenset[str]) -> None:
        for name in tracks ^ running.tracks:
            self.shunts[name] += 1 if name in tracks else -1
            self.changed.add(f"track {name}")
        running.tracks = tracks

    def _wreck(self, incident: str, *trains: TrainState) -> None:
        self._record(incident)
        for train in trains:
            running = self.running[train.name]
            train.wrecked, train.speed, running.rate = True, 0.0, 0.0
            self._alert(running)

    def _record(self, incident: str) -> None:
        self.incidents.append(incident)
        self.incident_count += 1
        self.news = True
