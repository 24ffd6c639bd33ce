"""Finds the detectors that a design needs and its layout lacks, by comparing the two plans."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wayside.design.layout import SignalLayout
from wayside.track.graph import Edge, Leg, Link, branches


class CircuitEnd(NamedTuple):
    road: str
    x: float
    is_new: bool
    """Whether the rails have no gap there yet."""
    signals: tuple[str, ...]
    """The top head of each mast that stands there."""


@dataclass
class DetectorToFit:
    name: str
    ends: dict[CircuitEnd, None] = field(default_factory=dict)
    blocks: dict[str, None] = field(default_factory=dict)
    """The real blocks that it is cut from, and "" if some of it is in none."""
    undetected: dict[str, None] = field(default_factory=dict)
    """The turnouts in it that are in no real block."""
    fouled: dict[str, None] = field(default_factory=dict)
    """The turnouts that one of those blocks fouls, though it ends short of them."""
    switches: dict[str, None] = field(default_factory=dict)
    """Those that can be thrown with a real train in it."""
    signals: dict[str, None] = field(default_factory=dict)
    """Those that can clear with a real train in it."""


def detectors_to_fit(layout: SignalLayout) -> list[DetectorToFit]:
    real, graph = layout.placement.graph, layout.graph
    found = {
        name: DetectorToFit(name) for name in layout.plan.tracks if name not in real.plan.tracks
    }

    def block_of(edge: Edge) -> str:
        pieces = real.plan.roads[edge.road.name].pieces
        index = bisect_left(pieces, (edge.west + edge.east) / 2, key=lambda piece: piece.east)
        return next(iter(pieces[min(index, len(pieces) - 1)].tracks), "")

    fouled: dict[str, dict[str, None]] = defaultdict(dict)
    for turnout, edges in real.fouled.items():
        own = real.facing[turnout][0].start.edge.tracks[:1]
        for edge in (each for each in edges if each.tracks and each.tracks[:1] != own):
            fouled[edge.tracks[0]][turnout.name] = None
    for edge in (each for each in graph.edges if each.east > each.west):
        if detector := found.get(next(iter(edge.tracks), "")):
            block = block_of(edge)
            detector.blocks[block] = None
            detector.fouled |= fouled[block]
            for link in (link for leg in edge.legs.values() for link in _links_beyond(leg)):
                beyond = link.to.edge
                if link.turnout and not block and not (link.masts or link.reverse.masts):
                    detector.undetected[link.turnout.name] = None
                if beyond.tracks != edge.tracks and link.to.length_m and not beyond.exit:
                    masts = (mast.name for mast in (*link.masts, *link.reverse.masts))
                    end = CircuitEnd(
                        beyond.road.name, link.to.start_x, block_of(beyond) == block, tuple(masts)
                    )
                    detector.ends[end] = None
    _find_unprotected(layout, found)
    return list(found.values())


def unseen_fouling(layout: SignalLayout) -> list[str]:
    """The hand-throw turnouts at which a real train on the branch can foul a signalled track, and
    not be in any of that track's circuits."""
    signalled = {each.name for block in layout.blocks.all for each in block.switches}
    found = []
    for turnout, edges in layout.graph.fouled.items():
        seen = {edge.tracks for edge in edges if edge.road.name == turnout.road}
        if turnout.switch.name in signalled and any(edge.tracks not in seen for edge in edges):
            found.append(turnout.name)
    return found


def _links_beyond(leg: Leg) -> Iterator[Link]:
    return (link for link, _ in branches(leg, lambda link, _: not link.to.length_m))


def _find_unprotected(layout: SignalLayout, found: dict[str, DetectorToFit]) -> None:
    """A real train in a circuit that was cut from a real block is still seen by that block."""

    def blind(checked: list[str]) -> Iterator[DetectorToFit]:
        simulated = (found[name] for name in checked if name in found)
        return (each for each in simulated if not each.blocks.keys() <= {*checked})

    blocks = layout.blocks
    for conflicts in layout.conflicts:
        for switch in conflicts.plant.switches:
            checked = [
                name
                for appliance, names in conflicts.detectors.items()
                if appliance.turnout and appliance.turnout.switch is switch
                for name in names
            ]
            for detector in blind(checked):
                detector.switches[switch.name] = None
        for route in conflicts.routes:
            block = blocks.beyond.get(route.exit) or blocks.ahead[route.home]
            checked = [name for track in route.tracks for name in track.shunts]
            for detector in blind(checked + block.tracks * block.signalled):
                detector.signals[route.home.name] = None
    for signal, block in blocks.ahead.items():
        for detector in blind(block.tracks) if not signal.plant else ():
            detector.signals[signal.name] = None
