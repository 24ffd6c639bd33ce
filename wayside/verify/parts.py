"""Divides a long district into overlapping parts, in each of which trains and levers are moved.

A plant is a station's hand switches, a control point or a crossing. A track is all that lies
between two plants. Each is a part, together with the track up to and behind every signal that
leads into it. docs/verify.md gives the argument.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from wayside.district.model import District
from wayside.verify.routes import Lining
from wayside.verify.stopping import overrun_reach_m
from wayside.verify.territory import Cell, Mast, Territory, bits

WHOLE_CELLS = 12
"""A district with no more cells than this, and no more than one control point, is one part."""


@dataclass(frozen=True, eq=False)
class Part:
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

    def for_faults(self) -> "Part":
        """Under a fault, the ways out of a track are left to the plants in which they lie."""
        return replace(self, shut=self.exits)


def divide(district: District, territory: Territory) -> list[Part]:
    coded = [name for name, circuits in district.locations.items() if circuits.codes]
    if len(territory.cells) <= WHOLE_CELLS and len(coded) <= 1:
        return [whole(district, territory)]

    def in_plant(cell: Cell) -> bool:
        return bool(cell.switches or (cell.road.is_siding and not cell.tracks))

    cores = _groups(territory.cells, lambda cell: in_plant(cell) or bool(cell.crosses), True)
    plants = [_part(district, territory, core, True) for core in cores]
    tracks = [
        _part(district, territory, core, False)
        for core in _groups(territory.cells, lambda cell: not in_plant(cell), False)
    ]
    parts = plants + [t for t in tracks if all(t.bits & ~plant.bits for plant in plants)]
    # A spur's switch cuts a section in two, so the section is then a part as well.
    lining = Lining(territory, dict.fromkeys(district.plan.switches, "normal"))
    for section in (lining.section(mast) for mast in territory.masts if mast.is_headblock):
        if section.cells and all(section.bits & ~part.bits for part in parts):
            core = sorted(section.cells, key=lambda cell: cell.bit)
            parts.append(_part(district, territory, core, False))
    worked = {name for part in parts for name in part.locations}
    elsewhere = tuple(name for name in district.locations if name not in worked)
    parts = [replace(part, locations=part.locations + elsewhere) for part in parts]
    return sorted(parts, key=lambda part: part.cells[0].bit)


def whole(district: District, territory: Territory) -> Part:
    cells = tuple(territory.cells)
    masts, locations = tuple(territory.masts), tuple(district.locations)
    return Part("the whole district", cells, bits(cells), masts, locations, True)


def _groups(cells: list[Cell], belongs: Callable[[Cell], bool], across: bool) -> list[list[Cell]]:
    """The cells that belong, in connected groups. With `across`, a diamond connects its roads."""
    groups, placed = [], set()
    for first in cells:
        group, ahead = [], [first]
        while ahead:
            cell = ahead.pop()
            if cell not in placed and belongs(cell):
                placed.add(cell)
                group.append(cell)
                ahead += [link.to for links in cell.exits.values() for link in links if link.to]
                if across and cell.crosses:
                    ahead += [other for other in cells if other.bit & cell.crosses]
        groups += [sorted(group, key=lambda cell: cell.bit)] * bool(group)
    return groups


def _part(district: District, territory: Territory, core: list[Cell], plant: bool) -> Part:
    entrances = [link for cell in core for links in cell.entrances.values() for link in links]
    thrown = [n for link in entrances for n, lies in link.needs if lies == "reverse" and not plant]
    lying = dict.fromkeys(district.plan.switches, "normal") | dict.fromkeys(thrown, "reverse")
    lining, cells = Lining(territory, lying), set(core)
    inward: set[Mast | None] = set()
    while entrances:
        link = entrances.pop()
        if link.start and link.start not in cells:
            cells.add(link.start)
            inward.add(link.mast)
            if not link.mast:
                entrances += filter(lining.open_to, link.start.entrances[link.way])
    for mast in inward if plant else ():
        if mast and mast.interlocked:
            cells.update(_approach(district, mast))
    ordered = tuple(sorted(cells, key=lambda cell: cell.bit))
    masts = tuple(
        mast
        for mast in territory.masts
        if mast.link.to in cells and (mast.link.start in cells or not mast.link.start)
    )
    plan = district.plan
    owners = [
        *(mast.location for mast in masts),
        *(plan.tracks[name].location for cell in ordered for name in cell.tracks),
        *(switch.location for cell in ordered for switch in cell.switches),
    ]
    locations = tuple(sorted(set(owners), key=list(district.locations).index))
    coded = (mast for mast in masts if mast.absolute and district.locations[mast.location].codes)
    # An exit's code is left out for its whole location, so none may share that with a way in.
    ways_in = {(m.location, m.way) for m in masts if m in inward or not m.link.start}
    exits = () if plant else tuple(m for m in coded if (m.location, m.way) not in ways_in)
    name = _name(core, plant)
    return Part(name, ordered, bits(cells), masts, locations, plant, tuple(thrown), exits)


def _approach(district: District, mast: Mast) -> Iterator[Cell]:
    """The further cells in rear of a signal from which a train could overrun it.

    They end at the signal in rear. They also end short of another plant, and of a cell that only
    an absolute signal leads into, as this part could get no train past those.
    """
    cell = mast.link.start
    assert cell
    left_m = overrun_reach_m(district, mast, cell.road.speed_mps) - cell.length_m
    while left_m > 0 and len(cell.entrances[mast.way]) == 1:
        (link,) = cell.entrances[mast.way]
        cell = link.start
        if link.mast or not cell or cell.switches or cell.crosses:
            return
        if any(each.mast and each.mast.absolute for each in cell.entrances[mast.way]):
            return
        yield cell
        left_m -= cell.length_m


def _name(core: list[Cell], plant: bool) -> str:
    if not plant:
        return "track " + " to ".join(dict.fromkeys((core[0].name, core[-1].name)))
    switches = [switch.name for cell in core for switch in cell.switches]
    return f"switch {' and '.join(switches)}" if switches else f"crossing {core[0].name}"
