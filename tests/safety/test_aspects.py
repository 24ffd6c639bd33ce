"""The rules, for the diverging and advance aspects and for a mast that is one signal."""

import pytest

from tests.support.one_signal import APPROACHED, PLANT, SPUR, district
from tests.support.scenes import Scene
from tests.support.verifying import found
from tests.support.worked import PLANTS, every_aspect
from wayside.district.load import load_bundle
from wayside.safety import rules
from wayside.safety.stopping import overrun_reach_m
from wayside.safety.view import SafetyView

ONE_HEAD = PLANTS.replace('["1A", "1B"]', '"1A"')


@pytest.mark.parametrize(
    ("aspect", "wrong"),
    [
        *((each, True) for each in ("clear", "advance-approach", "approach-diverging")),
        *((each, False) for each in ("diverging-clear", "diverging-approach", "restricting")),
    ],
)
def test_a_diverging_route_needs_a_diverging_aspect(aspect, wrong):
    scene = Scene(ONE_HEAD, f"1A {aspect}, switch 5 reverse")
    assert scene.subjects("misplaced") == ["1A 5"] * wrong


def test_a_diverging_aspect_does_not_excuse_open_points_or_a_train():
    assert Scene(ONE_HEAD, "1A diverging-clear, switch 5 open").subjects("misplaced") == ["1A 5"]
    assert Scene(ONE_HEAD, "1A diverging-approach").train("MT").subjects("occupied") == ["1A"]


@pytest.mark.parametrize(
    ("aspect", "before_stop", "before_diverging"),
    [
        ("clear", True, True),
        ("advance-approach", True, True),
        ("diverging-clear", True, True),
        ("approach-diverging", True, False),
        ("approach", False, False),
        ("diverging-approach", False, False),
    ],
)
def test_what_may_follow_an_aspect(aspect, before_stop, before_diverging):
    def blamed(following):
        return Scene(ONE_HEAD, f"Z1 {aspect}, 1A {following}").subjects("approach")

    assert blamed("stop") == blamed("restricting") == ["Z1"] * before_stop
    assert blamed("diverging-approach") == ["Z1"] * before_diverging
    assert blamed("approach") == []


@pytest.mark.parametrize(
    ("aspect", "unwarned"),
    [("advance-approach", True), ("diverging-clear", True), ("diverging-approach", False)],
)
def test_a_driver_is_unwarned_unless_told_to_stop_at_the_next_signal(aspect, unwarned):
    plan = '[track]\nM = "signal 1 east at A, 1T 1500 m, signal 3 east at A, 3T 99 m"\n'
    files = dict(every_aspect(plan, 'sighting = "50 m"').files)
    lines = files["A.circuit"].split("\n")
    files["A.circuit"] = "\n".join([f"signal 1 {aspect} 1-clear", *lines[1:]])
    own = load_bundle(files)
    assert (overrun_reach_m(own, own.graph.mast_of["3"], 100) == 1500) == unwarned


def test_restricting_that_comes_on_by_itself_is_a_call_on_only_behind_a_train():
    def clears(track, before="1A clear", lies="normal"):
        scene = Scene(ONE_HEAD, f"{before}, switch 5 {lies}").train(track)
        after = SafetyView(scene.view.lining, {**scene.view.readings, "signal 1A": "restricting"})
        return [each.subject for each in rules.call_on_clears(scene.view, after, scene.trains)]

    assert clears("MT") == ["1A"]
    assert clears("AT") == clears("MT", before="1A restricting") == []
    assert clears("1T", lies="reverse") == []  # The route is into a spur.


def lone(plan, feed, tables=""):
    """Signal 1 shows restricting while relay CR is up."""
    circuit = f"""lever 1\nlever 2\nrelay CR\nrelay 1HR\nlamp 1LE lunar
B - lever 2 reverse - 1TR - /CR - (1HR) - N\nB - {feed} - (CR) - N\nB - CR - (lamp 1LE) - N\n"""
    files = dict(district(plan, circuit, tables).files)
    files["A.circuit"] = files["A.circuit"].replace("stop 1RE,", "stop 1RE, restricting 1RE 1LE,")
    return load_bundle(files)


def test_the_search_finds_a_lone_call_on_that_clears_by_itself():
    assert found(lone(APPROACHED, "lever 2 reverse - /1TR"), "self-clearing") == ["1"]
    assert found(lone(APPROACHED, "lever 1 reverse"), "self-clearing") == []


def test_a_lone_signal_that_gives_a_call_on_must_give_it_into_an_occupied_block():
    assert found(lone(APPROACHED, "lever 1 reverse - 1TR"), "call-on") == ["1 occupied"]
    assert found(lone(APPROACHED, "lever 1 reverse"), "call-on") == []


def test_restricting_into_a_spur_is_no_call_on():
    plan = PLANT.replace(", power = true", "")
    assert found(lone(plan, "lever 1 reverse - switch 5 reverse - 1TR", SPUR), "call-on") == []
