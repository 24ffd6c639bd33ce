"""Whether there is a way from one node to another, in a graph whose edges are there only if their
literals are true. Wiring and track are both such graphs.

Nodes are taken out one at a time, the least connected first, and each way through a node becomes
an edge of its own. Circuits and track plans are nearly trees, so that adds few edges.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable
from heapq import heapify, heappop, heappush
from typing import Generic, TypeVar

from wayside.proof.logic import FALSE, TRUE, Logic

N = TypeVar("N", bound=Hashable)


class Ways(Generic[N]):
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self.onward: dict[N, dict[N, int]] = defaultdict(dict)
        self._inward: dict[N, dict[N, int]] = defaultdict(dict)

    def add(self, start: N, end: N, literal: int) -> None:
        if start != end and literal != FALSE:
            literal = self._logic.or_(self.onward[start].get(end, FALSE), literal)
            self.onward[start][end] = self._inward[end][start] = literal

    def keep_only(self, kept: Collection[N]) -> list[tuple[N, dict[N, int]]]:
        """Take the other nodes out. Gives each in turn, with the edges that then led into it."""
        onward, inward = self.onward, self._inward
        nodes = [node for node in dict.fromkeys((*onward, *inward)) if node not in kept]
        numbers = {node: number for number, node in enumerate(nodes)}

        def cost(node: N) -> int:
            return len(onward[node]) * len(inward[node])

        queue = [(cost(node), number) for node, number in numbers.items()]
        heapify(queue)
        taken = []
        while queue:
            listed, number = heappop(queue)
            if (node := nodes[number]) not in numbers or listed != cost(node):
                continue
            del numbers[node]
            before, after = inward.pop(node), onward.pop(node)
            for start in before:
                del onward[start][node]
            for end in after:
                del inward[end][node]
            for start, first in before.items():
                for end, second in after.items():
                    if start != end:
                        self.add(start, end, self._logic.and_(first, second))
            taken.append((node, before))
            for other in (*before, *after):
                if other in numbers:
                    heappush(queue, (cost(other), numbers[other]))
        return taken

    def reached_from(self, start: N) -> dict[N, int]:
        """Whether each node can be reached. This uses the graph up."""
        logic, reached = self._logic, defaultdict(lambda: FALSE, {start: TRUE})
        for node, before in reversed(self.keep_only([start])):
            reached[node] = logic.any(logic.and_(reached[n], way) for n, way in before.items())
        return reached
