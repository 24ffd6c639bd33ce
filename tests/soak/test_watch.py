"""Each thing that fails a seed of the soak, and the nearest thing that does not.

A signal changes 412 ms after its lever is reversed, and 112 ms after that is put normal. The watch
looks every 250 ms.
"""

import pytest

from tests.support.soaking import Watched, allowance_under
from tests.support.worked import LINE, PLANT, worked
from wayside.actor.reports import Command
from wayside.line.lease import Lease
from wayside.safety.rules import UNSAFE
from wayside.sim.simulation import Simulation
from wayside.soak.fault_schedule import ScheduledFault
from wayside.soak.findings import Lapse, SeedFailure, SoakCoverage
from wayside.soak.overruns import Drops, Margin, margin_of
from wayside.soak.watch import WatchedSimulation
from wayside.trains.engineer import Engineer

FOG = 'sighting = "150 m"'
COMING = """
    at 1s lever 1-clear reverse
    at 2s lever Z1-clear reverse
    at 10s train T start east in ZT
    at 15s lever Z1-clear normal
"""
"""From 30 s the train runs at 20 m/s, and so would pass signal 1 at 95.5 s."""
A_FAULT = [ScheduledFault(0, 1_000_000, "delay", "A")]
PERMISSIVE = PLANT.replace('east = "1"', 'east = "1", permissive = true')


def taken_away(at, then="", plan=PLANT, top="", scheduled=A_FAULT):
    statements = f"{COMING}\nat {at} lever 1-clear normal\n{then}\nat 130s"
    return Watched(worked(plan, top), statements, scheduled)


# What may be so for the allowance

# fmt: off
LAPSES = [
    (
        "occupied", PLANT, "at 1s train T start east in OT\nat 1s train T stop", "1-approach", 2410,
        "signal 1 shows approach with a train in OT", "signal 1 approach",
    ),
    (
        "misplaced", PLANT, "at 1s lever 5 reverse", "2-approach", 2820,
        "signal 2 shows approach over switch 5, which is reverse", "signal 2 approach",
    ),
    (
        "conflict", PLANT, "at 1s lever 1-approach reverse", "2-restricting", 2410,
        "signal 1 shows approach while signal 2 shows restricting, for routes that conflict",
        "signal 1 approach, signal 2 restricting",
    ),
    (
        "approach", PLANT, "", "Z1-clear", 2820,
        "signal Z1 shows clear, but a train may not run past 1, the next",
        "signal Z1 clear, signal 1 stop",
    ),
    (
        "headblock", LINE,
        "at 1s lever 8-approach reverse\nat 2s train T start west in 7T\nat 7s lever 8-approach normal",
        "1-restricting", 3640,
        "headblock signal 1 shows restricting against the westward train in 5T",
        "signal 1 restricting",
    ),
]
# fmt: on


@pytest.mark.parametrize(
    ("rule", "plan", "first", "lever", "allowed_ms", "text", "claims"),
    LAPSES,
    ids=[lapse[0] for lapse in LAPSES],
)
def test_a_rule_may_be_broken_for_its_allowance_and_no_longer(
    rule, plan, first, lever, allowed_ms, text, claims
):
    longest_ms = allowed_ms - allowed_ms % 250
    statements = f"""
        {first}
        at 10s lever {lever} reverse
        at {10_500 + longest_ms}ms lever {lever} normal
        at 20s
    """
    watched = Watched(worked(plan), statements)
    assert watched.found is None
    assert watched.coverage.longest == Lapse(longest_ms, allowed_ms, f"{text}, from 10.5s")
    assert watched.do(f"at 20s lever {lever} reverse\nat 30s").found == (
        f"from 20.5s {text}, for longer than the {allowed_ms / 1000}s of lease and relay time\n"
        f"rule: {UNSAFE[rule]}",
        20_500 + longest_ms,
        f"no sight of {claims}",
    )


def test_a_breach_may_last_exactly_its_allowance():
    district = worked(PLANT, A="relay S slow-release 0.28s\nB - wire - (S) - N\n")
    watched = Watched(district, "at 10s lever Z1-clear reverse\nat 20s")
    assert watched.coverage.longest[:2] == (3000, 3000)
    assert watched.finding.shows_at == 13_500


def test_a_fault_on_the_way_lengthens_the_allowance():
    scheduled = [ScheduledFault(12_000, 12_000, "restart", "A")]
    watched = Watched(worked(PLANT), "at 10s lever Z1-clear reverse\nat 20s", scheduled)
    assert "longer than the 4.82s" in watched.found[0]


def test_each_breach_is_timed_by_itself():
    statements = """
        at 1s lever 5 reverse
        at 10s lever Z1-clear reverse
        at 12s lever 2-approach reverse
        at 13s lever Z1-clear normal
        at 15s lever 2-approach normal
        at 20s
    """
    assert Watched(worked(PLANT), statements).found is None


