"""Works out, from the circuits alone, under which hazards a signal can show proceed.

A *hazard* is one thing that ought to hold the signal at stop, such as a train in one track circuit.
Each has a bit, so one integer says under which hazards a fact can hold, and all are tried at once.
Whatever a hazard leaves open, such as levers and other track circuits, may be in any state.

A back contact can be closed unless its relay is sure to be up, and a relay is sure to be up only if
the back contacts in its path are sure to be closed. So what *can* hold and what is *sure* to hold
are worked out by turns, each from the other, until they stop changing. (In logic programming this
is the alternating fixpoint.) Both start from every relay down. So a stick relay counts only if it
can pick up under the hazard, and what a circuit does with its memory is left to `wayside verify`.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from wayside.aspects import RUN
from wayside.circuit.conditions import UNKNOWN, Condition, Conditions, Fact, Obstacle
from wayside.circuit.model import kind_of, name_of
from wayside.collector import collection_paused
from wayside.district.model import District

PROCEED_ASPECTS = RUN[::-1]
"""Restricting is left out: it is for entering occupied track."""
ALL = -1
_HAS = {
    Obstacle.SHUNTED: "can be released by being shunted",
    Obstacle.TOO_MANY_PATHS: "has too many paths to trace",
}

Located = tuple[str, Fact]
Inputs = Mapping[Fact, tuple[int, int]]
"""For a track or a switch in some state, the hazards under which it can be so, and is sure to."""


class _Rule(NamedTuple):
    """One alternative of a fact's condition, with a number for each fact."""

    fact: int
    needs: tuple[int, ...]
    barred_by: tuple[int, ...]


class Dependencies:
    """The facts on which some goals depend, the goals first, and the rules for them."""

    def __init__(self, goals: Sequence[Located]) -> None:
        self.facts, self._goal_count = list(goals), len(goals)
        self._derived: set[int] = set()
        self._rules: list[_Rule] = []
        self._users: dict[int, list[int]] = defaultdict(list)
        """The rules that need each fact to hold."""

    def derive(self, fact: int, alternatives: Iterable[list[tuple[int, bool]]]) -> None:
        self._derived.add(fact)
        for each in alternatives:
            needs = tuple([number for number, holds in each if holds])
            for number in needs:
                self._users[number].append(len(self._rules))
            barred_by = tuple([number for number, holds in each if not holds])
            self._rules.append(_Rule(fact, needs, barred_by))

    def _least(self, start: list[int], other: list[int]) -> list[int]:
        """All that follows from `start`. A fact that must not hold is looked up in `other`."""
        values, rules = list(start), self._rules
        # A fact comes before those that it needs, so the last rules are tried first.
        waiting: Iterable[int] = range(len(rules))
        while waiting:
            changed = set()
            for number in sorted(waiting, reverse=True):
                fact, needs, barred_by = rules[number]
                met = ~values[fact]
                for needed in needs:
                    if not (met := met & values[needed]):
                        break
                else:
                    for barring in barred_by:
                        met &= ~other[barring]
                    if met:
                        values[fact] |= met
                        changed.add(fact)
            waiting = set[int]().union(*(self._users[fact] for fact in changed))
        return values

    def holds_under(self, inputs: Inputs, hazards: int, barred: Mapping[Located, int]) -> list[int]:
        """For each goal, which of these hazards let it hold.

        `barred` gives the hazards under which a lever or a code is never in some position.
        """
        can, sure = [0] * len(self.facts), [0] * len(self.facts)
        for number, (location, fact) in enumerate(self.facts):
            if number not in self._derived:
                free = ~barred.get((location, fact), 0), 0
                can[number], sure[number] = (0, ALL) if fact == UNKNOWN else inputs.get(fact, free)
        while True:
            possible = self._least(can, sure)
            found = [each & hazards for each in possible[: self._goal_count]]
            if not any(found):
                return found
            before, sure = sure, self._least(sure, possible)
            if sure == before:
                return found


class DistrictLogic:
    def __init__(self, district: District) -> None:
        self._district = district
        self._locations: dict[str, Conditions] = {}
        self._conditions: dict[Located, Condition | None] = {}

    def unjudged(self, *obstacles: Obstacle) -> Iterator[str]:
        """The start of a warning for each load so far that is taken never to have energy."""
        for location, conditions in self._locations.items():
            for load, obstacle in conditions.unjudged.items():
                if obstacle in obstacles:
                    yield f"{load.place}: warning: {load.part} at {location} {_HAS[obstacle]}"

    @collection_paused()
    def about(self, goals: Sequence[Located], lines: int) -> Dependencies:
        """Energy is followed over this many lines in a row. Beyond them a line is in any state."""
        found = Dependencies(goals)
        facts = found.facts
        numbers = {fact: number for number, fact in enumerate(facts)}
        ahead = deque((fact, 0) for fact in facts)
        while ahead:
            (location, fact), crossed = ahead.popleft()
            at, condition = location, self.condition(location, fact)
            if condition is None and kind_of(fact.part) == "line" and crossed < lines:
                at, condition = self._district.lines[name_of(fact.part)].feeder, [((fact, True),)]
            if condition is None:
                continue
            for alternative in condition:
                for needed, _ in alternative:
                    if (at, needed) not in numbers:
                        numbers[at, needed] = len(facts)
                        facts.append((at, needed))
                        if at == location:
                            ahead.appendleft((facts[-1], crossed))
                        else:
                            ahead.append((facts[-1], crossed + 1))
            numbered = ([(numbers[at, need], holds) for need, holds in each] for each in condition)
            found.derive(numbers[location, fact], numbered)
        return found

    def condition(self, location: str, fact: Fact) -> Condition | None:
        if (location, fact) not in self._conditions:
            if location not in self._locations:
                self._locations[location] = Conditions(self._district.locations[location])
            self._conditions[location, fact] = self._locations[location].of(fact)
        return self._conditions[location, fact]
