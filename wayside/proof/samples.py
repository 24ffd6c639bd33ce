"""States that a timed model seems able to come to. They prove nothing: they only say which guesses
are not worth trying.

They are the power-up, states of rest, states that have undone a guess, and random runs from all of
those. A state of rest may be out of reach, so those can be left out.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from random import Random

from wayside.circuit.model import MOVING
from wayside.proof.logic import not_
from wayside.proof.machines import Timer
from wayside.proof.races import RaceLatches, RelayRace
from wayside.proof.rest import lockings_kept
from wayside.proof.runs import Runs, evaluate, steps_of
from wayside.proof.solver import SatSolver
from wayside.proof.timed import TimedModel

RUNS = 4096
FIRST_STEPS, LATER_STEPS = 64, 24
FIRST_STARTS, LATER_STARTS = 64, 8
MOST_LITERALS = 4
"""Samples that miss a cube of so few literals have a gap that is worth the time to fill."""

State = Collection[int]
"""The latches that are true."""
_Question = tuple[frozenset[int], RelayRace | None]


class Batch:
    """Some runs. Bit `step * runs + run` of each integer is for one state."""

    def __init__(
        self, model: TimedModel, races: RaceLatches, true: Mapping[int, int], runs: int, steps: int
    ) -> None:
        """`true` has an integer for each latch; for a watch or an age, the first step is enough."""
        self._model, self._races, self._true = model, races, true
        self._runs, self._steps, self._every = runs, steps, (1 << runs * steps) - 1
        self._values = {0: 0} | {each >> 1: true.get(each, 0) for each in model.owner}
        self._where: dict[int, int] = {}
        self._timed: dict[RelayRace | Timer, int] = {}

    def within(self, cube: Iterable[int], race: RelayRace | None = None) -> int:
        """The states in which these literals are true, and the watch of that race would be."""
        found = self._watch(race) if race else self._every
        for literal in cube:
            if not (found := found & self.where(literal)):
                break
        return found

    def where(self, literal: int) -> int:
        if (found := self._where.get(literal)) is None:
            logic, values = self._model.logic, self._values
            if race := self._races.race_at.get(literal & ~1):
                found = self._watch(race)
            elif delay := self._races.delay_at.get(literal & ~1):
                found = self._age(delay)
            else:
                evaluate(logic, values, self._every, logic.cone([literal], values))
                found = values[literal >> 1]
            found = self._where[literal] = found ^ self._every if literal & 1 else found
        return found

    def _age(self, delay: Timer) -> int:
        if delay not in self._timed:
            found = runs = self.where(self._model.running(delay))
            for _ in range(steps_of(delay) - 1):
                found = runs & found << self._runs
            self._timed[delay] = self._held(found, delay, self._races.ages.get(delay))
        return self._timed[delay]

    def _watch(self, race: RelayRace) -> int:
        if race not in self._timed:
            stopped = self.where(not_(self._model.running(race.deadline)))
            found = self._age(self._races.stretch_begins(race)) & stopped
            self._timed[race] = self._held(found, race.delay, self._races.watches.get(race))
        return self._timed[race]

    def _held(self, comes: int, delay: Timer, latch: int | None) -> int:
        """Where a latch is true that comes so in these states, and stays so as the delay runs."""
        runs, found = self.where(self._model.running(delay)), comes | self._true.get(latch or 0, 0)
        goes_on, span = runs & runs << self._runs, 1
        while span < self._steps and goes_on:
            found |= found << span * self._runs & goes_on
            goes_on &= goes_on << span * self._runs
            span *= 2
        return found


class Samples:
    def __init__(self, model: TimedModel, races: RaceLatches, of_rest: bool) -> None:
        self._model, self._races, self._random = model, races, Random(0)
        self._runs = Runs(model, self._random, RUNS)
        self._batches: list[Batch] = []
        self._waiting: list[State] = []
        self._reached: set[_Question] = set()
        self._missed_by: dict[_Question, int] = {}
        """How many of the batches are known to have no such state."""
        self._at_rest: dict[frozenset[int], bool] = {}
        self._good = []
        for machine, now, _ in model.machines_latched():
            self._good += [not_(now[state]) for state in machine.amiss]
            self._good += [not_(model.running(each)) for each in machine.deadlines]
        self._rest = self._solver_of_rest() if of_rest else None
        self._run([(), *islice(self._states_of_rest(), FIRST_STARTS - 1)], FIRST_STEPS)

    def reach(self, cube: Iterable[int], race: RelayRace | None = None) -> bool:
        literals = frozenset(cube)
        if (key := (literals, race)) not in self._reached:
            unseen = self._batches[self._missed_by.get(key, 0) :]
            if not any(batch.within(literals, race) for batch in unseen):
                self._missed_by[key] = len(self._batches) - len(self._waiting)
                return False
            self._reached.add(key)
        return True

    def lately_reach(self, cube: Collection[int]) -> bool:
        """Whether the last state that was added is in the cube, or a run that began with it."""
        return bool(self._batches[-1].within(cube))

    def state_in(self, cube: Collection[int]) -> State | None:
        for batch in self._batches:
            if found := batch.within(cube):
                last = found.bit_length() - 1
                return [each for each in self._model.next if batch.where(each) >> last & 1]
        return None

    def rest_in(self, cube: Collection[int]) -> bool:
        """Whether some state of rest is in the cube, once each delay that it speaks of is over.
        That state may be added to the samples."""
        model, rest, ended = self._model, self._rest, []
        for literal in sorted(cube):
            race = self._races.race_at.get(literal)
            delay = race.delay if race else self._races.delay_at.get(literal)
            ended.append(model.latched(delay.part).now[delay.end] if delay else literal)
        if (key := frozenset(ended)) not in self._at_rest:
            self._at_rest[key] = rest is not None and rest.allows(*ended)
            if rest and self._at_rest[key] and len(key) <= MOST_LITERALS and not self.reach(key):
                self.add([*filter(self._in_good_order(rest, ended), model.owner)])
        return self._at_rest[key]

    def add(self, state: State) -> None:
        self._waiting.append(state)
        self._batches.append(Batch(self._model, self._races, dict.fromkeys(state, 1), 1, 1))
        if len(self._waiting) == LATER_STARTS:
            del self._batches[-LATER_STARTS:]
            self._run(self._waiting, LATER_STEPS)
            self._waiting = []

    def _run(self, starts: Sequence[State], steps: int) -> None:
        share, true = RUNS // len(starts), dict.fromkeys(self._model.owner, 0)
        for number, start in enumerate(starts):
            for latch in start:
                true[latch] = true.get(latch, 0) | (1 << share) - 1 << number * share
        states = list(islice(self._runs.states(dict(true)), steps))
        for latch in self._model.owner:
            joined = b"".join(state[latch].to_bytes(RUNS // 8, "little") for state in states)
            true[latch] = int.from_bytes(joined, "little")
        self._batches.append(Batch(self._model, self._races, true, RUNS, steps))

    def _solver_of_rest(self) -> SatSolver:
        model, solver = self._model, self._model.solver()
        for machine, now, _ in model.machines_latched():
            moving = (now[state] for state, reads in machine.readings.items() if reads == MOVING)
            for unrest in (*moving, *map(model.running, machine.unrest)):
                solver.require(not_(unrest))
        for location in model.locations:
            for kept in lockings_kept(model.now, location):
                solver.require(kept)
        for latch in model.owner:
            solver.number(latch)
        return solver

    def _states_of_rest(self) -> Iterator[State]:
        """Each seeks out the states of machines that have been rarest so far."""
        nows = (each.now for each in self._model.machines_latched())
        wanted = [literal for now in nows for state, literal in now.items() if state != MOVING]
        seen = Counter[int]()
        while self._rest and self._rest.allows():
            self._random.shuffle(wanted)
            wanted.sort(key=seen.__getitem__)
            while wanted and not self._rest.allows(wanted[0]):
                del wanted[0]
            true = self._in_good_order(self._rest, wanted[:1], wanted[1:4])
            seen.update(filter(true, wanted))
            yield [*filter(true, self._model.owner)]

    def _in_good_order(
        self, solver: SatSolver, needs: Sequence[int], wishes: Sequence[int] = ()
    ) -> Callable[[int], bool]:
        """A state of rest with as little amiss as these needs allow. From one that has every track
        shunted and every line dead, a short run would clear no signal."""
        self._random.shuffle(self._good)
        asked = [*map(solver.number, (*wishes, *self._good))]
        while not solver.solve([*map(solver.number, needs), *asked]):
            core = set(solver.core())
            asked.remove(next(each for each in reversed(asked) if each in core))
        return solver.truth()
