import pytest

from benchmarks.release import MissingReleaseError, extract_release
from tests.support.processes import tool


def test_a_copy_without_the_history_says_what_is_missing(tmp_path):
    tool("git")
    with pytest.raises(
        MissingReleaseError, match=r"9265ae8, which is not in the history of .*clone"
    ):
        extract_release(tmp_path, tmp_path / "release")
