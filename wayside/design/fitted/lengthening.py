"""Makes a track of a plan long enough for the signal that it needs."""

from dataclasses import replace
from itertools import pairwise

from wayside.design.distances import Distances
from wayside.design.model import NoRoom, OpenEnd
from wayside.track.lowering import SAME_M
from wayside.track.plan import Diamond, Piece, Plan, Road


class NoApproach(NoRoom):
    """A train at the home signal of an automatic plant would be beyond an exit."""


def with_room(plan: Plan, lack: NoRoom, distances: Distances) -> Plan:
    """A real block that ends at a bumper then has a gap there, and dark track beyond it."""
    stretch, side = lack.stretch, lack.side
    end = stretch.ends.get(side)
    if end not in (OpenEnd.BUMPER, OpenEnd.EXIT):
        places = sorted([*stretch.xs.values(), *(x for x, _ in stretch.hand)])
        west, east = max(pairwise(places), key=lambda two: two[1] - two[0])
        x = stretch.xs[side] - side * 2 * SAME_M if side else (west + east) / 2
        return _lengthened(plan, stretch.road.name, stretch.on_road(x), 0, lack.more_m + 1)
    name, beyond_m = stretch.road.name, distances.points_m
    if isinstance(lack, NoApproach):
        return _lengthened(plan, name, stretch.xs[side], side, lack.more_m, dark=True)
    if lack.more_m > beyond_m:
        plan = _lengthened(plan, name, stretch.xs[side], side, lack.more_m - beyond_m)
    x = plan.roads[name].end(side)
    return _lengthened(plan, name, x, side, beyond_m, dark=end is OpenEnd.BUMPER)


def _lengthened(
    plan: Plan, name: str, x: float, side: int, more_m: float, dark: bool = False
) -> Plan:
    """With more track at one place on a road. If that is an end, `side` says which."""

    def moved(road: str, at: float) -> float:
        return at + more_m * (road == name and at > x + (side or 1) * SAME_M)

    new = Plan(tracks=plan.tracks, clearance_m=plan.clearance_m)
    for road in plan.roads.values():
        sites = [replace(site, x=moved(road.name, site.x)) for site in road.sites]
        new.roads[road.name] = replace(road, sites=sites, turnouts=[], ends={})
        for site, signal in ((s, n) for s in sites for names in s.signals.values() for n in names):
            new.signals[signal] = replace(plan.signals[signal], site=site)
    _stretch_road(new.roads[name], x, side, more_m, dark)
    for turnout in plan.turnouts.values():
        new.add_turnout(replace(turnout, x=moved(turnout.road, turnout.x)))
    for diamond in plan.diamonds:
        one, other = ((road, moved(road, at)) for road, at in diamond.places)
        new.diamonds.append(Diamond(diamond.name, (one, other)))
    return new


def _stretch_road(road: Road, x: float, side: int, more_m: float, dark: bool) -> None:
    def moved(at: float) -> float:
        """What is at an end of the road stays at that end."""
        return at + more_m * (at > x - side * SAME_M or at > road.east - SAME_M)

    pieces = [replace(each, west=moved(each.west), east=moved(each.east)) for each in road.pieces]
    if dark and side > 0:
        pieces[-1:] = replace(pieces[-1], east=x), Piece(road.name, x, x + more_m, ())
    elif dark:
        pieces[:1] = Piece(road.name, x, x + more_m, ()), replace(pieces[0], west=x + more_m)
    road.drawn = [point._replace(x=moved(point.x)) for point in road.drawn]
    road.signalling = [(moved(at), method) for at, method in road.signalling]
    road.pieces, road.east = pieces, road.east + more_m
