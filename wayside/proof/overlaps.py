"""Looks for ways to break one goal that hang on timing.

Two moves that bear on the goal are overlapped, and the gap between them is varied. What comes of
them changes only at a few gaps, and races lie there, so each such gap is found by halving. Where
two things that must not overlap then miss each other narrowly, relays are made slow or fast, one
at a time, for as long as that narrows the miss. Where one of them just keeps the other from
coming about at all, the gap is varied again with the signals' own relays fast and all others slow.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from wayside.proof.evidence import FAR_MS, Factor
from wayside.proof.lead_search import Candidate, Happening, LeadEffort
from wayside.proof.trials import (
    RUN_OUT,
    TimedMove,
    TimedWay,
    Trial,
    at_once,
    failing,
    is_fault,
    overlapped,
    resting,
    shunting,
)
from wayside.verify.injected_faults import paced
from wayside.verify.world import World

FIRST_GAPS_MS = (0, 300, 1100)
FINEST_MS = 20
NARROW_MS = 400
"""A miss by less than this is worth trying with other relay times."""
NUDGES_MS = (-160, -80, -40, -20, 20, 40, 80, 160)

RelayPaces = dict[tuple[str, str], str]


class MovePair(NamedTuple):
    """Two moves to be overlapped at the end of a way. With no second, it is just the first."""

    way: TimedWay
    first: TimedMove
    second: TimedMove = ()

    def at(self, gap_ms: int, paces: TimedMove = ()) -> TimedWay:
        both = overlapped(self.first, gap_ms, self.second)
        return *self.way, *filter(None, [paces]), both


class OverlapSearch:
    def __init__(self, effort: LeadEffort) -> None:
        self._effort, self._judge = effort, effort.judge
        self._misses: dict[Hashable, tuple[int, MovePair, int]] = {}
        """For each course, its narrowest miss: the margin, the moves and their gap."""
        self._contested: dict[Hashable, MovePair] = {}
        """The pairs in which a small change of gap decides which factor of a breach comes first."""
        self.reached: dict[World, TimedWay] = {}

    def pairs(self, happenings: Iterable[Happening]) -> list[MovePair]:
        """Each move that changes the scene, with each that brings what a breach would still need.
        The simplest come first."""
        judge = self._judge
        firsts: dict[Hashable, Happening] = {}
        seconds: dict[frozenset[tuple[Factor, Hashable]], TimedMove] = {}
        for each in sorted(happenings, key=lambda each: (len(each.way), len(each.trial.move))):
            if _overlaps(each.trial.move):
                self._note(MovePair(each.way, each.trial.move), 0, each.trial)
                firsts.setdefault(judge.course(each.trial), each)
                seconds.setdefault(judge.gains(each.trial), each.trial.move)
        ranks: dict[MovePair, int] = {}
        for way, trial in firsts.values():
            had = {factor for instant in trial.instants for factor in judge.factors(instant)}
            for gains, move in seconds.items():
                if move != trial.move and not judge.lacks(had | gains):
                    rank = len(way) + len(trial.move) + len(move) + len(gains) + 2 * (not gains)
                    ranks.setdefault(MovePair(way, trial.move, move), rank)
                    ranks.setdefault(MovePair(way, move, trial.move), rank)
        return sorted(ranks, key=ranks.__getitem__)

    def races(self, happenings: Iterable[Happening]) -> list[MovePair]:
        """Each single action that moves a switch or changes a signal, cut short by another or by
        a train. That may leave relays as no moves from rest to rest can."""
        firsts: dict[Hashable, Happening] = {}
        for each in sorted(happenings, key=lambda each: len(each.way)):
            (_, action), *others = move = each.trial.move
            if _overlaps(move) and not others and action.verb not in ("occupy", "vacate"):
                firsts.setdefault((action, self._judge.course(each.trial)[1:]), each)
        trains = [at_once([shunting(track, True)]) for track in self._effort.near.plant_tracks]
        seconds = [*trains, *dict.fromkeys(each.trial.move for each in firsts.values())]
        turns: Counter[TimedMove] = Counter()
        ranks: dict[MovePair, tuple[int, bool]] = {}
        for (there, back), train in product(self._effort.near.throws(), trains):
            ranks[MovePair((), there, train)] = ranks[MovePair((there,), back, train)] = 0, False
        for way, trial in firsts.values():
            turns[trial.move] += 1
            for move in seconds:
                if move != trial.move:
                    rank = turns[trial.move], move not in trains
                    ranks.setdefault(MovePair(way, trial.move, move), rank)
        return sorted(ranks, key=ranks.__getitem__)

    def sweep(self, pairs: Iterable[MovePair], until: int) -> Iterator[Candidate]:
        for pair in pairs:
            if self._effort.spent >= until:
                return
            self._sweep(pair)
            yield from self._effort.candidates()

    def _sweep(self, pair: MovePair) -> None:
        alone = self._effort.play((*pair.way, pair.first))
        if alone is None:
            return
        last_ms = alone.outcome.took_ms
        gaps = sorted({*(ms for ms in FIRST_GAPS_MS if ms < last_ms), last_ms})
        courses = {gap_ms: self._try(pair, gap_ms) for gap_ms in gaps}
        spans = list(pairwise(gaps))
        for low, high in spans:
            if courses[low] == courses[high]:
                continue
            if high - low > FINEST_MS:
                middle = (low + high) // 20 * 10
                courses[middle] = self._try(pair, middle)
                spans += (low, middle), (middle, high)
            elif contest := self._contest(pair, low, high):
                self._contested.setdefault(contest, pair)

    def _contest(self, pair: MovePair, *gaps_ms: int) -> Hashable:
        """The factors that come first at each gap, if together they would make a breach."""
        trials = [*filter(None, (self._effort.play(pair.at(ms)) for ms in gaps_ms))]
        firsts = [self._judge.first_gains(trial) for trial in trials]
        together = frozenset[tuple[Factor, Hashable]]().union(*firsts)
        if not trials or together in firsts or self._judge.lacks(together):
            return None
        return together, self._judge.scene(resting(trials[0].start))

    def contests(self) -> list[MovePair]:
        """Those met so far, with times that let a signal clear before it is cut off."""
        near = self._effort.near
        paces = {each: "fast" if each in near.signal_relays else "slow" for each in near.relays}
        pacing = _pacing(self._effort, paces)
        pairs = self._contested.values() if pacing else ()
        return [pair._replace(way=(*pair.way, pacing)) for pair in pairs]

    def _try(self, pair: MovePair, gap_ms: int) -> Hashable:
        """What comes of it."""
        trial = self._effort.play(way := pair.at(gap_ms))
        if trial is None or trial.outcome.world is None:
            return None
        self.reached.setdefault(trial.outcome.world, way)
        return self._note(pair, gap_ms, trial), trial.outcome.world

    def _note(self, pair: MovePair, gap_ms: int, trial: Trial) -> Hashable:
        course, margin_ms = self._judge.course(trial), self._judge.margin_ms(trial)
        if margin_ms < self._misses.get(course, (NARROW_MS,))[0]:
            self._misses[course] = margin_ms, pair, gap_ms
        return course

    def narrow(self, until: int) -> Iterator[Candidate]:
        """All the misses get the likeliest relay times, and then the narrowest get more care."""
        effort, started = self._effort, []
        for _, pair, gap_ms in sorted(self._misses.values(), key=lambda miss: miss[0]):
            start = effort.play(pair.at(gap_ms))
            if start and effort.spent < until:
                options = [self._late_to_drop(start.start), {}]
                margins = [self._margin_ms(pair, gap_ms, paces) for paces in options]
                started.append((min(margins), pair, gap_ms, options[margins.index(min(margins))]))
                yield from effort.candidates()
        for _, pair, gap_ms, paces in sorted(started, key=lambda each: each[0]):
            yield from self._climb(pair, gap_ms, paces, until)

    def _late_to_drop(self, world: World) -> RelayPaces:
        """The relays that are up are slow, and those that are down are fast."""
        reading = self._effort.trials.wiring.reading
        return {
            (at, name): "slow" if reading(world, at, f"relay {name}") == "up" else "fast"
            for at, name in self._effort.near.relays
        }

    def _climb(
        self, pair: MovePair, gap_ms: int, paces: RelayPaces, until: int
    ) -> Iterator[Candidate]:
        effort, least_ms, before_ms = self._effort, self._margin_ms(pair, gap_ms, paces), FAR_MS
        while least_ms < before_ms:
            before_ms = least_ms
            for relay in (None, *effort.near.relays):
                if effort.spent >= until:
                    return
                if relay:
                    others = (pace for pace in ("slow", "fast") if pace != paces.get(relay))
                    options = [(gap_ms, paces | {relay: pace}) for pace in others]
                else:
                    gaps = (gap_ms + ms for ms in NUDGES_MS if pair.second)
                    options = [(ms, paces) for ms in gaps if ms >= 0]
                for option in options:
                    if (margin_ms := self._margin_ms(pair, *option)) < least_ms:
                        least_ms, (gap_ms, paces) = margin_ms, option
                yield from effort.candidates()

    def _margin_ms(self, pair: MovePair, gap_ms: int, paces: RelayPaces) -> int:
        trial = self._effort.play(pair.at(gap_ms, _pacing(self._effort, paces)))
        return self._judge.margin_ms(trial) if trial else FAR_MS


def _pacing(effort: LeadEffort, paces: RelayPaces) -> TimedMove:
    district = effort.trials.wiring.district
    return at_once(failing(paced(district, *relay, pace)) for relay, pace in paces.items())


def _overlaps(move: TimedMove) -> bool:
    return not is_fault(move) and move[0][1] is not RUN_OUT
