"""Looks for ways to break one goal, from one state of rest to the next.

The search is best first. A state is *new* if some reading near the goal is as it has been in no
earlier state with the same faults and the same scene, and new states go before all others. So it
gets a few moves deep among many codes and track circuits, without trying them in every order.
What the trains leave behind in a new state is new too, as a stick may remember that they came.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from wayside.circuit.model import kind_of, name_of
from wayside.proof.evidence import Evidence, Factor, GoalJudge
from wayside.proof.leads import Lead
from wayside.proof.nearby import GoalSurroundings
from wayside.proof.trials import (
    RUN_OUT,
    TimedMove,
    TimedWay,
    Trial,
    Trials,
    at_once,
    is_fault,
    resting,
    shunting,
)
from wayside.verify.recorder import Rest
from wayside.verify.world import World

RESTLESS_COST = 25
"""A move after which the relays never rest counts as so many."""
TELL_EVERY = 100
COMMONPLACE_COST = 6
"""Of the states that the search starts from, those go first in which some reading is new for the
way that the switches lie. The others count as so many halves of a move further off."""
HELPING_LEAD = 2
"""By how many halves of a move those that help go before the others."""


class Candidate(NamedTuple):
    way: TimedWay
    evidence: Evidence


class LeadEffort:
    """All the trials for one lead. Each counts once, whether or not an earlier lead has made it."""

    def __init__(self, trials: Trials, lead: Lead, tell: Callable[[], None]) -> None:
        self.trials, self.lead, self._tell = trials, lead, tell
        self.near = GoalSurroundings(trials, lead)
        self.judge = GoalJudge(trials.wiring, lead, self.near)
        self.spent = 0
        self._counted: set[tuple[World, TimedMove]] = set()
        self._candidates: list[Candidate] = []

    def at_power_up(self) -> Iterator[Candidate]:
        if self.trials.normal and (breach := self.judge.at_rest(self.trials.normal)):
            yield Candidate((), Evidence(breach))

    def extend(self, way: TimedWay, world: World, move: TimedMove) -> Trial:
        """Make a move in the state to which that way leads, and judge it."""
        trial = self.trials.trial(world, move)
        if (world, move) not in self._counted:
            self._counted.add((world, move))
            self.spent += 1 if trial.outcome.world else RESTLESS_COST
            if len(self._counted) % TELL_EVERY == 0:
                self._tell()
            self._candidates += (Candidate((*way, move), e) for e in self.judge.evidence(trial))
        return trial

    def play(self, way: TimedWay) -> Trial | None:
        """Its last trial, unless the relays fail to rest on the way."""
        world, trial = self.trials.normal, None
        for number, move in enumerate(way):
            if world:
                trial = self.extend(way[:number], world, move)
                world = trial.outcome.world
        return trial if world else None

    def candidates(self) -> list[Candidate]:
        """Those that have turned up since it was last asked."""
        found, self._candidates = self._candidates, []
        return found


class Happening(NamedTuple):
    """A move in which the goal's scene changes, with the way to its start."""

    way: TimedWay
    trial: Trial


class _Entry(NamedTuple):
    """A state that waits to be taken up. The least goes first."""

    old: bool
    cost: int
    number: int
    whole: bool
    """Whether it is for all the moves, or only for those that help."""
    turns: int
    """Those of its scene that its cost allows for."""
    depth: int
    way: TimedWay
    world: World


