"""The graph that a plan is lowered to, and the walk along it."""

import pickle
from itertools import islice, pairwise
from random import Random

import pytest

from tests.support.bare_plans import tangled_plan
from tests.support.plans import EXAMPLES, example, written
from tests.support.virtual import library
from wayside.track.graph import branches, walk

HEAD = "lamp {signal}E\nsignal {signal} stop {signal}E\nB - (lamp {signal}E) - N"


@pytest.fixture(scope="module")
def graphs():
    tangles = (written(tangled_plan(seed)) for seed in range(40))
    return [each.graph for each in (*map(example, EXAMPLES), library("valley"), *tangles)]


def links_of(graph):
    return [link for leg in graph.legs for link in leg.onward]


def test_each_link_has_a_reverse_past_the_same_things(graphs):
    for graph in graphs:
        for link in links_of(graph):
            back = link.reverse
            assert (back.reverse, back.start, back.to) == (
                link,
                link.to.reverse,
                link.start.reverse,
            )
            assert link in link.to.inward
            assert (back.turnout, back.position) == (link.turnout, link.position)
            assert back.crossings == link.crossings
            assert link.facing + back.facing == (link.turnout is not None)


def test_a_choice_of_ways_is_a_facing_turnout_with_the_normal_way_first(graphs):
    for graph in graphs:
        forks = [leg.onward for leg in graph.legs if len(leg.onward) > 1]
        assert {fork[0].turnout for fork in forks} == set(graph.plan.turnouts.values())
        for normal, reverse in forks:
            turnout = normal.turnout
            assert (normal.position, reverse.position) == ("normal", "reverse")
            assert normal.start.way == normal.to.way == turnout.way
            assert normal.to.edge.road.name == turnout.road
            assert (reverse.to.edge.road.name, reverse.to.way) == (turnout.branch, turnout.leaves)


def test_the_edges_of_a_road_cover_it_once_with_its_track_circuits(graphs):
    for graph in graphs:
        for name, road in graph.plan.roads.items():
            edges = [edge for edge in graph.edges_of[name] if not edge.exit]
            assert (edges[0].west, edges[-1].east) == (road.west, road.east)
            assert all(west.east == east.west for west, east in pairwise(edges))
            for piece in road.pieces:
                within = [e for e in edges if piece.west < (e.west + e.east) / 2 < piece.east]
                assert {e.tracks for e in within if e.east > e.west} == {piece.tracks}


def test_the_ways_end_only_at_exits_and_bumpers(graphs):
    for graph in graphs:
        roads = graph.plan.roads.values()
        open_ends = {(r.name, s) for r in roads for s in (1, -1) if not r.loop and s not in r.ends}
        assert {(g.edge.road.name, g.way) for g in graph.legs if not g.onward} == open_ends


def test_a_walk_can_be_retraced(graphs):
    random = Random(1)
    for graph in graphs:
        reversed_now = {turnout for turnout in graph.facing if random.random() < 0.5}
        for link in islice(walk(random.choice(graph.legs), reversed_now.__contains__), 60):
            came_by_branch = link.position == "reverse"
            assert next(walk(link.to.reverse, lambda _, by=came_by_branch: by)) is link.reverse


def test_branches_gives_the_shortest_distances(graphs):
    for graph in graphs:
        start, links = graph.legs[0], links_of(graph)
        to_end = {start: 0.0}
        for _ in graph.legs:
            before = dict(to_end)
            for link in (link for link in links if link.start in to_end):
                through = to_end[link.start] + link.to.length_m
                to_end[link.to] = min(to_end.get(link.to, through), through)
            if to_end == before:
                break
        expected = {link: to_end[link.start] for link in links if link.start in to_end}
        assert dict(branches(start)) == pytest.approx(expected)


def test_fouling_begins_at_the_points_and_ends_by_the_clearance_point(graphs):
    for graph in graphs:
        for turnout, links in graph.facing.items():
            for leg in (link.to for link in links if not link.to.edge.exit):
                near = [each for each in leg.edge.fouling if each.turnout is turnout]
                assert 0 in [(each.west_m, each.east_m)[leg.way < 0] for each in near]
        for edge in graph.edges:
            for _, west_m, east_m in edge.fouling:
                assert abs(east_m - west_m) == pytest.approx(edge.east - edge.west)
                assert max(west_m, east_m) <= graph.plan.clearance_m + 1e-3


def test_a_train_on_a_branch_shunts_the_road_as_far_as_the_clearance_point():
    graph = written("""
        [track]
        Main = "W 1 km, switch 1, A 20 m, B 1 km"
        Spur = "from 1, 300 m, bumper"
    """).graph
    shunts = [(edge.west, edge.east, edge.shunts) for edge in graph.edges_of["Spur"]]
    assert shunts == [(0, 20, ("A",)), (20, 50, ("B",)), (50, 300, ())]
    fouled = [(edge.west, edge.east) for edge in graph.edges_of["Main"] if edge.fouling]
    assert fouled == [(1000, 1020), (1020, 1050)]


def test_fouling_goes_on_across_the_seam_of_a_loop():
    graph = written("""
        [track]
        Main = "loop: A 20 m, switch 1, B 1 km"
        Spur = "bumper, 300 m, to 1"
    """).graph
    fouled = [(e.west, e.east) for e in graph.edges_of["Main"] if e.fouling and e.east > e.west]
    assert fouled == [(0, 20), (990, 1020)]


def test_a_mast_at_the_points_governs_both_ways():
    graph = written(
        """
        [track]
        Main = "A 1 km, signal 1 east typical head, signal 2 west typical head, switch 5, B 1 km"
        Spur = "from 5, C 300 m, signal 3 east typical head, bumper"
        """,
        head=HEAD,
    ).graph
    for name, facing in (("1", True), ("2", False)):
        passed = [(link.position, link.facing) for link in graph.mast_of[name].links]
        assert passed == [("normal", facing), ("reverse", facing)]
    assert graph.mast_of["3"].links == []


def test_a_loop_comes_round_after_its_own_length():
    graph = example("bare-oval").graph
    start = graph.edges_of["Main"][0].legs[1]
    lap = [link.to for link in islice(walk(start), len(graph.edges_of["Main"]))]
    assert lap[-1] is start
    assert sum(leg.length_m for leg in lap) == pytest.approx(8 * 87.1)


def test_a_reversing_loop_sends_a_train_back_the_way_it_came():
    graph = example("reversing-loop").graph
    for diverges in (lambda turnout: False, lambda turnout: turnout.name == "3"):
        *_, last = walk(graph.exits["Town"].reverse, diverges)
        assert last.to is graph.exits["Town"]


def test_a_figure_of_eight_crosses_itself_once_by_each_side():
    graph = example("figure-of-eight").graph
    lap = islice(walk(graph.legs[0]), len(graph.edges))
    assert [crossing.side for link in lap for crossing in link.crossings] == [0, 1]


def test_a_long_graph_can_be_sent_to_another_process():
    graph = written(f'[track]\nMain = "{"100 m, " * 1000}"').graph
    assert len(pickle.loads(pickle.dumps(graph)).edges) == len(graph.edges) == 1002
