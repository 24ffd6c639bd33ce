import pytest

from tests.support.virtual import Railroad, altered
from wayside.scenario.console import Failure
from wayside.units import MPH


def signal_x(railroad, name):
    return railroad.district.plan.signals[name].site.x


def run_log(railroad, name, seconds):
    log = []
    for _ in range(seconds):
        railroad.runner.run(railroad.runner.now + 1000)
        if name in railroad.mover.railroad.running:
            log.append(railroad.train(name))
    return log


def test_a_train_keeps_to_its_rates_and_shunts_every_track_under_it():
    railroad = Railroad("apb-walker")
    railroad.do("train T start east length 6000 ft speed 40 mph")
    log = run_log(railroad, "T", 200)
    gains = [after.speed - before.speed for before, after in zip(log, log[1:])]  # noqa: B905, RUF007
    assert max(gains) == pytest.approx(0.4 * MPH, rel=0.01)
    assert max(train.speed for train in log) == pytest.approx(40 * MPH, abs=0.01)
    railroad.do(
        "wait until train T in 5T\nexpect track 1T clear, 2T shunted, 3T shunted, 4T shunted, 6T clear"
    )
    railroad.do("wait until train T gone\nexpect signal 1 clear, 6 clear\nexpect no incident")


def test_a_train_stops_at_an_absolute_red_and_starts_when_it_clears():
    railroad = Railroad("apb-walker")
    railroad.do("occupy 6T\ntrain T start east\nwait 30min\nexpect train T stopped")
    assert signal_x(railroad, "1") - railroad.train("T").head == pytest.approx(10, abs=1)
    railroad.do("vacate 6T\nexpect train T moving\nwait until train T gone\nexpect no incident")


def test_approach_then_stop_and_proceed_then_stop_short_of_the_train_ahead():
    railroad = Railroad("apb-walker")
    railroad.do("""
        train A start east
        wait until train A in 6T
        train A remove
        train A start east length 500 ft speed 20 mph
        wait until train A in 5T
        wait 40s
        train A stop
        train T start east as passenger
    """)
    log = run_log(railroad, "T", 900)
    three, five = signal_x(railroad, "3"), signal_x(railroad, "5")
    assert max(t.speed for t in log if t.head < three) > 45 * MPH
    assert max(t.speed for t in log if three + 500 < t.head < five) == pytest.approx(
        30 * MPH, abs=0.1
    )
    assert any(t.speed == 0 and five - 12 < t.head < five for t in log)
    assert 0 < max(t.speed for t in log if t.head > five) <= 15 * MPH + 0.1
    assert (log[-1].speed, railroad.train("A").tail - log[-1].head) == (0, pytest.approx(30, abs=2))
    railroad.do("train A start\nwait until train T gone\nexpect no incident")


def test_a_driver_does_not_act_on_a_red_that_is_out_of_sight():
    railroad = Railroad("apb-walker")
    railroad.do("train T start east as passenger\nwait until train T in 3T\noccupy 5T")
    log = run_log(railroad, "T", 90)
    slowing = next(t for t in log if t.doing.startswith("slowing"))
    assert signal_x(railroad, "5") - slowing.head <= railroad.district.sighting_m
    railroad.do("expect no incident")


def test_a_red_too_near_to_stop_for_is_an_incident():
    railroad = Railroad("apb-walker")
    railroad.do("train T start east as passenger")
    while railroad.train("T").head < -60:
        run_log(railroad, "T", 1)
    railroad.do("occupy 1T\nwait until train T stopped\nexpect incident passed")


def test_a_dark_signal_is_a_stop():
    railroad = Railroad("apb-walker", refresh=True)
    railroad.do(
        "fault kill A\ntrain T start east\nwait 3min\nexpect train T stopped, signal 1 dark"
    )
    railroad.do("heal\nwait until train T in 1T within 1min\nexpect no incident")


def test_a_false_clear_ends_in_a_collision():
    blind = altered(
        "apb-walker",
        "district.toml",
        "format = 1",
        'sighting = "300 ft"',
        "home-line.circuit",
        "{TRs-ahead} - ",
        "",
    )
    Railroad(blind).do("""
        train A start east in 5T
        train A stop
        train T start east as passenger
        wait until train T wrecked
        expect incident collision
        expect train A wrecked
        expect refused train T start
    """)


def test_a_crew_throws_the_switch_and_the_open_switch_puts_signals_to_stop():
    Railroad("apb-spray").do("""
        train T start east take A
        wait until switch A1 open
        expect train T stopped
        wait until train T in A
        expect switch A1 reverse
        wait until switch A1 normal, track 3T clear
        expect signal 6 clear
        expect train T in A
        wait until switch A2 reverse
        expect signal 3 stop, 6 stop
        wait until train T gone
        expect switch A1 normal, A2 normal
        expect no incident
    """)


def test_a_crew_leaves_the_switch_shut_while_the_headblock_is_at_stop():
    Railroad("apb-spray").do("""
        occupy 10T
        train T start east on A
        wait 5min
        expect never switch A2 open
        vacate 10T
        wait until train T in 7T
        expect no incident
    """)


def test_statements_stop_reverse_and_remove_a_train():
    railroad = Railroad("apb-walker")
    railroad.do("""
        train T start east
        expect refused train T start west
        wait until train T in 3T
        expect refused train T reverse
        train T stop
        wait until train T stopped
        train T reverse
        wait until train T in 1T
        train T remove
        expect train T gone, signal 1 clear, 6 clear
        expect no incident
    """)
    with pytest.raises(Failure, match="refused: no train T"):
        railroad.do("train T stop")


def test_a_train_cannot_be_put_on_another_nor_a_switch_thrown_under_one():
    Railroad("apb-spray").do("""
        train T start east in 3T
        train T stop
        expect refused train U start west in 3T length 3400 ft
        expect refused switch A2 reverse
    """)