class NoveltySearch:
    def __init__(self, effort: LeadEffort, moves: list[TimedMove]) -> None:
        self._effort, self._moves = effort, [*dict.fromkeys(moves), at_once([RUN_OUT])]
        self._wiring = wiring = effort.trials.wiring
        self._locations = [wiring.number[location] for location in effort.near.locations]
        self._reached: set[World] = set()
        self._readings: dict[Hashable, set[tuple[int, str]]] = defaultdict(set)
        self._rests: set[tuple[Hashable, Rest]] = set()
        self._queue: list[_Entry] = []
        self._turns: Counter[Hashable] = Counter()
        self._gaining: dict[frozenset[tuple[Factor, Hashable]], TimedMove] = {}
        """For each set of factors, the first move that brought it about."""
        self._meeting: dict[tuple[str, str], TimedMove] = {}
        """The same, for each wanted reading."""
        self.happenings: dict[Hashable, Happening] = {}
        """The first of each kind."""
        self.add((), effort.trials.normal)

    def add(self, way: TimedWay, world: World | None, depth: int = 0, new: bool = False) -> None:
        """A state is taken up twice: soon for the moves that help, and later for the rest."""
        if world and world not in self._reached:
            self._reached.add(world)
            scene = self._effort.judge.scene(resting(world))
            old = not (self._is_new(world, scene) or new)
            cost = 2 * depth + self._unmet(world)
            if not self._is_new(world, world.visible.switches) and not depth:
                cost += COMMONPLACE_COST
            entry = _Entry(old, cost, len(self._reached), False, 0, depth, way, world)
            heappush(self._queue, entry)
            heappush(self._queue, entry._replace(cost=cost + HELPING_LEAD, whole=True))

    def restart(self, ways: Mapping[World, TimedWay]) -> None:
        """Go on only from those of these states that it has not come to."""
        self._queue.clear()
        self._turns.clear()
        for world, way in ways.items():
            self.add(way, world)

    def run(self, until: int) -> Iterator[Candidate]:
        """Until that many trials have been spent in all."""
        effort = self._effort
        while self._queue and effort.spent < until:
            entry = heappop(self._queue)
            way, world = entry.way, entry.world
            if entry.whole and not self._has_turn(entry):
                continue
            for move in self._moves if entry.whole else self._helping(world):
                if self._may(world, move):
                    trial = effort.extend(way, world, move)
                    new = not entry.old and move == _vacating(world)
                    self.add((*way, move), trial.outcome.world, entry.depth + 1, new)
                    self._note(way, trial)
                    yield from effort.candidates()

    def _has_turn(self, entry: _Entry) -> bool:
        """Each turn that a scene has had puts its other states back, to give the rest theirs."""
        outline = self._effort.judge.outline(resting(entry.world))
        if more := self._turns[outline] - entry.turns:
            heappush(self._queue, entry._replace(cost=entry.cost + more, turns=entry.turns + more))
        else:
            self._turns[outline] += 1
        return not more

    def _note(self, way: TimedWay, trial: Trial) -> None:
        judge = self._effort.judge
        if trial.outcome.world is None:
            return
        for key in self._missing(trial.start):
            if key not in self._meeting and self._has(trial.outcome.world, key):
                self._meeting[key] = trial.move
        course = judge.course(trial)
        if course[1:] and (course, trial.move) not in self.happenings:
            self.happenings[course, trial.move] = Happening(way, trial)
            self._gaining.setdefault(judge.gains(trial), trial.move)

    def _helping(self, world: World) -> list[TimedMove]:
        """The breaks, the moves that have elsewhere brought what a breach here still lacks, and
        the trains' leaving."""
        judge = self._effort.judge
        had = judge.factors(resting(world))
        lacks = judge.lacks(had)
        gaining = [
            move for gains, move in self._gaining.items() if judge.lacks(had | gains) < lacks
        ]
        meeting = filter(None, map(self._meeting.get, self._missing(world)))
        vacating = filter(None, [_vacating(world)])
        return [*filter(is_fault, self._moves), *meeting, *gaining, *vacating]

    def _may(self, world: World, move: TimedMove) -> bool:
        """Whether it can be made, and would change anything."""
        action = move[0][1]
        name, _, position = action.words.partition(" ")
        match action.verb:
            case "occupy" | "vacate":
                return (name in world.occupied) == (action.verb == "vacate")
            case "door":
                return (name in world.doors) == (position == "closed")
            case "switch":
                locked = position == "reverse" and self._wiring.locked(world, name)
                return not locked and world.view.lining.switches[name] != position
            case "fault":
                struck = world.fault.statements if world.fault else ()
                return not any(each.statement in struck for _, each in move)
        return action is not RUN_OUT or world.timer_ms is not None

    def _is_new(self, world: World, among: Hashable) -> bool:
        new = False
        for number in self._locations:
            kind, rest = (among, world.fault, number), world.rests[number]
            if (kind, rest) not in self._rests:
                self._rests.add((kind, rest))
                known = self._readings[kind]
                count = len(known)
                known.update(enumerate(rest.saved.readings))
                new |= len(known) > count
        return new

    def _unmet(self, world: World) -> int:
        """How many halves of a move it may yet take: for wanted readings, breaks and factors."""
        effort = self._effort
        unmet = len(self._missing(world))
        unmet += 2 * (len(effort.lead.breaks) - len(world.fault.statements if world.fault else ()))
        factors = effort.judge.factors(resting(world))
        return unmet + effort.judge.lacks(factors)

    def _missing(self, world: World) -> list[tuple[str, str]]:
        return [key for key in self._effort.near.wanted if not self._has(world, key)]

    def _has(self, world: World, key: tuple[str, str]) -> bool:
        """Whether a part has a wanted reading. One that the engine does not know never has."""
        (location, part), wanted = key, self._effort.near.wanted[key]
        if kind_of(part) in ("switch", "points"):
            return world.view.lining.switches[name_of(part)] in wanted
        known = part in self._wiring.recorders[self._wiring.number[location]].index
        return known and self._wiring.reading(world, location, part) in wanted


def _vacating(world: World) -> TimedMove:
    return at_once(shunting(track, False) for track in sorted(world.occupied))
