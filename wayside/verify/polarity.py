"""Finds the polar armatures whose position cannot matter while their relay is down.

A dead polar relay keeps its last position, which doubles the states for each one. Most are wired
so that their polar contacts are cut off, or shunted, until the neutral armature has picked up; and
by then the polar armature has been driven afresh. The search may forget where those lie.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from wayside.circuit.model import Circuits, Contact, Load, Network
from wayside.circuit.nodes import UnionFind
from wayside.circuit.paths import Edge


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
    users: dict[str, list[Network]] = defaultdict(list)
    for network in circuits.networks:
        for part in network.parts:
            users[part].append(network)
    found = []
    for name, spec in circuits.relays.items():
        if spec.polar and spec.pick_up_ms > 5 * spec.transit_ms:
            down, polar = _down_with(circuits, users, f"relay {name}"), f"polar {name}"
            if not any(edge.part == polar for n in users[polar] for edge in live_edges(n, down)):
                found.append(name)
    return found


def _down_with(circuits: Circuits, users: Mapping[str, list[Network]], relay: str) -> set[str]:
    """A relay, and all those that can get no energy while it is down.

    `users` has the networks in which each part has a contact.
    """
    down, waiting, dead = {relay}, dict.fromkeys(users[relay]), set[Edge]()
    while waiting:
        del waiting[network := next(iter(waiting))]
        dead |= set(network.loads) - live_edges(network, down)
        for part in (load.part for load in network.loads if load.part.startswith("relay ")):
            if part not in down and all(coil in dead for _, coil in circuits.loads_of(part)):
                down.add(part)
                waiting |= dict.fromkeys(users[part])
    return down


def live_edges(network: Network, down: Collection[str]) -> set[Edge]:
    """With these relays down, the loads and the other contacts that are on some loop with a
    source, and are not shunted."""
    solid, loose = UnionFind(), list[Edge](network.loads)
    for contact in network.contacts:
        if contact.part and contact.part not in down:
            loose.append(contact)
        elif not contact.part or "down" in contact.closed_in:
            solid.join(*contact.ends)
    ends = [edge.ends for edge in loose] + [source.ends for source in network.sources]
    groups = _on_loops_together([(solid.root(one), solid.root(other)) for one, other in ends])
    fed = (group for group in groups if max(group) >= len(loose))
    return {loose[number] for group in fed for number in group if number < len(loose)}


def _on_loops_together(spans: Sequence[tuple[str, str]]) -> Iterator[list[int]]:
    """The numbers of the spans in each biconnected component, by Hopcroft and Tarjan's search.

    A span from a node to itself is in none.
    """
    touching: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for number, (one, other) in enumerate(spans):
        touching[one].append((number, other))
        touching[other].append((number, one))
    depth: dict[str, int] = {}
    for root in (node for node in touching if node not in depth):
        depth[root] = 0
        # For each node, the least depth to which a span leads from it or from below it.
        low, passed = {root: 0}, list[int]()
        stack = [(root, 0, iter(touching[root]))]
        while stack:
            node, first, untried = stack[-1]
            for number, far in untried:
                if far not in depth:
                    depth[far] = low[far] = len(stack)
                    stack.append((far, len(passed), iter(touching[far])))
                    passed.append(number)
                    break
                if depth[far] < depth[node] and number != passed[first]:
                    low[node] = min(low[node], depth[far])
                    passed.append(number)
            else:
                stack.pop()
                if stack:
                    parent = stack[-1][0]
                    low[parent] = min(low[parent], low[node])
                    if low[node] >= depth[parent]:
                        yield passed[first:]
                        del passed[first:]
