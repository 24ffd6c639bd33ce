"""The track graph as relays can know it: its edges, grouped into cells.

A cell has the same track circuits throughout, and no signal within. It is also small enough that a
train which comes in by any way can leave by any way ahead, so nothing need be known of a train but
its cell and its direction. Where tracks part and then meet others within one track circuit, as at
a crossover, that circuit is therefore more than one cell.

A set of cells is an integer, with a bit for each. So is a set of legs.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wayside.track.graph import Edge, Graph, Leg, Link, Mast, branches, walk
from wayside.track.plan import Road, Switch, Turnout


@dataclass(eq=False, repr=False)
class Cell:
    bit: int
    road: Road
    """That of its first edge. It may take in the start of a branch as well."""
    tracks: tuple[str, ...]
    length_m: float = 0.0
    """Along that road."""
    switches: list[Switch] = field(default_factory=list)
    crosses: int = 0
    """The cells that it meets at a diamond."""
    lanes: dict[int, "Lane"] = field(default_factory=dict)
    """By their way on its road."""

    @property
    def name(self) -> str:
        if self.tracks:
            return self.tracks[-1]
        return f"siding {self.road.name}" if self.road.is_siding else "dark track"

    @property
    def neighbours(self) -> Iterator["Cell"]:
        joints = (joint for lane in self.lanes.values() for joint in lane.exits)
        return (joint.to.cell for joint in joints if joint.to)


@dataclass(eq=False, repr=False, slots=True)
class Lane:
    """A cell, in one direction."""

    cell: Cell
    way: int
    bit: int
    """Its cell's."""
    first: Leg
    """One of its legs from which every exit can be reached."""
    legs: int = 0
    reverse: "Lane" = field(init=False)
    exits: list["Joint"] = field(default_factory=list)
    entrances: list["Joint"] = field(default_factory=list)


@dataclass(eq=False, repr=False, slots=True)
class Joint:
    """A link that leads from one lane to the next. None is beyond an exit of the plan."""

    link: Link
    start: Lane | None
    to: Lane | None
    mast: Mast | None
    needs: tuple[tuple[str, str], ...]
    """How switches must lie for a train to come to it, and to go on from it."""


def bits(cells: Iterable[Cell | Lane]) -> int:
    found = 0
    for cell in cells:
        found |= cell.bit
    return found


def _trails(link: Link) -> bool:
    return link.turnout is not None and not link.facing


