"""What the plan tells a typical about the spot at which it stands, and the way that it faces.

A typical sees along its own road, as a train would that took no branch: to the road's end, or
once round a loop.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from wayside.circuit.model import track_relay
from wayside.circuit.typicals import Value
from wayside.track.graph import Edge, Graph, walk
from wayside.track.lowering import SAME_M
from wayside.track.plan import WAY_NAMES, Road, SignalSite, Turnout

NEEDS = {
    "signal": "a signal facing each way for which it is installed",
    "opposing": "an opposing signal at the same spot",
    "rear": "a signal in the rear",
    "next": "another location ahead",
    "tr": "the first track circuit beyond the signal to be at this location; split the block "
    "into two track circuits, or give it 'at'",
    "approach-tr": "the last track circuit before the signal to be at this location; split the "
    "block into two track circuits",
}


@dataclass
class _Spot:
    """All that stands at one place on a road, and the edges on each side of it."""

    sites: list[SignalSite] = field(default_factory=list)
    turnouts: list[Turnout] = field(default_factory=list)
    edges: dict[int, Edge] = field(default_factory=dict)


def _spots(graph: Graph, road: Road) -> list[_Spot]:
    """From west to east. Stands are placed by their x, as no link passes one at a bumper."""
    first, sites, spots = graph.edges_of[road.name][0].legs[1], deque(road.sites), [_Spot()]

    def add(edge: Edge) -> None:
        # In format 1, a siding may run on for up to a metre beyond the last item of its plan.
        if not edge.exit and edge.west + SAME_M < min(edge.east, road.pieces[-1].east):
            while sites and sites[0].x < edge.west + SAME_M:
                spots[-1].sites.append(sites.popleft())
            spots[-1].edges[1] = edge
            spots.append(_Spot(edges={-1: edge}))

    add(first.edge)
    for link in walk(first):
        if link.position == "reverse":
            break
        spots[-1].turnouts += [link.turnout] if link.turnout else []
        if link.to is first:
            break
        add(link.to.edge)
    spots[-1].sites += sites
    if road.loop:
        last, start = spots.pop(), spots[0]
        stands_here, turnouts = last.sites + start.sites, last.turnouts + start.turnouts
        spots[0] = _Spot(stands_here, turnouts, last.edges | start.edges)
    return spots


class TypicalParameters:
    """For the stands of one road."""

    def __init__(self, graph: Graph, road: Road) -> None:
        self._plan, self._loop = graph.plan, road.loop
        self._spots = _spots(graph, road)
        self._stands = [site for spot in self._spots for site in spot.sites]
        self._spot_of = [number for number, spot in enumerate(self._spots) for _ in spot.sites]
        self._index = {id(site): index for index, site in enumerate(self._stands)}

    def at(self, site: SignalSite, way: int) -> dict[str, Value]:
        plan, sites, index = self._plan, self._stands, self._index[id(site)]
        signal = next(iter(site.signals[way]), "")
        ahead, behind = (self._neighbour(index, side) for side in (way, -way))
        trs_ahead, floating_ahead, switches_ahead = self._own_between(index, ahead, way)
        trs_behind, floating_behind, switches_behind = self._own_between(index, behind, -way)
        first = self._first_relay(index, way, site.location)
        rear = None if behind is None else sites[behind]
        opposed = self._opposing(index, way)
        return {
            "location": site.location,
            "way": WAY_NAMES[way],
            "eastward": "yes" if way > 0 else "",
            "signal": signal,
            "opposing": "" if opposed is None else sites[opposed].signals[-way][0],
            "absolute": "yes" if signal and not plan.signals[signal].permissive else "",
            "here": self._line_stem(index, way),
            "rear": "" if behind is None else self._line_stem(behind, way),
            "rear-intermediate": "yes" if rear and rear.location not in plan.switch_owners else "",
            "next": "" if ahead is None else sites[ahead].location,
            "tr": first,
            "first-track": first or (signal and f"{signal}TP"),
            "approach-tr": self._first_relay(index, -way, site.location),
            "rear-tr": self._first_relay(behind, way, site.location)
            if behind is not None and sites[behind].signals[way]
            else "",
            "trs-ahead": trs_ahead,
            "trs-behind": trs_behind,
            "trs-in-plant": self._own_between(index, opposed, way)[0]
            if opposed not in (None, index)
            else (),
            "floating-ahead": floating_ahead,
            "floating-behind": floating_behind,
            "switches-ahead": switches_ahead,
            "switches-behind": switches_behind,
        }

    def _onward(self, start: int, way: int, count: int) -> Iterator[int]:
        """The indexes of a list of this length, from one of them to its end or once round."""
        near = range(start, count if way > 0 else -1, way)
        return chain(near, range(0 if way > 0 else count - 1, start, way) if self._loop else ())

    def _stands_from(self, index: int, way: int) -> Iterator[tuple[int, SignalSite]]:
        return ((each, self._stands[each]) for each in self._onward(index, way, len(self._stands)))

    def _neighbour(self, index: int, way: int) -> int | None:
        """The nearest stand that belongs to another location."""
        location, sites = self._stands[index].location, self._stands_from(index, way)
        return next((each for each, site in sites if site.location != location), None)

    def _opposing(self, index: int, way: int) -> int | None:
        """Where the location has a signal that faces the other way: here, or at a spot ahead."""
        for each, site in self._stands_from(index, way):
            if site.location != self._stands[index].location:
                break
            if site.signals[-way]:
                return each
        return None

    def _first_relay(self, index: int, way: int, location: str) -> str:
        """The relay of the track circuit that begins at a stand, if that is at this location."""
        edge = self._spots[self._spot_of[index]].edges.get(way)
        if edge and edge.tracks and self._plan.tracks[edge.tracks[0]].location == location:
            return track_relay(edge.tracks[0])
        return ""

    def _line_stem(self, index: int, way: int) -> str:
        """A line is named for the signal that it controls: `3HD`, or on its way there, `D-3HD`."""
        location = self._stands[index].location
        for _, site in self._stands_from(index, -way):
            if site.signals[way]:
                signal = site.signals[way][0]
                return signal if site.location == location else f"{location}-{signal}"
        return ""

    def _own_between(self, index: int, far: int | None, way: int) -> list[tuple[str, ...]]:
        """This location's track relays, floating ones and switches, from one stand to another."""
        start, location = self._spot_of[index], self._stands[index].location
        last = None if far is None else self._spot_of[far]
        if far is not None and last == start and (far - index) * way < 0:
            last = None  # It stands just behind, so it is come to only after a whole lap.
        relays: list[list[str]] = [[], []]
        switches: list[str] = []
        for number in self._onward(start, way, len(self._spots)):
            spot = self._spots[number]
            for turnout in spot.turnouts[::way]:
                if turnout.switch.location == location:
                    switches.append(turnout.switch.name)
            if number == last or way not in spot.edges:
                break
            for layer, name in zip(relays, spot.edges[way].tracks, strict=False):
                if self._plan.tracks[name].location == location:
                    layer.append(track_relay(name))
        return [tuple(dict.fromkeys(names)) for names in (*relays, switches)]