def test_a_new_train_mover_has_seen_no_signal():
    statements = """
        at 10s lever Z1-clear reverse
        at 11s fault kill Z
        at 11s fault kill A
        at 11s restart trains
        at 20s
    """
    district = worked(PLANT)
    assert Watched(district, statements, lease=district.lease).found is None
    district = worked(PLANT, 'never = ["signal Z1 dark"]')
    assert Watched(district, statements, lease=district.lease).found[0].startswith("from 11.25s")


def test_a_train_on_sight_may_meet_a_headblock_at_proceed():
    statements = "at 1s train T start west in 5T\nat 2s lever 1-restricting reverse\nat 10s"
    assert Watched(worked(LINE), statements).found is None


def test_a_switch_that_opens_under_a_standing_aspect_is_seen():
    statements = "at 1s lever 2-approach reverse\nat 10s switch 5 reverse\nat 20s"
    plan = PLANT.replace("power = true, ", "")
    assert "over switch 5, which is reverse" in Watched(worked(plan), statements).found[0]


@pytest.mark.parametrize("stop", ["freeze", "kill"])
def test_time_stands_still_while_the_train_mover_does(stop):
    district = worked(PLANT, 'never = ["lever 2-dark reverse"]')
    statements = f"at 1s lever 2-dark reverse\nat 2.1s fault {stop} trains for 5s\nat 15s"
    watched = Watched(district, statements, lease=district.lease)
    assert watched.found[0].startswith("from 6.5s lever 2-dark reverse")


OWN_RULE = "signal 1 approach, relay Z1-dark up"
OWN = f'never = ["{OWN_RULE}", "signal 2 dark, relay Z1-clear up"]'


def test_a_rule_of_the_districts_own():
    watched = Watched(worked(PLANT, OWN), "at 1s lever 1-approach reverse\nat 10s")
    assert (watched.found, watched.coverage.longest) == (None, None)
    assert watched.do("at 10s lever Z1-dark reverse\nat 20s").found == (
        f"from 10.5s {OWN_RULE} (district.toml:2), for longer than the 2.82s of lease and relay "
        "time\nrule: the district's own rules",
        13_250,
        f"never {OWN_RULE}",
    )


@pytest.mark.parametrize(
    ("rule", "broken"), [("signal Z1 dark", True), ("relay Z1-dark up", False)]
)
def test_a_stopped_locations_signals_are_dark_and_its_relays_unknown(rule, broken):
    district = worked(PLANT, f'never = ["{rule}"]')
    lever = "" if broken else "at 1s lever Z1-dark reverse"
    watched = Watched(district, f"{lever}\nat 2s fault freeze Z\nat 8s", lease=district.lease)
    assert bool(watched.found) == broken


# Power switches


def moved(at_ms, cause):
    text = f"at {at_ms / 1000}s switch 5 moves {cause}\nrule: {UNSAFE['locking']}"
    return text, at_ms + 1, "no sight of switch 5 open"


def test_a_switch_moves_under_a_proceed_aspect():
    watched = Watched(worked(PLANT), "at 1s lever 5 reverse\nat 10s lever 5 normal\nat 20s")
    assert (watched.found, watched.coverage.counts["power switch moves"]) == (None, 2)
    watched.do("at 20s lever 2-restricting reverse\nat 30s lever 5 reverse\nat 40s")
    assert watched.found == moved(30_302, "while signal 2 shows restricting")


def test_a_switch_moves_under_a_train_that_is_short_of_its_points():
    statements = "at 1s train T start west in 1T length 20 m\nat 1s train T stop\nat 2s lever 5 reverse\nat 9s"
    assert Watched(worked(PLANT), statements).found == moved(2302, "under the westward train in 1T")


def test_a_switch_moves_in_the_route_of_a_train():
    cause = "in the route of the eastward train in OT"
    assert taken_away("96s", "at 100s lever 5 reverse").found == moved(100_302, cause)


LOST = "before the eastward train in AT, which lost 1, can stop"


def test_a_switch_moves_before_a_train_that_lost_its_signal_can_stop():
    assert taken_away("82.2s", "at 83s lever 5 reverse").found == moved(83_302, LOST)
    assert taken_away("82s", "at 83s lever 5 reverse").found is None


def test_a_switch_moves_while_a_driver_cannot_yet_see_that_the_signal_is_lost():
    assert taken_away("16s", "at 80s lever 5 reverse", top=FOG).found == moved(80_302, LOST)
    assert taken_away("16s", "at 80s lever 5 reverse").found is None


