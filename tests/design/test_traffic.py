"""Dispatched traffic on designed plans. `tests/long` has many more seeds, for longer."""

import pytest

from tests.support.bare_plans import bare_plan, designed_district
from tests.support.traffic import run_hour_by_hour


@pytest.mark.parametrize("seed", [1, 4, 5, 9])
def test_a_random_plan_is_designed_and_carries_traffic_with_no_code_refused(seed, tmp_path):
    assert run_hour_by_hour(designed_district(bare_plan(seed), tmp_path), 1, seed) == 0
