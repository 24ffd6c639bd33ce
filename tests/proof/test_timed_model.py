"""The timed model can do all that the engine does, with relay times anywhere within 20%."""

from contextlib import nullcontext
from math import inf
from random import Random

import pytest

from tests.support.one_signal import BLOCK, district
from tests.support.virtual import library
from wayside.circuit.engine import RelayCase
from wayside.circuit.model import kind_of
from wayside.proof.logic import Valuation
from wayside.proof.machines import STANDING, StateMachines
from wayside.proof.races import RaceLatches, RelayRace
from wayside.proof.timed import TimedModel
from wayside.safety.cells import CellMap


class CannotFollow(Exception):
    pass


class Follower:
    """Makes, in the model, each step that one location's engine makes."""

    def __init__(self, district, location, seed):
        self.location, self.random = location, Random(seed)
        self.model = model = TimedModel(
            StateMachines(district), CellMap(district.graph), [location]
        )
        model.complete()
        self.races = RaceLatches(model)
        self.machines = {part: model.latched(part).machine for part in model.owner.values()}
        self._settle_races()
        self.states = {part: next(iter(each.readings)) for part, each in self.machines.items()}
        self.true, self.since, self.now, self.steps = [], {}, 0, 0

    def _settle_races(self):
        """Of every kind, some at the ends of others."""
        timers = [timer for each in self.machines.values() for timer in each.timers]
        deadlines = [timer for each in self.machines.values() for timer in each.deadlines]
        delays = [timer for timer in timers if timer not in deadlines]
        for _ in range(400):
            race = RelayRace(self.random.choice(delays), self.random.choice(deadlines))
            if race.begins_ms > 0 and race.delay.part != race.deadline.part:
                self.races.settle(race)
                delays.append(self.races.stretch_begins(race))

    def follow(self, now, readings):
        self._let_time_pass(now)
        shifts = []
        for part, machine in self.machines.items():
            state = self.states[part]
            reading = readings.get(part[1].replace("points", "switch"), machine.readings[state])
            if reading != machine.readings[state]:
                ways = [
                    s
                    for s in machine.shifts
                    if (s.start, machine.readings[s.end]) == (state, reading)
                ]
                value = Valuation(self.model.logic, self.true)
                ways = [each for each in ways if value(self.model.pending[each])]
                if not ways:
                    raise CannotFollow(f"{part} from {state} to {reading} at {now}")
                goal = readings.get(f"bound {part[1]}")
                shifts.append(next((s for s in ways if s.end == f"to {goal}"), ways[0]))
        self._step(shifts)
        value = Valuation(self.model.logic, self.true)
        selectors = (
            s for p, m in self.machines.items() if kind_of(p[1]) == "selector" for s in m.shifts
        )
        drawn = [s for s in selectors if s.start[:6] == s.end[:6] and value(self.model.pending[s])]
        if drawn:
            self._step(drawn)

    def take_hold_of(self, lever):
        for part, machine in self.machines.items():
            if kind_of(part[1]) == "hand":
                self._step(
                    [s for s in machine.shifts if (s.start, s.end) == (self.states[part], lever)]
                )

    def _let_time_pass(self, now):
        """Each age comes true as its time comes, and each train comes to be standing."""
        ends = {s.delay: s for s in self.model.shift_at.values() if s.end in ("", STANDING)}
        while True:
            due = {
                shift: self.since[delay] + delay.ms
                for delay, shift in ends.items()
                if delay in self.since and self.races.ages.get(delay) not in self.true
            }
            if (first := min(due.values(), default=inf)) > now:
                self.now = now
                return
            self.now = first
            self._step([shift for shift, when in due.items() if when == first])

    def _step(self, shifts):
        self.true = set(self.model.step(self.true, shifts))
        self.steps += 1
        value = Valuation(self.model.logic, self.true)
        for shift in shifts:
            made = self.model.latched(shift.part).now.get(shift.end) or self.races.ages[shift.delay]
            if not value(made):
                raise CannotFollow(f"{shift} at {self.now}")
            self.states[shift.part] = shift.end or self.states[shift.part]
        delays = {shift.delay for shift in self.model.shift_at.values() if shift.delay}
        running = (delay for delay in delays if value(self.model.running(delay)))
        self.since = {delay: self.since.get(delay, self.now) for delay in running}


def _run(district, location, seed, paces, moves):
    """Works the location at random, often while its relays are still moving."""
    circuits, follower = district.locations[location], Follower(district, location, seed)
    random, case, now, bound = follower.random, RelayCase(circuits), 0, {}
    case.set_pace({relay: paces(random, relay) for relay in circuits.relays})
    case.restore(case.save(0), case._damage, {})
    step = case._step

    def followed(at):
        step(at)
        follower.follow(at, case.readings | bound)

    case._step = followed
    good = {f"track {n}": "clear" for n in circuits.tracks} | {
        f"switch {n}": "normal" for n in circuits.switches
    }
    good |= {f"line {name}": "plus" for name in circuits.lines_in}
    case.set_inputs(0, good)
    others = {"track": ["shunted"], "line": ["minus", "dead"]}
    for _ in range(moves):
        case.advance(now := now + random.choice([7, 60, 130, 220, 450, 900, 3000, 7000]))
        part = random.choice(
            [*good, *(each for each in case.readings if kind_of(each) in ("code", "lever"))]
        )
        kind, _, own = part.partition(" ")
        if kind == "code":
            case.receive_codes(now, {own: random.choice(circuits.codes[own].positions)})
        elif kind == "lever" and case.devices[part].due is None:
            bound[f"bound {part}"] = random.choice(circuits.levers[own].positions)
            follower.take_hold_of(own)
            case.throw_lever(now, own, bound[f"bound {part}"], 300)
        elif kind in others:
            case.set_inputs(now, {part: random.choice([*others[kind], good[part], good[part]])})
    return follower


PACES = (0.8, 0.8, 0.93, 1.1, 1.2, 1.2)
PLACES = [
    ("valley", "Dale-W"),
    ("crossing-polar", "X"),
    ("crossing-levers", "X"),
    ("apb-whitehorn-selector", "B"),
    ("apb-miller", "B"),
    ("apb-spray", "AW"),
    ("oval", "CP-1"),
]


@pytest.mark.parametrize(("name", "location"), PLACES)
def test_the_model_follows_the_engine_step_by_step(name, location):
    moves = 12 if name == "oval" else 40
    follower = _run(library(name), location, 1, lambda random, _: random.choice(PACES), moves)
    assert follower.steps > 100
    assert len(follower.races.settled) > 10


CHAIN = """relay 1HR\nrelay P\nrelay S pick-up 380ms
B - 1TR - (1HR) - N\nB - 1HR - (P) - N\nB - /1TR - (S) - N
"""
"""With S as quick as it may be, 1HR and then P drop before it picks up, but only just."""


@pytest.mark.parametrize(
    ("slow", "fast", "follows"), [(1.2, 0.8, True), (1.6, 0.8, False), (1.2, 0.6, False)]
)
def test_it_follows_a_close_race_only_within_the_tolerance(slow, fast, follows):
    with nullcontext() if follows else pytest.raises(CannotFollow):
        _run(district(BLOCK, CHAIN), "A", 2, lambda _, relay: fast if relay == "S" else slow, 40)
