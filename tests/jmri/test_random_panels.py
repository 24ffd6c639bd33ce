"""A random panel must keep every way through it, and gain none. `tests/long` has more seeds."""

import pytest

from tests.support.random_panels import moves_of, random_panel


def test_a_random_panel_has_the_same_moves_with_its_turnouts_the_same_way(tmp_path):
    for seed in range(80):
        file, moves = random_panel(seed)
        assert moves_of(file.imported(tmp_path)) == moves, seed


@pytest.mark.parametrize("seed", range(5))
def test_a_random_panel_is_designed_and_loads(seed, tmp_path):
    file, _ = random_panel(seed, signals=True)
    imported, district = file.imported(tmp_path), file.designed(tmp_path)
    assert district.plan.switches.keys() == imported.plan.switches.keys()
    assert district.ignored == ()
