"""Where a design puts things, what it keeps of the plan, and what it mends or refuses."""

import re

import pytest

from wayside import InputError, Railroad
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.control_table import ControlTable
from wayside.district.load import load_district
from wayside.drawing.track.sizes import heads_of
from wayside.track.routes import routes_from
from wayside.units import FOOT_M, MPH

SIDING = '[track]\nMain = "3 mi, switch 1, 1 mi, switch 3, 3 mi"\nPass = "from 1, to 3"\n'
FORMAT_1 = """name = "creek"
[[road]]
plan = [{ length = "2 mi" }, { switch = "W" }, { track = "MT", length = "3000 ft" },
        { switch = "E" }, { length = "2 mi" }]
[[siding]]
name = "Creek"
west = "W"
east = "E"
"""


@pytest.fixture
def designed(tmp_path):
    def designed(plan, method=None):
        (tmp_path / "district.toml").write_text(plan, encoding="utf-8")
        designed.notes = write_design(str(tmp_path), design, method).design.notes
        return load_district(str(tmp_path))

    return designed


def places(district):
    return {name: (s.site.road, s.site.x, s.way) for name, s in district.plan.signals.items()}


def lengths_m(district, name):
    routes = routes_from(district.graph.mast_of[name])
    return {route.exit: sum(link.to.length_m for link in route.links) for route in routes}


def test_a_siding_under_ctc_has_two_plants_and_an_approach_signal_for_each(designed):
    district = designed(SIDING)
    assert sorted(district.plan.signals) == [
        *("101", "102", "103", "104", "105", "106", "107", "108"),
        *("2L", "2R", "4L", "6L", "6R", "8R"),
    ]
    assert all(switch.power for switch in district.plan.switches.values())
    braking_m = (45 * MPH) ** 2 / (2 * MPH)
    for home in ("2R", "6L"):
        (length_m,) = (m for n in district.plan.signals if (m := lengths_m(district, n).get(home)))
        assert braking_m < length_m < 1.5 * braking_m


def test_under_apb_a_siding_is_dark_and_its_ends_have_headblocks(designed):
    plan = designed(SIDING, "apb").plan
    assert not any(switch.power for switch in plan.switches.values())
    assert [piece.tracks for piece in plan.roads["Pass"].pieces] == [()]
    absolute = [(s.site.x, s.way) for s in plan.signals.values() if not s.permissive]
    west, east = (turnout.x for turnout in plan.roads["Main"].turnouts)
    assert [way for _, way in sorted(absolute)] == [-1, 1]
    assert min(absolute)[0] < west and east < max(absolute)[0]


def test_under_abs_signals_face_only_the_current_of_traffic(designed):
    plan = designed('[track]\nUp = "one-way east: 6 mi"\nDown = "one-way west: 6 mi"', "abs").plan
    assert {(s.site.road, s.way) for s in plan.signals.values()} == {("Up", 1), ("Down", -1)}


def test_abs_on_track_with_no_current_of_traffic_says_that_it_is_apb(designed):
    plan = designed(SIDING, "abs").plan
    assert {signal.way for signal in plan.signals.values()} == {1, -1}
    assert designed.notes == [
        "Main has no current of traffic, so it is signalled both ways, as APB."
    ]


@pytest.mark.parametrize("method", ["ctc", "apb"])
def test_a_plan_in_format_1_is_designed_and_not_rewritten(designed, tmp_path, method):
    district = designed(FORMAT_1, method)
    assert (tmp_path / "district.toml").read_text() == FORMAT_1
    assert district.name == "creek" and "MT" in district.plan.tracks
    railroad = Railroad(tmp_path, refresh=False)
    railroad.do("wait 1min", "traffic on", "wait 30min", "traffic off")
    railroad.do("wait until train E1 gone", "expect no incident")


