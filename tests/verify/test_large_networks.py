"""What the search reads from a network's shape is right, however many paths the network has."""

from random import Random

from tests.support.networks import random_network
from tests.support.virtual import circuits
from wayside.circuit import path_graph
from wayside.circuit.nodes import UnionFind
from wayside.circuit.paths import Search
from wayside.verify import polarity
from wayside.verify.masked_faults import in_series
from wayside.verify.polarity import forgettable, live_edges

PARTS = {f"relay {name}": ("up", "down") for name in "ABCDEF"}


def loops_from(node, goal, spans, passed):
    """The edges of each path between two nodes."""
    if node == goal:
        yield []
        return
    for edge, ends in spans.items():
        if node in ends and (far := ends[ends[0] == node]) not in passed:
            yield from ([edge, *rest] for rest in loops_from(far, goal, spans, {*passed, far}))


def test_the_live_edges_are_those_on_some_loop_with_a_source():
    down, live = {"relay A", "relay B"}, 0
    for seed in range(400):
        network, solid = random_network(Random(seed), PARTS), UnionFind()
        fixed = [each for each in network.contacts if not each.part or each.part in down]
        for each in fixed:
            if not each.part or "down" in each.closed_in:
                solid.join(*each.ends)
        loose = [each for each in (*network.edges, *network.sources) if each not in fixed]
        spans = {each: tuple(map(solid.root, each.ends)) for each in loose}
        ends = map(spans.get, network.sources)
        loops = (loop for one, other in ends for loop in loops_from(one, other, spans, {one}))
        due = {edge for loop in loops for edge in loop} - set(network.sources)
        assert live_edges(network, down) == due, seed
        live += len(due)
    assert live > 400


def test_a_network_is_looked_at_once_for_all_its_loads(monkeypatch):
    relays = [f"R{n}" for n in range(200)]
    text = "relay P polar\nlamp E\nB - 1TR - (P) - N\n" + "".join(f"relay {r}\n" for r in relays)
    text += f"B - P - [ {' | '.join(f'2TR - ({r})' for r in relays)} ] - N\n"
    text += "B - R199 - P normal - (lamp E) - N\n"
    looks = []
    monkeypatch.setattr(polarity, "live_edges", lambda *a: looks.append(a) or live_edges(*a))
    assert forgettable(circuits(text)) == ["P"]
    assert len(looks) == 3
    assert forgettable(circuits(text.replace("R199 - P", "[ R199 | 3TR ] - P"))) == []


def test_the_contacts_in_series_are_those_on_every_listed_path():
    found = 0
    for seed in range(400):
        network = random_network(Random(seed), PARTS)
        search = Search(network, through_loads=True)
        paths = [{*path} for _, path in search.paths()]
        assert not search.cut_short
        # The graph has no path through what a plain wire shunts, and the list has.
        if all(each.part for each in network.contacts):
            for contact in network.contacts:
                own = [path for path in paths if contact in path] or [set()]
                due = set.intersection(*own).intersection(network.contacts) - {contact}
                assert set(in_series(network, contact, network.contacts)) == due, seed
                found += len(due)
    assert found > 100


def long_ladder():
    """Over a million paths go through 2TR before the first that goes round it."""
    text = "".join(f"relay R{n}\nB - 1TR - (R{n}) - N\n" for n in range(40))
    rungs = " - ".join(f"[ R{n} | R{n + 20} ]" for n in range(20))
    text += f"lamp E\nB - [ 2TR | R0 - R1 ] - 1TR - {rungs} - 3TR - (lamp E) - N\n"
    ((network, _),) = circuits(text).loads_of("lamp E")
    return network, next(each for each in network.contacts if each.label == "1TR")


def test_a_way_round_a_contact_is_found_among_millions_of_paths():
    network, contact = long_ladder()
    assert [each.label for each in in_series(network, contact, network.contacts)] == ["3TR"]


def test_no_contact_is_named_if_the_paths_cannot_all_be_followed(monkeypatch):
    network, contact = long_ladder()
    monkeypatch.setattr(path_graph, "MAX_STEPS", 5)
    assert in_series(network, contact, network.contacts) == []
