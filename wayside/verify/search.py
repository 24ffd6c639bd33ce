"""Visits every state of one part that can be reached, the nearest first, and judges each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import NamedTuple

from wayside.safety.rules import Breach, switch_moves
from wayside.verify.bounds import Bounds, has_many_timers
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.judge import Judge, Moment
from wayside.verify.moves import Arrangement, Move, TrainMoves
from wayside.verify.operator_actions import OperatorAction, operator_actions, switch_codes
from wayside.verify.parts import SearchPart
from wayside.verify.recorder import Recorder
from wayside.verify.shared_codes import shared_codes
from wayside.verify.signal_codes import CodesByMast
from wayside.verify.transition import Stimulus, Transition, after
from wayside.verify.world import DistrictWiring, MoveOutcome, World

PROGRESS_STATES = 1000


class Event(StrEnum):
    """What happens with nobody's doing."""

    WAIT = "wait"
    """The first of the slow time-element relays runs out."""
    HEAL = "heal"


WAIT, HEAL = Event
State = tuple[World, Arrangement]
How = Move | OperatorAction | InjectedFault | Event
"""What leads from one state to the next."""


class SearchEdge(NamedTuple):
    before: "SearchEdge | None"
    start: State
    how: How
    outcome: MoveOutcome
    depth: int

    def path(self) -> list["SearchEdge"]:
        path = [self]
        while before := path[-1].before:
            path.append(before)
        return path[::-1]


def extend(edge: SearchEdge | None, start: State, how: How, outcome: MoveOutcome) -> SearchEdge:
    return SearchEdge(edge, start, how, outcome, edge.depth + 1 if edge else 1)


class Found(NamedTuple):
    breach: Breach
    edge: SearchEdge | None
    """The last move on the way to it. None if it is there from the start."""
    moment: Moment = Moment.REST


class Space:
    """The states of one part, and the moves between them."""

    def __init__(
        self,
        wiring: DistrictWiring,
        part: SearchPart,
        bounds: Bounds,
        table: CodesByMast | None = None,
    ) -> None:
        """A part that has a share of the codes needs the `table`."""
        self.wiring, self.part, self.bounds = wiring, part, bounds
        self.judge = Judge(wiring, part)
        trains = bounds.fewer_trains if part.share and part.share.large else bounds.trains
        self.train_moves = TrainMoves(wiring.district, wiring.cell_map, part, trains)
        self.operator_actions = operator_actions(wiring.district, wiring.cell_map, part)
        if part.share:
            assert table is not None
            self.operator_actions += shared_codes(wiring, table, part)
        self._timers_in_step = bool(part.share) or has_many_timers(wiring.district)
        self.progress: Callable[[int], None] = lambda states: None

    def outcome(self, world: World, how: How) -> MoveOutcome:
        key = how.traffic.occupied if isinstance(how, Move) else how
        outcome = world.outcomes.get(key)
        if outcome is None:
            outcome = world.outcomes[key] = after(self.wiring, world, stimulus_of(how))
        return outcome

    def successors(self, state: State) -> Iterator[tuple[How, MoveOutcome, Arrangement]]:
        world, traffic = state
        known = world.outcomes
        for move in self.train_moves.moves(traffic, world.view):
            yield move, known.get(move.traffic.occupied) or self.outcome(world, move), move.traffic
        for action in self.operator_actions:
            if not (action.switch or action.door) or _may_work(self.wiring, world, action):
                yield action, known.get(action) or self.outcome(world, action), traffic.calm
        if world.timer_ms is not None:
            outcome = self.outcome(world, WAIT)
            yield (
                WAIT,
                outcome,
                self.train_moves.later(traffic, world.timer_ms + outcome.granted_ms),
            )
        if world.fault:
            yield HEAL, self.outcome(world, HEAL), traffic.calm

    def goes_on(self, before: World, how: How, world: World) -> bool:
        """Whether the search goes on from where this move leads, and does not only judge that.

        Slow timers that are started by turns can be out of step by any amount, and each amount is
        a state. So where there are many, none is started while another is part run.
        """
        if not self._timers_in_step:
            return True
        if how is WAIT or len(world.timers) < 2:
            return is_followed(how)
        starts = any(
            not set(new.saved.timers) <= set(old.saved.timers)
            for old, new in zip(before.rests, world.rests, strict=True)
        )
        part_run = any(map(Recorder.part_run, self.wiring.recorders, world.rests))
        return is_followed(how) and not (starts and part_run)

    def arrive(self, before: World, outcome: MoveOutcome, traffic: Arrangement) -> State:
        world = outcome.world
        assert world
        if world.view is not before.view and (before.view.interlocked or world.view.interlocked):
            # A slow timer that this move started has stood still, so the train's time must too.
            ago_ms = outcome.stood_ms if world.timer_ms is None else 0
            traffic = self.train_moves.braking(traffic, before.view, world.view, ago_ms)
        return world, traffic

    def breaches(
        self, start: State, how: How, outcome: MoveOutcome, moved: Arrangement
    ) -> list[tuple[Breach, Moment]]:
        """Those in the move itself, and not in the state that it leads to."""
        world = outcome.world
        if world is None:
            return [(self.judge.restless(outcome.cycles), Moment.REST)]
        if world.view is not start[0].view or outcome.flashes or outcome.pauses or outcome.throws:
            by_itself = how is WAIT or isinstance(how, Move)
            found = list(self.judge.change(start, outcome, moved, by_itself))
            for view, name, position, stood_ms in outcome.throws:
                trains = self.train_moves.braking(moved, start[0].view, view, stood_ms).trains
                found += [
                    (each, Moment.THROW) for each in switch_moves(view, trains, name, position)
                ]
            return found
        return []


