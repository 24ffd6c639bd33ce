"""The track plan as the rules see it: cells, and the links by which a train passes between them.

A cell is the most track on which a train can move with no relay or signal the wiser: the same
track circuits throughout, and no signal within. A set of cells is an integer, with a bit for each.
Nothing here looks at a circuit.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from wayside.circuit.nodes import Joined
from wayside.track.plan import WAY_NAMES, Piece, Plan, Road, Switch


@dataclass(eq=False, repr=False)
class Cell:
    bit: int
    road: Road
    tracks: tuple[str, ...]
    length_m: float = 0.0
    switches: list[Switch] = field(default_factory=list)
    crosses: int = 0
    """The cells of other roads that it meets at a diamond."""
    exits: dict[int, list["Link"]] = field(default_factory=lambda: {1: [], -1: []})
    entrances: dict[int, list["Link"]] = field(default_factory=lambda: {1: [], -1: []})

    @property
    def name(self) -> str:
        if self.tracks:
            return self.tracks[-1]
        return f"siding {self.road.name}" if self.road.is_siding else "dark track"


@dataclass(eq=False, repr=False)
class Mast:
    """The signals that stand together and face the same way, the top one first."""

    signals: tuple[str, ...]
    location: str
    way: int
    absolute: bool
    link: "Link" = field(init=False)
    interlocked: bool = False
    """Whether it is absolute, with a power switch or a diamond in its block."""
    at_diamond: bool = False

    @property
    def name(self) -> str:
        return self.signals[0]

    @property
    def is_headblock(self) -> bool:
        """A signal that only guards a crossing does not divide the line."""
        return self.absolute and not self.at_diamond


@dataclass(eq=False, repr=False)
class Link:
    """From one cell to the next. None is beyond the end of the plan."""

    start: Cell | None
    to: Cell | None
    way: int
    mast: Mast | None
    needs: tuple[tuple[str, str], ...]
    """How switches must lie for a train to take it."""
    back: "Link" = field(init=False)


def bits(cells: Iterable[Cell]) -> int:
    found = 0
    for cell in cells:
        found |= cell.bit
    return found


class Territory:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.cells: list[Cell] = []
        self.masts: list[Mast] = []
        self.cell_of: dict[Piece, Cell] = {}
        self.switch_cells: dict[str, int] = {}
        self._stands = {
            (road.name, stand.x, way): stand
            for road in plan.roads.values()
            for stand in road.stands
            for way in WAY_NAMES
            if stand.signals[way]
        }
        self._points = {name: self._beside(switch) for name, switch in plan.switches.items()}
        self._make_cells()
        for road in plan.roads.values():
            self._link_road(road)
        for mast in self.masts:
            block = list(self._any_block(mast))
            mast.at_diamond = any(cell.crosses for cell in block)
            powered = any(switch.power for cell in block for switch in cell.switches)
            mast.interlocked = mast.absolute and (powered or mast.at_diamond)
        self.mast_of = {name: mast for mast in self.masts for name in mast.signals}

    def _touching(self, road: str, x: float) -> list[Piece]:
        return [piece for piece in self.plan.roads[road].pieces if piece.west <= x <= piece.east]

    def _beside(self, switch: Switch) -> list[Piece]:
        """The main track on each side of a switch, that of its points first."""
        return self._touching(switch.road, switch.x)[:: switch.way]

    def _signalled(self, road: Road, x: float) -> bool:
        return any((road.name, x, way) in self._stands for way in WAY_NAMES)

    def _make_cells(self) -> None:
        joined, roads = Joined(), self.plan.roads.values()
        for road in roads:
            for west, east in pairwise(road.pieces):
                if west.tracks == east.tracks and not self._signalled(road, west.east):
                    joined.join(repr(west), repr(east))
            for switch in road.switches if road.is_siding else ():
                first = road.pieces[:: switch.way][:1]
                for main in self._points[switch.name][:1]:
                    if first and first[0].tracks and first[0].tracks == main.tracks:
                        joined.join(repr(first[0]), repr(main))
        made: dict[str, Cell] = {}
        for road in sorted(roads, key=lambda road: road.is_siding):
            for piece in road.pieces:
                root = joined.root(repr(piece))
                if root not in made:
                    made[root] = Cell(1 << len(made), road, piece.tracks)
                cell = self.cell_of[piece] = made[root]
                cell.length_m += (piece.east - piece.west) * (cell.road is road)
        self.cells = list(made.values())
        for name, pieces in self._points.items():
            self.switch_cells[name] = bits(self.cell_of[piece] for piece in pieces)
            for piece in pieces[:1]:
                self.cell_of[piece].switches.append(self.plan.switches[name])
        for places in self.plan.diamonds.values():
            one, other = ([self.cell_of[p] for p in self._touching(*at)] for at in places.items())
            for these, those in ((one, other), (other, one)):
                for cell in these:
                    cell.crosses |= bits(those)

    def _link_road(self, road: Road) -> None:
        cells: list[Cell | None] = [self.cell_of[piece] for piece in road.pieces]
        joints = [road.west, *(piece.east for piece in road.pieces)]
        ends: dict[int, Cell | None] = {}
        for switch in road.switches if road.is_siding else ():
            ends[switch.way] = next((self.cell_of[p] for p in self._points[switch.name]), None)
        for x, (west, east) in zip(
            joints, pairwise([ends.get(1), *cells, ends.get(-1)]), strict=True
        ):
            bumper = road.is_siding and (west is None or east is None)
            if west is not east and not bumper:
                needs = self._needs(road, x, [cell for cell in (west, east) if cell])
                eastward = self._link(road, x, Link(west, east, 1, None, needs))
                westward = self._link(road, x, Link(east, west, -1, None, needs))
                eastward.back, westward.back = westward, eastward

    def _needs(self, road: Road, x: float, cells: list[Cell]) -> tuple[tuple[str, str], ...]:
        needs = []
        for switch in (switch for cell in cells for switch in cell.switches):
            siding = self.plan.roads[switch.siding]
            if road is siding:
                if switch is min(siding.switches, key=lambda each: abs(each.x - x)):
                    needs.append((switch.name, "reverse"))
            elif not road.is_siding and switch.way * (x - switch.x) >= 0:
                alongside = len(siding.switches) == 1 or siding.west <= x <= siding.east
                needs += [(switch.name, "normal")] * alongside
        return tuple(needs)

    def _link(self, road: Road, x: float, link: Link) -> Link:
        if stand := self._stands.get((road.name, x, link.way)):
            names = stand.signals[link.way]
            absolute = not all(self.plan.signals[name].permissive for name in names)
            link.mast = Mast(names, stand.location, link.way, absolute)
            link.mast.link = link
            self.masts.append(link.mast)
        if link.start:
            # A way into a siding is tried before the main track, which may need no switch.
            link.start.exits[link.way].insert(0, link)
        if link.to:
            link.to.entrances[link.way].append(link)
        return link

    def _any_block(self, mast: Mast) -> Iterator[Cell]:
        """The cells between it and the next signal, by every route."""
        ahead, seen = [mast.link.to], set()
        while ahead:
            if (cell := ahead.pop()) and cell not in seen:
                seen.add(cell)
                yield cell
                ahead += [link.to for link in cell.exits[mast.way] if not link.mast]
