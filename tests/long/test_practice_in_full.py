"""Every check of signalling practice on every shape, and on random plans. It takes half an hour."""

import pytest

from tests.support.practice.matrix import CHECKS, cases, pair_test

SEEDS_WITH_PLANTS = (1, 5, 8, 12, 14)
FOR_ANY_PLAN = [
    check
    for check in CHECKS
    if check not in ("1-pairs", "1-pairs-in-the-field", "2-sectional-release", "12-traffic")
]


@pytest.mark.parametrize(("check", "shape"), cases())
def test_a_design_keeps_to_practice(check, shape):
    CHECKS[check](shape)


@pytest.mark.parametrize("seed", range(200))
def test_the_routes_of_a_random_plan_clear_together_unless_they_conflict(seed):
    pair_test(seed)


@pytest.mark.parametrize("check", FOR_ANY_PLAN)
@pytest.mark.parametrize("seed", SEEDS_WITH_PLANTS)
def test_a_random_plan_keeps_to_practice(check, seed):
    CHECKS[check](seed)