class StateSearch:
    """Breadth first, so that the first way found to a breach is a shortest."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.seen: dict[State, SearchEdge | None] = {}
        self.covered: set[State] = set()
        """Those seen, and those that can do and show nothing that one of them cannot."""
        self.found: dict[tuple[str, str], Found] = {}
        self.complete = True
        self._levels: dict[int, list[State]] = defaultdict(list)

    def run(self, normal: World) -> State:
        """Gives the state that it started from, once switches were lined for the part."""
        space, edge = self.space, None
        state = normal, space.train_moves.empty
        for name in space.part.reversed:
            for action in switch_codes(space.wiring.district, name):
                outcome = space.outcome(state[0], action)
                if outcome.world and outcome.world.view.lining.switches[name] == "reverse":
                    edge, state = extend(edge, state, action, outcome), (outcome.world, state[1])
                    break
        self.visit(state, edge)
        while self._levels and self.complete:
            self.expand(min(self._levels))
        return state

    def expand(self, depth: int) -> None:
        for state in self._levels.pop(depth, ()):
            before = self.seen[state]
            for how, outcome, traffic in self.space.successors(state):
                self.follow(before, state, how, outcome, traffic)
            if len(self.seen) >= self.space.bounds.states:
                self.complete = False
                return

    def follow(
        self,
        before: SearchEdge | None,
        start: State,
        how: How,
        outcome: MoveOutcome,
        moved: Arrangement,
    ) -> None:
        world = outcome.world
        if world is not start[0] or outcome.flashes or outcome.throws:
            for breach, moment in self.space.breaches(start, how, outcome, moved):
                self.note(Found(breach, extend(before, start, how, outcome), moment))
        if world and not self.knows(state := self.space.arrive(start[0], outcome, moved)):
            if self.space.goes_on(start[0], how, world):
                self.visit(state, extend(before, start, how, outcome))
            else:
                for breach in self.space.judge.state(*state):
                    self.note(Found(breach, extend(before, start, how, outcome)))

    def knows(self, state: State) -> bool:
        return state in self.covered

    def visit(self, state: State, edge: SearchEdge | None) -> None:
        world, traffic = state
        self.seen[state] = edge
        self.covered.add(state)
        self.covered.update([(world, weaker) for weaker in traffic.weaker])
        for breach in self.space.judge.state(world, traffic):
            self.note(Found(breach, edge))
        self._levels[edge.depth if edge else 0].append(state)
        if len(self.seen) % PROGRESS_STATES == 0:
            self.space.progress(PROGRESS_STATES)

    def note(self, found: Found) -> None:
        self.found.setdefault(found.breach[:2], found)


def is_followed(how: How) -> bool:
    return not isinstance(how, OperatorAction) or how.followed


def stimulus_of(how: How) -> Stimulus:
    if isinstance(how, Move):
        return lambda transition: transition.occupy(how.traffic.occupied)
    if isinstance(how, InjectedFault):
        return lambda transition: transition.inject(how)
    if isinstance(how, OperatorAction):
        return how
    return Transition.wait if how == WAIT else Transition.heal


def _may_work(wiring: DistrictWiring, world: World, action: OperatorAction) -> bool:
    """One hand switch is open at a time, and so is one door."""
    if action.door:
        name, position = action.door
        return not world.doors if position == "open" else name in world.doors
    assert action.switch
    name, position = action.switch
    lying = world.view.lining
    if position == "normal":
        return lying.switches[name] != "normal"
    if wiring.locked(world, name):
        return False
    plan = lying.cell_map.plan
    return all(lies == "normal" or plan.switches[n].power for n, lies in lying.switches.items())
