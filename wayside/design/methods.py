"""Which method of signalling holds where, and so which switches are worked by power."""

from wayside.errors import InputError
from wayside.track.plan import UNSIGNALLED, Plan, Road, Turnout


class Methods:
    """A branch that says nothing for itself takes the method of the track that it leaves."""

    def __init__(self, plan: Plan, usual: str) -> None:
        self._plan, self._usual = plan, usual
        self._inherited: dict[str, str] = {}
        # In the plan's order a road usually comes after its parent, so this does not go deep.
        for road in plan.roads.values():
            self._of_road(road)

    def at(self, road: Road, x: float) -> str:
        said = [method for from_x, method in road.signalling if from_x <= x]
        return said[-1] if said else self._of_road(road)

    def is_powered(self, turnout: Turnout) -> bool:
        """Under CTC; and under any method, where two signalled tracks meet."""
        switch, branch = turnout.switch, self._plan.roads[turnout.branch]
        joins = self.at(branch, branch.end(-turnout.leaves)) != UNSIGNALLED
        if switch.hand and joins:
            raise InputError(
                f"switch {switch.name} is thrown by hand, but leads on to {branch.name}, which is "
                f"signalled; take out 'hand', or write 'unsignalled:' first in {branch.name} and "
                "give it no signal",
                switch.place,
            )
        return switch.power or joins or (self._at_turnout(turnout) == "ctc" and not switch.hand)

    def _at_turnout(self, turnout: Turnout) -> str:
        return self.at(self._plan.roads[turnout.road], turnout.x)

    def _of_road(self, road: Road) -> str:
        if road.name not in self._inherited:
            self._inherited[road.name] = self._usual  # For a ring of branches.
            self._inherited[road.name] = self._inherit(road)
        return self._inherited[road.name]

    def _inherit(self, road: Road) -> str:
        joins = [road.ends[side] for side in (-1, 1) if side in road.ends]
        parents = [each for each in joins if each.road != road.name]
        methods = [each for each in map(self._at_turnout, parents) if each != UNSIGNALLED]
        method = "ctc" if "ctc" in methods else next(iter(methods), self._usual)
        if any(any(site.signals.values()) for site in road.sites) or not parents:
            return method
        if not methods or any(each.switch.hand for each in joins):
            return UNSIGNALLED
        powered = method == "ctc" or any(each.switch.power for each in joins)
        return method if powered or self._is_running_track(road, method) else UNSIGNALLED

    def _is_running_track(self, road: Road, method: str) -> bool:
        """Whether it is more than a siding, a spur, or a crossover between one-way tracks."""
        if road.exits:
            return True
        if len(road.ends) < 2:
            return False
        west, east = road.ends[-1], road.ends[1]
        if west.road == east.road:
            return west.way == east.way
        roads = self._plan.roads
        if UNSIGNALLED in map(self._at_turnout, (west, east)):
            return False
        return not (method == "abs" and roads[west.road].one_way and roads[east.road].one_way)
