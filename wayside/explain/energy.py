"""Works out the energy in a load from what its location has reported."""

from wayside.circuit.model import Load, Network, Readings
from wayside.circuit.solve import SOUND, Damage, solve


class Unreported(Exception):
    """A location need not report its relays, and may run other circuits than the office has."""


def energy_in(
    network: Network, load: Load, readings: Readings, damage: Damage = SOUND
) -> int | None:
    """None if the network is short-circuited."""
    if not all(map(readings.__contains__, network.parts)):
        raise Unreported
    energies = solve(network, readings, damage)
    return None if energies is None else energies[network.loads.index(load)]
