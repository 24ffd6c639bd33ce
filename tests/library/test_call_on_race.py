"""A control point's call-on checks its switch, as a call can be taken just as the route locks."""

from tests.support.virtual import altered, library
from wayside.sim.replay import Replay, replay

RACE = """wait 130s
fault relay 52RCOR fast
fault relay 52RRC slow
fault relay 51NWP slow
fault relay 51QR slow
at 150s code 52C on, 52 right
at 151660ms code 51 reverse
at 152029ms
at 152031ms
expect switch 51 open
expect signal 52RB restricting"""


def unchecked():
    check = "[ {switch}NWP | {switch}RWP ] - {in}ALOR"
    return altered("valley", "ctc-signals.circuit", check, "{in}ALOR")


def test_without_the_check_a_call_on_shows_over_moving_points():
    assert replay(unchecked(), RACE.splitlines()) == Replay()


def test_with_the_check_the_points_move_and_the_signal_stays_at_stop():
    played = replay(library("valley"), RACE.splitlines())
    assert played.statements_left == 0
    assert "52RB" in played.error
