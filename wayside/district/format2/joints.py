"""Checks that each track circuit is all in one piece, with no signal inside it."""

from collections import defaultdict
from collections.abc import Iterator

from wayside.errors import Problems
from wayside.track.graph import Edge, Graph, branches
from wayside.track.lowering import SAME_M


def check_in_one_piece(graph: Graph, problems: Problems) -> None:
    edges_in: dict[str, list[Edge]] = defaultdict(list)
    for edge in graph.edges:
        for name in edge.tracks:
            edges_in[name].append(edge)
    for name, edges in edges_in.items():
        if stray := _apart(graph, edges):
            first = graph.plan.tracks[name].place
            pieces = (each for each in stray.road.pieces if each.east >= stray.east - SAME_M)
            problems.add(
                f"track circuit {name} is at line {first.line}, column {first.column} already, "
                "and this piece does not touch that one; give this one its own name",
                next(pieces).place or first,
            )


def check_signals_at_joints(graph: Graph, problems: Problems) -> None:
    for mast in graph.masts:
        for link in mast.links:
            # An edge of no length has the circuits of the piece beside it.
            before = (
                link.start if link.start.length_m else next(iter(link.start.inward), link).start
            )
            after = link.to if link.to.length_m else next(iter(link.to.onward), link).to
            for name in (name for name in before.edge.tracks if name in after.edge.tracks):
                problems.add(
                    f"signal {mast.name} stands inside track circuit {name}; a signal needs a "
                    "joint, so give the track on one side of it another name",
                    mast.site.place,
                )


def _apart(graph: Graph, edges: list[Edge]) -> Edge | None:
    """One of these edges that is not joined to the first by the others, if there is one."""
    left, reached = dict.fromkeys(edges[1:]), [edges[0]]
    while reached and left:
        for edge in _touching(graph, reached.pop()):
            if edge in left:
                del left[edge]
                reached.append(edge)
    return next(iter(left), None)


def _touching(graph: Graph, edge: Edge) -> Iterator[Edge]:
    """Those that meet it end to end, at a turnout or on a diamond."""
    for leg in edge.legs.values():
        for link, _ in branches(leg, lambda link, _: not link.to.length_m):
            crossed = (each for way in link.crossings for each in graph.over[way.other])
            for each in (*link.reverse.start.onward, link, *crossed):
                yield from (each.start.edge, each.to.edge)
