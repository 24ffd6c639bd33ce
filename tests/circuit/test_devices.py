import pytest

from tests.support.virtual import Bench

ON_LINE = "\nline W - (R) - return W"


def test_front_and_back_are_both_open_while_the_armature_travels():
    bench = Bench("""
        relay R pick-up 0.3s transit 20ms
        lamp F
        lamp K
        line W - (R) - return W
        B - [ R - (lamp F) | /R - (lamp K) ] - N
    """)
    bench.set("line W", "plus").run()
    assert bench.history("lamp K")[-1] == (300, "dark")
    assert bench.history("lamp F") == [(320, "lit")]


@pytest.mark.parametrize(("pulse_ms", "picks"), [(299, False), (300, True), (301, True)])
def test_a_coil_must_have_energy_for_its_whole_pick_up_time(pulse_ms, picks):
    bench = Bench("relay R pick-up 300 ms" + ON_LINE)
    for _ in range(3):
        bench.set("line W", "plus").run(pulse_ms).set("line W", "dead").run(1)
    assert any(reading == "up" for _, reading in bench.history("relay R")) == picks


def test_a_slow_release_relay_rides_over_gaps():
    bench = Bench("relay R slow-release 1s" + ON_LINE).set("line W", "plus").run(1000)
    for _ in range(3):
        bench.set("line W", "dead").run(999).set("line W", "plus").run(1)
    bench.set("line W", "dead").run()
    assert bench.history("relay R")[2:] == [(5000, "moving"), (5010, "down")]


@pytest.mark.parametrize(
    ("kind", "drops"), [("polar", True), ("retained-neutral", False), ("neutral", False)]
)
def test_only_a_plain_polar_relay_drops_on_a_reversal(kind, drops):
    bench = Bench(f"relay R {kind}" + ON_LINE).set("line W", "plus").run()
    bench.set("line W", "minus").run()
    assert ("down" in dict(bench.history("relay R")).values()) == drops
    assert bench["relay R"] == "up"


def test_a_polar_armature_throws_before_the_neutral_closes_and_stays_put_when_dead():
    bench = Bench("relay R polar" + ON_LINE).set("line W", "plus").run()
    assert bench.history("polar R")[-1][0] < bench.history("relay R")[-1][0]
    assert (bench.set("line W", "dead").run()["polar R"], bench["relay R"]) == ("normal", "down")


def test_a_biased_relay_answers_one_polarity():
    bench = Bench("relay R biased" + ON_LINE)
    assert bench.set("line W", "minus").run()["relay R"] == "down"
    assert bench.set("line W", "plus").run()["relay R"] == "up"


def test_the_coils_of_a_two_coil_relay_cancel():
    bench = Bench("relay R two-coil\nB - 1TR - (R a) - N\nN - 2TR - (R b) - B")
    assert (bench.set("track 1T", "clear").run()["relay R"], bench["polar R"]) == ("up", "normal")
    assert (bench.set("track 2T", "clear").run()["relay R"], bench["polar R"]) == ("down", "normal")
    assert (bench.set("track 1T", "shunted").run()["relay R"], bench["polar R"]) == (
        "up",
        "reverse",
    )


def test_a_time_element_runs_while_the_case_is_at_rest():
    bench = Bench("relay R time-element 30s" + ON_LINE).set("line W", "plus").run(29_000)
    assert (bench["relay R"], bench.case.busy) == ("down", False)
    assert bench.run(1100)["relay R"] == "up"


def test_a_weak_battery_holds_but_does_not_pick_up():
    bench = Bench("relay P\nrelay Q\nB - (P) - N\nB - 1TR - (Q) - N").run()
    bench.set("battery", "weak").set("track 1T", "clear").run()
    assert (bench["relay P"], bench["relay Q"]) == ("up", "down")
    assert bench.set("battery", "dead").run()["relay P"] == "down"