class CellMap:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.plan = graph, graph.plan
        self.cells: list[Cell] = []
        self.lane_of: dict[Leg, Lane] = {}
        """The track beyond an exit has none."""
        self.joints: dict[Link, Joint] = {}
        self.switch_cells: dict[str, int] = dict.fromkeys(graph.plan.switches, 0)
        """For each switch, the cells on the two sides of its points."""
        self.interlocked: set[Mast] = set()
        """The absolute signals that have a power switch or a diamond in their block."""
        self.headblocks: set[Mast] = set()
        """The absolute signals, but for those that only guard a diamond."""
        self._reached: dict[Leg, int] = {}
        self._bounds = {link for leg in graph.legs for link in leg.onward if _divides(link)}
        for turnout in graph.facing:
            self._divide_beyond(turnout)
        for edge in sorted(graph.edges, key=lambda edge: edge.road.is_siding):
            if not edge.exit and edge.legs[1] not in self.lane_of:
                self._add_cell(edge)
        self._add_joints()
        self._add_switches_and_diamonds()
        for mast in graph.masts:
            if not mast.permissive:
                self._classify(mast)

    def cells_at(self, link: Link) -> list[Cell]:
        """Those on its two sides, the near one first."""
        return [lane.cell for lane in map(self.lane_of.get, (link.start, link.to)) if lane]

    def cells_of(self, cells: int) -> list[Cell]:
        found = []
        while cells:
            found.append(self.cells[(cells & -cells).bit_length() - 1])
            cells &= cells - 1
        return found

    def crossed_at(self, link: Link) -> int:
        """The cells of the tracks that cross it."""
        others = (each for crossing in link.crossings for each in self.graph.over[crossing.other])
        return bits(cell for other in others for cell in self.cells_at(other))

    def may_meet(self, one: Leg, other: Leg) -> bool:
        """Whether trains on these legs could come face to face, if neither reversed."""
        if one not in self._reached:
            legs = {one, *(link.to for link, _ in branches(one))}
            self._reached[one] = sum(1 << leg.number for leg in legs)
        return bool(self._reached[one] >> other.reverse.number & 1)

    def _divide_beyond(self, turnout: Turnout) -> None:
        """No cell holds a facing turnout and then a trailing one, but for the two ends of a
        siding: whichever way a train takes between those, it comes to the same place."""

        def within(link: Link, distance_m: float = 0.0) -> bool:
            return link not in self._bounds and not _trails(link)

        for first in filter(within, self.graph.facing[turnout]):
            for link in [link for link, _ in branches(first.to, within) if _trails(link)]:
                assert link.turnout
                siding = link.turnout.branch == turnout.branch and link.turnout is not turnout
                if not (siding and first.position == link.position == "normal"):
                    self._bounds |= {link, link.reverse}

    def _add_cell(self, edge: Edge) -> None:
        cell = Cell(1 << len(self.cells), edge.road, edge.tracks)
        self.cells.append(cell)
        forward, back = (Lane(cell, way, cell.bit, edge.legs[way]) for way in (1, -1))
        forward.reverse, back.reverse, cell.lanes = back, forward, {1: forward, -1: back}
        inner: set[Link] = set()
        legs = [forward.first]
        self.lane_of[forward.first], self.lane_of[back.first] = forward, back
        for leg in legs:
            forward.legs |= 1 << leg.number
            back.legs |= 1 << leg.reverse.number
            cell.length_m += leg.length_m * (leg.edge.road is cell.road)
            for link in (*leg.onward, *leg.inward):
                if link in self._bounds or link in inner:
                    continue
                beside = link.to if link.start is leg else link.start
                if beside in self.lane_of:  # It closes a loop.
                    self._bounds |= {link, link.reverse}
                else:
                    inner.add(link)
                    legs.append(beside)
                    self.lane_of[beside], self.lane_of[beside.reverse] = forward, back
        for lane in cell.lanes.values():
            for link in self._within_cell(lane.first.reverse):
                lane.first = link.to.reverse

    def _within_cell(self, leg: Leg) -> Iterator[Link]:
        """The links that follow a leg, straight on, to the end of its cell."""
        for link in walk(leg):
            if link in self._bounds:
                return
            yield link

    def _add_joints(self) -> None:
        def order(link: Link) -> tuple[int, ...]:
            edges = sorted((link.start.edge.number, link.to.edge.number), reverse=True)
            return *edges, link.start.number

        for link in sorted(self._bounds, key=order):
            passed = [*self._trailed_after(link.reverse), link, *self._trailed_after(link)]
            needs = {
                (each.turnout.switch.name, each.position): 0 for each in passed if each.turnout
            }
            start, to = self.lane_of.get(link.start), self.lane_of.get(link.to)
            mast = link.masts[0] if link.masts else None
            joint = self.joints[link] = Joint(link, start, to, mast, tuple(needs))
            if start:
                start.exits.insert(0, joint)
            if to:
                to.entrances.append(joint)

    def _trailed_after(self, joint: Link) -> Iterator[Link]:
        """The links that every train takes next within its cell, before it has a choice."""
        for link in self._within_cell(joint.to):
            if link.facing:
                return
            yield link

    def _add_switches_and_diamonds(self) -> None:
        for turnout, (normal, _) in self.graph.facing.items():
            beside, switch = self.cells_at(normal), turnout.switch
            self.switch_cells[switch.name] |= bits(beside)
            if switch not in beside[0].switches:
                beside[0].switches.append(switch)
        for link in (link for links in self.graph.over.values() for link in links):
            for cell in self.cells_at(link):
                cell.crosses |= self.crossed_at(link)

    def _classify(self, mast: Mast) -> None:
        """By its block over every route."""
        block = list(mast.links)
        for first in mast.links:
            onward = branches(first.to, lambda link, distance_m: not link.masts)
            block += [link for link, _ in onward if not link.masts]
        powered = any(link.turnout and link.turnout.switch.power for link in block)
        crosses = any(link.crossings for link in block)
        if powered or crosses:
            self.interlocked.add(mast)
        if powered or not crosses:
            self.headblocks.add(mast)


def _divides(link: Link) -> bool:
    """Whether a relay or a signal can tell its two sides apart. A dark branch is a cell too."""
    start, to = link.start.edge, link.to.edge
    if start.exit or to.exit or link.masts or link.reverse.masts or start.tracks != to.tracks:
        return True
    return link.position == "reverse" and not start.tracks
