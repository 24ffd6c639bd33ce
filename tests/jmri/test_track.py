"""What each kind of track on a panel becomes in the plan."""

import tomllib
from math import dist

import pytest

from tests.support.jmri_panels import DOUBLE_SLIP_STATES, SINGLE_SLIP_STATES, JmriFile, oval
from wayside.jmri.notes import Assumption, Omission
from wayside.jmri.origins import SignalOrigin


@pytest.fixture
def file():
    return JmriFile()


@pytest.fixture
def panel(file):
    return file.panel()


def lead_out(file, panel, ports, mainline=""):
    """Track from each port to an exit, in a block that is named for the port."""
    for part, port in ports:
        x = 0 if port in ("ad" if part.tag == "layoutturnout" else "ab") else 600
        block = file.block(port.upper())
        main = "yes" if port in mainline else "no"
        panel.track((part, port), panel.point(x, 40 * "abcd".index(port)), block, mainline=main)


def circuits(road):
    return [name for name in dict.fromkeys("".join(piece.tracks) for piece in road.pieces) if name]


def length_cm(plan, name, road=None, scale=87.1):
    roads = [plan.roads[road]] if road else plan.roads.values()
    pieces = [piece for each in roads for piece in each.pieces if name in piece.tracks]
    return round(100 * sum(piece.east - piece.west for piece in pieces) / scale, 1)


def signal_places(plan):
    """For each signal, the way that it governs and where it is drawn."""
    return {
        name: (signal.way, *(point.across, point.down))
        for name, signal in plan.signals.items()
        for point in plan.roads[signal.site.road].drawn
        if point.x == signal.site.x
    }


def test_an_oval_is_a_loop_with_a_siding_and_a_spur_named_for_their_blocks(tmp_path):
    plan = oval().imported(tmp_path).plan
    assert list(plan.roads) == ["Main", "Town-siding", "Mill-spur"]
    assert plan.roads["Main"].loop
    assert circuits(plan.roads["Main"]) == [
        *("West-curve", "West-OS", "Town-main", "East-OS", "East-curve", "Back"),
    ]
    assert not plan.roads["Mill-spur"].exits
    assert signal_places(plan)["West-upper"] == (1, 180, 50)
    assert signal_places(plan)["East-siding"] == (1, 480, 60)
    assert signal_places(plan)["West-main"] == (-1, 220, 50)


def test_old_and_new_files_give_the_same_bytes(tmp_path):
    assert oval(old=True).imported(tmp_path).files == oval().imported(tmp_path).files


@pytest.mark.parametrize(
    ("continuing", "mainline", "through", "reverse_is_thrown"),
    [(2, "", "B", True), (4, "", "C", True), (2, "ac", "C", False), (4, "ab", "B", False)],
)
def test_normal_is_the_main_track_or_else_the_closed_way(
    file, panel, tmp_path, continuing, mainline, through, reverse_is_thrown
):
    ports = panel.turnout(300, 20, turnoutname=file.turnout("7"), continuing=continuing)
    lead_out(file, panel, ports, mainline)
    imported = file.imported(tmp_path)
    assert circuits(imported.plan.roads["Main"]) == ["A", through]
    assert imported.origins.switches == {"7": (("7", reverse_is_thrown),)}
    assert bool(imported.notes.of(Assumption.NORMAL_THROWN)) != reverse_is_thrown


@pytest.mark.parametrize(("signalled", "way"), [(False, -1), (True, 1)])
def test_a_turnout_drawn_backward_faces_as_it_looks(file, panel, tmp_path, signalled, way):
    head = file.head("H") if signalled else None
    lead_out(file, panel, panel.turnout(300, 20, xc=275, signala1name=head), "ab")
    imported = file.imported(tmp_path)
    assert circuits(imported.plan.roads["Main"]) == ["A", "B"]
    assert imported.plan.turnouts["TO1"].way == way
    assert imported.notes.of(Assumption.TURNED_ROUND) == ["TO1"] * (not signalled)


def test_where_closed_is_the_curve_heads_change_legs_and_masts_do_not(file, panel, tmp_path):
    signals = {"signalb1name": file.head("head"), "signalBMast": file.mast("mast", "top")}
    lead_out(file, panel, panel.turnout(300, 20, continuing=4, **signals))
    places = signal_places(file.imported(tmp_path).plan)
    assert places == {"mast": (-1, 320, 20), "head": (-1, 320, 30)}


