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

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wayside.aspects import RUN
from wayside.circuit.conditions import UNKNOWN, Condition, Conditions, Fact
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District

PROCEED_ASPECTS = RUN[::-1]
"""Restricting is left out: it is for entering occupied track."""
ALL = -1

Located = tuple[str, Fact]
Inputs = Mapping[Fact, tuple[int, int]]
"""For a track or a switch in some state, the hazards under which it can be so, and is sure to."""
_Rule = list[list[tuple[int, bool]]]
"""A condition, with a number for each fact."""


class Dependencies(NamedTuple):
    """The facts on which some goals depend, the goals first, and the rules for them."""

    facts: list[Located]
    rules: dict[int, _Rule]
    goal_count: int

    def holds_under(self, inputs: Inputs, hazards: int, barred: Mapping[Located, int]) -> int:
        """Which of these hazards let one of the goals hold.

        `barred` gives the hazards under which a lever or a code is never in some position.
        """
        can, sure = [0] * len(self.facts), [0] * len(self.facts)
        for number, (location, fact) in enumerate(self.facts):
            if number not in self.rules:
                free = ~barred.get((location, fact), 0), 0
                can[number], sure[number] = (0, ALL) if fact == UNKNOWN else inputs.get(fact, free)
        while True:
            possible = _least(self.rules, can, sure)
            found = 0
            for number in range(self.goal_count):
                found |= possible[number] & hazards
            if not found:
                return 0
            before, sure = sure, _least(self.rules, sure, possible)
            if sure == before:
                return found


class DistrictLogic:
    def __init__(self, district: District) -> None:
        self._district = district
        self._locations: dict[str, Conditions] = {}
        self._conditions: dict[Located, Condition | None] = {}

    def proceeds_under(self, signal: str, inputs: Inputs, hazards: int, lines: int) -> int:
        """Which of these hazards let the signal show proceed."""
        home = self._district.plan.signals[signal].site.location
        goals = [(home, Fact(f"signal {signal}", aspect)) for aspect in PROCEED_ASPECTS]
        return self.about(goals, lines).holds_under(inputs, hazards, {})

    def about(self, goals: Sequence[Located], lines: int) -> Dependencies:
        """Energy is followed over this many lines in a row. Beyond them a line is in any state."""
        facts = list(goals)
        numbers = {fact: number for number, fact in enumerate(facts)}
        ahead = deque((fact, 0) for fact in facts)
        rules: dict[int, _Rule] = {}
        while ahead:
            (location, fact), crossed = ahead.popleft()
            at, condition = location, self._condition(location, fact)
            if condition is None and kind_of(fact.part) == "line" and crossed < lines:
                at, condition = self._district.lines[name_of(fact.part)].feeder, [((fact, True),)]
            if condition is None:
                continue
            rule = rules[numbers[location, fact]] = []
            for alternative in condition:
                for needed, _ in alternative:
                    if (at, needed) not in numbers:
                        numbers[at, needed] = len(facts)
                        facts.append((at, needed))
                        if at == location:
                            ahead.appendleft((facts[-1], crossed))
                        else:
                            ahead.append((facts[-1], crossed + 1))
                rule.append([(numbers[at, needed], holds) for needed, holds in alternative])
        return Dependencies(facts, rules, len(goals))

    def _condition(self, location: str, fact: Fact) -> Condition | None:
        if (location, fact) not in self._conditions:
            if location not in self._locations:
                self._locations[location] = Conditions(self._district.locations[location])
            self._conditions[location, fact] = self._locations[location].of(fact)
        return self._conditions[location, fact]


def _least(rules: Mapping[int, _Rule], start: list[int], other: list[int]) -> list[int]:
    """All that follows from `start`. A fact that must not hold is looked up in `other`."""
    values, waiting = list(start), dict.fromkeys(rules)
    users: dict[int, list[int]] = {}
    for number, rule in rules.items():
        for needed in {needed for alternative in rule for needed, holds in alternative if holds}:
            users.setdefault(needed, []).append(number)
    while waiting:
        number, _ = waiting.popitem()
        value = values[number]
        for alternative in rules[number]:
            met = ALL
            for needed, holds in alternative:
                met &= values[needed] if holds else ~other[needed]
            value |= met
        if value != values[number]:
            values[number] = value
            waiting.update(dict.fromkeys(users.get(number, ())))
    return values
