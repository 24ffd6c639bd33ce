"""Finds the polar armatures whose position cannot matter while their relay is down.

A dead polar relay keeps its last position, which doubles the states for each one. Most are wired
so that their polar contacts are cut off, or shunted, until the neutral armature has picked up; and
by then the polar armature has been driven afresh. The search may forget where those lie.
"""

from collections.abc import Collection
from dataclasses import replace

from wayside.circuit.model import Circuits, Contact, Load, Network
from wayside.circuit.nodes import UnionFind


def needs_memory(circuits: Circuits, opened: Collection[Contact | Load]) -> bool:
    """Whether these breaks take away a shunt, and so make one of those armatures matter."""
    if not any(isinstance(edge, Contact) and "down" in edge.closed_in for edge in opened):
        return False
    networks = [
        replace(network, contacts=tuple(c for c in network.contacts if c not in opened))
        for network in circuits.networks
    ]
    return not {*forgettable(circuits)} <= {*forgettable(replace(circuits, networks=networks))}


def forgettable(circuits: Circuits) -> list[str]:
    """The names of such relays."""
    found = []
    for name, spec in circuits.relays.items():
        if spec.polar and spec.pick_up_ms > 5 * spec.transit_ms:
            down = _down_with(circuits, f"relay {name}")
            contacts = (
                (network, contact)
                for network in circuits.networks
                for contact in network.contacts
                if contact.part == f"polar {name}"
            )
            if all(_idle(network, contact, down) for network, contact in contacts):
                found.append(name)
    return found


def _down_with(circuits: Circuits, relay: str) -> set[str]:
    """A relay, and all those that can get no energy while it is down."""
    down, fresh = {relay}, [relay]
    while fresh:
        part = fresh.pop()
        for network in circuits.networks:
            if any(contact.part == part for contact in network.contacts):
                for other in {load.part for load in network.loads} - down:
                    coils = circuits.loads_of(other) if other.startswith("relay ") else []
                    if coils and all(_idle(*coil, down) for coil in coils):
                        down.add(other)
                        fresh.append(other)
    return down


def _idle(network: Network, edge: Contact | Load, down: Collection[str]) -> bool:
    """Whether it is shunted, or on no loop with a source, whatever the other contacts do."""
    solid, loose = UnionFind(), [load.ends for load in network.loads]
    for contact in network.contacts:
        if contact.part and contact.part not in down:
            loose.append(contact.ends)
        elif not contact.part or "down" in contact.closed_in:
            solid.join(*contact.ends)
    ends = {*map(solid.root, edge.ends)}
    if len(ends) == 1:
        return True
    sources = [{*map(solid.root, source.ends)} for source in network.sources]
    spans = [{*map(solid.root, span)} for span in loose] + sources
    # Two edges are on no loop together if taking away one node parts them.
    for cut in set[str]().union(*spans):
        pieces = UnionFind()
        for span in spans:
            if len(span) == 2 and cut not in span:
                pieces.join(*span)
        own = {pieces.root(node) for node in ends - {cut}}
        if not any(pieces.root(node) in own for source in sources for node in source - {cut}):
            return True
    return False
