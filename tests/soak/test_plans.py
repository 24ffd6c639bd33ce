"""The soak on plans that are not a straight line."""

from pathlib import Path
from random import Random

import pytest

from tests.support.soaking import Watched
from tests.support.virtual import Railroad
from tests.support.worked import OVAL, WYE, automatic, worked
from wayside.district.load import load_district
from wayside.soak.findings import NO_RECOVERY, WRONG_SIDE
from wayside.soak.seed import Soak, normal_aspects
from wayside.soak.starts import Starts

PLANS = Path(__file__).parents[1] / "plans"
CONTROLS = {"E1": "1TR - 2TR", "E3": "3TR", "E4": "4TR"}
ONE_WAY = OVAL.replace("loop:", "loop, one-way east:")
SIDING = """
[track]
Main = "WT 2 m, switch 1, 1T 25 cm, MT 60 cm, 2T 25 cm, switch 2, ET 2 m"
Pass = "from 1, to 2"
"""


def plan(name):
    return load_district(str(PLANS / name))


def soaked(district, minutes=1):
    return Soak(district, minutes * 60_000, district.lease, normal_aspects(district)).run(1)


@pytest.mark.parametrize("name", ["bare-oval", "reversing-loop", "wye", "terminus", "ladder"])
def test_a_seed_runs_trains_and_recovers(name):
    result = soaked(plan(name))
    assert (result.failure, result.text) == ("", "")
    assert result.coverage.counts["trains"]


def test_a_signal_that_ignores_a_track_circuit_on_an_oval_fails_the_seed():
    assert soaked(automatic(ONE_WAY, **CONTROLS)).failure == ""
    result = soaked(automatic(ONE_WAY, **CONTROLS | {"E1": "1TR"}))
    assert (result.failure, result.misses) == (WRONG_SIDE, "")
    assert "signal E1 shows approach with a train in 2T" in result.text


def test_a_train_that_cannot_go_round_an_oval_is_no_recovery():
    absolute = ONE_WAY.replace("E3 east permissive", "E3 east")
    result = soaked(automatic(absolute, **CONTROLS | {"E3": "3TR - /4TR - /1TR"}))
    assert (result.failure, result.misses) == (NO_RECOVERY, "")
    assert "goes on round the closed track\ntrain E1 is stopped for signal E3" in result.text


def test_each_lap_past_the_only_signal_of_an_oval_is_counted():
    loop = '[track]\nMain = "loop: signal E1 east permissive at A, 1T 500 m, 2T 500 m"'
    watched = Watched(automatic(loop, E1="1TR - 2TR"), "at 1s train T start east in 2T\nat 200s")
    assert (watched.found, watched.coverage.counts["signals passed"]) == (None, 2)


def test_a_headblock_is_seen_against_a_train_that_comes_over_a_wye():
    statements = """
        at 1s switch 2 reverse
        at 1s lever 3 reverse
        at 20s lever W4-approach reverse
        at 21s train T start west on Branch in NT
        at 27s lever W4-approach normal
        at 28s lever W2-restricting reverse
        at 40s
    """
    text = Watched(worked(WYE.replace("switch 3", "switch 3 power")), statements).found[0]
    assert "headblock signal W2 shows restricting against the westward train in BT" in text


def test_trains_come_in_only_by_exits_that_their_road_allows():
    assert [start.split()[4] for start in Starts(plan("junction")).at_exits()] == [
        "No1-east",
        "No2-west",
        "Upton",
    ]
    assert Starts(plan("bare-oval")).at_exits() == []


def test_a_models_trains_begin_on_both_tracks_of_a_siding_in_opposite_directions_and_fit_there():
    train = '[[train]]\nkind = "long"\nlength = "90 cm"\nspeed = "30 mph"\n'
    district = worked(SIDING, 'scale = "HO"', train)
    starts = max((Starts(district).in_berths(Random(seed)) for seed in range(9)), key=len)
    assert {start.split()[3] for start in starts} == {"east", "west"}
    assert {start.split()[5] for start in starts} == {"Main", "Pass"}
    railroad = Railroad(district)
    railroad.do("\n".join(f"{start}\ntrain {start.split()[1]} stop" for start in starts))
    assert all(" length " in start for start in starts)
    railroad.do("expect track WT clear, ET clear\nexpect no incident")


def test_a_designed_district_runs_trains_under_faults_and_recovers():
    result = soaked(load_district("oval"), minutes=3)
    assert (result.failure, result.text) == ("", "")
    assert result.coverage.counts["trains"]
