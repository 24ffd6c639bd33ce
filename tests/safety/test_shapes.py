"""Cells, routes and rules on track that is not a straight line."""

from itertools import product
from pathlib import Path

import pytest

from tests.support.scenes import EAST, WEST, Scene
from tests.support.worked import BALLOON, CROSSOVER, OVAL, WYE, worked
from wayside.district.load import load_district
from wayside.safety.cells import CellMap
from wayside.safety.stopping import overrun_reach_m
from wayside.safety.view import ON_SIGHT
from wayside.track.graph import branches

PLANS = sorted(Path(__file__).parents[1].glob("plans/*/district.toml"))
POWER = CROSSOVER.replace("switch 5A", "switch 5A power")
SCISSORS = (
    POWER.replace("1T 250 m", "1T 200 m, switch 5D, 1T 50 m")
    .replace("2T 250 m", "2T 50 m, switch 5C, 2T 200 m")
    .replace("5A to 5B", "5A to 5B, 5C to 5D")
)
SLIP = """
[track]
No1 = "1W 1 km, signal E1 east at A, 1T 99 m, slip 5, 1T 99 m, signal W1 west at A, 1E 1 km"
No2 = "2W 1 km, signal E2 east at A, 1T 99 m, slip 5, 1T 99 m, signal W2 west at A, 2E 1 km"
[slip]
5 = "double"
"""
ACROSS_A_SIDING = """
[track]
Main = "signal E1 east at A, 1T 50 m, switch 1, 1T 100 m, MT 800 m, 2T 100 m, switch 2, 2T 50 m"
Pass = "from 1, ST 500 m, diamond X, ST 500 m, to 2"
Other = "AT 1 km, signal E3 east at A, XT 50 m, diamond X, XT 50 m"
"""
STUB = """
[track]
Main = "AT 1 km, signal E1 east at A, 1T 1 km, signal W2 west permissive at A, PT 500 m, bumper"
"""


def route(plan, said, signal, kind="block"):
    lining = Scene(plan, said).view.lining
    found = getattr(lining, kind)(lining.cell_map.graph.mast_of[signal])
    return " ".join(cell.name for cell in found.cells), found.ends_at and found.ends_at.name


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.parent.name)
def test_every_way_into_a_lane_leads_to_every_way_out_with_just_the_switches_named(path):
    cell_map = CellMap(load_district(str(path.parent)).graph)
    for lane in (lane for cell in cell_map.cells for lane in cell.lanes.values()):
        if {switch.name for switch in lane.cell.switches} == {"1", "2"}:
            continue  # Both ends of a siding.
        for way_in, way_out in product(lane.entrances, lane.exits):
            onward = branches(way_in.link.to, lambda link, _: link not in cell_map.joints)
            came_by = {link.to: link for link, _ in onward if link not in cell_map.joints}
            links = [way_out.link]
            while links[-1].start is not way_in.link.to:
                links.append(came_by[links[-1].start])
            passed = {(each.turnout.switch.name, each.position) for each in links if each.turnout}
            assert passed <= {*way_in.needs, *way_out.needs}


def test_a_track_circuit_in_which_tracks_part_and_meet_is_more_than_one_cell():
    assert [cell.name for cell in Scene(CROSSOVER).cell_map.cells].count("1T") == 1
    assert [cell.name for cell in Scene(SCISSORS).cell_map.cells].count("1T") == 2


# Loops


def test_a_block_goes_over_the_seam_of_an_oval_and_a_section_goes_round_it_once():
    assert route(OVAL, "", "E4") == ("4T", "E1")
    assert route(OVAL, "", "E3", "section") == ("3T 4T 1T 2T", None)
    lone = OVAL.replace("E3 east permissive", "E3 east")
    assert route(lone, "", "E3", "section") == ("3T 4T 1T 2T", "E3")


