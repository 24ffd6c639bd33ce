"""Guesses at what is never true in a timed model.

A *cube* is a set of latches' literals, and stands for the states in which they are all true. A
guess is a cube of two *subjects*, such as "2RHR is not down" and "1LR is not down", with as much
*context* as it needs: how some switches and levers lie. A race's watch or age can be a subject too.
That is how signal engineers argue, and it leaves few enough guesses to try them all. A third
subject is a last resort.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, product
from typing import NamedTuple

from wayside.circuit.model import MOVING, kind_of
from wayside.proof.logic import not_
from wayside.proof.machines import STANDING, Part, Shift, Timer
from wayside.proof.races import RaceLatches, RelayRace
from wayside.proof.samples import Samples
from wayside.proof.timed import TimedModel

Cube = frozenset[int]
_SUBJECTS = ("relay", "polar", "arm", "selector")
MOST_CAUSES = 8
"""Of the states in which a pair has failed, so many are remembered."""
_GREAT_DOUBT = 10_000
_QUICK_MS = 150
"""The deadline of an ordinary relay is less."""


class GuessObstacle(NamedTuple):
    """States from which some shifts do what is to be ruled out, or that are themselves to be."""

    cube: Cube
    shifts: Sequence[Shift]
    true: Callable[[int], bool]
    """Of one such state."""


class Guesses:
    def __init__(self, model: TimedModel, races: RaceLatches, samples: Samples) -> None:
        self._model, self._races, self._samples = model, races, samples
        self.failed: set[Cube] = set()
        self._undone_in: dict[Cube, list[Mapping[Part, set[str]]]] = defaultdict(list)
        self._kept: list[int] = []
        self._switches: dict[Part, list[Part]] = {}
        self._deadlines_of: dict[int, list[Timer]] = {}
        self._in_proved, self._in_failed = Counter[int](), Counter[int]()

    def note_proved(self, guess: Cube) -> None:
        self._in_proved.update(guess)

    def give_up(self, guess: Cube, obstacle: GuessObstacle) -> None:
        self.failed.add(guess)
        self._in_failed.update(guess)
        subjects = frozenset(self._split(guess)[0])
        undone: list[Mapping[Part, set[str]]] = [self._model.states_in(obstacle.cube)]
        for pair in combinations(self._split(obstacle.cube)[0], 2):
            undone += self._undone_in.get(frozenset(pair), ()) if {*pair} != subjects else ()
        self._undone_in[subjects] += undone[:MOST_CAUSES]

    def against(self, obstacle: GuessObstacle, parent: Cube) -> Cube | None:
        """The likeliest guess that removes an obstacle to the guess `parent`."""
        model, (subjects, context) = self._model, self._split(obstacle.cube)
        near = {self._part(each) for each in parent}
        subjects.sort(key=lambda each: (self._part(each) not in near, self._is_slow(each)))
        behind = (p for part in model.states_in(subjects) for p in self._switches_behind(part))
        for part in sorted({*behind} - {*model.states_in(context)}):
            context += filter(obstacle.true, model.latched(part).now.values())
        delays = [shift.delay for shift in obstacle.shifts if shift.delay and shift.delay.usual]
        races = [
            (RelayRace(delay, timer), subject)
            for delay in delays
            for subject in subjects
            for timer in self._deadlines(subject)
            if timer.part != delay.part
        ]
        own = [each for each in races if {each[0].delay.part, each[0].deadline.part} <= near]
        crossed = (
            (race, subject) for race, _ in races for subject in parent.intersection(subjects)
        )
        relays = [each for each in subjects if each not in self._races.delay_at]
        pairs = [(), *combinations(relays, 1), *combinations(relays, 2)]
        doubt = {each: self._doubt(each) for each in relays}
        pairs.sort(key=lambda pair: sum(map(doubt.__getitem__, pair)))
        aged: list[tuple[int, ...]] = [
            (age, each)
            for age in subjects
            for each in relays
            if (delay := self._races.delay_at.get(age))
            and any(timer.ms < delay.ms for timer in self._deadlines(each))
        ]
        aged += product(parent & obstacle.cube & self._races.race_at.keys(), relays)
        aged += [(age,) for age in subjects if age not in relays]
        both = ([], context)[: 1 + bool(context)]
        self._kept = [each for each in self._split(parent)[1] if obstacle.true(each)]
        options = chain(
            *(self._timed(own, given) for given in both),
            self._plain(aged + pairs, context),
            *(self._plain(self._repairs(relays), given) for given in both),
            *(self._timed(races, given) for given in both),
            self._timed(crossed, context),
            self._plain(self._threes(relays), context),
        )
        return next((guess for guess in options if guess not in self.failed), None)

    def _doubt(self, subject: int) -> float:
        """Safe circuits mostly say that two relays are not both up. And a relay that has served in
        one proof is apt to serve in the next, where one that has misled is apt to mislead."""
        record = (1 + self._in_failed[subject]) / (1 + self._in_proved[subject])
        return record if self._deadlines(subject) else record + _GREAT_DOUBT

    def _repairs(self, subjects: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Pairs that have failed, each with a third subject that was not so where it failed."""
        for pair in combinations(subjects, 2):
            for was in self._undone_in.get(frozenset(pair), ()):
                for third in subjects:
                    for part, states in self._model.states_in([third]).items():
                        if third not in pair and states.isdisjoint(was.get(part, states)):
                            yield *pair, third

    def _threes(self, subjects: Sequence[int]) -> Iterator[tuple[int, ...]]:
        seen = {pair for pair in combinations(subjects, 2) if self._samples.reach(pair)}
        return (
            each for each in combinations(subjects, 3) if seen.issuperset(combinations(each, 2))
        )

    def _plain(self, choices: Iterable[Sequence[int]], context: Sequence[int]) -> Iterator[Cube]:
        for chosen in choices:
            if self._may_hold(frozenset([*chosen, *context])):
                yield self._least(chosen, context)

    def _timed(
        self, races: Iterable[tuple[RelayRace, int]], context: Sequence[int]
    ) -> Iterator[Cube]:
        for race, subject in races:
            if race.begins_ms > 0 and not self._samples.reach([subject, *context], race):
                chosen = subject, self._races.watch(race)
                if not self._samples.rest_in([*chosen, *context]):
                    yield self._least(chosen, context)

    def _may_hold(self, guess: Cube) -> bool:
        """The samples miss most ways of lining many switches, and the states of rest miss none."""
        return not (self._samples.reach(guess) or self._samples.rest_in(guess))

    def _least(self, chosen: Sequence[int], context: Sequence[int]) -> Cube:
        """With as little context as the samples allow."""
        kept = self._kept if any(each & ~1 not in self._model.owner for each in chosen) else []
        guess = frozenset([*chosen, *context, *kept])
        for literal in (each for each in context if each not in kept):
            others = guess - {literal}
            wider = (others, *(others | {each} for each in self._implied(literal)))
            guess = next(filter(self._may_hold, wider), guess)
        return guess

    def _split(self, cube: Cube) -> tuple[list[int], list[int]]:
        """Its subjects and its context. Tracks, lines and codes change freely, so are neither."""
        model, subjects, context = self._model, dict[int, None](), []
        for literal in sorted(cube):
            if literal in self._races.delay_at:
                subjects[literal] = None
            elif race := self._races.race_at.get(literal):
                subjects[self._races.ages[self._races.stretch_begins(race)]] = None
            elif part := model.owner.get(literal & ~1):
                stands = literal == model.latched(part).now.get(STANDING)
                if kind_of(part[1]) in _SUBJECTS:
                    subjects |= dict.fromkeys(self._implied(literal) or [literal])
                elif stands or kind_of(part[1]) in ("points", "lever"):
                    context.append(literal)
        return list(subjects), context

    def _part(self, literal: int) -> Part | None:
        """The machine that it is about."""
        delay = self._races.delay_at.get(literal)
        return delay.part if delay else self._model.owner.get(literal & ~1)

    def _implied(self, literal: int) -> list[int]:
        """If it says that a machine is in some state, that the machine is not in each other."""
        now = self._model.latched(self._model.owner[literal & ~1]).now
        if literal not in now.values():
            return []
        return [not_(each) for state, each in now.items() if each != literal and state != MOVING]

    def _deadlines(self, subject: int) -> list[Timer]:
        """The usual ones by which a machine comes to the state that this says it is not in."""
        if (part := self._model.owner.get(subject & ~1)) is None:
            return []
        if subject not in self._deadlines_of:
            machine, now, _ = self._model.latched(part)
            self._deadlines_of[subject] = [
                each for each in machine.deadlines if each.usual and now[each.end] == not_(subject)
            ]
        return self._deadlines_of[subject]

    def _is_slow(self, subject: int) -> bool:
        return any(timer.ms > _QUICK_MS for timer in self._deadlines(subject))

    def _switches_behind(self, part: Part) -> list[Part]:
        """Those that a relay repeats, directly or through one other relay."""
        if part not in self._switches:
            feeders = dict.fromkeys(self._feeders(part))
            further = {each for feeder in feeders for each in self._feeders(feeder)}
            self._switches[part] = [p for p in {*feeders, *further} if kind_of(p[1]) == "points"]
        return self._switches[part]

    def _feeders(self, part: Part) -> Iterator[Part]:
        model = self._model
        nodes = model.logic.cone(map(model.running, model.latched(part).machine.deadlines))
        return (model.owner[2 * node] for node in nodes if 2 * node in model.owner)