@pytest.mark.parametrize(("order", "reading"), [("12", "made"), ("21", "insulated")])
def test_a_selector_makes_only_if_its_track_side_drops_first(order, reading):
    bench = Bench("selector X track 1TR line 2TR")
    bench.set("track 1T", "clear").set("track 2T", "clear").run()
    for track in order:
        bench.set(f"track {track}T", "shunted").run()
    assert bench["selector X"] == reading
    assert bench.set("track 1T", "clear").run()["selector X"] == reading


ARM = """
    arm 1 rise 4.5s fall 1.8s
    signal 1 arm approach 45, clear 90
    lamp BAND
    line H - (arm 1 45) - return H
    line D - (arm 1 90) - return D
    B - arm 1 30..40 - (lamp BAND) - N
"""


def test_an_arm_takes_time_and_closes_its_band_on_the_way():
    bench = Bench(ARM).set("line D", "plus").run(1000)
    assert bench["signal 1"] == "stop"
    bench.set("line H", "plus").run(9000).set("line H", "dead").run()
    assert bench.history("signal 1")[:2] == [(3250, "approach"), (5500, "clear")]
    assert bench.history("lamp BAND")[-2:] == [(11_000, "lit"), (11_200, "dark")]
    assert bench["arm 1"] == "0"


def test_an_arm_that_is_caught_falling_rises_from_where_it_is():
    bench = Bench(ARM).set("line D", "plus").set("line H", "plus").run(10_000)
    bench.set("line H", "dead").run(200).set("line H", "plus").run()
    assert bench.history("signal 1")[-2:] == [(10_000, "approach"), (10_700, "clear")]


def test_a_signal_reads_dark_only_when_it_stays_dark_and_two_lamps_read_as_stop():
    bench = Bench("""
        lamp Y
        lamp G
        signal 1 approach Y, clear G
        B - 2TR - [ /1TR - (lamp Y) | [ 1TR | 3TR ] - (lamp G) ] - N
    """)
    for change in ("2T clear", "1T clear", "1T shunted", "3T clear", "2T shunted"):
        bench.set(f"track {change[:2]}", change[3:]).run()
    aspects = [reading for _, reading in bench.history("signal 1")]
    assert aspects == ["approach", "clear", "approach", "stop", "dark"]


def test_levers_travel_and_lock_each_other():
    bench = Bench("""
        lever M three-position
        lever 1
        locking 1 reverse locks M left
        B - 1TR - (lock M) - N
    """)

    def throw(name, position):
        refusal = bench.case.throw_lever(bench.now, name, position, 300)
        assert refusal or bench[f"lever {name}"] == "moving"
        bench.run()
        return refusal

    assert throw("M", "left") == "lever M is held by its electric lock"
    bench.set("track 1T", "clear").run()
    assert throw("1", "reverse") == "lever 1 is locked until lever M is left"
    assert throw("M", "left") == throw("1", "reverse") == ""
    assert throw("M", "normal") == "lever M is locked left by lever 1"


@pytest.mark.parametrize("times", ["", "pick-up 0s release 0s transit 0s"])
def test_a_buzzer_is_named_and_does_not_stop_the_clock(times):
    bench = Bench(f"relay Z {times}\nB - /Z - /1TR - (Z) - N").run(20_000)
    assert bench.case.buzzing == ["relay Z"]
    assert bench.set("track 1T", "clear").run().case.buzzing == []


def test_a_flasher_flashes_and_is_at_rest():
    bench = Bench("relay F flasher 0.5s\nlamp L\nB - /F - (F) - N\nB - F - (lamp L) - N")
    bench.run(120_000)
    assert len(bench.history("lamp L")) > 200
    assert (bench.case.busy, bench.case.buzzing) == (False, [])


def test_a_flashing_lamp_is_not_a_dark_signal():
    bench = Bench("""
        relay F flasher 0.5s
        lamp Y
        signal 1 approach Y
        B - /F - (F) - N
        B - 1TR - F - (lamp Y) - N
    """)
    bench.set("track 1T", "clear").run().set("track 1T", "shunted").run()
    assert [reading for _, reading in bench.history("signal 1")] == ["approach", "dark"]
