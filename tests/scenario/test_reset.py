import pytest

from tests.support.virtual import Railroad
from wayside.scenario.console import Failure
from wayside.scenario.reset import reset_district

MESSES = {
    "apb-spray": "occupy 1T\nswitch A1 reverse\nfault kill BW\nfault rail 3T\ntraffic on\nwait 5s",
    "apb-walker": "occupy 1T\nmove 1T 2T 3T\nfault relay 3SR up\nfault freeze D\nfault cut A",
    "crossing-levers": "wait 10s\nlever M left\nlever 1 reverse\nfault kill trains",
    "valley": "dispatcher off\ncode 57 reverse\nwait 10s\ncode 58 left\noccupy 56BT",
}


def state(railroad):
    reports, machine = railroad.console.reports, railroad.runner.actor("office").machine
    readings = {name: reports.readings(name) for name in railroad.district.members}
    ground = reports.ground and (
        reports.ground.traffic,
        reports.ground.by_hand,
        reports.ground.trains,
    )
    return readings, list(reports.faults()), dict(machine.levers), dict(machine.held), ground


@pytest.mark.parametrize("district", MESSES)
def test_a_used_district_is_put_back_as_it_powers_up(district):
    railroad, notes = Railroad(district, refresh=True), []
    fresh = state(railroad)
    railroad.do(MESSES[district])
    assert state(railroad) != fresh
    railroad.play(reset_district(railroad.console, notes.append))
    assert (state(railroad), notes) == (fresh, [])


def test_without_a_keeper_levers_are_put_back_and_the_rest_is_owned_up_to():
    railroad, notes = Railroad("crossing-levers", refresh=True), []
    railroad.do("wait 10s\nlever M left\nlever 1 reverse")
    railroad.runner.kill("keeper")
    railroad.do("wait 5s")
    railroad.play(reset_district(railroad.console, notes.append))
    railroad.do("expect lever 1 normal, M normal")
    assert len(notes) == 1
    assert notes[0].startswith("Not restarted, for want of a keeper: ")


def test_only_trains_and_incidents_since_the_reset_are_counted():
    railroad = Railroad("apb-walker", refresh=True)

    def pass_a_red():
        railroad.do("train T start east as passenger")
        while railroad.train("T").head < -60:
            railroad.do("wait 1s")
        railroad.do("occupy 1T\nwait 5s\nexpect incident passed")

    pass_a_red()
    railroad.play(reset_district(railroad.console, print))
    railroad.do("expect no incident")
    with pytest.raises(Failure, match="there has been no train T"):
        railroad.do("expect train T gone")
    pass_a_red()
