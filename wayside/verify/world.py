"""Every location of a district, wired together, going from one state of rest to the next."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from heapq import heappop, heappush
from typing import Any, NamedTuple

from wayside.circuit.model import name_of
from wayside.district.model import District
from wayside.trains.switches import MOTOR_MS
from wayside.verify.polarity import forgettable
from wayside.verify.recorder import Cause, Changes, Recorder, Rest, Restless, Run
from wayside.verify.routes import Lining
from wayside.verify.scene import PROCEED, View
from wayside.verify.survey import Survey
from wayside.verify.territory import Territory
from wayside.verify.troubles import Trouble, named

HOP_MS = 1
LONGEST_MOVE_MS = 600_000
MOST_EVENTS = 20_000
PAUSE_MS = 1500
"""Signals that stand this long before a quick time-element relay acts are judged as if at rest."""

_WAKE, _CAUSE, _GROUND = range(3)
_LIT = ("stop", *PROCEED)
_NO_TROUBLE = Trouble(())


class Look(NamedTuple):
    aspects: tuple[str, ...]
    switches: tuple[str, ...]


class World:
    """A state of rest. There is one object for each, so they compare by identity."""

    __slots__ = ("look", "occupied", "outcomes", "rests", "shorts", "timer_ms", "trouble", "view")

    def __init__(
        self,
        rests: tuple[Rest, ...],
        look: Look,
        view: View,
        occupied: frozenset[str],
        trouble: Trouble | None,
    ) -> None:
        self.rests, self.look, self.view = rests, look, view
        self.occupied, self.trouble = occupied, trouble
        self.timer_ms = min([r.timer_ms for r in rests if r.timer_ms is not None], default=None)
        self.shorts = [place for rest in rests for place in rest.shorts]
        self.outcomes: dict[object, Outcome] = {}

    @property
    def timers(self) -> list[tuple[str, int]]:
        return [timer for rest in self.rests for timer in rest.saved.timers]


class Outcome(NamedTuple):
    world: World | None
    """None if the relays never come to rest."""
    wait_ms: int = 0
    """How long it took, if that was down to time-element relays or a switch's stroke."""
    granted_ms: int = 0
    """When a signal first cleared or a switch first moved, or else when it ended."""
    flashes: tuple[tuple[str, str], ...] = ()
    """Each signal that showed an aspect on the way that it showed neither before nor after."""
    pauses: tuple[View, ...] = ()
    throws: tuple[tuple[View, str, str], ...] = ()
    """Each power switch that began to move: the view then, its name, and where it was bound."""
    solved: Mapping[int, int] = {}
    """For each location that stirred, the states that its networks went through."""


Action = Callable[["Passage"], None]


