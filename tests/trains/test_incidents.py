"""Each kind and cause of incident, and the nearest run that has none."""

import pytest

from tests.support.virtual import Railroad
from tests.support.worked import CROSSING, PLANT, STATION, worked

COMING = """
    at 1s lever 1-clear reverse
    at 2s lever Z1-clear reverse
    at 10s train T start east in ZT
"""
"""From 30 s the train runs at 20 m/s: past signal 1 at 95.5 s, and switch 5 at 120.5 s. It needs
13.3 s of that running to stop in."""


def incidents(plan, statements, top=""):
    """And the trains that are wrecked."""
    railroad = Railroad(worked(plan, top))
    railroad.do(statements)
    wrecked = [train.name for train in railroad.mover.railroad.trains(0) if train.wrecked]
    return [incident.text for incident in railroad.mover.railroad.incidents], wrecked


NONE = [], []


@pytest.mark.parametrize(
    ("plan", "incident"),
    [
        (PLANT, "train T passed absolute signal 1 at stop"),
        (
            PLANT.replace('east = "1"', 'east = "1", permissive = true'),
            "train T overran permissive signal 1, being too near it to stop",
        ),
    ],
    ids=["absolute", "permissive"],
)
@pytest.mark.parametrize("first", ["", "at 50s lever 1-dark reverse"], ids=["stop", "dark"])
def test_a_signal_is_lost_too_near_to_stop_for(plan, incident, first):
    lost = f"{COMING}{first}\nat {{}} lever 1-clear normal\nat 200s"
    assert incidents(plan, lost.format("82.2s")) == ([incident], [])
    assert incidents(plan, lost.format("81.9s")) == NONE


def test_a_stop_signal_comes_in_sight_too_late_after_a_clear():
    statements = f"{COMING}at 11s lever 1-clear normal\nat 200s"
    passed = ["train T passed absolute signal 1 at stop"], []
    assert incidents(PLANT, statements, 'sighting = "266 m"') == passed
    assert incidents(PLANT, statements, 'sighting = "268 m"') == NONE


def test_a_train_runs_into_the_rear_of_another():
    other = COMING + "at {0} train U start east in OT length 20 m\nat {0} train U stop\nat 200s"
    collision = ["collision: train T ran into train U"], ["T", "U"]
    assert incidents(PLANT, other.format("100.8s")) == collision
    assert incidents(PLANT, other.format("100.5s")) == NONE


def test_two_trains_meet_head_on():
    other = COMING + "at 3s lever 2-restricting reverse\nat {} train U start west in 1T\nat 200s"
    (incident,), wrecked = incidents(PLANT, other.format("110s"))
    assert (incident.startswith("collision: "), wrecked) == (True, ["T", "U"])
    assert incidents(PLANT, other.format("95s")) == NONE


def test_a_train_runs_into_the_side_of_another_at_a_diamond():
    statements = """
        at 1s lever 1-clear reverse
        at 2s train T start east
        at {0} train U start east on branch in 3T
        at {0} train U stop
        at 300s
    """
    collision = ["collision: train T ran into train U"], ["T", "U"]
    assert incidents(CROSSING, statements.format("125s")) == collision
    assert incidents(CROSSING, statements.format("122s")) == NONE


def test_a_switch_is_moved_under_a_train():
    standing = "at 1s train T start east in 1T length {}\nat 1s train T stop\nlever 5 reverse"
    derailment = ["derailment: switch 5 moved under train T"], ["T"]
    assert incidents(PLANT, standing.format("100 m")) == derailment
    assert incidents(PLANT, standing.format("41 m")) == derailment
    assert incidents(PLANT, standing.format("39 m")) == NONE


def test_a_motor_that_calls_a_switch_where_it_lies_derails_nothing():
    assert incidents(PLANT, "train T start east in 1T\ntrain T stop\nrestart A\nwait 9s") == NONE


def test_a_train_runs_on_to_facing_points_that_are_moving():
    thrown = COMING + "at {} lever 5 reverse\nat 130s"
    derailment = ["derailment: train T at switch 5"], ["T"]
    assert incidents(PLANT, thrown.format("118s")) == derailment
    assert incidents(PLANT, thrown.format("115s")) == NONE


def test_a_train_trails_a_switch_that_lies_against_it():
    thrown = """
        at 1s lever 1-clear reverse
        at 1s lever 3-clear reverse
        at 2s train T start east in 0T
        at {} switch 6 reverse
        at 85s
    """
    derailment = ["derailment: train T at switch 6"], ["T"]
    assert incidents(STATION, thrown.format("56s")) == derailment
    assert incidents(STATION, thrown.format("53s")) == NONE
