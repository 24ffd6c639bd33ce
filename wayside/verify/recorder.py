"""Runs one location's real relay case, and remembers what it did.

A search asks the same of a location over and over. So each answer is kept in a tree. Its root is a
state of rest, and each branch is something that was done to the case at some time after that, or
something that the case then showed. While a run stays on the tree it costs a few look-ups. When it
leaves, the case is put back to the root, taken along the same branches, and run on from there.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from wayside.actor.reports import Fault
from wayside.circuit.engine import RelayCase, Saved
from wayside.circuit.model import MOVING, Circuits, name_of
from wayside.field.faults import FaultEffects, effects_of
from wayside.verify.survey import Survey

STRETCH = 10**7
"""Slow time-element relays are made this much slower, so that they stand still during a move."""
BUZZ_CHECK_STEPS = 500

Changes = tuple[tuple[str, str], ...]
Cause = tuple[Any, ...]
"""("inputs", changes), ("lever", name, position, ms), ("codes", positions), ("faults", faults),
or ("time",) for nothing but the passing of it."""


class Restless(Exception):
    """The relays do not come to rest."""


class Rest:
    """A state in which nothing is under way but slow time-element relays."""

    __slots__ = ("branches", "faults", "saved", "shorts", "solved", "timer_ms")

    def __init__(self, saved: Saved, faults: tuple[Fault, ...], shorts: tuple[str, ...]) -> None:
        self.saved, self.faults, self.shorts = saved, faults, shorts
        self.timer_ms = min((due // STRETCH for _, due in saved.timers), default=None)
        self.branches: dict[tuple[int, Cause], Node] = {}
        self.solved = 0
        """The states of its networks, as a survey numbers them."""


class Node:
    """The case shows nothing new from here until `wake`. If `then` is known, it shows `changes` at
    that time and goes on from `then`."""

    __slots__ = ("branches", "changes", "solved", "then", "wake")

    def __init__(self, wake: int) -> None:
        self.wake = wake
        self.changes: Changes = ()
        self.solved = 0
        self.then: Node | Rest | None = None
        self.branches: dict[tuple[int, Cause], Node] = {}


class Recorder:
    def __init__(self, circuits: Circuits, pace_ms: int, forgets: Iterable[str]) -> None:
        """`forgets` are the relays whose polar armatures do not matter while they are down."""
        timers = [spec for spec in circuits.relays.values() if "time-element" in spec.kinds]
        slow = [
            replace(s, pick_up_ms=s.pick_up_ms * STRETCH) for s in timers if s.pick_up_ms > pace_ms
        ]
        self.circuits = circuits
        self.case = RelayCase(replace(circuits, relays=circuits.relays | {s.name: s for s in slow}))
        self.case.advance(0)
        self.index = {part: index for index, part in enumerate(self.case.readings)}
        self.quick_timers = {f"relay {s.name}" for s in timers if s.pick_up_ms <= pace_ms}
        self.outputs = {
            *(f"signal {name}" for name in circuits.signals),
            *(f"lamp {name}" for name in circuits.markers.values()),
            *(f"line {name}" for name in circuits.lines_out),
            *(f"motor {name}" for name in circuits.motors),
            *self.quick_timers,
        }
        self.boot = Rest(self.case.save(0), (), ())
        """Not at rest, but as good a root as any."""
        self.boot.timer_ms = None
        flashers = [spec for spec in circuits.relays.values() if "flasher" in spec.kinds]
        self._flashers = {f"relay {spec.name}" for spec in flashers}
        self._cycle_ms = max((2 * (s.pick_up_ms + s.release_ms) for s in flashers), default=0)
        self._caused_at = 0
        self.flashing = self._flashers | {
            load.part
            for network in circuits.networks
            if any(contact.part in self._flashers for contact in network.contacts)
            for load in network.loads
            if load.part.startswith("lamp ")
        }
        """The parts whose readings at rest may be only a flasher's phase."""
        self._forgets = [(self.index[f"relay {n}"], self.index[f"polar {n}"]) for n in forgets]
        self.survey: Survey | None = None
        self._rests: dict[tuple[Fault, ...], dict[Saved, Rest]] = {}
        self._harms: dict[tuple[Fault, ...], FaultEffects] = {}
        self._faults: tuple[Fault, ...] = ()
        self._shown: dict[str, str] = {}

    def reading(self, rest: Rest, part: str) -> str:
        return rest.saved.readings[self.index[part]]

    def part_run(self, rest: Rest) -> bool:
        """Whether one of its slow time-element relays has run some of its time."""
        relays = self.circuits.relays
        return any(
            due < relays[name_of(part)].pick_up_ms * STRETCH for part, due in rest.saved.timers
        )

    def after_waiting(self, rest: Rest, ms: int) -> Rest:
        timers = tuple((part, due - ms * STRETCH) for part, due in rest.saved.timers)
        later = self._rest(rest.saved._replace(timers=timers), rest.faults, rest.shorts)
        later.solved |= rest.solved
        return later

    def sound(self, rest: Rest) -> Rest | None:
        """The same state without its faults, if the case has ever been in that."""
        return self._rests.get((), {}).get(rest.saved) if rest.faults else rest

    def forget(self, faults: tuple[Fault, ...]) -> None:
        """Free the memory of all that happened under these faults."""
        self._rests.pop(faults, None)
        for rest in self._rests.get((), {}).values():
            rest.branches.pop((0, ("faults", faults)), None)

    def _rest(self, saved: Saved, faults: tuple[Fault, ...], shorts: tuple[str, ...]) -> Rest:
        known = self._rests.setdefault(faults, {})
        return known.get(saved) or known.setdefault(saved, Rest(saved, faults, shorts))

    def replay(self, rest: Rest, causes: Iterable[tuple[int, Cause]], until: int) -> None:
        effects = self._effects(rest.faults)
        stuck = {part: self.reading(rest, part) for part in effects.stuck}
        self.case.restore(rest.saved, effects.damage, stuck)
        for now, cause in causes:
            self._apply(now, cause)
        self.case.advance(until)
        readings = self.case.readings
        self._shown = {part: readings[part] for part in self.outputs}
        self.case.changed.clear()
        if self.survey:
            self.survey.take()

    def record(self, now: int, cause: Cause) -> Node:
        """Do something to the case, which stands where `replay` or the last record left it."""
        self._apply(now, cause)
        node = Node(now)
        self._note(node)
        return node

    def run_on(self, node: Node, limit: int) -> None:
        """Until it shows something, comes to rest, or has nothing more to do by `limit`."""
        steps = 0
        while node.then is None and node.wake <= limit:
            self.case.advance(node.wake)
            self._note(node)
            steps += 1
            if steps % BUZZ_CHECK_STEPS == 0 and (
                self.case.buzzing or steps > 20 * BUZZ_CHECK_STEPS
            ):
                raise Restless

    def _note(self, node: Node) -> None:
        case, shown = self.case, self._shown
        if not self.outputs.isdisjoint(case.changed):
            readings = case.readings
            news = [
                (p, readings[p]) for p in self.outputs & case.changed if readings[p] != shown[p]
            ]
            shown.update(news)
            node.changes = tuple(sorted(news))
        case.changed.clear()
        if self.survey:
            node.solved |= self.survey.take()
        due = case.deadline
        if due is None or due >= STRETCH or (self._flashers and self._only_flashing(node.wake)):
            node.then = self._save()
        elif node.changes:
            node.then = Node(due)
        else:
            node.wake = due

    def _only_flashing(self, now: int) -> bool:
        """Flashers get time to light their lamps, so that a signal is not left dark between two."""
        return now >= self._caused_at + self._cycle_ms and all(
            due >= STRETCH or (device.part in self._flashers and device.reading != MOVING)
            for device, due in self.case.pending.items()
        )

    def _save(self) -> Rest:
        saved = self.case.save(0)
        for neutral, polar in self._forgets:
            if saved.readings[neutral] == "down" and saved.readings[polar] == "normal":
                readings = (*saved.readings[:polar], "reverse", *saved.readings[polar + 1 :])
                saved = saved._replace(readings=readings)
        if saved.timers:
            timers = tuple((part, due - due % STRETCH) for part, due in saved.timers)
            saved = saved._replace(timers=timers)
        shorts = tuple(sorted(str(network.place) for network in self.case.shorts))
        rest = self._rest(saved, self._faults, shorts)
        if self.survey and not (rest.solved or rest.faults):
            rest.solved = self.survey.at_rest()
        return rest

    def _effects(self, faults: tuple[Fault, ...]) -> FaultEffects:
        if faults not in self._harms:
            self._harms[faults] = effects_of(self.circuits, faults, self.case.readings)
        if faults != self._faults:
            self._faults = faults
            self.case.set_pace(self._harms[faults].pace)
            if self.survey:
                self.survey.watch(not faults)
        return self._harms[faults]

    def _apply(self, now: int, cause: Cause) -> None:
        case, kind, self._caused_at = self.case, cause[0], now
        case.advance(now)
        if kind == "inputs":
            case.set_inputs(now, dict(cause[1]))
        elif kind == "codes":
            case.receive_codes(now, dict(cause[1]))
        elif kind == "lever":
            case.throw_lever(now, *cause[1:])
        elif kind == "faults":
            effects = self._effects(cause[1])
            # An arm sticks wherever it is.
            stuck = {
                p: case.readings[p] if p.startswith("arm") else r for p, r in effects.stuck.items()
            }
            case.set_inputs(now, effects.supplies)
            case.set_damage(now, effects.damage, stuck)