def test_the_plans_signals_locations_and_track_circuits_are_kept(designed):
    district = designed("""[track]
Main = '''West 2 mi, location Mill, signal 10A/10B east, OS 300 ft, switch 7, OS 300 ft,
    signal 11 west, 1 mi, location Ford, 2 mi'''
Spur = "from 7, OS 300 ft, 1000 ft, bumper"
""")
    plan = district.plan
    assert places(district)["10A"] == ("Main", pytest.approx(10560 * FOOT_M), 1)
    assert places(district)["11"] == ("Main", pytest.approx(11160 * FOOT_M), -1)
    assert district.graph.mast_of["10B"].signals == ("10A", "10B")
    site = plan.signals["10A"].site
    assert [len(heads_of(district, site, name)) for name in ("10A", "10B")] == [2, 0]
    assert plan.switches["7"].location == plan.signals["11"].site.location == "Mill"
    assert {s.way for s in plan.signals.values() if s.site.location == "Ford"} == {1, -1}
    over = [edge for edge in district.graph.edges if edge.tracks == ("OS",)]
    assert sum(edge.east - edge.west for edge in over) == pytest.approx(900 * FOOT_M)


def test_a_fouling_point_outside_the_track_circuit_is_taken_in(designed):
    district = designed("""[track]
Main = "1 mi, OS 100 ft, switch 1, OS 60 ft, 1 mi"
Branch = "from 1, OS 60 ft, 1 mi, exit"
""")
    assert "Track circuit OS is made longer, to take in its fouling points." in designed.notes
    assert {edge.tracks for edge in district.graph.edges if edge.fouling} == {("OS",)}


def test_a_block_that_is_too_short_to_stop_in_is_warned_of_a_signal_sooner(designed, tmp_path):
    designed(
        """[track]
Main = '''one-way east: 1 mi, signal 1 east, 1 mi, signal 3 east, 1000 ft, signal 5 east,
    5T 1 mi, signal 7 east, 300 ft, signal 9 east, 9T 1 mi'''
""",
        "abs",
    )
    railroad = Railroad(tmp_path, refresh=False)
    railroad.do("occupy 5T", "expect signal 5 stop, 3 approach, 1 advance-approach", "vacate 5T")
    railroad.do("occupy 9T", "expect signal 9 stop, 7 approach, 5 approach, 3 clear")
    assert re.search(r"\| 1 \| block .*\| 3 \| approach \| advance-approach \|", report(tmp_path))


def report(folder):
    return (folder / "design.md").read_text(encoding="utf-8")


def test_a_hand_switch_with_no_room_for_a_signal_beside_a_plant_gets_a_motor(designed):
    district = designed("""[track]
Main = "2 mi, switch 1, 2 mi"
Yard = "unsignalled: from 1, 100 ft, switch 3, 1000 ft, switch 5, 1000 ft, bumper"
Two = "from 3, 1000 ft, bumper"
Three = "from 5, 900 ft, bumper"
""")
    assert {n: s.power for n, s in district.plan.switches.items()} == {
        "1": True,
        "3": True,
        "5": False,
    }
    assert designed.notes == [
        "Switch 3 is worked by power, because no signal fits between it and switch 1."
    ]


REFUSED = {
    "a signal short of the clearance point": (
        'Main = "1 mi, switch 1, 60 ft, signal 4 west, 1 mi"\nB = "from 1, 1 mi, exit"',
        r"toml:2:\d+: a train at this signal would foul switch 1; move the signal to at least 50 m",
    ),
    "the same at a hand switch": (
        'Main = "apb: 1 mi, switch 1, 60 ft, signal 4 west, 1 mi"\nB = "from 1, 500 ft, bumper"',
        r"toml:2:\d+: a train at this signal would foul switch 1; move the signal",
    ),
    "a spur that ends in the fouling": (
        'Main = "1 mi, switch 1, 1 mi"\nSpur = "from 1, 100 ft, bumper"',
        r"toml:3(:\d+)?: Spur leaves no room for a signal .* switch 1; give it at least .* more",
    ),
    "a hand switch into signalled track": (
        'Main = "1 mi, switch 1 hand, 1 mi"\nB = "ctc: from 1, 1 mi, exit"',
        r"toml:2:\d+: switch 1 is thrown by hand, but leads on to B, .* take out 'hand'",
    ),
    "a hand switch within a plant": (
        'Main = "1 mi, switch 1, 200 ft, switch 3 hand, 1 mi"\n'
        'A = "from 1, 1 mi, exit"\nB = "from 3, 500 ft, bumper"',
        r"toml:2:\d+: switch 3 is thrown by hand, but no signal fits between it and switch 1",
    ),
    "a signal in unsignalled track": (
        'Main = "unsignalled: 1 mi, signal 1 east, 1 mi"',
        r"toml:2:\d+: Main is unsignalled here; take out this signal",
    ),
    "a signal against the current": (
        'Main = "abs, one-way east: 1 mi, signal 2 west, 1 mi"',
        r"toml:2:\d+: signal 2 faces against the current of traffic",
    ),
    "a reversing loop with no room for signals": (
        'Main = "1 mi, switch 1, 350 ft, to 1 westward"',
        r"toml:2(:\d+)?: Main leads from switch 1 back to it, .* make it at least .* longer",
    ),
    "nothing to signal": ('Main = "unsignalled: 1 mi"', r"toml:2(:\d+)?: there is nothing here"),
    "names that make the same relay": (
        'Main = "1 mi, signal 5 east, 1 mi"\nB = "1 mi, signal 5G east at 5, 1 mi"',
        r"signal 5 and signal 5G would both have a relay 5GLOR; give one of the two a name",
    ),
}


