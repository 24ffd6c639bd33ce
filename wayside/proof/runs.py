"""Runs a timed model at random, many times side by side: one run to each bit of an integer.

Times are rounded to whole steps, a deadline down and a delay up. So a run loses no race that real
relays would win, and is one that the model allows however many races are settled in it.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from math import ceil
from random import Random

from wayside.proof.logic import Logic
from wayside.proof.machines import StateMachine, Timer
from wayside.proof.timed import Latched, TimedModel

STEP_MS = 70


def steps_of(delay: Timer) -> int:
    return max(1, ceil(delay.ms / STEP_MS))


def evaluate(logic: Logic, values: dict[int, int], every: int, nodes: Iterable[int]) -> None:
    """Add these nodes' values to those that are known. `every` has a bit for each run."""
    gates = logic.gates
    for node in nodes:
        one, other = gates[node] or (0, 0)
        first, second = values[one >> 1], values[other >> 1]
        if one & 1:
            first ^= every
        values[node] = first & (second ^ every if other & 1 else second)


class Runs:
    def __init__(self, model: TimedModel, random: Random, count: int) -> None:
        self._model, self._random, self._count, self._every = model, random, count, (1 << count) - 1
        self._machines = model.machines_latched()
        self._harmful = sum(bool(each.machine.amiss) for each in self._machines)
        asked = [model.pending[shift] for each in self._machines for shift in each.machine.shifts]
        asked += [model.running(t) for each in self._machines for t in each.machine.usual_timers]
        self._nodes = list(model.logic.cone(asked, {each >> 1 for each in model.owner}))
        self._lately: dict[Timer, deque[int]] = {}
        self._values: dict[int, int] = {}

    def states(self, true: Mapping[int, int]) -> Iterator[Mapping[int, int]]:
        """The runs in which each latch of a machine is true: at first, and after each step."""
        self._lately = {}
        # In any one run, some of the relays are sluggish, and only some of the inputs change.
        chosen = [self._one_in(self._rarity(each.machine)) for each in self._machines]
        while True:
            yield true
            self._values = {0: 0} | {latch >> 1: value for latch, value in true.items()}
            evaluate(self._model.logic, self._values, self._every, self._nodes)
            after = {}
            for latched, some in zip(self._machines, chosen, strict=True):
                for state, value in self._step(latched, some).items():
                    literal = latched.now[state]
                    after[literal & ~1] = value ^ self._every if literal & 1 else value
            true = after

    def _rarity(self, machine: StateMachine) -> int:
        """An input that holds signals at stop changes in few runs, or none would stay clear."""
        return max(4, self._harmful) if machine.amiss else 4

    def _step(self, latched: Latched, some: int) -> dict[str, int]:
        machine = latched.machine
        stays = {state: self._where(literal) for state, literal in latched.now.items()}
        moves: list[tuple[str, int]] = []
        run_out = {
            timer: self._run_out(timer, timer in machine.deadlines)
            for timer in machine.usual_timers
        }
        for timer in machine.deadlines:
            if due := run_out.get(timer, 0) & sum(stays.values()):
                moves.append((timer.end, due))
                stays = {state: value & ~due for state, value in stays.items()}
        for shift in machine.shifts:
            if can := stays[shift.start] & self._where(self._model.pending[shift]):
                if shift.delay in run_out:
                    can &= run_out[shift.delay]
                if shift.from_outside:
                    can &= some & self._one_in(8)
                else:
                    can &= self._one_in(2) & ~(some & self._one_in(2))
                moves.append((shift.end, can))
                stays[shift.start] &= ~can
        for state, value in moves:
            stays[state] |= value
        return stays

    def _run_out(self, timer: Timer, is_deadline: bool) -> int:
        """Where it has been running for its time, this step included."""
        if timer not in self._lately:
            steps = max(1, int(timer.ms / STEP_MS)) if is_deadline else steps_of(timer)
            self._lately[timer] = deque([0], min(steps, 100))
        lately = self._lately[timer]
        lately.append(found := self._where(self._model.running(timer)))
        for each in lately if found else ():
            found &= each
        return found

    def _where(self, literal: int) -> int:
        return (
            self._values[literal >> 1] ^ self._every if literal & 1 else self._values[literal >> 1]
        )

    def _one_in(self, number: int) -> int:
        found = self._random.getrandbits(self._count)
        while number > 2:
            found, number = found & self._random.getrandbits(self._count), number // 2
        return found