def test_a_block_that_leads_on_to_a_loop_with_no_signal_ends():
    plan = """
    [track]
    Main = "loop: 1T 1 km, switch 1, 1T 1 km"
    Lead = "exit, AT 1 km, signal E1 east at A, 1T 100 m, to 1"
    """
    assert route(plan, "switch 1 reverse", "E1") == ("1T", None)
    assert Scene(plan, "E1 approach").subjects("misplaced") == ["E1 1"]


def test_on_an_oval_a_train_behind_a_signal_is_not_in_its_block_nor_against_it():
    lone = OVAL.replace("E3 east permissive", "E3 east")
    scene = Scene(lone, "E3 approach").train("2T")
    assert scene.broken("occupied") == scene.broken("headblock") == []
    assert Scene(lone, "E3 approach").train("1T", WEST).subjects("headblock") == ["E3"]


def test_the_block_in_rear_is_measured_round_the_loop():
    district = worked(OVAL, 'sighting = "150 m"')
    masts = district.graph.mast_of
    reach = [overrun_reach_m(district, masts[name], 100) for name in ("E1", "E3")]
    assert reach == [1000, 2000]


def test_the_longer_of_two_ways_from_the_signal_in_rear_counts():
    plan = ACROSS_A_SIDING.replace("2T 50 m", "2T 50 m, signal E2 east at A")
    district = worked(plan.replace("ST 500 m", "ST 600 m"), 'sighting = "150 m"')
    mast = district.graph.mast_of["E2"]
    assert overrun_reach_m(district, mast, 100) == pytest.approx(1300)


def test_a_block_runs_out_of_a_reversing_loop_and_back_along_its_own_road():
    assert route(BALLOON, "", "E3") == ("3T LT", "E7")
    assert route(BALLOON, "switch 5 reverse", "E7") == ("3T 1T", "W2")
    assert Scene(BALLOON, "E7 approach").subjects("misplaced") == ["E7 5"]


def test_two_eastward_signals_meet_head_on_through_a_reversing_loop():
    plan = BALLOON.replace("switch 5", "switch 5 power").replace(
        "signal E3 east permissive at A,", ""
    )
    assert Scene(plan, "E1 approach, E7 approach, switch 5 reverse").subjects("conflict") == [
        "E1 E7"
    ]


@pytest.mark.parametrize(("way", "subjects"), [(EAST, []), (WEST, ["E1"])])
def test_a_headblock_is_against_a_train_that_comes_round_the_loop_the_other_way(way, subjects):
    assert Scene(BALLOON, "E1 approach").train("LT", way).subjects("headblock") == subjects
    turned = Scene(BALLOON, "E1 approach, switch 5 reverse").train("LT", -way)
    assert turned.subjects("headblock") == subjects


# Wyes


@pytest.mark.parametrize(
    ("said", "subjects"),
    [
        ("W2 approach, W4 approach, switch 2 reverse, switch 3 reverse", ["W2 W4"]),
        ("W2 approach, W4 approach", []),
    ],
)
def test_two_westward_signals_meet_head_on_over_a_wye(said, subjects):
    plan = WYE.replace("switch 2", "switch 2 power").replace("switch 3", "switch 3 power")
    assert Scene(plan, said).subjects("conflict") == subjects


def test_two_westward_trains_face_each_other_over_a_wye():
    plan = WYE.replace("W2 west", "W2 west permissive")
    scene = Scene(plan, "W2 approach, W4 clear, switch 2 reverse, switch 3 reverse")
    assert scene.train("ET", WEST).train("NT", WEST).subjects("conflict") == ["W2 W4"]


@pytest.mark.parametrize(("way", "subjects"), [(WEST, ["W2"]), (EAST, [])])
def test_a_headblock_over_a_wye_is_against_a_train_that_goes_its_own_way(way, subjects):
    scene = Scene(WYE, "W2 restricting, switch 2 reverse, switch 3 reverse").train("BT", way)
    assert scene.subjects("headblock") == subjects


# Crossovers, slips and diamonds


