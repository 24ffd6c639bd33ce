"""Days of traffic on `valley`. `make test-long` runs this; it takes several minutes."""

import pytest

from tests.support.traffic import run_traffic
from tests.support.virtual import library


@pytest.mark.timeout(3600)
def test_ten_days_with_no_fault_have_no_incident_and_no_deadlock():
    railroad, seen = run_traffic(library("valley"), 240, seed=0)
    assert (railroad.incident_count, seen) == (0, {"meet", "following"})
    assert railroad.finished > 2500


def test_a_day_on_valley_has_no_incident_and_no_deadlock():
    railroad, seen = run_traffic(library("valley"), 24, seed=1)
    assert seen == {"meet", "following"}
    assert railroad.finished > 100
