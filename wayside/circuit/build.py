"""Builds one location's circuits from its statements."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from wayside.circuit.checks import check_circuits
from wayside.circuit.declarations import DECLARATIONS, TRACK_RELAY, refuse_declared_twice
from wayside.circuit.model import Circuits, Contact, Load, Network, Source, track_relay
from wayside.circuit.nodes import UnionFind
from wayside.circuit.syntax import BUSES, parse_circuit
from wayside.circuit.tokens import CircuitStatement, Cursor, Token
from wayside.circuit.wiring import Wiring
from wayside.errors import InputError, Place, Problems, suggest

MAX_LOADS = 256
"""In one network, which is solved as a whole whenever one of its contacts moves."""

_IN_WRITTEN_ORDER = attrgetter("place.file", "place.line", "place.column")


def build_circuits(
    circuits: Circuits,
    statements: Sequence[CircuitStatement],
    line_names: dict[str, str],
    place: Place,
) -> None:
    """Fill in `circuits`, which arrives knowing only its location, tracks and switches."""
    problems = Problems()
    by_keyword: dict[str, list[CircuitStatement]] = defaultdict(list)
    for statement in statements:
        by_keyword[statement.tokens[0].keyword].append(statement)
    for keyword, declare in DECLARATIONS.items():
        declared: dict[str, Token] = {}
        for statement in by_keyword[keyword]:
            cursor = Cursor(statement.tokens)
            cursor.take(keyword)
            with problems:
                refuse_declared_twice(keyword, cursor.next, declared)
                declare(cursor, circuits)
                cursor.finish()
        if keyword == "relay":
            for name in map(track_relay, circuits.tracks):
                circuits.relays.setdefault(name, replace(TRACK_RELAY, name=name, place=place))
    problems.raise_any()

    wiring = Wiring(circuits, line_names)
    for statement in statements:
        if statement.tokens[0].keyword not in DECLARATIONS:
            with problems:
                _refuse_misspelt_keyword(statement)
                wiring.add(parse_circuit(Cursor(statement.tokens)), statement.purpose)
    problems.raise_any()

    for tie, places in wiring.ties.items():
        if len(places) == 1:
            hint = suggest(tie, wiring.ties.keys() - {tie}, "name it in a second circuit")
            problems.add(f"tie point {tie} leads nowhere{hint}", places[0])
    problems.raise_any()
    wiring.finish()
    circuits.written = wiring.written
    circuits.networks = [_track_circuit(track, place) for track in circuits.tracks]
    circuits.networks += _networks(wiring.contacts, wiring.loads, circuits)
    check_circuits(circuits)


def _refuse_misspelt_keyword(statement: CircuitStatement) -> None:
    first, *rest = statement.tokens
    if first.is_word and rest and rest[0].is_word and all(token.text != "-" for token in rest):
        keywords = (*DECLARATIONS, "parameter", "use", "if")
        raise InputError(f"no statement '{first.text}'{suggest(first.text, keywords)}", first.place)


def _track_circuit(track: str, place: Place) -> Network:
    rails = (f"rail {track}", f"other rail {track}")
    coil = Load(rails, f"relay {track_relay(track)}", "", place)
    return Network((), (coil,), (Source(rails, f"track {track}"),), place)


def _networks(contacts: list[Contact], loads: list[Load], circuits: Circuits) -> list[Network]:
    sources = [Source(("B", "N"), "battery"), Source(("BX", "NX"), "power")]
    sources += [Source((f"line {n}", f"return {n}"), f"line {n}") for n in circuits.lines_in]
    edges: list[Contact | Load] = [*contacts, *loads]
    joined = UnionFind()
    for ends in [edge.ends for edge in edges] + [source.ends for source in sources]:
        if ends[0] not in BUSES and ends[1] not in BUSES:
            joined.join(*ends)
    groups: dict[str, list[Contact | Load]] = defaultdict(list)
    for edge in sorted(edges, key=_IN_WRITTEN_ORDER):
        one, other = edge.ends
        groups[joined.root(other if one in BUSES else one)].append(edge)

    at_node = {end: index for index, source in enumerate(sources) for end in source.ends}
    networks = []
    for group in groups.values():
        nodes = {end for edge in group for end in edge.ends}
        network = Network(
            tuple(edge for edge in group if isinstance(edge, Contact)),
            tuple(edge for edge in group if isinstance(edge, Load)),
            tuple(sources[index] for index in sorted({at_node[n] for n in nodes if n in at_node})),
            group[0].place,
        )
        if len(network.loads) > MAX_LOADS:
            raise InputError(f"over {MAX_LOADS} loads are joined in one network", network.place)
        networks.append(network)
    return networks
