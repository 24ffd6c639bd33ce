"""Draws circuits, and says what state each thing in the drawing is in.

A figure never changes. Whatever can look different has a `data-id`, and a `data-state` that is a
list of words for the style sheet: `closed plus`, `dead down stuck`, or just `unknown`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from wayside.actor.latest_reports import UNKNOWN
from wayside.actor.reports import Fault
from wayside.circuit.model import (
    FLASHING,
    MOVING,
    Contact,
    Load,
    Network,
    Post,
    Readings,
    kind_of,
    name_of,
)
from wayside.circuit.solve import Damage
from wayside.district.model import District
from wayside.drawing import svg, symbols
from wayside.drawing.currents import NOISE, Currents, currents
from wayside.drawing.ladder import Block, Flow, flow_at
from wayside.field.faults import damage_of

_SUPPLIES = {"B": "battery", "N": "battery", "BX": "power", "NX": "power"}
_WORKED = {"motor": "switch", "lock": "lever"}


@dataclass
class _Moment:
    """The location at one instant."""

    readings: Readings
    damage: Damage
    faulty: set[str]
    currents: Currents = field(default_factory=dict)
    """Has nothing for the edges of a network that cannot be solved for want of readings."""
    shorted: set[Contact | Load] = field(default_factory=set)

    def solve(self, network: Network) -> None:
        parts = [c.part for c in network.contacts if c.part] + [s.part for s in network.sources]
        if self.readings and all(part in self.readings for part in parts):
            edges = network.edges
            found = currents(network, self.readings, self.damage)
            self.currents |= dict.fromkeys(edges, 0.0) | (found or {})
            self.shorted.update(edges if found is None else ())

    def wire(self, flow: Flow) -> str:
        if any(edge not in self.currents for edge, _ in flow):
            return UNKNOWN
        current = sum(self.currents[edge] * sign for edge, sign in flow)
        return "dead" if abs(current) < NOISE else "plus" if current > 0 else "minus"

    def symbol(self, item: Contact | Load | Post) -> str:
        if isinstance(item, Post):
            # A tie point in the middle is lit only by what is tapped off there.
            tapped = tuple((edge, -sign) for edge, sign in flow_at(item, -1))
            flow = flow_at(item, 0) + tapped if item.left else flow_at(item, -1)
            return self.wire(flow) + " faulty" * (_supply(item) in self.faulty)
        words = [self.wire(flow_at(item, 0))]
        reading = self.readings.get(item.part)
        if isinstance(item, Contact):
            if reading is None:
                return UNKNOWN
            otherwise = reading if reading in (MOVING, FLASHING) else "open"
            words.append("closed" if item.closed(self.readings) else otherwise)
            words += ["bridged"] * (item in self.damage.bridged)
        elif kind_of(item.part) in ("relay", "arm"):
            words += [reading] if reading in ("up", "down", FLASHING) else []
            words += ["stuck"] * (item.part in self.faulty)
        elif reading == FLASHING:
            words.append(reading)
        return " ".join(words + ["faulty"] * (item in self.damage.opened))


def _supply(post: Post) -> str:
    """The part that feeds this terminal; none for a tie point."""
    if post.kind == "bus":
        return _SUPPLIES[post.name]
    return "" if post.kind == "tie" else f"line {post.name}"


class CircuitFigures:
    """Any of one location's circuits. Only the networks that have been drawn are solved."""

    def __init__(self, district: District, location: str, prefix: str = "") -> None:
        """`prefix` begins each `data-id`, so that two locations can be shown together."""
        self._district, self._location, self._prefix = district, location, prefix
        self._circuits = district.locations[location]
        self._wires: dict[str, Flow] = {}
        self._symbols: dict[str, Contact | Load | Post] = {}
        self._fuses: dict[str, set[Contact | Load]] = {}
        self._edges: set[Contact | Load] = set()

    def draw(self, body: Element, block: Block) -> list[tuple[Contact | Load | Post, Element]]:
        """Gives the group in which each symbol was drawn."""
        runs: dict[Flow, list[str]] = {}
        for flow, points in block.wires:
            runs.setdefault(flow, []).append(svg.path_data(points))
        for flow, data in runs.items():
            self._wires[self._identify(svg.add(body, "path", "run", d="".join(data)))] = flow
        for x, y in block.dots:
            svg.add(body, "circle", "joint", cx=x, cy=y, r=2.6)
        self._edges |= block.edges
        return [(item, self._symbol(body, item, at)) for item, at in block.symbols]

    def add_fuse(self, element: Element, block: Block) -> None:
        """The element's state will be `short` while a short circuit has killed this one."""
        self._fuses[self._identify(element)] = block.edges

    def states(self, readings: Readings, faults: Iterable[Fault]) -> dict[str, str]:
        """The `data-state` for each `data-id`. `faults` are those that this location carries."""
        faults = list(faults) if readings else []
        faulty = {
            f.kind if f.kind in _SUPPLIES.values() else f"{f.kind} {f.target}"
            for f in faults
            if f.kind != "relay" or f.detail in ("up", "down")
        }
        known = {part: reading for part, reading in readings.items() if reading != UNKNOWN}
        moment = _Moment(known, damage_of(self._circuits, faults), faulty)
        for network in self._circuits.networks:
            if not self._edges.isdisjoint(network.edges):
                moment.solve(network)
        states = {key: moment.wire(flow) for key, flow in self._wires.items()}
        states |= {key: moment.symbol(item) for key, item in self._symbols.items()}
        for key, edges in self._fuses.items():
            solved = edges <= moment.currents.keys()
            states[key] = "short" if edges & moment.shorted else "sound" if solved else UNKNOWN
        return states

    def _symbol(self, body: Element, item: Contact | Load | Post, at: svg.Point) -> Element:
        group = svg.group(body, at, f"symbol {type(item).__name__.lower()}")
        self._symbols[self._identify(group)] = item
        part = _supply(item) if isinstance(item, Post) else item.part
        kind, name = kind_of(part), name_of(part)
        if name:
            # As on the track diagram, a line is found at its receiver.
            owner = self._district.lines[name].receiver if kind == "line" else self._location
            if kind != "lock" or name not in self._circuits.switch_locks:
                kind = _WORKED.get(kind, kind)
            group.attrib |= {"data-at": owner, "data-part": f"{kind} {name}"}
            svg.add(group, "title").text = item.label if isinstance(item, Contact) else part
        symbols.draw(group, item, self._circuits)
        return group

    def _identify(self, element: Element) -> str:
        key = self._prefix + str(len(self._wires) + len(self._symbols) + len(self._fuses))
        element.attrib |= {"data-id": key, "data-state": UNKNOWN}
        return key
