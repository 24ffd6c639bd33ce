"""The search on ovals, reversing loops, wyes and crossovers, with sound circuits and unsound."""

from pathlib import Path

import pytest

from tests.support.verifying import space_of
from tests.support.worked import BALLOON, CROSSOVER, OVAL, WYE, automatic, worked
from wayside.district.load import load_bundle, load_district
from wayside.safety.cells import CellMap
from wayside.verify.bounds import Bounds
from wayside.verify.operator_actions import operator_actions
from wayside.verify.parts import divide, whole
from wayside.verify.search import StateSearch
from wayside.verify.verification import VerifyOptions, verify

PLANS = sorted(Path(__file__).parents[1].glob("plans/*/district.toml"))
SOUND = {
    OVAL: {"E1": "1TR - 2TR", "E3": "3TR", "E4": "4TR"},
    BALLOON: {
        "E1": "1TR - 3TR - LTR - switch 5 normal",
        "W2": "ATR",
        "E3": "3TR - LTR - switch 5 normal",
        "E7": "3TR - 1TR - switch 5 reverse",
    },
    CROSSOVER: {
        "E1": "1TR - 1ETR - switch 5 normal",
        "W1": "1TR - 1WTR - switch 5 normal",
        "E2": "2TR - 2ETR - switch 5 normal",
        "W2": "2TR - 2WTR - switch 5 normal",
    },
    WYE: {
        "E1": "1TR - MTR - 2TR - ETR - switch 1 normal - switch 2 normal",
        "W2": "2TR - MTR - 1TR - WTR - switch 1 normal - switch 2 normal",
        "W4": "BTR - 3TR - LTR - 1TR - WTR - switch 3 normal - switch 1 reverse",
    },
}


def searched(plan, trains=2, **changed):
    district = automatic(plan, **SOUND[plan] | changed)
    verification = verify(district, VerifyOptions(Bounds(trains)))
    assert verification.complete
    assert [finding.fails for finding in verification.findings if finding.fails] == []
    return {(finding.rule, finding.subject): finding for finding in verification.findings}


@pytest.mark.parametrize("plan", SOUND, ids=["oval", "reversing loop", "crossover", "wye"])
def test_sound_circuits_break_no_rule(plan):
    assert searched(plan, 1 if plan is WYE else 2) == {}


def test_a_signal_that_ignores_a_track_circuit_on_an_oval():
    ((key, finding),) = searched(OVAL, E1="1TR").items()
    assert key == ("occupied", "E1")
    assert [line for line in finding.lines if line.startswith("#")] == [
        "# A train is put on the track in 1T.",
        "# The train in 1T enters 2T.",
        "# The train in 1T and 2T clears 1T.",
        "# Signal E1 shows approach with a train in 2T.",
    ]
    assert not finding.reverses


def test_a_train_is_taken_off_an_oval_to_see_whether_it_has_locked_up():
    files = dict(automatic(OVAL, **SOUND[OVAL]).files)
    files["A.circuit"] = files["A.circuit"].replace("4TR", "4TR - /LATCH")
    files["A.circuit"] += "relay LATCH\nB - [ /3TR - E1HR - E4HR | LATCH ] - (LATCH) - N\n"
    (finding,) = verify(load_bundle(files), VerifyOptions(Bounds(1))).findings
    assert (finding.rule, finding.subject, finding.fails) == ("lock-up", "E4", "")
    assert "# The train in 1T is taken off the track." in finding.lines


def test_a_headblock_that_ignores_a_train_which_is_coming_round_a_reversing_loop():
    ((key, finding),) = searched(BALLOON, 1, E1="1TR - 3TR - switch 5 normal").items()
    assert key == ("headblock", "E1")
    assert finding.text == "headblock signal E1 shows approach against the westward train in LT"
    assert not finding.reverses


def test_a_signal_that_ignores_the_far_end_of_a_crossover():
    assert ("misplaced", "E2 5") in searched(CROSSOVER, 1, E2="2TR - 2ETR")


def test_in_parts_a_block_over_a_crossover_is_searched_to_its_end(monkeypatch):
    monkeypatch.setattr("wayside.verify.parts.WHOLE_CELLS", 0)
    plan = CROSSOVER.replace("2E 1 km", "2E 1 km, FT 1 km")
    controls = SOUND[CROSSOVER] | {"E2": "2TR - 2ETR - FTR - switch 5 normal"}
    controls["E1"] = "1TR - [ 1ETR - switch 5 normal | 2TR - 2ETR - switch 5 reverse ]"
    found = verify(automatic(plan, **controls), VerifyOptions(Bounds(1))).findings
    assert [finding.text for finding in found if finding.rule == "occupied"] == [
        "signal E1 shows approach with a train in FT"
    ]


def test_a_signal_that_ignores_the_switch_at_the_far_corner_of_a_wye():
    found = searched(WYE, 1, W4="BTR - 3TR - LTR - 1TR - WTR - switch 3 normal")
    assert list(found) == [("misplaced", "W4 1")]


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.parent.name)
def test_in_parts_every_joint_is_within_one_and_a_train_comes_to_every_track(path, monkeypatch):
    monkeypatch.setattr("wayside.verify.parts.WHOLE_CELLS", 0)
    district = load_district(str(path.parent))
    cell_map = CellMap(district.graph)
    parts = divide(district, cell_map)
    for joint in (joint for joint in cell_map.joints.values() if joint.start and joint.to):
        assert any(not (joint.start.bit | joint.to.bit) & ~part.bits for part in parts)
    occupied = set()
    for part in parts:
        space, normal, _ = space_of(district, part.name, trains=1)
        search = StateSearch(space)
        search.run(normal)
        occupied.update(*(world.occupied for world, _ in search.seen))
    assert occupied == set(district.plan.tracks)


def test_two_codes_that_could_meet_over_a_wye_are_sent_together_though_both_say_left():
    code = "code {0} signal left L, right R\nrelay L\nrelay R\nB - code {0} left - (L) - N\nB - code {0} right - (R) - N\n"
    lamp = "lamp R\nsignal W4 stop R\nB - wire - (lamp R) - N\n"
    plan = WYE.replace("signal E1 east at A, 1T", "1T").replace(
        "signal W4 west at A", "Signal W4 west at B"
    )
    district = worked(plan, A=code.format(10), B=code.format(20) + lamp)
    cell_map = CellMap(district.graph)
    sent = (
        each.statement for each in operator_actions(district, cell_map, whole(district, cell_map))
    )
    assert [statement for statement in sent if "," in statement] == ["code 10 left, 20 left"]
