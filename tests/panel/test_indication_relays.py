import pytest

from tests.support.drawn_plans import designed_folder
from tests.support.fitted_plans import fitted_plan
from tests.support.virtual import library
from wayside.district.load import load_bundle, load_district
from wayside_office.panel.machine_table import MachineTable


def found(district):
    table = MachineTable(district)
    timers = {(move.name, move.position): relay for move, relay in table.timers}
    ends = {mast.name: [each.name for each in far] for mast, far in table.far_ends.items()}
    return timers, {mast.name: relay for mast, relay in table.sticks.items()}, ends


def test_the_relays_of_valley_are_found_under_other_names():
    files = {
        name: text.replace("TE", "ZZ").replace("FS", "YY")
        for name, text in library("valley").files.items()
    }
    timers, sticks, ends = found(load_bundle(files))
    assert timers == {
        (lever, side): f"{lever}{side[0].upper()}ZZ"
        for lever in ("52", "54", "56", "58")
        for side in ("left", "right")
    }
    assert (sticks["52LA"], sticks["52LB"], sticks["54LA"]) == ("52MYY", "52SYY", "54BYY")
    assert (ends["52LB"], ends["54LA"]) == (["54RB"], ["56RA"])
    assert "52RA" not in sticks and len(sticks) == 10


@pytest.mark.parametrize("name", ["oval", "double-track", "junction", "one location has both ends"])
def test_each_time_release_and_traffic_stick_of_a_design_is_found(name, tmp_path):
    if " " in name:
        district = load_district(str(designed_folder(tmp_path, fitted_plan(1))))
    else:
        district = library(name)
    timers, sticks, ends = found(district)
    relays = {relay for circuits in district.locations.values() for relay in circuits.relays}
    codes = [spec for circuits in district.locations.values() for spec in circuits.codes.values()]
    assert timers == {
        (spec.name, side): answers[0].removesuffix("RR") + "TE"
        for spec in codes
        for side, answers in spec.answers.items()
        if spec.kind == "signal"
    }
    assert sticks == {each: f"{each}FS" for each in district.plan.signals if f"{each}FS" in relays}
    assert all(len(far) == 1 and ends[far[0]] == [mast] for mast, far in ends.items())
