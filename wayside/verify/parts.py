"""Divides a long district into overlapping parts, in each of which trains and levers are moved.

A plant is a station's hand switches, a control point or a crossing. A track is all that lies
between two plants. Each is a part, together with the track up to and behind every signal that
leads into it. A track is a part again for each way into it from another road, as over a crossover.
Where a location has several signal levers, each part gets only a share of the codes, and a plant is
a part for each of its routes and for each pair of its signals.

The parts together stand for the whole district, for these reasons:

- Every location's circuits run in every part, on their real line wires, so nothing is assumed of a
  neighbour.
- Each rule is about one block, section or plant, and each of those lies whole in some part. A block
  that leads out of a siding is searched only as far as its plant's part reaches.
- Parts overlap by the track circuits on both sides of each signal between them, so each passing of
  a signal is made within some part.
- What happens beyond a part reaches it only over line wires, which the neighbouring part moves.

This leaves out a weakness that needs moves in three places, if no two parts hold them all.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice
from typing import NamedTuple

from wayside.district.model import District
from wayside.safety.cells import Cell, CellMap, Joint, Lane, bits
from wayside.safety.routes import Lining, all_normal
from wayside.safety.stopping import MOST_ROUTES, overrun_reach_m
from wayside.track.graph import Mast
from wayside.track.plan import Switch
from wayside.track.routes import routes_from
from wayside.verify.signal_codes import power_routes

WHOLE_CELLS = 12
"""A district with no more cells than this, and no more than one control point, is one part."""
PAIR_CELLS = 5
"""A pair of signals whose routes and approaches have more cells than this gets one train fewer."""


class Share(NamedTuple):
    """The codes that one part works. `shared_codes.py` says what it is to follow or try one."""

    signals: tuple[Mast, ...]
    """Those whose requests are followed."""
    switches: tuple[str, ...] = ()
    """The power switches whose codes are followed."""
    tried_signals: tuple[Mast, ...] = ()
    tried_switches: tuple[str, ...] = ()
    alone: bool = False
    """Whether it is a single route, whose call-on and fleeting are followed too."""
    large: bool = False
    """Whether it has so many states that it gets one train fewer."""


@dataclass(frozen=True, eq=False)
class SearchPart:
    name: str
    cells: tuple[Cell, ...]
    bits: int
    masts: tuple[Mast, ...]
    """Those that its trains can pass."""
    locations: tuple[str, ...]
    """Those whose relays its trains and levers work directly."""
    plant: bool
    """Whether all its switches and codes are worked, and not only its signals."""
    reversed: tuple[str, ...] = ()
    """The switches that are reversed first, to lead into it."""
    exits: tuple[Mast, ...] = ()
    """For a track, the signals of control points that lead out of it."""
    shut: tuple[Mast, ...] = ()
    """Signals that are never coded. A train that comes to one leaves the part."""
    inward: tuple[Mast, ...] = ()
    """The signals that lead into it."""
    cuts: frozenset[Joint] = frozenset()
    """Joints within it at which trains come and go, as they do at its ends."""
    share: Share | None = None
    """None if every code is followed."""

    @property
    def switches(self) -> list[Switch]:
        return _switches(self.cells)

    def for_faults(self) -> "SearchPart":
        """Under a fault, the ways out of a track are left to the plants in which they lie."""
        return replace(self, shut=self.shut if self.share else self.exits)


def has_several_levers(district: District) -> bool:
    """Whether some location has more than one signal lever on the CTC machine."""
    return any(
        sum(spec.kind == "signal" for spec in circuits.codes.values()) > 1
        for circuits in district.locations.values()
    )


def divide(district: District, cell_map: CellMap) -> list[SearchPart]:
    shared = has_several_levers(district)
    coded = [name for name, circuits in district.locations.items() if circuits.codes]
    if len(cell_map.cells) <= WHOLE_CELLS and len(coded) <= 1 and not shared:
        return [whole(district, cell_map)]

    def in_plant(cell: Cell) -> bool:
        if shared and cell.crosses and not cell.switches:
            return any(district.plan.tracks[name].location in coded for name in cell.tracks)
        return bool(cell.switches or (cell.road.ends and not cell.tracks))

    cores = groups(cell_map.cells, lambda cell: in_plant(cell) or bool(cell.crosses), True)
    plants = [_part(district, cell_map, core, True) for core in cores]
    crossings = list(_ways_across(cell_map))
    tracks = [
        _part(district, cell_map, core, False, over)
        for core in groups(cell_map.cells, lambda cell: not in_plant(cell), False)
        for over in dict.fromkeys([(), *(over for over, cells in crossings if cells & bits(core))])
    ]
    parts = plants + [t for t in tracks if shared or all(t.bits & ~each.bits for each in plants)]
    # A spur's switch cuts a section in two, so the section is then a part as well.
    headblocks = (mast for mast in district.graph.masts if mast in cell_map.headblocks)
    for section in map(all_normal(cell_map).section, headblocks):
        if section.cells and all(section.bits & ~part.bits for part in parts):
            core = sorted(set(section.cells), key=lambda cell: cell.bit)
            parts.append(_part(district, cell_map, core, False))
    if shared:
        found = (_shares(district, cell_map, part, part in plants) for part in parts)
        alike: dict[object, SearchPart] = {}
        for part in (part for own in found for part in own):
            alike.setdefault((part.bits, frozenset(part.reversed), part.share), part)
        parts = list(alike.values())
    worked = {name for part in parts for name in part.locations}
    elsewhere = tuple(name for name in district.locations if name not in worked)
    parts = [replace(part, locations=part.locations + elsewhere) for part in parts]
    return sorted(parts, key=lambda part: part.cells[0].bit)


def _shares(
    district: District, cell_map: CellMap, part: SearchPart, plant: bool
) -> Iterator[SearchPart]:
    """A plant's routes and pairs of signals; or any other part, with the signals into it."""
    coded = [mast for mast in part.masts if _is_coded(district, mast)]
    powered = tuple(switch.name for switch in part.switches if switch.power)
    homes = [mast for mast in coded if mast in part.inward and mast in cell_map.interlocked]
    if not (plant and homes and (powered or any(cell.crosses for cell in part.cells))):
        inward = tuple(mast for mast in coded if mast in part.inward)
        others = tuple(mast for mast in coded if mast not in inward)
        switches = powered if part.plant else ()
        cuts = _cuts(cell_map, part, inward)
        yield replace(part, shut=others, cuts=cuts, share=Share(inward, switches, others))
        if others:
            share = Share(tuple(coded), switches, large=True)
            yield replace(part, name=f"{part.name}, and out of it", share=share)
        return
    routes = {mast: power_routes(district.plan, mast) for mast in homes}
    for mast in homes:
        others = tuple(other for other in coded if other is not mast)
        for route in routes[mast]:
            over = tuple(name for name, lies in route.items() if lies == "reverse")
            name = f"signal {mast.name}" + f" over switch {' and '.join(over)}" * bool(over)
            share = Share((mast,), (), others, powered, alone=True)
            cells = _route_cells(district, cell_map, mast, route)
            yield _narrowed(part, cells, name, over, share)
    for pair in combinations(homes, 2) if homes[1:] else [(homes[0],)]:
        own = [(mast, route) for mast in pair for route in routes[mast]]
        switches = tuple(name for name in powered if any(name in route for _, route in own))
        cells = {cell for each in own for cell in _route_cells(district, cell_map, *each)}
        large = len(cells.intersection(part.cells)) > PAIR_CELLS
        name = "signals " + " and ".join(mast.name for mast in pair)
        yield _narrowed(part, cells, name, (), Share(pair, switches, large=large))


