"""Finds the signal levers of the CTC machine, and the signals and track that each governs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from wayside.circuit.model import CodeSpec
from wayside.district.control_table import ControlTable
from wayside.district.model import District
from wayside.track.graph import Link, Mast, branches
from wayside.track.sections import Section, Sections

_SIDES = {1: "right", -1: "left"}


@dataclass(eq=False)
class ControlPoint:
    """One signal lever, at a location that has a code for each of some switches."""

    location: str
    lever: CodeSpec
    switches: set[str]
    sides: dict[Mast, str] = field(default_factory=dict)
    """The position of the lever that asks for each of its signals."""
    homes: dict[Link, tuple[Mast, float]] = field(default_factory=dict)
    """For each link over a switch, the signal that governs it, and how far back that stands."""
    sections: dict[int, Section] = field(default_factory=dict)
    """By number: those of its turnouts, and of the blocks that its signals govern."""

    def add_home(self, sections: Sections, mast: Mast, side: str) -> None:
        for first in mast.links:
            beyond = branches(first.to, lambda link, _: not link.masts)
            block = [(link, first.to.length_m + m) for link, m in beyond if not link.masts]
            for link, distance_m in ((first, 0.0), *block):
                if link.turnout and link.turnout.switch.name in self.switches:
                    self.homes[link], self.sides[mast] = (mast, distance_m), side
            legs = (first.start, first.to, *(link.to for link, _ in block))
            for section, _ in (sections.of[leg] for leg in legs if mast in self.sides):
                self.sections[section.number] = section


def control_points(district: District) -> Iterator[ControlPoint]:
    """A location's only signal lever asks for all its signals. Of several, the circuits say."""
    masts: dict[str, list[Mast]] = defaultdict(list)
    for mast in district.graph.masts:
        masts[mast.location].append(mast)
    asks: dict[tuple[Mast, str], str] | None = None
    for location, circuits in district.locations.items():
        levers = [spec for spec in circuits.codes.values() if spec.kind == "signal"]
        switches = circuits.codes.keys() & circuits.switches
        if switches and levers[1:] and asks is None:
            rows = ControlTable(district).rows()
            asks = {(row.route.mast, move.name): move.position for row in rows for move in row.asks}
        for lever in levers if switches else ():
            point = ControlPoint(location, lever, switches)
            for mast in masts[location]:
                side = (asks or {}).get((mast, lever.name)) if levers[1:] else _SIDES[mast.way]
                if side:
                    point.add_home(district.sections, mast, side)
            yield point
