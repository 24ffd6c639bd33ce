"""A simulation that a person works while it runs, and that can be taken back to an earlier time.

The run depends on nothing but the actions that are given, and when. Each is carried out as the
statement `at TIME ACTION` and put in a log, which is therefore a scenario that repeats the run.
Everything else is seen through an `Onlooker`. To go to another time, the checkpoint before it is
restored and the log is played from there. An action given in the past drops what came after.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path

from wayside import units
from wayside.actor.member import Member
from wayside.actor.messages import earliest
from wayside.actor.reports import Refusal
from wayside.district.model import CONSOLE, KEEPER, TRAINS, District
from wayside.errors import InputError, Place
from wayside.scenario.console import Console, Failure, Script, ScriptRun, Wait
from wayside.scenario.rest import await_kept
from wayside.scenario.statements import Scenario, Statement, parse_statement, play_scenario
from wayside.scenario.words import Words
from wayside.sim.checkpoint import Checkpoint, can_be_copied
from wayside.sim.onlooker import Onlooker
from wayside.sim.simulation import ROUND_TRIP_MS, Simulation
from wayside.trains.mover import TrainMover

EVENTS_PER_CHECKPOINT = 20_000
"""Going to another time takes up to about so many events."""
BYTES_PER_EVENT = 8
"""Large checkpoints are further apart, so that making them takes a small share of the time."""
CHECKPOINT_BYTES = 64_000_000
MOST_THINNED = 6
"""When they take more than that, old ones are thinned until they are so many times as far apart.
After that the oldest are dropped, and their times can no longer be gone back to."""
QUIET_WITHIN_MS = 50
LAST_ACTION_MS = units.MAX_TIME_MS - 3_600_000

Preparation = Callable[[Simulation], None]
"""Changes a new simulation before its first step. The log has no record of it."""


@dataclass
class GivenAction:
    text: str
    begins: int = 0
    """When the console asks for the reports that it needs. It acts once they have come."""
    over: bool = False
    error: Failure | Refusal | None = None

    @property
    def statement(self) -> str:
        when = units.show_time(self.begins + ROUND_TRIP_MS)
        return f"at {when} {'try ' if self.error or not self.over else ''}{self.text}"


class Timeline:
    def __init__(self, district: District, prepare: Preparation | None = None) -> None:
        """It begins once the district has powered up. Raises Failure if that does not end."""
        self.district = district
        self.simulation = Simulation(district)
        self.prepared = prepare is not None
        if prepare:
            prepare(self.simulation)
        self.simulation.play(_power_up(self.simulation.console))
        runner = self.simulation.runner
        runner.run(runner.now)
        self.onlooker = Onlooker(self.simulation)
        self._log: list[GivenAction] = []
        self.end = self.now
        """The latest time that has been reached."""
        self.is_replaying = False
        """Whether its present instant had been reached before."""
        self.on_new_future: Callable[[], None] = lambda: None
        self._played = 0
        """How many actions of the log have begun."""
        self._waiting: deque[GivenAction] = deque()
        self._waiting_since = 0
        self._under_way: tuple[GivenAction, ScriptRun] | None = None
        self._checkpoints = [Checkpoint(self.simulation)]
        self._events = 0

    @property
    def now(self) -> int:
        return self.simulation.runner.now

    @property
    def start(self) -> int:
        """The earliest time that can be gone back to."""
        return self._checkpoints[0].now

    @property
    def given(self) -> list[GivenAction]:
        """The actions that have begun by now."""
        return self._log[: self._played]

    @property
    def is_acting(self) -> bool:
        return self._under_way is not None

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def mover(self) -> TrainMover | None:
        actor = self.simulation.runner.actor(TRAINS)
        return actor if isinstance(actor, TrainMover) else None

    @property
    def has_actions_to_come(self) -> bool:
        return bool(self._under_way or self._waiting or self._played < len(self._log))

    def members(self) -> list[Member]:
        actors = map(self.simulation.runner.actor, (*self.district.members, KEEPER))
        return [actor for actor in actors if isinstance(actor, Member)]

    def give(self, text: str) -> GivenAction:
        """It begins within a few milliseconds, or once those before it are over."""
        if self.now > LAST_ACTION_MS:
            raise Refusal("a scenario's times end at 20 days; rewind, or start the district again")
        try:
            parse_statement(f"at {LAST_ACTION_MS}ms try {text}", Place(""), self.district)
        except InputError as error:
            raise Refusal(str(error)) from None
        if self.now < self.end:
            del self._log[self._played :]
            del self._checkpoints[self._checkpoints_until(self.now) :]
            self.end = self.now
            self.on_new_future()
        self._waiting.append(action := GivenAction(text))
        self._waiting_since = self.now
        return action

    def run(self, until_ms: int, stop: Callable[[], object] = bool) -> None:
        """`stop` is asked after each instant."""
        runner, onlooker = self.simulation.runner, self.onlooker
        while True:
            begins = self._next_action_begins()
            due = earliest(runner.next_instant, onlooker.deadline, begins)
            last = due is None or due > until_ms
            now = max(until_ms if due is None or last else due, runner.now)
            self.is_replaying, self.end = now <= self.end, max(self.end, now)
            actors = runner.run_instant(now)
            if now == begins and self._begin_action(quiet=not actors):
                actors += runner.run_instant(now)
            if self._under_way and self._under_way[1].done:
                action, job = self._under_way
                action.over, action.error, self._under_way = True, job.error, None
                self._waiting_since = now
            onlooker.follow(actors)
            self._events += len(actors)
            self._keep_checkpoint()
            if last or stop():
                return

    def approach(self, time: int) -> None:
        """Go to the best place from which to `run` to a time between `start` and `end`."""
        checkpoint = self._checkpoints[self._checkpoints_until(time) - 1]
        self._waiting.clear()
        if not checkpoint.now <= self.now <= time:
            self.simulation, self._under_way, self._events = (
                checkpoint.restore(),
                None,
                checkpoint.events,
            )
            self._played = bisect_left(self._log, self.now, key=attrgetter("begins"))
            self.onlooker.watch(self.simulation)

    def _checkpoints_until(self, time: int) -> int:
        return bisect_right(self._checkpoints, time, key=attrgetter("now"))

    def _keep_checkpoint(self) -> None:
        kept = self._checkpoints
        spacing = max(EVENTS_PER_CHECKPOINT, kept[-1].size_bytes // BYTES_PER_EVENT)
        if self._events < kept[-1].events + spacing or self.now <= kept[-1].now:
            return
        if self._under_way or not can_be_copied(self.simulation):
            return
        kept.append(Checkpoint(self.simulation, self._events))
        while len(kept) > 2 and sum(each.size_bytes for each in kept) > CHECKPOINT_BYTES:
            spare = (
                index
                for index in range(1, len(kept) * 3 // 4)
                if kept[index + 1].events - kept[index - 1].events <= MOST_THINNED * spacing
            )
            del kept[next(spare, 0)]

    def _next_action_begins(self) -> int | None:
        if self._under_way:
            return None
        if self._played < len(self._log):
            return self._log[self._played].begins
        return self.now + 1 if self._waiting else None

    def _begin_action(self, quiet: bool) -> bool:
        """A new one waits for an instant that has no other event. Otherwise a scenario might
        take the events of that instant in another order."""
        if self._played == len(self._log):
            if not quiet and self.now < self._waiting_since + QUIET_WITHIN_MS:
                return False
            self._log.append(self._waiting.popleft())
            self._log[-1].begins = self.now
        action, console = self._log[self._played], self.simulation.console
        self._played += 1
        self._under_way = action, console.start(_act(console, action))
        self.simulation.runner.wake(CONSOLE)
        return True

    def adapted(self, statement: Statement) -> Statement:
        """The same statement, for the onlooker to carry out now."""
        self.onlooker.look()
        if statement.verb == "at":
            return replace(statement, step=lambda _: self._at(statement))
        if statement.verb == "wait" or not statement.is_action:
            return statement
        if statement.verb == "expect":
            return replace(statement, step=lambda _: self._refused(statement))
        return replace(statement, step=lambda _: self._to_its_end(statement.text))

    def taken(self, text: str) -> Script[None]:
        """Give an action, and wait until it has been carried out."""
        action = self.give(text)
        yield Wait(None, lambda: action.over)
        self.onlooker.look()
        if action.error:
            raise action.error

    def _to_its_end(self, text: str) -> Script[None]:
        """A fault that is given a time is waited out."""

        def fault_ends() -> set[int]:
            return {end for each in self.members() for end in each.faults.values() if end}

        before = fault_ends()
        yield from self.taken(text)
        if ends := fault_ends() - before:
            yield Wait(max(ends) - self.now + self.district.lease.refresh_ms // 2)
            yield from await_kept(self.onlooker)

    def _refused(self, statement: Statement) -> Script[None]:
        try:
            yield from self.taken(statement.text.split(None, 2)[2])
        except Refusal:
            return
        raise Failure("expected a refusal, but it was carried out")

    def _at(self, statement: Statement) -> Script[None]:
        words = Words(statement.text, statement.place, self.district)
        words.take("at")
        when = words.quantity(units.time_ms, "a time")
        may_fail, action = words.take("try"), []
        while not words.done:
            action.append("," if words.take(",") else words.word("an action"))
        yield Wait(max(when - self.now - (ROUND_TRIP_MS + 1) * bool(action), 0))
        self.onlooker.look()
        try:
            if action:
                yield from self.taken(" ".join(action))
        except (Failure, Refusal):
            if not may_fail:
                raise


def _power_up(console: Console) -> Script[None]:
    yield from play_scenario(console, Scenario(Path(), console.district, ()), lambda said: None)
    console.leave()


def _act(console: Console, action: GivenAction) -> Script[None]:
    text = f"at {units.show_time(action.begins + ROUND_TRIP_MS)} {action.text}"
    console.forget()
    try:
        yield from parse_statement(text, Place(""), console.district).step(console)
    finally:
        console.leave()
