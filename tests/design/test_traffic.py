"""Dispatched traffic on designed plans. `tests/long` has many more seeds, for longer."""

from collections import Counter

import pytest

from tests.support.bare_plans import bare_plan, designed_district
from tests.support.traffic import run_hour_by_hour, run_traffic
from tests.support.virtual import Railroad


@pytest.mark.parametrize("seed", [3, 4, 9, 22])
def test_a_random_plan_is_designed_and_carries_traffic_with_no_code_refused(seed, tmp_path):
    assert run_hour_by_hour(designed_district(bare_plan(seed), tmp_path), 1, seed) == 0


OVAL_WITH_A_SPUR = """
    scale = "HO"
    [track]
    Main = "loop: 1 m, switch 1, 2 m"
    Spur = "from 1, 60 cm, bumper"
"""


def test_a_train_goes_round_a_short_loop_that_has_one_interlocking(tmp_path):
    railroad, _ = run_traffic(designed_district(OVAL_WITH_A_SPUR, tmp_path), 0.1, seed=0)
    [train] = railroad.trains(0)
    assert train.limit > 4 * 3 * 87.1


def test_a_train_that_holds_its_own_home_signal_needs_to_be_sent_past_it_only_once(tmp_path):
    railroad = Railroad(designed_district(OVAL_WITH_A_SPUR, tmp_path))
    railroad.runner.actor("office")._dispatcher._starts.circulating = lambda now: None
    railroad.do("""
        wait 20s
        traffic on
        train T start east in 2RAT length 30 cm
        wait 2min
        expect train T stopped
        train T pass 2R
        wait until signal 2R approach within 3min
        expect no incident
    """)


def test_a_train_is_not_let_out_of_a_spur_in_the_face_of_one_that_is_on_the_line(tmp_path):
    plan = """
        signalling = "apb"
        [track]
        Main = "exit W, 4 km, switch 1, 2 km, switch 2, 2 km, exit E"
        Mill = "from 1, 800 m, bumper"
        Dock = "bumper, 800 m, to 2"
    """
    railroad = Railroad(designed_district(plan, tmp_path))
    starts = railroad.runner.actor("office")._dispatcher._starts
    starts.arriving = lambda now: None
    railroad.do("""
        traffic on
        train A start at W as passenger to Mill
        wait 30s
        train B start east on Dock as passenger to E
        wait until train A in Mill within 15min
        expect train B in Dock, B stopped
        wait until train B gone within 20min
        expect no incident
    """)


def test_an_overlap_ends_at_the_approach_signal_and_leaves_no_sliver_of_a_circuit(tmp_path):
    plan = """
        signalling = "apb"
        [track]
        Main = "4000 m, switch 1, 800 m, switch 2, 4000 m"
        Pass = "from 1, to 2"
    """
    lengths_m = Counter()
    for edge in designed_district(plan, tmp_path).graph.edges:
        lengths_m.update(dict.fromkeys(edge.tracks, edge.east - edge.west))
    assert min(lengths_m.values()) > 20


@pytest.mark.parametrize(
    "tracks",
    [
        # Two trains come to a meet together, on tracks that are little longer than they are.
        """
        Main = '''loop: 300 cm, switch 1, 75 cm, switch 2, 450 cm
                  switch 3, 188 cm, switch 4, 262 cm'''
        Short = "from 1, 75 cm, to 2"
        Long = "from 3, 188 cm, to 4"
        """,
        # A train is put down in a berth that has a hand-throw spur further on.
        """
        Main = "loop: switch 1, 2 m, switch 3 hand, 2 m"
        Mill = "from 1, 1 m, bumper"
        Dock = "from 3, 1 m, bumper"
        """,
    ],
)
def test_every_train_keeps_going_round_a_model_loop(tracks, tmp_path):
    district = designed_district(f'scale = "N"\n[track]\n{tracks}', tmp_path)
    railroad, _ = run_traffic(district, 0.2, seed=146)
    assert min(abs(train.head) for train in railroad.trains(0)) > 2500


def test_no_train_is_put_down_on_an_open_line_by_which_another_must_leave(tmp_path):
    plan = """
        scale = "N"
        signalling = "apb"
        [track]
        Out = "loop: 450 cm, switch 1A, 28 cm, switch 1D, 188 cm"
        In = "loop: 300 cm, switch 2, 150 cm, switch 1C, 28 cm, switch 1B, 188 cm"
        Branch = "30 mph, unsignalled: from 2, 450 cm, exit"
        [crossover]
        1 = "1A to 1B, 1C to 1D"
    """
    railroad, _ = run_traffic(designed_district(plan, tmp_path), 0.2, seed=166)
    assert railroad.finished


def test_a_crew_does_not_open_its_switch_as_another_train_comes_up_to_the_signal(tmp_path):
    plan = """
        [track]
        Main = "exit W, 3 km, switch 1 hand, 1400 m, switch 2 hand, 2 km, exit E"
        Pass = "from 1, PT 1400 m, to 2"
    """
    district = designed_district(plan, tmp_path)
    railroad = Railroad(district)
    railroad.runner.actor("office")._dispatcher.decide = lambda now: None
    railroad.do("train A start east on Pass\ntrain A stop\ntrain B start at W")
    mover = railroad.runner.actor("trains").railroad
    signal_x = max(m.site.x for m in district.graph.masts if m.site.x < 3000)
    now = railroad.runner.now
    while next(t.head for t in mover.trains(now) if t.name == "B") < signal_x - 60:
        railroad.runner.run(now := now + 500)
    mover.running["A"].train.limit = 100_000
    railroad.do("train A start\nwait until train A gone\nexpect no incident")


def test_a_train_from_a_yard_joins_a_loop_whose_only_berth_is_the_whole_lap(tmp_path):
    run_hour_by_hour(designed_district(bare_plan(118), tmp_path), 1, 118)
