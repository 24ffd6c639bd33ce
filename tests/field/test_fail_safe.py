import pytest

from tests.support.virtual import Railroad, library

RELAY_TIME_MS = 3 * 210 + 10
"""On valley, three home relays release one after another between a headblock and the next."""


@pytest.mark.parametrize("how", ["kill", "freeze"])
@pytest.mark.parametrize("phase_ms", [0, 250, 499])
def test_signals_that_depend_on_a_lost_location_go_to_stop_within_the_lease(how, phase_ms):
    railroad = Railroad("valley", refresh=True)
    railroad.runner.run(railroad.runner.now + phase_ms)
    railroad.put("Cedar-W", how)
    railroad.runner.run(railroad.runner.now + library("valley").lease.lease_ms + RELAY_TIME_MS)
    railroad.do("expect signal 13 stop, 15 stop, 17 stop, 22 stop, 19 dark, 20 dark, 21 clear")
    railroad.put("Cedar-W", "run")
    railroad.do("wait 8s\nexpect signal 13 clear, 15 clear, 17 clear, 19 clear, 20 clear, 22 clear")


def test_with_no_word_from_the_train_mover_every_signal_is_at_stop_and_no_stick_picks_up():
    railroad = Railroad("valley", refresh=True)
    railroad.do("fault kill trains\nexpect never relay 15SR up, 16SR up, 17SR up, 18SR up")
    railroad.do(
        "expect signal " + ", ".join(f"{name} stop" for name in railroad.district.plan.signals)
    )


def test_a_semaphore_that_has_never_moved_is_seen_at_stop():
    railroad = Railroad("callon-miller", refresh=True)
    railroad.do("fault kill trains\nrestart Tower")
    view = railroad.console.answers["Tower"].sent["view/Tower"]
    assert view == {"signal 1": "stop", "signal 1A": "stop"}
