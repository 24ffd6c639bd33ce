"""Decides which routes to line at one control point, and so which codes to send it.

The movements are taken in order, and each is served unless it conflicts with one before it:

1. those whose signal has been asked for;
2. those that could use their signal at once, in the order in which they came near;
3. the rest, which are behind another home signal at stop, or have a train in the block ahead.

So a train keeps another waiting only if it can go itself, and no two plants wait for each other.
"""

from collections.abc import Callable, Iterator
from enum import IntEnum
from itertools import count

from wayside.actor.latest_reports import LatestReports
from wayside.actor.messages import earliest
from wayside.track.graph import Mast
from wayside.trains.reporting import LINE_AHEAD_M
from wayside_office.dispatch.control_points import ControlPoint, LeverPosition
from wayside_office.dispatch.forecast import CodeForecast
from wayside_office.dispatch.movements import Movement, Movements, Needs
from wayside_office.dispatch.sheet import Sheet

RETRY_MS = 15_000
PATIENCE_MS = 180_000
"""A train that keeps another waiting for so long, and gets no signal itself, loses its turn."""

_Key = tuple[str, Mast]


class _Rank(IntEnum):
    SIGNALLED = 1
    READY = 2
    HELD_BACK = 3


class PlantOperator:
    def __init__(
        self,
        point: ControlPoint,
        sheet: Sheet,
        reports: LatestReports,
        is_held_at: Callable[[Mast], bool],
    ) -> None:
        """`is_held_at` says whether a signal anywhere is a home signal that is not cleared."""
        self.point, self._sheet, self._reports = point, sheet, reports
        self._is_held_at = is_held_at
        self.field = CodeForecast(reports.district.locations[point.location])
        self.deadline: int | None = None
        """When to look again, if nothing has changed by then."""
        self._movements = Movements(point, sheet, reports)
        self._is_revised = False
        self._next_turn = count()
        self._turns: dict[_Key, int] = {}
        self._patience: dict[_Key, int] = {}
        """When each movement that is keeping another waiting loses its turn."""
        self._sent: dict[LeverPosition, int] = {}
        """When each code that has not been carried out may be sent again."""

    def note_train(self) -> None:
        self._is_revised = False

    def codes(self, now: int) -> list[LeverPosition]:
        field = self.field
        if self._sent:
            self._sent = {
                code: again
                for code, again in self._sent.items()
                if again > now and not field.is_carried_out(code)
            }
        wanted = dict.fromkeys(self._wanted(now))
        if not (wanted or self._sent or self._patience):
            self.deadline = None
            return []
        codes = [code for code in wanted if code not in self._sent and field.would_take(code)]
        for code in codes:
            self._sent = {each: at for each, at in self._sent.items() if each.lever != code.lever}
            self._sent[code] = now + RETRY_MS
        self.deadline = earliest(*self._sent.values(), *self._patience.values())
        return codes

    def _wanted(self, now: int) -> Iterator[LeverPosition]:
        movements = self._movements
        if not self._is_revised:
            movements.revise()
            self._is_revised = True
        asked = self.field.in_hand("signal")
        if not (movements.all or asked):
            self._turns, self._patience = {}, {}
            return
        # A train that is run by hand goes as the switches lie, which may change at any time.
        by_hand = [each for each in movements.all if each.train.limit is None]
        self._is_revised = not by_hand
        dispatched = [each for each in movements.all if each.train.limit is not None]
        if dispatched and (fleeted := self.field.in_hand("fleet")):
            self._patience = {}
            yield from (LeverPosition(code.lever, "off") for code in fleeted)
            return
        if not asked and all(not 0 <= each.distance_m < LINE_AHEAD_M for each in dispatched):
            self._turns, self._patience = {}, {}
            return
        queue = self._in_order(now, dispatched, asked)
        served, kept_waiting = self._served(queue, movements)
        self._patience = {
            each.key: self._patience.get(each.key, now + PATIENCE_MS)
            for each in kept_waiting
            if each.code not in asked
        }
        for code in asked:
            if not self._is_wanted(code, queue, served, by_hand) and self._may_take_away(
                code, movements
            ):
                yield LeverPosition(code.lever, "normal")
        busy = {code.lever for code in asked}
        for each in served:
            if each.code.lever not in busy:
                yield from self._line(each)

    def _in_order(
        self, now: int, dispatched: list[Movement], asked: list[LeverPosition]
    ) -> list[Movement]:
        """Of the trains that come to one signal, only the first is looked at."""
        first: dict[Mast, Movement] = {}
        for each in dispatched:
            if each.distance_m >= 0 and (each.distance_m < LINE_AHEAD_M or each.code in asked):
                first.setdefault(each.mast, each)
        turns = {k: turn for k, turn in self._turns.items() if now < self._patience.get(k, now + 1)}
        self._patience = {key: ends for key, ends in self._patience.items() if key in turns}
        self._turns = {
            key: turns[key] if key in turns else next(self._next_turn)
            for key in (each.key for each in first.values())
        }
        queue = list(first.values())
        if queue[1:]:
            queue.sort(key=lambda each: (self._rank(each, asked), self._turns[each.key]))
        return queue

    def _rank(self, movement: Movement, asked: list[LeverPosition]) -> _Rank:
        if movement.authority.obstacle or any(map(self._is_held_at, movement.signals_before)):
            return _Rank.HELD_BACK
        if movement.code in asked and self._lies_right(movement):
            return _Rank.SIGNALLED
        return _Rank.READY if movement.block_is_clear else _Rank.HELD_BACK

    def _served(
        self, queue: list[Movement], movements: Movements
    ) -> tuple[list[Movement], list[Movement]]:
        """Those to line now, and those of them for which another waits.

        A movement that waits still keeps later ones from its route, or it might wait for ever.
        """
        in_use = Needs(movements.in_use() if queue else {})
        served: list[Movement] = []
        in_the_way: list[Movement] = []
        for number, each in enumerate(queue):
            before = [other for other in queue[:number] if other.needs.conflicts_with(each.needs)]
            in_the_way += before
            if not before and not in_use.conflicts_with(each.needs):
                served.append(each)
        return served, in_the_way

    def _lies_right(self, movement: Movement) -> bool:
        return all(self.field.lies(name) in (lies, "open") for name, lies in movement.calls)

    def _is_wanted(
        self,
        code: LeverPosition,
        queue: list[Movement],
        served: list[Movement],
        by_hand: list[Movement],
    ) -> bool:
        """Whether a signal that has been asked for should be left as it is."""
        own = [each for each in queue if each.code == code]
        if any(each in served and self._lies_right(each) for each in own):
            return True
        if own:
            return False
        # A signal that no dispatched train is to use may be meant for a train run by hand.
        if meant := [each for each in by_hand if each.code == code]:
            return not any(one.needs.conflicts_with(each.needs) for one in meant for each in served)
        networks = (section.network for section in self.point.sections.values())
        return not any(self._sheet.dispatched[network] for network in networks)

    def _may_take_away(self, code: LeverPosition, movements: Movements) -> bool:
        """Not from a train that has just passed it, or that could not stop for it."""
        sighting_m = self._reports.district.sighting_m
        for each in (each for each in movements.all if each.code == code):
            train = each.train
            if each.distance_m < 0:
                return False
            if train.stopped or train.wrecked or each.distance_m >= LINE_AHEAD_M:
                continue
            # It may be anywhere short of its next reporting point, where it first sees the signal.
            needs_m = train.top_speed**2 / (2 * train.braking)
            if each.distance_m < sighting_m or needs_m > sighting_m:
                return False
        return True

    def _line(self, movement: Movement) -> Iterator[LeverPosition]:
        """The switches go first, so that the signal is asked for only over the right route."""
        calls = [call for call in movement.calls if not self.field.is_lined(call)]
        yield from filter(self.field.needs_calling, calls)
        if not calls and movement.block_is_clear:
            yield movement.code
