"""A network as the engine sees it: its pattern of contacts, and a solution for each pattern."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from wayside.circuit.devices import Device
from wayside.circuit.model import FLASHING, Network, Readings
from wayside.circuit.shapes import EVERY_BIT, SOURCE_BITS, Solution, Solutions, shape_of
from wayside.circuit.solve import SOUND, Damage, solve

MAX_REMEMBERED = 4096

_DAMAGED: WeakKeyDictionary[Network, dict[object, Solutions]] = WeakKeyDictionary()
"""By network and damage. They outlast a relay case, so a restarted one solves nothing twice."""


class NetworkState:
    """A network, the devices that it feeds, and its solutions so far."""

    __slots__ = (
        "_damage",
        "_shape",
        "dead",
        "deciding",
        "energies",
        "feeds",
        "network",
        "pattern",
        "solutions",
    )

    def __init__(self, network: Network, devices: Mapping[str, list[Device]]) -> None:
        self.network, self._shape = network, shape_of(network)
        self.feeds = [
            (index, load.winding, device)
            for index, load in enumerate(network.loads)
            for device in devices[load.part]
        ]
        self.dead = self.energies = self._shape.dead
        self.pattern = 0
        self.deciding = EVERY_BIT
        """It need not be solved again until one of these bits of its pattern changes."""
        self._damage, self.solutions = SOUND, self._shape.solutions

    def bits(self) -> dict[str, dict[str, int]]:
        """For each part and reading, what that adds to the pattern."""
        contacts, sources = self.network.contacts, self.network.sources
        found: dict[str, dict[str, int]] = {}
        bit, running = 1, len(contacts) + 2 * len(sources)
        for contact in contacts:
            if contact.part:
                own = found.get(contact.part) or found.setdefault(contact.part, {FLASHING: 0})
                own[FLASHING] |= bit << running
                for reading in contact.closed_in:
                    own[reading] = own.get(reading, 0) | bit
            bit <<= 1
        for source in sources:
            found[source.part] = {reading: state * bit for reading, state in SOURCE_BITS.items()}
            bit <<= 2
        return found

    def suffer(self, damage: Damage) -> None:
        """Take this network's share of the damage, in place of any that it had."""
        edges = set(self.network.edges)
        own = frozenset(edges.intersection(damage.opened)), frozenset(edges & {*damage.bridged})
        if any(own):
            self._damage = damage
            self.solutions = _DAMAGED.setdefault(self.network, {}).setdefault(own, {})
        else:
            self._damage, self.solutions = SOUND, self._shape.solutions

    def solve(self, readings: Readings) -> Solution:
        solution: Solution = None, EVERY_BIT
        found = False
        if self._damage is SOUND:
            found, solution = self._shape.search(self.pattern)
        if not found:
            solution = solve(self.network, readings, self._damage), solution[1]
        if len(self.solutions) >= MAX_REMEMBERED:
            self.solutions.clear()
        self.solutions[self.pattern] = solution
        return solution
