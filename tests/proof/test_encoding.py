"""The formulas say what the engine and the rules say, in seeded random states."""

from collections import Counter
from itertools import islice
from random import Random

import pytest

from tests.support.networks import random_network
from tests.support.processes import ROOT
from tests.support.proving import at_rest, valuation
from tests.support.virtual import Railroad, library
from wayside.actor.reports import Refusal
from wayside.aspects import PROCEED
from wayside.circuit.engine import RelayCase, Saved
from wayside.circuit.model import FLASHING, MOVING, Contact, Load, kind_of
from wayside.circuit.solve import Damage, solve
from wayside.district.load import load_district
from wayside.district.sources import library_districts
from wayside.proof.breaks import statement_for
from wayside.proof.energies import energies_of
from wayside.proof.formulas import Devices, Formulas
from wayside.proof.goals import Breaches
from wayside.proof.logic import Logic, not_
from wayside.proof.solver import SatSolver
from wayside.safety import rules
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.view import ON_SIGHT, SafetyView, Train

PARTS = {"relay A": ("up", "down"), "relay B": ("up", "down"), "relay F": ("up", "down")}
STATES = {
    "relay A": ("down", "up", MOVING),
    "relay B": ("down", "up"),
    "relay F": ("down", "up", FLASHING),
    "battery": ("good", "weak", "dead"),
    "line W": ("dead", "plus", "minus"),
}


def _states(network, random):
    """For one random state after another: the solver, what it must be told, the formulas for each
    load, and what the engine gives. First, whether the formulas leave the energies a choice."""
    logic = Logic()
    cases = {part: logic.free(states) for part, states in STATES.items()}
    opened = {edge: logic.variable() for edge in network.edges if edge.part}

    def conducts(edge, closed):
        return logic.and_(closed, not_(opened.get(edge, 0)))

    variables, solver = logic.gates.count(None), SatSolver(logic)
    found = energies_of(logic, network, cases.__getitem__, conducts)
    yield logic.gates.count(None) > variables
    while True:
        readings = {part: random.choice(states) for part, states in STATES.items()}
        damage = Damage([edge for edge in opened if random.random() < 0.1])
        given = [cases[part][reading] for part, reading in readings.items()]
        given += [has if edge in damage.opened else not_(has) for edge, has in opened.items()]
        yield solver, given, found, solve(network, readings, damage)


@pytest.mark.parametrize("seed", range(3))
def test_each_load_of_any_network_has_the_energy_that_the_engine_gives_it(seed):
    random, seen = Random(seed), Counter()
    for _ in range(60):
        states = _states(random_network(random, PARTS), random)
        too_large = next(states)
        for solver, given, found, solution in islice(states, 30):
            expected = solution or [0] * len(found)
            right = [cases.get(energy, 0) for cases, energy in zip(found, expected, strict=True)]
            assert solver.allows(*given, *right)
            assert too_large or not any(solver.allows(*given, not_(each)) for each in right)
            seen.update(["too large"] if too_large else solution or ["shorted"])
    assert min(seen[each] for each in ("too large", "shorted", 2, -2, 1, -1, 6)) > 0
    assert seen["too large"] < 400


def _actions(district):
    for location, circuits in district.locations.items():
        for name in circuits.tracks:
            yield from (f"occupy {name}", *[f"vacate {name}"] * 3)
        for name in circuits.switches if not circuits.motors else ():
            yield from (f"switch {name} reverse", *[f"switch {name} normal"] * 3)
        for name in circuits.switch_locks:
            yield from (f"door {name} open", f"door {name} closed")
        for kind, specs in (("lever", circuits.levers), ("code", circuits.codes)):
            for name, spec in specs.items():
                yield from (f"{kind} {location}.{name} {each}" for each in spec.positions)
    yield from ["wait 50s"] * 4


@pytest.mark.parametrize("name", library_districts())
def test_each_state_of_rest_that_the_engine_comes_to_is_one_of_the_formula(name):
    district, random = library(name), Random(name)
    rest, _ = at_rest(district)
    model, solver, railroad = rest.model, rest.solver, Railroad(district)
    actions = list(_actions(district))
    breaks = [each for each in model.breaks if each.what and statement_for(district, each)]
    broken, agreed = set(), 0
    for step in range(16):
        if step > 7 and step % 2:
            broken.add(chosen := random.choice(breaks))
            railroad.do(statement_for(district, chosen))
        try:
            railroad.do(random.choice(actions))
        except Exception as error:
            assert isinstance(error, Refusal) or "refused" in str(error), error
        asked = [has if each in broken else not_(has) for each, has in model.breaks.items()]
        for location in district.locations:
            for part, reading in railroad.runner.actor(location).case.readings.items():
                asked.append(model.formulas.reads(location, part, reading))
                agreed += 1
        assert solver.allows(*asked), step
    assert agreed > 150
    # And it is not true of just anything: some relay cannot be otherwise, all else being so.
    location, circuits = next((n, c) for n, c in district.locations.items() if c.tracks)
    relay = model.formulas.reads(location, f"relay {next(iter(circuits.relays))}", "down")
    assert not solver.allows(*(each ^ (each in (relay, not_(relay))) for each in asked))


