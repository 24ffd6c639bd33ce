"""Finds the nodes that a load's current could pass, so that no dead end is searched."""

from collections.abc import Iterator
from functools import lru_cache

from wayside.circuit.model import Contact, Load, Network
from wayside.explain.dependence import FRONT

_KEPT = 4096
_GOAL = ""
"""Stands for all the poles that are sought, as one node."""


@lru_cache(_KEPT)
def nodes_on_the_way(
    network: Network, load: Load, start: str, poles: frozenset[str], without_stick: bool
) -> frozenset[str]:
    """Those on some path from one end of a load to one of these poles that repeats no node.

    With a wire from the poles back to the start, they are the biconnected component of that wire.
    `without_stick` leaves out the front contacts of the load's own relay.
    """
    barred = {end for source in network.sources for end in source.ends} | set(load.ends)
    barred -= {start, *poles}

    def beside(node: str) -> Iterator[str]:
        for edge, beyond in network.touching[node]:
            front = isinstance(edge, Contact) and edge.closed_in == FRONT
            stick = without_stick and front and edge.part == load.part
            if edge is not load and beyond not in barred and not stick:
                yield _GOAL if beyond in poles else beyond

    depth, lowest = {_GOAL: 0, start: 1}, {start: 1}
    found, stack = [start], [(start, beside(start), 0)]
    while stack:
        node, ahead, first = stack[-1]
        if (beyond := next(ahead, None)) is None:
            stack.pop()
            if stack and lowest[node] >= depth[parent := stack[-1][0]]:
                del found[first:]
            elif stack:
                lowest[parent] = min(lowest[parent], lowest[node])
        elif beyond in depth:
            lowest[node] = min(lowest[node], depth[beyond])
        else:
            depth[beyond] = lowest[beyond] = len(stack) + 1
            stack.append((beyond, beside(beyond), len(found)))
            found.append(beyond)
    return frozenset((*found, *poles))