@pytest.mark.parametrize(
    ("kind", "diagonals"),
    [("RH_XOVER", ["ac"]), ("LH_XOVER", ["db"]), ("DOUBLE_XOVER", ["ac", "db"])],
)
def test_a_crossover_is_one_switch_with_a_block_at_each_corner(
    file, panel, tmp_path, kind, diagonals
):
    blocks = {f"block{port}name": file.block(f"{port}{port}") for port in "bcd"}
    machines = {"turnoutname": file.turnout("5"), "secondturnoutname": file.turnout("5 far")}
    ports = panel.turnout(
        300,
        20,
        kind,
        blockname=file.block("aa"),
        secondturnoutinverted="true",
        **blocks,
        **machines,
    )
    lead_out(file, panel, ports, "abcd")
    imported = file.imported(tmp_path)
    assert sorted(map(circuits, imported.plan.roads.values())) == sorted(
        [["A", "aa", "bb", "B"], ["D", "dd", "cc", "C"], *([a * 2, b * 2] for a, b in diagonals)]
    )
    assert len(imported.plan.diamonds) == len(diagonals) - 1
    assert imported.origins.switches == {"5": (("5", True), ("5 far", False))}


def test_points_on_one_turnout_are_one_switch_by_either_of_its_names(file, panel, tmp_path):
    upper = panel.turnout(200, 20, turnoutname=file.turnout("9"))
    lower = panel.turnout(300, 60, way=-1, yc=50, turnoutname="CT1001")
    panel.track(upper[2], lower[2])
    imported = file.imported(tmp_path)
    assert {name: t.switch.name for name, t in imported.plan.turnouts.items()} == {
        "9A": "9",
        "9B": "9",
    }
    assert imported.notes.of(Assumption.SHARED_TURNOUT) == ["9"]


@pytest.mark.parametrize(
    ("states", "machines", "switches", "turnouts"),
    [
        (DOUBLE_SLIP_STATES, "WE", {"W": (("W", True),), "E": (("E", True),)}, 2),
        ({"A-C": "TC", "B-D": "TC", "A-D": "CC", "B-C": "CC"}, "W", {"W": (("W", False),)}, 4),
        ({"A-C": "TT", "B-D": "CC", "A-D": "TT"}, "WE", {"SL1": ()}, 2),
        (DOUBLE_SLIP_STATES, "", {"SL1": ()}, 4),
        (SINGLE_SLIP_STATES, "WE", {"W": (("W", True), ("E", True))}, 2),
        ({"A-C": "CC", "B-D": "CC", "A-D": "CC", "B-C": "TT"}, "WE", {"SL1": ()}, 4),
    ],
)
def test_a_slip_is_worked_as_its_states_say(
    file, panel, tmp_path, states, machines, switches, turnouts
):
    lead_out(file, panel, panel.slip(300, 20, [file.turnout(each) for each in machines], states))
    imported = file.imported(tmp_path)
    assert imported.origins.switches == switches
    assert len(imported.plan.turnouts) == turnouts
    assert bool(imported.notes.of(Omission.SLIP_STATES)) == bool(machines and "SL1" in switches)


def test_a_level_crossing_has_a_block_and_signals_on_each_track(file, panel, tmp_path):
    blocks = {"blocknameac": file.block("AC"), "blocknamebd": file.block("BD")}
    signals = {"signalaname": file.head("in"), "signalDMast": file.mast("back", "top")}
    lead_out(file, panel, panel.crossing(300, 20, **blocks, **signals))
    plan = file.imported(tmp_path).plan
    assert sorted(map(circuits, plan.roads.values())) == [["A", "AC", "C"], ["B", "BD", "D"]]
    assert len(plan.diamonds) == 1
    assert signal_places(plan) == {"in": (1, 280, 10), "back": (-1, 320, 10)}


def test_a_three_way_is_two_switches_behind_one_mast_of_two_heads(file, panel, tmp_path):
    heads = {f"signala{n}name": file.head(f"H{n}") for n in (1, 2, 3)}
    first, second = panel.turnout(200, 20, **heads), panel.turnout(245, 20, "LH_TURNOUT")
    panel.track(first[1], second[0])
    lead_out(file, panel, first[:1])
    imported = file.imported(tmp_path)
    assert imported.origins.signals == {"H1": SignalOrigin(("H1", "H2"))}
    assert imported.notes.of(Omission.THIRD_HEAD) == ["H3"]
    assert imported.notes.of(Assumption.OPEN_LEG) == ["TO1 C", "TO2 B", "TO2 C"]
    assert imported.notes.of(Assumption.UNBOUND) == ["TO1", "TO2"]


