"""The graph as a dispatcher sees it: sections between turnouts, and where a train stands clear.

A section is *bypassed* if it lies on a ring of track, as both tracks of a passing siding do, and
the legs of a wye. A turnout whose two branches are both bypassed is a *junction* here. A *berth*
is bypassed track between two junctions: a train can wait there without cutting the railroad in
two. Whether it leaves the other trains a way to go is for the dispatcher to find out.

A train cannot wait within an interlocking, so a berth ends at the home signal of one that has a
junction anywhere in it. A loop with no junction is one berth, which ends at its first
interlocking; or with none, at the loop's *seam*, where its east end joins its west end.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wayside.track.graph import Crossing, Graph, Leg, Link, Mast, branches, walk
from wayside.track.plan import Turnout

STAND_OFF_M = 10.0
"""How far short of a signal, facing switch or bumper a train stops."""
FOULING_STAND_OFF_M = 5.0
"""How far short of the end of a berth it stops."""
SPARE_M = 15.0
"""By how much a berth must be longer than a train."""


@dataclass(eq=False, repr=False, slots=True)
class Section:
    """The legs from one turnout, bumper or exit to the next, in one direction. Places on it are
    distances from its start."""

    legs: list[Leg]
    length_m: float
    number: int = 0
    """The same for both directions."""
    network: int = 0
    """The same for all sections that are joined by rail."""
    reverse: "Section" = field(init=False)
    onward: list[tuple[Link, "Section"]] = field(default_factory=list)
    inward: list["Section"] = field(default_factory=list)
    crossings: list[tuple[float, Crossing]] = field(default_factory=list)
    bypassed: bool = False
    clear_m: float = 0.0
    """A tail beyond this is clear of the turnout behind, and of the signal that guards it."""
    stop_m: float | None = None
    """Where a train waits, if a berth or a bumper is at its end."""
    begins_berth: bool = False
    beside: "Section | None" = None
    """If it begins one track of a passing siding, the first section of the other."""
    open_line: tuple["Section", ...] = ()
    """If hand-throw spurs cut a signalled line into sections, all those of its line, this way."""
    joins_open_line: bool = False
    """Whether it is such a spur, and leads to its switch."""
    leaves: bool = field(init=False)
    enters: bool = field(init=False)
    on_plan: bool = field(init=False)

    def __post_init__(self) -> None:
        first = self.legs[0]
        self.leaves, self.enters, self.on_plan = first.leaves, first.enters, not first.edge.exit

    @property
    def ends_at_bumper(self) -> bool:
        return self.on_plan and not self.onward

    def __repr__(self) -> str:
        return f"<section {self.legs[0]} to {self.legs[-1]}>"


class Berth(NamedTuple):
    sections: tuple[Section, ...]
    leg: Leg
    x: float
    """With `leg`, where the head of a waiting train is."""
    room_m: float
    """The longest train that it holds."""


class Sections:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        powered = {switch.location for switch in graph.plan.switches.values() if switch.power}
        self.homes = {mast for mast in graph.masts if mast.location in powered}
        """The signals of the locations that have a power switch."""
        self._interlockings = {mast.location for mast in self.homes}
        self.all: list[Section] = []
        self.of: dict[Leg, tuple[Section, float]] = {}
        """The section of each leg, and where in it the leg begins."""
        seams = {link for leg in graph.legs for link in leg.onward if _is_seam(link)}
        self._divide(seams)
        self.junctions = {
            turnout
            for turnout, links in graph.facing.items()
            if all(self.of[link.to][0].bypassed for link in links)
        }
        self._berth_ends = set(self.junctions)
        """The turnouts at which a berth ends."""
        self._end_loops(seams)
        self._widen_to_interlockings()
        for section in self.all:
            section.clear_m = self._clear_m(section)
        for section in self.all:
            self._find_ends(section)
        self.berths = list(self._berths())
        self._pair_berths()
        self._find_open_lines()
        ends = (section for section in self.all if section.ends_at_bumper)
        self.stubs = [berth for section in ends if (berth := self._berth([section]))]
        """The tracks that end at a bumper, each as a berth."""
        self.guarded = {crossing for crossing in list(graph.over) if self._guarded(crossing)}
        """The ways over diamonds at which signals keep trains apart."""

    def _divide(self, seams: set[Link]) -> None:
        def divides(link: Link) -> bool:
            return bool(link.turnout or link.start.edge.exit or link.to.edge.exit or link in seams)

        self.all, self.of = [], {}
        for leg in self.graph.legs:
            if all(map(divides, leg.inward)):
                section = Section([leg], leg.length_m)
                self.of[leg] = section, 0.0
                for link in walk(leg):
                    if divides(link):
                        break
                    self.of[link.to] = section, section.length_m
                    section.legs.append(link.to)
                    section.length_m += link.to.length_m
                self.all.append(section)
        for number, section in enumerate(self.all):
            section.reverse = self.of[section.legs[0].reverse][0]
            section.number = section.reverse.number = number
            for link in section.legs[-1].onward:
                section.onward.append((link, self.of[link.to][0]))
                self.of[link.to][0].inward.append(section)
            for leg in section.legs:
                crossed = dict.fromkeys(each for link in leg.onward for each in link.crossings)
                section.crossings += [(self.of[leg][1] + leg.length_m, each) for each in crossed]
        self._find_bypassed()

    def _end_loops(self, seams: set[Link]) -> None:
        """A loop keeps its seam only if no turnout of it can end a berth."""
        with_seam = {seam.start.edge.road.name for seam in seams}
        for road in self.graph.plan.roads.values():
            if road.loop and self.junctions.isdisjoint(road.turnouts):
                ends = [*filter(self._interlocked, road.turnouts)]
                # A turnout may stand right at the seam.
                ends += road.turnouts if road.name not in with_seam else ()
                self._berth_ends.update(ends[:1])
        kept = {s for s in seams if self._berth_ends.isdisjoint(s.start.edge.road.turnouts)}
        if kept != seams:
            self._divide(kept)

    def _interlocked(self, turnout: Turnout) -> bool:
        return turnout.switch.power and turnout.switch.location in self._interlockings

    def in_one_interlocking(self, one: Section, other: Section) -> bool:
        """Whether the two lead to power turnouts of one location."""
        turnouts = [each.onward[0][0].turnout if each.onward else None for each in (one, other)]
        owners = [each.switch.location for each in turnouts if each and self._interlocked(each)]
        return len(owners) == 2 and owners[0] == owners[1]

    def _within_interlocking(self, section: Section) -> list[Turnout]:
        """Its two turnouts, if they are of one interlocking and have no signal between them."""
        if not self.in_one_interlocking(section, section.reverse):
            return []
        ends = [each.onward[0][0] for each in (section, section.reverse)]
        # A signal that stands right at a turnout is on the side of its points.
        links = (*(leg.onward[0] for leg in section.legs[:-1]), *(e for e in ends if e.facing))
        return [] if any(map(_has_signal, links)) else [e.turnout for e in ends if e.turnout]

    def _widen_to_interlockings(self) -> None:
        joined: dict[Turnout, list[Turnout]] = defaultdict(list)
        for section in self.all:
            if section.bypassed and (turnouts := self._within_interlocking(section)):
                joined[turnouts[0]].append(turnouts[1])
        ahead = list(self._berth_ends)
        for turnout in ahead:
            ahead += (each for each in joined[turnout] if each not in self._berth_ends)
            self._berth_ends.update(joined[turnout])

    def _find_bypassed(self) -> None:
        """The sections that are left over from a spanning tree close a ring each."""

        def ends(section: Section) -> Iterator[object]:
            for each in (section.reverse, section):
                link = each.onward[0][0] if each.onward else None
                yield each if link is None else link.turnout or frozenset((link, link.reverse))

        at: dict[object, list[tuple[Section, object]]] = {}
        for section in self.all:
            start, end = ends(section)
            at.setdefault(start, []).append((section, end))
        toward_root: dict[object, tuple[int, Section | None, object]] = {}
        for network, root in enumerate(at):
            if root in toward_root:
                continue
            toward_root[root], nodes = (0, None, None), [root]
            for node in nodes:
                depth, came_by, _ = toward_root[node]
                for section, far in at[node]:
                    section.network = network
                    if far not in toward_root:
                        toward_root[far] = depth + 1, section.reverse, node
                        nodes.append(far)
                    elif section is not came_by and not section.bypassed:
                        _close_ring(section, node, far, toward_root)

    def _clear_m(self, section: Section) -> float:
        first = section.legs[0]
        if not (section.on_plan and first.inward and (turnout := first.inward[0].turnout)):
            return 0.0
        clear_m = self.graph.plan.clearance_m * first.inward[0].facing
        for leg in section.legs if turnout.switch.power else ():
            masts = (mast for link in leg.reverse.inward for mast in link.masts)
            if any(_guards(mast, turnout) for mast in masts):
                return max(clear_m, self.of[leg][1] + leg.length_m)
        return clear_m

    def _find_ends(self, section: Section) -> None:
        if section.ends_at_bumper:
            section.stop_m = section.length_m - STAND_OFF_M
        elif section.bypassed and not self._within_interlocking(section):
            link, _ = section.onward[0]
            if link.turnout is None or link.turnout in self._berth_ends:
                short_m = section.reverse.clear_m or STAND_OFF_M - FOULING_STAND_OFF_M
                section.stop_m = section.length_m - short_m - FOULING_STAND_OFF_M
                section.reverse.begins_berth = True

    def _berths(self) -> Iterator[Berth]:
        for first in (section for section in self.all if section.begins_berth):
            chain = [first]
            while chain[-1].stop_m is None:
                onward = [section for _, section in chain[-1].onward if section.bypassed]
                if not onward:
                    break
                chain.append(onward[0])
            if berth := self._berth(chain):
                yield berth

    def _berth(self, chain: list[Section]) -> Berth | None:
        last = chain[-1]
        if last.stop_m is None or last.stop_m <= 0:
            return None
        leg = next(leg for leg in reversed(last.legs) if self.of[leg][1] < last.stop_m)
        x = leg.start_x + leg.way * (last.stop_m - self.of[leg][1])
        far_m = sum(each.length_m for each in chain[:-1]) + last.stop_m
        return Berth(tuple(chain), leg, x, room_m(chain[0].clear_m, far_m))

    def _pair_berths(self) -> None:
        by_ends: dict[tuple[Section, Section], list[Section]] = {}
        for berth in self.berths:
            first, last = berth.sections[0], berth.sections[-1]
            by_ends.setdefault((first.inward[0], last.onward[0][1]), []).append(first)
        for pair in (firsts for firsts in by_ends.values() if len(firsts) == 2):
            if pair[0].legs[0].inward[0].facing:
                pair[0].beside, pair[1].beside = pair[::-1]

    def _find_open_lines(self) -> None:
        signalled = {link.start.edge.road.name for mast in self.graph.masts for link in mast.links}
        following: dict[Section, Section] = {}
        for turnout, (normal, branch) in self.graph.facing.items():
            by_hand = not turnout.switch.power and turnout not in self.junctions
            if by_hand and turnout.road in signalled:
                before, after = self.of[normal.start][0], self.of[normal.to][0]
                following[before], following[after.reverse] = after, before.reverse
                self.of[branch.to][0].reverse.joins_open_line = True
        for first in following.keys() - following.values():
            line = [first]
            while line[-1] in following:
                line.append(following[line[-1]])
            whole = tuple(line)
            for section in line:
                section.open_line = whole

    def _guarded(self, crossing: Crossing) -> bool:
        """Whether the last signal on every way to this diamond is an absolute one."""

        def unsignalled(link: Link, distance_m: float = 0) -> bool:
            return not link.reverse.masts

        for last in (*self.graph.over[crossing], *self.graph.over[crossing.other]):
            if last.start.edge.road.one_way == -last.start.way:
                continue
            behind = branches(last.start.reverse, unsignalled) if not last.masts else ()
            for link in (last, *(link.reverse for link, _ in behind)):
                if link.masts[0].permissive if link.masts else link.start.edge.exit:
                    return False
            if not last.masts and all(
                unsignalled(link) for link, _ in branches(last.start.reverse)
            ):
                return False
        return True


def room_m(clear_m: float, stop_m: float) -> float:
    """The longest train that stands clear between these two places."""
    return stop_m + FOULING_STAND_OFF_M - clear_m - SPARE_M


def _is_seam(link: Link) -> bool:
    return link.start.edge.road.loop and not link.turnout and link.to.start_x != link.start.end_x


def _has_signal(link: Link) -> bool:
    return bool(link.masts or link.reverse.masts)


def _guards(mast: Mast, turnout: Turnout) -> bool:
    return not mast.permissive and mast.location == turnout.switch.location


def _close_ring(
    section: Section,
    one: object,
    other: object,
    toward_root: dict[object, tuple[int, Section | None, object]],
) -> None:
    ring = [section]
    while one != other:
        if toward_root[one][0] < toward_root[other][0]:
            one, other = other, one
        _, came_by, one = toward_root[one]
        assert came_by
        ring.append(came_by)
    for each in ring:
        each.bypassed = each.reverse.bypassed = True
