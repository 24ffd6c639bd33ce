"""A network as the engine sees it: one bit for each contact, and a solution for each pattern."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from wayside.circuit.devices import Device
from wayside.circuit.model import FLASHING, SOURCE_SIGN, Network, Readings
from wayside.circuit.solve import SOUND, Damage, solve

MAX_REMEMBERED = 4096

Solutions = dict[int, tuple[int, ...] | None]
_KNOWN: WeakKeyDictionary[Network, dict[object, Solutions]] = WeakKeyDictionary()
"""By network and damage. They outlast a relay case, so a restarted one solves nothing twice."""


class NetworkState:
    """A network, the devices that it feeds, and its solutions so far."""

    __slots__ = (
        "_worked_by",
        "damage",
        "dead",
        "energies",
        "feeds",
        "network",
        "pattern",
        "solutions",
    )

    def __init__(self, network: Network, devices: Mapping[str, list[Device]]) -> None:
        self.network = network
        self.feeds = [(load.winding, devices[load.part]) for load in network.loads]
        self.dead = self.energies = (0,) * len(network.loads)
        self.pattern = 0
        self._worked_by: dict[str, list[int]] = {}
        for index, contact in enumerate(network.contacts):
            self._worked_by.setdefault(contact.part, []).append(index)
        self.suffer(SOUND)

    def bits(self, part: str, reading: str) -> int:
        """What one part adds to the pattern: the state of its contacts, and as a source."""
        contacts, bits = self.network.contacts, 0
        for index in self._worked_by.get(part, ()):
            if reading in contacts[index].closed_in:
                bits |= 1 << index
            elif reading == FLASHING:
                bits |= 1 << (len(contacts) + 2 * len(self.network.sources) + index)
        for index, source in enumerate(self.network.sources):
            if source.part == part and reading in SOURCE_SIGN:
                state = 3 if reading == "weak" else SOURCE_SIGN[reading] % 3
                bits |= state << (len(contacts) + 2 * index)
        return bits

    def suffer(self, damage: Damage) -> None:
        """Take this network's share of the damage, in place of any that it had."""
        edges = set(self.network.edges) if damage is not SOUND else set()
        own = frozenset(edges.intersection(damage.opened)), frozenset(edges & {*damage.bridged})
        self.damage = damage
        known = _KNOWN.setdefault(self.network, {})
        self.solutions = known.setdefault(own if any(own) else None, {})

    def solve(self, readings: Readings) -> tuple[int, ...] | None:
        if len(self.solutions) >= MAX_REMEMBERED:
            self.solutions.clear()
        energies = self.solutions[self.pattern] = solve(self.network, readings, self.damage)
        return energies