@pytest.mark.parametrize(("x", "y"), [(200, 0), (0, 200), (200, -150)])
@pytest.mark.parametrize("order", [1, -1])
def test_eastbound_at_an_anchor_is_rightward_or_else_downward(file, panel, tmp_path, x, y, order):
    anchor = panel.point(0, 0, eastboundsignal=file.head("E"), westboundsignal=file.head("W"))
    for side in (1, -1)[::order]:
        panel.track(anchor, panel.point(side * x, side * y))
    assert signal_places(file.imported(tmp_path).plan) == {"E": (1, 0, 0), "W": (-1, 0, 0)}


def test_signals_that_cannot_stand_are_listed(file, panel, tmp_path):
    twice = file.head("twice")
    file.head("spare")
    points = [
        panel.point(0, 0, eastboundsignal=file.head("entry"), westboundsignal=file.head("out")),
        panel.point(200, 0, eastboundsignal=twice, westboundsignal="nobody"),
        panel.point(400, 0, eastboundsignal=twice),
        panel.bumper(600, 0, eastboundsignalmast=file.mast("buffer", "red")),
    ]
    for index in range(3):
        panel.track(*points[index : index + 2])
    imported = file.imported(tmp_path)
    assert signal_places(imported.plan) == {
        "entry": (1, 0, 0),
        "out": (-1, 0, 0),
        "twice": (1, 200, 0),
    }
    assert imported.notes.of(Omission.REPEATED_SIGNAL) == ["twice"]
    assert imported.notes.of(Omission.NO_SUCH_SIGNAL) == ["nobody"]
    assert imported.notes.of(Omission.BUMPER_SIGNAL) == ["buffer"]
    assert imported.notes.of(Omission.LOOSE_SIGNAL) == ["spare"]


@pytest.mark.parametrize(("y", "side"), [(-20, "left"), (6, None)])
def test_signals_are_drawn_on_the_side_of_their_icons(file, panel, tmp_path, y, side):
    anchor = panel.point(200, 0, eastboundsignal=file.head("E"))
    panel.track(panel.point(0, 0), anchor)
    panel.track(anchor, panel.point(400, 0))
    panel.add("signalheadicon", signalhead="E", x=180, y=y)
    assert tomllib.loads(file.imported(tmp_path).text).get("signal-side") == side


def line_of(panel, blocks, y=0):
    points = [panel.point(100 * index, y) for index in range(len(blocks) + 1)]
    for index, block in enumerate(blocks):
        panel.track(*points[index : index + 2], block, mainline="yes")


def test_blocks_in_two_parts_without_sensors_or_unknown_do_not_stop_it(file, panel, tmp_path):
    split = file.block("Split", length_mm=3000)
    line_of(panel, [split, file.block("Dark", sensor=False), split, split, "Nowhere"])
    imported = file.imported(tmp_path)
    assert imported.origins.tracks == {"Split": "Split", "Split-2": "Split"}
    assert [length_cm(imported.plan, name) for name in imported.plan.tracks] == [100, 200]
    assert imported.notes.of(Assumption.SPLIT_BLOCK) == ["Split"]
    assert imported.notes.of(Assumption.NO_SENSOR) == ["Dark"]
    assert imported.notes.of(Assumption.NO_SUCH_BLOCK) == ["Nowhere"]


@pytest.mark.parametrize(("given_mm", "made_cm"), [(2345, 234.5), (700, 70), (100, 41.2)])
def test_a_blocks_length_is_its_longest_way_through(file, panel, tmp_path, given_mm, made_cm):
    block = file.block("OS", given_mm)
    throat, normal, reverse = panel.turnout(300, 20, blockname=block)
    joint = panel.point(500, 20)
    panel.track(normal, joint, block)
    panel.track(joint, panel.point(700, 20))
    lead_out(file, panel, [throat, reverse])
    imported = file.imported(tmp_path)
    assert length_cm(imported.plan, "OS", "Main") == made_cm
    assert bool(imported.notes.of(Assumption.SHORT_BLOCK)) == (given_mm == 100)


