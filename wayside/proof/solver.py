"""Puts formulas to a SAT solver. Only the gates that a question depends on become clauses."""

from collections.abc import Callable, Iterable, Sequence

from pysat.solvers import Minisat22

from wayside.proof.logic import Logic

_CONFLICTS_AT_A_TIME = 20_000


class SatSolver:
    def __init__(self, logic: Logic, meet: Callable[[int], None] = lambda variable: None) -> None:
        """`meet` is told of each variable, when a question first depends on it."""
        self._logic, self._meet = logic, meet
        self._solver = Minisat22()
        self._numbers = {0: 1}
        """The solver's own number for each node."""
        self._count = 1
        self._solver.add_clause([-1])

    def number(self, literal: int) -> int:
        """What the solver calls it."""
        if (number := self._numbers.get(literal >> 1)) is None:
            self._load(literal)
            number = self._numbers[literal >> 1]
        return -number if literal & 1 else number

    def _load(self, literal: int) -> None:
        numbers, gates, met = self._numbers, self._logic.gates, []
        for node in self._logic.cone([literal], numbers):
            numbers[node] = self.flag()
            if gates[node]:
                self.define(2 * node)
            else:
                met.append(2 * node)
        for variable in met:
            self._meet(variable)

    def define(self, literal: int) -> None:
        """Take note of a gate. It may be one that the solver has met as a variable."""
        if (own := self._numbers.get(literal >> 1)) and (gate := self._logic.gates[literal >> 1]):
            one, other = map(self.number, gate)
            self.add([-own, one])
            self.add([-own, other])
            self.add([own, -one, -other])

    def flag(self) -> int:
        """A number that stands for no formula, with which to switch clauses on and off."""
        self._count += 1
        return self._count

    def require(self, *literals: int) -> None:
        """At least one of these is true."""
        self._solver.add_clause([*map(self.number, literals)])

    def add(self, clause: Sequence[int]) -> None:
        """The same, in the solver's own numbers."""
        self._solver.add_clause(clause)

    def allows(self, *literals: int) -> bool:
        """Whether they can all be true together."""
        return self.solve([*map(self.number, literals)])

    def solve(self, numbers: Sequence[int]) -> bool:
        answer: bool | None = None
        while answer is None:  # It comes back now and then, so that Ctrl-C is heard.
            self._solver.conf_budget(_CONFLICTS_AT_A_TIME)
            answer = self._solver.solve_limited(numbers, expect_interrupt=True)
        return answer

    def core(self) -> Iterable[int]:
        """After a no, enough of the numbers asked about to make it so."""
        core: list[int] | None = self._solver.get_core()
        return core or ()

    def truth(self) -> Callable[[int], bool]:
        """After a yes, the truth of each literal that any question has depended on."""
        model: list[int] = self._solver.get_model()
        numbers, size = self._numbers, len(model)

        def true(literal: int) -> bool:
            number = numbers[literal >> 1]
            return (number <= size and model[number - 1] > 0) != literal & 1

        return true
