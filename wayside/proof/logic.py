"""Formulas, as one shared graph of and-gates and inverters.

A formula is a *literal*: twice the number of a node, plus one if it is inverted. Node 0 is false.
Equal gates are made once. A quantity with several values, such as a line's polarity, is `Cases`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from itertools import product
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T", bound=Hashable)

FALSE, TRUE = 0, 1
Cases: TypeAlias = Mapping[T, int]
"""For each value that a quantity can have, the literal that says it has. Exactly one is true."""


def not_(literal: int) -> int:
    return literal ^ 1


def either(literal: int, if_true: T, if_false: T) -> dict[T, int]:
    return possible({if_true: literal, if_false: not_(literal)})


def possible(cases: Cases[T]) -> dict[T, int]:
    return {value: literal for value, literal in cases.items() if literal != FALSE}


class Logic:
    def __init__(self) -> None:
        self.gates: list[tuple[int, int] | None] = [None]
        """The two inputs of each node, or None for a variable."""
        self._made: dict[tuple[int, int], int] = {}

    def variable(self) -> int:
        self.gates.append(None)
        return 2 * len(self.gates) - 2

    def restrict(self, variable: int, condition: int) -> int:
        """From now on the variable can be true only if the condition is. It becomes a gate of the
        condition and of a new variable, which is returned."""
        fresh = self.variable()
        self.gates[variable >> 1] = fresh, condition
        return fresh

    def and_(self, one: int, other: int) -> int:
        if one > other:
            one, other = other, one
        if one == FALSE or one == other ^ 1:
            return FALSE
        if one in (TRUE, other):
            return other
        made = self._made.get((one, other))
        if made is None:
            made = self._made[one, other] = 2 * len(self.gates)
            self.gates.append((one, other))
        return made

    def or_(self, one: int, other: int) -> int:
        return self.and_(one ^ 1, other ^ 1) ^ 1

    def all(self, literals: Iterable[int]) -> int:
        found = TRUE
        for literal in literals:
            found = self.and_(found, literal)
        return found

    def any(self, literals: Iterable[int]) -> int:
        return self.all(literal ^ 1 for literal in literals) ^ 1

    def choose(self, condition: int, if_true: int, if_false: int) -> int:
        if if_true == if_false:
            return if_true
        if FALSE in (if_true, if_false) or TRUE not in (if_true, if_false):
            return self.or_(self.and_(condition, if_true), self.and_(condition ^ 1, if_false))
        return self.choose(condition, if_true ^ 1, if_false ^ 1) ^ 1

    def among(self, cases: Cases[T], values: Collection[T]) -> int:
        """Whether the quantity has one of these values."""
        inside = [literal for value, literal in cases.items() if value in values]
        if 2 * len(inside) <= len(cases):
            return self.any(inside)
        return self.all(literal ^ 1 for value, literal in cases.items() if value not in values)

    def free(self, values: Iterable[T]) -> dict[T, int]:
        """A quantity that may have any of these values. With every variable false, the first."""
        first, *others = values
        cases, none = {}, TRUE
        for value in others:
            variable = self.variable()
            cases[value], none = self.and_(none, variable), self.and_(none, variable ^ 1)
        return {first: none} | cases

    def otherwise(self, cases: Cases[T], value: T) -> dict[T, int]:
        """These cases, which exclude each other, and this value when none of them holds."""
        others = {each: literal for each, literal in cases.items() if each != value}
        return possible(others | {value: self.any(others.values()) ^ 1})

    def apply(self, function: Callable[..., T], *quantities: Cases[Any]) -> dict[T, int]:
        """What a plain function gives for these quantities."""
        terms: dict[T, list[tuple[int, ...]]] = defaultdict(list)
        for row in product(*(quantity.items() for quantity in quantities)):
            terms[function(*(value for value, _ in row))].append(tuple(each for _, each in row))
        commonest = max(terms, key=lambda value: len(terms[value]))
        cases = {v: self.any(map(self.all, rows)) for v, rows in terms.items() if v != commonest}
        return self.otherwise(cases, commonest)

    def cone(self, literals: Iterable[int], known: Collection[int] = ()) -> Iterator[int]:
        """The nodes that these literals depend on, each after its own inputs, but for the known."""
        gates, seen = self.gates, {0}
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack.pop()
            if node < 0:
                yield ~node
            elif node not in seen and node not in known:
                seen.add(node)
                stack.append(~node)
                if gate := gates[node]:
                    stack += gate[0] >> 1, gate[1] >> 1


class Valuation:
    """The truth of any literal, when these variables are true and all others are false."""

    def __init__(self, logic: Logic, true: Iterable[int]) -> None:
        self._gates = logic.gates
        self._values = {0: 0} | {variable >> 1: 1 for variable in true}

    def __call__(self, literal: int) -> bool:
        gates, values = self._gates, self._values
        stack = [literal >> 1]
        while stack:
            node = stack[-1]
            if node in values:
                stack.pop()
            elif (gate := gates[node]) is None:
                values[node] = 0
            else:
                value = 1
                for each in gate:
                    if (known := values.get(each >> 1)) is None:
                        stack.append(each >> 1)
                        break
                    if not (value := known ^ each & 1):
                        values[node] = 0
                        break
                else:
                    values[node] = value
        return bool(values[literal >> 1] ^ literal & 1)

    def of(self, cases: Cases[T]) -> T:
        return next(value for value, literal in cases.items() if self(literal))
