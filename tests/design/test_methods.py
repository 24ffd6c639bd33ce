"""What each method of signalling promises, beyond the checks that are made on every shape."""

import pytest

from tests.support.practice import lamps, locks, pairs, trains
from tests.support.practice.geometry import Relation
from tests.support.practice.rack import Rack
from tests.support.practice.shapes import territory
from tests.support.practice.trains import Field


def shown(rack, *signals):
    return [rack.aspects[name] for name in signals]


def move(rack, *steps):
    for tracks in steps:
        rack.shunt(tracks.split()).run(8)
    return rack


def cleared(shape, *names):
    rack = pairs.guarded_rack(territory(shape))
    for name in names:
        pairs.clear(rack, rack.territory.route(name))
    return rack


def test_clearing_toward_apb_puts_the_opposing_signals_to_stop():
    rack, opposing = cleared("boundary"), ("104", "106", "108", "110")
    assert "stop" not in shown(rack, *opposing)
    rack.code({"6": "right"}).run(16)
    assert shown(rack, "6R", *opposing) == ["clear", *["stop"] * 4]
    assert "stop" not in shown(rack.code({"6": "normal"}).rest(), *opposing)


def test_no_signal_leads_toward_a_train_that_has_left_an_apb_station():
    rack = move(cleared("boundary"), "109T")
    for tracks in (
        "109T 110T",
        "110T",
        "110T 105T",
        "105T",
        "105T 103T",
        "103T",
        "6LAT",
    ):
        before = move(rack, tracks).save()
        for codes in ({"6": "right"}, {"6": "right", "6C": "on"}):
            assert rack.restore(before).code(codes).run(16).aspects["6R"] == "stop", tracks
        rack.restore(before)


def test_an_engine_returns_to_its_train_on_restricting():
    rack = cleared("siding", "2R-6R", "6R-103")
    move(rack, "2RAT", "2RAT 1T", "1T 2LAT", "2LAT", "2LAT 6RAT", "6RAT", "6RAT 3T")
    move(rack, "6RAT 3T 6LAT", "6RAT 6LAT").rest()
    assert rack.code({"6": "left"}).run(16).aspects["6L"] == "stop"
    assert rack.code({"6": "left", "6C": "on"}).run(16).aspects["6L"] == "restricting"
    assert rack.code({"2": "right", "2C": "on"}).run(16).aspects["2R"] == "stop"


@pytest.mark.parametrize("track", ["2LAT", "6RAT"])
@pytest.mark.parametrize(("lever", "side", "signal"), [("2", "right", "2R"), ("6", "left", "6L")])
def test_a_call_on_leads_into_a_track_that_was_shunted_by_hand(track, lever, side, signal):
    rack = cleared("siding").shunt([track]).rest()
    assert rack.code({lever: side}).run(16).aspects[signal] == "stop"
    assert rack.code({lever: side, f"{lever}C": "on"}).run(16).aspects[signal] == "restricting"


def test_an_electric_lock_opens_the_signal_circuits_and_then_runs_its_time():
    field = Field(territory("electric-lock"))
    time_s = field.territory.time_s("Signal-103", "9WTE")
    assert time_s > 6420 * 0.3048 / (15 * trains.MPH)  # The whole block, at restricted speed.
    field.do(f"""
        code 2 right
        wait until signal 2R clear within 16s
        expect refused switch 9 reverse
        door 9 open
        expect signal 103 stop, 106 stop
        wait {time_s - 10}s
        expect never lock 9 released
        door 9 closed
        door 9 open
        wait {time_s - 10}s
        expect never lock 9 released
        wait until lock 9 released within 12s
        switch 9 reverse
        door 9 closed
        expect signal 103 stop, 106 stop
        switch 9 normal
        wait until signal 103 proceed within 20s
        expect lock 9 locked
        fault relay 9WTE up
        expect signal 103 stop, 106 stop
    """)


