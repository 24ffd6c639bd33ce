"""One location's circuits, in the state that it has reported."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from wayside.actor.reports import Fault, Report
from wayside.circuit.model import (
    FLASHING,
    SOURCE_SIGN,
    Circuits,
    CodeSpec,
    Contact,
    Load,
    Network,
    Source,
    arm_span,
    kind_of,
    name_of,
)
from wayside.circuit.paths import Edge
from wayside.circuit.solve import solve
from wayside.explain.causes import WantedReading
from wayside.explain.dependence import Positions
from wayside.explain.energy import Unreported
from wayside.field.faults import PACES, contact_names, damage_of

_OTHER_SIDE = {
    "up": "down",
    "down": "up",
    "normal": "reverse",
    "reverse": "normal",
    "left": "normal",
    "right": "normal",
    "open": "closed",
    "closed": "open",
    "made": "lifted",
}

Changes = Mapping[str | Contact, str]
"""Readings that are supposed in place of the reported ones, and contacts supposed to be mended."""


class ClosedPath(NamedTuple):
    source: Source | None
    edges: tuple[Edge, ...]

    @property
    def contacts(self) -> list[Contact]:
        return [edge for edge in self.edges if isinstance(edge, Contact) and edge.part]

    def __str__(self) -> str:
        start = [self.source.ends[0]] if self.source else []
        return " - ".join([*start, *dict.fromkeys(contact.label for contact in self.contacts)])


class ReportedCase:
    def __init__(self, circuits: Circuits, report: Report) -> None:
        self.circuits, self.report = circuits, report
        self.location, self.readings = circuits.location, report.readings
        self.damage = damage_of(circuits, report.faults)
        self.positions = Positions(circuits)
        self._solved: dict[Network, tuple[int, ...] | None] = {}

    @cached_property
    def answered(self) -> Mapping[str, list[tuple[CodeSpec, str]]]:
        """For each relay that answers a code, that code and the position."""
        found = defaultdict(list)
        for code in self.circuits.codes.values():
            for position, relays in code.answers.items():
                for relay in relays:
                    found[f"relay {relay}"].append((code, position))
        return found

    def energy(self, network: Network, load: Load) -> int | None:
        """None if the network is short-circuited."""
        if network not in self._solved:
            if not all(map(self.readings.__contains__, network.parts)):
                raise Unreported
            self._solved[network] = solve(network, self.readings, self.damage)
        energies = self._solved[network]
        return None if energies is None else energies[network.loads.index(load)]

    def fault_of(self, part: str) -> Fault | None:
        """One that changes what the part does, and not only when."""
        names = (kind_of(part), name_of(part)), (part, self.location)
        for fault in self.report.faults:
            timing = fault.detail.partition(" ")[0] in (*PACES, "late")
            if (fault.kind, fault.target) in names and not timing:
                return fault
        return None

    def contact_fault(self, contact: Contact) -> Fault:
        names = contact_names(self.circuits)
        faults = (fault for fault in self.report.faults if fault.kind == "contact")
        return next(fault for fault in faults if names.get(fault.target) is contact)

    def beats(self, contact: Contact) -> bool:
        return self.readings.get(contact.part) == FLASHING

    def is_interrupter(self, part: str) -> bool:
        relay = self.circuits.relays.get(name_of(part)) if kind_of(part) == "relay" else None
        return relay is not None and "interrupter" in relay.kinds

    def in_position(self, contact: Contact, changes: Changes | None = None) -> bool:
        """Whether a contact would close, steadily or in beats, if it had no fault."""
        if not contact.part:
            return True
        if changes and (supposed := changes.get(contact.part)):
            if kind_of(contact.part) == "arm":
                spans = map(arm_span, contact.closed_in)
                return any(low <= int(supposed) <= high for low, high in spans)
            return supposed in contact.closed_in
        return self.readings[contact.part] in contact.closed_in or self.beats(contact)

    def conducts(self, edge: Edge, changes: Changes) -> bool:
        if edge in self.damage.opened:
            return False
        if isinstance(edge, Load) or (edge in self.damage.bridged and edge not in changes):
            return True
        return self.in_position(edge, changes)

    def to_close(self, contact: Contact) -> WantedReading:
        wanted = min(contact.closed_in)
        if kind_of(contact.part) == "arm":
            low, high = _band(contact)
            wanted = str(low if arm_span(self.readings[contact.part])[0] < low else high)
        return WantedReading(self.location, contact.part, wanted)

    def to_open(self, contact: Contact) -> WantedReading:
        kind, name, closed_in = kind_of(contact.part), name_of(contact.part), min(contact.closed_in)
        if kind == "arm":
            low, high = _band(contact)
            wanted = str(low - 1 if low else high + 1)
        elif kind == "code":
            wanted = "none"
        elif kind == "lever":
            wanted = next(p for p in self.circuits.levers[name].positions if p != closed_in)
        else:
            wanted = _OTHER_SIDE[closed_in]
        return WantedReading(self.location, contact.part, wanted)

    def feeding_path(
        self,
        network: Network,
        load: Load,
        changes: Changes,
        allows: Callable[[Edge], bool] = lambda edge: True,
    ) -> ClosedPath | None:
        """A closed path through the load, from one pole of a live source to the other."""
        poles = {end for source in network.sources for end in source.ends}

        def passes(edge: Edge) -> bool:
            return edge is not load and self.conducts(edge, changes) and allows(edge)

        left, right = (_reach(network, end, poles, passes) for end in load.ends)
        for source in network.sources:
            if changes.get(source.part, self.readings[source.part]) not in SOURCE_SIGN:
                continue
            for first, second in (left, right), (right, left):
                before, after = first.get(source.ends[0]), second.get(source.ends[1])
                if before is not None and after is not None:
                    return ClosedPath(source, (*reversed(before), *after))
        return None

    def shunting_path(self, network: Network, load: Load, changes: Changes) -> ClosedPath | None:
        """A path of closed contacts from one end of the load to the other."""

        def passes(edge: Edge) -> bool:
            return isinstance(edge, Contact) and self.conducts(edge, changes)

        edges = _reach(network, load.ends[0], load.ends[1:], passes).get(load.ends[1])
        return None if edges is None else ClosedPath(None, edges)


def _band(contact: Contact) -> tuple[int, int]:
    angles = [angle for reading in contact.closed_in for angle in arm_span(reading)]
    return min(angles), max(angles)


def _reach(
    network: Network, start: str, ends: Iterable[str], passes: Callable[[Edge], bool]
) -> dict[str, tuple[Edge, ...]]:
    """A path to each of these ends that can be reached, through as few loads as may be."""
    stops, paths = set(ends), dict[str, tuple[Edge, ...]]()
    ahead: deque[tuple[str, tuple[Edge, ...]]] = deque([(start, ())])
    while ahead:
        node, path = ahead.popleft()
        if node in paths:
            continue
        paths[node] = path
        for edge, beyond in () if node in stops else reversed(network.touching[node]):
            if beyond not in paths and passes(edge):
                put = ahead.append if isinstance(edge, Load) else ahead.appendleft
                put((beyond, (*path, edge)))
    return {node: path for node, path in paths.items() if node in stops}
