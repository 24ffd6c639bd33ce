"""Where a signal or a train leads, with the switches lying as they do."""

from collections.abc import Mapping
from dataclasses import dataclass

from wayside.verify.territory import Cell, Link, Mast, Territory, bits


@dataclass(frozen=True)
class Route:
    """The track from some point up to a signal, the end of the plan, or a switch set against it."""

    cells: tuple[Cell, ...]
    bits: int
    fouls: int
    """Its track circuits, and those that cross it."""
    ends_at: Mast | None
    """The signal that governs a train at its end."""
    closed: bool
    """Whether it ends at a signal, facing either way."""
    diverges: tuple[str, ...]
    """The facing switches that turn it into a siding."""
    against: tuple[str, ...]
    """The switches in it that are open, or lie for another track."""


class Lining:
    """The plan with every switch `normal`, `reverse` or `open`."""

    def __init__(self, territory: Territory, switches: Mapping[str, str]) -> None:
        self.territory, self.switches = territory, switches
        self._routes: dict[tuple[Cell | Link, int, bool], Route] = {}

    def open_to(self, link: Link) -> bool:
        return all(self.switches[name] == position for name, position in link.needs)

    def block(self, mast: Mast) -> Route:
        """From a signal to the next."""
        return self._route(mast.link, mast.way, False)

    def section(self, mast: Mast) -> Route:
        """From a signal to the next headblock that faces either way."""
        return self._route(mast.link, mast.way, True)

    def ahead(self, cell: Cell, way: int) -> Route:
        """From a train's head to its next signal."""
        return self._route(cell, way, False)

    def section_ahead(self, cell: Cell, way: int) -> Route:
        return self._route(cell, way, True)

    def _route(self, start: Cell | Link, way: int, section: bool) -> Route:
        key = start, way, section
        if key not in self._routes:
            self._routes[key] = self._walk(start, way, section)
        return self._routes[key]

    def _walk(self, start: Cell | Link, way: int, section: bool) -> Route:
        cell = start.to if isinstance(start, Link) else start
        # A switch that lies behind the signal is no part of its route.
        needs, first = start.needs if isinstance(start, Link) else (), cell.bit if cell else 0
        wanted = {n: lies for n, lies in needs if self.territory.switch_cells[n] & first}
        cells, ends_at, closed, diverges = [], None, False, []
        while cell:
            cells.append(cell)
            wanted = {switch.name: "normal" for switch in cell.switches} | wanted
            exits = cell.exits[way]
            # One track circuit may hold both ends of a siding, and so be passed twice.
            onward = [link for link in exits if link.to not in cells and self.open_to(link)]
            link = next(iter(onward or exits[-1:]), None)
            if link is None:
                break
            mast, opposing = link.mast, link.back.mast
            ends = mast and (mast.is_headblock or not section)
            # The opposing signal at the far side of a switch only guards that switch.
            faced = section and opposing and opposing.is_headblock and not cell.switches
            own = {switch.name: switch for switch in cell.switches}
            for name, position in link.needs:
                if name in own or not (ends or faced):
                    wanted[name] = position
                if position == "reverse" and name in own and own[name].way == way:
                    diverges.append(name)
            if ends or faced:
                ends_at, closed = mast, True
                break
            cell = link.to if onward else None
        fouls = bits(cell for cell in cells if cell.tracks)
        for each in cells:
            fouls |= each.crosses
        against = (name for name, position in wanted.items() if self.switches[name] != position)
        return Route(
            tuple(cells), bits(cells), fouls, ends_at, closed, tuple(diverges), tuple(against)
        )
