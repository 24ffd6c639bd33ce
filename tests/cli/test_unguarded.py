"""`wayside check` warns of a signal that can show proceed without regard to its route."""

import re

import pytest

from tests.support.processes import wayside
from tests.support.virtual import Railroad, altered, library
from wayside.circuit.conditions import Fact
from wayside.cli.unguarded import unguarded_routes
from wayside.district.load import load_bundle
from wayside.district.proceeding import PROCEED_ASPECTS, DistrictLogic
from wayside.district.sources import library_districts

TOML = "district.toml"
JUNCTION = """
name = "junction"
[[road]]
plan = [
    { location = "A", east = "1" },
    { track = "1T", length = "100 ft" },
    { switch = "5" },
    { track = "1T", length = "200 ft" },
    { track = "2T", length = "2000 ft" },
    { switch = "7" },
    { track = "2T", length = "200 ft" },
]
[[siding]]
name = "Mill"
west = "5"
length = "1000 ft"
plan = [{ track = "1T", length = "200 ft" }, { track = "3T", length = "800 ft" }]
[[siding]]
name = "Dock"
east = "7"
length = "1000 ft"
[location.A]
circuit = "a"
"""
SIGNAL = """
relay HR
lamp R red
lamp G green
signal 1 stop R, clear G
B - [ HR - (lamp G) | /HR - (lamp R) ] - N
"""
MAIN = "switch 5 normal - switch 7 normal"


def found(district):
    pattern = r"signal (\S+) can show proceed with (.*), in its route"
    said = (re.search(pattern, text) for text in unguarded_routes(district))
    return {(each[1], hazard) for each in said for hazard in each[2].split(", or ")}


def station(name, first, second, swapped=False):
    """The plan items and the siding of a controlled station with these two signal levers."""
    ends = {}
    for lever, way, into, out in ((first, "east", "R", "L"), (second, "west", "L", "R")):
        main, siding = (f"{lever}{track}TR" for track in ("SM" if swapped else "MS"))
        swapped, back = False, "west" if way == "east" else "east"
        given = f'lever = "{lever}", switch = "{lever - 1}", partner = "partner-{lever}"'
        at, points = f'location = "{name}{lever}"', f'track = "{lever - 1}T", length = "250 ft"'
        entering = f'{at}, {way} = ["{lever}{into}A", "{lever}{into}B"], typical.{way} = "control-point", with = {{ {given}, main = "{main}", siding = "{siding}" }}'
        inner = [
            [points, f'{at}, {back} = "{lever}{out}{head}"', f'track = "{lever}{track}T", length = "1700 ft"']
            for head, track in ("AM", "BS")
        ]  # fmt: skip
        outer = [f'track = "{lever}BT", length = "4000 ft"', entering, points]
        ends[way] = [*outer, f'switch = "{lever - 1}", power = true', *inner[0]], inner[1]
    main, siding = (
        "".join(f"{{ {item} }},\n" for item in [*west, *reversed(east)])
        for west, east in zip(ends["east"], ends["west"], strict=True)
    )
    return (
        f'[[road]]\nname = "{name}-main"\nplan = [\n{main}]\n[[siding]]\nname = "{name}"\n'
        f'west = "{first - 1}"\neast = "{second - 1}"\nplan = [\n{siding}]\n'
    )


def ctc(text, partners):
    text = re.sub(r"partner-(\d+)", lambda match: str(partners[int(match[1])]), text)
    return f'name = "ctc"\n{text}'


@pytest.mark.parametrize("name", library_districts())
def test_the_library_has_no_such_signal_and_its_signals_are_seen_to_clear(name):
    district = library(name)
    assert list(unguarded_routes(district)) == []
    logic = DistrictLogic(district)
    for signal, where in district.plan.signals.items():
        spec = district.locations[where.site.location].signals[signal]
        if {"approach", "clear"} & {*spec.lamps.values(), *spec.angles.values()}:
            goals = [(where.site.location, Fact(f"signal {signal}", a)) for a in PROCEED_ASPECTS]
            assert any(logic.about(goals, lines=3).holds_under({}, 1, {})), signal