class Wiring:
    """What all the worlds of one district share."""

    def __init__(
        self, district: District, territory: Territory, pace_ms: int, suspect: str = ""
    ) -> None:
        """`suspect` is a location that may get a fault which closes a contact."""
        self.district, self.territory = district, territory
        self.names = list(district.locations)
        self.number = {name: number for number, name in enumerate(self.names)}
        watched = {claim[:2] for rule in district.never for claim in rule.claims}
        self.recorders = []
        for name, circuits in district.locations.items():
            idle = [] if name == suspect else forgettable(circuits)
            forgets = [relay for relay in idle if (name, f"polar {relay}") not in watched]
            self.recorders.append(Recorder(circuits, pace_ms, forgets))
        self.switches = {name: index for index, name in enumerate(district.plan.switches)}
        self.sights: list[str] = []
        """The signals and markers, in the order of a look's aspects."""
        self.leads: list[dict[str, tuple[str, Any]]] = []
        """For each location, where each of its outputs goes."""
        for recorder in self.recorders:
            circuits = recorder.circuits
            leads: dict[str, tuple[str, Any]] = dict.fromkeys(recorder.quick_timers, ("timer", 0))
            seen = {f"signal {name}": f"signal {name}" for name in circuits.signals}
            for sight, part in (
                seen | {m: f"lamp {n}" for m, n in circuits.markers.items()}
            ).items():
                leads[part] = "sight", len(self.sights)
                self.sights.append(sight)
            leads |= {f"motor {name}": ("motor", name) for name in circuits.motors}
            for name in circuits.lines_out:
                leads[f"line {name}"] = "line", self.number[district.lines[name].receiver]
            self.leads.append(leads)
        self._worlds: dict[Trouble | None, dict[object, World]] = {}
        self._views: dict[Look, View] = {}
        self._linings: dict[tuple[str, ...], Lining] = {}

    def view(self, look: Look) -> View:
        if look not in self._views:
            if look.switches not in self._linings:
                lying = dict(zip(self.switches, look.switches, strict=True))
                self._linings[look.switches] = Lining(self.territory, lying)
            readings = dict(zip(self.sights, look.aspects, strict=True))
            self._views[look] = View(self._linings[look.switches], readings)
        return self._views[look]

    def world(
        self, rests: tuple[Rest, ...], look: Look, occupied: frozenset[str], trouble: Trouble | None
    ) -> World:
        known, key = self._worlds.setdefault(trouble, {}), (rests, look.switches, occupied)
        return known.get(key) or known.setdefault(
            key, World(rests, look, self.view(look), occupied, trouble)
        )

    def forget(self, trouble: Trouble) -> None:
        for world in self._worlds.pop(trouble, {}).values():
            world.outcomes.clear()
        for location, faults in trouble.inside.items():
            self.recorders[self.number[location]].forget(faults)

    def survey(self) -> None:
        """Have each outcome say which states of which networks it went through."""
        for recorder in self.recorders:
            recorder.survey = Survey(recorder.case)

    def sound(self, world: World) -> World | None:
        """The same world without its fault, if the search has been there."""
        rests = tuple(map(Recorder.sound, self.recorders, world.rests))
        return self._worlds[None].get((rests, world.look.switches, world.occupied))

    def reading(self, world: World, location: str, part: str) -> str:
        number = self.number[location]
        return self.recorders[number].reading(world.rests[number], part)

    def claim(self, world: World, location: str, part: str) -> str:
        """What a scenario would expect of a part."""
        kind, _, name = part.partition(" ")
        name = named(self.district, location, kind, name)
        return f"{kind} {name} {self.reading(world, location, part)}"

    def differences(self, world: World, other: World) -> Iterator[tuple[str, str]]:
        """Each part that reads otherwise in the one than in the other, and its claim in the one."""
        for name, recorder, one, two in zip(
            self.names, self.recorders, world.rests, other.rests, strict=True
        ):
            if one.saved.readings != two.saved.readings:
                for part, index in recorder.index.items():
                    if one.saved.readings[index] != two.saved.readings[index]:
                        yield part, self.claim(world, name, part)

    def power_up(self) -> Outcome:
        look = Look(("dark",) * len(self.sights), ("normal",) * len(self.switches))
        world = self.world(tuple(each.boot for each in self.recorders), look, frozenset(), None)
        return self.after(world, lambda passage: passage.boot(self.names))

    def after(self, world: World, action: Action) -> Outcome:
        passage = Passage(self, world)
        action(passage)
        try:
            return passage.finish()
        except Restless:
            return Outcome(None)


