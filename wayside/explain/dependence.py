"""What one location's wiring says of its parts, whatever their names and their states."""

from collections.abc import Iterator

from wayside.circuit.model import Circuits, Contact, Load, Network, kind_of, name_of

FRONT = frozenset({"up"})
MAX_STEPS_TO_SIGNAL = 4
MAX_REPEATER_CONTACTS = 30

Position = tuple[str, str]
"""A switch or a lever, and a reading of it."""


def contacts_feeding(circuits: Circuits, part: str) -> Iterator[Contact]:
    """Those of every network in which the part has a load."""
    for network, _ in circuits.loads_of(part):
        yield from (contact for contact in network.contacts if contact.part)


def worked_by(circuits: Circuits, part: str, steps: int) -> Iterator[set[str]]:
    """The parts that a relay's front contacts help to feed, then those that these feed, and on."""
    seen, last = {part}, {part}
    for _ in range(steps):
        last = {
            load.part
            for each in last
            for network in circuits.networks_with(each)
            if any(c.part == each and c.closed_in == FRONT for c in network.contacts)
            for load in network.loads
        } - seen
        seen |= last
        yield last


def signals_worked_by(circuits: Circuits, part: str) -> list[str]:
    """The signals whose lamps or arms are the fewest relays away from this relay."""
    for parts in worked_by(circuits, part, MAX_STEPS_TO_SIGNAL):
        if not any(kind_of(each) in ("lamp", "arm") for each in parts):
            continue
        if found := [
            name
            for name, signal in circuits.signals.items()
            if f"arm {name}" in parts or any(f"lamp {n}" in parts for n in signal.lamp_names)
        ]:
            return found
    return []


def signals_of_code(circuits: Circuits, code: str, position: str) -> list[str]:
    """The signals that this position of a signal lever asks for."""
    answers = circuits.codes[code].answers.get(position)
    return signals_worked_by(circuits, f"relay {answers[-1]}") if answers else []


class Positions:
    """Says in which positions switches and levers must be for a contact to be closed."""

    def __init__(self, circuits: Circuits) -> None:
        self._circuits = circuits
        self._of_relay: dict[str, frozenset[Position]] = {}

    def needed_by(self, contact: Contact, steps: int = 3) -> frozenset[Position]:
        """Its own, or those without which its relay has no circuit at all."""
        part = contact.part
        if kind_of(part) in ("switch", "lever") and len(contact.closed_in) == 1:
            return frozenset({(part, min(contact.closed_in))})
        if contact.closed_in != FRONT or not steps:
            return frozenset()
        if part not in self._of_relay:
            self._of_relay[part] = frozenset()
            loads = self._circuits.loads_of(part)
            if len(loads) == 1 and len(loads[0][0].contacts) <= MAX_REPEATER_CONTACTS:
                self._of_relay[part] = self._in_series(*loads[0], steps - 1)
        return self._of_relay[part]

    def _in_series(self, network: Network, load: Load, steps: int) -> frozenset[Position]:
        needs = {contact: self.needed_by(contact, steps) for contact in network.contacts}
        return frozenset(
            position
            for position in frozenset().union(*needs.values())
            if not _has_circuit(network, load, {c for c in needs if position in needs[c]})
        )


def _has_circuit(network: Network, load: Load, without: set[Contact]) -> bool:
    poles = {end for source in network.sources for end in source.ends}
    reached = []
    for end in load.ends:
        nodes = [end]
        for node in nodes:
            for edge, beyond in () if node in poles else network.touching[node]:
                if edge is not load and edge not in without and beyond not in nodes:
                    nodes.append(beyond)
        reached.append(poles.intersection(nodes))
    return all(reached) and len(reached[0] | reached[1]) > 1


def is_stick(circuits: Circuits, part: str) -> bool:
    """Whether a relay has a front contact of its own in its circuit."""
    return any(c.part == part and c.closed_in == FRONT for c in contacts_feeding(circuits, part))


def is_time_element(circuits: Circuits, part: str) -> bool:
    relay = circuits.relays.get(name_of(part)) if kind_of(part) == "relay" else None
    return relay is not None and "time-element" in relay.kinds
