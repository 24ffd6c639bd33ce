"""Which check is made on which shape, and why any is left out."""

from tests.support.practice import lamps, locks, pairs, trains
from tests.support.practice.geometry import Relation
from tests.support.practice.shapes import SHAPES, territory


def pair_test(shape):
    """A plan with no power switch and no diamond has no routes to pair."""
    designed = territory(shape)
    counts, crossings = pairs.check_pairs(designed), pairs.check_crossings(designed)
    assert counts[Relation.CONFLICT] or not any(s.power for s in designed.plan.switches.values())
    assert shape not in SHAPES or not counts[Relation.EITHER]
    return counts, crossings


def _on(check, *arguments, short_sighted=False, counts=False):
    """With `counts`, the check gives how often it met what it looks for, and must have."""

    def run(shape):
        found = check(territory(shape, short_sighted), *arguments)
        assert found or not counts

    return run


CHECKS = {
    "1-pairs": pair_test,
    "1-races": _on(pairs.check_races),
    "1-pairs-in-the-field": _on(trains.check_pairs_in_the_field),
    "2-release-behind": _on(locks.check_release_behind),
    "2-sectional-release": _on(locks.check_release_behind, counts=True),
    "3-time-locking": _on(locks.check_time_locking),
    "4-approach-locking": _on(locks.check_approach_locking),
    "4-taken-away": _on(trains.check_taken_away, short_sighted=True),
    "5-loss-of-shunt": _on(locks.check_loss_of_shunt),
    "5-flick": _on(locks.check_flick),
    "6-correspondence": _on(trains.check_correspondence),
    "7-stuck-timers": _on(locks.check_stuck_timers, counts=True),
    "8-lamps": _on(lamps.check_lamps, counts=True),
    "9-turnout-speeds": _on(trains.check_turnout_speeds, short_sighted=True, counts=True),
    "10-fleeting": _on(locks.check_fleeting),
    "10-call-on": _on(locks.check_call_on),
    "11-restart": _on(locks.check_restart),
    "12-traffic": _on(trains.check_traffic, 24),
    "13-kills": _on(locks.check_kills),
    "13-kills-in-traffic": _on(trains.check_kills_in_traffic, 2),
    "traffic-locking": _on(locks.check_traffic_locking),
}

LEFT_OUT = {
    "2-sectional-release": (
        ("siding", "wye", "oval", "loop", "boundary"),
        "no route has a second switch",
    ),
    "9-turnout-speeds": (("loop",), "both ways over its switch are one track, with one speed"),
    "traffic-locking": (
        ("crossover", "junction", "ladder", "loop"),
        "there is one interlocking, and so no far end",
    ),
}


def cases():
    left_out = {(check, shape) for check, (shapes, _) in LEFT_OUT.items() for shape in shapes}
    return [
        (check, shape) for shape in SHAPES for check in CHECKS if (check, shape) not in left_out
    ]