def _cuts(cell_map: CellMap, part: SearchPart, inward: tuple[Mast, ...]) -> frozenset[Joint]:
    """On a loop, the track behind one signal into a part may join that behind another."""
    behind = [lane for m in inward for link in m.links if (lane := cell_map.joints[link].start)]
    return frozenset(
        joint
        for lane in behind
        for joint in lane.entrances
        if joint.start and joint.start.reverse in behind and not joint.mast
    )


def _route_cells(
    district: District, cell_map: CellMap, mast: Mast, route: dict[str, str]
) -> set[Cell]:
    """Those of its block, and of the approach to its signal."""
    lying = dict.fromkeys(district.plan.switches, "normal") | route
    cells = set(Lining(cell_map, lying).block(mast).cells)
    for joint in (cell_map.joints[link] for link in mast.links):
        if joint.start:
            cells.update((joint.start.cell,), _approach(district, joint))
    return cells


def _narrowed(
    plant: SearchPart, cells: set[Cell], name: str, over: tuple[str, ...], share: Share
) -> SearchPart:
    own = tuple(cell for cell in plant.cells if cell in cells)
    return replace(plant, name=name, cells=own, bits=bits(own), reversed=over, share=share)


def _is_coded(district: District, mast: Mast) -> bool:
    codes = district.locations[mast.location].codes.values()
    return not mast.permissive and any(spec.kind == "signal" for spec in codes)


def whole(district: District, cell_map: CellMap) -> SearchPart:
    cells = tuple(cell_map.cells)
    masts, locations = tuple(district.graph.masts), tuple(district.locations)
    return SearchPart("the whole district", cells, bits(cells), masts, locations, True)


def groups(
    cells: Sequence[Cell], belongs: Callable[[Cell], bool], across: bool
) -> list[list[Cell]]:
    """The cells that belong, in connected groups. With `across`, a diamond connects its roads,
    and a switch its turnouts."""
    found, placed = [], set()
    for first in cells:
        group, ahead = [], [first]
        while ahead:
            cell = ahead.pop()
            if cell not in placed and belongs(cell):
                placed.add(cell)
                group.append(cell)
                ahead += cell.neighbours
                if across and cell.crosses:
                    ahead += [other for other in cells if other.bit & cell.crosses]
                for switch in cell.switches if across else ():
                    ahead += [other for other in cells if switch in other.switches]
        found += [sorted(group, key=lambda cell: cell.bit)] * bool(group)
    return found


