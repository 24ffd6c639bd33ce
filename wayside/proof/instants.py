"""Goals that are to hold at every instant, and not only at rest: no conflicting proceed aspects,
and no switch that moves under a train or a proceed aspect."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

from wayside.district.model import District
from wayside.proof.goals import POSITIONS, Goal
from wayside.proof.induction import Effort, Induction, OutOfEffort
from wayside.proof.invariant import cubes_of, rules_out
from wayside.proof.logic import not_
from wayside.proof.machines import STANDING, StateMachines
from wayside.proof.timed import TimedModel
from wayside.safety.cells import CellMap


class InstantProof:
    """Of some goals, on the circuits of some locations."""

    def __init__(
        self,
        district: District,
        cell_map: CellMap,
        locations: Collection[str],
        goals: Sequence[Goal],
        from_rest: bool = True,
        prompt: bool = False,
    ) -> None:
        self.model = TimedModel(StateMachines(district, prompt), cell_map, locations)
        self.bad = {goal: self._ways_to_break(goal) for goal in goals}
        self.model.complete()
        self._from_rest = from_rest
        self._again = (
            None
            if prompt
            else cache(partial(InstantProof, district, cell_map, locations, goals, from_rest, True))
        )
        self._by_again: set[Goal] = set()

    @cached_property
    def induction(self) -> Induction:
        return Induction(self.model, self._from_rest)

    def outline(self) -> Hashable:
        """All that a proof goes by, with no names. It must be asked for before any is begun."""
        model = self.model
        timers = tuple(
            (
                timer.ms,
                model.running(timer),
                *(model.pending[s] for s in shifts if s.delay is timer),
            )
            for machine, _, _ in model.machines_latched()
            for shifts in [machine.shifts]
            for timer in machine.timers
        )
        bad = tuple(map(tuple, self.bad.values()))
        return tuple(model.logic.gates), tuple(model.next.items()), timers, bad, self._from_rest

    def confirm(self, goals: Iterable[Goal]) -> None:
        """Check again that what has been proved does rule these goals' bad states out."""
        if self._again and self._by_again:
            self._again().confirm(self._by_again)
        goals = [goal for goal in goals if goal not in self._by_again]
        cubes = cubes_of(self.model, self.induction.proved)
        if not rules_out(self.model, cubes, (bad for goal in goals for bad in self.bad[goal])):
            raise AssertionError("a proof for every instant does not stand up to its check")

    def proves(self, goal: Goal, effort: Effort) -> bool:
        """Failing that, it tries again with as much effort, and counts on relays to pick up
        promptly as well. That leaves many more guesses to try, and few circuits need it."""
        second = replace(effort)
        with suppress(OutOfEffort):
            if all(self.induction.rules_out(bad, effort) for bad in self.bad[goal]):
                return True
        if self._again and self._again().proves(goal, second):
            self._by_again.add(goal)
        return goal in self._by_again

    def _ways_to_break(self, goal: Goal) -> list[int]:
        logic, breaches, reads = self.model.logic, self.model.breaches, self.model.now.reads
        if goal.rule != "locking":
            return [breaches.broken(goal)]
        [name] = goal.names
        at = self.model.district.plan.switches[name].location
        starts = logic.any(
            logic.and_(
                reads(at, f"motor {name}", to), not_(reads(at, f"stroke {name}", to, f"to {to}"))
            )
            for to in POSITIONS
        )
        moves = reads(at, f"points {name}", "open")
        under_proceed = (breaches.leads_over(mast, name) for mast in breaches.masts_over(name))
        return [
            logic.and_(starts, breaches.under_train(name, STANDING)),
            *(logic.and_(moves, each) for each in under_proceed),
        ]
