"""Keeps track of which nodes are joined, and works out their potentials."""

from collections import defaultdict
from collections.abc import Iterable


class UnionFind:
    def __init__(self) -> None:
        self._parent: dict[str, str] = {}

    def root(self, node: str) -> str:
        parent = self._parent
        while (above := parent.get(node, node)) != node:
            parent[node] = parent.get(above, above)
            node = parent[node]
        return node

    def join(self, one: str, other: str) -> None:
        self._parent[self.root(one)] = self.root(other)


def potentials(
    links: Iterable[tuple[str, str, float]], driven: dict[str, float]
) -> dict[str, float]:
    """Each link is two nodes and a conductance. `driven` gives the current that is driven into any
    node, and is used up.

    Takes out one node at a time by the star-mesh rule, those with the fewest links first, and then
    puts them back in reverse. The last node of each connected piece is its reference.
    """
    mesh: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for one, other, conductance in links:
        mesh[one][other] += conductance
        mesh[other][one] += conductance
    stars = []
    for node in sorted(mesh, key=lambda node: len(mesh[node])):
        star = mesh.pop(node)
        star.pop(node, None)
        total = sum(star.values())
        for one, conductance in star.items():
            del mesh[one][node]
            driven[one] += driven[node] * conductance / total
            for other in star:
                if other != one:
                    mesh[one][other] += conductance * star[other] / total
        stars.append((node, star, total))
    volts: dict[str, float] = {}
    for node, star, total in reversed(stars):
        pull = sum(conductance * volts[other] for other, conductance in star.items())
        volts[node] = (driven[node] + pull) / total if star else 0.0
    return volts
