"""Some locations from one instant to the next, as latches and the formulas for their next values.

Each state of each machine has a latch, and all latches start false, as at power-up. In one step,
any of the machines may each make a pending shift. There is no clock, so any relay may be as slow or
as quick as it likes, until a race that it is in has been settled (`races.py`).
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import partial
from itertools import combinations
from typing import NamedTuple

from wayside.proof.formulas import Formulas
from wayside.proof.goals import Breaches
from wayside.proof.logic import TRUE, Cases, Logic, Valuation, not_
from wayside.proof.machines import (
    STANDING,
    Part,
    Shift,
    StateMachine,
    StateMachines,
    Timer,
    driven_parts,
)
from wayside.proof.solver import SatSolver
from wayside.safety.cells import CellMap

_SUPPLIES = {"battery": {"good": TRUE}, "power": {"on": TRUE}}


class Latched(NamedTuple):
    """One machine in a model."""

    machine: StateMachine
    now: Cases[str]
    then: Cases[str]
    """Its state after the step."""


class TimedModel:
    def __init__(
        self, machines: StateMachines, cell_map: CellMap, locations: Collection[str]
    ) -> None:
        """A line between two of these locations carries its energy at once. Any other line may do
        anything, and so may any part of another location."""
        self.logic, self.district, self.locations = Logic(), machines.district, locations
        self.next: dict[int, int] = {}
        """For each latch, its value after the step."""
        self.owner: dict[int, Part] = {}
        """For each latch of a machine, which."""
        self.shift_at: dict[int, Shift] = {}
        """The shift that is made if this literal is true."""
        self.pending: dict[Shift, int] = {}
        self.invariants: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        """Sets of latches' literals that are never all true, by their last latch."""
        self._machines = machines
        self._latched: dict[Part, Latched] = {}
        self._parts: list[Part] = []
        self._inputs: dict[Shift, int] = {}
        self._timers: dict[tuple[Timer, bool], int] = {}
        self._wires: set[tuple[str, bool]] = set()
        self.now, self._then = (
            Formulas(self.logic, self.district, machines.devices, partial(self._read, then))
            for then in (False, True)
        )
        self.breaches = Breaches(self.now, cell_map)

    def complete(self) -> None:
        """Wire the machines to their coils. Every goal must have been stated before this."""
        for location in self.locations:
            for name in driven_parts(self.district.locations[location]):
                self.latched((location, name))
        for part in self._parts:
            machine, now, _ = self._latched[part]
            for shift in machine.shifts:
                condition = shift.condition(self.now) if part[0] in self.locations else TRUE
                self.pending[shift] = self.logic.and_(now[shift.start], condition)
                if condition != TRUE:
                    self.only_if(shift, condition)

    def latched(self, part: Part) -> Latched:
        if part not in self._latched:
            machine = self._machines.of(part)
            self._latch(part, machine if part[0] in self.locations else machine.untimed())
            self._parts.append(part)
        return self._latched[part]

    def machines_latched(self) -> list[Latched]:
        return list(self._latched.values())

    def running(self, timer: Timer, then: bool = False) -> int:
        if (timer, then) not in self._timers:
            state = self.logic.among(self._state(then, timer.part), timer.states)
            condition = timer.condition(self._then if then else self.now)
            self._timers[timer, then] = self.logic.and_(state, condition)
        return self._timers[timer, then]

    def may(self, shift: Shift, condition: int) -> int:
        """Whether the shift is made, which it may be if the condition holds."""
        self._inputs[shift] = self.logic.variable()
        made = self.logic.and_(condition, self._inputs[shift])
        self.shift_at[made] = shift
        return made

    def only_if(self, shift: Shift, condition: int) -> int:
        """From now on the shift needs this too. Gives the variable that has become a gate."""
        variable = self._inputs[shift]
        self._inputs[shift] = self.logic.restrict(variable, condition)
        return variable

    def know(self, cube: tuple[int, ...]) -> None:
        """Note that these literals of latches are never all true."""
        self.invariants[max(cube) & ~1].append(cube)

    def solver(self) -> SatSolver:
        """One that takes those invariants for granted."""

        def meet(variable: int) -> None:
            for cube in self.invariants.get(variable, ()):
                solver.require(*map(not_, cube))

        solver = SatSolver(self.logic, meet)
        return solver

    def step(self, true: Collection[int], shifts: Iterable[Shift]) -> list[int]:
        """The latches that are true once those of these shifts that can be made have been."""
        value = Valuation(self.logic, [*true, *(self._inputs[shift] for shift in shifts)])
        return [latch for latch, after in self.next.items() if value(after)]

    def states_in(self, cube: Collection[int]) -> dict[Part, set[str]]:
        """Those that some literals allow each machine, if they say anything of it."""
        found: dict[Part, set[str]] = {}
        for literal in sorted(cube):
            if part := self.owner.get(literal & ~1):
                now = self._latched[part].now
                states = found.setdefault(part, set(now))
                states -= {state for state, each in now.items() if each == not_(literal)}
                states &= {state for state, each in now.items() if each == literal} or states
        return found

    def _latch(self, part: Part, machine: StateMachine) -> None:
        logic, (first, *others) = self.logic, machine.readings
        now = {each: logic.variable() for each in others}
        if others[1:]:
            now[first] = not_(logic.variable())
            for cube in (*combinations(now.values(), 2), tuple(map(not_, now.values()))):
                self.know(cube)
        else:
            now[first] = not_(now[others[0]])
        arriving: dict[str, list[int]] = defaultdict(list)
        stays = dict(now)
        for shift in machine.shifts:
            made = self.may(shift, stays[shift.start])
            stays[shift.start] = logic.and_(stays[shift.start], not_(made))
            arriving[shift.end].append(made)
        then = {each: logic.any([stays[each], *arriving[each]]) for each in now}
        for each, literal in now.items():
            self.next[literal & ~1], self.owner[literal & ~1] = then[each] ^ literal & 1, part
        self._latched[part] = Latched(machine, now, then)

    def _state(self, then: bool, part: Part) -> Cases[str]:
        return self.latched(part).then if then else self.latched(part).now

    def _read(self, then: bool, location: str, part: str) -> Cases[str]:
        logic, formulas = self.logic, self._then if then else self.now
        kind, _, name = part.partition(" ")
        if kind in _SUPPLIES:
            return _SUPPLIES[kind]
        if kind == "switch":
            lost = self._state(then, (location, f"detection {name}"))["lost"]
            return formulas.unless(lost, formulas.reading(location, f"points {name}"), "open")
        if kind == "stroke":
            return self._state(then, (location, f"points {name}"))
        if kind == STANDING:
            stands = self._state(then, (location, f"track {name}"))[STANDING]
            return {"shunted": stands, "clear": not_(stands)}
        # A line that feeds itself, round a loop with no relay in it, is left free.
        if kind == "line" and self._wired(name) and (name, then) not in self._wires:
            self._wires.add((name, then))
            return formulas.sent(name)
        readings = self.latched((location, part)).machine.readings
        states, cases = self._state(then, (location, part)), {}
        for reading in dict.fromkeys(readings.values()):
            cases[reading] = logic.among(states, [s for s in states if readings[s] == reading])
        return cases

    def _wired(self, line: str) -> bool:
        ends = self.district.lines[line]
        return ends.feeder in self.locations and ends.receiver in self.locations
