"""Numbers the states in which a location's networks have been solved.

Damage to a network changes nothing in a move unless it changes the solution of one of the states
that the move went through. So a search under a burnt lamp or a bridged contact need repeat only
those moves. A set of states is an integer, with a bit for each.
"""

from collections.abc import Iterator

from wayside.circuit.engine import RelayCase
from wayside.circuit.model import Network, Readings
from wayside.circuit.solve import Damage, solve
from wayside.circuit.switching import NetworkState


class Survey:
    def __init__(self, case: RelayCase) -> None:
        self._case, self._fresh = case, 0
        self._bits: dict[tuple[NetworkState, int], int] = {}
        self.states: dict[Network, list[tuple[int, Readings]]] = {
            fed.network: [] for fed in case.networks
        }
        self.watch(True)

    def watch(self, on: bool) -> None:
        """Only the states of sound circuits are of use."""
        self._case.on_solve = self._note if on else None

    def _note(self, fed: NetworkState) -> None:
        bit = self._bits.get((fed, fed.pattern))
        if bit is None:
            bit = self._bits[fed, fed.pattern] = 1 << len(self._bits)
            self.states[fed.network].append(
                (bit, {p: self._case.readings[p] for p in fed.network.parts})
            )
        self._fresh |= bit

    def take(self) -> int:
        """The states since it was last asked."""
        fresh, self._fresh = self._fresh, 0
        return fresh

    def at_rest(self) -> int:
        for fed in self._case.networks:
            self._note(fed)
        return self.take()

    def upset_by(self, damage: Damage) -> int:
        edges = {*damage.opened, *damage.bridged}
        return sum(
            bit
            for network, states in self.states.items()
            if not edges.isdisjoint(network.edges)
            for bit, readings in states
            if solve(network, readings) != solve(network, readings, damage)
        )

    def stirred(self, solved: int, at_rest: int) -> Iterator[str]:
        """The parts whose energy changed, from a state of rest through these states."""
        for network, states in self.states.items():
            met = [readings for bit, readings in states if bit & (solved | at_rest)]
            dead = (0,) * len(network.loads)
            energies = [solve(network, readings) or dead for readings in met if met[1:]]
            for load, own in zip(network.loads, zip(*energies, strict=True), strict=False):
                if len(set(own)) > 1:
                    yield load.part
