import pytest

from tests.support.virtual import Railroad, library

RELAY_TIME_MS = 3 * 210 + 10
"""On valley, three home relays release one after another between a headblock and the next."""


@pytest.mark.parametrize("how", ["kill", "freeze"])
@pytest.mark.parametrize("phase_ms", [0, 250, 499])
def test_signals_that_depend_on_a_lost_location_go_to_stop_within_the_lease(how, phase_ms):
    railroad = Railroad("valley", refresh=True)
    railroad.driver.run(railroad.driver.now + phase_ms)
    railroad.put("Birch-W", how)
    railroad.driver.run(railroad.driver.now + library("valley").lease.lease_ms + RELAY_TIME_MS)
    railroad.do("expect signal 3 stop, 5 stop, 7 stop, 12 stop, 9 dark, 10 dark, 4 clear, 11 clear")
    railroad.put("Birch-W", "run")
    railroad.do("wait 8s\nexpect signal 3 clear, 5 clear, 7 clear, 9 clear, 10 clear, 12 clear")


def test_with_no_word_from_the_train_mover_every_signal_is_at_stop_and_no_stick_picks_up():
    railroad = Railroad("valley", refresh=True)
    railroad.do("fault kill trains\nexpect never relay 5SR up, 6SR up, 7SR up, 8SR up")
    railroad.do(
        "expect signal " + ", ".join(f"{name} stop" for name in railroad.district.plan.signals)
    )
