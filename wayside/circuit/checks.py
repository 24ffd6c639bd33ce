"""What can be seen to be wrong with a location's circuits before they are powered.

Listing the paths is the quickest way for a small network. One that has many is given a path graph.
A mistake that only the graph can find is a warning, as stored districts that have one must open.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from wayside.circuit.model import Circuits, Load, Network, Source, kind_of, name_of
from wayside.circuit.path_graph import PathGraph, TooManyPaths
from wayside.circuit.paths import Edge, Search
from wayside.errors import Place, Problems, warning

LISTING_STEPS = 300


def check_circuits(circuits: Circuits) -> None:
    problems = Problems()
    _each_load_once(circuits, problems)
    for network in circuits.networks:
        for through_loads, mistakes in ((False, _short), (True, _loads_never_fed)):
            for cause, place in mistakes(network):
                if _is_listed(network, through_loads):
                    problems.add(cause, place)
                else:
                    circuits.ignored.append(warning(cause, place))
    problems.raise_any()


def _is_listed(network: Network, through_loads: bool) -> bool:
    """Whether listing paths shows a mistake: by finding a short, or by coming to its end."""
    search = Search(network, through_loads)
    found = sum(1 for _ in search.paths())
    return not search.cut_short if through_loads else found > 0


def _each_load_once(circuits: Circuits, problems: Problems) -> None:
    first: dict[tuple[str, str], Load] = {}
    for network in circuits.networks:
        for load in network.loads:
            earlier = first.setdefault((load.part, load.winding), load)
            if earlier is load:
                continue
            if earlier.ends[0].startswith("rail "):
                cause = "by its rails; drive a repeater from its front contact instead"
            else:
                cause = f"at {earlier.place}; join the two paths in one circuit with [ a | b ]"
            problems.add(f"{load.part} is driven twice: it is also driven {cause}", load.place)
    driven = {part for part, _ in first}
    for kind, specs in (
        ("relay", circuits.relays),
        ("lamp", circuits.lamps),
        ("arm", circuits.arms),
    ):
        for name, spec in specs.items():
            if f"{kind} {name}" not in driven:
                load_text = {"relay": name, "lamp": f"lamp {name}", "arm": f"arm {name} 90"}[kind]
                problems.add(
                    f"nothing drives {kind} {name} at location {circuits.location}; "
                    f"add a circuit such as 'B - ... - ({load_text}) - N'",
                    spec.place,
                )


def _shorts(network: Network) -> Iterator[tuple[Source, Sequence[Edge]]]:
    search = Search(network, through_loads=False, steps=LISTING_STEPS)
    yield from search.paths()
    for source in network.sources if search.cut_short else ():
        with suppress(TooManyPaths):  # The engine reports a short when it comes about.
            if (path := PathGraph(network.contacts, source.ends).path_across()) is not None:
                yield source, path


def _short(network: Network) -> Iterator[tuple[str, Place]]:
    for source, path in _shorts(network):
        closed = [edge.label for edge in path if edge.part and not isinstance(edge, Load)]
        way = f"through {' - '.join(closed)}" if closed else "by a plain wire"
        yield (
            f"short circuit from {source.ends[0]} to {source.ends[1]} {way}; put a load in "
            "that path, or a contact that is open whenever the others are closed",
            next((edge.place for edge in path if edge.part), network.place),
        )
        return


def _loads_never_fed(network: Network) -> Iterator[tuple[str, Place]]:
    unreached = set(network.loads)
    search = Search(network, through_loads=True, steps=LISTING_STEPS)
    for _, path in search.paths():
        unreached.difference_update(path)
        if not unreached:
            return
    for source in network.sources if search.cut_short else ():
        graph = PathGraph(network.edges, source.ends)
        try:
            unreached = {
                load
                for load in unreached
                if not (graph.first_steps(load, True) or graph.first_steps(load, False))
            }
        except TooManyPaths:
            return
    lines = [name_of(s.part) for s in network.sources if kind_of(s.part) == "line"]
    advice = (
        f"a circuit that begins at 'line {lines[0]}' must end at 'return {lines[0]}'"
        if lines
        else "it needs a path from B to N (or BX to NX)"
    )
    for load in network.loads:
        if load in unreached:
            yield (
                f"{load.part} can never get energy; {advice}, over contacts that can all be "
                "closed at once",
                load.place,
            )