@pytest.mark.parametrize(("tracks", "message"), REFUSED.values(), ids=REFUSED)
def test_a_plan_with_no_remedy_is_refused_with_the_place_and_the_cure(
    designed, tmp_path, tracks, message
):
    with pytest.raises(InputError, match=message):
        designed(f"[track]\n{tracks}\n")
    assert [path.name for path in tmp_path.iterdir()] == ["district.toml"]


def test_a_plant_with_too_many_signals_is_refused(designed):
    main = ", 200 ft, ".join(f"switch {n}" for n in range(130))
    spurs = "".join(f'S{n} = "from {n}, 1000 ft, bumper"\n' for n in range(130))
    with pytest.raises(InputError, match="at switch 0 would have over 120 home signals"):
        designed(f'[track]\nMain = "1 mi, {main}, 1 mi"\n{spurs}')


def test_long_and_foreign_names_leave_room_for_their_relays(designed, tmp_path):
    switch, track = "Weiche-" + "ü" * 12, "T" * 32
    designed(
        f'[track]\nMain = "{track} 2 mi, switch {switch}, 2 mi"\nB = "from {switch}, 1 mi, exit"'
    )
    Railroad(tmp_path, refresh=False).do(
        "wait 1min", f"code {switch} reverse, 2 right", "wait until signal 2R proceed within 20s"
    )


def test_designing_again_keeps_the_names_of_what_did_not_change(designed):
    before = designed(SIDING.replace("3 mi, switch 1", "8 mi, switch 1"))
    after = designed(
        '[track]\nMain = "1 mi, switch 9, 1 mi, switch 11, 6 mi, switch 1, 1 mi, switch 3, 3 mi"\n'
        'New = "from 9, to 11"\nPass = "from 1, to 3"\n'
    )

    def near_the_old_siding(district):
        plan, west_m = district.plan, district.plan.turnouts["1"].x - 700
        signals = {n: s for n, s in plan.signals.items() if s.site.x > west_m}
        pieces = (p for name in ("Main", "Pass") for p in plan.roads[name].pieces)
        return (
            {n: (s.site.location, round(s.site.x), s.way) for n, s in signals.items()},
            {piece.tracks: round(piece.west) for piece in pieces if piece.west > west_m},
        )

    assert near_the_old_siding(after) == near_the_old_siding(before)
    assert len(near_the_old_siding(after)[0]) == 12
    assert after.plan.switches["9"].location == "CP-9"


def test_the_control_table_agrees_with_what_the_circuits_give(designed, tmp_path):
    district = designed("""[track]
No1 = "2 mi, switch 1A, 900 ft, diamond X, 2 mi"
No2 = "2 mi, 200 ft, switch 1B, 400 ft, switch 3, 2 mi, switch 9 hand, 1 mi"
Branch = "from 3, 300 ft, diamond X, 1 mi, exit"
Mill = "from 9, 800 ft, bumper"
[crossover]
1 = "1A to 1B"
""")
    table = report(tmp_path).partition("## Aspect chart")[0]
    cells = (line.strip("| ").split(" | ") for line in table.splitlines() if line[2:3].isdigit())
    written = {row[0]: (row[2], row[3]) for row in cells}
    assert written == {
        row.name: (
            ", ".join(f"{n} {lies}" for n, lies in row.route.switches.items()) or "-",
            " ".join(row.route.tracks),
        )
        for row in ControlTable(district).rows()
    }
