"""Puts block signals along each stretch of signalled track."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

from wayside.aspects import RESTRICTED_MPS
from wayside.design.distances import LONGEST_BLOCK, Distances
from wayside.design.model import DesignedSignal, NoRoom, OpenEnd, SignalRole, SignalSpot, Stretch
from wayside.design.routes import routes_of
from wayside.design.stretches import edges_between, switch_room
from wayside.errors import InputError
from wayside.track.lowering import SAME_M
from wayside.track.plan import Plan, SignalSite
from wayside.track.sections import Sections


class Bound(NamedTuple):
    """One end of a gap that is to be divided into blocks."""

    x: float
    key: str
    warned: bool
    """Whether it needs an approach signal at braking distance."""
    is_open: bool = False


def space_signals(stretch: Stretch, spacer: "Spacer", plan: Plan) -> None:
    if not stretch.inside and not stretch.dark:
        spacer.space()
    stretch.spots.sort(key=lambda spot: spot.x)
    for spot in stretch.spots:
        for way, names in spot.given.signals.items() if spot.given else ():
            if names:
                signal = spot.signals.setdefault(way, DesignedSignal(spot, way, SignalRole.BLOCK))
                signal.names, signal.heads = names, plan.signals[names[0]].heads
                if signal.role in (SignalRole.BLOCK, SignalRole.ENTERING):
                    signal.absolute = not all(plan.signals[name].permissive for name in names)
                if signal.role is SignalRole.ENTERING:
                    # The second train to a meet must be able to pass it at stop.
                    signal.absolute = False


class Spacer:
    def __init__(self, stretch: Stretch, sections: Sections, distances: Distances) -> None:
        self._stretch, self._sections, self._distances = stretch, sections, distances
        self._block_m = distances.block_m(stretch.road)
        self._barred = switch_room(stretch, distances)
        self._stations: list[tuple[SignalSpot, SignalSpot]] = []

    def space(self) -> None:
        stretch = self._stretch
        self._take_given()
        if stretch.ways[1:]:
            self._add_stations()
        else:
            self._guard_sidings()
        stretch.spots.sort(key=lambda spot: spot.x)
        ring = stretch.ends[1] is OpenEnd.RING
        if ring and not stretch.spots:
            self._add(self._ring_start(), stretch.key(-1))
        self._complete_given()
        if ring and stretch.ways[1:] and not self._stations:
            # The tumble-down must end somewhere.
            first = stretch.spots[0]
            for way in stretch.ways:
                first.signals[way] = DesignedSignal(first, way, SignalRole.HEADBLOCK)
        bounds = [Bound(spot.x, spot.key, self._warned(spot)) for spot in stretch.spots]
        if ring:
            bounds.append(bounds[0]._replace(x=bounds[0].x + stretch.length_m))
        for side in () if ring else (side for side in (-1, 1) if side not in stretch.homes):
            bumper = stretch.ends[side] is OpenEnd.BUMPER
            bound = Bound(stretch.xs[side], stretch.key(side), bumper, True)
            bounds.insert(0 if side < 0 else len(bounds), bound)
        for west, east in pairwise(bounds):
            if not any(w.x <= west.x and east.x <= e.x for w, e in self._stations):
                self._divide(west, east, whole=len(bounds) == 2)
        stretch.spots.sort(key=lambda spot: spot.x)
        self._add_overlaps()

    def _ring_start(self) -> float:
        return self._stretch.xs[-1]

    def _warned(self, spot: SignalSpot) -> bool:
        return any(signal.role is not SignalRole.BLOCK for signal in spot.signals.values())

    def _add(self, x: float, key: str, given: SignalSite | None = None) -> SignalSpot:
        stretch = self._stretch
        if x > stretch.xs[1] - SAME_M and stretch.ends[1] is OpenEnd.RING:
            x -= stretch.length_m
        spot = SignalSpot(stretch, x, key, given=given)
        for way in stretch.ways:
            if not (given and any(given.signals.values())):
                spot.signals[way] = DesignedSignal(spot, way, SignalRole.BLOCK, absolute=False)
        stretch.spots.append(spot)
        return spot

    def _is_free(self, x: float) -> bool:
        stretch, gap_m = self._stretch, self._distances.points_m / 2
        if stretch.ends[1] is OpenEnd.RING:
            x = stretch.xs[-1] + (x - stretch.xs[-1]) % stretch.length_m
        else:
            ends = {side: home.spot.x for side, home in stretch.homes.items()}
            if not ends.get(-1, stretch.xs[-1]) + gap_m < x < ends.get(1, stretch.xs[1]) - gap_m:
                return False
        near = any(abs(spot.x - x) < gap_m for spot in stretch.spots)
        return not near and not any(w + SAME_M < x < e - SAME_M for w, e in self._barred)

    def _may_add_at(self, x: float) -> bool:
        """For a signal that is useful, but not needed."""
        return self._is_free(x)

    def _take_given(self) -> None:
        """A location that stands by itself on the line is taken to be meant for signals."""
        stretch, distances = self._stretch, self._distances
        taken = [spot.given for spot in stretch.spots]
        for side, home in stretch.homes.items():
            if home.spot.given:
                self._refuse_against_current(home.spot.given, -side)
        for x, site in stretch.given:
            if any(site is each for each in taken):
                continue
            if any(site.signals.values()):
                self._refuse_misplaced(x, site)
                self._add(x, f"at {min(min(n) for n in site.signals.values() if n)}", site)
        for x, site in stretch.given:
            near = any(abs(home.spot.x - x) < distances.near_m for home in stretch.homes.values())
            within = any(west < x < east for west, east in stretch.stations)
            if not any(site.signals.values()) and not near and not within and self._may_add_at(x):
                self._add(x, f"at {site.location} {len(stretch.spots)}", site)

    def _refuse_misplaced(self, x: float, site: SignalSite) -> None:
        stretch, clear_m = self._stretch, self._distances.clearance_m
        for switch_x, turnout in stretch.hand:
            if SAME_M < turnout.way * (x - switch_x) < clear_m - SAME_M:
                raise InputError(
                    f"a train at this signal would foul switch {turnout.name}; move the signal to "
                    f"{self._distances.at_least(clear_m)} from it",
                    site.place,
                )
        for way in (way for way, names in site.signals.items() if names):
            self._refuse_against_current(site, way)
            ends = (side for side in (-1, 1) if abs(x - stretch.xs[side]) < SAME_M)
            if any(stretch.ends[side] is OpenEnd.BUMPER for side in ends):
                raise InputError(
                    f"signal {site.signals[way][0]} stands at the bumper of {stretch.road.name}; "
                    "put some track on each side of it",
                    site.place,
                )

    def _refuse_against_current(self, site: SignalSite, way: int) -> None:
        if site.signals[way] and way not in self._stretch.ways:
            raise InputError(
                f"signal {site.signals[way][0]} faces against the current of traffic; take it "
                f"out, or signal {self._stretch.road.name} both ways with 'apb'",
                site.place,
            )

    def _complete_given(self) -> None:
        """A signal of the plan gets an opposing one beside it, unless the plan has one near."""
        spots = self._stretch.spots
        for spot in (spot for spot in spots if spot.given and not spot.plant):
            for way in self._stretch.ways:
                near = (each.given for each in spots if abs(each.x - spot.x) < self._block_m)
                if not any(given and given.signals[way] for given in near):
                    signal = DesignedSignal(spot, way, SignalRole.BLOCK, absolute=False)
                    spot.signals.setdefault(way, signal)

    def _add_stations(self) -> None:
        """Each end has a headblock for trains that leave, and a signal for those that enter."""
        stretch, distances = self._stretch, self._distances
        spans = [[x - distances.points_m, y + distances.points_m] for x, y in stretch.stations]
        merged: list[list[float]] = []
        for west, east in sorted([*spans, *map(list, self._barred)]):
            if merged and west < merged[-1][1] + distances.points_m:
                merged[-1][1] = max(merged[-1][1], east)
            else:
                merged.append([west, east])
        for west, east in merged:
            if any(west < x < east for x, _ in stretch.stations):
                ends = self._station_end(west, east, -1), self._station_end(west, east, 1)
                self._stations.append(ends)
                self._barred.append((ends[0].x, ends[1].x))

    def _station_end(self, west: float, east: float, side: int) -> SignalSpot:
        spot = self._station_spot(west, east, side)
        spot.signals[side] = DesignedSignal(spot, side, SignalRole.HEADBLOCK)
        spot.signals[-side] = DesignedSignal(spot, -side, SignalRole.ENTERING, absolute=False)
        return spot

    def _station_spot(self, west: float, east: float, side: int) -> SignalSpot:
        stretch, distances = self._stretch, self._distances
        x = distances.rounded(stretch, east if side > 0 else west, side)
        switch_x, turnout = [each for each in stretch.hand if west < each[0] < east][-(side > 0)]
        reach_m = abs(x - switch_x) + distances.near_m
        near = [
            spot
            for spot in stretch.spots
            if -SAME_M < side * (spot.x - switch_x) < reach_m and not self._warned(spot)
        ]
        if not near and side * (stretch.xs[side] - x) < distances.points_m / 2:
            # On a ring, the signals at the next station need as much of the same track.
            ends = 2 if stretch.ends[side] is OpenEnd.RING else 1
            needed_m = ends * (distances.clearance_m + 2 * distances.points_m)
            raise NoRoom(
                f"{stretch.road.name} leaves no room for signals beyond switch {turnout.name}; "
                f"give it {distances.at_least(needed_m)} of track there",
                turnout.switch.place,
                stretch,
                side,
                needed_m,
            )
        spot = min(near, key=lambda each: abs(each.x - switch_x), default=None)
        return spot or self._add(x, f"station {turnout.name}")

    def _guard_sidings(self) -> None:
        """On a one-way track, a train that waits beside a siding does so at a signal."""
        stretch, way = self._stretch, self._stretch.ways[0]
        for station in stretch.stations:
            switch_x = station[way > 0]
            x = switch_x - way * (self._distances.clearance_m + 0.01)
            if self._may_add_at(x := self._distances.rounded(stretch, x, -way)):
                self._add(x, f"siding {next(t.name for at, t in stretch.hand if at == switch_x)}")

    def _is_station_track(self) -> bool:
        stretch = self._stretch
        edge = next(edges_between(self._sections.graph, stretch, stretch.xs[-1], stretch.xs[1]))
        beside = self._sections.of[edge.legs[1]][0].beside
        return len(stretch.homes) == 2 and bool(beside or stretch.road.speed_mps <= RESTRICTED_MPS)

    def _is_a_lap(self) -> bool:
        """Whether a train at one end would be routed back into it. Were it one block, that train
        would hold its own signal at stop."""
        homes = self._stretch.homes
        return len(homes) == 2 and any(route.exit is homes[-1] for route in routes_of(homes[1]))

    def _divide(self, west: Bound, east: Bound, whole: bool) -> None:
        """An approach signal stands a block from each end that needs one. The rest is shared."""
        block_m, length_m = self._block_m, east.x - west.x
        longest_m = LONGEST_BLOCK * block_m
        lap = whole and self._is_a_lap()
        if whole and not lap and length_m <= longest_m and self._is_station_track():
            return
        ways = self._stretch.ways
        warned = [bound for way, bound in ((-1, west), (1, east)) if bound.warned and way in ways]
        # Beyond an exit a train is ready to stop, so the first block there may be short.
        least_m = sum(block_m / 4 if b.is_open and not b.warned else block_m for b in (west, east))
        xs: list[float] = []
        if length_m >= least_m + block_m * (len(warned) - 1):
            xs = [west.x + block_m] * (west in warned) + [east.x - block_m] * (east in warned)
        elif length_m >= least_m or lap:
            xs = [(west.x + east.x) / 2]
        from_x = xs[0] if xs and west in warned else west.x
        to_x = xs[-1] if xs and east in warned else east.x
        count = ceil((to_x - from_x) / longest_m - SAME_M)
        if whole and not xs and not self._stretch.homes:
            count = max(count, 3 if length_m >= 3 * block_m else 2)
        xs += [from_x + (to_x - from_x) * number / count for number in range(1, count)]
        for number, x in enumerate(sorted(xs), 1):
            back = len(xs) + 1 - number
            from_west = west.warned if number == back else number < back
            key = f"{west.key} east {number}" if from_west else f"{east.key} west {back}"
            if (free := self._nearest_free(x, west.x, east.x)) is not None:
                self._add(free, key)

    def _nearest_free(self, x: float, west: float, east: float) -> float | None:
        stretch, rounded = self._stretch, self._distances.rounded
        # Rounding toward the middle leaves the blocks at the ends their full length.
        choices = [rounded(stretch, x, 1 if x - west < east - x else -1)]
        for low, high in self._barred:
            choices += rounded(stretch, low - 0.01, -1), rounded(stretch, high + 0.01, 1)
        free = (each for each in choices if west < each < east and self._is_free(each))
        return min(free, key=lambda each: abs(each - x), default=None)

    def _add_overlaps(self) -> None:
        """The two of a station are equally long, so the first train to come is the first in."""
        stretch, distances = self._stretch, self._distances
        ring = stretch.ends[1] is OpenEnd.RING
        for west, east in self._stations:
            usual_x = west.x - distances.warning_m(stretch.road)
            rooms_m = [west.x - distances.rounded(stretch, usual_x, -1)]
            for side, spot in ((-1, west), (1, east)):
                xs = [each.x for each in stretch.spots] + [stretch.xs[side]] * (not ring)
                gaps_m = (side * (x - spot.x) for x in xs)
                rooms_m += (m % stretch.length_m if ring else m for m in gaps_m)
            room_m = min(each for each in rooms_m if each > SAME_M)
            west.signals[1].overlap_m = east.signals[-1].overlap_m = room_m
