"""Visits every state of one part that can be reached, the nearest first, and judges each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from wayside.verify.bounds import Bounds
from wayside.verify.hands import Hand, hands, switch_codes
from wayside.verify.judge import Judge
from wayside.verify.moves import Dispatch, Move, Traffic
from wayside.verify.parts import Part
from wayside.verify.passage import Action, Passage, after
from wayside.verify.rules import Breach, switch_moves
from wayside.verify.troubles import Trouble
from wayside.verify.world import Outcome, Wiring, World

State = tuple[World, Traffic]
How = Move | Hand | Trouble | str
"""What leads from one state to the next. The words are WAIT and HEAL."""
WAIT, HEAL = "wait", "heal"
PROGRESS_STATES = 1000


class Edge(NamedTuple):
    before: "Edge | None"
    start: State
    how: How
    outcome: Outcome
    depth: int

    def path(self) -> list["Edge"]:
        path = [self]
        while before := path[-1].before:
            path.append(before)
        return path[::-1]


def extend(edge: Edge | None, start: State, how: How, outcome: Outcome) -> Edge:
    return Edge(edge, start, how, outcome, edge.depth + 1 if edge else 1)


class Found(NamedTuple):
    breach: Breach
    edge: Edge | None
    """The last move on the way to it. None if it is there from the start."""
    moment: str = "rest"
    """When in that move it shows: at `rest`, in a `pause`, `flash` or `throw`, or in the `linger`
    of a signal that is slow to change."""


class Space:
    """The states of one part, and the moves between them."""

    def __init__(self, wiring: Wiring, part: Part, bounds: Bounds) -> None:
        self.wiring, self.part, self.bounds = wiring, part, bounds
        self.judge = Judge(wiring, part)
        self.dispatch = Dispatch(wiring.district, part, bounds.trains)
        self.hands = hands(wiring.district, part)
        self.progress: Callable[[int], None] = lambda states: None

    def outcome(self, world: World, how: How) -> Outcome:
        key = how.traffic.occupied if isinstance(how, Move) else how
        outcome = world.outcomes.get(key)
        if outcome is None:
            outcome = world.outcomes[key] = after(self.wiring, world, action_of(how))
        return outcome

    def successors(self, state: State) -> Iterator[tuple[How, Outcome, Traffic]]:
        world, traffic = state
        known = world.outcomes
        for move in self.dispatch.moves(traffic, world.view):
            yield move, known.get(move.traffic.occupied) or self.outcome(world, move), move.traffic
        for hand in self.hands:
            if not hand.switch or _may_throw(world, *hand.switch):
                yield hand, known.get(hand) or self.outcome(world, hand), traffic.calm
        if world.timer_ms is not None:
            outcome = self.outcome(world, WAIT)
            yield WAIT, outcome, self.dispatch.later(traffic, world.timer_ms + outcome.granted_ms)
        if world.trouble:
            yield HEAL, self.outcome(world, HEAL), traffic.calm

    def arrive(self, before: World, outcome: Outcome, traffic: Traffic) -> State:
        world = outcome.world
        assert world
        if world.view is not before.view and (before.view.interlocked or world.view.interlocked):
            # A slow timer that this move started has stood still, so the train's time must too.
            ago_ms = outcome.stood_ms if world.timer_ms is None else 0
            traffic = self.dispatch.braking(traffic, before.view, world.view, ago_ms)
        return world, traffic

    def breaches(
        self, start: State, how: How, outcome: Outcome, moved: Traffic
    ) -> list[tuple[Breach, str]]:
        """Those in the move itself, and not in the state that it leads to."""
        world = outcome.world
        if world is None:
            return [(self.judge.restless(outcome.cycles), "rest")]
        if world.view is not start[0].view or outcome.flashes or outcome.pauses or outcome.throws:
            by_itself = how is WAIT or isinstance(how, Move)
            found = list(self.judge.change(start, outcome, moved, by_itself))
            for view, name, position, stood_ms in outcome.throws:
                trains = self.dispatch.braking(moved, start[0].view, view, stood_ms).trains
                found += [(each, "throw") for each in switch_moves(view, trains, name, position)]
            return found
        return []


class Search:
    """Breadth first, so that the first way found to a breach is a shortest."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.seen: dict[State, Edge | None] = {}
        self.covered: set[State] = set()
        """Those seen, and those that can do and show nothing that one of them cannot."""
        self.found: dict[tuple[str, str], Found] = {}
        self.complete = True
        self._levels: dict[int, list[State]] = defaultdict(list)

    def run(self, normal: World) -> State:
        """Gives the state that it started from, once switches were lined for the part."""
        space, edge = self.space, None
        state = normal, space.dispatch.empty
        for name in space.part.reversed:
            for hand in switch_codes(space.wiring.district, name):
                outcome = space.outcome(state[0], hand)
                if outcome.world and outcome.world.view.lining.switches[name] == "reverse":
                    edge, state = extend(edge, state, hand, outcome), (outcome.world, state[1])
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
        self, before: Edge | None, start: State, how: How, outcome: Outcome, moved: Traffic
    ) -> None:
        world = outcome.world
        if world is not start[0] or outcome.flashes or outcome.throws:
            for breach, moment in self.space.breaches(start, how, outcome, moved):
                self.note(Found(breach, extend(before, start, how, outcome), moment))
        if world and not self.knows(state := self.space.arrive(start[0], outcome, moved)):
            self.visit(state, extend(before, start, how, outcome))

    def knows(self, state: State) -> bool:
        return state in self.covered

    def visit(self, state: State, edge: Edge | None) -> None:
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


def action_of(how: How) -> Action:
    if isinstance(how, Move):
        return lambda passage: passage.occupy(how.traffic.occupied)
    if isinstance(how, Trouble):
        return lambda passage: passage.strike(how)
    if isinstance(how, Hand):
        return how
    return Passage.wait if how == WAIT else Passage.heal


def _may_throw(world: World, name: str, position: str) -> bool:
    """One hand switch is open at a time."""
    lying = world.view.lining
    if position == "normal":
        return lying.switches[name] != "normal"
    plan = lying.territory.plan
    return all(lies == "normal" or plan.switches[n].power for n, lies in lying.switches.items())
