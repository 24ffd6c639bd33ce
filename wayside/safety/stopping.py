"""How far and for how long a train runs on after the signal ahead of it is taken away.

A driver who sees the signal brakes at once. One who has passed an approach is ready to stop at it,
seen or not. But one who has passed a clear, or any other aspect that does not call for a stop at
the next signal, is *unwarned*, and learns nothing until the signal is within the district's
sighting distance. If the train cannot stop in that distance, it may still be coming long after the
signal was taken away, and the slower it is, the longer that takes.
"""

from collections.abc import Iterator
from itertools import islice
from math import sqrt

from wayside.aspects import PROMISING
from wayside.district.model import District, TrainKind
from wayside.safety.view import aspects_of
from wayside.track.graph import Link, Mast, branches
from wayside.track.routes import routes_from
from wayside.trains.motion import EMERGENCY

MOST_ROUTES = 64
"""Of the routes from one signal, only so many are followed one by one."""


def emergency_stop_m(speed_mps: float, braking: float) -> float:
    return speed_mps**2 / (2 * EMERGENCY * braking)


def time_to_stop_ms(district: District, mast: Mast, limit_mps: float) -> int:
    """From the taking away of this signal until every train that could overrun it has stopped."""
    unseen_m = _unseen_m(district, mast)
    seconds = 0.0
    for kind in district.traffic.kinds:
        top_mps = min(kind.speed_mps, limit_mps)
        seconds = max(seconds, top_mps / kind.braking)
        slowest_mps = sqrt(2 * EMERGENCY * kind.braking * district.sighting_m)
        if unseen_m and slowest_mps <= top_mps:
            # The time is convex in the speed on each side of the most that a train can reach from
            # a stand, so it is longest at one of these three.
            reached_mps = min(max(sqrt(2 * kind.acceleration * unseen_m), slowest_mps), top_mps)
            for speed in (slowest_mps, reached_mps, top_mps):
                seconds = max(seconds, _running_s(kind, speed, unseen_m) + speed / kind.braking)
    return round(1000 * seconds)


def overrun_reach_m(district: District, mast: Mast, limit_mps: float) -> float:
    """How far from this signal a train may be when it is taken away, and still overrun it."""
    needs_m = max(
        emergency_stop_m(min(kind.speed_mps, limit_mps), kind.braking)
        for kind in district.traffic.kinds
    )
    if needs_m < district.sighting_m:
        return needs_m
    return max(needs_m, district.sighting_m + _unseen_m(district, mast))


def _running_s(kind: TrainKind, speed_mps: float, distance_m: float) -> float:
    """The longest that a train takes over this distance, if it gains this speed and keeps it."""
    first_mps = sqrt(max(0.0, speed_mps**2 - 2 * kind.acceleration * distance_m))
    gaining_m = (speed_mps**2 - first_mps**2) / (2 * kind.acceleration)
    return (speed_mps - first_mps) / kind.acceleration + (distance_m - gaining_m) / speed_mps


def _unseen_m(district: District, mast: Mast) -> float:
    """How far an unwarned train can run before it sights this signal, by the longest route."""
    lengths_m = [district.sighting_m]
    for other, shortest_m in _masts_in_rear(mast):
        if _can_leave_unwarned(district, other):
            lengths_m.append(shortest_m)
            for route in islice(routes_from(other), MOST_ROUTES):
                if any(link.start is route.links[-1].to for link in mast.links):
                    lengths_m.append(sum(link.to.length_m for link in route.links))
    return max(lengths_m) - district.sighting_m


def _masts_in_rear(mast: Mast) -> Iterator[tuple[Mast, float]]:
    """The last that a train passes before this one, by every route, and how far back each is."""

    def follows(link: Link, distance_m: float) -> bool:
        return not link.reverse.masts

    for leg in (link.start for link in mast.links):
        for link, distance_m in branches(leg.reverse, follows):
            yield from ((other, leg.length_m + distance_m) for other in link.reverse.masts)


def _can_leave_unwarned(district: District, mast: Mast) -> bool:
    circuits = district.locations[mast.location]
    return any(aspects_of(circuits, name).intersection(PROMISING) for name in mast.signals)
