import pytest

from wayside_office.panel.rate_limit import MAX_REQUESTS_PER_S, MAX_WAITING, RateLimit


def test_a_crowd_is_paced_and_its_excess_refused():
    rate_limit = RateLimit()
    waits = [rate_limit.wait_s(0) for _ in range(10 * MAX_WAITING)]
    assert waits[:3] == pytest.approx([n / MAX_REQUESTS_PER_S for n in range(3)])
    assert len(waits) - waits.count(None) == pytest.approx(MAX_WAITING, abs=1)
    assert rate_limit.wait_s(3) == 0


def test_one_client_that_waits_for_its_answers_is_never_refused():
    rate_limit, now = RateLimit(), 0
    for _ in range(1 + 5 * MAX_REQUESTS_PER_S):
        now += rate_limit.wait_s(now)
    assert now == pytest.approx(5)
