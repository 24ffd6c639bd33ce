"""Masts within an interlocking, with trains that only the layout's own detectors see."""

from functools import cache

import pytest

from tests.support.repeater_plans import JUNCTION, design_layout
from wayside import InputError, Railroad
from wayside.district.load import load_bundle, load_district

CROSSING = """
Main = "exit, A 2 m, signal S east, X 1 m, signal M east, X 30 cm, diamond D, X 30 cm, B 2 m, exit"
Cross = "exit, Z 2 m, X 30 cm, diamond D, X 30 cm, C 2 m, exit"
"""
RING = """
Main = "loop: signal S east, OS 1 m, signal M east, OS 20 cm, switch 1, OS 30 cm, A 3 m, B 3 m"
Spur = "from 1, OS 30 cm, D 2 m, bumper"
"""


class Layout:
    def __init__(self, folder):
        self.repeaters = load_district(str(folder)).repeaters
        self.railroad = Railroad(str(folder))
        self.do = self.railroad.do
        self.do("wait 100s")

    def clear(self, codes, signal="S"):
        self.do(f"code {codes}", f"wait until signal {signal} proceed within 30s", "wait 1s")

    @property
    def shown(self):
        """The aspect of each repeater that is not at stop."""
        up = [
            (name, aspect)
            for name, repeater in self.repeaters.items()
            for aspect, relay in repeater.relays.items()
            if self.railroad.reading(f"relay {relay}") == "up"
        ]
        assert len(dict(up)) == len(up)
        return dict(up)


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    @cache
    def once(tracks=JUNCTION):
        folder = tmp_path_factory.mktemp("layout")
        return folder, design_layout(folder, tracks)

    return once


@pytest.fixture
def junction(designed):
    return Layout(designed()[0])


STRAIGHT = {"Throat": "approach", "Leg": "approach"}


def test_a_train_that_passes_the_home_signal_finds_approach_and_leaves_stop(junction):
    assert junction.shown == {}
    junction.do("occupy A")
    junction.clear("2 right")
    assert junction.shown == STRAIGHT
    junction.do("move A OS", "wait 5 min")
    assert (junction.railroad.aspect("S"), junction.shown) == ("stop", STRAIGHT)
    junction.do("occupy C")
    assert junction.shown == {}
    junction.do("vacate C", "wait 20s")
    assert junction.shown == {}


def test_only_the_masts_on_the_route_and_facing_its_way_repeat_it(junction):
    junction.clear("1 reverse, 2 right")
    assert junction.shown == {"Throat": "approach", "Turn": "approach"}
    junction.do("code 2 normal", "wait 5 min")
    junction.clear("1 normal, 2 left", "T")
    assert junction.shown == {"Back": "approach"}


def test_a_train_that_passes_the_home_signal_at_stop_finds_stop(junction):
    junction.do("occupy A", "move A OS")
    assert junction.shown == {}


def test_a_cancel_puts_it_to_stop_though_the_route_stays_locked(junction):
    junction.do("occupy A")
    junction.clear("2 right")
    junction.do("code 2 normal", "expect relay 1LR down")
    assert junction.shown == {}
    junction.do("move A OS")
    assert junction.shown == {}


def test_a_loss_of_shunt_does_not_drop_it_but_a_train_that_backs_out_does(junction):
    junction.clear("2 right")
    junction.do("occupy A", "occupy OS", "vacate OS", "wait 3s", "occupy OS")
    assert junction.shown == STRAIGHT
    junction.do("vacate OS", "wait 10s")
    assert junction.shown == {}


def test_a_call_on_is_repeated_as_restricting(junction):
    junction.do("occupy C")
    junction.clear("2 right, 2C on")
    junction.do("occupy OS", "vacate C", "wait 20s")
    assert junction.shown == dict.fromkeys(STRAIGHT, "restricting")
    junction.do("move OS C", "wait 10s")
    assert junction.shown == {}


