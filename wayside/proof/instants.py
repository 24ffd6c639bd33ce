"""Goals that are to hold at every instant, and not only at rest: no conflicting proceed aspects,
and no switch that moves under a train or a proceed aspect."""

from collections.abc import Collection, Sequence

from wayside.district.model import District
from wayside.proof.goals import POSITIONS, Goal
from wayside.proof.induction import Effort, Induction, OutOfEffort
from wayside.proof.logic import not_
from wayside.proof.machines import STANDING, Machines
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
    ) -> None:
        self.model = TimedModel(Machines(district), cell_map, locations)
        self.bad = {goal: self._ways_to_break(goal) for goal in goals}
        self.model.complete()
        self.induction = Induction(self.model, from_rest)

    def proves(self, goal: Goal, effort: Effort) -> bool:
        try:
            return all(self.induction.rules_out(bad, effort) for bad in self.bad[goal])
        except OutOfEffort:
            return False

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
