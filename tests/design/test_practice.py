"""What a signal engineer would try on a design: each check on two shapes or more.

`tests/long/test_practice_in_full.py` makes every check on every shape.
"""

import pytest

from tests.support.practice import lamps, locks, pairs, trains
from tests.support.practice.matrix import CHECKS, pair_test
from tests.support.practice.shapes import SHAPES, territory
from wayside import Failure

SELECTION = {
    "1-pairs": SHAPES,
    "1-races": ("loop",),
    "1-pairs-in-the-field": ("loop",),
    "2-release-behind": ("siding", "oval"),
    "2-sectional-release": ("crossover", "junction", "ladder"),
    "3-time-locking": ("siding", "junction", "oval", "against-the-current"),
    "4-approach-locking": ("siding", "wye", "oval"),
    "5-loss-of-shunt": ("siding", "junction"),
    "5-flick": ("crossover", "oval"),
    "6-correspondence": ("loop",),
    "7-stuck-timers": ("siding", "crossover"),
    "8-lamps": ("siding", "oval", "few-lamps"),
    "9-turnout-speeds": ("oval", "siding"),
    "10-fleeting": ("boundary", "loop"),
    "10-call-on": ("siding", "ladder"),
    "11-restart": ("wye", "junction"),
    "13-kills": ("siding", "loop"),
    "traffic-locking": ("siding", "oval"),
}


@pytest.mark.parametrize(
    ("check", "shape"), [(check, shape) for check, shapes in SELECTION.items() for shape in shapes]
)
def test_a_design_keeps_to_practice(check, shape):
    CHECKS[check](shape)


@pytest.mark.parametrize("seed", [1, 2, 12, 14])
def test_the_routes_of_a_random_plan_clear_together_unless_they_conflict(seed):
    counts, _ = pair_test(seed)
    assert counts


def test_routes_that_race_for_a_diamond_never_both_clear():
    pairs.check_races(territory("junction"), step_ms=340)


@pytest.mark.parametrize("shape", ["oval", "loop"])
def test_a_train_at_full_speed_has_stopped_before_its_route_is_released(shape):
    trains.check_taken_away(territory(shape, short_sighted=True), speeds_mph=[79])


def test_no_route_clears_over_a_crossover_that_is_out_of_correspondence():
    trains.check_correspondence(territory("crossover"), most_routes=2)


@pytest.mark.parametrize(("shape", "hours"), [("siding", 0.6), ("oval", 0.2)])
def test_traffic_has_no_incident_and_loses_no_signal(shape, hours):
    trains.check_traffic(territory(shape), hours)


@pytest.mark.parametrize(("shape", "process"), [("oval", "trains"), ("loop", "CP-1")])
def test_a_process_that_dies_under_traffic_wrecks_nothing(shape, process):
    trains.check_kills_in_traffic(territory(shape), 1, [process])


def bridged(contact, location="CP-1"):
    return location, "contact", contact, "bridged"


def stuck(relay, how="up", location="CP-1"):
    return location, "relay", relay, how


@pytest.mark.parametrize(
    ("check", "shape", "faults", "complaint"),
    [
        (pairs.check_pairs, "siding", [bridged("1LR in 1RWZ")], "loses its signal"),
        (pairs.check_pairs, "siding", [stuck("1WDR")], "does not clear"),
        (pairs.check_pairs, "siding", [stuck("2RZR", "down"), stuck("2RRTE", "down")], "stored"),
        (
            pairs.check_crossings,
            "diamond",
            [bridged(f"X-1{way}SR in 4LRC", "Crossing-X") for way in "EW"],
            "both clear|loses",
        ),
        (locks.check_release_behind, "ladder", [bridged("3TPR in 3ESR")], "free"),
        (locks.check_time_locking, "siding", [bridged("2RTE in 2RAS")], "freed|clears against"),
        (
            locks.check_time_locking,
            "siding",
            [("CP-1", "contact", "2RAP in 2RAS", "open")],
            "no train",
        ),
        (locks.check_approach_locking, "siding", [bridged("2RAP in 2RAS")], "freed with a train"),
        (locks.check_loss_of_shunt, "siding", [bridged("1TTE in 1TPR")], "by a loss of shunt"),
        (locks.check_flick, "siding", [bridged("/2LATR in 2RAS")], "by a flick"),
        (locks.check_stuck_timers, "siding", [bridged("/2RTE in 2RHR")], "with 2RTE stuck"),
        (lamps.check_lamps, "siding", [stuck("2RPCR")], "101 shows clear"),
        (lamps.check_lamps, "siding", [stuck("2RALOR")], "101 shows"),
        (locks.check_fleeting, "siding", [stuck("2RFLS", "down")], "though fleeted"),
        (locks.check_call_on, "siding", [bridged("/2COS in 2RFLS"), stuck("2RFLS")], "by itself"),
        (locks.check_restart, "siding", [bridged("2RAS in 1ESR")], "after a restart"),
        (locks.check_kills, "ladder", [bridged("3TPR in 3ESR")], "has died"),
        (locks.check_traffic_locking, "siding", [stuck("6LHR", location="CP-3")], "clear"),
    ],
)
def test_each_check_finds_a_circuit_that_is_wrong(check, shape, faults, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check(territory(shape), *faults)


@pytest.mark.parametrize(
    ("check", "fault", "complaint"),
    [
        (trains.check_taken_away, "contact 2RTE in 2RAS bridged", "released at"),
        (trains.check_turnout_speeds, "contact 1NWCR in 2RAHR bridged", "diverges on|proceed"),
        (trains.check_correspondence, "relay 1NWPR up", "2R stop"),
    ],
)
def test_each_check_with_trains_finds_a_circuit_that_is_wrong(check, fault, complaint):
    with pytest.raises((AssertionError, Failure), match=complaint):
        check(territory("oval"), f"fault {fault}")


def test_the_traffic_check_finds_a_signal_that_drops_in_a_trains_face():
    with pytest.raises(AssertionError, match=r"incidents|could not stop"):
        trains.check_traffic(
            territory("oval"), 0.1, *(f"fault line {n}HD intermittent" for n in range(101, 105))
        )


@pytest.mark.parametrize("seed", [117, 119], ids=["many diamonds", "heel to heel"])
def test_routes_clear_together_in_a_crowded_plant(seed):
    counts, _ = pair_test(seed)
    assert counts
