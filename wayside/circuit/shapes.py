"""Solves a sound network with one live source by following its closed contacts from one pole.

A network's *pattern* is an integer. It has a bit for each contact, which is set while that is
closed; then two bits for each source; then a bit for each contact of a running interrupter. Its
*shape* is how its contacts, loads and sources are joined, without their names. Networks of one
shape have the same solution for the same pattern, so they share their solutions.

The search looks only at the contacts that it comes to, and of several open ones in series only at
the first. Those are the *deciding* contacts: the solution stands until one of them moves. What the
search cannot settle, such as loads in series, is left to `solve.py`.
"""

from collections import defaultdict
from typing import NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

from wayside.circuit.model import FULL, WEAK, Contact, Load, Network, Source
from wayside.circuit.nodes import UnionFind

SOURCE_BITS = {"plus": 1, "good": 1, "on": 1, "clear": 1, "minus": 2, "weak": 3}
_ENERGY = (0, FULL, -FULL, WEAK)
"""By a source's two bits."""
EVERY_BIT = -1

Energies = tuple[int, ...] | None
"""The energy in each load, or None if a source is short-circuited."""
Solution = tuple[Energies, int]
"""With the bits of the pattern that decide it."""
Solutions = dict[int, Solution]

_Ends = tuple[int, int]


class _Joints(NamedTuple):
    ends: tuple[int, ...]
    """A number for the node at each end of each contact, then of each load, then of each source."""
    closed_in: tuple[frozenset[str] | None, ...]
    """For each contact. None is a plain wire."""
    load_count: int


class NetworkShape:
    def __init__(self, joints: _Joints) -> None:
        self.solutions: Solutions = {}
        self.dead = (0,) * joints.load_count
        self._contact_count = count = len(joints.closed_in)
        pairs = list(zip(joints.ends[::2], joints.ends[1::2], strict=True))
        wired = UnionFind()
        for (one, other), closed_in in zip(pairs, joints.closed_in, strict=False):
            if closed_in is None:
                wired.join(str(one), str(other))
        ends = [(int(wired.root(str(one))), int(wired.root(str(other)))) for one, other in pairs]
        contacts = {1 << n: ends[n] for n in range(count) if joints.closed_in[n] is not None}
        self._sources = ends[count + joints.load_count :]
        self._runs = _runs(contacts, {node for each in ends[count:] for node in each})
        self._loads: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        """For each node: the number of each load there, 1 or -1 for its left or right end, and the
        node at its other end."""
        for index, (left, right) in enumerate(ends[count : count + joints.load_count]):
            self._loads[left].append((index, 1, right))
            self._loads[right].append((index, -1, left))

    def search(self, pattern: int) -> tuple[bool, Solution]:
        """Whether the energies could be found. The deciding bits are right in either case."""
        count, sources = self._contact_count, self._sources
        supplies, deciding = pattern >> count, EVERY_BIT << count
        if not supplies:
            return True, (self.dead, deciding)
        index = (supplies.bit_length() - 1) // 2
        if index >= len(sources) or supplies & ~(3 << 2 * index):
            return False, (None, EVERY_BIT)  # An interrupter runs, or two sources are live.
        (start, goal), energy = sources[index], _ENERGY[supplies >> 2 * index]
        runs, loads = self._runs, self._loads
        if start == goal:
            return True, (None, deciding)
        if len(runs[start]) > len(runs[goal]):
            start, goal, energy = goal, start, -energy

        # Nodes that closed contacts join are a group, which is named for the first of them.
        group_of: dict[int, int] = {}
        at_goal, opened, firsts = {goal}, ~pattern, [start]
        met: list[tuple[int, int, int, int]] = []
        for first in firsts:
            if first in group_of or first == goal:
                continue
            group_of[first], group = first, [first]
            for node in group:
                for bits, beyond in runs[node]:
                    if beyond in group_of:
                        continue
                    if open_bits := bits & opened:
                        deciding |= open_bits & -open_bits
                        continue
                    deciding |= bits
                    if beyond == goal:
                        at_goal.add(first)
                    else:
                        group_of[beyond] = first
                        group.append(beyond)
            if first not in at_goal:
                for node in group:
                    for load, sign, beyond in loads[node]:
                        met.append((load, sign, first, beyond))
                        firsts.append(beyond)
        if start in at_goal:
            return True, (None, deciding)
        energies = list(self.dead)
        for load, sign, first, beyond in met:
            if group_of.get(beyond, goal) in at_goal:
                if first != start:
                    return False, (None, deciding)
                energies[load] = sign * energy
        return True, (tuple(energies), deciding)


def _runs(contacts: dict[int, _Ends], stops: set[int]) -> dict[int, list[tuple[int, int]]]:
    """For each stop and fork: the bits of each run of contacts in series from it, and its end."""
    steps: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for bit, (one, other) in contacts.items():
        steps[one].append((bit, other))
        steps[other].append((bit, one))
    stops = stops | {node for node, own in steps.items() if len(own) != 2}
    runs = defaultdict(list)
    for stop in stops:
        for bits, node in steps[stop]:
            while node not in stops:
                first, second = steps[node]
                bit, node = second if first[0] & bits else first
                bits |= bit
            runs[stop].append((bits, node))
    return runs


_BY_JOINTS: WeakValueDictionary[_Joints, NetworkShape] = WeakValueDictionary()
_BY_NETWORK: WeakKeyDictionary[Network, NetworkShape] = WeakKeyDictionary()
"""A shape outlasts a relay case, so a restarted one solves nothing twice."""


def shape_of(network: Network) -> NetworkShape:
    if (shape := _BY_NETWORK.get(network)) is None:
        edges: tuple[Contact | Load | Source, ...] = (*network.edges, *network.sources)
        numbers: dict[str, int] = {}
        joints = _Joints(
            tuple([numbers.setdefault(end, len(numbers)) for edge in edges for end in edge.ends]),
            tuple([each.closed_in if each.part else None for each in network.contacts]),
            len(network.loads),
        )
        shape = _BY_JOINTS.get(joints) or _BY_JOINTS.setdefault(joints, NetworkShape(joints))
        _BY_NETWORK[network] = shape
    return shape
