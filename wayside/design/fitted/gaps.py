"""Where a layout's real blocks end, and where among them a signal can stand."""

from functools import cache
from itertools import pairwise

from wayside.design.distances import Distances
from wayside.design.model import OpenEnd, Stretch
from wayside.design.stretches import edges_between
from wayside.track.graph import Edge, Graph, branches
from wayside.track.lowering import SAME_M

AT_GAP_M = 0.02
"""A place so near a gap is at it."""
_OFF_POINTS_M = 1.0


class Gaps:
    def __init__(self, graph: Graph, distances: Distances) -> None:
        self._graph, self._distances = graph, distances
        self.of = cache(self._find)

    def _find(self, stretch: Stretch) -> list[float]:
        """From west to east, with those at its ends."""
        edges = list(edges_between(self._graph, stretch, stretch.xs[-1], stretch.xs[1]))
        xs = [stretch.own(b.west) for a, b in pairwise(edges) if a.tracks[:1] != b.tracks[:1]]
        if stretch.ends[1] is OpenEnd.RING:
            return [stretch.xs[-1]] * (edges[0].tracks[:1] != edges[-1].tracks[:1]) + xs
        ends = ((-1, edges[0]), (1, edges[-1])) if edges else ()
        return sorted([*xs, *(stretch.xs[side] for side, edge in ends if _ends(edge, side))])

    def blocks(self, stretch: Stretch, one: float, other: float) -> set[str]:
        """The real blocks between two places, and "" if there is track with none."""
        edges = edges_between(self._graph, stretch, *sorted((one, other)))
        return {next(iter(edge.tracks), "") for edge in edges}

    def is_at(self, stretch: Stretch, x: float) -> bool:
        return any(abs(x - gap) < AT_GAP_M for gap in self.of(stretch))

    def cuts(self, stretch: Stretch, x: float) -> bool:
        """Whether a signal here would be inside a real block."""
        return not self.is_at(stretch, x) and any(self.blocks(stretch, x - AT_GAP_M, x + AT_GAP_M))

    def fouled(self, stretch: Stretch) -> list[tuple[float, float]]:
        """Where a train at a signal would be on a switch or a diamond, or foul of one."""
        clear_m, spans = self._distances.clearance_m, []
        for side, end in stretch.ends.items():
            reach_m = clear_m if end is OpenEnd.HAND_SWITCH else stretch.fouled_m.get(side, 0.0)
            reach_m = max(reach_m, _OFF_POINTS_M * (side in stretch.ports))
            if reach_m > max(stretch.length_m - SAME_M, _OFF_POINTS_M) and isinstance(
                stretch.ends[-side], OpenEnd
            ):
                # The plan ends short of the clearance point, but a train beyond it would foul.
                reach_m = max(reach_m, clear_m)
            if reach_m:
                spans.append((stretch.xs[side] - reach_m, stretch.xs[side] + reach_m))
        for x, turnout in stretch.hand:
            ends = x - turnout.way * _OFF_POINTS_M, x + turnout.way * clear_m
            spans.append((min(ends), max(ends)))
        return spans

    def near_bumper(self, stretch: Stretch, x: float) -> bool:
        bumpers = (stretch.xs[side] for side, end in stretch.ends.items() if end is OpenEnd.BUMPER)
        return any(abs(x - each) < self._distances.points_m / 2 for each in bumpers)

    def can_stand(self, stretch: Stretch, x: float) -> bool:
        return (
            stretch.xs[-1] - SAME_M < x < stretch.xs[1] + SAME_M
            and not self.near_bumper(stretch, x)
            and not any(west + SAME_M < x < east - SAME_M for west, east in self.fouled(stretch))
        )

    def for_signals(self, stretch: Stretch) -> list[float]:
        return [x for x in self.of(stretch) if self.can_stand(stretch, x)]


def _ends(edge: Edge, side: int) -> bool:
    """Whether its block goes no further, though the track does."""
    onward = branches(edge.legs[side], lambda link, _: not link.to.length_m)
    beyond = {link.to.edge.tracks[:1] for link, _ in onward if link.to.length_m}
    return bool(beyond) and edge.tracks[:1] not in beyond
