"""Works out which loads of a network have energy, and of what polarity.

Closed contacts are perfect conductors, sources are equal, and loads are equal resistances. Any
current operates a load, so coils in series both pick up and a sneak path through a coil sneaks.
A network with a running interrupter is solved twice, once for each side of its contacts.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from wayside.circuit.model import (
    ALTERNATING,
    FULL,
    PULSED,
    SOURCE_SIGN,
    WEAK,
    Contact,
    Load,
    Network,
    Readings,
)
from wayside.circuit.nodes import UnionFind

_NOISE = 1e-9


@dataclass(frozen=True)
class Damage:
    opened: Collection[Contact | Load] = ()
    bridged: Collection[Contact] = ()

    def conducts(self, contact: Contact, readings: Readings) -> bool:
        return contact not in self.opened and (contact in self.bridged or contact.closed(readings))


SOUND = Damage()


def solve(network: Network, readings: Readings, damage: Damage = SOUND) -> tuple[int, ...] | None:
    """The energy in each load, or None if a source is short-circuited."""
    front, *rest = (_solve_phase(network, phase, damage) for phase in network.phases(readings))
    if not rest:
        return front
    if front is None or rest[0] is None:
        return None
    return tuple(map(_over_both_phases, front, rest[0]))


def _over_both_phases(front: int, back: int) -> int:
    if front * back > 0:
        return min(front, back, key=abs)
    if front * back < 0:
        return ALTERNATING + min(abs(front), abs(back))
    energy = front + back
    return energy + PULSED * ((energy > 0) - (energy < 0))


def _solve_phase(network: Network, readings: Readings, damage: Damage) -> tuple[int, ...] | None:
    joined = UnionFind()
    for contact in network.contacts:
        if damage.conducts(contact, readings):
            joined.join(*contact.ends)

    def between(ends: tuple[str, str]) -> tuple[str, str]:
        return joined.root(ends[0]), joined.root(ends[1])

    loads = [("", "") if load in damage.opened else between(load.ends) for load in network.loads]
    live = [(s, readings[s.part]) for s in network.sources if readings[s.part] in SOURCE_SIGN]
    signs = _signs(loads, [(*between(s.ends), SOURCE_SIGN[state]) for s, state in live])
    if signs is None:
        return None
    strong = [(*between(s.ends), SOURCE_SIGN[state]) for s, state in live if state != "weak"]
    full = signs if len(strong) == len(live) else _signs(loads, strong) or signs
    return tuple(sign * (FULL if fed else WEAK) for sign, fed in zip(signs, full, strict=True))


def _signs(
    loads: Sequence[tuple[str, str]], sources: Sequence[tuple[str, str, int]]
) -> list[int] | None:
    # Nodes that sources tie together share one unknown, each at a known height above it.
    above: dict[str, tuple[str, int]] = {}

    def base(node: str) -> tuple[str, int]:
        height = 0
        while node in above:
            node, step = above[node]
            height += step
        return node, height

    for plus, minus, volts in sources:
        (one, high), (other, low) = base(plus), base(minus)
        if one != other:
            above[one] = other, low + volts - high
        elif high - low != volts:
            return None

    spans = [(*base(left), *base(right)) for left, right in loads]
    potential = _potentials([span for span in spans if span[0] != span[2]])
    drops = (potential.get(a, 0) + ha - potential.get(b, 0) - hb for a, ha, b, hb in spans)
    return [(drop > _NOISE) - (drop < -_NOISE) for drop in drops]


def _potentials(spans: Sequence[tuple[str, int, str, int]]) -> dict[str, float]:
    """Nodal analysis: the currents into each node add up to nothing."""
    nodes = {node: i for i, node in enumerate(dict.fromkeys(n for s in spans for n in s[::2]))}
    rows = [[0.0] * (len(nodes) + 1) for _ in nodes]
    for one, high, other, low in spans:
        for here, there, volts in ((one, other, low - high), (other, one, high - low)):
            row = rows[nodes[here]]
            row[nodes[here]] += 1
            row[nodes[there]] -= 1
            row[-1] += volts
    for index, pivot in enumerate(rows):
        if pivot[index] < _NOISE:  # the last node of a connected piece is its reference
            pivot[:] = [float(column == index) for column in range(len(pivot))]
        for row in rows:
            if row is not pivot and (factor := row[index] / pivot[index]):
                row[:] = [mine - factor * its for mine, its in zip(row, pivot, strict=True)]
    return {str(node): rows[i][-1] / rows[i][i] for node, i in nodes.items()}
