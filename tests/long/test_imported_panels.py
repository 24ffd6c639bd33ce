"""Many more random JMRI panels than `tests/jmri` has time for."""

import pytest

from tests.support.random_panels import moves_of, random_panel


def test_random_panels_keep_their_moves(tmp_path):
    for seed in range(80, 1000):
        file, moves = random_panel(seed)
        assert moves_of(file.imported(tmp_path)) == moves, seed


@pytest.mark.parametrize("seed", range(5, 100))
def test_a_random_panel_is_designed_and_loads(seed, tmp_path):
    file, _ = random_panel(seed, signals=True)
    assert file.designed(tmp_path, ("ctc", "apb", "abs")[seed % 3]).ignored == ()
