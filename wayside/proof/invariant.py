"""Checks a finished proof for every instant, with a new solver and none of the guesswork."""

from collections.abc import Collection, Iterable

from wayside.proof.logic import not_
from wayside.proof.solver import SatSolver
from wayside.proof.timed import TimedModel


def cubes_of(model: TimedModel, proved: Iterable[Collection[int]]) -> list[list[int]]:
    """Those that have been proved, and those that the model takes for granted."""
    granted = (cube for cubes in model.invariants.values() for cube in cubes)
    return [sorted(cube) for cube in (*granted, *proved)]


def rules_out(model: TimedModel, cubes: Collection[list[int]], bad: Iterable[int]) -> bool:
    """Whether the model starts in none of the cubes, no step leads into one from outside them all,
    and every bad state is in one."""
    if any(all(literal & 1 for literal in cube) for cube in cubes):  # Every latch starts false.
        return False
    solver = SatSolver(model.logic)
    for cube in cubes:
        solver.require(*map(not_, cube))
    after = ([model.next[each & ~1] ^ each & 1 for each in cube] for cube in cubes)
    return not any(solver.allows(*cube) for cube in (*after, *([each] for each in bad)))
