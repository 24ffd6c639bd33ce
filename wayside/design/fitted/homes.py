"""Finds the plants of a layout that is built, and puts their home signals at its gaps."""

from collections import defaultdict
from itertools import product
from math import inf
from typing import NamedTuple

from wayside.circuit.nodes import UnionFind
from wayside.design.distances import Distances
from wayside.design.fitted.gaps import AT_GAP_M, Gaps
from wayside.design.fitted.lengthening import NoApproach
from wayside.design.fitted.signals import PlanSignals
from wayside.design.model import OpenEnd, Plant, Stretch
from wayside.design.plants import (
    berth_parts,
    build_plants,
    is_slow,
    no_room,
    open_rings,
    room_between_homes_m,
    signal_sites,
)
from wayside.design.stretches import home_distance_m, switch_room
from wayside.track.plan import SignalSite
from wayside.track.sections import SPARE_M, STAND_OFF_M, Sections


class _Choice(NamedTuple):
    """The places of a stretch's home signals. The least choice is the best."""

    cramped: bool
    """Whether a train that should wait between them could not."""
    cuts: int
    """How many of them are inside real blocks."""
    lost: int
    """How many of the plan's signal sites would be within the plants."""
    lacking: int
    """How many of the home signals the layout does not have."""
    slivers: int
    """How many are in track with no block, near a gap that could serve."""
    shortness_m: float
    xs: tuple[float, float]

    @property
    def room_m(self) -> float:
        return -self.shortness_m


