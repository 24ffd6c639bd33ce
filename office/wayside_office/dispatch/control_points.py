"""Finds the interlockings that the CTC machine works, and the lever that asks for each signal."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from wayside.circuit.model import Circuits
from wayside.district.control_table import ControlTable
from wayside.district.model import District
from wayside.track.graph import Mast, branches
from wayside.track.sections import Section, Sections

_SIDES = {1: "right", -1: "left"}


class LeverPosition(NamedTuple):
    lever: str
    position: str


@dataclass(eq=False)
class ControlPoint:
    """A location that has a code for each of some switches, and any number of signal levers."""

    location: str
    switches: set[str]
    homes: dict[Mast, LeverPosition] = field(default_factory=dict)
    """The code that asks for each of its signals. One code may serve several."""
    sections: dict[int, Section] = field(default_factory=dict)
    """By number: those of its signals, and of the blocks that they govern."""

    def add_home(
        self, sections: Sections, mast: Mast, code: LeverPosition, or_diamond: bool
    ) -> None:
        """Only if the signal governs one of the point's switches, or if need be a diamond."""
        links = list(mast.links)
        for first in mast.links:
            beyond = branches(first.to, lambda link, _: not link.masts)
            links += (link for link, _ in beyond if not link.masts)
        switches = {link.turnout.switch.name for link in links if link.turnout}
        if switches & self.switches or (or_diamond and any(link.crossings for link in links)):
            self.homes[mast] = code
            for leg in (links[0].start, *(link.to for link in links)):
                section = sections.of[leg][0]
                self.sections[section.number] = section


def control_points(district: District) -> Iterator[ControlPoint]:
    masts: dict[str, list[Mast]] = defaultdict(list)
    for mast in district.graph.masts:
        masts[mast.location].append(mast)

    @cache
    def control_table() -> dict[Mast, LeverPosition]:
        """Slow on a large plan, so it is asked only where the wiring leaves a doubt."""
        return {
            row.route.mast: LeverPosition(move.name, move.position)
            for row in ControlTable(district).rows()
            for move in row.asks
            if (move.location, move.kind) == (row.route.mast.location, "code")
            and district.locations[move.location].codes[move.name].kind == "signal"
        }

    for location, circuits in district.locations.items():
        levers = [spec for spec in circuits.codes.values() if spec.kind == "signal"]
        point = ControlPoint(location, circuits.codes.keys() & circuits.switches)
        last_answers = {
            f"relay {relays[-1]}": LeverPosition(lever.name, side)
            for lever in levers
            for side, relays in lever.answers.items()
        }
        for mast in masts[location] if levers and point.switches else ():
            wired = _nearest_codes(circuits, mast, last_answers)
            if len(wired) == 1:
                point.add_home(district.sections, mast, wired.pop(), or_diamond=True)
            elif not levers[1:]:
                code = LeverPosition(levers[0].name, _SIDES[mast.way])
                point.add_home(district.sections, mast, code, or_diamond=False)
            elif _can_change(circuits, mast) and mast in control_table():
                point.add_home(district.sections, mast, control_table()[mast], or_diamond=True)
        if point.homes:
            yield point


def _lights(circuits: Circuits, mast: Mast) -> set[str]:
    """The parts that show its aspects."""
    specs = [circuits.signals[name] for name in mast.signals if name in circuits.signals]
    lamps = {f"lamp {lamp}" for spec in specs for lamp in spec.lamp_names}
    return lamps | {f"arm {spec.name}" for spec in specs if spec.angles}


def _feeding(circuits: Circuits, parts: set[str]) -> set[str]:
    """The parts that have a contact in the circuits of these."""
    networks = (network for part in parts for network, _ in circuits.loads_of(part))
    return {contact.part for network in networks for contact in network.contacts if contact.part}


def _can_change(circuits: Circuits, mast: Mast) -> bool:
    return bool(_feeding(circuits, _lights(circuits, mast)))


def _nearest_codes(
    circuits: Circuits, mast: Mast, last_answers: dict[str, LeverPosition]
) -> set[LeverPosition]:
    """Follows the wiring back from a signal's lamps, to the first relays that answer a code."""
    parts = _lights(circuits, mast)
    seen = set(parts)
    while parts and parts.isdisjoint(last_answers):
        parts = _feeding(circuits, parts) - seen
        seen |= parts
    return {last_answers[part] for part in parts & last_answers.keys()}
