"""Works out which loads of a network have energy, and of what polarity.

Closed contacts are perfect conductors, sources are equal, and loads are equal resistances. Any
current operates a load, so coils in series both pick up and a sneak path through a coil sneaks.
A network with a running interrupter is solved twice, once for each side of its contacts.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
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
from wayside.circuit.nodes import potentials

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
    phases = network.phases(readings)
    front = _solve_phase(network, phases[0], damage)
    if front is None or len(phases) == 1:
        return front
    back = _solve_phase(network, phases[1], damage)
    return None if back is None else tuple(map(over_both_phases, front, back))


def over_both_phases(front: int, back: int) -> int:
    if front * back > 0:
        return min(front, back, key=abs)
    if front * back < 0:
        return ALTERNATING + min(abs(front), abs(back))
    energy = front + back
    return energy + PULSED * ((energy > 0) - (energy < 0))


def _solve_phase(network: Network, readings: Readings, damage: Damage) -> tuple[int, ...] | None:
    live = [(s.ends, readings[s.part]) for s in network.sources if readings[s.part] in SOURCE_SIGN]
    joined = _joined(network, [end for ends, _ in live for end in ends], readings, damage)
    loads = {
        index: (joined[load.ends[0]], joined[load.ends[1]])
        for index, load in enumerate(network.loads)
        if load.ends[0] in joined and load not in damage.opened
    }
    sources = [(joined[plus], joined[minus], SOURCE_SIGN[state]) for (plus, minus), state in live]
    signs = _signs(loads, sources)
    if signs is None:
        return None
    strong = [source for source, (_, state) in zip(sources, live, strict=True) if state != "weak"]
    full = signs if len(strong) == len(live) else _signs(loads, strong) or {}
    energies = [0] * len(network.loads)
    for index, sign in signs.items():
        energies[index] = sign * (FULL if index in full else WEAK)
    return tuple(energies)


def _joined(
    network: Network, poles: list[str], readings: Readings, damage: Damage
) -> dict[str, str]:
    """For each node that current could reach from these poles, the one node that stands for all
    those to which closed contacts join it. What lies beyond an open contact is not looked at."""
    joined: dict[str, str] = {}
    opened, bridged, touching = damage.opened, damage.bridged, network.touching
    for first in poles:  # The far ends of loads are added as they are come to.
        if first in joined:
            continue
        joined[first], ahead = first, [first]
        for node in ahead:
            for edge, beyond in touching[node]:
                if beyond in joined or edge in opened:
                    continue
                if isinstance(edge, Load):
                    poles.append(beyond)
                elif not edge.part or readings[edge.part] in edge.closed_in or edge in bridged:
                    joined[beyond] = first
                    ahead.append(beyond)
    return joined


def _signs(
    loads: Mapping[int, tuple[str, str]], sources: Sequence[tuple[str, str, int]]
) -> dict[int, int] | None:
    """The polarity of each load that carries current."""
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

    drops: dict[int, float] = {}
    spans: dict[int, tuple[str, str, int]] = {}
    ends: dict[str, int] = defaultdict(int)
    for index, (left, right) in loads.items():
        (one, high), (other, low) = base(left), base(right)
        if one == other:
            drops[index] = high - low
        else:
            spans[index] = one, other, high - low
            ends[one] += 1
            ends[other] += 1
    # A load with a free end carries nothing. Mostly that leaves no equations at all.
    if spans := {i: span for i, span in spans.items() if ends[span[0]] > 1 and ends[span[1]] > 1}:
        driven: dict[str, float] = defaultdict(float)
        for one, other, volts in spans.values():
            driven[one] -= volts
            driven[other] += volts
        at = potentials([(one, other, 1.0) for one, other, _ in spans.values()], driven)
        drops |= {i: at[one] - at[other] + volts for i, (one, other, volts) in spans.items()}
    return {index: 1 if drop > 0 else -1 for index, drop in drops.items() if abs(drop) > _NOISE}
