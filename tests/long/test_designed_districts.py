"""The whole search of each large district. `make test-long` runs this; it takes minutes."""

import pytest

from tests.support.verifying import verified


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("name", ["oval", "double-track", "junction", "valley"])
def test_a_large_district_has_no_finding(name):
    whole = verified(name)
    assert (whole.complete, whole.findings) == (True, [])