class Passage:
    """One move, and all that follows from it."""

    def __init__(self, wiring: Wiring, world: World) -> None:
        self._wiring, self._before = wiring, world
        self._rests = list(world.rests)
        self._aspects, self._switches = list(world.look.aspects), list(world.look.switches)
        self._bound_for = dict(world.view.lining.switches)
        self._strokes: dict[str, int] = {}
        self._occupied, self._trouble = world.occupied, world.trouble or _NO_TROUBLE
        self._runs: dict[int, Run] = {}
        self._queue: list[tuple[int, int, int, Any, Any]] = []
        self._now = self._count = self._seen_at = 0
        self._timed = False
        self._solved: dict[int, int] = {}
        self._granted: int | None = None
        self._shown: set[tuple[int, str]] = set()
        self._pauses: list[View] = []
        self._throws: list[tuple[View, str, str]] = []

    # What can be done

    def cause(self, location: str, cause: Cause) -> None:
        lost = cause[0] == "codes" and location in self._trouble.unreached
        if not lost and location != self._trouble.kills:
            self._later(0, _CAUSE, self._wiring.number[location], cause)

    def occupy(self, tracks: frozenset[str]) -> None:
        changed, self._occupied = tracks ^ self._occupied, tracks
        plan = self._wiring.district.plan
        self._refresh((plan.tracks[name].location, f"track {name}") for name in sorted(changed))

    def lay(self, name: str, lies: str) -> None:
        """A switch comes to lie so."""
        self._switches[self._wiring.switches[name]] = lies
        self._refresh([(self._wiring.district.plan.switches[name].location, f"switch {name}")])

    def wait(self) -> None:
        """Until the first slow time-element relay runs out."""
        for number, rest in enumerate(self._rests):
            if rest.timer_ms is not None and self._before.timer_ms is not None:
                recorder = self._wiring.recorders[number]
                rest = self._rests[number] = recorder.after_waiting(rest, self._before.timer_ms)
                if rest.timer_ms == 0:
                    self.cause(self._wiring.names[number], ("time",))

    def strike(self, trouble: Trouble) -> None:
        for location, faults in trouble.inside.items():
            self.cause(location, ("faults", faults))
        self._trouble = trouble
        self._refresh(trouble.holds)
        if trouble.kills:
            number = self._wiring.number[trouble.kills]
            self._rests[number] = self._wiring.recorders[number].boot
            out = {"sight": "dark", "line": "dead"}
            leads = self._wiring.leads[number].items()
            self._emit(number, tuple((p, out[kind]) for p, (kind, _) in leads if kind in out))
        if trouble.lasts_ms is not None:
            self._later(trouble.lasts_ms, _GROUND, self.heal, ())

    def heal(self) -> None:
        trouble, self._trouble = self._trouble, _NO_TROUBLE
        for location in trouble.inside:
            self.cause(location, ("faults", ()))
        self._refresh(trouble.holds)
        if trouble.kills:
            self.boot([trouble.kills])

    def boot(self, locations: Iterable[str]) -> None:
        for location in locations:
            number = self._wiring.number[location]
            recorder = self._wiring.recorders[number]
            sights = (p for p, lead in self._wiring.leads[number].items() if lead[0] == "sight")
            self._emit(number, tuple((p, recorder.reading(recorder.boot, p)) for p in sights))
            self.cause(location, ("time",))
            circuits = recorder.circuits
            inputs = [("track", circuits.tracks), ("switch", circuits.switches)]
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
            reading = self._trouble.holds.get((location, part)) or self._true(part)
            changes.setdefault(location, []).append((part, reading))
        for location, own in changes.items():
            if location != self._trouble.kills:
                self._later(HOP_MS, _CAUSE, self._wiring.number[location], ("inputs", tuple(own)))

    def _true(self, part: str) -> str:
        kind, _, name = part.partition(" ")
        if kind == "track":
            return "shunted" if name in self._occupied else "clear"
        if kind == "switch":
            return self._switches[self._wiring.switches[name]]
        # A line is refreshed only as a move begins, before its feeder can have changed it.
        return self._wiring.reading(self._before, self._wiring.district.lines[name].feeder, part)

    def _emit(self, number: int, changes: Changes) -> None:
        wiring, trouble = self._wiring, self._trouble
        leads = wiring.leads[number]
        sent: dict[tuple[int, int], Changes] = {}
        for change in changes:
            part, reading = change
            kind, target = leads[part]
            if kind == "sight":
                self._aspects[target], self._seen_at = reading, self._now
                if reading in PROCEED and self._granted is None:
                    self._granted = self._now
                if reading in _LIT:
                    self._shown.add((target, reading))
            elif kind == "line":
                receiver = wiring.names[target]
                if receiver != trouble.kills and (receiver, part) not in trouble.holds:
                    way = target, HOP_MS + trouble.late_ms.get(part, 0)
                    sent[way] = (*sent.get(way, ()), change)
            elif kind == "motor":
                if wiring.names[number] not in trouble.unreached:
                    self._drive(target, reading)
            elif reading == "up":
                self._timed = True
                if self._now - self._seen_at >= PAUSE_MS:
                    self._pauses.append(self._view())
        for (target, ms), lines in sent.items():
            self._later(ms, _CAUSE, target, ("inputs", lines))

    def _view(self) -> View:
        return self._wiring.view(Look(tuple(self._aspects), tuple(self._switches)))

    def _drive(self, name: str, position: str) -> None:
        if position not in ("off", self._bound_for[name]):
            self._throws.append((self._view(), name, position))
            self._granted = self._now if self._granted is None else self._granted
            self._bound_for[name], self._timed = position, True
            self._strokes[name] = self._now + MOTOR_MS
            self.lay(name, "open")
            self._later(MOTOR_MS, _GROUND, self._end_stroke, (name,))

    def _end_stroke(self, name: str) -> None:
        if self._strokes[name] == self._now:
            self.lay(name, self._bound_for[name])

    def finish(self) -> Outcome:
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

    def _outcome(self) -> Outcome:
        wiring, aspects = self._wiring, self._aspects
        trouble = None if self._trouble is _NO_TROUBLE else self._trouble
        look = Look(tuple(aspects), tuple(self._switches))
        world = wiring.world(tuple(self._rests), look, self._occupied, trouble)
        first = self._before.look.aspects
        gone = ((i, shown) for i, shown in self._shown if shown not in (first[i], aspects[i]))
        ends = (self._before.view, world.view)
        return Outcome(
            world,
            self._now * self._timed,
            self._now if self._granted is None else self._granted,
            tuple(sorted((name_of(wiring.sights[index]), aspect) for index, aspect in gone)),
            tuple(dict.fromkeys(view for view in self._pauses if view not in ends)),
            tuple(self._throws),
            self._solved,
        )
