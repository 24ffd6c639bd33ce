"""The path graph has just the paths that listing them finds, and stays small where they are many."""

from dataclasses import replace
from random import Random

import pytest

from tests.support.networks import random_network
from tests.support.virtual import circuits
from wayside.circuit.model import Contact
from wayside.circuit.nodes import UnionFind
from wayside.circuit.path_graph import PathGraph
from wayside.circuit.paths import Search, forward
from wayside.errors import InputError

PARTS = {f"relay {name}": ("up", "down") for name in "ACD"} | {
    "relay E": ("up",),
    "relay F": ("up",),
    "lever 1": ("left", "normal", "right"),
}


def without_wires(network):
    wired = UnionFind()
    for contact in network.contacts:
        if not contact.part:
            wired.join(*contact.ends)

    def moved(edges):
        return tuple(replace(each, ends=tuple(map(wired.root, each.ends))) for each in edges)

    return replace(
        network,
        contacts=moved(network.contacts),
        loads=moved(network.loads),
        sources=moved(network.sources),
    )


def gets_through(graph, steps, whole):
    ahead, seen = list(steps), set()
    for passed, after in ahead:
        if whole.issuperset(passed) and after not in seen:
            if after is None:
                return True
            seen.add(after)
            ahead += graph.steps(after)
    return False


@pytest.mark.parametrize("seed", range(4))
def test_any_set_of_edges_lets_a_path_through_the_graph_just_when_it_has_a_listed_path(seed):
    random, fed = Random(seed), 0
    for _ in range(250):
        network = random_network(random, PARTS)
        plain = without_wires(network)
        original = dict(zip(plain.edges, network.edges, strict=True))
        listed = list(Search(plain, through_loads=True).paths())
        for source, plain_source in zip(network.sources, plain.sources, strict=True):
            paths = [path for each, path in listed if each is plain_source]
            graph = PathGraph(network.edges, source.ends)
            shorted = any(all(isinstance(edge, Contact) for edge in path) for path in paths)
            assert (PathGraph(network.contacts, source.ends).path_across() is not None) == shorted
            if () in paths:
                continue
            for load, along in ((load, along) for load in plain.loads for along in (True, False)):
                own = [p for p in paths if load in p and forward(load, plain_source, p) == along]
                steps = graph.first_steps(original[load], along)
                for share in (1, 0.9, 0.8, 0.7, 0.6):
                    whole = {e for e in network.edges if random.random() < share} | {original[load]}
                    expected = any(whole.issuperset(map(original.get, path)) for path in own)
                    assert gets_through(graph, steps, whole) == expected
                    fed += expected
    assert fed > 300


def pairs(count, pair="[ R{n} | /R{n} - 1TR ]"):
    """Relays, and a run of contacts that has two paths for each."""
    relays = "".join(f"relay R{n}\nB - (R{n}) - N\n" for n in range(count))
    return relays, " - ".join(pair.format(n=n) for n in range(count))


def test_the_graph_grows_with_the_circuit_and_not_with_its_paths():
    relays, run = pairs(60)
    [(network, load)] = circuits(f"{relays}lamp L\nB - {run} - (lamp L) - N").loads_of("lamp L")
    graph = PathGraph(network.edges, ("B", "N"))
    ahead = graph.first_steps(load, forward=True).copy()
    seen = {None}
    for _, after in ahead:
        if after not in seen:
            seen.add(after)
            ahead += graph.steps(after)
    assert 120 <= len(ahead) <= 240


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        ("B - 2TR - {run} - /2TR - (lamp L) - N", "lamp L can never get energy"),
        ("B - [ 2TR | 3TR ] - {run} - [ /2TR | (lamp L) ] - N", "short circuit from B to N through 3TR - R0 - R1"),
    ],
)  # fmt: skip
def test_a_mistake_is_found_behind_very_many_paths(circuit, cause):
    """Release 9265ae8 opens the larger of these, so there it is only a warning."""
    relays, run = pairs(10)
    with pytest.raises(InputError, match=cause):
        circuits(f"{relays}lamp L\n{circuit.format(run=run)}")
    relays, run = pairs(40)
    [said] = circuits(f"{relays}lamp L\n{circuit.format(run=run)}").ignored
    assert cause in said
