"""The automatic dispatcher at interlockings with many switches and signal levers."""

import pytest

from tests.support.bare_plans import designed_district
from tests.support.plans import PLANS, written
from tests.support.virtual import Railroad, library
from wayside.district.control_table import ControlTable
from wayside_office.dispatch.control_points import control_points

CROSSOVER = """
    [track]
    A = "exit AW, 5 km, switch 1A, 2 km, exit AE"
    B = "exit BW, 5060 m, switch 1B, 2 km, exit BE"
    [crossover]
    1 = "1A to 1B"
"""
CROSSING = """
    [track]
    A = "exit AW, 3 km, switch 1, 100 m, diamond X, 2 km, exit AE"
    B = "exit BW, 3 km, diamond X, 2 km, exit BE"
    Spur = "from 1, 300 m, bumper"
"""


@pytest.fixture(scope="module")
def crossover(tmp_path_factory):
    return designed_district(CROSSOVER, tmp_path_factory.mktemp("crossover"))


class Dispatched(Railroad):
    """With only the trains that a test starts, and a record of the codes that are sent."""

    def __init__(self, district):
        super().__init__(district)
        self.office, self.codes = self.runner.actor("office"), []
        starts, code = self.office._dispatcher._starts, self.office.machine.code
        starts.arriving = starts.circulating = lambda now: None

        def recorded(now, positions):
            self.codes += [f"{name.partition('.')[2]} {to}" for name, to in positions.items()]
            return code(now, positions)

        self.office.machine.code = recorded
        self.do("wait 5min\ntraffic on")

    def signal(self, road, way):
        """The home signal by which a train on this road comes to the interlocking."""
        masts = (m for m in self.district.sections.homes if m.way == way)
        return next(m.name for m in masts if m.links[0].start.edge.road.name == road)

    def shows_proceed(self, road, way=1):
        name = self.signal(road, way)
        location = self.district.plan.signals[name].site.location
        return self.console.reports.reading(location, f"signal {name}") != "stop"

    def finish(self, *trains):
        self.do("\n".join(f"wait until train {name} gone within 1h" for name in trains))
        self.do("expect no incident")
        assert self.office.machine.held == {}


def test_each_signal_is_asked_for_with_the_code_of_the_control_table():
    district = library("junction")
    homes = {m: tuple(code) for p in control_points(district) for m, code in p.homes.items()}
    rows = (row for row in ControlTable(district).rows() if row.asks)
    assert homes == {row.route.mast: (row.asks[0].name, row.asks[0].position) for row in rows}


def test_the_control_table_is_not_needed_for_a_designed_plant(monkeypatch):
    monkeypatch.delattr(ControlTable, "rows")
    assert list(control_points(library("junction")))


def test_routes_that_do_not_conflict_are_lined_together(crossover):
    railroad = Dispatched(crossover)
    railroad.do("train P start at AW to AE\ntrain Q start at BW to BE\nwait 4min")
    assert (railroad.shows_proceed("A"), railroad.shows_proceed("B")) == (True, True)
    railroad.finish("P", "Q")
    assert len(railroad.codes) == 2


def test_a_later_train_does_not_get_a_switch_that_an_earlier_one_needs(crossover):
    railroad = Dispatched(crossover)
    railroad.do("train P start at BE to AW\nwait 1s\ntrain Q start at AE to AW")
    railroad.finish("P", "Q")
    assert [code for code in railroad.codes if code.startswith("1 ")] == ["1 reverse", "1 normal"]
    assert len(railroad.codes) == 4


def test_trains_cross_a_diamond_in_the_order_in_which_they_came(tmp_path):
    railroad = Dispatched(designed_district(CROSSING, tmp_path))
    railroad.do("train P start at BW as freight\nwait 10s\ntrain Q start at AW as passenger to AE")
    railroad.do("wait 1min")
    assert (railroad.shows_proceed("A"), railroad.shows_proceed("B")) == (False, True)
    railroad.do("train P stop\nwait until train Q gone within 30min\ntrain P start")
    railroad.finish("P")


def test_points_that_were_moved_by_hand_are_called_although_they_lie_right(crossover):
    railroad = Dispatched(crossover)
    railroad.do("switch 1 reverse\nwait 20s\ntrain P start at AW to BE")
    railroad.finish("P")
    assert railroad.codes[0] == "1 reverse"


def test_a_signal_is_not_taken_from_a_train_that_could_not_stop(crossover):
    railroad = Dispatched(crossover)
    railroad.do("traffic off\ntrain P start at AW as freight\ndispatcher off")
    lever = railroad.signal("A", 1).removesuffix("R")
    railroad.do(f"code {lever} right")
    while railroad.train("P").head < 4700:
        railroad.do("wait 2s")
    railroad.do("dispatcher on\ntraffic on\ntrain Q start at BE to AW")
    railroad.do("wait until train P gone within 10min\nexpect no incident")
    assert f"{lever} normal" not in railroad.codes


def test_trains_keep_moving_over_two_slips_in_one_plant(tmp_path):
    district = designed_district((PLANS / "slips" / "district.toml").read_text(), tmp_path)
    railroad = Dispatched(district)
    railroad.do("""
        train P start at Cross-west to No2-east
        train Q start at No1-west to No1-east
        train R start at Cross-east to No1-west
    """)
    railroad.finish("P", "Q", "R")


def test_trains_that_are_to_part_at_a_switch_are_not_face_to_face():
    plan = '[track]\nMain = "1 km, switch 1, 1 km, bumper"\nSpur = "from 1, 1 km, bumper"'
    railroad = Railroad(written(plan))
    railroad.do("""
        train A start west on Spur length 100 m
        train A stop
        train B start at Main-west length 100 m
        wait 90s
        train B stop
        wait 1min
    """)
    assert 0 < railroad.train("B").head < 1000
    assert railroad.runner.actor("office").troubles() == []
