import pytest

from tests.support.traffic import run_traffic
from tests.support.virtual import Railroad, altered, library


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
