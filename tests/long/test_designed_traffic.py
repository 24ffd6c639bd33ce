"""Hours of traffic on designed plans. `make test-long` runs this."""

import pytest

from tests.support.bare_plans import bare_plan, designed_district
from tests.support.traffic import run_hour_by_hour
from tests.support.virtual import library


@pytest.mark.parametrize("seed", range(200))
def test_a_random_plan_is_designed_and_carries_six_hours_of_traffic(seed, tmp_path):
    run_hour_by_hour(designed_district(bare_plan(seed), tmp_path), 6, seed)


@pytest.mark.parametrize("name", ["oval", "double-track", "junction"])
def test_a_designed_district_of_the_library_carries_a_day_of_traffic(name):
    run_hour_by_hour(library(name), 24, seed=0)
