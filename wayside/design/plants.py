"""Groups the appliances into plants, and puts a home signal at each way in."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from wayside.aspects import RESTRICTED_MPS
from wayside.circuit.nodes import UnionFind
from wayside.design.distances import Distances
from wayside.design.model import (
    POINTS,
    Appliance,
    DesignedSignal,
    NoRoom,
    OpenEnd,
    Plant,
    PlantTrack,
    Port,
    SignalRole,
    SignalSpot,
    Stretch,
)
from wayside.design.stretches import edges_between, home_distance_m, switch_room
from wayside.errors import InputError
from wayside.track.lowering import SAME_M
from wayside.track.plan import SignalSite
from wayside.track.sections import Section, Sections


def find_plants(stretches: list[Stretch], sections: Sections, distances: Distances) -> list[Plant]:
    passing = _passing(stretches, sections, distances)
    for stretch in stretches:
        stretch.inside = _is_inside(stretch, stretch in passing, distances)
    open_rings(stretches, distances)
    return build_plants(
        stretches, lambda s, side: _home_place(s, side, sections, distances), is_slow
    )


def build_plants(
    stretches: list[Stretch],
    place: Callable[[Stretch, int], tuple[float, SignalSite | None]],
    is_minor: Callable[[Stretch], bool],
) -> list[Plant]:
    """`place` says where the home signal at one end of a stretch stands, and `is_minor` whether
    track to a bumper can do without signals."""
    plants = _group(stretches)
    plant_of = {appliance: plant for plant in plants for appliance in plant.appliances}
    for stretch in stretches:
        if stretch.inside:
            track = PlantTrack(stretch, stretch.xs, dict(stretch.ports))
            plant_of[stretch.ports[1].appliance].add_track(track)
            continue
        for side, port in stretch.ports.items():
            _add_home(stretch, side, plant_of[port.appliance], *place(stretch, side))
        stretch.dark |= _is_spur(stretch, plant_of) and is_minor(stretch)
    for plant in plants:
        _refuse_change_of_method(plant)
    return plants


def signal_sites(stretch: Stretch) -> list[tuple[float, SignalSite]]:
    return [(x, site) for x, site in stretch.given if any(site.signals.values())]


def room_between_homes_m(stretch: Stretch, distances: Distances) -> float:
    """Between the home signals that it would have."""
    return stretch.length_m - sum(home_distance_m(stretch, s, distances) for s in stretch.ports)


def berth_parts(
    stretches: list[Stretch], sections: Sections, distances: Distances
) -> Iterator[list[Stretch]]:
    """The stretches of each passing track that is long enough for a train."""
    on: dict[Section, dict[Stretch, None]] = defaultdict(dict)
    for stretch in stretches:
        for edge in edges_between(sections.graph, stretch, stretch.xs[-1], stretch.xs[1]):
            for leg in edge.legs.values():
                on[sections.of[leg][0]][stretch] = None
    for berth in (each for each in sections.berths if each.room_m >= distances.shortest_train_m):
        yield [stretch for section in berth.sections for stretch in on[section]]


def _passing(stretches: list[Stretch], sections: Sections, distances: Distances) -> set[Stretch]:
    """Those without which a train would have no room to wait in some passing track."""
    found: set[Stretch] = set()
    for parts in berth_parts(stretches, sections, distances):
        if all(room_between_homes_m(each, distances) < distances.longest_train_m for each in parts):
            found.update(parts)
    return found


def _is_inside(stretch: Stretch, passing: bool, distances: Distances) -> bool:
    """Track between two appliances is within one plant if the longest train could not wait on it.
    But a passing track keeps its signals, if there is room for them."""
    if len(stretch.ports) < 2 or signal_sites(stretch) or stretch.hand:
        return False
    needed_m = distances.points_m if passing else distances.longest_train_m
    return room_between_homes_m(stretch, distances) < needed_m


def open_rings(stretches: list[Stretch], distances: Distances) -> None:
    """No route may come twice to one appliance, so a ring or a reversing loop needs signals."""
    inside = {port: each for each in stretches if each.inside for port in each.ports.values()}
    for start in list(inside):
        while start in inside and (ring := _way_back(start, inside)):
            longest = max(ring, key=lambda each: room_between_homes_m(each, distances))
            if (short_m := distances.points_m - room_between_homes_m(longest, distances)) > 0:
                raise NoRoom(
                    f"{longest.road.name} leads from {start.appliance} back to it, with no room "
                    f"for signals on the way; make it {distances.at_least(short_m)} longer",
                    longest.road.place,
                    longest,
                    0,
                    short_m,
                )
            longest.inside = False
            for port in longest.ports.values():
                del inside[port]


def _way_back(start: Port, inside: dict[Port, Stretch]) -> list[Stretch]:
    diamonds = {crossing.diamond for crossing in start.appliance.crossings}
    ways: dict[Port, list[Stretch]] = {start: []}
    leaving = [start]
    for port in leaving:
        if stretch := inside.get(port):
            far = stretch.ports[1 if stretch.ports[-1] == port else -1]
            way, appliance = [*ways[port], stretch], far.appliance
            if appliance is start.appliance or diamonds & {c.diamond for c in appliance.crossings}:
                return way
            for onward in (each for each in far.onward if each not in ways):
                ways[onward] = way
                leaving.append(onward)
    return []


def _group(stretches: list[Stretch]) -> list[Plant]:
    joined = UnionFind()
    appliances = dict.fromkeys(port.appliance for s in stretches for port in s.ports.values())
    for appliance in appliances:
        if appliance.turnout:
            joined.join(appliance.name, f"switch {appliance.turnout.switch.name}")
        for crossing in appliance.crossings:
            joined.join(appliance.name, f"diamond {crossing.diamond.places}")
    for stretch in stretches:
        if stretch.inside:
            joined.join(*(port.appliance.name for port in stretch.ports.values()))
    groups: dict[str, list[Appliance]] = defaultdict(list)
    for appliance in appliances:
        groups[joined.root(appliance.name)].append(appliance)
    return [Plant(group) for group in groups.values()]


def _add_home(
    stretch: Stretch, side: int, plant: Plant, x: float, given: SignalSite | None
) -> None:
    port = stretch.ports[side]
    if any(side * (x - spot.x) < SAME_M for spot in stretch.spots):
        raise InputError(
            f"the signals between {stretch.ports[-side].appliance} and {port.appliance} leave no "
            "track circuit between the two; take them out, so that the two make one interlocking",
            given.place if given else port.appliance.place,
        )
    spot = SignalSpot(stretch, x, port.key, given=given, plant=plant)
    home = stretch.homes[side] = spot.signals[side] = DesignedSignal(spot, side, SignalRole.HOME)
    stretch.spots.append(spot)
    plant.homes.append(home)
    xs = {side: stretch.xs[side], -side: x}
    plant.add_track(PlantTrack(stretch, xs, {side: port, -side: home}))


def _home_place(
    stretch: Stretch, side: int, sections: Sections, distances: Distances
) -> tuple[float, SignalSite | None]:
    """At a signal of the plan if one is near, or else at a joint of the plan, or as is usual."""
    end_x, appliance = stretch.xs[side], stretch.ports[side].appliance
    least_m, usual_m = stretch.fouled_m[side], home_distance_m(stretch, side, distances)
    limits_m = [abs(x - end_x) for room in switch_room(stretch, distances) for x in room]
    limits_m.append(stretch.length_m / len(stretch.ports))
    reach_m = min(usual_m + distances.near_m, *limits_m)
    sites = sorted(signal_sites(stretch), key=lambda each: abs(each[0] - end_x))
    for x, site in sites[:1]:
        distance_m = abs(x - end_x)
        if distance_m < least_m - SAME_M:
            raise InputError(
                f"a train at this signal would foul {appliance}; move the signal to "
                f"{distances.at_least(least_m)} from it",
                site.place,
            )
        meant = site.signals[side] and distance_m < min(limits_m[:-1], default=stretch.length_m)
        # A lone signal in the far half is left for the plant at the far end.
        ours = sites[1:] or distance_m < limits_m[-1] - SAME_M
        if distance_m < reach_m or (meant and ours and distance_m < usual_m + distances.near_m):
            return x, site
    if usual_m > stretch.length_m - distances.points_m / 2:
        raise no_room(stretch, side, distances)
    joints = (x for x in _joints(stretch, sections) if least_m <= abs(x - end_x) + SAME_M < reach_m)
    usual_x = end_x - side * usual_m
    return min(joints, key=lambda x: abs(x - end_x), default=usual_x), None


def no_room(stretch: Stretch, side: int, distances: Distances) -> NoRoom:
    """For the home signal at one end."""
    port, usual_m = stretch.ports[side], home_distance_m(stretch, side, distances)
    # Track that ends short of the clearance point has less fouling than it will have.
    clear_m = max(usual_m, distances.clearance_m * (port.side != POINTS))
    more_m = max(clear_m + distances.points_m - stretch.length_m, distances.points_m / 2)
    cause = (
        f"{stretch.road.name} leaves no room for a signal and a track circuit clear of "
        f"{port.appliance}; give it {distances.at_least(more_m)} more track there"
    )
    return NoRoom(cause, stretch.road.place, stretch, -side, more_m)


def _joints(stretch: Stretch, sections: Sections) -> Iterator[float]:
    before: tuple[str, ...] | None = None
    for edge in edges_between(sections.graph, stretch, stretch.xs[-1], stretch.xs[1]):
        if before is not None and edge.tracks[:1] != before:
            yield stretch.own(edge.west)
        before = edge.tracks[:1]


def is_slow(stretch: Stretch) -> bool:
    return stretch.road.speed_mps <= RESTRICTED_MPS


def _is_spur(stretch: Stretch, plant_of: dict[Appliance, Plant]) -> bool:
    """Track from a power switch to a bumper, on which the plan has no signal but the home."""
    return (
        OpenEnd.BUMPER in stretch.ends.values()
        and any(not plant_of[port.appliance].automatic for port in stretch.ports.values())
        and len(signal_sites(stretch)) == sum(bool(spot.given) for spot in stretch.spots)
        and not any(spot.given and spot.given.signals[-side] for side, spot in _homes(stretch))
    )


def _homes(stretch: Stretch) -> Iterator[tuple[int, SignalSpot]]:
    return ((side, home.spot) for side, home in stretch.homes.items())


def home_opposite(home: DesignedSignal) -> DesignedSignal:
    """In an automatic plant, the home signal at the other end of its road."""
    plant = home.plant
    assert plant and plant.automatic
    end = plant.track_at[home].other(home)
    while isinstance(end, Port):
        end = plant.track_at[end.onward[0]].other(end.onward[0])
    return end


def _refuse_change_of_method(plant: Plant) -> None:
    """Block signalling goes on through an automatic plant, so its two sides must agree."""
    for home in plant.homes if plant.automatic else ():
        one, other = home.stretch, home_opposite(home).stretch
        if (one.dark, one.ways) != (other.dark, other.ways):
            raise InputError(
                f"the signalling of {one.road.name} changes at {plant.appliances[0]}; change it at "
                "a power switch, or keep one method on both sides",
                one.road.place,
            )
