"""Holds the railroad to the rules, by what drivers see and where trains are."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from wayside.actor.messages import Boot, Message
from wayside.actor.reports import Command
from wayside.circuit.model import kind_of
from wayside.district.model import TRAINS, District
from wayside.field.location import Location
from wayside.line.lease import Lease
from wayside.sim.simulation import Simulation
from wayside.trains.mover import TrainMover
from wayside.trains.railroad import Railroad
from wayside.units import show_time
from wayside.verify.rules import OF_SIGNALS, OF_TRAINS, UNSAFE, Breach, switch_moves
from wayside.verify.scene import View
from wayside.verify.soak.allowance import Allowance
from wayside.verify.soak.findings import WRONG_SIDE, Coverage, Finding, Lapse
from wayside.verify.soak.ground import Ground
from wayside.verify.soak.overruns import Drop, Drops, next_mast
from wayside.verify.territory import Territory

LOOK_MS = 250
_PASSED = re.compile(r"train (?P<train>\S+) (passed|overran) \w+ signal (?P<signal>[^\s,]+)")


@dataclass
class _Open:
    """A rule that is being broken."""

    since: int
    locations: Collection[str]


class Watch:
    """An actor that sends nothing. Incidents and switch moves it judges as they happen, and the
    rest every `look_ms`. It raises a Finding."""

    topics: Sequence[str] = ()

    def __init__(
        self,
        district: District,
        allowance: Allowance,
        coverage: Coverage,
        running: Callable[[str], object],
    ) -> None:
        """`running` gives a member's actor, unless that is dead or frozen."""
        self.deadline, self.look_ms = 0, LOOK_MS
        self.storming = True
        self.stirred = True
        """Whether anything has moved since the last look."""
        self.ground = Ground(Territory(district.plan))
        self._district, self._allowance, self._coverage = district, allowance, coverage
        self._running = running
        self._view: View | None = None
        self._of_signals: list[Breach] = []
        self._breaches: list[Breach] = []
        self._open: dict[tuple[str, str], _Open] = {}
        self._drops = Drops()
        self._past_stop: set[str] = set()
        """The trains that have overrun an absolute signal."""
        self._approaching: dict[str, str | None] = {}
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

    def view_changes(self, now: int, railroad: Railroad, change: Callable[[], None]) -> None:
        railroad.advance(now)
        self.moved(now, railroad)
        self._drops.before_change(railroad)
        lining = self.ground.lining(railroad)
        positions = [points.position for points in railroad.points.values()]
        change()
        self._drops.after_change(now, railroad)
        self.moved(now, railroad)
        for (name, points), before in zip(railroad.points.items(), positions, strict=True):
            if points.switch.power and points.position != before:
                self._coverage.counts["power switch moves"] += self.storming
                view = View(lining, railroad.view)
                trains = self.ground.trains(now, railroad, self._drops, by_speed=True)
                for breach in switch_moves(view, trains, name, points.position):
                    text = f"at {show_time(now)} {breach.text}\nrule: {UNSAFE[breach.rule]}"
                    raise Finding(WRONG_SIDE, text, now + 1, f"no sight of switch {name} open")

    def moved(self, now: int, railroad: Railroad) -> None:
        self.stirred = True
        fresh, self._incidents = railroad.incident_count - self._incidents, railroad.incident_count
        if fresh > 0:
            for incident in list(railroad.incidents)[-fresh:]:
                self._judge(now, incident, railroad)

    def _judge(self, now: int, incident: str, railroad: Railroad) -> None:
        """Every incident fails the seed, but an overrun that a fault accounts for."""
        text = f"at {show_time(now)} {incident}"
        if passed := _PASSED.match(incident):
            drop = self._drops.of(passed["train"], passed["signal"])
            if drop is None:
                text += "; it had not been taken away from this train"
            elif not drop.margin.too_short:
                text += f"; {drop}"
            elif cause := self._cause_of(drop, railroad):
                self._coverage.overruns.append(f"at {show_time(now)} {passed[0]}; {drop}; {cause}")
                kind = "permissive" if drop.mast.permissive else "absolute"
                self._coverage.counts[f"{kind} overruns"] += 1
                if not drop.mast.permissive:
                    self._past_stop.add(passed["train"])
                return
            else:
                text += f"; {drop}; no fault was near"
        # The news of it takes a moment to reach a console.
        raise Finding(WRONG_SIDE, text, now + LOOK_MS, "no incident")

    def _cause_of(self, drop: Drop, railroad: Railroad) -> str:
        """The faults that could have taken the signal away. So could a train that one of them has
        put past an absolute signal, for as long as it is on the road."""
        lining = self.ground.lining(railroad)
        if blows := self._allowance.faults_near(drop.mast.signals, lining, drop.at):
            latest_first = sorted(blows, key=lambda blow: -blow.ends)
            faults = dict.fromkeys(f"{blow.kind} {blow.target}" for blow in latest_first)
            return f"faults near: {', '.join(faults)}"
        astray = self._past_stop & railroad.running.keys()
        return f"after the overrun of train {min(astray)}" if astray else ""

    def _survey(self, now: int, railroad: Railroad) -> None:
        view = self._view
        if (
            not view
            or view.readings != railroad.view
            or view.lining is not self.ground.lining(railroad)
        ):
            view = self._view = self.ground.view(railroad)
            self._of_signals = [breach for rule in OF_SIGNALS for breach in rule(view)]
        trains = self.ground.trains(now, railroad, self._drops)
        self._breaches = [*self._of_signals, *(b for rule in OF_TRAINS for b in rule(view, trains))]
        if self.storming:
            self._count_passes(railroad)

    def _count_passes(self, railroad: Railroad) -> None:
        before, self._approaching = self._approaching, {}
        for name, running in railroad.running.items():
            mast = next_mast(running)
            self._approaching[name] = mast.signals[0] if mast else None
            self._coverage.counts["trains"] += name not in before
            if (last := before.get(name)) and last != self._approaching[name]:
                signal = self._district.plan.signals[last]
                if signal.way * (running.train.head - signal.stand.x) > 0:
                    self._coverage.passed.add(last)
                    self._coverage.counts["signals passed"] += 1

    def _own_rules(self, railroad: Railroad) -> Iterator[Breach]:
        def reading(location: str, part: str) -> str | None:
            if kind_of(part) == "signal":
                return railroad.view.get(part, "dark")
            actor = self._running(location)
            return actor.case.readings[part] if isinstance(actor, Location) else None

        for rule in self._district.never:
            if all(reading(location, part) in held for location, part, held in rule.claims):
                yield Breach("never", rule.text, f"{rule.text} ({rule.place})", (rule.text,))

    def _time_breaches(self, now: int, railroad: Railroad) -> None:
        before, self._open = self._open, {}
        for breach in (*self._breaches, *self._own_rules(railroad)):
            key = breach.rule, breach.subject
            if key in before:
                self._open[key] = before[key]
                self._hold_to_allowance(now, breach, before[key])
            else:
                way = self._allowance.way_of(breach, self.ground.lining(railroad))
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
        raise Finding(WRONG_SIDE, text, now - self.look_ms, f"{verb} {', '.join(breach.claims)}")


class _WatchedMover(TrainMover):
    watch: Watch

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
        self, district: District, seed: int, lease: Lease, allowance: Allowance, coverage: Coverage
    ) -> None:
        self.watch = Watch(district, allowance, coverage, self._running)
        self._frozen: set[str] = set()
        super().__init__(district, seed, lease=lease)
        self.driver.start("the watch", self.watch)

    def new_mover(self, boot: Boot) -> TrainMover:
        mover = _WatchedMover(self.district, boot, traffic=False)
        mover.watch, self.watch.stirred, self.railroad = self.watch, True, mover.railroad
        return mover

    def put(self, name: str, state: str) -> None:
        (self._frozen.add if state == "freeze" else self._frozen.discard)(name)
        super().put(name, state)

    def _running(self, name: str) -> object:
        return None if name in self._frozen else self.driver.actor(name)
