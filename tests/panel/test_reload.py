"""The edit loop in virtual time, through the panel's routes."""

import pytest

from tests.support.edits import BREAK, HOLD_AT_STOP, edit, editable, own_copy, own_walker
from tests.support.processes import until
from tests.support.virtual import library
from wayside.actor.reports import Refusal
from wayside.district.load import load_bundle
from wayside.errors import InputError, Place
from wayside.launch.reloader import Reloader
from wayside.scenario.statements import parse_lines


def do(panel, *statements, code=200):
    for statement in statements:
        status, answer = panel.request("api/do", {"statement": statement})
        assert status == code, answer
    return answer["text"]


def status(panel):
    return panel.request("api/status")[1]


def test_restart_says_that_it_runs_the_old_files_and_reload_runs_the_new(panels, tmp_path):
    panel = editable(panels, folder := own_walker(tmp_path))
    assert do(panel, "restart C") == ""
    assert "No file has changed" in do(panel, "reload")
    edit(folder, *HOLD_AT_STOP)
    assert "home-line.circuit has changed" in do(panel, "restart C")
    do(panel, "wait until signal 3 clear within 10s", "reload", "wait 5s", "expect signal 3 stop")
    assert do(panel, "restart C") == "" and status(panel)["troubles"] == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (BREAK, "home-line.circuit:8:23: no relay NOSUCH"),
        (("if next", "relay X\nB - /X - (X) - N\nif next"), "X"),
    ],
)
def test_files_that_cannot_run_leave_the_railroad_as_it_was(panels, tmp_path, change, cause):
    panel = editable(panels, folder := own_copy(tmp_path, "apb-walker"))
    before = panel.panel.railroad.simulation
    edit(folder, *change)
    assert cause in do(panel, "reload", code=409)
    assert panel.panel.railroad.simulation is before
    edit(folder, *reversed(change))
    report = lambda: panel.panel.reloader.report  # noqa: E731
    until(lambda: not (report().changed or report().mistake or report().refused), report)


def test_trains_and_faults_are_kept_on_the_same_track(panels, tmp_path):
    panel = editable(panels, folder := own_walker(tmp_path))
    do(panel, "train E1 start east in 2T", "train E1 stop", "occupy 6T", "fault lamp 1GE")
    do(panel, "fault kill B", "fault rail 5T", "at 0s fault relay 3HR down for 5min")
    before = status(panel)
    edit(folder, "# Home relay", "# The home relay")
    assert do(panel, "reload") == (
        "Reloaded home-line.circuit. Train E1 was kept, and will go on from a stand."
    )
    after = status(panel)
    assert after["trains"][0]["milepost"] == before["trains"][0]["milepost"]
    assert sorted(after["faults"]) == sorted(before["faults"]) and len(after["faults"]) == 4
    assert after["tracks"]["6T"]["by"] == "hand" and after["traffic"] is False
    ends = panel.panel.railroad.simulation.runner.actor("C").faults.values()
    assert [0 < end < 300_000 for end in ends] == [True]


def test_what_has_no_place_on_changed_track_is_named(panels, tmp_path):
    panel = editable(panels, folder := own_walker(tmp_path))
    do(panel, "train E1 start east in 2T", "train E1 stop", "occupy 4T, 6T", "fault rail 6T")
    do(panel, "fault lamp 1GE", "fault lamp 6RE", "fault kill D")
    for old, new in (('"6T"', '"7T"'), ('west = "6"', 'west = "8"'), ('"D"', '"E"')):
        edit(folder, old, new, file="district.toml")
    assert do(panel, "reload") == (
        "Reloaded district.toml. Train E1 was removed, because the track has changed. "
        "The shunt on 6T is gone with its track circuit. "
        "The new files have no place for the fault 'rail 6T', 'lamp 6RE' and 'kill D'."
    )
    after = status(panel)
    assert (after["trains"], after["faults"], after["troubles"]) == ([], ["lamp 1GE"], [])
    assert [name for name, track in after["tracks"].items() if track["state"] != "clear"] == ["4T"]


def test_traffic_runs_on_after_a_reload(panels, tmp_path):
    panel = editable(panels, folder := own_copy(tmp_path, "oval"), traffic=True, speed=100)
    until(lambda: any(train["mph"] > 10 for train in status(panel)["trains"]), "a running train")
    (folder / "district.toml").write_text(library("oval").files["district.toml"] + "# Edited.\n")
    assert "kept" in do(panel, "reload")
    until(lambda: any(train["mph"] > 25 for train in status(panel)["trains"]), "it to run on")
    assert status(panel)["incidents"] == []


def test_a_view_only_browser_cannot_reload(panels, tmp_path):
    panel = editable(panels, own_walker(tmp_path))
    with pytest.raises(Refusal, match="view only"):
        panel.call(panel.panel.railroad.do("reload", view_only=True))


def test_a_scenario_cannot_reload():
    with pytest.raises(InputError, match="not for a scenario"):
        parse_lines([(Place("own.scenario", 2), "reload")], library("apb-walker"))


def test_a_district_that_came_as_a_bundle_says_what_to_do():
    with pytest.raises(Refusal, match="wayside up FOLDER"):
        Reloader(load_bundle(library("apb-walker").files)).ask_reload()
