"""Shows that a timed model never comes to a bad state.

It looks for some cubes such that the model starts in none of them, no step leads into one from
outside them all, and every bad state is in one. The solver is asked for a bad state, or a step into
a cube, that the cubes so far allow. A new guess then removes that obstacle. If none will, the cube
is given up, and whatever rested on it is tried again with other guesses.

A false guess can rest on any number of others, each of which takes time to fail. So a guess is *put
off* once a few that it rested on have been given up. If that leaves no way to go on, the work
begins again with twice the patience.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from wayside.proof.guesses import Cube, Guesses, GuessObstacle
from wayside.proof.logic import not_
from wayside.proof.races import RaceLatches
from wayside.proof.samples import Samples
from wayside.proof.timed import TimedModel

_BAD: Cube = frozenset()
"""Stands for the bad states, among the cubes that are to be ruled out."""

FIRST_PATIENCE = 2


class OutOfEffort(Exception):
    """The solver has been asked as many questions as were allowed."""


@dataclass
class Effort:
    """Counted in questions to the solver, so that the answers do not depend on the machine."""

    left: int
    tell: Callable[[], None] = lambda: None

    def spend(self) -> None:
        self.left -= 1
        if self.left < 0:
            raise OutOfEffort
        self.tell()


class Induction:
    def __init__(self, model: TimedModel, from_rest: bool) -> None:
        """If `from_rest`, no guess is made that some state of rest would undo."""
        self._model, self.races = model, RaceLatches(model)
        self.samples = Samples(model, self.races, from_rest)
        self._guesses = Guesses(model, self.races, self.samples)
        self._solver = model.solver()
        for latch in model.owner:  # So that each of its answers is a whole state.
            self._solver.number(latch)
        self._flags: dict[Cube, int] = {}
        """The guesses that stand, each with the number that switches it on."""
        self._rests_on: dict[Cube, list[Cube]] = {}
        """For each that no step leads into, the other guesses that this takes."""
        self._setbacks = Counter[Cube]()
        """For each guess, how many that it rested on have been given up or put off."""
        self._patience = FIRST_PATIENCE
        self.proved: list[Cube] = []

    def rules_out(self, bad: int, effort: Effort) -> bool:
        self._rests_on.pop(_BAD, None)
        self._begin(FIRST_PATIENCE)
        while not (needed := self._close(bad, effort)):
            stuck = needed is not None
            if self.samples.reach([bad]) or (
                stuck and not any(map(self._is_put_off, self._setbacks))
            ):
                return False
            if stuck or self._is_put_off(_BAD):
                self._begin(2 * self._patience)
        for cube in needed[1:]:
            self._solver.add([self._flags.pop(cube)])
            del self._rests_on[cube]
            self.proved.append(cube)
            self._guesses.note_proved(cube)
        for cube, others in self._rests_on.items():
            self._rests_on[cube] = [each for each in others if each in self._flags]
        return True

    def _begin(self, patience: int) -> None:
        self._guesses.failed.difference_update(self._setbacks)
        self._setbacks.clear()
        self._patience = patience

    def _is_put_off(self, cube: Cube) -> bool:
        return self._setbacks[cube] > self._patience

    def _close(self, bad: int, effort: Effort) -> list[Cube] | None:
        """The cubes that rule out the bad states; no cubes, if none will; and None if a guess has
        been given up on the way."""
        if self.samples.reach([bad]):
            return []
        # A guess that was made for one that is gone would stand in the way of better ones.
        wanted = set(self._rests_on).union(*self._rests_on.values())
        self._drop([each for each in self._flags if each not in wanted])
        needed, seen = [_BAD], {_BAD}
        for cube in needed:
            if cube not in self._rests_on:
                if cube and self.samples.reach(cube):
                    self._drop([cube])
                    return None
                if obstacle := self._rule_out(cube, bad, effort):
                    if cube:
                        self._give_up(cube, obstacle)
                    return None if cube else []
            needed += [each for each in self._rests_on[cube] if each not in seen]
            seen.update(self._rests_on[cube])
        return needed

    def _rule_out(self, cube: Cube, bad: int, effort: Effort) -> GuessObstacle | None:
        model, literals, core = self._model, sorted(cube), list[Cube]()
        step = [model.next[each & ~1] ^ each & 1 for each in literals] or [bad]
        for watch in cube & self.races.race_at.keys():
            # A watch comes true in certain states, whatever the step. If other cubes rule those
            # out, only the steps in which it stays true are left.
            begun = [each for literal in literals for each in self.races.begun(literal)]
            if not self._guess_against(begun, cube, effort):
                core += self._fewest(begun)
                step += watch, model.running(self.races.race_at[watch].delay)
        if obstacle := self._guess_against(step, cube, effort):
            return obstacle
        self._rests_on[cube] = list(dict.fromkeys(core + self._fewest(step)))
        return None

    def _fewest(self, literals: list[int]) -> list[Cube]:
        """Enough guesses to keep these literals from being true. An early guess is often made
        needless by later ones, and those that have been closed already cost nothing."""
        solver, flags = self._solver, self._flags
        asked = [*map(solver.number, literals), *(flags[each] for each in self._rests_on if each)]
        left = [each for each in flags if each not in self._rests_on]
        core = set(solver.core())
        for cube in [each for each in left if flags[each] in core]:
            others = [each for each in left if each != cube]
            if flags[cube] not in core or not solver.solve(
                [*asked, *(flags[each] for each in reversed(others))]
            ):
                left, core = others, core if flags[cube] not in core else set(solver.core())
        return [each for each, flag in flags.items() if flag in core]

    def _guess_against(
        self, literals: list[int], parent: Cube, effort: Effort
    ) -> GuessObstacle | None:
        """Make guesses until these literals cannot all be true, or an obstacle is left."""
        solver = self._solver
        while True:
            effort.spend()
            if not solver.solve([*map(solver.number, literals), *reversed(self._flags.values())]):
                return None
            obstacle = self._obstacle(literals)
            if not (guess := self._guesses.against(obstacle, parent)):
                return obstacle
            for watch in guess & self.races.race_at.keys():
                for variable in self.races.settle(self.races.race_at[watch]):
                    solver.define(variable)
            if guess not in self._flags:
                flag = self._flags[guess] = solver.flag()
                solver.add([-flag, *(-solver.number(each) for each in sorted(guess))])

    def _give_up(self, cube: Cube, obstacle: GuessObstacle) -> None:
        self._guesses.give_up(cube, obstacle)
        gone = [cube]
        if (state := self.samples.state_in(obstacle.cube)) is not None:
            self.samples.add(self._model.step(state, obstacle.shifts))
            gone += (
                each for each in self._flags if each != cube and self.samples.lately_reach(each)
            )
        lost = [cube]
        for each in lost:
            for parent, others in self._rests_on.items():
                if each in others and parent not in lost and parent not in gone:
                    self._setbacks[parent] += 1
                    if parent and self._is_put_off(parent):
                        self._guesses.failed.add(parent)
                        lost.append(parent)
        self._drop(gone + lost[1:])

    def _drop(self, gone: Collection[Cube]) -> None:
        for cube in gone:
            self._solver.add([-self._flags.pop(cube)])
            self._rests_on.pop(cube, None)
        lost = set(gone)
        for cube in [
            each for each, others in self._rests_on.items() if not lost.isdisjoint(others)
        ]:
            del self._rests_on[cube]

    def _obstacle(self, literals: Iterable[int]) -> GuessObstacle:
        """The latches and shifts that the solver's last answer needs, to make these true."""
        model, true = self._model, self._solver.truth()
        gates, shift_at = model.logic.gates, model.shift_at
        cube, shifts, seen, stack = [], [], {1}, list(literals)
        undecided: list[tuple[int, int]] = []
        while stack or undecided:
            if not stack:
                one, other = undecided.pop()
                if one not in seen and other not in seen:
                    stack.append(one if not_(one) in shift_at else other)
            elif (literal := stack.pop()) not in seen:
                seen.add(literal)
                if (gate := gates[literal >> 1]) is None:
                    cube += [literal] * (literal & ~1 in model.next)
                elif not literal & 1:
                    shifts += [shift_at[literal]] if literal in shift_at else []
                    stack += gate
                elif not_(literal) not in shift_at:  # A shift that is not made needs no reason.
                    false = [not_(each) for each in gate if not true(each)]
                    if false[1:]:
                        undecided.append((false[0], false[1]))
                    else:
                        stack += false
        return GuessObstacle(frozenset(cube), shifts, true)
