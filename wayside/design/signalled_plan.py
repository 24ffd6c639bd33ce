"""Writes a design's signals, track circuits and locations into a copy of the plan."""

from dataclasses import replace
from itertools import groupby

from wayside.design.joints import TrackCircuits
from wayside.design.model import Plant, Stretch
from wayside.track.lowering import SAME_M
from wayside.track.plan import Piece, Plan, Signal, SignalSite, Track


def switch_owners(
    plan: Plan, plants: list[Plant], stretches: list[Stretch], circuits: TrackCircuits
) -> dict[str, str]:
    """A hand-throw switch goes with its track circuit, or else with a switch that leads to it."""
    owners = {switch.name: plant.location for plant in plants for switch in plant.switches}
    for stretch in sorted(stretches, key=lambda each: each.dark):
        for x, turnout in stretch.hand:
            lengths = (each for each in circuits.lengths[stretch] if each.track)
            if nearest := min(lengths, key=lambda e: max(e.west - x, x - e.east), default=None):
                owners.setdefault(turnout.switch.name, circuits.owners[nearest.track])
    for turnout in plan.turnouts.values():
        parents = (owners.get(end.switch.name) for end in plan.roads[turnout.road].ends.values())
        usual = next(filter(None, parents), next(iter(circuits.owners.values())))
        owners.setdefault(turnout.switch.name, usual)
    return owners


def signalled_plan(
    plan: Plan, plants: list[Plant], stretches: list[Stretch], circuits: TrackCircuits
) -> Plan:
    new = Plan(diamonds=plan.diamonds, clearance_m=plan.clearance_m)
    for name, road in plan.roads.items():
        new.roads[name] = replace(road, pieces=[], sites=[], turnouts=[], ends={}, signalling=[])
    in_plants = {plant.location for plant in plants}
    for stretch in stretches:
        _add_pieces(new, stretch, circuits)
        _add_sites(new, stretch, in_plants)
    for road in new.roads.values():
        road.sites.sort(key=lambda site: site.x)
        road.pieces.sort(key=lambda piece: piece.west)
        runs = (list(run) for _, run in groupby(road.pieces, lambda piece: piece.tracks))
        road.pieces = [replace(run[0], east=run[-1].east) for run in runs]
    owners = switch_owners(plan, plants, stretches, circuits)
    powered = {switch.name for plant in plants for switch in plant.switches}
    switches = {
        name: replace(switch, location=owners[name], power=name in powered, hand=False)
        for name, switch in plan.switches.items()
    }
    for turnout in plan.turnouts.values():
        new.add_turnout(replace(turnout, switch=switches[turnout.switch.name]))
    return new


def _add_pieces(plan: Plan, stretch: Stretch, circuits: TrackCircuits) -> None:
    road = plan.roads[stretch.road.name]
    for length in circuits.lengths[stretch]:
        west = max(stretch.on_road(length.west), road.west)
        east = west + length.east - length.west
        east = road.east if east > road.east - SAME_M else east
        road.pieces.append(Piece(road.name, west, east, (length.track,) * bool(length.track)))
        if length.track:
            plan.tracks[length.track] = Track(
                length.track, circuits.owners[length.track], road.place
            )


def _add_sites(plan: Plan, stretch: Stretch, in_plants: set[str]) -> None:
    """A location of the plan that has no signals stays where it is, unless it now names a plant."""
    road = plan.roads[stretch.road.name]
    nothing: dict[int, tuple[str, ...]] = {1: (), -1: ()}
    for spot in stretch.spots:
        names = nothing | {way: signal.names for way, signal in spot.signals.items()}
        x = max(stretch.on_road(spot.x), road.west)
        site = SignalSite(spot.location, road.name, x, names, nothing, {}, road.place)
        road.sites.append(site)
        for way, signal in spot.signals.items():
            for name in signal.names:
                heads = signal.heads if name == signal.name else ()
                plan.signals[name] = Signal(name, site, way, not signal.absolute, heads)
    for x, given in stretch.given:
        if given.location not in in_plants and all(abs(x - s.x) > SAME_M for s in stretch.spots):
            road.sites.append(replace(given, typicals=nothing, settings={}))