@pytest.mark.parametrize(
    "change", [("D 2 m, exit", "2 m, bumper"), ("signal S east", "signal S east lamps GYR")]
)
def test_it_shows_no_more_than_a_home_signal_that_shows_restricting(designed, change):
    layout = Layout(designed(JUNCTION.replace(*change))[0])
    layout.clear("1 reverse, 2 right")
    assert layout.railroad.aspect("S") == "restricting"
    layout.do("occupy OS")
    assert layout.shown == {"Throat": "restricting", "Turn": "restricting"}


@pytest.mark.parametrize(
    "failure",
    ["fault switch 1", "fault relay 1NWCR open", "fault relay TXHR open", "restart CP-1"],
)
def test_a_failure_puts_it_to_stop_and_it_does_not_come_back(junction, failure):
    junction.clear("2 right")
    junction.do("occupy OS", failure, "wait 5s")
    assert junction.shown == {}
    junction.do("heal", "wait 60s", "expect relay 1NWCR up", "expect relay TXHR up")
    assert junction.shown == {}


@pytest.mark.parametrize(("relay", "shown"), [("SAHR", {}), ("ThroatHSR", {"Leg": "approach"})])
def test_an_open_coil_keeps_it_at_stop(junction, relay, shown):
    junction.do(f"fault relay {relay} open", "code 2 right", "wait 5s", "expect relay SHR up")
    junction.do("occupy OS")
    assert junction.shown == shown


def test_it_drops_at_the_next_block_of_its_own_interlocking(designed):
    tracks = JUNCTION.replace("OS 40 cm, signal T ", "OS2 40 cm, switch 3, OS2 30 cm, signal T ")
    layout = Layout(designed(tracks + 'Spur = "from 3, OS2 30 cm, E 2 m, exit"')[0])
    layout.clear("2 right")
    layout.do("occupy OS")
    assert layout.shown["Throat"] == "approach"
    layout.do("occupy OS2")
    assert layout.shown == {}


def test_an_automatic_interlocking_has_repeaters_too(designed):
    layout = Layout(designed(CROSSING)[0])
    layout.do("occupy A", "wait until signal S proceed within 30s", "wait 1s", "move A X")
    assert (layout.railroad.aspect("S"), layout.shown) == ("stop", {"M": "approach"})
    layout.do("occupy B", "wait 3s")
    assert layout.shown == {}


def test_it_holds_on_a_ring_where_its_own_home_signal_is_the_next(designed):
    layout = Layout(designed(RING)[0])
    layout.clear("2 right")
    layout.do("occupy OS", "wait 30s")
    assert layout.shown == {"M": "approach"}


def test_the_design_names_them_and_keeps_them_out_of_the_plan(designed):
    folder, design = designed()
    assert design.repeaters.keys() == {"Throat", "Back", "Leg", "Turn"}
    assert load_district(str(folder)).plan.signals.keys().isdisjoint(design.repeaters)
    assert (
        "Back is a repeater, as it stands within an interlocking. It follows T, U.\n"
        in design.report
    )
    assert any("4 made repeaters, 0 left out" in note for note in design.notes)


def test_a_mast_that_no_route_passes_is_only_left_out(designed):
    _, design = designed(JUNCTION.replace("D 2 m, exit", "D 2 m, signal End east, bumper"))
    assert "End" not in design.repeaters and "Signal End is left out" in design.report


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"ThroatHSR"', '"Gone"', "no such relay at location CP-1 as Gone"),
        ('Throat = { location = "CP-1"', 'Throat = { location = "Z"', "no location Z"),
        ("Throat = {", "S = {", "signal S is on a track"),
        ('approach = "ThroatHSR"', 'clear = "ThroatHSR"', "clear"),
    ],
)
def test_a_mistake_in_the_table_names_its_line(designed, old, new, message):
    files = dict(load_district(str(designed()[0])).files)
    files["signalled.toml"] = files["signalled.toml"].replace(old, new)
    with pytest.raises(InputError, match=rf"signalled\.toml:\d+: .*{message}"):
        load_bundle(files)
