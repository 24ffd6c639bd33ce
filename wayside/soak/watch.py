"""Holds the railroad to the rules, by what drivers see and where trains are."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from math import inf

from wayside.actor.messages import Boot, Message
from wayside.actor.reports import Command, Incident, IncidentKind
from wayside.circuit.model import kind_of
from wayside.district.model import TRAINS, District
from wayside.field.location import Location
from wayside.line.lease import Lease
from wayside.safety.cells import CellMap
from wayside.safety.rules import OF_SIGNALS, OF_TRAINS, UNSAFE, Breach, switch_moves
from wayside.safety.view import SafetyView
from wayside.sim.simulation import Simulation
from wayside.soak.allowance import Allowance
from wayside.soak.findings import WRONG_SIDE, Lapse, Overrun, SeedFailure, SoakCoverage
from wayside.soak.overruns import Drop, Drops
from wayside.soak.trackside import Trackside
from wayside.track.graph import Mast
from wayside.trains.mover import TrainMover
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.running import Running
from wayside.units import show_time

LOOK_MS = 250
_AT_A_SIGNAL = (IncidentKind.PASSED, IncidentKind.OVERRAN)


@dataclass
class _Open:
    """A rule that is being broken."""

    since: int
    locations: Collection[str]


class RuleWatch:
    """An actor that sends nothing. Incidents and switch moves it judges as they happen, and the
    rest every `look_ms`. It raises a SeedFailure."""

    topics: Sequence[str] = ()

    def __init__(
        self,
        district: District,
        allowance: Allowance,
        coverage: SoakCoverage,
        running: Callable[[str], object],
    ) -> None:
        """`running` gives a member's actor, unless that is dead or frozen."""
        self.deadline, self.look_ms = 0, LOOK_MS
        self.under_faults = True
        self.stirred = True
        """Whether anything has moved since the last look."""
        self.trackside = Trackside(CellMap(district.graph))
        self._district, self._allowance, self._coverage = district, allowance, coverage
        self._running = running
        self._view: SafetyView | None = None
        self._of_signals: list[Breach] = []
        self._breaches: list[Breach] = []
        self._open: dict[tuple[str, str], _Open] = {}
        self._drops = Drops(self.trackside.cell_map.interlocked, district.sighting_m)
        self._past_stop: set[str] = set()
        """The trains that have overrun an absolute signal."""
        self._approaching: dict[str, tuple[Running, Mast | None, float]] = {}
        """Each train at the last look, its next signal, and the place of that on its course."""
        self._incidents = 0

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        self.deadline = now + self.look_ms
        mover = self._running(TRAINS)
        if not isinstance(mover, TrainMover):
            # No train moves and no driver looks, so the time does not count.
            for each in self._open.values():
                each.since += self.look_ms
            return []
        if self.stirred:
            self.stirred = False
            self._survey(now, mover.railroad)
        self._time_breaches(now, mover.railroad)
        return []

    def view_changes(self, now: int, railroad: TrainsOnTrack, change: Callable[[], None]) -> None:
        railroad.advance(now)
        self.moved(now, railroad)
        self._drops.before_change(railroad)
        lining = self.trackside.lining(railroad)
        positions = [points.position for points in railroad.points.values()]
        change()
        self._drops.after_change(now, railroad)
        self.moved(now, railroad)
        for (name, points), before in zip(railroad.points.items(), positions, strict=True):
            if points.switch.power and points.position != before:
                self._coverage.counts["power switch moves"] += self.under_faults
                view = SafetyView(lining, railroad.view)
                trains = self.trackside.trains(now, railroad, self._drops, by_speed=True)
                for breach in switch_moves(view, trains, name, points.position):
                    text = f"at {show_time(now)} {breach.text}\nrule: {UNSAFE[breach.rule]}"
                    raise SeedFailure(WRONG_SIDE, text, now + 1, f"no sight of switch {name} open")

    def moved(self, now: int, railroad: TrainsOnTrack) -> None:
        self.stirred = True
        fresh, self._incidents = railroad.incident_count - self._incidents, railroad.incident_count
        if fresh > 0:
            for incident in list(railroad.incidents)[-fresh:]:
                self._judge(now, incident, railroad)

    def _judge(self, now: int, incident: Incident, railroad: TrainsOnTrack) -> None:
        """Every incident fails the seed, but an overrun that a fault accounts for."""
        text = f"at {show_time(now)} {incident.text}"
        if incident.kind in _AT_A_SIGNAL:
            drop = self._drops.of(incident.train, incident.signal)
            if drop is None:
                text += "; it had not been taken away from this train"
            elif not drop.margin.too_short:
                text += f"; {drop}"
            elif cause := self._cause_of(drop, railroad):
                kind = "permissive" if drop.mast.permissive else "absolute"
                what = f"{incident.kind.value} {kind} signal {incident.signal}"
                text = f"at {show_time(now)} train {incident.train} {what}; {drop}; {cause}"
                self._coverage.overruns.append(Overrun(drop.mast.permissive, text))
                self._coverage.counts[f"{kind} overruns"] += 1
                if not drop.mast.permissive:
                    self._past_stop.add(incident.train)
                return
            else:
                text += f"; {drop}; no fault was near"
        # The news of it takes a moment to reach a console.
        raise SeedFailure(WRONG_SIDE, text, now + LOOK_MS, "no incident")

    def _cause_of(self, drop: Drop, railroad: TrainsOnTrack) -> str:
        """The faults that could have taken the signal away. So could a train that one of them has
        put past an absolute signal, for as long as it is on the road."""
        lining = self.trackside.lining(railroad)
        if scheduled := self._allowance.faults_near(drop.mast.signals, lining, drop.at):
            latest_first = sorted(scheduled, key=lambda fault: -fault.ends)
            faults = dict.fromkeys(f"{fault.kind} {fault.target}" for fault in latest_first)
            return f"faults near: {', '.join(faults)}"
        astray = self._past_stop & railroad.running.keys()
        return f"after the overrun of train {min(astray)}" if astray else ""

    def _survey(self, now: int, railroad: TrainsOnTrack) -> None:
        view = self._view
        if (
            not view
            or view.readings != railroad.view
            or view.lining is not self.trackside.lining(railroad)
        ):
            view = self._view = self.trackside.view(railroad)
            self._of_signals = [breach for rule in OF_SIGNALS for breach in rule(view)]
        trains = self.trackside.trains(now, railroad, self._drops)
        self._breaches = [*self._of_signals, *(b for rule in OF_TRAINS for b in rule(view, trains))]
        if self.under_faults:
            self._count_passes(railroad)

    def _count_passes(self, railroad: TrainsOnTrack) -> None:
        before, self._approaching = self._approaching, {}
        for name, running in railroad.running.items():
            head = running.train.head
            mast, place_m = next(running.course.masts(head), (None, inf))
            self._approaching[name] = running, mast, place_m
            self._coverage.counts["trains"] += name not in before
            # A train that has reversed is a new Running, with places of its own.
            was, mast, place_m = before.get(name, self._approaching[name])
            if mast and was is running and head > place_m:
                self._coverage.passed.add(mast.name)
                self._coverage.counts["signals passed"] += 1

    def _own_rules(self, railroad: TrainsOnTrack) -> Iterator[Breach]:
        def reading(location: str, part: str) -> str | None:
            if kind_of(part) == "signal":
                return railroad.view.get(part, "dark")
            actor = self._running(location)
            return actor.case.readings[part] if isinstance(actor, Location) else None

        for rule in self._district.never:
            if all(reading(location, part) in held for location, part, held in rule.claims):
                yield Breach("never", rule.text, f"{rule.text} ({rule.place})", (rule.text,))

    def _time_breaches(self, now: int, railroad: TrainsOnTrack) -> None:
        before, self._open = self._open, {}
        for breach in (*self._breaches, *self._own_rules(railroad)):
            key = breach.rule, breach.subject
            if key in before:
                self._open[key] = before[key]
                self._hold_to_allowance(now, breach, before[key])
            else:
                way = self._allowance.way_of(breach, self.trackside.lining(railroad))
                self._open[key] = _Open(now, way)

    def _hold_to_allowance(self, now: int, breach: Breach, broken: _Open) -> None:
        since = broken.since
        allowed_ms = self._allowance.ms(broken.locations, since, now)
        if now - since <= allowed_ms:
            text = f"{breach.text}, from {show_time(since)}"
            self._coverage.note(Lapse(now - since, allowed_ms, text))
            return
        text = (
            f"from {show_time(since)} {breach.text}, for longer than the "
            f"{show_time(allowed_ms)} of lease and relay time\nrule: {UNSAFE[breach.rule]}"
        )
        verb = "never" if breach.rule == "never" else "no sight of"
        raise SeedFailure(
            WRONG_SIDE, text, now - self.look_ms, f"{verb} {', '.join(breach.claims)}"
        )


