"""Plays a district's traffic script over and over, for as long as traffic is on."""

from collections.abc import Callable
from contextlib import suppress

from wayside.actor.reports import Refusal
from wayside.district.model import TRAINS
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.statements import play, power_up, traffic_script

PAUSE_MS = 5000


class TrafficScript:
    def __init__(self, console: Console, say: Callable[[str], None]) -> None:
        self.console, self._say = console, say
        self.can_be_resumed = True
        """Whether a new `play` would go on just as the one that is under way. It would between
        statements, and during a `wait`."""
        self._statements = traffic_script(console.district)
        self._next: int | None = None
        """The index of a statement, or None before each run."""
        self._due = console.now
        self._wait_ends: int | None = None

    def play(self) -> Script[None]:
        console = self.console
        while True:
            if self._wait_ends is None:
                yield Wait(max(self._due - console.now, 0))
                yield Wait(None, lambda: console.reports.ground and console.reports.ground.traffic)
            self.can_be_resumed = False
            try:
                yield from self._go_on()
            except (Failure, Refusal) as failure:
                self._say(f"the traffic script starts over: {failure}")
                self._next = None
            self.can_be_resumed = True
            self._due = console.now + (PAUSE_MS if self._next is None else 1)

    def _go_on(self) -> Script[None]:
        if self._next is None:
            yield from self._prepare()
            index = 0
        else:
            statement = self._statements[self._next]
            script = play(self.console, [statement], self._say)
            yield from self._resumable(script) if statement.verb == "wait" else script
            index = self._next + 1
        self._next = index if index < len(self._statements) else None

    def _resumable(self, script: Script[None]) -> Script[None]:
        """A `wait` statement waits first of all, and until then has only cleared `seen`."""
        console, seen = self.console, dict(self.console.seen)
        with suppress(StopIteration):
            wait = next(script)
            if self._wait_ends is not None:
                console.seen.update(seen)
            elif wait.ms is not None:
                self._wait_ends = console.now + wait.ms
            if self._wait_ends is not None:
                self.can_be_resumed = True
                met = yield Wait(self._wait_ends - console.now, wait.until)
                self.can_be_resumed, self._wait_ends = False, None
                wait = script.send(met)
            while True:
                wait = script.send((yield wait))

    def _prepare(self) -> Script[None]:
        """A run that was cut short, by a fault or a restart, may have left its trains behind."""
        console = self.console
        own = {s.text.split()[1] for s in self._statements if s.text.lower().startswith("train ")}
        yield from power_up(console, [TRAINS])
        for train in console.reports.ground.trains if console.reports.ground else ():
            if train.name in own:
                yield from console.command(TRAINS, "train", names=(train.name,), value="remove")