class TestAutomaticInterlocking:
    @pytest.fixture
    def rack(self):
        rack = Rack(territory("diamond"))

        def one_road_at_a_time():
            assert shown(rack, "2R", "2L", "4R", "4L").count("stop") >= 3

        rack.watchers.append(one_road_at_a_time)
        return rack

    def test_one_train_of_a_dead_heat_gets_the_crossing(self):
        assert pairs.check_crossings(territory("diamond")) == 12

    @pytest.mark.parametrize("steps", [["2RAT"], ["2RAT", "2RAT XT", "XT"]])
    def test_a_loss_of_shunt_does_not_hand_it_over(self, rack, steps):
        move(rack, "2RAT", *(f"{step} 4RAT" for step in steps))
        with pairs.watching(rack, lambda: self._held(rack, "4R")):
            rack.shunt(["4RAT"]).run(5).shunt(["4RAT", *steps[-1].split()]).run(20)

    def _held(self, rack, signal):
        assert rack.aspects[signal] == "stop"

    def test_the_other_road_gets_it_when_the_train_is_by(self, rack):
        move(rack, "2RAT")
        with pairs.watching(rack, lambda: self._held(rack, "4R")):
            move(rack, "2RAT 4RAT", "2RAT XT 4RAT", "XT 4RAT", "XT 2LAT 4RAT")
        assert shown(move(rack, "2LAT 4RAT").run(10), "4R", "2L") == ["clear", "stop"]

    def test_a_train_that_does_not_come_gives_it_up_and_has_time_to_stop(self, rack):
        move(rack, "2RAT", "2RAT 4RAT")
        for _ in range(3600):
            if rack.run(1).aspects["2R"] == "stop":
                break
        with pairs.watching(rack, lambda: self._held(rack, "4R")):
            rack.run(rack.territory.time_s("Crossing-X", "2RTE") - 1)
        assert rack.run(10).aspects["4R"] == "clear"

    def test_a_receding_train_does_not_ask_for_it_until_it_has_stood_long(self, rack):
        with pairs.watching(rack, lambda: self._held(rack, "2L")):
            move(rack, "2RAT", "2RAT XT", "XT", "XT 2LAT", "2LAT").run(60)
            move(rack.shunt([]).run(5), "2LAT").run(30)
        assert rack.rest().aspects["2L"] != "stop"


def test_abs_signals_only_the_current_of_traffic_and_a_hand_switch_breaks_the_line():
    rack = Rack(territory("abs"))
    assert rack.aspects == {"101": "clear", "103": "clear"}
    assert shown(move(rack, "101T"), "101", "103") == ["stop", "clear"]
    assert shown(move(rack, "103T"), "101", "103") == ["approach", "stop"]
    assert shown(move(rack, "").lay("9", "reverse").run(3), "101", "103") == ["stop", "clear"]


def test_an_apb_meet_drops_no_signal_in_a_trains_face():
    assert "meet" in trains.check_traffic(territory("apb"), 1.5)


def test_a_route_into_an_unsignalled_yard_gives_restricting():
    assert shown(cleared("yard", "2R-Yard-east"), "101", "2R") == ["approach", "restricting"]


def test_advance_approach_comes_before_a_block_that_is_too_short_to_stop_in():
    rack = move(Rack(territory("short-block")), "5T")
    assert shown(rack, "1", "3", "5") == ["advance-approach", "approach", "stop"]
    assert ("1", "advance-approach") in lamps.check_lamps(territory("short-block"))


@pytest.mark.parametrize(
    ("routes", "aspects"),
    [
        (["2-14R"], {"101": "approach", "2": "restricting"}),
        (["2-6", "6-103"], {"2": "clear", "6": "clear"}),
        (["8A-4"], {"8A": "approach", "8B": "stop"}),
        (["8A-10L"], {"104": "approach-diverging", "8A": "diverging-approach"}),
    ],
)
def test_a_mast_with_fewer_lamps_shows_the_nearest_aspect_that_it_can(routes, aspects):
    assert aspects.items() <= cleared("few-lamps", *routes).aspects.items()


def test_a_head_with_no_yellow_shows_restricting_in_place_of_approach():
    rack = move(cleared("few-lamps", "6-103"), "3T", "3T 8AAT", "8AAT", "8AAT 103T", "103T")
    for name in ("2-6", "6-103"):
        pairs.clear(rack, rack.territory.route(name))
    assert shown(rack, "2", "6", "103") == ["approach", "restricting", "stop"]


def test_one_track_circuit_over_several_switches_locks_them_all():
    coarse = territory("one-circuit")
    assert pairs.check_pairs(coarse)[Relation.EITHER]
    assert locks.check_release_behind(coarse) == 0
    locks.check_loss_of_shunt(coarse)
    rack = cleared("one-circuit", "2R-103").code({"4": "right"}).run(16)
    assert shown(rack, "2R", "4R") == ["clear", "stop"]