class FittedHomes:
    def __init__(self, gaps: Gaps, signals: PlanSignals, distances: Distances) -> None:
        self._gaps, self._signals, self._distances = gaps, signals, distances
        self._chosen: dict[Stretch, _Choice | None] = {}

    def plants(self, stretches: list[Stretch], sections: Sections) -> list[Plant]:
        for stretch in (each for each in stretches if each.ports):
            choice = self._chosen[stretch] = self._choose(stretch)
            stretch.inside = len(stretch.ports) == 2 and not self._divides(stretch, choice)
        self._open_passing_tracks(stretches, sections)
        open_rings(stretches, self._distances)
        for stretch in stretches:
            if stretch.inside:
                self._signals.leave_out_all(stretch)
            else:
                self._signals.bring_to_gaps(stretch, *self._xs(stretch))
        plants = build_plants(stretches, self._place, self._is_minor)
        for home in (home for plant in plants if plant.automatic for home in plant.homes):
            stretch = home.stretch
            near = abs(home.spot.x - stretch.xs[-home.way]) < self._distances.points_m
            if near and stretch.ends[-home.way] is OpenEnd.EXIT:
                cause = f"{stretch.road.name} has no track on which trains can ask for a signal"
                more_m = self._distances.warning_m(stretch.road)
                raise NoApproach(cause, stretch.road.place, stretch, -home.way, more_m)
        return plants

    def _places(self, stretch: Stretch, side: int) -> list[float]:
        """The first gap, the plan's first signal, and where a home signal usually stands."""
        end_x, near_m = stretch.xs[side], self._distances.near_m
        if side not in stretch.ports:
            return [end_x]
        limits_m = [abs(x - end_x) for x, _ in stretch.hand]
        if stretch.stations:  # A station has signals of its own, beyond its switches.
            rooms = switch_room(stretch, self._distances)
            limits_m += (abs(x - end_x) - self._distances.points_m for room in rooms for x in room)
        limit_m = min(limits_m, default=inf)

        def first(xs: list[float]) -> list[float]:
            return [x for x in xs[::-side][:1] if abs(x - end_x) < limit_m]

        gap = first(self._gaps.for_signals(stretch))
        site = first([x for x, _ in signal_sites(stretch)])
        if gap and site and side * (gap[0] - site[0]) > near_m:
            site = []
        usual = end_x - side * home_distance_m(stretch, side, self._distances)
        return [*gap, *site, *[usual] * self._has_room(stretch, side, usual)]

    def _has_room(self, stretch: Stretch, side: int, x: float) -> bool:
        """A real block is not cut for the sake of a stub too short to hold a car."""
        beyond_m, points_m = side * (x - stretch.xs[-side]), self._distances.points_m
        stub = stretch.ends[-side] is OpenEnd.BUMPER and not stretch.hand
        needed_m = points_m + STAND_OFF_M if stub and self._gaps.cuts(stretch, x) else points_m / 2
        return beyond_m >= needed_m

    def _is_sliver(self, stretch: Stretch, x: float) -> bool:
        gaps = self._gaps
        if gaps.is_at(stretch, x) or _site_at(stretch, x):
            return False
        near = (abs(gap - x) < self._distances.near_m for gap in gaps.for_signals(stretch))
        return any(near)

    def _choose(self, stretch: Stretch, wanted_m: float = 0.0) -> _Choice | None:
        least_m = self._distances.points_m / 2 if len(stretch.ports) == 2 else -AT_GAP_M
        choices = []
        for west, east in product(self._places(stretch, -1), self._places(stretch, 1)):
            homes = {side: x for side, x in ((-1, west), (1, east)) if side in stretch.ports}
            sites = {side: _site_at(stretch, x) for side, x in homes.items()}
            choice = _Choice(
                east - west < wanted_m - AT_GAP_M,
                sum(self._gaps.cuts(stretch, x) for x in homes.values()),
                sum(not west - AT_GAP_M < x < east + AT_GAP_M for x, _ in signal_sites(stretch)),
                sum(not (site and site.signals[side]) for side, site in sites.items()),
                sum(self._is_sliver(stretch, x) for x in homes.values()),
                west - east,
                (west, east),
            )
            choices += [choice] * (choice.room_m >= least_m)
        return min(choices, default=None)

    def _divides(self, stretch: Stretch, choice: _Choice | None) -> bool:
        """Whether the track between two appliances is to have home signals, and part two plants."""
        gaps, distances = self._gaps, self._distances
        if choice is None or stretch.hand:
            return bool(stretch.hand)
        if choice.cuts:
            return choice.room_m >= distances.longest_train_m and self._has_foul_gap(stretch)
        if len(signal_sites(stretch)) > choice.lost:
            at_gaps = all(gaps.is_at(stretch, x) for x in choice.xs)
            return at_gaps or choice.room_m >= distances.shortest_train_m
        return choice.room_m >= distances.longest_train_m

    def _has_foul_gap(self, stretch: Stretch) -> bool:
        """Such a gap was meant to end a switch's block, and is only too near to it."""
        return len(self._gaps.of(stretch)) > len(self._gaps.for_signals(stretch))

    def _open_passing_tracks(self, stretches: list[Stretch], sections: Sections) -> None:
        """Each gets room for a train to wait, if that cuts no real block. One is cut only if it
        has the track beside it too, or if its gap is foul of a switch."""
        distances = self._distances
        train_m, yards = distances.shortest_train_m + SPARE_M, self._in_yards(stretches)
        for parts in berth_parts(stretches, sections, distances):
            choices = (self._chosen.get(each) for each in parts if not each.inside)
            if any(not each or each.room_m >= train_m or not each.lacking for each in choices):
                continue
            for stretch in sorted(parts, key=lambda each: -room_between_homes_m(each, distances)):
                room_m = room_between_homes_m(stretch, distances)
                may_cut = stretch in yards or self._has_foul_gap(stretch)
                choice = self._choose(stretch, min(room_m, train_m))
                if choice and choice.cuts and not may_cut:
                    choice = self._choose(stretch)
                if choice and room_m >= distances.points_m and (may_cut or not choice.cuts):
                    self._chosen[stretch], stretch.inside = choice, False
                    break

    def _one_block(self, stretch: Stretch) -> str:
        """The real block that has the whole of it and the appliances at its ends, if one has."""
        if self._gaps.of(stretch) or len(stretch.ports) < 2:
            return ""
        return next(iter(self._gaps.blocks(stretch, *stretch.xs.values())), "")

    def _in_yards(self, stretches: list[Stretch]) -> set[Stretch]:
        """Those on a ring of track that is all in one real block."""
        blocks: dict[str, list[Stretch]] = defaultdict(list)
        for stretch in (each for each in stretches if len(each.ports) == 2):
            blocks[self._one_block(stretch)].append(stretch)
        touching = [each for each in blocks.pop("", []) if each.length_m < AT_GAP_M]
        found = set()
        for stretch, others in ((one, each) for each in blocks.values() for one in each):
            joined = UnionFind()
            for other in (each for each in (*others, *touching) if each is not stretch):
                joined.join(*(port.appliance.name for port in other.ports.values()))
            if len({joined.root(port.appliance.name) for port in stretch.ports.values()}) == 1:
                found.add(stretch)
        return found

    def _xs(self, stretch: Stretch) -> tuple[float, float]:
        if not stretch.ports:
            return stretch.xs[-1], stretch.xs[1]
        if choice := self._chosen[stretch]:
            return choice.xs
        raise no_room(stretch, next(iter(stretch.ports)), self._distances)

    def _place(self, stretch: Stretch, side: int) -> tuple[float, SignalSite | None]:
        x = self._xs(stretch)[side > 0]
        return x, _site_at(stretch, x)

    def _is_minor(self, stretch: Stretch) -> bool:
        """Track to a bumper needs no detector, if trains go into it on sight."""
        return is_slow(stretch) or not any(self._gaps.blocks(stretch, *self._xs(stretch)))


def _site_at(stretch: Stretch, x: float) -> SignalSite | None:
    return next((site for at, site in signal_sites(stretch) if abs(at - x) < AT_GAP_M), None)