def test_a_switch_may_move_once_the_train_stands_or_is_seen_to_have_room():
    assert taken_away("16s", "at 20s train T stop\nat 60s lever 5 reverse", top=FOG).found is None
    # It stands 168 m short of the signal, and has gained only 6 m/s when that comes in sight.
    crawling = "at 67.1s train T stop\nat 110s train T start\nat 118s lever 5 reverse"
    assert taken_away("16s", crawling, top=FOG).found is None


def test_a_route_is_given_away_before_a_train_that_lost_its_signal_can_stop():
    text = f"from 83.5s signal 2 shows restricting {LOST}"
    assert taken_away("82.2s", "at 83s lever 2-restricting reverse").found[0].startswith(text)
    assert taken_away("82s", "at 83s lever 2-restricting reverse").found is None


def test_a_switch_moves_ahead_of_a_train_that_has_overrun_and_is_still_too_fast():
    """It brakes from 20 m/s at 90.1 s, passes the signal, and is down to 15 mph at 107.8 s."""
    cause = "in the route of the eastward train in OT"
    assert taken_away("90s", "at 107s lever 5 reverse").found == moved(107_302, cause)
    assert taken_away("90s", "at 108s lever 5 reverse").found is None


def test_only_an_interlocked_signal_holds_a_route():
    assert taken_away("82.2s", "at 83s lever 5 reverse", PERMISSIVE).found is None


# Incidents


def test_a_derailment():
    statements = "at 1s train T start east in 1T\nat 1s train T stop\nat 2s lever 5 reverse\nat 9s"
    text = "at 2.302s derailment: switch 5 moved under train T"
    assert Watched(worked(PLANT), statements, A_FAULT).found == (text, 2552, "no incident")


def test_a_collision():
    """The other train is put down in front of it, so no signal is to blame."""
    other = "at {0} train U start east in OT length 20 m\nat {0} train U stop"
    text, _, expectation = taken_away("96s", other.format("110s")).found
    assert (text.partition("s ")[2], expectation) == (
        "collision: train T ran into train U",
        "no incident",
    )
    assert taken_away("96s", other.format("100s")).found is None


def test_an_overrun_that_a_fault_accounts_for_is_counted_with_its_evidence():
    scheduled = [
        ScheduledFault(70_000, 84_000, "cut", "A"),
        ScheduledFault(80_000, 90_000, "delay", "trains"),
    ]
    watched = taken_away("85s", scheduled=[*scheduled, ScheduledFault(81_000, 82_000, "cut", "A")])
    assert watched.found is None
    assert [overrun.text for overrun in watched.coverage.overruns] == [
        "at 99.241s train T passed absolute signal 1; it went to stop at 85.112s, with the train "
        "207.7 m away at 45 mph and needing 266.7 m to stop; faults near: delay trains, cut A"
    ]
    assert watched.coverage.counts["absolute overruns"] == 1


def test_an_overrun_with_no_fault_near_fails_the_seed():
    assert taken_away("85s", scheduled=[ScheduledFault(70_000, 80_000, "cut", "A")]).found == (
        "at 99.241s train T passed absolute signal 1 at stop; it went to stop at 85.112s, with the "
        "train 207.7 m away at 45 mph and needing 266.7 m to stop; no fault was near",
        99_491,
        "no incident",
    )
    assert taken_away("82s", scheduled=[]).found is None


@pytest.mark.parametrize("news", ["view", "command"])
def test_an_incident_at_the_instant_of_other_news_is_judged_first(news):
    statements = f"{COMING}at 85s lever 1-clear normal\nat 99.2s"
    mover = Watched(worked(PLANT), statements).simulation.runner.actor("trains")
    with pytest.raises(SeedFailure, match=r"^at 99\.241s train T passed"):
        if news == "view":
            mover.wires_changed(99_241, [])
        else:
            mover.obey(99_241, Command(0, 0, 0, 0, "traffic", value="off"))


def test_an_overrun_of_a_permissive_signal_that_went_dark_out_of_sight():
    statements = f"{COMING}\nat 20s lever 1-dark reverse\nat 21s lever 1-clear normal\nat 130s"
    coverage = Watched(worked(PERMISSIVE, FOG), statements, A_FAULT).coverage
    assert [overrun.text for overrun in coverage.overruns] == [
        "at 97.026s train T overran permissive signal 1; it went to dark at 21.202s, with the train "
        "1447.3 m away, in sight from 150 m at 45 mph and needing 266.7 m to stop; faults near: delay A"
    ]
    assert coverage.counts["permissive overruns"] == 1


def test_a_train_may_pass_a_clear_before_the_news_of_the_next_signal_reaches_that():
    statements = COMING.replace("at 15s", "at 13s lever 1-clear normal\nat 15s") + "at 130s"
    watched = Watched(worked(PLANT, FOG), statements, A_FAULT)
    assert (watched.found, len(watched.coverage.overruns)) == (None, 1)


