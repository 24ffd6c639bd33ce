"""Repeats a search under one fault, which may begin in any state, and heal in any later one."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from wayside.field.faults import damage_of
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.liveness import lock_ups
from wayside.verify.moves import Arrangement
from wayside.verify.search import Found, How, SearchEdge, State, StateSearch, extend
from wayside.verify.world import MoveOutcome, World


class Sound:
    """A finished search with no fault, arranged for those that follow."""

    def __init__(self, search: StateSearch, normal: World) -> None:
        self.search, self.normal = search, normal

    @cached_property
    def levels(self) -> dict[int, list[tuple[State, SearchEdge | None]]]:
        levels = defaultdict(list)
        for state, edge in self.search.seen.items():
            levels[edge.depth if edge else 0].append((state, edge))
        return levels

    @cached_property
    def worlds(self) -> set[World]:
        return {world for world, _ in self.search.seen}

    def forget(self, fault: InjectedFault) -> None:
        for world in self.worlds:
            world.outcomes.pop(fault, None)
        self.search.space.wiring.forget(fault)


class Faulted(StateSearch):
    def __init__(self, sound: Sound, fault: InjectedFault) -> None:
        super().__init__(sound.search.space)
        self.sound, self.fault = sound, fault
        self._unsafe = False

    def search(self) -> None:
        """It stops at the first unsafe finding, unless the fault is a loss of shunt. That is
        wrong-side by its nature, and what it leaves behind is the question."""
        depth, last = 0, max(self.sound.levels)
        while (depth <= last or self._levels) and self.complete:
            self.expand(depth)
            for state, edge in self.sound.levels.get(depth, ()):
                self.inject(state, edge)
            if self._unsafe and not self.fault.loses_shunt:
                return
            depth += 1
        for found in lock_ups(self.space, self.sound.normal, self.seen):
            self.note(found)

    def inject(self, state: State, edge: SearchEdge | None) -> None:
        outcome = self.space.outcome(state[0], self.fault)
        self.follow(edge, state, self.fault, outcome, state[1].calm)

    def knows(self, state: State) -> bool:
        return state in self.covered or state in self.sound.search.covered

    def note(self, found: Found) -> None:
        if found.breach[:2] not in self.sound.search.found:
            self._unsafe |= found.breach.unsafe
            super().note(found)


class Damaged(Faulted):
    """Under a burnt lamp, or an open or bridged contact. These lie dormant in most moves, so it
    starts only from the moves that they upset, and ends where it is back in a sound state."""

    def __init__(self, sound: Sound, fault: InjectedFault) -> None:
        super().__init__(sound, fault)
        wiring = self.space.wiring
        ((location, faults),) = fault.inside.items()
        self.number = wiring.number[location]
        recorder = wiring.recorders[self.number]
        assert recorder.survey
        self.survey, self.damage = recorder.survey, damage_of(recorder.circuits, faults)
        self.upsets = recorder.survey.upset_by(self.damage)
        self._sound_as: dict[World, World | None] = {}
        self._stirs: dict[World, bool] = {}

    def search(self) -> None:
        if self.upsets:
            super().search()

    def dormant(self, world: World) -> bool:
        return not world.rests[self.number].solved & self.upsets

    def _upset(self, outcome: MoveOutcome) -> bool:
        return bool(outcome.solved.get(self.number, 0) & self.upsets) or not outcome.world

    def inject(self, state: State, edge: SearchEdge | None) -> None:
        world = state[0]
        if not self.dormant(world):
            super().inject(state, edge)
            return
        if world not in self._stirs:
            self._stirs[world] = any(map(self._upset, world.outcomes.values()))
        for how, traffic in self._upset_moves(state) if self._stirs[world] else ():
            faulty = self.space.outcome(world, self.fault)
            assert faulty.world
            before = extend(edge, state, self.fault, faulty)
            outcome = self.space.outcome(faulty.world, how)
            self.follow(before, (faulty.world, state[1]), how, outcome, traffic)

    def _upset_moves(self, state: State) -> Iterator[tuple[How, Arrangement]]:
        for how, outcome, traffic in self.space.successors(state):
            if self._upset(outcome):
                yield how, traffic

    def sound_as(self, world: World) -> World | None:
        """The sound world that this is just like, if the fault lies dormant in it."""
        if world not in self._sound_as:
            sound = self.space.wiring.sound(world)
            self._sound_as[world] = sound if sound and self.dormant(sound) else None
        return self._sound_as[world]

    def knows(self, state: State) -> bool:
        return (
            super().knows(state) or (self.sound_as(state[0]), state[1]) in self.sound.search.covered
        )
