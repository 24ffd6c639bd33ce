"""All the paths through a network from one pole of a source to the other, without listing them.

A path goes over contacts that can be closed together. Their number doubles with each pair of
contacts side by side, so paths that have the same future are merged. A *position* is a node with
all that matters for the way on from it: the pole that it is bound for, and the branches that may
still be taken. The positions and the *steps* between them make a graph of about the network's size.

A *branch* is a load, or a run of contacts in series. A set of branches is an integer, with a bit
for each. Taking a branch rules out those that cannot be closed with it. That would tell positions
apart for ever, so branches are forgotten once they cannot be come to again. For that, the branches
round a node are divided into *sides*, which meet nowhere but at that node and the poles: a path
that goes into one side stays there.

The paths through a load are followed outward from it, first from its left end and then its right.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

from wayside.circuit.model import Contact, Load
from wayside.circuit.nodes import UnionFind
from wayside.circuit.paths import Edge

MAX_STEPS = 200_000


class PathPosition(NamedTuple):
    node: str
    pole: str
    usable: int
    side: int = 0
    """The side of the node from which the path has come."""
    then: "PathPosition | None" = None
    """Where it goes on from, once it has reached the pole."""


Step = tuple[tuple[Edge, ...], PathPosition | None]
"""What is passed, and where that leads. None is the end of the path."""


class TooManyPaths(Exception):
    """The graph would have over MAX_STEPS steps."""


class PathGraph:
    def __init__(self, edges: Sequence[Edge], poles: tuple[str, str]) -> None:
        self._wired = UnionFind()
        for edge in edges:
            if not edge.part:
                self._wired.join(*edge.ends)
        self._poles = self._nodes(poles)
        self._leaving: dict[str, list[tuple[int, tuple[Edge, ...], str]]] = defaultdict(list)
        """For each node: each branch's bit, its edges in order from there, and its far end."""
        self._at: dict[str, int] = defaultdict(int)
        contacts: dict[str, dict[frozenset[str], int]] = defaultdict(lambda: defaultdict(int))
        for number, (one, run, other) in enumerate(self._branches(edges)):
            for near, passed, far in ((one, run, other), (other, run[::-1], one)):
                self._leaving[near].append((1 << number, passed, far))
                self._at[near] |= 1 << number
            for edge in run:
                if isinstance(edge, Contact):
                    contacts[edge.part][edge.closed_in] |= 1 << number
        self._ruled_out: dict[int, int] = defaultdict(int)
        for by_readings in contacts.values():
            for (these, ones), (those, others) in combinations(by_readings.items(), 2):
                if these.isdisjoint(those):
                    for taken, barred in ((ones, others), (others, ones)):
                        for bit in _bits(taken):
                            self._ruled_out[bit] |= barred
        self._sides = self._find_sides()
        self._steps: dict[PathPosition, list[Step]] = {}
        self._count = 0

    def steps(self, position: PathPosition | None) -> list[Step]:
        """Those that lead on to the end of a path. Raises TooManyPaths."""
        if position is None:
            return [((), None)]
        if position not in self._steps:
            self._explore(position)
        return self._steps[position]

    def first_steps(self, load: Load, forward: bool) -> list[Step]:
        """Of the paths through a load. A `forward` one has its left end toward the first pole."""
        (left, right), (first, second) = self._nodes(load.ends), self._poles[:: 2 * forward - 1]
        if left in (right, second) or right == first:
            return []
        then = None if right == second else PathPosition(right, second, self._beyond(right, left))
        if left == first:
            return self.steps(then)
        return self.steps(PathPosition(left, first, self._beyond(left, right), 0, then))

    def path_across(self) -> list[Edge] | None:
        """One of the shortest paths from pole to pole, without its plain wires, if there is any."""
        start, goal = self._poles
        if start == goal:
            return []
        first = PathPosition(start, goal, -1)
        ahead, seen = [(first, list[Edge]())], {first}
        for position, path in ahead:
            for passed, after in self.steps(position):
                if after is None:
                    return [*path, *passed]
                if after not in seen:
                    seen.add(after)
                    ahead.append((after, [*path, *passed]))
        return None

    def passes_a_load(self, first_steps: list[Step]) -> bool:
        ahead, seen = list(first_steps), set[PathPosition]()
        for passed, after in ahead:
            if passed and isinstance(passed[0], Load):
                return True
            if after and after not in seen:
                seen.add(after)
                ahead += self.steps(after)
        return False

    def _nodes(self, ends: tuple[str, str]) -> tuple[str, str]:
        return self._wired.root(ends[0]), self._wired.root(ends[1])

    def _branches(self, edges: Sequence[Edge]) -> Iterator[tuple[str, tuple[Edge, ...], str]]:
        touching: dict[str, list[tuple[Edge, str]]] = defaultdict(list)
        stops = set(self._poles)
        for edge in edges:
            if edge.part:
                one, other = self._nodes(edge.ends)
                touching[one].append((edge, other))
                touching[other].append((edge, one))
                stops.update((one, other) if isinstance(edge, Load) else ())
        stops.update(node for node, own in touching.items() if len(own) != 2)
        taken: set[Edge] = set()
        for start in filter(stops.__contains__, touching):
            for edge, node in touching[start]:
                if edge not in taken:
                    run = [edge]
                    while node not in stops:
                        edge, node = next(each for each in touching[node] if each[0] is not run[-1])
                        run.append(edge)
                    taken.add(edge)
                    if node != start and _can_be_closed(run):
                        yield start, tuple(run), node

    def _find_sides(self) -> dict[tuple[str, int], int]:
        """For each end of each branch. It searches depth first, and never through a pole."""
        sides, at, leaving = {}, self._at, self._leaving
        reached = set(self._poles)
        for root in leaving:
            if root in reached:
                continue
            reached.add(root)
            # The branches at a node and all below it, and the sides that hang from a node.
            below, apart = {root: at[root]}, defaultdict[str, list[int]](list)
            stack = [(root, 0, iter(leaving[root]))]
            while stack:
                node, above, untried = stack[-1]
                if child := next((far for _, _, far in untried if far not in reached), None):
                    reached.add(child)
                    below[child] = at[child]
                    stack.append((child, above | at[node], iter(leaving[child])))
                    continue
                stack.pop()
                if stack:
                    parent, above_parent, _ = stack[-1]
                    below[parent] |= below[node]
                    if not below[node] & above_parent:
                        apart[parent].append(below[node])
            for node in below:
                to_poles = [bit for bit, _, far in leaving[node] if far in self._poles]
                rest = below[root] & ~reduce(or_, apart[node] + to_poles, 0)
                for bit, _, far in leaving[node]:
                    if far in self._poles:
                        sides[node, bit], sides[far, bit] = bit, below[root]
                    else:
                        sides[node, bit] = next((each for each in apart[node] if each & bit), rest)
        return sides

    def _beyond(self, end: str, other_end: str) -> int:
        """The branches that a path can take from one end of a load."""
        sides = (self._sides[end, bit] for bit, _, far in self._leaving[end] if far != other_end)
        return reduce(or_, sides, 0) & ~self._at[other_end]

    def _next(self, position: PathPosition) -> Iterator[Step]:
        node, pole, _, side, _ = position
        here = self._at[node]
        for bit, passed, far in self._leaving[node]:
            if not bit & position.usable or (far != pole and far in self._poles):
                continue
            usable, then, ruled_out = position.usable, position.then, self._ruled_out.get(bit, 0)
            if then:
                # The two halves of a path may not share a node.
                usable &= ~here if here & then.usable else -1
                then = then._replace(usable=then.usable & ~here & ~ruled_out)
            if far == pole:
                yield passed, then
                continue
            if not bit & side:
                usable &= self._sides[node, bit] & ~here
            if ruled_out & usable:
                usable &= ~ruled_out & ~bit
            yield passed, PathPosition(far, pole, usable, self._sides[far, bit], then)

    def _explore(self, start: PathPosition) -> None:
        known, found = self._steps, dict[PathPosition, list[Step]]()
        before: dict[PathPosition, list[PathPosition]] = defaultdict(list)
        ahead, leading = [start], []
        for position in ahead:
            if position in found:
                continue
            found[position] = list(self._next(position))
            self._count += len(found[position])
            if self._count > MAX_STEPS:
                raise TooManyPaths
            for _, after in found[position]:
                if after is None or known.get(after):
                    leading.append(position)
                elif after not in known:
                    before[after].append(position)
                    ahead.append(after)
        leads = set(leading)
        for position in leading:
            fresh = set(before.pop(position, ())) - leads
            leads |= fresh
            leading += fresh
        for position, steps in found.items():
            known[position] = [s for s in steps if not s[1] or s[1] in leads or known.get(s[1])]


def _bits(branches: int) -> Iterator[int]:
    while branches:
        yield (lowest := branches & -branches)
        branches ^= lowest


def _can_be_closed(run: list[Edge]) -> bool:
    readings: dict[str, frozenset[str]] = {}
    for edge in run:
        if isinstance(edge, Contact):
            readings[edge.part] = readings.get(edge.part, edge.closed_in) & edge.closed_in
    return all(readings.values())