def _ways_across(cell_map: CellMap) -> Iterator[tuple[tuple[str, ...], int]]:
    """Each route that leads from one road on to another, which is not its siding: the switches
    that are reversed for it, and its cells on other roads."""
    for mast in cell_map.graph.masts:
        own = cell_map.plan.roads[mast.site.road].main
        for route in islice(routes_from(mast), MOST_ROUTES):
            lanes = (cell_map.lane_of.get(link.to) for link in route.links)
            others = bits(lane for lane in lanes if lane and lane.cell.road.main != own)
            yield tuple(n for n, lies in route.switches.items() if lies == "reverse"), others


def _switches(cells: Iterable[Cell]) -> list[Switch]:
    return list({switch.name: switch for cell in cells for switch in cell.switches}.values())


def _part(
    district: District, cell_map: CellMap, core: list[Cell], plant: bool, over: tuple[str, ...] = ()
) -> SearchPart:
    """`over` has the switches that are reversed to lead into it from another road."""
    name = _name(core, plant) + f" over switch {' and '.join(over)}" * bool(over)
    entrances = [each for cell in core for lane in cell.lanes.values() for each in lane.entrances]
    needs = dict.fromkeys(need for joint in entrances for need in joint.needs)
    thrown = [switch for switch, lies in needs if lies == "reverse" and not plant]
    thrown += [switch for switch in over if switch not in thrown]
    if any((switch, "normal") in needs for switch in thrown):
        # Both branches of one switch lead into it, as on a reversing loop. So that must be worked.
        plant, thrown = True, []
    lying = dict.fromkeys(district.plan.switches, "normal") | dict.fromkeys(thrown, "reverse")
    lanes, inward = _leading_in(Lining(cell_map, lying), core, entrances)
    cells = {*core, *(lane.cell for lane in lanes)}
    for joint in inward if plant else ():
        if joint.start and joint.mast in cell_map.interlocked:
            cells.update(_approach(district, joint))
    ordered = tuple(sorted(cells, key=lambda cell: cell.bit))
    passed = {
        joint.mast
        for cell in ordered
        for lane in cell.lanes.values()
        for joint in lane.entrances
        if not joint.start or joint.start.cell in cells
    }
    masts = tuple(mast for mast in district.graph.masts if mast in passed)
    plan = district.plan
    owners = [
        *(mast.location for mast in masts),
        *(plan.tracks[name].location for cell in ordered for name in cell.tracks),
        *(switch.location for cell in ordered for switch in cell.switches),
    ]
    locations = tuple(sorted(set(owners), key=list(district.locations).index))
    coded = (m for m in masts if not m.permissive and district.locations[m.location].codes)
    leading_in = {joint.mast for joint in inward}
    exits = () if plant else tuple(mast for mast in coded if mast not in leading_in)
    part = SearchPart(name, ordered, bits(cells), masts, locations, plant, tuple(thrown), exits)
    return replace(part, inward=tuple(mast for mast in masts if mast in leading_in))


def _leading_in(
    lining: Lining, core: list[Cell], entrances: list[Joint]
) -> tuple[set[Lane], list[Joint]]:
    """The lanes that lead into the core, as far back as the one behind each signal; and the
    joints at which those signals stand."""
    lanes, signalled, inside = set[Lane](), [], bits(core)
    joints = [joint for joint in entrances if not (joint.start and joint.start.bit & inside)]
    for joint in joints:
        if joint.mast:
            signalled.append(joint)
        if joint.start and not joint.start.bit & inside and joint.start not in lanes:
            lanes.add(joint.start)
            if not joint.mast:
                joints += filter(lining.open_to, joint.start.entrances)
    return lanes, signalled


def _approach(district: District, signalled: Joint) -> Iterator[Cell]:
    """The further cells in rear of a signal from which a train could overrun it.

    They end at the signal in rear. They also end short of another plant, and of a cell that only
    an absolute signal leads into, as this part could get no train past those.
    """
    lane, mast = signalled.start, signalled.mast
    assert lane and mast
    reach_m = overrun_reach_m(district, mast, lane.cell.road.speed_mps)
    left_m = reach_m - lane.cell.length_m
    while left_m > 0 and len(lane.entrances) == 1:
        (joint,) = lane.entrances
        lane = joint.start
        if joint.mast or not lane or lane.cell.switches or lane.cell.crosses:
            return
        if any(each.mast and not each.mast.permissive for each in lane.entrances):
            return
        yield lane.cell
        left_m -= lane.cell.length_m


def _name(core: list[Cell], plant: bool) -> str:
    if not plant:
        return "track " + " to ".join(dict.fromkeys((core[0].name, core[-1].name)))
    switches = [switch.name for switch in _switches(core)]
    return f"switch {' and '.join(switches)}" if switches else f"crossing {core[0].name}"
