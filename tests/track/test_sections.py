"""Berths on designed plans: where a train may be left to wait."""

import pytest

from tests.support.bare_plans import designed_district
from tests.support.plans import PLANS, written
from wayside.track.sections import STAND_OFF_M

SIDING = 'Pass = "from 1, 1000 m, to 2"'


def signal_ahead_m(district, berth):
    """From the head of a train that waits in it to the next home signal, if that is on its leg."""
    homes = district.sections.homes
    ends_at_home = any(mast in homes for link in berth.leg.onward for mast in link.masts)
    return abs(berth.leg.end_x - berth.x) if ends_at_home else None


def assert_every_berth_ends_at_a_home_signal(district):
    assert district.sections.berths
    for berth in district.sections.berths:
        assert signal_ahead_m(district, berth) == pytest.approx(STAND_OFF_M / 2), berth


def test_the_lead_of_a_ladder_is_no_berth(tmp_path):
    district = designed_district((PLANS / "ladder" / "district.toml").read_text(), tmp_path)
    assert_every_berth_ends_at_a_home_signal(district)
    assert len(district.sections.berths) == 2 * 4


def test_a_berth_ends_short_of_a_spur_that_is_in_the_interlocking_at_its_end(tmp_path):
    plan = f"""
        [track]
        Main = "2 km, switch 1, 900 m, switch 3, 100 m, switch 2, 2 km"
        {SIDING}
        Spur = "bumper, 300 m, to 3"
    """
    assert_every_berth_ends_at_a_home_signal(designed_district(plan, tmp_path))


@pytest.mark.parametrize(
    "main",
    [
        "2 km, switch 1, 1000 m, switch 2, 2 km",
        "10 m, switch 1, 1000 m, switch 2, 4 km",
        "500 m, switch 2, 4 km, switch 1, 500 m",
        "20 m, switch 2, 4 km, switch 1, 980 m",
    ],
)
def test_the_seam_of_a_loop_with_a_siding_ends_no_berth(main, tmp_path):
    siding = 'Pass = "from 1 eastward, 1000 m, to 2 eastward"'
    district = designed_district(f'[track]\nMain = "loop: {main}"\n{siding}', tmp_path)
    assert_every_berth_ends_at_a_home_signal(district)
    assert len(district.sections.berths) == 2 * 3


@pytest.mark.parametrize("main", ["switch 1, 4 km", "10 m, switch 1, 4 km", "4 km, switch 1, 20 m"])
def test_a_loop_with_no_junction_has_its_berth_outside_the_interlocking(main, tmp_path):
    plan = f'[track]\nMain = "loop: {main}"\nSpur = "from 1, 300 m, bumper"'
    assert_every_berth_ends_at_a_home_signal(designed_district(plan, tmp_path))


def test_a_loop_with_nothing_else_to_end_a_berth_has_one_each_way_at_its_seam():
    berths = written('[track]\nMain = "loop: 4 km"').sections.berths
    assert sorted(berth.x for berth in berths) == [STAND_OFF_M, 4000 - STAND_OFF_M]
