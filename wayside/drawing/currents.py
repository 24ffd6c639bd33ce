"""Finds the current in each contact of a network, so that a plan lights only what carries some.

The engine joins closed contacts into one node, and so cannot tell a feed from a dead end. Here each
has a small resistance. Which loads have energy is still for the engine's solver to say.
"""

from collections import defaultdict

from wayside.circuit.model import SOURCE_SIGN, Contact, Load, Network, Readings
from wayside.circuit.nodes import potentials
from wayside.circuit.solve import Damage, solve

CONDUCTANCE = 1e3
"""Of a closed contact or a source, where that of a load is 1."""
NOISE = 1e-7

Currents = dict[Contact | Load, float]


def currents(network: Network, readings: Readings, damage: Damage) -> Currents | None:
    """The current from each edge's first end to its second, or None if there is a short circuit.

    With an interrupter running, it is the sum of the currents in the two phases.
    """
    total: Currents = defaultdict(float)
    for phase in network.phases(readings):
        if (found := _in_phase(network, phase, damage)) is None:
            return None
        for edge, current in found.items():
            total[edge] += current
    return dict(total)


def _in_phase(network: Network, readings: Readings, damage: Damage) -> Currents | None:
    energies = solve(network, readings, damage)
    if energies is None:
        return None
    fed = {load: energy for load, energy in zip(network.loads, energies, strict=True) if energy}
    if not fed:
        return {}
    closed = [contact for contact in network.contacts if damage.conducts(contact, readings)]
    links = [(*load.ends, 1.0) for load in fed] + [(*c.ends, CONDUCTANCE) for c in closed]
    driven: dict[str, float] = defaultdict(float)
    for source in network.sources:
        if sign := SOURCE_SIGN.get(readings[source.part]):
            links.append((*source.ends, CONDUCTANCE))
            driven[source.ends[0]] += sign * CONDUCTANCE
            driven[source.ends[1]] -= sign * CONDUCTANCE
    volts = potentials(links, driven)
    found: Currents = {c: (volts[c.ends[0]] - volts[c.ends[1]]) * CONDUCTANCE for c in closed}
    found.update((load, volts[load.ends[0]] - volts[load.ends[1]]) for load in fed)
    return found
