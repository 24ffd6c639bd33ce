"""What a solver has to say against a goal. It is no finding until the engine has shown it, as the
solver's bad state may be one that cannot be reached."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from wayside.aspects import PROCEED, RUN
from wayside.circuit.model import kind_of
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
_WORKED = {"track": ["clear"], "switch": ["normal"], "lever": ["normal"], "door": ["closed"]}
_USUAL = _WORKED | {"signal": ["stop", "dark"]}


@dataclass(frozen=True)
class Lead:
    goal: Goal
    at_rest: bool
    """Whether the breach must show at rest, and not merely at some instant. A time-element relay
    that is timing, and a switch in its stroke, count as rest."""
    breaks: tuple[Break, ...] = ()
    wanted: Wanted = field(default_factory=dict)
    """By location and part, the readings that the solver's bad state needed. They are hints,
    which may be empty or incomplete."""


def leads_at_rest(model: RestModel, solver: SatSolver, goal: Goal, damaged: bool) -> Iterator[Lead]:
    """The solver must already require the model to be at rest. If `damaged`, each lead has a
    minimal set of breaks that statements can make, and the smallest sets come first."""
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
    """The tracks, switches, levers, doors and controlled signals that an answer needs to be
    otherwise than at power-up. None is needless, and no switch is open if it can be helped."""
    logic, formulas, district = model.logic, model.formulas, model.formulas.district
    parts = [(at, f"{kind} {name}") for at, kind, name in district.parts() if kind in _WORKED]
    worked = {
        at for at, circuits in district.locations.items() if circuits.codes or circuits.levers
    }
    masts = (m for m in district.graph.masts if not m.permissive and m.location in worked)
    parts += [(mast.location, f"signal {name}") for mast in masts for name in mast.signals]
    readings = {key: formulas.reading(*key) for key in parts}
    for cases in readings.values():
        for has in cases.values():
            solver.number(has)
    usual = {key: logic.among(cases, _USUAL[kind_of(key[1])]) for key, cases in readings.items()}
    lying = [not_(readings[key]["open"]) for key in parts if kind_of(key[1]) == "switch"]
    numbers = [*map(solver.number, asked)]
    for wishes in (lying, usual.values()):
        numbers += _granted(solver, numbers, map(solver.number, wishes))
    solver.solve(numbers)
    true = solver.truth()
    return {
        key: _like(next(reading for reading, has in cases.items() if true(has)))
        for key, cases in readings.items()
        if not true(usual[key])
    }


def _like(reading: str) -> Collection[str]:
    """Which aspect a solver chose says little, but for whether a train may run on it."""
    return RUN if reading in RUN else PROCEED if reading in PROCEED else [reading]


def _granted(solver: SatSolver, numbers: list[int], wishes: Iterable[int]) -> list[int]:
    """Wishes that can all be true with these numbers, and to which no other can be added."""
    kept, refused = dict.fromkeys(wishes), []
    while not solver.solve([*numbers, *kept]):
        refused.append(next(each for each in solver.core() if each in kept))
        del kept[refused[-1]]
    for each in refused:
        if solver.solve([*numbers, *kept, each]):
            kept[each] = None
    return [*kept]
