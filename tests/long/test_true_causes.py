import pytest

from tests.explain.test_true_cause import exercise
from wayside.district.sources import library_districts

BY_A_SLOW_PULL = {"callon-miller"}
"""Its call-on depends on how fast the lever is thrown, which `why` can only quote."""


@pytest.mark.parametrize("name", sorted(library_districts().keys() - BY_A_SLOW_PULL))
@pytest.mark.parametrize("seed", [2, 3])
def test_removing_the_named_causes_clears_the_way(name, seed):
    assert exercise(name, seed, 8)
