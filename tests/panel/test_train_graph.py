import pytest

from tests.drawing.shapes import shape, train_on
from wayside.actor.reports import TrainMoverReport
from wayside.district.load import load_bundle
from wayside_office.panel.graph import TrainGraph, charted_roads


def position(district, road, way):
    """Of a train whose head is in the middle of a road."""
    middle = (district.plan.roads[road].west + district.plan.roads[road].east) / 2
    leg = next(edge for edge in district.graph.edges_of[road] if edge.east >= middle).legs[way]
    graph = TrainGraph(district.graph)
    graph.note(0, TrainMoverReport([train_on(leg, abs(middle - leg.start_x), 1)]))
    return graph.since(-1)[0][1][0][1:]


def test_yard_tracks_are_charted_with_their_road_and_a_branch_by_itself():
    [main] = charted_roads(shape("ladder"))
    assert {"Yard1", "Yard2", "Yard3"} < {label.split()[0] for label, _, _ in main["places"]}
    assert position(shape("ladder"), "Yard3", -1) == ("Main", -1, pytest.approx(0.5))
    assert position(shape("wye"), "Branch", 1) == ("Branch", 1, pytest.approx(0.5))


def test_a_crossover_has_no_chart():
    assert [road["name"] for road in charted_roads(shape("double-track"))] == ["No1", "No2"]


def test_a_siding_across_the_ends_of_a_model_loop_is_charted_at_both():
    text = """format = 2
        name = "seam"
        scale = "HO"
        [track]
        Main = "loop: A 1 m, switch 2, B 4 m, switch 1, C 3 m"
        Pass = "from 1, P 4 m, to 2"
        """
    district = load_bundle({"district.toml": text})
    [main] = charted_roads(district)
    bands = [place for place in main["places"] if place[0].startswith("Pass")]
    assert [band[1:] for band in bands] == [pytest.approx((0, 1 / 8)), pytest.approx((5 / 8, 1))]
    assert bands[1][0] == "Pass 5 m"
    assert position(district, "Pass", 1) == ("Main", 1, pytest.approx(7 / 8))
