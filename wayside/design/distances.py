"""The lengths that a design goes by, all worked out from the plan's trains and its scale."""

from math import ceil, floor, log10

from wayside.design.model import Stretch
from wayside.design.plan_text import step_m
from wayside.district.bare import BarePlan
from wayside.track.plan import Road
from wayside.track.sections import SPARE_M, STAND_OFF_M
from wayside.units import show_length

BRAKING_MARGIN = 1.25
"""A block is laid out this much longer than the longest braking distance."""
LONGEST_BLOCK = 5
"""In usual blocks."""


class Distances:
    def __init__(self, bare: BarePlan) -> None:
        self._kinds, self._scale = bare.kinds, bare.proportions.scale
        self._step_m = step_m(bare.graph.plan, self._scale)
        self.clearance_m = bare.graph.plan.clearance_m
        self.points_m = max(0.6 * self.clearance_m, STAND_OFF_M + 1)
        """From a signal to the points that it faces."""
        self.near_m = 3 * self.clearance_m
        """A joint or a location of the plan that is so near a plant is taken to be meant for it."""
        self.shortest_train_m = min(kind.length_m for kind in bare.kinds)
        self.longest_train_m = max(kind.length_m for kind in bare.kinds) + SPARE_M

    def braking_m(self, from_mps: float, to_mps: float = 0.0) -> float:
        """For the train that needs most, on its service brake, stopping short of a signal."""
        return STAND_OFF_M + max(
            (min(kind.speed_mps, from_mps) ** 2 - to_mps**2) / (2 * kind.braking)
            for kind in self._kinds
        )

    def warning_m(self, road: Road) -> float:
        return BRAKING_MARGIN * self.braking_m(road.speed_mps)

    def block_m(self, road: Road) -> float:
        """A usual block gives room to stop, and holds any train."""
        return max(self.warning_m(road), self.longest_train_m + STAND_OFF_M)

    def rounded(self, stretch: Stretch, x: float, way: int = 0) -> float:
        """To a round measure: the nearest, or the next in one direction."""
        steps = round((stretch.on_road(x) - stretch.road.west) / self._step_m, 6)
        whole = {1: ceil(steps), 0: round(steps), -1: floor(steps)}[way]
        return x + (whole - steps) * self._step_m

    def show(self, length_m: float) -> str:
        return show_length(length_m, self._scale)

    def at_least(self, length_m: float) -> str:
        """For a cure. It is rounded up, so that a plan with just this length is long enough."""
        digit_m = self._scale * 10 ** (floor(log10(length_m / self._scale)) - 2)
        return f"at least {self.show(digit_m * ceil(round(length_m / digit_m, 6)))}"
