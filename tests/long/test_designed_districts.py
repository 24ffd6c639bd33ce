"""The whole search of each designed district. `make test-long` runs this; it takes minutes."""

import pytest

from tests.support.verifying import verified


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("name", ["oval", "double-track", "junction"])
def test_a_designed_district_has_no_finding(name):
    whole = verified(name)
    assert (whole.complete, whole.findings) == (True, [])
