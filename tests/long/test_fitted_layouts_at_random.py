"""Designs for random layouts that are built. `make test-long` runs this."""

import pytest

from tests.support.bare_plans import designed_district
from tests.support.exercises import play_all
from tests.support.fitted_plans import check_against_the_layout, fitted_plan
from tests.support.traffic import run_hour_by_hour
from wayside.proof.answers import Coverage
from wayside.proof.rest_proof import RestProof
from wayside.safety.cells import CellMap


@pytest.mark.parametrize("seed", range(100))
def test_a_random_layout_is_designed_and_carries_traffic(seed, tmp_path):
    district = designed_district(fitted_plan(seed), tmp_path)
    check_against_the_layout(district, tmp_path)
    run_hour_by_hour(district, 2, seed)


@pytest.mark.parametrize("seed", range(30))
def test_its_scenarios_pass_and_every_goal_is_proved_at_rest(seed, tmp_path):
    district = designed_district(fitted_plan(seed), tmp_path)
    play_all(tmp_path)
    proof = RestProof(district, CellMap(district.graph)).run((), lambda text: None)
    assert proof.rests
    assert proof.unknown(Coverage.SOUND) == []
