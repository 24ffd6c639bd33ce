"""Races between relays: the only way in which time enters a proof.

A *race* is between a delay and a shorter deadline. Take the last stretch of the delay that is as
long as the deadline. The deadline's timer cannot run all through it. So before the delay ends,
there has been a moment in that stretch at which the timer was not running: the relay had dropped,
or its coil had energy. A race's *watch* is a latch that says that there has been such a moment. To
*settle* a race is to let the delay end only with its watch true.

Another latch, an *age*, says that the stretch has begun. It comes true at the end of a shorter
delay, which can be in races too. So a slow relay can be shown to outlast a chain of quick ones.
"""

from dataclasses import replace
from typing import NamedTuple

from wayside.proof.logic import not_
from wayside.proof.machines import Shift, Timer
from wayside.proof.timed import TimedModel


class RelayRace(NamedTuple):
    delay: Timer
    deadline: Timer

    @property
    def begins_ms(self) -> float:
        """How long the delay has run when its last stretch begins. If none, there is no race."""
        return self.delay.ms - max(self.deadline.ms, 1)


class RaceLatches:
    def __init__(self, model: TimedModel) -> None:
        self._model = model
        self.watches: dict[RelayRace, int] = {}
        self.race_at: dict[int, RelayRace] = {}
        self.ages: dict[Timer, int] = {}
        """For each shorter delay, the latch that comes true at its end."""
        self.delay_at: dict[int, Timer] = {}
        self.settled: dict[RelayRace, None] = {}
        self._shorter: dict[tuple[object, ...], Timer] = {}
        self._ends: dict[Timer, Shift] = {}

    def stretch_begins(self, race: RelayRace) -> Timer:
        """The shorter delay that ends as the race's last stretch begins."""
        delay, ms = race.delay, race.begins_ms
        return self._shorter.setdefault((delay.part, delay.states, ms), replace(delay, ms=ms))

    def watch(self, race: RelayRace) -> int:
        if race not in self.watches:
            model, age = self._model, self._age(self.stretch_begins(race))
            stopped = not_(model.running(race.deadline, then=True))
            latch = self.watches[race] = self._latch(
                race.delay, model.logic.and_(model.next[age], stopped)
            )
            self.race_at[latch] = race
            model.know((latch, not_(age)))
        return self.watches[race]

    def begun(self, literal: int) -> list[int]:
        """For a watch, what is true of a state in which it comes true. Else just the literal."""
        if (race := self.race_at.get(literal)) is None:
            return [literal]
        running, age = self._model.running, self.ages[self.stretch_begins(race)]
        return [running(race.delay), age, not_(running(race.deadline))]

    def settle(self, race: RelayRace) -> list[int]:
        """Gives the variables that this has made into gates."""
        assert race.begins_ms > 0
        if race in self.settled:
            return []
        self.settled[race], model = None, self._model
        shifts = [self._ends[race.delay]] if race.delay in self._ends else []
        shifts += (
            s for s in model.latched(race.delay.part).machine.shifts if s.delay is race.delay
        )
        return [model.only_if(shift, self.watch(race)) for shift in shifts]

    def _age(self, delay: Timer) -> int:
        if delay not in self.ages:
            model = self._model
            shift = self._ends[delay] = Shift(delay.part, "", "", delay=delay)
            latch = self.ages[delay] = self._latch(delay, model.may(shift, model.running(delay)))
            self.delay_at[latch] = delay
        return self.ages[delay]

    def _latch(self, delay: Timer, comes: int) -> int:
        """One that stays true, once it has come so, for as long as the delay runs."""
        model, logic = self._model, self._model.logic
        latch = logic.variable()
        stays = logic.and_(latch, model.running(delay))
        model.next[latch] = logic.and_(model.running(delay, then=True), logic.or_(stays, comes))
        return latch
