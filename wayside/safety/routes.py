"""Where a signal or a train leads, with the switches lying as they do."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from wayside.safety.cells import Cell, CellMap, Joint, Lane, bits
from wayside.track.graph import Leg, Link, Mast, walk
from wayside.track.plan import Turnout


@dataclass(frozen=True)
class Route:
    """The track from some point up to a signal, an exit, a bumper, or a switch set against it.

    On a loop that has none of those, it ends when it has been round once.
    """

    lanes: tuple[Lane, ...]
    bits: int
    """Its cells."""
    fouls: int
    """Those of its cells that have track circuits, and the cells that cross it."""
    legs: int
    reverse_legs: int
    ends_at: Mast | None
    """The signal that governs a train at its end."""
    closed: bool
    """Whether no train can come into its far end unseen. It is so if it ends at a signal that
    faces either way, or at a bumper in a track circuit, or goes round a loop."""
    needs: tuple[tuple[str, str], ...]
    """Its switches in order, and how each must lie."""
    facing: tuple[str, ...]
    """Those of them that it meets at the points."""
    diverges: tuple[str, ...]
    """The facing switches that turn it on to a branch."""
    against: tuple[str, ...]
    """The switches in it that are open, or lie for another track."""

    @property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(lane.cell for lane in self.lanes)

    @property
    def signalled(self) -> bool:
        """Whether a train could be let run over it: it has no dark track, and no bumper."""
        at_bumper = self.closed and not (self.ends_at or self.against)
        return not at_bumper and all(cell.tracks or not cell.length_m for cell in self.cells)

    def opposes(self, other: "Route | Lane") -> bool:
        """Whether the one takes some leg, and the other its reverse."""
        return bool(self.reverse_legs & other.legs)


class Lining:
    """The plan with every switch `normal`, `reverse` or `open`."""

    def __init__(self, cell_map: CellMap, switches: Mapping[str, str]) -> None:
        self.cell_map, self.switches = cell_map, switches
        self._routes: dict[tuple[Mast | Lane, bool], Route] = {}

    def open_to(self, joint: Joint) -> bool:
        return all(self.switches[name] == position for name, position in joint.needs)

    def block(self, mast: Mast) -> Route:
        """From a signal to the next."""
        return self._route(mast, False)

    def section(self, mast: Mast) -> Route:
        """From a signal to the next headblock that faces either way."""
        return self._route(mast, True)

    def ahead(self, head: Lane) -> Route:
        """From a train's head to its next signal."""
        return self._route(head, False)

    def section_ahead(self, head: Lane) -> Route:
        return self._route(head, True)

    def _route(self, start: Mast | Lane, section: bool) -> Route:
        key = start, section
        if key not in self._routes:
            self._routes[key] = self._follow(start, section)
        return self._routes[key]

    def _diverges(self, turnout: Turnout) -> bool:
        return self.switches[turnout.switch.name] == "reverse"

    def _lined(self, link: Link) -> bool:
        return not link.turnout or self.switches[link.turnout.switch.name] == link.position

    def _follow(self, start: Mast | Lane, section: bool) -> Route:
        taken: dict[Link, None] = {}
        if isinstance(start, Lane):
            first = start.first
        elif start.links:
            # A signal that stands right at a turnout has a link for each way that it may lie.
            link = next(filter(self._lined, start.links), start.links[0])
            first, taken[link] = link.to, None
        else:
            return self._along([], [])
        for link in walk(first, self._diverges):
            joint = self.cell_map.joints.get(link)
            if joint and ends_route(self.cell_map, joint, section):
                return self._along([first], taken, ends_at=joint.mast, closed=True)
            if joint and not self.open_to(joint):
                closed = self._returns(taken, joint)
                return self._along([first], taken, barred=joint.needs, closed=closed)
            if link in taken:
                return self._along([first], taken, closed=True)
            taken[link] = None
        last = next((link.to for link in reversed(taken)), first)
        return self._along([first], taken, closed=bool(last.edge.tracks))

    def _returns(self, taken: Iterable[Link], barred: Joint) -> bool:
        """Whether a route has come round a reversing loop to a switch that it has passed."""
        passed = {(link.turnout.switch.name, link.position) for link in taken if link.turnout}
        wrong = (name for name, position in barred.needs if self.switches[name] != position)
        return any((name, self.switches[name]) in passed for name in wrong)

    def _along(
        self,
        first: list[Leg],
        links: Collection[Link],
        ends_at: Mast | None = None,
        closed: bool = False,
        barred: tuple[tuple[str, str], ...] = (),
    ) -> Route:
        """`barred` has the needs of a joint that the route is unable to pass."""
        legs = [leg for leg in (*first, *(link.to for link in links)) if not leg.edge.exit]
        lanes = tuple(dict.fromkeys(self.cell_map.lane_of[leg] for leg in legs))
        fouls = bits(lane for lane in lanes if lane.cell.tracks)
        for link in links:
            if link.crossings:
                fouls |= self.cell_map.crossed_at(link)
        turns = [(link.turnout.switch.name, link) for link in links if link.turnout]
        needs = tuple(dict.fromkeys([*((name, link.position) for name, link in turns), *barred]))
        facing = {name: link.position for name, link in turns if link.facing}
        wrong = (name for name, position in needs if self.switches[name] != position)
        return Route(
            lanes=lanes,
            bits=bits(lanes),
            fouls=fouls,
            legs=sum(1 << leg.number for leg in set(legs)),
            reverse_legs=sum(1 << leg.reverse.number for leg in set(legs)),
            ends_at=ends_at,
            closed=closed,
            needs=needs,
            facing=tuple(facing),
            diverges=tuple(name for name, position in facing.items() if position == "reverse"),
            against=tuple(dict.fromkeys(wrong)),
        )


def ends_route(cell_map: CellMap, joint: Joint, section: bool) -> bool:
    """Whether a block, or a section, that comes to this joint ends there."""
    if not section:
        return joint.mast is not None
    # The opposing signal at the far side of a switch only guards that switch.
    faced = cell_map.joints[joint.link.reverse].mast in cell_map.headblocks
    at_switch = joint.start and joint.start.cell.switches
    return joint.mast in cell_map.headblocks or (faced and not at_switch)


def all_normal(cell_map: CellMap) -> Lining:
    return Lining(cell_map, dict.fromkeys(cell_map.plan.switches, "normal"))
