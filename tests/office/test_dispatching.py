import pytest

from tests.support.traffic import run_traffic
from tests.support.virtual import Railroad, altered, library
from wayside.district.load import load_bundle


def test_meets_and_following_moves_come_early_enough_to_watch():
    assert run_traffic(library("valley"), 0.4, seed=2)[1] == {"meet", "following"}


@pytest.mark.parametrize("seed", [3, 4])
def test_more_traffic_than_the_line_can_carry_with_trains_too_long_for_a_siding(seed):
    kinds = """
        [traffic]
        every = "1 min"
        [[train]]
        kind = "drag"
        length = "5000 ft"
        [[train]]
        kind = "local"
        length = "400 ft"
        [[road]]
    """
    railroad, seen = run_traffic(altered("apb-spray", "district.toml", "[[road]]", kinds), 3, seed)
    assert railroad.finished > 12
    assert "meet" in seen


def test_trains_put_nose_to_nose_by_hand_are_reported():
    railroad = Railroad("apb-walker")
    railroad.do(
        "train E start east in 2T\ntrain W start west in 5T\nwait 20min\nexpect train E stopped, W stopped"
    )
    assert railroad.runner.actor("office").troubles() == [
        "trains E and W face each other on single track; reverse or remove one"
    ]


def test_no_standstill_is_reported_while_an_order_is_on_its_way():
    railroad = Railroad(load_bundle({"district.toml": '[track]\nMain = "2 mi"'}))
    runner, office = railroad.runner, railroad.runner.actor("office")
    office._dispatcher._starts.arriving = lambda now: None
    railroad.do("traffic on\ntrain A start east\ntrain B start west\nwait 3min\ntrain C start east")
    mover = runner.actor("trains").railroad
    while mover.running:
        runner.run(min(filter(None, (mover.deadline, runner.now + 60_000))))
        for _ in range(4):
            runner.run(runner.now + 1)
            assert office.troubles() == []
        assert runner.now < 3 * 3_600_000
