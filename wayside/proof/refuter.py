"""Turns a lead into a finding, by reaching its breach in the engine.

It searches from rest to rest near the goal (`lead_search.py`), and then overlaps moves and varies
relay times (`overlaps.py`). A way that breaks the goal is cut down, written as a scenario
(`way_script.py`), and played back in the whole simulator. Every bound is a count of trials, so the
answer is the same on any machine, and whatever was asked before.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

from wayside.district.model import District
from wayside.proof.breaks import statement_for
from wayside.proof.lead_search import Candidate, LeadEffort, NoveltySearch
from wayside.proof.leads import Lead
from wayside.proof.overlaps import OverlapSearch
from wayside.proof.trials import (
    TimedMove,
    TimedWay,
    TrialAction,
    Trials,
    at_once,
    every_break,
    is_fault,
)
from wayside.proof.way_script import scripts
from wayside.safety.cells import CellMap
from wayside.sim.replay import replay
from wayside.verify.bounds import Bounds
from wayside.verify.results import Finding

FROM_REST_TRIALS = 900
OVERLAPPED_TRIALS = 700
RACED_TRIALS = 600
ONWARD_TRIALS = 500
"""From rest to rest again, from the states that the overlaps and races have left."""
PACED_TRIALS = 300
CONTESTED_TRIALS = 200
MOST_REPLAYS = 3
"""Of breaches that show at the end of a move, and again of those that show during one."""
REMEMBERED_TRIALS = 20_000


class Refuter:
    def __init__(self, district: District, cell_map: CellMap) -> None:
        self._district, self._cell_map = district, cell_map
        self._trials: dict[int, Trials] = {}

    def refute(self, lead: Lead, tell: Callable[[], None] = lambda: None) -> Finding | None:
        """None says only that no way was found. `tell` is called now and then."""
        for pace_ms in self._paces_ms(lead):
            if pace_ms not in self._trials or len(self._trials[pace_ms]) > REMEMBERED_TRIALS:
                self._trials[pace_ms] = Trials(self._district, self._cell_map, pace_ms)
            if self._trials[pace_ms].normal is None:
                return None
            effort, played = LeadEffort(self._trials[pace_ms], lead, tell), Counter[bool]()
            for candidate in self._candidates(effort):
                at_end = candidate.evidence.span is None
                played[at_end] += 1
                if played[at_end] <= MOST_REPLAYS and (found := self._finding(effort, candidate)):
                    return found
        return None

    def _paces_ms(self, lead: Lead) -> list[int]:
        """A rule of the user's own is judged only at the end of a move. To judge it while a quick
        time-element relay is timing, that relay must stand still too."""
        relays = (r for at in self._district.locations.values() for r in at.relays.values())
        quick = any("time-element" in r.kinds and r.pick_up_ms <= Bounds.pace_ms for r in relays)
        return [Bounds.pace_ms, *[0] * (quick and lead.goal.rule == "never")]

    @cached_property
    def _breaks(self) -> Mapping[str, TrialAction]:
        return {action.statement: action for action in every_break(self._district)}

    def _candidates(self, effort: LeadEffort) -> Iterator[Candidate]:
        lead = effort.lead
        said = [statement_for(self._district, each) for each in lead.breaks]
        breaks = [at_once([self._breaks[each]]) for each in said if each]
        yield from effort.at_power_up()
        last = effort.play(tuple(breaks))
        yield from effort.candidates()
        search = NoveltySearch(effort, breaks + effort.near.moves())
        search.add(tuple(breaks), last and last.outcome.world)
        yield from _searched(effort, search)

    def _finding(self, effort: LeadEffort, candidate: Candidate) -> Finding | None:
        way, evidence = _shortened(effort, candidate)
        trials, breach = list(effort.trials.along(way)), evidence.breach
        for lines in scripts(trials, evidence, effort.trials.start_ms, effort.lead.at_rest):
            if not replay(self._district, lines).error:
                moves = sum(len({ms for ms, _ in move}) for move in way if not is_fault(move))
                return Finding(*breach[:3], True, moves, tuple(lines), expects=True)
        return None


def _searched(effort: LeadEffort, search: NoveltySearch) -> Iterator[Candidate]:
    overlaps, happenings = OverlapSearch(effort), search.happenings.values()
    yield from search.run(effort.spent + FROM_REST_TRIALS)
    yield from overlaps.sweep(overlaps.pairs(happenings), effort.spent + OVERLAPPED_TRIALS)
    yield from overlaps.sweep(overlaps.races(happenings), effort.spent + RACED_TRIALS)
    search.restart(overlaps.reached)
    yield from search.run(effort.spent + ONWARD_TRIALS)
    yield from overlaps.narrow(effort.spent + PACED_TRIALS)
    yield from overlaps.sweep(overlaps.contests(), effort.spent + CONTESTED_TRIALS)


def _shortened(effort: LeadEffort, candidate: Candidate) -> Candidate:
    """Until no action can be left out, and none can wait for rest."""
    at_end = candidate.evidence.span is None

    def breaking(way: TimedWay) -> Candidate | None:
        for number, trial in enumerate(effort.trials.along(way)):
            for evidence in effort.judge.evidence(trial):
                if evidence.span is None or not at_end:
                    return Candidate(way[: number + 1], evidence)
        return None

    while shorter := next(filter(None, map(breaking, _simpler(candidate.way))), None):
        candidate = shorter
    return candidate


def _simpler(way: TimedWay) -> Iterator[TimedWay]:
    """With a run of a move's actions left out, the longest runs first; then with a move split."""

    def with_moves(number: int, *moves: TimedMove) -> TimedWay:
        kept = (tuple((ms - move[0][0], each) for ms, each in move) for move in moves if move)
        return *way[:number], *kept, *way[number + 1 :]

    size = max(map(len, way), default=0)
    while size:
        for number, move in enumerate(way):
            for first in range(0, len(move), size):
                yield with_moves(number, move[:first] + move[first + size :])
        size //= 2
    for number, move in enumerate(way):
        for cut in range(1, len(move)):
            if move[cut][0] > move[cut - 1][0]:
                yield with_moves(number, move[:cut], move[cut:])