def test_check_names_the_signal_and_the_track_when_main_and_siding_are_swapped(tmp_path):
    (tmp_path / TOML).write_text(ctc(station("Dale", 52, 54, swapped=True), {52: 54, 54: 52}))
    said = wayside("check", tmp_path)
    assert (
        f"{TOML}:6: warning: signal 52RA can show proceed with a train in 52MT, in its route over "
        "switch 51 normal" in said
    )
    assert "signal 52RB can show proceed with a train in 52ST" in said
    assert "ctc: ok" in said


def test_control_points_with_the_wrong_partners_miss_the_far_track():
    text = station("Dale", 52, 54) + station("Elm", 56, 58)
    files = dict(library("valley").files)

    def with_partners(partners):
        return found(load_bundle(files | {TOML: ctc(text, partners)}))

    assert with_partners({52: 54, 54: 52, 56: 58, 58: 56}) == set()
    crossed = with_partners({52: 58, 58: 52, 56: 54, 54: 56})
    assert {("52RA", "a train in 54MT"), ("58LB", "a train in 56ST")} <= crossed


@pytest.mark.parametrize(
    ("circuits", "hazards"),
    [
        (f"B - 1TR - 2TR - {MAIN} - (HR) - N", []),
        (f"B - 1TR - [ {MAIN} - 2TR | switch 5 reverse - 3TR ] - (HR) - N", []),
        (f"B - 1TR - [ {MAIN} - 3TR | switch 5 reverse - 2TR ] - (HR) - N", ["a train in 2T", "a train in 3T"]),
        (f"B - [ 1TR | 2TR ] - {MAIN} - (HR) - N", ["a train in 1T", "a train in 2T"]),
        (f"B - 1TR - /2TR - {MAIN} - (HR) - N", ["a train in 2T"]),
        ("B - 1TR - 2TR - switch 5 normal - (HR) - N", ["switch 7 open", "switch 7 reverse"]),
        ("B - 1TR - 2TR - switch 5 normal - switch 7 reverse - (HR) - N", ["switch 7 reverse"]),
        ("B - 1TR - 2TR - switch 7 normal - (HR) - N", ["switch 5 open", "a train in 3T"]),
        # A lever that goes round a track relay.
        (f"lever 1\nB - 1TR - [ 2TR | lever 1 reverse ] - {MAIN} - (HR) - N", ["a train in 2T"]),
        # A relay that is picked up by the train.
        (f"relay X\nB - /2TR - (X) - N\nB - 1TR - /X - {MAIN} - (HR) - N", []),
        (f"relay X\nB - /2TR - 3TR - (X) - N\nB - 1TR - /X - {MAIN} - (HR) - N", ["a train in 2T"]),
        # A coil that the train shunts.
        (f"relay X\nB - 1TR - {MAIN} - (X) - [ (HR) | /2TR ] - N", []),
        # Polarity alone.
        (f"relay X polar\n[ B - 2TR | N - /2TR ] - (X) - [ 2TR - N | /2TR - B ]\nB - 1TR - X normal - {MAIN} - (HR) - N", []),
        (f"relay X polar\n[ B - 2TR | N - /2TR ] - (X) - [ 2TR - N | /2TR - B ]\nB - 1TR - X - {MAIN} - (HR) - N", ["a train in 2T"]),
        (f"relay X biased\n[ B - 2TR | N - /2TR ] - (X) - [ 2TR - N | /2TR - B ]\nB - 1TR - X - {MAIN} - (HR) - N", []),
    ],
)  # fmt: skip
def test_circuits_of_ones_own(circuits, hazards):
    district = load_bundle({TOML: JUNCTION, "a.circuit": SIGNAL + circuits})
    assert found(district) == {("1", hazard) for hazard in hazards}


def test_restricting_may_lead_into_occupied_track():
    circuits = SIGNAL.replace("clear G", "restricting G") + "B - (HR) - N"
    assert found(load_bundle({TOML: JUNCTION, "a.circuit": circuits})) == set()


@pytest.mark.parametrize("name", ["apb-walker", "apb-miller"])
@pytest.mark.parametrize(
    "edit",
    [("home-line.circuit", "{TRs-ahead} - ", ""), ("pole-changer.circuit", "{TRs-behind} - ", "")],
)
def test_the_warnings_are_what_the_running_district_shows(name, edit):
    district = altered(name, *edit)
    warned = found(district)
    assert warned
    for signal, hazard in warned:
        railroad = Railroad(district)
        railroad.do(f"occupy {hazard.split()[-1]}\nexpect signal {signal} proceed")
