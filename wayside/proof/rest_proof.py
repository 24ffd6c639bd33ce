"""Puts each goal to the formula of a district's states of rest.

A goal at one signal seldom rests on circuits far away, and a solver is slow to answer anything once
it holds a large district. So it is first told only of the locations near the goal. What no state
of those can break, no state of the whole can. Any other goal is put to the whole district.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property

from wayside.aspects import PROCEED
from wayside.district.model import District
from wayside.proof.answers import Coverage, Proof
from wayside.proof.goals import Goal
from wayside.proof.logic import not_
from wayside.proof.rest import RestModel
from wayside.proof.solver import SatSolver
from wayside.safety.cells import CellMap

GROUP_RELAYS = 250
"""Neighbouring locations are taken together until they have so many."""

Tell = Callable[[str], None]


class RestProof:
    def __init__(self, district: District, cell_map: CellMap) -> None:
        self.model, self._district = RestModel(district, cell_map), district
        self._sound = not_(self.model.damaged)
        self._feeders: dict[str, dict[str, None]] = defaultdict(dict)
        for line in district.lines.values():
            self._feeders[line.receiver][line.feeder] = None
        self._facts: dict[str, list[int]] = {}

    @cached_property
    def solver(self) -> SatSolver:
        """One that requires the whole district to be at rest."""
        return self._solver_of(self._district.locations)

    def run(self, at: Collection[str] = (), tell: Tell = lambda text: None) -> Proof:
        """If some locations are given, only the goals that concern those."""
        breaches, proof = self.model.breaches, Proof(self._district.name, at)
        goals: dict[str, list[Goal]] = defaultdict(list)
        for goal in breaches.goals():
            locations = breaches.locations(goal)
            if at and locations.isdisjoint(at):
                continue
            if SatSolver(self.model.logic).allows(breaches.could_arise(goal)):
                proof.goals.append(goal)
                proof.apart.update([goal] * (len(locations) > 1))
                goals[min(locations.intersection(at) or locations)].append(goal)
        done = 0
        for group in self._groups(at):
            solver = self._near(group)
            for goal in (goal for location in group for goal in goals[location]):
                tell(f"{done:,} of {len(proof.goals):,} goals tried at rest")
                self._try(goal, solver, proof)
                done += 1
            proof.rests &= solver.allows(self._sound)
            proof.never_proceed += self._never_proceed(solver, group)
        proof.asked[Coverage.BROKEN], proof.asked[Coverage.SOUND] = {*proof.goals}, {*proof.goals}
        if not proof.rests:
            return Proof(proof.district, at, proof.goals, proof.asked, rests=False)
        return proof

    def _try(self, goal: Goal, near: SatSolver, proof: Proof) -> None:
        broken = self.model.breaches.broken(goal)
        for coverage, given in ((Coverage.BROKEN, ()), (Coverage.SOUND, (self._sound,))):
            if goal in proof.proved[Coverage.BROKEN] or not near.allows(broken, *given):
                proof.proved[coverage].add(goal)
            elif not self.solver.allows(broken, *given):
                proof.proved[coverage].add(goal)
                proof.rests &= self._whole_rests

    @cached_property
    def _whole_rests(self) -> bool:
        return self.solver.allows(self._sound)

    def _never_proceed(self, solver: SatSolver, group: Collection[str]) -> Iterator[str]:
        shows = self.model.breaches.shows
        masts = (mast for mast in self._district.graph.masts if mast.location in group)
        left = {mast: shows(mast, PROCEED) for mast in masts}
        for literal in left.values():
            solver.number(literal)
        while left:
            mast = next(iter(left))
            if solver.allows(left.pop(mast), self._sound):
                true = solver.truth()
                left = {each: literal for each, literal in left.items() if not true(literal)}
            else:
                yield mast.name

    def _groups(self, at: Collection[str]) -> Iterator[list[str]]:
        locations = self._district.locations
        left = dict.fromkeys(at or locations)
        while left:
            group, relays = list[str](), 0
            while left and relays < GROUP_RELAYS:
                beside = (each for name in group for each in self._feeders[name] if each in left)
                group.append(name := next(beside, next(iter(left))))
                relays += len(locations[name].relays)
                del left[name]
            yield group

    def _near(self, group: Iterable[str]) -> SatSolver:
        """Of a group, and the locations that feed its lines."""
        near = dict.fromkeys(each for name in group for each in (name, *self._feeders[name]))
        return self.solver if len(near) == len(self._district.locations) else self._solver_of(near)

    def _solver_of(self, locations: Iterable[str]) -> SatSolver:
        solver = SatSolver(self.model.logic)
        for location in locations:
            if location not in self._facts:
                self._facts[location] = list(self.model.at_rest(location))
            for fact in self._facts[location]:
                solver.require(fact)
        return solver