@pytest.mark.parametrize(
    ("lengths_mm", "scale", "ratio", "made_cm"),
    [
        ([], "HO", 87.1, 100),
        ([], "N", 160, 54.5),
        ([400, 500, 900], "HO", 87.1, 50),
        ([4000, 5000, 9000], "HO", 87.1, 100),
        ([1e9], "HO", 87.1, 100),
    ],
)
def test_a_missing_length_goes_by_the_pixels(
    file, panel, tmp_path, lengths_mm, scale, ratio, made_cm
):
    line_of(panel, [file.block(f"B{n}", mm) for n, mm in enumerate([0, *lengths_mm])])
    plan = file.imported(tmp_path, scale=scale).plan
    assert length_cm(plan, "B0", scale=ratio) == made_cm


def test_names_are_kept_where_legal_and_else_become_labels(file, panel, tmp_path):
    long = "The long way round behind the furnace, "
    names = ["A B", "A-B", "a-b", "12", "Exit", "1", "1T", "Süd", 'x"\\ \x7f', "?!"]
    line_of(panel, [file.block(name) for name in (*names, f"{long}east", f"{long}west")])
    imported = file.imported(tmp_path)
    named = {block: name for name, block in imported.origins.tracks.items()}
    assert [named[each] for each in names] == [
        *("A-B-2", "A-B", "a-b-3", "12", "Exit", "1", "1T-2", "Süd", "x", "Block"),
    ]
    assert named[f"{long}east"] == "The-lon-way-rou-the-fur-eas"
    labels = tomllib.loads(imported.text)["labels"]
    assert labels["track A-B-2"] == "A B"
    assert labels["track x"] == 'x"\\'
    assert "track A-B" not in labels


def test_parts_with_awkward_legal_names_are_designed(file, panel, tmp_path):
    longest = "N" * 31
    heads = {"signala1name": "office", "signalb1name": f"{longest}s", "signalc1name": "east"}
    for name in heads.values():
        file.head(name)
    block = file.block(f"{longest}b")
    first = panel.turnout(200, 20, turnoutname=file.turnout("switch"), blockname=block, **heads)
    second = panel.turnout(600, 20, "RH_XOVER", turnoutname=file.turnout(f"{longest}t"))
    panel.track(first[1], second[0], file.block("to"))
    lead_out(file, panel, [first[0], first[2], *second[1:]])
    plan = file.designed(tmp_path).plan
    assert {"office-2", f"{longest}s", "east"} <= plan.signals.keys()
    assert plan.switches.keys() == {"switch", f"{longest}t"}


@pytest.mark.parametrize(
    ("shape", "middle"),
    [
        ({"arc": "yes", "circle": "yes", "angle": 180}, (100, 0)),
        ({"arc": "yes", "circle": "yes", "angle": 180, "flip": "yes"}, (0, 100)),
        ({"arc": "yes", "circle": "yes"}, (70.7, 29.3)),
        ({"arc": "yes"}, (70.7, 29.3)),
        ({"arc": "yes", "flip": "yes"}, (29.3, 70.7)),
        ({"bezier": "yes"}, (87.5, 12.5)),
    ],
)
def test_curves_are_drawn_as_jmri_draws_them(file, panel, tmp_path, shape, middle):
    segment = panel.track(panel.point(0, 0), panel.point(100, 100), **shape)
    controls = segment.makeelement("controlpoints", {})
    controls.extend(controls.makeelement("controlpoint", {"x": "100,0", "y": "0"}) for _ in "12")
    segment.append(controls)
    drawn = [point[1:] for point in file.imported(tmp_path).plan.roads["Main"].drawn]
    assert min(dist(point, middle) for point in drawn) < 0.2
    assert (drawn[0], drawn[-1]) == ((0, 0), (100, 100))


def test_long_hidden_track_from_row_to_row_is_short_and_is_not_drawn(file, panel, tmp_path):
    ends = [panel.point(x, y) for y in (0, 100) for x in (0, 900)]
    panel.track(*ends[:2])
    panel.track(*ends[1:3], file.block("Wrap"), hidden="yes")
    panel.track(*ends[2:], file.block("Tunnel"), hidden="yes")
    plan = file.imported(tmp_path).plan
    road = plan.roads["Main"]
    assert [road.drawn[index][1:] for index in road.jumps] == [(0, 100)]
    assert length_cm(plan, "Wrap") < 10
    assert length_cm(plan, "Tunnel") == 900


