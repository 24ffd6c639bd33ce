"""Puts block signals at the gaps that a layout has, and no more of them than it needs."""

from collections.abc import Iterable

from wayside.design.distances import Distances
from wayside.design.fitted.gaps import Gaps
from wayside.design.model import DesignedSignal, OpenEnd, SignalRole, SignalSpot, Stretch
from wayside.design.spacing import Bound, Spacer
from wayside.track.sections import Sections


class FittedSpacer(Spacer):
    def __init__(
        self, stretch: Stretch, sections: Sections, distances: Distances, gaps: Gaps
    ) -> None:
        super().__init__(stretch, sections, distances)
        self._gaps = gaps

    def space(self) -> None:
        super().space()
        stretch = self._stretch
        if stretch.ends[1] is OpenEnd.RING and not self._stations:
            self._divide_lap(stretch.spots[0].x, stretch.spots[0].x + stretch.length_m)
        elif self._is_a_lap() and not self._stations:
            self._divide_lap(stretch.homes[-1].spot.x, stretch.homes[1].spot.x)
        # Track with no signal on it or into it needs no detector.
        stretch.dark |= not stretch.spots

    def _free_gaps(self, west: float, east: float) -> list[float]:
        """On a ring, either place may be a lap out."""
        stretch = self._stretch
        xs = (x + lap_m for x in self._gaps.for_signals(stretch) for lap_m in (0, stretch.length_m))
        return [x for x in xs if west < x < east and self._is_free(x)]

    def _may_add_at(self, x: float) -> bool:
        return self._is_free(x) and self._gaps.is_at(self._stretch, x)

    def _complete_given(self) -> None:
        """A signal that the layout lacks would stop no real train, so none is added for a pair."""

    def _ring_start(self) -> float:
        west, east = self._stretch.xs[-1], self._stretch.xs[1]
        return next(iter(self._free_gaps(west - 1, east)), west)

    def _divide(self, west: Bound, east: Bound, whole: bool) -> None:
        """A layout with signals of its own keeps its blocks as they are."""
        if not self._sections.graph.plan.signals:
            super()._divide(west, east, whole)

    def _divide_lap(self, west: float, east: float) -> None:
        """A train that goes round must have left its last block before it comes to it again. So
        each way needs a signal on the lap, a train's length from both ends if that can be."""
        stretch, middle = self._stretch, (west + east) / 2
        reach_m = max((east - west) / 2 - self._distances.longest_train_m, (east - west) / 6)

        def central(xs: Iterable[float]) -> float | None:
            near = (x for x in xs if abs(x - middle) <= reach_m)
            return min(near, key=lambda x: abs(x - middle), default=None)

        for way in stretch.ways:
            spots = {s.x + stretch.length_m * (s.x < west): s for s in stretch.spots if not s.plant}
            if central(x for x, spot in spots.items() if way in spot.signals) is not None:
                continue
            if (x := central(spots)) is not None:
                spots[x].signals[way] = DesignedSignal(
                    spots[x], way, SignalRole.BLOCK, absolute=False
                )
                continue
            x = central(self._free_gaps(west, east))
            if (x := super()._nearest_free(middle, west, east) if x is None else x) is not None:
                self._add(x, f"{stretch.key(-1)} lap")
        stretch.spots.sort(key=lambda spot: spot.x)

    def _nearest_free(self, x: float, west: float, east: float) -> float | None:
        stretch, least_m = self._stretch, self._block_m / 2
        others = [spot.x for spot in stretch.spots]
        apart = (
            g for g in self._free_gaps(west, east) if all(abs(g - o) >= least_m for o in others)
        )
        return min(apart, key=lambda gap: abs(gap - x), default=None)

    def _station_spot(self, west: float, east: float, side: int) -> SignalSpot:
        """At the first signal or gap beyond the station, short of halfway to the next switch."""
        stretch = self._stretch
        switch_x, turnout = [each for each in stretch.hand if west < each[0] < east][-(side > 0)]
        others = [side * (x - switch_x) / 2 for x, _ in stretch.hand if side * (x - switch_x) > 0]
        limit_m = min([*others, side * (stretch.xs[side] - switch_x)])
        places: dict[float, SignalSpot | None] = {
            x: None
            for x in self._gaps.for_signals(stretch)
            if all(abs(x - spot.x) > self._distances.points_m / 2 for spot in stretch.spots)
        }
        places |= {spot.x: spot for spot in stretch.spots}
        beyond = (x for x in places if 0 < side * (x - switch_x) < limit_m)
        if (x := min(beyond, key=lambda x: abs(x - switch_x), default=None)) is not None:
            spot = places[x] or self._add(x, f"station {turnout.name}")
            if not self._warned(spot):
                return spot
        return super()._station_spot(west, east, side)