@pytest.mark.parametrize(
    "name", ["apb-henn", "apb-spray", "apb-whitehorn-selector", "crossing-polar", "oval", "valley"]
)
def test_the_engine_stays_still_in_each_state_of_rest_of_the_formula(name):
    district, random = library(name), Random(name)
    rest, _ = at_rest(district)
    model, solver = rest.model, rest.solver
    cases = {n: RelayCase(circuits) for n, circuits in district.locations.items()}
    parts = {
        (n, p): model.formulas.reading(n, p) for n, case in cases.items() for p in case.readings
    }
    wishes = [literal for each in parts.values() for literal in each.values()]
    for literal in wishes:
        solver.number(literal)
    edges = [each for each in model.breaks if isinstance(each.what, Contact | Load)]
    signals = set()
    for _ in range(12):
        broken = set(random.sample(edges, 3))
        asked = [has if each in broken else not_(has) for each, has in model.breaks.items()]
        for wish in random.sample(wishes, 25):
            asked += [wish] * solver.allows(*asked, wish)
        assert solver.allows(*asked)
        true = solver.truth()
        for location, case in cases.items():
            readings = {
                p: next(r for r, has in parts[location, p].items() if true(has))
                for p in case.readings
            }
            damage = Damage([each.what for each in broken if each.location == location])
            case.restore(Saved(tuple(readings.values()), (), ()), damage, {})
            assert (case.busy, case.readings) == (False, readings)
            assert not [each for each in case.pending if kind_of(each.part) != "relay"]
            signals |= {reading for part, reading in readings.items() if kind_of(part) == "signal"}
    assert signals & {*PROCEED}


class _Signals(Formulas):
    """Each signal may show anything, whatever its circuits do."""

    def reading(self, location, part):
        return self._remembered(location, part)


def _broken_by_the_rules(view, trains, motors):
    breaches = [each for rule in rules.OF_SIGNALS for each in rule(view)]
    breaches += rules.occupied_block(view, trains)
    found = {(each.rule, each.signals) for each in breaches}
    for name, to in motors.items():
        if to not in ("off", view.lining.switches[name]) and any(
            rules.switch_moves(view, trains, name, to)
        ):
            found.add(("locking", (name,)))
    return found


@pytest.mark.parametrize(
    "name", ["valley", "junction", "double-track", "oval", "callon-walker", "tests/plans/crossover"]
)
def test_the_goals_are_broken_in_just_the_views_that_break_the_rules(name):
    district = load_district(str(ROOT / name)) if "/" in name else library(name)
    logic, cell_map, random, cases = Logic(), CellMap(district.graph), Random(name), {}
    values = {
        "signal": ["stop", "dark", *PROCEED],
        "lamp": ["dark", "lit"],
        "track": ["clear", "shunted"],
        "points": ["normal", "reverse", "open"],
        "motor": ["off", "normal", "reverse"],
    }

    def free(location, part):
        return cases.get(part) or cases.setdefault(part, logic.free(values[kind_of(part)]))

    breaches = Breaches(_Signals(logic, district, Devices(district), free), cell_map)
    goals = {goal: breaches.broken(goal) for goal in breaches.goals()}
    markers = {m: f"lamp {n}" for c in district.locations.values() for m, n in c.markers.items()}
    seen = Counter()
    for _ in range(150):
        state = {p: random.choice([*each, *[next(iter(each))] * 3]) for p, each in cases.items()}
        value = valuation(logic, [cases[part][reading] for part, reading in state.items()])
        lining = Lining(
            cell_map, {n: state.get(f"points {n}", "normal") for n in district.plan.switches}
        )
        view = SafetyView(
            lining, state | {m: state.get(lamp, "dark") for m, lamp in markers.items()}
        )
        held = (
            c for c in cell_map.cells if all(state.get(f"track {t}") == "shunted" for t in c.tracks)
        )
        trains = [Train((cell.lanes[1],), ON_SIGHT) for cell in held]
        motors = {part[6:]: to for part, to in state.items() if kind_of(part) == "motor"}
        broken = {(goal.rule, goal.names) for goal, literal in goals.items() if value(literal)}
        assert broken == _broken_by_the_rules(view, trains, motors)
        seen.update(rule for rule, _ in broken)
    assert len(seen) >= 2
    assert name != "valley" or set(seen) == {
        "occupied",
        "misplaced",
        "conflict",
        "approach",
        "locking",
    }
