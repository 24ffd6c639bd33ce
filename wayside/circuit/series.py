"""Finds the contacts and loads of a network that are in series.

Two are in series if every loop through the one goes through the other. Opening either then stops
the same currents, whatever the other contacts are doing.
"""

from collections import defaultdict

from wayside.circuit.model import Contact, Load, Network


def loops_through(network: Network) -> dict[Contact | Load, int]:
    """For each, the independent loops that it lies in, as bits. Those in series have the same."""
    edges = network.edges
    ends = [each.ends for each in edges] + [source.ends for source in network.sources]
    touching: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for number, (one, other) in enumerate(ends):
        touching[one].append((number, other))
        touching[other].append((number, one))

    # A spanning tree, as each node's edge toward the root and the node at its other end.
    rootward: dict[str, tuple[int, str]] = {}
    reached: set[str] = set()
    for root in touching:
        ahead = [] if root in reached else [root]
        reached.add(root)
        for node in ahead:
            for number, beyond in touching[node]:
                if beyond not in reached:
                    reached.add(beyond)
                    rootward[beyond] = number, node
                    ahead.append(beyond)

    # Each edge that is not in the tree closes one loop, which goes back through the tree.
    loops = [0] * len(ends)
    leaving: dict[str, int] = defaultdict(int)
    for number in set(range(len(ends))) - {number for number, _ in rootward.values()}:
        loops[number] = 1 << number
        for node in ends[number]:
            leaving[node] ^= 1 << number
    for node, (number, parent) in reversed(rootward.items()):
        loops[number] = leaving[node]
        leaving[parent] ^= leaving[node]
    return dict(zip(edges, loops, strict=False))
