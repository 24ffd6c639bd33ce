"""What a solver has to say against a goal. It is no finding until the engine has shown it, as the
solver's bad state may be one that cannot be reached."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from wayside.proof.breaks import Break, statement_for
from wayside.proof.goals import Goal
from wayside.proof.logic import not_
from wayside.proof.rest import RestModel
from wayside.proof.solver import SatSolver

MOST_LEADS = 6
"""With breaks, for one goal."""
MOST_ANSWERS = 16
"""So many minimal sets of breaks are looked at, to choose those leads from."""

Wanted = Mapping[tuple[str, str], Collection[str]]
_WORKED = ("track", "switch", "lever", "door")


@dataclass(frozen=True)
class Lead:
    goal: Goal
    at_rest: bool
    """Whether the breach must show at rest, and not merely at some instant. A time-element relay
    that is timing, and a switch in its stroke, count as rest."""
    breaks: tuple[Break, ...] = ()
    wanted: Wanted = field(default_factory=dict)
    """By location and part, the readings that the solver's bad state needed. This and all that
    follows are hints, which may be empty or incomplete."""
    actions: tuple[str, ...] = ()
    """Statements, in the order in which the solver's way made them."""
    slow: tuple[tuple[str, str], ...] = ()
    """The location and name of each relay that this way needed slow."""
    fast: tuple[tuple[str, str], ...] = ()


def leads_at_rest(model: RestModel, solver: SatSolver, goal: Goal, damaged: bool) -> Iterator[Lead]:
    """The solver must already require `model.at_rest`. If `damaged`, each lead has a minimal set of
    breaks that statements can make, and the smallest sets come first."""
    broken = model.breaches.broken(goal)
    for breaks in _break_sets(model, solver, broken) if damaged else [()]:
        whole = [not_(has) for each, has in model.breaks.items() if each not in breaks]
        asked = [broken, *(whole if breaks else [not_(model.damaged)])]
        if solver.allows(*asked):
            yield Lead(goal, True, breaks, _wanted(model, solver, asked))


def _break_sets(model: RestModel, solver: SatSolver, broken: int) -> list[tuple[Break, ...]]:
    """No set holds another, and each location has its turn among the sets of one size."""
    if not solver.allows(broken):
        return []
    numbers = {each: solver.number(has) for each, has in model.breaks.items()}
    flag, district = solver.flag(), model.formulas.district
    asked = [flag, solver.number(broken)]
    found: list[tuple[Break, ...]] = []
    while len(found) < MOST_ANSWERS and solver.solve(asked):
        breaks = _fewest(model, solver, asked, numbers)
        unmade = [each for each in breaks if not statement_for(district, each)]
        for each in unmade:
            solver.add([-flag, -numbers[each]])
        if not unmade:
            found.append(breaks)
            solver.add([-flag, *(-numbers[each] for each in breaks)])
    solver.add([-flag])
    return _varied(found)[:MOST_LEADS]


def _fewest(
    model: RestModel, solver: SatSolver, asked: list[int], numbers: Mapping[Break, int]
) -> tuple[Break, ...]:
    """Of the breaks in the solver's last answer, a set from which none can be left out."""

    def in_answer(breaks: Collection[Break]) -> list[Break]:
        true = solver.truth()
        return [each for each in breaks if true(model.breaks[each])]

    needed: list[Break] = []
    doubtful = in_answer(numbers)
    while doubtful:
        last = doubtful.pop()
        allowed = {*needed, *doubtful}
        if solver.solve([*asked, *(-n for each, n in numbers.items() if each not in allowed)]):
            doubtful = in_answer(doubtful)
        else:
            needed.append(last)
    return tuple(reversed(needed))


def _varied(found: list[tuple[Break, ...]]) -> list[tuple[Break, ...]]:
    def sort(breaks: tuple[Break, ...]) -> list[object]:
        return [(each.location, type(each.what)) for each in breaks]

    turns = [sum(sort(each) == sort(one) for each in found[:n]) for n, one in enumerate(found)]
    return [found[n] for n in sorted(range(len(found)), key=lambda n: (len(found[n]), turns[n]))]


def _wanted(model: RestModel, solver: SatSolver, asked: list[int]) -> Wanted:
    """What the solver's last answer has of tracks, switches, levers and doors, with as many of
    them as possible as they are at power-up."""
    logic, formulas = model.logic, model.formulas
    readings = {
        (location, f"{kind} {name}"): formulas.reading(location, f"{kind} {name}")
        for location, kind, name in formulas.district.parts()
        if kind in _WORKED
    }
    usual = {
        key: logic.among(cases, ("clear", "normal", "closed")) for key, cases in readings.items()
    }
    kept = {solver.number(has): key for key, has in usual.items()}
    for cases in readings.values():
        for has in cases.values():
            solver.number(has)
    numbers, changed = [*map(solver.number, asked)], []
    while not solver.solve([*numbers, *kept]):
        changed.append(kept.pop(next(each for each in solver.core() if each in kept)))
    true = solver.truth()
    return {
        key: [reading for reading, has in readings[key].items() if true(has)]
        for key in changed
        if not true(usual[key])
    }