def test_a_signal_passed_with_room_to_stop_or_that_was_never_taken_away(monkeypatch):
    monkeypatch.setattr(Engineer, "_signals", lambda *_: [])
    assert taken_away("82s").found[0] == (
        "at 95.498s train T passed absolute signal 1 at stop; it went to stop at 82.112s, with the "
        "train 267.7 m away at 45 mph and needing 266.7 m to stop"
    )
    (text, *_) = Watched(worked(PLANT), "at 1s train T start east in AT\nat 20s", A_FAULT).found
    assert text.endswith("signal 1 at stop; it had not been taken away from this train")


def test_a_margin_is_too_short_if_the_train_needs_all_of_it():
    assert [Margin(500, 20, needs_m, 200).too_short for needs_m in (199.9, 200)] == [False, True]


def test_the_margin_and_the_time_to_stop_of_a_train_between_two_of_its_moves():
    watched = Watched(worked(PLANT, FOG), f"{COMING}at 16s lever 1-clear normal\nat 31s")
    railroad = watched.simulation.railroad
    running, drops = railroad.running["T"], Drops(railroad.graph.masts, 150)
    mast, place_m = next(running.course.masts(running.train.head))
    running.since, running.train.head, running.train.speed = 0, place_m - 250, 10.0
    assert margin_of(9999, running, mast, 150)[1:] == (20, pytest.approx(266.7, abs=0.1), 150)
    assert margin_of(10_000, running, mast, 150) == (150, 10, pytest.approx(66.7, abs=0.1), 150)
    railroad.view["signal 1"] = "clear"
    drops.before_change(railroad)
    railroad.view["signal 1"] = "stop"
    drops.after_change(0, railroad)
    assert [drops.stops_in_ms(now, running) for now in (0, 10_000)] == [40_000, 0]


def test_only_a_trains_next_two_signals_can_be_taken_away_from_it():
    railroad, drops = (
        Watched(worked(LINE), "at 1s train T start east").simulation.railroad,
        Drops((), 0),
    )
    railroad.view |= {f"signal {name}": "approach" for name in "135"}
    drops.before_change(railroad)
    railroad.view |= {f"signal {name}": "stop" for name in "135"}
    drops.after_change(2000, railroad)
    assert [name for name in "135" if drops.of("T", name)] == ["1", "3"]


SECOND = """
    at 200s lever Z1-approach reverse
    at 201s train U start east
    at 265s lever Z1-approach normal
    at 300s
"""


@pytest.mark.parametrize(
    ("plan", "then", "cause"),
    [
        (PLANT, "at 195s train T stop", "after the overrun of train T"),
        (PLANT, "at 195s train T remove", "no fault was near"),
        (PERMISSIVE, "at 195s train T stop", "no fault was near"),
    ],
    ids=["astray", "gone", "permissive"],
)
def test_a_train_past_an_absolute_signal_accounts_for_an_overrun(plan, then, cause):
    watched = taken_away("85s", plan=plan, scheduled=[ScheduledFault(85_000, 86_000, "cut", "A")])
    watched.do(then + SECOND)
    said = watched.found[0] if watched.found else watched.coverage.overruns[1].text
    assert "train U overran permissive signal Z1" in said
    assert said.endswith(f"; {cause}")


# What it counts


def test_overruns_are_counted_by_the_kind_of_signal():
    watched = taken_away("85s", plan=PERMISSIVE).do(SECOND)
    assert watched.coverage.counts["permissive overruns"] == 2


def test_a_watched_district_runs_as_a_plain_one_with_its_seed_and_lease():
    district, lease = worked(PLANT), Lease(300, 900)
    watched = WatchedSimulation(district, 5, lease, allowance_under(district), SoakCoverage())
    plain = Simulation(district, 5, lease=lease)
    assert watched.runner.actor("A").boot == plain.runner.actor("A").boot


def test_traffic_is_counted_until_the_faults_end():
    watched = taken_away("96s", "at 100s train U start west in MT")
    assert (watched.found, watched.coverage.passed) == (None, {"Z1", "1"})
    assert +watched.coverage.counts == {"trains": 2, "signals passed": 2}
    watched.simulation.watch.under_faults = False
    watched.do("at 130s reset trains\nat 131s train V start east\nat 132s lever 5 reverse\nat 140s")
    assert +watched.coverage.counts == {"trains": 2, "signals passed": 2}


def test_a_signal_that_a_train_turns_back_from_is_not_counted():
    statements = "at 1s train T start east in AT\nat 2s train T reverse\nat 5s"
    assert +Watched(worked(PLANT), statements).coverage.counts == {"trains": 1}
