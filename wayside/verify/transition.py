"""Takes a district from one state of rest to the next, over its wires, rails and switches."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import Any, NamedTuple

from wayside.aspects import PROCEED
from wayside.circuit.model import name_of
from wayside.safety.view import SafetyView
from wayside.sim.runner import HOP_MS
from wayside.trains.switches import MOTOR_MS
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.recorder import Cause, Changes, Rest, Restless, Run
from wayside.verify.world import DistrictWiring, MoveOutcome, VisibleState, World

LONGEST_MOVE_MS = 600_000
MOST_EVENTS = 20_000
CYCLES = 4
PAUSE_MS = 1500
"""Signals that stand this long before a quick time-element relay acts are judged as if at rest."""
LINGER_MS = 5000
"""So are signals that stand this long before any of them changes: one may be slow to go to stop."""

_WAKE, _CAUSE, _GROUND = range(3)
_LIT = ("stop", *PROCEED)
_NO_FAULT = InjectedFault(())


Stimulus = Callable[["Transition"], None]


class Instant(NamedTuple):
    """The track side, just after something changed there in the course of a move."""

    ms: int
    visible: VisibleState
    occupied: frozenset[str]
    stroke: tuple[str, str] | None = None
    """The power switch that has just begun to move, and where it is bound."""


def power_up(wiring: DistrictWiring) -> MoveOutcome:
    visible = VisibleState(("dark",) * len(wiring.sights), ("normal",) * len(wiring.switches))
    world = wiring.world(tuple(each.boot for each in wiring.recorders), visible, frozenset(), None)
    return after(wiring, world, lambda transition: transition.boot(wiring.names))


def after(wiring: DistrictWiring, world: World, action: Stimulus) -> MoveOutcome:
    transition = Transition(wiring, world)
    action(transition)
    try:
        return transition.finish()
    except Restless:
        return MoveOutcome(None, cycles=transition.cycling())


class Transition:
    """One move, and all that follows from it."""

    def __init__(self, wiring: DistrictWiring, world: World) -> None:
        self._wiring, self._before = wiring, world
        self._rests = list(world.rests)
        self._aspects, self._switches = list(world.visible.aspects), list(world.visible.switches)
        self._bound_for = dict(world.view.lining.switches)
        self._strokes: dict[str, int] = {}
        self._occupied, self._fault = world.occupied, world.fault or _NO_FAULT
        self._doors = world.doors
        self._runs: dict[int, Run] = {}
        self._queue: list[tuple[int, int, int, Any, Any]] = []
        self._now = self._count = self._seen_at = 0
        self._timed = False
        self._timers: list[tuple[str, str]] = []
        self._solved: dict[int, int] = {}
        self._granted: int | None = None
        self._shown: set[tuple[int, str]] = set()
        self._pauses: list[SafetyView] = []
        self._throws: list[tuple[SafetyView, str, str, int]] = []
        self._instants: list[Instant] | None = None

    def note_instants(self, instants: list[Instant]) -> None:
        """From now on, add each change at the track side to this list."""
        self._instants = instants

    # What can be done

    def cause(self, location: str, cause: Cause) -> None:
        lost = cause[0] == "codes" and location in self._fault.unreached
        if not lost and location != self._fault.kills:
            self._later(0, _CAUSE, self._wiring.number[location], cause)

    def occupy(self, tracks: frozenset[str]) -> None:
        changed, self._occupied = tracks ^ self._occupied, tracks
        self._note_instant()
        plan = self._wiring.district.plan
        self._refresh((plan.tracks[name].location, f"track {name}") for name in sorted(changed))

    def shunt(self, track: str, shunted: bool) -> None:
        """One track circuit changes, and the others stay as they are."""
        self.occupy(self._occupied | {track} if shunted else self._occupied - {track})

    def schedule(self, ms: int, action: Stimulus) -> None:
        """Do this so long from now, whatever is then under way."""
        self._later(ms, _GROUND, action, (self,))

    def lay(self, name: str, lies: str) -> None:
        """A switch comes to lie so."""
        self._switches[self._wiring.switches[name]] = lies
        self._note_instant()
        self._refresh([(self._wiring.district.plan.switches[name].location, f"switch {name}")])

    def swing(self, name: str, position: str) -> None:
        """The door of a switch's lock is opened or closed."""
        self._doors = self._doors | {name} if position == "open" else self._doors - {name}
        self._refresh([(self._wiring.district.plan.switches[name].location, f"door {name}")])

    def wait(self) -> None:
        """Until the first slow time-element relay runs out."""
        for number, rest in enumerate(self._rests):
            if rest.timer_ms is not None and self._before.timer_ms is not None:
                recorder = self._wiring.recorders[number]
                rest = self._rests[number] = recorder.after_waiting(rest, self._before.timer_ms)
                if rest.timer_ms == 0:
                    self.cause(self._wiring.names[number], ("time",))

    def inject(self, fault: InjectedFault) -> None:
        for location, faults in fault.inside.items():
            self.cause(location, ("faults", faults))
        self._fault = fault
        self._refresh(fault.holds)
        if fault.kills:
            number = self._wiring.number[fault.kills]
            self._rests[number] = self._wiring.recorders[number].boot
            out = {"sight": "dark", "line": "dead"}
            leads = self._wiring.leads[number].items()
            self._emit(number, tuple((p, out[kind]) for p, (kind, _) in leads if kind in out))
        if fault.lasts_ms is not None:
            self._later(fault.lasts_ms, _GROUND, self.heal, ())

    def heal(self) -> None:
        fault, self._fault = self._fault, _NO_FAULT
        for location in fault.inside:
            self.cause(location, ("faults", ()))
        self._refresh(fault.holds)
        if fault.kills:
            self.boot([fault.kills])

    def boot(self, locations: Iterable[str]) -> None:
        for location in locations:
            number = self._wiring.number[location]
            recorder = self._wiring.recorders[number]
            outputs = self._wiring.leads[number]
            self._emit(number, tuple((p, recorder.reading(recorder.boot, p)) for p in outputs))
            self.cause(location, ("time",))
            circuits = recorder.circuits
            inputs = [("track", circuits.tracks), ("switch", circuits.switches)]
            inputs.append(("door", tuple(circuits.switch_locks)))
            inputs.append(("line", tuple(circuits.lines_in)))
            self._refresh((location, f"{kind} {name}") for kind, names in inputs for name in names)

    # How it spreads

    def _later(self, ms: int, kind: int, who: Any, what: Any) -> None:
        self._count += 1
        heappush(self._queue, (self._now + ms, kind, self._count, who, what))

    def _refresh(self, inputs: Iterable[tuple[str, str]]) -> None:
        """Bring these inputs of locations up to date."""
        changes: dict[str, list[tuple[str, str]]] = {}
        for location, part in inputs:
            reading = self._fault.holds.get((location, part)) or self._true(part)
            changes.setdefault(location, []).append((part, reading))
        for location, own in changes.items():
            if location != self._fault.kills:
                self._later(HOP_MS, _CAUSE, self._wiring.number[location], ("inputs", tuple(own)))

    def _true(self, part: str) -> str:
        kind, _, name = part.partition(" ")
        if kind == "track":
            return "shunted" if name in self._occupied else "clear"
        if kind == "switch":
            return self._switches[self._wiring.switches[name]]
        if kind == "door":
            return "open" if name in self._doors else "closed"
        # A line is refreshed only as a move begins, before its feeder can have changed it.
        return self._wiring.reading(self._before, self._wiring.district.lines[name].feeder, part)

    def _emit(self, number: int, changes: Changes) -> None:
        wiring, fault = self._wiring, self._fault
        leads = wiring.leads[number]
        sent: dict[tuple[int, int], Changes] = {}
        for change in changes:
            part, reading = change
            kind, target = leads[part]
            if kind == "sight":
                if self._now - self._seen_at >= LINGER_MS:
                    self._pauses.append(self._view())
                self._aspects[target], self._seen_at = reading, self._now
                self._note_instant()
                if reading in PROCEED and self._granted is None:
                    self._granted = self._now
                if reading in _LIT:
                    self._shown.add((target, reading))
            elif kind == "line":
                receiver = wiring.names[target]
                if receiver != fault.kills and (receiver, part) not in fault.holds:
                    way = target, HOP_MS + fault.late_ms.get(part, 0)
                    sent[way] = (*sent.get(way, ()), change)
            elif kind == "motor":
                if wiring.names[number] not in fault.unreached:
                    self._drive(target, reading)
            elif reading == "up":
                self._timed = True
                self._timers.append((wiring.names[number], name_of(part)))
                if self._seen_at and self._now - self._seen_at >= PAUSE_MS:
                    self._pauses.append(self._view())
        for (target, ms), lines in sent.items():
            self._later(ms, _CAUSE, target, ("inputs", lines))

    def _view(self) -> SafetyView:
        return self._wiring.view(VisibleState(tuple(self._aspects), tuple(self._switches)))

    def _note_instant(self, stroke: tuple[str, str] | None = None) -> None:
        if self._instants is not None:
            visible = VisibleState(tuple(self._aspects), tuple(self._switches))
            self._instants.append(Instant(self._now, visible, self._occupied, stroke))

    def _drive(self, name: str, position: str) -> None:
        if position not in ("off", self._bound_for[name]):
            self._throws.append((self._view(), name, position, self._now - self._seen_at))
            self._granted = self._now if self._granted is None else self._granted
            self._bound_for[name], self._timed = position, True
            self._strokes[name] = self._now + MOTOR_MS
            self._note_instant((name, position))
            self.lay(name, "open")
            self._later(MOTOR_MS, _GROUND, self._end_stroke, (name,))

    def _end_stroke(self, name: str) -> None:
        if self._strokes[name] == self._now:
            self.lay(name, self._bound_for[name])

    def finish(self) -> MoveOutcome:
        queue, runs, recorders = self._queue, self._runs, self._wiring.recorders
        while queue:
            now, kind, _, who, what = heappop(queue)
            if kind == _WAKE:
                run = runs.get(who)
                if run is None or run.began + what.wake != now or what is not run.node:
                    continue
                self._now, changes = run.go_on(now, queue[0][0] if queue else LONGEST_MOVE_MS)
                if changes:
                    self._emit(who, changes)
                node = run.node
                if isinstance(node, Rest):
                    self._rests[who] = node
                    self._solved[who] = self._solved.get(who, 0) | runs.pop(who).solved
                    continue
                wake = run.began + node.wake
            elif kind == _CAUSE:
                self._now = now
                run = runs.get(who) or runs.setdefault(
                    who, Run(recorders[who], self._rests[who], now)
                )
                wake = run.take(now, what)
            else:
                self._now = now
                who(*what)
                continue
            self._count += 1
            if wake > LONGEST_MOVE_MS or self._count > MOST_EVENTS:
                raise Restless
            heappush(queue, (wake, _WAKE, self._count, who, run.node))
        return self._outcome()

    def cycling(self) -> str:
        """The time-element relay that ran out last, if it has done so many times."""
        if not self._timers or self._timers.count(self._timers[-1]) < CYCLES:
            return ""
        location, name = self._timers[-1]
        return self._wiring.district.named(location, "relay", name)

    def _outcome(self) -> MoveOutcome:
        wiring, aspects = self._wiring, self._aspects
        fault = None if self._fault is _NO_FAULT else self._fault
        visible = VisibleState(tuple(aspects), tuple(self._switches))
        world = wiring.world(tuple(self._rests), visible, self._occupied, fault, self._doors)
        first = self._before.visible.aspects
        gone = ((i, shown) for i, shown in self._shown if shown not in (first[i], aspects[i]))
        return MoveOutcome(
            world,
            self._now * self._timed,
            self._now if self._granted is None else self._granted,
            tuple(sorted((name_of(wiring.sights[index]), aspect) for index, aspect in gone)),
            tuple(dict.fromkeys(view for view in self._pauses if view is not world.view)),
            tuple(self._throws),
            self._solved,
            (self._now - self._seen_at) * self._timed,
            self._now,
        )
