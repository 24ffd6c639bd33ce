"""What a location believes of its track and switches when the train mover does not say."""

import pytest

from tests.support.virtual import Railroad
from tests.support.worked import STATION, worked


@pytest.mark.parametrize("lies", ["normal", "reverse"])
def test_a_silent_switch_is_open_and_a_silent_track_shunted(lies):
    railroad = Railroad(worked(STATION), refresh=True)
    railroad.do(f"switch 5 {lies}\nat 10.1s fault cut trains\nat 11.9s")
    readings = railroad.runner.actor("A").case.readings
    assert (readings["switch 5"], readings["track 1T"]) == (lies, "clear")
    railroad.do("at 12.2s")
    assert (readings["switch 5"], readings["track 1T"]) == ("open", "shunted")
    railroad.do(f"heal\nexpect switch 5 {lies}, track 1T clear")


def test_a_location_that_has_never_heard_of_its_switch_takes_it_as_open():
    Railroad(worked(STATION), refresh=True).do("fault kill trains\nrestart A\nexpect switch 5 open")
