"""Every check of signalling practice on every shape, and on random plans."""

import pytest

from tests.support.practice.matrix import CHECKS, cases, pair_test

SEEDS = (1, 12, 14)
"""Each has two interlockings or more, with a diverging route."""
ON_SHAPES_ONLY = (
    *("1-pairs", "1-races", "1-pairs-in-the-field"),  # Every seed has the pair test.
    "2-sectional-release",  # It is "2-release-behind", for plans known to have a second switch.
    *("12-traffic", "13-kills-in-traffic"),  # Traffic on random plans has tests of its own.
)


@pytest.mark.parametrize(("check", "shape"), cases())
def test_a_design_keeps_to_practice(check, shape):
    CHECKS[check](shape)


@pytest.mark.parametrize("seed", range(200))
def test_the_routes_of_a_random_plan_clear_together_unless_they_conflict(seed):
    pair_test(seed)


@pytest.mark.parametrize("check", [check for check in CHECKS if check not in ON_SHAPES_ONLY])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_plan_keeps_to_practice(check, seed):
    CHECKS[check](seed)
