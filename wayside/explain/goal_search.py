"""Runs searches that ask about one another's goals, each goal once.

It keeps a stack of its own, as a trace may cross more locations than Python's stack would hold. A
search that comes back to a goal on the stack is told that there is no path: a stick cannot pick
itself up. If that goal then turns out to be possible, what failed meanwhile is tried again.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from wayside.explain.causes import Cause, CauseKind, TraceStep, WantedReading, Weight, no_path
from wayside.explain.circuit_search import Asking

MAX_ROUNDS = 3


class Blame(Enum):
    """What a search may blame."""

    ANYTHING = auto()
    """But what holds a relay up is looked for among the PRESENT only."""
    PRESENT = auto()
    """What is there and could go: a train, a fault, a request."""
    ABSENT_TOO = auto()
    """Also what has not come, even for a relay that is up: a code, a lever's throw, a train."""


Key = tuple[WantedReading, Blame]


class _Frame(NamedTuple):
    key: Key
    asking: Asking[TraceStep]


class GoalSearch:
    def __init__(
        self,
        search: Callable[[WantedReading, Blame], Asking[TraceStep]],
        out_of_room: Callable[[WantedReading], TraceStep],
        room: int,
        most_depth: int | None = None,
    ) -> None:
        self._search, self._out_of_room, self._most_depth = search, out_of_room, most_depth
        self.room = room
        """For how many more goals."""
        self.too_deep = False
        self._known: dict[Key, tuple[TraceStep, int]] = {}
        self._blames: list[Blame] = []
        self._doubtful: set[Blame] = set()

    def narrow(self, blame: Blame) -> None:
        """For the goals that the running search asks about from now on."""
        self._blames[-1] = blame

    def run(self, question: Callable[[], Asking[TraceStep]], blame: Blame) -> TraceStep:
        """Of an earlier run, it relies only on what could not be blamed on anything present."""
        self._keep(lambda its, step: its is Blame.PRESENT and step.impossible)
        last: set[Cause] = set()
        for _ in range(MAX_ROUNDS):
            self._doubtful.clear()
            found = self._round(question(), blame)
            far_fetched = {cause for cause in found.causes if cause.weight >= Weight.UNTRACED}
            if not (self._doubtful and far_fetched) or (
                far_fetched == last and not found.impossible
            ):
                break
            last = far_fetched
            self._keep(self._is_sure)
        return found

    def _is_sure(self, blame: Blame, step: TraceStep) -> bool:
        if blame is Blame.PRESENT and blame not in self._doubtful:
            return True
        return all(c.kind not in (CauseKind.NO_PATH, CauseKind.UNTRACED) for c in step.causes)

    def _keep(self, keeps: Callable[[Blame, TraceStep], bool]) -> None:
        self._known = {key: was for key, was in self._known.items() if keeps(key[1], was[0])}

    def _round(self, question: Asking[TraceStep], blame: Blame) -> TraceStep:
        stack, blames = [_Frame((WantedReading("", "", ""), blame), question)], [blame]
        self._blames = blames
        come_back_to: dict[Key, bool] = {}
        answer: TraceStep | None = None
        while True:
            frame = stack[-1]
            try:
                goal = next(frame.asking) if answer is None else frame.asking.send(answer)
            except StopIteration as stop:
                step: TraceStep = stop.value
                del stack[-1], blames[-1]
                if not stack:
                    return step
                if come_back_to.pop(frame.key) and not step.impossible:
                    self._doubtful.add(frame.key[1])
                self._known[frame.key], answer = (step, len(stack)), step
                continue
            key = goal, blames[-1]
            known = self._known.get(key)
            if key in come_back_to:
                come_back_to[key] |= key != frame.key
                answer = TraceStep(goal, "", own=(no_path(goal),))
            elif known and (self._most_depth is None or known[1] <= len(stack)):
                answer = known[0]
            elif self._most_depth is not None and len(stack) > self._most_depth:
                self.too_deep, answer = True, TraceStep(goal, "", own=(no_path(goal),))
            elif self.room <= 0:
                answer = self._out_of_room(goal)
            else:
                self.room, come_back_to[key], answer = self.room - 1, False, None
                stack.append(_Frame(key, self._search(*key)))
                blames.append(key[1])
