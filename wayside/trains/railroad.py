"""The railroad on the ground: trains moving over track and switches, and what goes wrong.

Nothing is done for a train until it is due or is looked at. It is due whenever one of its ends
comes to another leg or to a reporting point, and whenever its driver has to decide. Whatever could
change a decision alerts the drivers who can see it.
"""

from collections import Counter, deque
from collections.abc import Collection, Iterable
from math import inf

from msgspec.structs import replace

from wayside.actor.messages import earliest
from wayside.actor.reports import Activity, Incident, IncidentKind, Refusal, TrainState
from wayside.aspects import RESTRICTING
from wayside.district.model import District
from wayside.track.graph import Edge, Link, Mast
from wayside.track.plan import Switch
from wayside.trains.agenda import Agenda
from wayside.trains.engineer import Engineer, Obstruction
from wayside.trains.motion import seconds_to_cover, travel
from wayside.trains.reporting import ReportingPoints
from wayside.trains.running import Running
from wayside.trains.sightlines import HORIZON_M, Prospect, Sightlines
from wayside.trains.switch_guard import SwitchGuard
from wayside.trains.switch_tender import SwitchTender
from wayside.trains.switches import MOTOR_MS

MAX_TRAINS = 1000
MAX_INCIDENTS = 20


class TrainsOnTrack:
    def __init__(self, district: District, now: int) -> None:
        plan = district.plan
        self.graph, self.sighting_m = district.graph, district.sighting_m
        self.reporting = ReportingPoints(district.sections, district.sighting_m)
        self.view: dict[str, str] = {}
        self.running: dict[str, Running] = {}
        self.shunts: Counter[str] = Counter()
        """How many trains are on each track circuit."""
        self.incidents: deque[Incident] = deque(maxlen=MAX_INCIDENTS)
        self.incident_count = self.finished = 0
        self.changed: set[str] = set()
        """The tracks, switches and doors whose state has changed, until the mover takes them."""
        self.woken: dict[str, None] = {}
        """Likewise the trains that have been attended to or removed."""
        self.news = False
        """Whether anything has happened that a console should hear of at once."""
        self.now = now
        self._sightlines = Sightlines(self.graph, self.sighting_m)
        self._trains_due = Agenda()
        self._on: dict[Edge, list[Running]] = {}
        fastest = max(road.speed_mps for road in plan.mains)
        self._horizon_s = HORIZON_M / (2 * fastest + 1)
        self.guard = SwitchGuard(self.graph, self._sightlines, self.on)
        self.tender = SwitchTender(district, self.guard, self)
        self.points = self.tender.points
        self._switches_due = self.tender.due

    @property
    def deadline(self) -> int | None:
        train, switch = self._trains_due.next, self._switches_due.next
        return train if switch is None or (train is not None and train < switch) else switch

    def trains(self, now: int) -> list[TrainState]:
        states, now = [], max(now, self.now)
        for running in self.running.values():
            head, speed = travel(running.train, running.rate, (now - running.since) / 1000)
            states.append(replace(running.train, head=head, speed=speed))
        return states

    def attend(self, name: str) -> Running:
        """Brought up to now, so that it may be changed. Its driver will think again."""
        running = self.running[name]
        self._roll(running)
        self._alert(running)
        return running

    def find(self, name: str) -> Running | None:
        """That train, brought up to now, if it is on the railroad."""
        if running := self.running.get(name):
            self._roll(running)
        return running

    def on(self, edges: Iterable[Edge]) -> list[Running]:
        """The trains that are on any of these, brought up to now."""
        found: list[Running] = []
        for edge in filter(self._on.__contains__, edges):
            for running in self._on[edge]:
                if running not in found:
                    found.append(running)
        for running in found:
            if running.since != self.now:
                self._roll(running)
        return found

    def advance(self, now: int) -> None:
        """Do what is due by `now`, which must not be past the deadline."""
        if now > self.now:
            self.now = now
        while (due := self.deadline) is not None and due <= self.now:
            if due == self._switches_due.next:
                self.tender.tend(self.points[self._switches_due.take()])
            else:
                self._wake(self.running[self._trains_due.take()])

    def alert(self, links: Collection[Link]) -> None:
        """Have the drivers who can see one of these ahead think again."""
        starts = [link.start for link in links]
        edges: list[Edge] = []
        for start in starts:
            edges += self._sightlines.in_sight_of(start)
        for running in self.on(edges):
            head = running.train.head
            for link, _ in running.course.ahead(head, head + self.sighting_m):
                if link.start in starts:
                    self._alert(running)
                    break

    # Trains come and go

    def place(self, train: TrainState, last: str) -> None:
        if len(self.running) >= MAX_TRAINS:
            raise Refusal(f"there are already {MAX_TRAINS} trains")
        running = self._new(train, last)
        edges = [edge for leg in running.legs for edge in self._sightlines.prospect(leg).ahead]
        for other in self.on(edges):
            if running.touches(other.room()):
                raise Refusal(f"train {other.train.name} is in the way")
        self._add(running)

    def restore(self, train: TrainState) -> None:
        self._add(self._new(train, RESTRICTING))

    def turn(self, name: str) -> None:
        """The driver changes ends, and knows nothing of the road that now lies ahead."""
        running = self.running[name]
        train = running.train
        self._lift(running)
        train.legs = tuple(leg.reverse.number for leg in reversed(running.legs))
        train.start, train.head = -running.leg_end_m, -train.tail
        turned = self._new(train, RESTRICTING)
        turned.tracks = running.tracks
        self._add(turned)

    def remove(self, name: str) -> None:
        running = self.running.pop(name)
        self._lift(running)
        self._shunt(running, frozenset())
        self._trains_due.set(name, None)
        self.woken[name], self.news = None, True
        if not running.legs[0].leaves:
            self._alert_about(running)

    def halt(self, until: int) -> None:
        """Stand every train where it is until then, and have it go on at restricted speed."""
        for running in self.running.values():
            self._roll(running)
        self.now = until
        for running in self.running.values():
            running.train.speed = running.rate = 0.0
            running.engineer.last = RESTRICTING
            self._alert(running)

    def _new(self, train: TrainState, last: str) -> Running:
        legs = [self.graph.legs[number] for number in train.legs]
        engineer = Engineer(train, self, last)
        return Running(train, engineer, legs, engineer.course.ends_m[len(legs) - 1], self.now)

    def _add(self, running: Running) -> None:
        train = running.train
        self.running[train.name] = running
        self.guard.allow_for(train)
        for leg in running.legs:
            self._on.setdefault(leg.edge, []).append(running)
        self._shunt(running, _shunted_by(running))
        self._alert(running)
        self._alert_about(running)

    def _lift(self, running: Running) -> None:
        for leg in running.legs:
            self._leave(running, leg.edge)

    def _leave(self, running: Running, edge: Edge) -> None:
        self._on[edge].remove(running)
        if not self._on[edge]:
            del self._on[edge]

    def _alert(self, running: Running) -> None:
        running.decides = self.now
        self._trains_due.set(running.train.name, self.now)

    def _alert_about(self, running: Running) -> None:
        """It has come, gone, started or turned round, which nobody was looking out for. Whoever
        could meet it is somewhere that it could meet them from, one way or the other."""
        legs = *running.legs, running.legs[0].reverse
        for other in self._near(running, *map(self._sightlines.prospect, legs)):
            self._alert(other)

    def _near(self, running: Running, *prospects: Prospect) -> list[Running]:
        edges = [leg.edge for leg in running.legs]
        for prospect in prospects:
            edges += prospect.edges
        return [other for other in self.on(edges) if other is not running]

    # Switches

    def drive_switch(self, name: str, position: str) -> None:
        points = self.points[name]
        if position != points.position:
            if train := self.guard.train_on(points.switch):
                text = f"derailment: switch {name} moved under train {train.name}"
                self._wreck(IncidentKind.DERAILMENT, text, train)
            self.tender.set_switch(name, position, self.now + MOTOR_MS)

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        self.tender.ask_for(now, switch, position, train)

    # Motion

    def _roll(self, running: Running) -> None:
        """Bring a train up to now, over whatever its head has passed."""
        train, since = running.train, running.since
        running.since = self.now
        if since == self.now or not (train.speed or running.rate):
            return
        train.head, train.speed = travel(train, running.rate, (self.now - since) / 1000)
        while train.head > running.leg_end_m and self._go_on(running):
            pass

    def _go_on(self, running: Running) -> bool:
        """Takes its head on to the next leg, if there is one."""
        train, leg = running.train, running.legs[-1]
        if not leg.onward:
            text = f"derailment: train {train.name} at the end of {leg.edge.road.name}"
            train.head = running.leg_end_m
            self._wreck(IncidentKind.DERAILMENT, text, train)
            return False
        link = leg.onward[0]
        if turnout := link.turnout:
            lies = self.points[turnout.switch.name].lies
            link = leg.onward[link.facing and lies == "reverse"]
            if link.facing:
                train.takes = tuple(name for name in train.takes if name != turnout.name)
            if lies != link.position and not train.wrecked:
                text = f"derailment: train {train.name} at switch {turnout.name}"
                self._wreck(IncidentKind.DERAILMENT, text, train)
        running.legs.append(link.to)
        running.leg_end_m += link.to.length_m
        train.legs += (link.to.number,)
        self._on.setdefault(link.to.edge, []).append(running)
        if link.facing:
            running.engineer.plot()
            self.news |= link.position == "reverse"
        for mast in link.masts:
            if kind := running.engineer.pass_signal(self.now, mast):
                self._record(_passing(kind, train, mast))
        return True

    def _wake(self, running: Running) -> None:
        train, legs, now = running.train, running.legs, self.now
        self._roll(running)
        self.woken[train.name] = None
        while len(legs) > 1 and train.start + legs[0].length_m <= train.tail:
            left = legs.pop(0)
            train.start, train.legs = train.start + left.length_m, train.legs[1:]
            self._leave(running, left.edge)
            if left.edge.road is not legs[0].edge.road:
                running.decides, self.news = now, True
        if legs[0].leaves:
            self.finished += 1
            self.remove(train.name)
            return
        if train.legs is not running.tracks_for:
            running.tracks_for = train.legs
            self._shunt(running, _shunted_by(running))
        if running.decides is not None and running.decides <= now:
            self._drive(running)
        due = running.decides
        if train.speed or running.rate:
            to_mark_m = min(
                running.leg_end_m - train.head,
                train.start + legs[0].length_m - train.tail,
                self.reporting.to_next_m(running),
            )
            seconds = seconds_to_cover(to_mark_m, train.speed, running.rate)
            if due is None or now + seconds * 1000 < due - 1:
                due = self._after(seconds)
        self._trains_due.set(train.name, due)

    def _after(self, seconds: float) -> int | None:
        return self.now + int(seconds * 1000) + 1 if seconds < inf else None

    def _drive(self, running: Running) -> None:
        train, engineer = running.train, running.engineer
        starting, running.stood = running.stood and train.speed > 0, train.speed == 0
        engineer.review_course()
        prospect = self._sightlines.prospect(running.legs[-1])
        others = self._look_out(running, prospect)
        if train.wrecked:
            running.decides = None
            return
        if engineer.has_arrived():
            train.goal, train.held = "", True
            engineer.take_orders()

        nearest = None
        for _, obstruction in others:
            if obstruction and (nearest is None or obstruction.gap_m < nearest.gap_m):
                nearest = obstruction
        motion = engineer.decide(self.now, nearest)
        rate, seconds, reason = motion.rate, motion.seconds, motion.reason
        if reason:
            activity = Activity.SLOWING if train.speed else Activity.STOPPED
        else:
            activity = Activity.RESTRICTED if engineer.last == RESTRICTING else Activity.RUNNING
        self.news |= (activity, reason) != (train.activity, train.reason) or starting
        if rate and not running.moving:
            self._alert_about(running)
        running.rate, train.activity, train.reason = rate, activity, reason
        if running.moving:
            to_sight_s = seconds_to_cover(engineer.to_sight_m, train.speed, rate)
            seconds = min(seconds, self._horizon_s, to_sight_s)
        # A train that stands for a signal, a switch or an order is alerted when that changes.
        if others and (running.moving or (nearest and nearest.gap_m <= self.sighting_m)):
            seconds = min(seconds, running.next_look(others, prospect, self.sighting_m))
        running.decides = earliest(self._after(seconds), engineer.look_again)

    def _look_out(
        self, running: Running, prospect: Prospect
    ) -> list[tuple[Running, Obstruction | None]]:
        """The trains that could matter to it. If it has run into one, both are wrecked."""
        found, train = [], running.train
        for other in self._near(running, prospect) if len(self.running) > 1 else ():
            room = other.room()
            if train.speed and running.touches(room):
                text = f"collision: train {train.name} ran into train {other.train.name}"
                self._wreck(IncidentKind.COLLISION, text, train, other.train)
            found.append((other, running.obstruction(other, room, self.sighting_m)))
        return found

    def _shunt(self, running: Running, tracks: frozenset[str]) -> None:
        for name in tracks ^ running.tracks:
            self.shunts[name] += 1 if name in tracks else -1
            self.changed.add(f"track {name}")
        running.tracks = tracks

    def _wreck(self, kind: IncidentKind, text: str, *trains: TrainState) -> None:
        self._record(Incident(kind, text, trains[0].name))
        for train in trains:
            running = self.running[train.name]
            train.activity, train.reason, train.speed, running.rate = Activity.WRECKED, "", 0.0, 0.0
            self._alert(running)

    def _record(self, incident: Incident) -> None:
        self.incidents.append(incident)
        self.incident_count += 1
        self.news = True


def _shunted_by(running: Running) -> frozenset[str]:
    return frozenset([track for leg in running.legs for track in leg.edge.shunts])


def _passing(kind: IncidentKind, train: TrainState, mast: Mast) -> Incident:
    if kind is IncidentKind.OVERRAN:
        what = f"overran permissive signal {mast.name}, being too near it to stop"
    else:
        what = f"passed absolute signal {mast.name} at stop"
    return Incident(kind, f"train {train.name} {what}", train.name, mast.name)
