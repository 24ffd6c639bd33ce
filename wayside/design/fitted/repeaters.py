"""Finds the masts of a layout that stand within a plant, and the routes that pass each of them.

Such a mast cannot be a signal of the design. But a real driver must pass it, so it is made a
*repeater*: it shows the way for a train that a home signal has let in.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wayside.design.conflicts import Conflicts
from wayside.design.fitted.signals import MastPlace
from wayside.design.model import DesignedSignal, PlantTrack, Port
from wayside.design.routes import PlantRoute
from wayside.design.stretches import edges_between
from wayside.track.graph import Graph
from wayside.track.lowering import SAME_M


class PassingRoute(NamedTuple):
    """A route, divided at the mast."""

    route: PlantRoute
    switches_behind: dict[str, str]
    switches_ahead: dict[str, str]
    circuits_behind: list[str]
    """Those that a train is in between the home signal and the mast."""
    circuits_ahead: list[str]
    """Those of the plant that the route needs clear, and that such a train does not shunt."""


class Repeater(NamedTuple):
    name: str
    """Of its top head. No aspect that it shows needs another."""
    toward: Port | DesignedSignal
    """The end of its track that a train comes to next."""
    routes: list[PassingRoute]

    @property
    def homes(self) -> list[DesignedSignal]:
        return list(dict.fromkeys(each.route.home for each in self.routes))


def repeaters_in(
    conflicts: Conflicts, left_out: Iterable[MastPlace], graph: Graph
) -> Iterator[Repeater]:
    """`graph` is that of the signalled plan."""
    for mast in left_out:
        for track in (each for each in conflicts.plant.tracks if _stands_on(mast, each)):
            toward = track.ends[mast.way]
            routes = [r for r in conflicts.over[track] if _next_end(r, track) == toward]
            if routes:
                yield Repeater(mast.names[0], toward, _divided(routes, track, mast, graph))


def _stands_on(mast: MastPlace, track: PlantTrack) -> bool:
    return track.stretch is mast.stretch and track.xs[-1] - SAME_M < mast.x < track.xs[1] + SAME_M


def _next_end(route: PlantRoute, track: PlantTrack) -> Port | DesignedSignal:
    index = route.tracks.index(track)
    return route.steps[index][0] if route.steps[index:] else route.exit


def _divided(
    routes: list[PlantRoute], track: PlantTrack, mast: MastPlace, graph: Graph
) -> list[PassingRoute]:
    span = sorted((track.xs[-mast.way], mast.x))
    just_behind = list(edges_between(graph, track.stretch, *span))
    found = []
    for route in routes:
        index = route.tracks.index(track)
        edges = [
            edge
            for each in route.tracks[:index]
            for edge in edges_between(graph, each.stretch, each.xs[-1], each.xs[1])
        ] + just_behind
        shunted = {name for edge in edges for name in edge.shunts}
        needed = dict.fromkeys(name for each in route.tracks[index:] for name in each.shunts)
        found.append(
            PassingRoute(
                route,
                _needs(route.steps[:index]),
                _needs(route.steps[index:]),
                list(dict.fromkeys(name for edge in edges for name in edge.tracks)),
                [name for name in needed if name not in shunted],
            )
        )
    return found


def _needs(steps: Iterable[tuple[Port, Port]]) -> dict[str, str]:
    return {name: side for step in steps for port in step for name, side in port.needs.items()}