def linked_panels(file, far_x):
    """The second panel's connector is at its left, or else at its right."""
    first, second = file.panel("One"), file.panel("Two")
    signal = {"eastboundsignal": file.head("Over")}
    here = first.point(300, 0, "EDGE_CONNECTOR", linkedpanel="Two", linkpointid="A1", **signal)
    there = second.point(500, 70, "EDGE_CONNECTOR", linkedpanel="One", linkpointid="A1")
    first.track(first.point(0, 50), here, file.block("Near"))
    second.track(there, second.bumper(far_x, 120), file.block("Far"))
    second.add("positionablelabel", text="Far town", x=500, y=80)
    second.add("positionablelabel", text="Start button", x=500, y=900)


@pytest.mark.parametrize(("far_x", "jumps"), [(800, 0), (300, 1)])
def test_linked_panels_are_one_layout_and_do_not_overlap(file, tmp_path, far_x, jumps):
    linked_panels(file, far_x)
    imported = file.imported(tmp_path)
    (road,) = imported.plan.roads.values()
    assert (imported.panels, imported.reason) == (["One", "Two"], "")
    assert circuits(road) == ["Near", "Far"]
    assert len(road.jumps) == jumps
    signal = imported.plan.signals["Over"]
    assert (signal.way, signal.site.x) == (
        1,
        max(p.east for p in road.pieces if "Near" in p.tracks),
    )
    (caption,) = tomllib.loads(imported.text)["caption"]
    assert caption == {"text": "Far town", "at": [327, 17 + 130 * jumps]}


def test_broken_links_and_turntables_end_at_bumpers(file, panel, tmp_path):
    throat, normal, reverse = panel.turnout(300, 20)
    table = panel.add("layoutturntable", ident="TUR1", xcen=600, ycen=20, radius=30)
    table.append(table.makeelement("raytrack", {"angle": "270", "connectname": "T1"}))
    panel.track(normal, (table, ""))
    panel.track(reverse, panel.point(500, 90)).set("connect2name", "gone")
    connector = panel.point(0, 20, "EDGE_CONNECTOR", linkedpanel="Lost", linkpointid="EC1")
    panel.track(connector, throat)
    panel.track(panel.bumper(0, 200), panel.bumper(100, 200))
    panel.track(panel.bumper(0, 300), throat)
    throat[0].set("connectaname", "T3")
    panel.turnout(900, 20)
    imported = file.imported(tmp_path)
    assert imported.notes.of(Omission.LOOSE_JUNCTION) == ["TO2"]
    main, spur = imported.plan.roads.values()
    assert (list(main.exits), main.drawn[-1][1:], spur.exits) == ([-1], (570, 20), {})
    assert imported.notes.of(Omission.TURNTABLE) == ["TUR1"]
    assert imported.notes.of(Assumption.BROKEN_LINK) == ["T2", "T5"]
    assert imported.notes.of(Assumption.BROKEN_CONNECTOR) == ["A2"]
    assert imported.notes.of(Omission.LOOSE_TRACK) == ["T4", "T5"]


def test_a_straight_track_between_two_switches_of_one_track_has_coordinates(file, panel, tmp_path):
    west, east = panel.turnout(100, 0, yb=-10, yc=0), panel.turnout(400, 0, way=-1, yb=-10, yc=0)
    panel.track(west[1], east[1])
    panel.track(west[2], east[2])
    siding = file.imported(tmp_path).plan.roads["Track-TO1"]
    assert [point[1:] for point in siding.drawn] == [(100, 0), (400, 0)]


def test_a_crossover_crosses_when_thrown_whatever_its_continuing_sense(file, panel, tmp_path):
    ports = panel.turnout(300, 20, "RH_XOVER", turnoutname=file.turnout("5"), continuing=4)
    lead_out(file, panel, ports)
    assert file.imported(tmp_path).origins.switches == {"5": (("5", True),)}


def test_a_track_to_a_traverser_is_a_spur_that_stops_short_of_it(file, panel, tmp_path):
    table = panel.add("layouttraverser", ident="TRV1", xcen=600, ycen=20)
    anchor = panel.point(400, 20)
    panel.track(panel.point(0, 20), anchor, mainline="yes")
    panel.track(anchor, (table, ""))
    imported = file.imported(tmp_path)
    (road,) = imported.plan.roads.values()
    assert (list(road.exits), road.drawn[-1][1:]) == ([-1], (420, 20))
    assert imported.notes.of(Omission.TURNTABLE) == ["TRV1"]
