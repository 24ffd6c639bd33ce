"""The energy in each load of a network, as a formula of its contacts and sources.

Nearly every network has one source, and no two loads that can be in series. A load then has energy
if closed contacts join its ends to the two poles, and do not join the poles to each other. Any
other network is cut down to its loads and the ways between them, and the engine's own solver is
asked about every state of what is left.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from wayside.circuit.model import (
    FLASHING,
    FULL,
    SOURCE_SIGN,
    WEAK,
    Contact,
    Load,
    Network,
    Source,
)
from wayside.circuit.solve import Damage, over_both_phases, solve
from wayside.errors import Place
from wayside.proof.logic import FALSE, TRUE, Cases, Logic, not_
from wayside.proof.reach import Ways

MOST_STATES = 4096
"""The loads of a network that has more, once it is cut down, may have any energy at all."""
_ANY_ENERGY = (0, FULL, -FULL, WEAK, -WEAK)
_NOWHERE = Place("")

Ends = tuple[str, str]


class Solution(NamedTuple):
    energies: Sequence[Cases[int]]
    shorted: int


class _Outline(NamedTuple):
    """A network that has been cut down. Its nodes are numbers, so that like networks are equal."""

    ways: tuple[tuple[int, int], ...]
    loads: tuple[tuple[int, int, bool], ...]
    """With each, whether it can be open."""
    sources: tuple[tuple[int, int, tuple[str, ...]], ...]
    """With each, the readings that it can have."""


def energies_of(
    logic: Logic,
    network: Network,
    reading: Callable[[str], Cases[str]],
    conducts: Callable[[Contact | Load, int], int],
) -> Sequence[Cases[int]]:
    """`conducts` is told whether a sound contact or load would conduct, and says if it does."""
    sources = [(source.ends, reading(source.part)) for source in network.sources]
    loads = [(load.ends, conducts(load, TRUE)) for load in network.loads]

    def phase(side: str) -> Solution:
        closed = []
        for contact in network.contacts:
            literal = TRUE
            if contact.part:
                cases = reading(contact.part)
                beats = side in contact.closed_in
                literal = logic.among(
                    cases, contact.closed_in | {FLASHING} if beats else contact.closed_in
                )
            closed.append((contact.ends, conducts(contact, literal)))
        if len(sources) == 1 and _never_in_series(network):
            return _by_ways(logic, closed, loads, *sources[0])
        return _by_table(logic, closed, loads, sources)

    front = phase("up")
    if not any(FLASHING in reading(part) for part in network.parts):
        return front.energies
    back = phase("down")
    whole = not_(logic.or_(front.shorted, back.shorted))
    both = (logic.apply(over_both_phases, *two) for two in zip(*(front[0], back[0]), strict=True))
    return [
        logic.otherwise({e: logic.and_(whole, has) for e, has in each.items()}, 0) for each in both
    ]


def _never_in_series(network: Network) -> bool:
    """So it is with one load, or if plain wire joins every load to the same pole."""
    if len(network.loads) < 2:
        return True
    for pole in network.sources[0].ends:
        wired = [pole]
        for node in wired:
            for edge, beyond in network.touching[node]:
                if isinstance(edge, Contact) and not edge.part and beyond not in wired:
                    wired.append(beyond)
        if all(load.ends[0] in wired or load.ends[1] in wired for load in network.loads):
            return True
    return False


def _wiring(logic: Logic, closed: Sequence[tuple[Ends, int]], barred: Ends = ("", "")) -> Ways[str]:
    """No way leads into the first of the barred nodes, or out of the second."""
    ways: Ways[str] = Ways(logic)
    for (one, other), literal in closed:
        for start, end in ((one, other), (other, one)):
            if end != barred[0] and start != barred[1]:
                ways.add(start, end, literal)
    return ways


def _by_ways(
    logic: Logic,
    closed: Sequence[tuple[Ends, int]],
    loads: Sequence[tuple[Ends, int]],
    poles: Ends,
    source: Cases[str],
) -> Solution:
    plus, minus = poles
    high = _wiring(logic, closed, poles).reached_from(plus)
    low = _wiring(logic, closed, (minus, plus)).reached_from(minus)
    live = {state: literal for state, literal in source.items() if state in SOURCE_SIGN}
    energies = []
    for (left, right), whole in loads:
        cases: dict[int, int] = {}
        for sign, (upper, lower) in ((1, (left, right)), (-1, (right, left))):
            # An end that plain wire joins to one pole is joined to the other only in a short.
            if TRUE not in (low[upper], high[lower]):
                fed = logic.all((high[upper], low[lower], whole, not_(high[minus])))
                for state, literal in live.items():
                    energy = sign * SOURCE_SIGN[state] * (WEAK if state == "weak" else FULL)
                    cases[energy] = logic.or_(cases.get(energy, FALSE), logic.and_(fed, literal))
        energies.append(logic.otherwise(cases, 0))
    return Solution(energies, logic.and_(high[minus], logic.any(live.values())))


def _by_table(
    logic: Logic,
    closed: Sequence[tuple[Ends, int]],
    loads: Sequence[tuple[Ends, int]],
    sources: Sequence[tuple[Ends, Cases[str]]],
) -> Solution:
    ways, loads = _cut_down(logic, closed, loads, [end for ends, _ in sources for end in ends])
    numbers: dict[str, int] = {}

    def numbered(ends: Ends) -> tuple[int, int]:
        one, other = (numbers.setdefault(end, len(numbers)) for end in ends)
        return one, other

    outline = _Outline(
        tuple(numbered(ends) for ends, _ in ways),
        tuple((*numbered(ends), whole != TRUE) for ends, whole in loads),
        tuple((*numbered(ends), tuple(cases)) for ends, cases in sources),
    )
    choices = [tuple(cases.values()) for _, cases in sources]
    choices += [(literal, not_(literal)) for _, literal in ways]
    choices += [(whole, not_(whole)) for _, whole in loads if whole != TRUE]
    if prod(map(len, choices)) > MOST_STATES:
        return Solution([logic.free(_ANY_ENERGY) for _ in loads], FALSE)
    shorted, columns = _table(outline)
    energies = [{e: _formula(logic, choices, rows) for e, rows in each.items()} for each in columns]
    return Solution([logic.otherwise(e, 0) for e in energies], _formula(logic, choices, shorted))


def _cut_down(
    logic: Logic,
    closed: Sequence[tuple[Ends, int]],
    loads: Sequence[tuple[Ends, int]],
    poles: Sequence[str],
) -> tuple[list[tuple[Ends, int]], list[tuple[Ends, int]]]:
    """The ways between the ends of loads and sources, and the loads. A way that is in series with
    one load becomes part of it, and nodes that are always joined become one."""
    loads = list(loads)
    wiring = _wiring(logic, closed)
    while True:
        uses = Counter([*poles, *poles, *(end for ends, _ in loads for end in ends)])
        wiring.keep_only(uses)
        for index, side in product(range(len(loads)), (0, 1)):
            ends, whole = loads[index]
            onward = wiring.onward[ends[side]]
            if uses[ends[side]] == 1 and len(onward) == 1:
                [(beyond, way)] = onward.items()
            elif ends[side] not in poles and TRUE in onward.values():
                beyond, way = next(each for each in onward.items() if each[1] == TRUE)
                loads = [(_moved(pair, ends[side], beyond), each) for pair, each in loads]
                break
            else:
                continue
            loads[index] = _moved(ends, ends[side], beyond), logic.and_(whole, way)
            break
        else:
            pairs = ((a, b, way) for a, each in wiring.onward.items() for b, way in each.items())
            return [((a, b), way) for a, b, way in pairs if a < b], loads


def _moved(ends: Ends, old: str, new: str) -> Ends:
    return new if ends[0] == old else ends[0], new if ends[1] == old else ends[1]


@lru_cache(maxsize=256)
def _table(outline: _Outline) -> tuple[bytes, list[dict[int, bytes]]]:
    """In which of its states the network is shorted, and in which each load has each energy."""
    solutions = list(_solutions(outline))
    columns = []
    for index in range(len(outline.loads)):
        column = [each[index] if each else 0 for each in solutions]
        columns.append({e: bytes(e == each for each in column) for e in dict.fromkeys(column) if e})
    return bytes(each is None for each in solutions), columns


def _solutions(outline: _Outline) -> Iterator[tuple[int, ...] | None]:
    ways = [Contact((str(a), str(b)), "", frozenset(), "", _NOWHERE) for a, b in outline.ways]
    loads = [Load((str(a), str(b)), "", "", _NOWHERE) for a, b, _ in outline.loads]
    sources = [Source((str(a), str(b)), str(n)) for n, (a, b, _) in enumerate(outline.sources)]
    network = Network(tuple(ways), tuple(loads), tuple(sources), _NOWHERE)
    opens: list[Contact | Load] = [*ways]
    opens += [load for load, (*_, can) in zip(loads, outline.loads, strict=True) if can]
    for states in product(*(readings for *_, readings in outline.sources)):
        readings = {source.part: state for source, state in zip(sources, states, strict=True)}
        for row in product((False, True), repeat=len(opens)):
            opened = {edge for edge, is_open in zip(opens, row, strict=True) if is_open}
            yield solve(network, readings, Damage(opened))


def _formula(logic: Logic, choices: Sequence[tuple[int, ...]], rows: bytes) -> int:
    """For a column of truth values, in which the first choice changes most slowly."""
    made: dict[bytes, int] = {}

    def part(depth: int, rows: bytes) -> int:
        if 0 not in rows or 1 not in rows:
            return rows[0]
        if rows not in made:
            literals, size = choices[depth], len(rows) // len(choices[depth])
            parts = [part(depth + 1, rows[at : at + size]) for at in range(0, len(rows), size)]
            made[rows] = parts[-1]
            for literal, each in zip(literals[:-1], parts, strict=False):
                made[rows] = logic.choose(literal, each, made[rows])
        return made[rows]

    return part(0, rows)
