"""Finds the ways that energy could take through a network."""

from collections import defaultdict
from collections.abc import Iterator

from wayside.circuit.model import Contact, Load, Network, Source

MAX_STEPS = 20_000
MAX_THOROUGH_STEPS = 2_000_000

Edge = Contact | Load


class Search:
    """Walks from one pole of a source to the other, over contacts that can be closed together.

    The number of paths can grow exponentially, so the walk ends after `steps` and says so. A
    `thorough` one has steps enough for a path between every two ends of a large network, as one
    that is shaped like a plant's track has.
    """

    def __init__(
        self, network: Network, through_loads: bool, thorough: bool = False, steps: int = MAX_STEPS
    ) -> None:
        enough = min(30 * len(network.edges) ** 2, MAX_THOROUGH_STEPS)
        self._most_steps = max(steps, enough * thorough)
        self.cut_short = False
        self._steps = 0
        self._sources = network.sources
        self._edges: dict[str, list[tuple[Edge, str]]] = defaultdict(list)
        for edge in network.edges if through_loads else network.contacts:
            one, other = edge.ends
            self._edges[one].append((edge, other))
            self._edges[other].append((edge, one))

    def paths(self) -> Iterator[tuple[Source, tuple[Edge, ...]]]:
        for source in self._sources:
            start, goal = source.ends
            stack: list[tuple[tuple[str, ...], tuple[Edge, ...]]] = [((start,), ())]
            while stack:
                nodes, path = stack.pop()
                self._steps += 1 + len(path) // 32
                if self._steps > self._most_steps:
                    self.cut_short = True
                    return
                if nodes[-1] == goal:
                    yield source, path
                    continue
                self._steps += len(self._edges[nodes[-1]]) // 32
                for edge, node in reversed(self._edges[nodes[-1]]):
                    if node not in nodes and _can_close(edge, path):
                        stack.append(((*nodes, node), (*path, edge)))


def _can_close(edge: Edge, path: tuple[Edge, ...]) -> bool:
    if not isinstance(edge, Contact) or not edge.part:
        return True
    readings = edge.closed_in
    for other in path:
        if other.part == edge.part and isinstance(other, Contact):
            readings &= other.closed_in
    return bool(readings)


def forward(load: Load, source: Source, path: tuple[Edge, ...]) -> bool:
    """Whether a path from the source's first pole enters the load at its left-hand end."""
    node = source.ends[0]
    for edge in path[: path.index(load)]:
        node = edge.ends[edge.ends[0] == node]
    return node == load.ends[0]
