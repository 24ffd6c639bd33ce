"""Plays a scenario for someone who is watching, and who may pause it or take it by steps.

A step is one action with the looks that follow it. The railroad's clock cannot be paused, so an
expectation that was put off would be held against a later state than the one that it is about.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from wayside.actor.reports import Refusal
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.reset import reset_district
from wayside.scenario.statements import Statement, carry_out

State = Literal["ready", "preparing", "playing", "paused", "finished", "stopped"]


class Outcome(NamedTuple):
    mark: Literal["done", "held", "failed"]
    text: str


class Waiting(NamedTuple):
    since: int
    ms: int
    """How long it lasts, or for `wait until`, how long it may last."""
    whole: bool
    """Whether it is sure to last that long."""


class Player:
    """One playing of a scenario."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self._statements = statements
        self.state: State = "ready"
        self.line = 0
        """Of the statement that is under way or, in a pause, of the next."""
        self.outcomes: dict[int, Outcome] = {}
        """By line."""
        self.notes: list[str] = []
        self.waiting: Waiting | None = None
        self.runs_on = False
        """Whether it will go on to the next step unasked."""
        self._step_asked = False

    @property
    def under_way(self) -> bool:
        return self.state in ("preparing", "playing", "paused")

    def go(self, runs_on: bool) -> None:
        self.runs_on, self._step_asked = runs_on, self.state in ("ready", "paused")
        if self.state == "ready":
            self.state = "preparing"

    def pause(self) -> None:
        self.runs_on = self._step_asked = False

    def stop(self) -> None:
        """Whoever runs the script must cancel it too."""
        self.state, self.line, self.waiting = "stopped", 0, None

    def script(self, console: Console, fresh: bool = False) -> Script[None]:
        """The district is reset first, unless it is `fresh` from power-up."""
        try:
            if not fresh:
                yield from reset_district(console, self.notes.append)
        except (Failure, Refusal) as error:
            self.notes.append(f"The railroad could not be reset: {error}")
            self.stop()
            return
        for index, statement in enumerate(self._statements):
            self.line = statement.place.line
            if statement.is_action or index == 0:
                self.state = "paused"
                yield Wait(None, lambda: self.runs_on or self._step_asked)
                self.state, self._step_asked = "playing", False
            outcome = self.outcomes[self.line] = yield from self._try(console, statement)
            if outcome.mark == "failed":
                self.pause()
        self.state, self.line = "finished", 0

    def _try(self, console: Console, statement: Statement) -> Script[Outcome]:
        said: list[str] = []
        script = carry_out(console, statement, said.append)
        try:
            wait = next(script)
            # A `wait` waits first of all; a fault with `for` has to be injected first.
            watches = statement.verb == "wait"
            while True:
                whole = wait.until is bool
                if wait.ms and (whole or watches):
                    self.waiting = Waiting(console.now, wait.ms, whole)
                met = yield wait
                self.waiting, watches = None, False
                wait = script.send(met)
        except StopIteration:
            return Outcome("held" if statement.verb == "expect" else "done", "\n".join(said))
        except Failure as failure:
            return Outcome("failed", str(failure))
