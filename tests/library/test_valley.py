"""What a signal engineer would check on `valley`, at every place where it could be wrong."""

from itertools import pairwise

import pytest

from tests.support.virtual import Railroad, altered, library
from wayside.aspects import PROCEED
from wayside.district.load import load_bundle
from wayside.district.sources import LIBRARY
from wayside.scenario.console import Failure

PLAN = library("valley").plan
FLEETED = {
    1: "code 52F on, 52 right, 54F on, 54 right, 56F on, 56 right, 58F on, 58 right",
    -1: "code 52F on, 52 left, 54F on, 54 left, 56F on, 56 left, 58F on, 58 left",
}
STATIONS = [("1", "2T", "4", "3T"), ("11", "12T", "14", "13T"), ("19", "20T", "22", "21T")]

# Scenario, file, circuit, the same without its guard, and the expectation that then fails.
GUARDS = [
    ("leaving-a-plant", "block-line", "{TRs-in-plant} - ", "", "never signal 3 stop"),
    ("overlap", "apb-overlap", "[ {signal}FTP |", "[ wire |", "signal 22 stop"),
    ("overlap", "apb-overlap", " | {signal}PR - {signal}AR", "", "never signal 19 stop"),
    ("overlap", "apb-overlap", " slow-pick-up 2s", " pick-up 10ms", "signal 19 stop, 22 stop"),
    ("lamps", "proved-light", "/{signal}GLOR - (", "[ /{signal}GLOR | {signal}GOR ] - (", "signal 17 clear"),
    ("lamps", "proved-light", " approach {signal}YE {signal}GE,", "", "never signal 17 stop"),
    ("crossing-stuck-timer", "crossing-road", " - /{road}ASTE", "", "never signal 41"),
    ("crossing-stuck-timer", "crossing", " - /XSTE", "", "signal 41 stop"),
    ("crossing-stuck-timer", "crossing", " - XTPC - (XTR)", " - (XTR)", "never signal 41"),
    ("approach-signals", "crossing", "/41HR - [ 41AP - BXTR | 41S ] - ", "", "44 stop"),
    ("approach-signals", "elm-approach", " - 58RAS", "", "signal 32 stop"),
]  # fmt: skip


@pytest.mark.parametrize(("scenario", "file", "old", "new", "failure"), GUARDS)
def test_each_scenario_fails_without_its_guard(scenario, file, old, new, failure):
    lines = (LIBRARY / f"districts/valley/{scenario}.scenario").read_text().splitlines()
    railroad = Railroad(altered("valley", f"{file}.circuit", old, new))
    with pytest.raises(Failure, match=failure):
        railroad.do("\n".join(line for line in lines if not line.startswith(("#", "district"))))


def aspect(railroad, signal):
    location = PLAN.signals[signal].site.location
    return railroad.runner.actor(location).case.readings[f"signal {signal}"]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("road", ["main", "branch"])
def test_a_train_takes_no_signal_away_behind_it(road, way):
    railroad, kept = Railroad("valley"), set()
    pieces = PLAN.roads[road].pieces[::way]
    tracks = list(dict.fromkeys(piece.tracks[0] for piece in pieces))
    railroad.do(f"wait 61s\n{FLEETED[way]}\nwait 15s\noccupy {tracks[0]}\nwait 10s")
    for track, onward in pairwise(tracks):
        tail = min(way * x for p in pieces if track in p.tracks for x in (p.west, p.east))
        behind = [
            name
            for name, signal in PLAN.signals.items()
            if (signal.site.road, signal.way) == (road, way) and way * signal.site.x <= tail
        ]
        showing = [name for name in behind if aspect(railroad, name) in PROCEED]
        never = ", ".join(f"{name} stop" for name in showing)
        for action in (f"move {track} {onward}", "wait 10s"):
            railroad.do(action + f"\nexpect never signal {never}" * bool(showing))
        kept.update(showing)
    assert len(kept) >= (15 if road == "main" else 0)
    assert road == "main" or aspect(railroad, "39" if way > 0 else "44") == "approach"


@pytest.mark.parametrize(("east", "west_track", "west", "east_track"), STATIONS)
def test_the_first_train_to_a_station_keeps_its_signal(east, west_track, west, east_track):
    railroad = Railroad("valley")
    ends = [(east, west_track), (west, east_track)]
    for (signal, track), (other, other_track) in (ends, ends[::-1]):
        railroad.do(f"occupy {track}\noccupy {other_track}\nexpect never signal {signal} stop")
        railroad.do(f"expect signal {signal} approach, {other} stop\nvacate {track} {other_track}")


def meets(district):
    """Two trains run up to Cedar, one of them ever later. Gives the incidents."""
    railroad = Railroad(district)
    for later_s in range(0, 100, 7):
        railroad.do(f"""
            train E start east in 15T
            wait {later_s}s
            train W start west in 23T as passenger take Cedar
            wait 5min
            reset trains
        """)
    return list(railroad.mover.railroad.incidents)


def test_no_timing_of_a_meet_drops_a_signal_in_front_of_a_running_train():
    assert meets("valley") == []
    assert meets(altered("valley", "apb-overlap.circuit", "[ {signal}FTP |", "[ wire |")) != []


def test_every_home_signal_has_a_signal_in_its_rear():
    for name, signal in PLAN.signals.items():
        road = PLAN.roads[signal.site.road]
        rear = [
            s
            for s in road.sites
            if s.signals[signal.way] and signal.way * (signal.site.x - s.x) > 0
        ]
        assert rear or signal.permissive or road.is_siding, name


def test_every_replaced_green_lights_again():
    railroad = Railroad("valley")
    railroad.do("occupy 12T")  # This lights signal 11.
    clear = [name for name in PLAN.signals if aspect(railroad, name) == "clear"]
    assert "11" in clear and len(clear) > 8
    for name in clear:
        railroad.do(f"fault lamp {name}GE\nexpect signal {name} approach")
        railroad.do(f"heal\nexpect never signal {name} stop\nexpect signal {name} clear")


@pytest.mark.parametrize(
    ("district", "timer", "asking", "signal"),
    [
        ("valley", "AASTE", "occupy 5T\nmove 5T 8T", "7"),
        ("valley", "BASTE", "occupy 42AT", "42"),
        ("crossing-stick", "AASTE", "occupy 1AT", "1"),
        ("crossing-polar", "BASTE", "occupy 3AT", "3"),
        ("crossing-levers", "ATE", "lever M left\noccupy 1AT\nlever 1 reverse", "1"),
    ],
)
def test_no_crossing_signal_clears_with_its_time_element_stuck(district, timer, asking, signal):
    railroad = Railroad(district)
    railroad.do(
        f"wait 61s\nfault relay {timer} up\n{asking}\nwait 10s\nexpect signal {signal} stop"
    )
    railroad.do(f"heal\nexpect signal {signal} proceed")


def test_the_approach_lit_typical_serves_without_an_overlap():
    lit = 'typical = "apb-overlap", with = { approach-lit = true }'
    files = dict(library("valley").files)
    west, middle, east = files["district.toml"].split(lit)
    plain = '["apb-approach-lit", "block-line"]'
    plan = (
        f'{west}typical = {{ east = {plain}, west = "apb-checked" }}{middle}'
        f'typical = {{ east = "apb-checked", west = {plain} }}{east}'
    )
    typicals = {path.name: path.read_text() for path in (LIBRARY / "typicals").iterdir()}
    railroad = Railroad(load_bundle(typicals | files | {"district.toml": plan}))
    railroad.do("expect signal 11 dark\noccupy 12T\nexpect signal 11 clear")