class Run:
    """One location on its way from one state of rest to the next. Its own clock starts at 0."""

    __slots__ = ("_causes", "_live", "_recorder", "_rest", "began", "node", "solved")

    def __init__(self, recorder: Recorder, rest: Rest, now: int) -> None:
        self.began, self.solved = now, 0
        self.node: Node | Rest = rest
        self._recorder, self._rest = recorder, rest
        self._causes: list[tuple[int, Cause]] = []
        self._live = False

    def take(self, now: int, cause: Cause) -> int:
        """Gives the time at which to call `go_on`."""
        key = now - self.began, cause
        node = self.node.branches.get(key)
        if node is None:
            if not self._live:
                self._live = True
                self._recorder.replay(self._rest, self._causes, key[0] - (not self._causes))
            node = self.node.branches[key] = self._recorder.record(*key)
        self._causes.append(key)
        self.solved |= node.solved
        self.node = node
        return self.began + node.wake

    def go_on(self, now: int, limit: int) -> tuple[int, Changes]:
        """What it next shows, and when; nothing, if that is not by `limit`."""
        node = self.node
        assert isinstance(node, Node)
        if node.then is None:
            if not self._live:
                self._live = True
                self._recorder.replay(self._rest, self._causes, node.wake - 1)
            self._recorder.run_on(node, limit - self.began)
            self.solved |= node.solved
            if node.then is None:
                return now, ()
        self.node = node.then
        if isinstance(node.then, Node):
            self.solved |= node.then.solved
        return self.began + node.wake, node.changes