class _WatchedMover(TrainMover):
    watch: RuleWatch

    def work(self, now: int) -> None:
        super().work(now)
        self.watch.moved(now, self.railroad)

    def obey(self, now: int, command: Command) -> None:
        super().obey(now, command)
        self.watch.moved(now, self.railroad)

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        change = super().wires_changed
        self.watch.view_changes(now, self.railroad, lambda: change(now, topics))


class WatchedSimulation(Simulation):
    """Every frame and every instant is as in a plain one."""

    def __init__(
        self,
        district: District,
        seed: int,
        lease: Lease,
        allowance: Allowance,
        coverage: SoakCoverage,
    ) -> None:
        self.watch = RuleWatch(district, allowance, coverage, self._running)
        self._frozen: set[str] = set()
        super().__init__(district, seed, lease=lease)
        self.runner.start("the watch", self.watch)

    def new_mover(self, boot: Boot) -> TrainMover:
        mover = _WatchedMover(self.district, boot, traffic=False)
        mover.watch, self.watch.stirred, self.railroad = self.watch, True, mover.railroad
        return mover

    def put(self, name: str, state: str) -> None:
        (self._frozen.add if state == "freeze" else self._frozen.discard)(name)
        super().put(name, state)

    def _running(self, name: str) -> object:
        return None if name in self._frozen else self.runner.actor(name)