@pytest.mark.parametrize("plan", [POWER, SCISSORS, SLIP], ids=["single", "double", "slip"])
def test_a_signal_has_a_block_for_each_way_that_one_switch_can_lie(plan):
    linings = (Scene(plan, said).view.lining for said in ("", "switch 5 reverse"))
    blocks = [lining.block(lining.cell_map.graph.mast_of["E1"]) for lining in linings]
    assert [(block.cells[-1].name, bool(block.diverges)) for block in blocks] == [
        ("1E", False),
        ("2E", True),
    ]


@pytest.mark.parametrize("plan", [POWER, SCISSORS], ids=["single", "double"])
def test_parallel_moves_do_not_conflict_and_a_crossing_move_does(plan):
    assert Scene(plan, "E1 approach, W2 approach").train("2E", WEST).broken("conflict") == []
    assert Scene(plan, "E1 approach").train("2T").broken("occupied") == []
    crossing = Scene(plan, "E1 approach, W2 approach, switch 5 reverse").train("2T")
    assert crossing.subjects("conflict") == ["E1 W2"]
    assert "E1" in crossing.subjects("occupied")


@pytest.mark.parametrize("signal", ["E2", "W1"])
def test_a_crossover_that_is_reversed_against_a_clear_signal_on_either_track(signal):
    assert Scene(POWER, f"{signal} clear").broken("misplaced") == []
    assert Scene(POWER, f"{signal} clear, switch 5 reverse").subjects("misplaced") == [
        f"{signal} 5"
    ]
    assert [breach.text for breach in Scene(POWER, f"{signal} clear").moving("5")] == [
        f"switch 5 moves while signal {signal} shows clear"
    ]


@pytest.mark.parametrize(("track", "moves"), [("1T", False), ("2T", False), ("2W", True)])
def test_a_crossover_must_not_move_under_a_train_at_either_end(track, moves):
    assert (Scene(POWER).train(track).moving("5") == []) == moves


def test_the_home_signals_of_a_double_crossover_are_headblocks_despite_its_diamond():
    cell_map = Scene(SCISSORS).cell_map
    assert cell_map.headblocks == cell_map.interlocked == set(cell_map.graph.masts)


def test_the_two_straight_routes_over_a_slip_cross():
    assert Scene(SLIP, "E1 approach, E2 approach").subjects("conflict") == ["E1 E2"]


def test_a_diamond_in_a_siding_concerns_only_the_route_through_the_siding():
    both = "E1 approach, E3 approach"
    assert Scene(ACROSS_A_SIDING, both).train("MT").subjects("occupied") == ["E1"]
    assert Scene(ACROSS_A_SIDING, both).train("ST").subjects("occupied") == ["E3"]
    assert Scene(ACROSS_A_SIDING, both).broken("conflict") == []
    lined = Scene(ACROSS_A_SIDING, f"{both}, switch 1 reverse, switch 2 reverse").train("XT")
    assert (lined.subjects("conflict"), lined.subjects("occupied")) == (["E1 E3"], ["E1", "E3"])


def test_a_route_conflicts_with_one_through_a_track_circuit_that_covers_its_diamond():
    """A train on the main track would put the crossing signal to stop in front of its own."""
    plan = ACROSS_A_SIDING.replace(
        "from 1, ST 500 m, diamond X, ST 500 m", "from 1, 1T 80 m, diamond X, 1T 20 m, ST 900 m"
    )
    assert Scene(plan, "E1 approach, E3 approach").subjects("conflict") == ["E1 E3"]


def test_a_train_that_turns_is_on_sight_with_its_tail_for_a_head():
    (running, turned) = (
        Scene(OVAL).train("1T 2T", stops_in_ms=5).train("2T 1T", WEST, ON_SIGHT).trains
    )
    assert running.turned() == turned


# Bumpers


def test_a_headblock_guards_a_section_that_ends_at_a_bumper():
    assert route(STUB, "", "E1", "section") == ("1T PT", None)
    assert Scene(STUB, "E1 restricting").train("1T", WEST).subjects("headblock") == ["E1"]
    through = STUB.replace(", bumper", "")
    assert Scene(through, "E1 restricting").train("1T", WEST).broken("headblock") == []
