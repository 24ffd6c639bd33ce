"""The routes through a plant, from each home signal to each way out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from wayside.design.model import POINTS, REVERSE, Appliance, DesignedSignal, PlantTrack, Port
from wayside.district.limits import MAX_ROUTES_FROM_MAST, TooLarge


@dataclass(frozen=True, eq=False)
class PlantRoute:
    home: DesignedSignal
    exit: DesignedSignal
    """The home signal that faces the other way, where it leaves the plant."""
    tracks: tuple[PlantTrack, ...]
    steps: tuple[tuple[Port, Port], ...]
    """The ports by which it comes to each appliance and leaves it."""
    switches: dict[str, str]

    @cached_property
    def appliances(self) -> frozenset[Appliance]:
        return frozenset(port.appliance for port, _ in self.steps)

    @property
    def diverges(self) -> bool:
        return any(into.side == POINTS and out.side == REVERSE for into, out in self.steps)

    @property
    def length_m(self) -> float:
        return sum(track.length_m for track in self.tracks)

    @property
    def circuits(self) -> list[str]:
        """Its track circuits, in order from the signal."""
        ends: tuple[Port | DesignedSignal, ...] = (self.home, *(out for _, out in self.steps))
        lists = (t.tracks[:: -t.side_of(end)] for t, end in zip(self.tracks, ends, strict=True))
        return list(dict.fromkeys(name for names in lists for name in names))

    def excludes(self, other: "PlantRoute") -> bool:
        """Whether they use one appliance, or need a switch to lie both ways."""
        return not self.appliances.isdisjoint(other.appliances) or any(
            other.switches.get(name, lies) != lies for name, lies in self.switches.items()
        )


def can_leave_at(home: DesignedSignal) -> bool:
    """No route leads out against the current of traffic."""
    return -home.way in home.stretch.ways


def routes_of(home: DesignedSignal) -> list[PlantRoute]:
    """The straight route comes first, if there is one."""
    routes = list(islice(_every_route(home), MAX_ROUTES_FROM_MAST + 1))
    if len(routes) > MAX_ROUTES_FROM_MAST:
        port = home.stretch.ports[home.way]
        raise TooLarge(
            f"over {MAX_ROUTES_FROM_MAST:,} routes begin at {port.appliance}; put signals among "
            "the switches beyond it, or leave a yard unsignalled",
            port.appliance.place,
        )
    return [route for route in routes if can_leave_at(route.exit)]


def _every_route(home: DesignedSignal) -> Iterator[PlantRoute]:
    plant = home.plant
    assert plant
    pending = [PlantRoute(home, home, (), (), {})]
    while pending:
        route = pending.pop()
        start = route.steps[-1][1] if route.steps else home
        tracks = (*route.tracks, plant.track_at[start])
        end = tracks[-1].other(start)
        if not isinstance(end, Port):
            yield PlantRoute(home, end, tracks, route.steps, route.switches)
            continue
        for out in reversed(end.onward):
            needs = end.needs | out.needs
            if all(route.switches.get(name, lies) == lies for name, lies in needs.items()):
                steps = (*route.steps, (end, out))
                pending.append(PlantRoute(home, home, tracks, steps, route.switches | needs))
