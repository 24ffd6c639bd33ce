"""Where each signal leads, as formulas of the way that the switches lie.

This says for every lining at once what `wayside.safety.routes` says for one.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from wayside.proof.logic import FALSE, TRUE, Logic, not_
from wayside.proof.reach import Ways
from wayside.safety.cells import Cell, CellMap
from wayside.safety.routes import ends_route
from wayside.track.graph import Leg, Link, Mast

K = TypeVar("K", bound=Hashable)


@dataclass
class RouteFormulas:
    """For each thing that a `Route` can hold, whether this one does."""

    cells: dict[Cell, int] = field(default_factory=dict)
    fouls: dict[Cell, int] = field(default_factory=dict)
    legs: dict[Leg, int] = field(default_factory=dict)
    ends_at: dict[Mast, int] = field(default_factory=dict)
    diverges: dict[str, int] = field(default_factory=dict)
    against: dict[str, int] = field(default_factory=dict)


class EveryLining:
    def __init__(self, logic: Logic, cell_map: CellMap, lies: Callable[[str, str], int]) -> None:
        """`lies` says whether a switch is in a position."""
        self._logic, self._cell_map, self._lies = logic, cell_map, lies
        self._routes: dict[tuple[Mast, bool], RouteFormulas] = {}

    def block(self, mast: Mast) -> RouteFormulas:
        return self._route(mast, False)

    def section(self, mast: Mast) -> RouteFormulas:
        return self._route(mast, True)

    def _route(self, mast: Mast, section: bool) -> RouteFormulas:
        if (mast, section) not in self._routes:
            self._routes[mast, section] = self._follow(mast, section)
        return self._routes[mast, section]

    def _choices(self, links: list[Link]) -> Iterator[tuple[Link, int]]:
        """A train goes straight on at a facing switch, unless that is reversed."""
        if links[1:] and (turnout := links[0].turnout):
            reverse = self._lies(turnout.switch.name, "reverse")
            for link in links:
                yield link, reverse if link.position == "reverse" else not_(reverse)
        elif links:
            yield links[0], TRUE

    def _follow(self, mast: Mast, section: bool) -> RouteFormulas:
        logic, joints = self._logic, self._cell_map.joints
        ways: Ways[Link | None] = Ways(logic)
        met: dict[Link, list[tuple[Link, int]]] = defaultdict(list)
        """For each joint, the links from which it is come to."""
        for link, chosen in self._choices(mast.links):
            ways.add(None, link, chosen)
        links, seen = [*mast.links], {*mast.links}
        for last in links:
            for link, chosen in self._choices(last.to.onward):
                if joint := joints.get(link):
                    met[link].append((last, chosen))
                    if ends_route(self._cell_map, joint, section):
                        continue
                    chosen = logic.all([chosen, *(self._lies(*need) for need in joint.needs)])
                ways.add(last, link, chosen)
                if link not in seen:
                    seen.add(link)
                    links.append(link)
        taken, route = ways.reached_from(None), RouteFormulas()
        for link in links:
            self._take(route, link, taken[link])
        for link, ways_in in met.items():
            joint = joints[link]
            comes = logic.any(logic.and_(taken[last], chosen) for last, chosen in ways_in)
            if not ends_route(self._cell_map, joint, section):
                for name, position in joint.needs:
                    wrong = not_(self._lies(name, position))
                    self._add(route.against, name, logic.and_(comes, wrong))
            elif joint.mast:
                self._add(route.ends_at, joint.mast, comes)
        return route

    def _take(self, route: RouteFormulas, link: Link, taken: int) -> None:
        cell_map = self._cell_map
        if not link.to.edge.exit:
            cell = cell_map.lane_of[link.to].cell
            self._add(route.legs, link.to, taken)
            self._add(route.cells, cell, taken)
            self._add(route.fouls, cell, taken if cell.tracks else FALSE)
        for cell in cell_map.cells_of(cell_map.crossed_at(link) if link.crossings else 0):
            self._add(route.fouls, cell, taken)
        if link.turnout:
            name = link.turnout.switch.name
            wrong = not_(self._lies(name, link.position))
            self._add(route.against, name, self._logic.and_(taken, wrong))
            if link.facing and link.position == "reverse":
                self._add(route.diverges, name, taken)

    def _add(self, found: dict[K, int], key: K, literal: int) -> None:
        if literal != FALSE:
            found[key] = self._logic.or_(found.get(key, FALSE), literal)
