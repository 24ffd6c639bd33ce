"""What the schemes' stories say of their reconstructed parts, and of the weaknesses that those cause."""

import re

import pytest

from tests.support.virtual import Railroad, altered, scenarios
from wayside.district.sources import LIBRARY
from wayside.scenario.console import Failure

WALKER_SCENARIOS = {path.stem: path for path in scenarios() if path.parent.name == "apb-walker"}


def walker_with_the_edit_on_its_page():
    story = (LIBRARY / "districts" / "apb-walker" / "story.md").read_text()
    quoted, edit = re.findall(r"```text\n(.*)\n", story)
    return altered("apb-walker", "walker-stick.circuit", quoted, edit)


def statements(path):
    return re.sub(r"(?m)^(#|district ).*", "", path.read_text())


@pytest.mark.parametrize(
    ("moves", "lost", "headblock", "stick"),
    [
        ("occupy 6T\nmove 6T 5T 4T 3T", "3T", "1", "3SR"),
        ("occupy 1T\nmove 1T 2T 3T 4T", "4T", "6", "4SR"),
    ],
    ids=["westward", "eastward"],
)
def test_walkers_second_track_relay_keeps_a_lost_shunt_from_picking_up_the_stick(
    moves, lost, headblock, stick
):
    fault = f"{moves}\nfault shunt {lost} for 3s\nexpect seen signal {headblock} proceed"
    Railroad("apb-walker").do(
        f"{fault}\nwait 1min\nexpect signal {headblock} approach, relay {stick} up"
    )
    Railroad(walker_with_the_edit_on_its_page()).do(
        f"{fault}\nexpect never relay {stick} up\nwait 1min\nexpect signal {headblock} stop"
    )


@pytest.mark.parametrize("name", sorted(WALKER_SCENARIOS.keys() - {"lost-shunt"}))
def test_walkers_second_track_relay_passes_the_other_scenarios(name):
    Railroad(walker_with_the_edit_on_its_page()).do(statements(WALKER_SCENARIOS[name]))


def test_walkers_second_track_relay_fails_the_scenario_of_the_weakness():
    railroad = Railroad(walker_with_the_edit_on_its_page())
    with pytest.raises(Failure, match="expected signal 1 approach, found stop"):
        railroad.do(statements(WALKER_SCENARIOS["lost-shunt"]))


@pytest.mark.parametrize("name", ["apb-whitehorn-stick", "apb-whitehorn-selector"])
@pytest.mark.parametrize(
    ("tracks", "aspects"), [("3T", "2 approach, 5 stop"), ("3T 4T", "2 stop, 5 approach")]
)
def test_two_track_circuits_between_whitehorns_intermediates_leave_one_headblock_at_stop(
    name, tracks, aspects
):
    one = '{ track = "3T", length = "4000 ft" },'
    district = altered(name, "district.toml", one, one + one.replace("3T", "4T"))
    lost = tracks.split()[-1]
    Railroad(district).do(
        f"occupy 2T\nmove 2T {tracks}\nfault shunt {lost} for 3s\nwait 1min\nexpect signal {aspects}"
    )


def test_a_train_is_taken_for_receding_only_with_the_loss_of_shunt_delay():
    moves = "wait 10s\noccupy 1AT\nmove 1AT XT 2AT\nwait 10s\nvacate 2AT\nwait 3s\noccupy 2AT"
    Railroad("crossing-stick").do(f"{moves}\nexpect signal 2 stop, relay 2S up")
    prompt = altered("crossing-stick", "crossing-signal.circuit", "time-element 6s", "")
    Railroad(prompt).do(f"{moves}\nexpect signal 2 clear, relay 2S down")


@pytest.mark.parametrize("name", ["crossing-polar", "crossing-stick"])
def test_trains_on_one_road_hold_each_other_only_by_the_far_approach_contacts(name):
    moves = "wait 10s\noccupy 1AT\noccupy 2AT\nwait 5min"
    Railroad(name).do(f"{moves}\nexpect signal 1 stop, 2 stop")
    call = ("crossing-road.circuit", "/{east}S - {west}AP", "/{east}S")
    home = ("crossing-signal.circuit", "XTP - {opposing}AP", "XTP")
    Railroad(altered(name, *call, *home)).do(f"{moves}\nexpect signal 1 clear, 2 stop")


def test_robisons_lock_up_needs_an_added_special_relay():
    moves = "occupy 1071T 1086T\nvacate 1071T 1086T"
    Railroad("apb-robison").do(f"{moves}\nexpect signal 1071 stop, 1086 stop")
    Railroad("apb-robison").do(
        f"fault relay 1086SP down\n{moves}\nexpect signal 1071 clear, 1086 clear"
    )


def test_henns_intermediate_is_overlapped_beyond_its_own_track_circuit():
    Railroad("apb-henn").do(
        "occupy H\nmove H J K\nexpect signal 2 stop\nmove K N\nexpect signal 2 approach"
    )


@pytest.mark.parametrize(("name", "lamp"), [("grade-waltz", "3G"), ("grade-whitehurst", "3LYE")])
def test_a_grade_lamp_burns_under_a_failed_red(name, lamp):
    Railroad(name).do(
        f"occupy 1T\nmove 1T 2T 3T 4T\noccupy 2T\nfault lamp 3RE\nexpect lamp 3RE dark, {lamp} lit"
    )
