"""How long a route must stay locked after its signal is taken away, and from how far back."""

import pytest

from tests.support.virtual import Railroad
from tests.support.worked import PLANT, PLANTS, STATION, TRAIN, worked
from wayside.district.load import load_bundle
from wayside.safety.cells import CellMap
from wayside.safety.stopping import overrun_reach_m, time_to_stop_ms
from wayside.verify.parts import divide

FOG = 'sighting = "150 m"'
"""The train can stop within this from any speed under 15 m/s."""
SLUGGISH = TRAIN.replace('"1 m/s2"', '"0.1 m/s2"')
SLOW = TRAIN.replace("fast", "slow").replace("20 m/s", "10 m/s")
NEAR_DISTANT = PLANT.replace("1500 m", "200 m")


def needs(district, signal="1", limit_mps=100):
    mast = district.graph.mast_of[signal]
    reach_m = overrun_reach_m(district, mast, limit_mps)
    return time_to_stop_ms(district, mast, limit_mps), round(reach_m, 1)


def test_a_driver_who_can_stop_within_sight_needs_only_the_braking_time():
    assert needs(worked(PLANT)) == needs(worked(PLANT, 'sighting = "267 m"')) == (40_000, 266.7)
    assert needs(worked(PLANT, "", SLOW + TRAIN)) == needs(worked(PLANT, "", TRAIN + SLOW))
    assert needs(worked(PLANT, FOG), limit_mps=14.9) == (29_800, 148.0)
    assert needs(worked(PLANT), limit_mps=0.3) == (600, 0.1)


@pytest.mark.parametrize(
    ("plan", "train", "limit_mps", "expected"),
    [
        # The slowest that cannot stop: 15 s to gain 15 m/s, 82.5 s at that, and 30 s of braking.
        (PLANT, TRAIN, 100, (127_500, 1500)),
        (PLANT, TRAIN, 15, (127_500, 1500)),
        # One that gains speed all the way, for 164.3 s, and then brakes from 16.4 m/s.
        (PLANT, SLUGGISH, 100, (197_180, 1500)),
        # The fastest: 2.7 s for the 50 m that are out of sight, and 40 s of braking.
        (NEAR_DISTANT, TRAIN, 100, (42_679, 266.7)),
        (PLANT.replace("1500 m", "100 m"), TRAIN, 100, (40_000, 266.7)),
    ],
    ids=["slowest", "at the limit", "gaining", "fastest", "all in sight"],
)
def test_an_unwarned_driver_runs_on_until_the_signal_is_in_sight(plan, train, limit_mps, expected):
    assert needs(worked(plan, FOG, train), limit_mps=limit_mps) == expected


def test_a_driver_is_unwarned_only_behind_a_signal_that_can_show_clear():
    assert needs(worked(PLANT, FOG), "2") == (40_000, 266.7)
    files = dict(worked(PLANT, FOG).files)
    files["Z.circuit"] = files["Z.circuit"].replace("clear Z1G, ", "")
    assert needs(load_bundle(files)) == (40_000, 266.7)


def test_the_whole_block_in_rear_counts_and_by_its_longest_route():
    assert needs(worked(PLANTS, FOG), "1A") == (127_500, 1500)
    assert needs(worked(STATION, FOG), "3")[1] == needs(worked(STATION, FOG), "2")[1] == 1200
    starter = """plan = [
        { track = "ST", length = "900 m", at = "A" },
        { location = "B", east = "9" },
        { track = "UT", length = "100 m", at = "B" },
    ]"""
    assert needs(worked(STATION + starter, FOG), "3")[1] == 1200


def test_a_track_circuit_that_holds_both_ends_of_a_siding_is_not_followed_round_for_ever():
    looped = STATION.replace('"4T", length = "100 m", at = "B"', '"1T", length = "100 m", at = "A"')
    looped = looped.replace('"4T", length = "500 m", at = "B"', '"1T", length = "500 m", at = "A"')
    assert needs(worked(looped, FOG), "3")[1] == 1200


@pytest.mark.parametrize(
    ("train", "speed", "overruns"),
    [(TRAIN, 14.9, False), (TRAIN, 15.1, True), (TRAIN, 20, True), (SLUGGISH, 20, True)],
    ids=["too slow", "slowest", "fastest", "gaining"],
)
def test_no_simulated_train_overruns_later_than_is_reckoned(train, speed, overruns):
    district = worked(PLANT, FOG, train)
    railroad = Railroad(district)
    railroad.do(f"""
        lever Z1-clear reverse
        train T start east in ZT speed {speed} m/s
        wait until train T in AT
    """)
    began = railroad.runner.now
    railroad.do(
        f"wait until train T stopped\nexpect {'no ' * (not overruns)}incident{' passed' * overruns}"
    )
    assert 100_000 < railroad.runner.now - began < needs(district)[0]


@pytest.mark.parametrize(
    ("top", "approach", "tracks"),
    [("", "270 m", "BT 1T MT"), ("", "260 m", "AT BT 1T MT"), (FOG, "500 m", "AT BT 1T MT")],
)
def test_a_plants_part_holds_the_track_from_which_a_train_could_overrun(top, approach, tracks):
    district = worked(PLANTS.replace('"BT", length = "500 m"', f'"BT", length = "{approach}"'), top)
    assert divided(district)["switch 5"] == tracks


def divided(district):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wayside.verify.parts.WHOLE_CELLS", 0)
        parts = divide(district, CellMap(district.graph))
    return {p.name: " ".join(c.name for c in p.cells if c.tracks) for p in parts}
