"""A call-on is never given toward a train that is running the other way."""

from tests.support.virtual import library
from wayside.sim.replay import replay

OVER_THE_SWITCH = """
    wait 60s
    occupy 2LAT
    code 2 left
    wait until signal 2L clear within 20s
    occupy 1T
"""


def play(text):
    lines = [line.strip() for line in (OVER_THE_SWITCH + text).splitlines()]
    assert replay(library("oval"), lines).error == ""


def test_an_engine_may_return_to_the_train_that_it_left():
    play("""
        occupy 2RAT
        vacate 1T
        wait 20s
        code 2C on, 2 right
        wait until signal 2R restricting within 20s
    """)


def test_a_following_train_is_not_taken_for_one_that_was_left():
    play("""
        vacate 2LAT
        wait 20s
        code 6 left
        wait until signal 6L approach within 20s
        occupy 3T
        occupy 6RAT
        vacate 3T
        occupy 2LAT
        occupy 2RAT
        vacate 1T
        wait 20s
        code 2C on, 2 right
        wait 20s
        expect signal 2R stop
    """)


def test_a_train_that_turns_back_finds_the_signal_behind_it_at_stop():
    play("""
        vacate 2LAT
        occupy 2RAT
        vacate 1T
        wait 20s
        occupy 101T
        vacate 2RAT
        wait 20s
        expect signal 103 stop
        occupy 6LAT
        vacate 101T
        wait 20s
        expect signal 101 stop
    """)
