import pytest

from tests.support.bare_plans import bare_plan, designed_district
from tests.support.exercises import play_all


@pytest.mark.parametrize("seed", range(40))
def test_the_scenarios_of_a_design_pass(seed, tmp_path):
    designed_district(bare_plan(seed), tmp_path)
    assert "expect" in play_all(tmp_path)
