"""Measures the track diagram of every shape of plan, from its SVG and with no browser."""

import re
from itertools import combinations, pairwise
from math import atan2, degrees, dist

import pytest

from tests.drawing.shapes import NAMES, shape, train_on, with_signals
from tests.support.bare_plans import dark_plan, tangled_plan
from tests.support.plans import written
from tests.support.virtual import library
from wayside.district.load import load_bundle
from wayside.district.sources import library_districts
from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.track.geometry import Rect, along, length
from wayside.drawing.track.sizes import ROW_WIDTH

SIZES = {"small": 11, "road": 13, "name": 13, "caption": 13, "large": 19, "largest": 28}


def points(path):
    return [tuple(map(float, pair.split())) for pair in re.split("[ML]", path.get("d"))[1:]]


def solids(root):
    """Labels and signal heads. What is written inside a head, or after a wire's name, is not."""
    for element in root.iter():
        kind = element.get("class", "")
        if element.tag == "text" and kind != "query" and not kind.startswith("sign"):
            size, x, y = SIZES.get(kind, 12), float(element.get("x")), float(element.get("y"))
            width = len(element.text) * size * 0.602
            x -= width / 2 * (element.get("text-anchor") == "middle")
            yield element.text, Rect(x, y - size * 0.9, x + width, y + size * 0.2)
        elif kind in ("signal", "head") and element.find("circle") is not None:
            centre = (float(element.find("circle").get(each)) for each in ("cx", "cy"))
            yield element.get("data-part", kind), Rect.about(tuple(centre), 16, 16)


def flaws(root):
    found, things = [], list(solids(root))
    _, _, width, height = map(float, root.get("viewBox").split())
    for (one, a), (other, b) in combinations(things, 2):
        found += [f"{one} overlaps {other}"] * a.overlaps(b)
    rails = [each for each in root.iter("path") if re.search("rail|lead", each.get("class"))]
    steps = [(Rect.around(step, 2), step) for rail in rails for step in pairwise(points(rail))]
    for name, box in things:
        near = (step for around, step in steps if around.overlaps(box))
        dots = (along(step, n)[0] for step in near for n in range(0, int(length(step)) + 3, 3))
        found += [f"{name} is on the track"] * any(Rect.about(d, 4, 4).overlaps(box) for d in dots)
    for name, box in things + [("track", around) for around, _ in steps]:
        inside = min(box) >= 0 and box.right <= width and box.bottom <= height
        found += [f"{name} is cut off"] * (not inside)
    return found


def test_the_measurement_finds_flaws():
    root = svg.sheet("diagram")
    for text, at in (("one", (30, 20)), ("two", (35, 24)), ("three", (95, 20)), ("x", (20, 50))):
        svg.label(root, text, at)
    svg.path(root, "rail", (5, 40), (35, 60))
    assert flaws(svg.finish(root, 100, 70)) == [
        "one overlaps two",
        "x is on the track",
        "three is cut off",
    ]


def check(district):
    """It is legible and has every part, and track that joins in the graph joins on the page."""
    layout = Layout(district)
    root = track_diagram(district, layout)
    assert flaws(root) == [], district.name
    plan = district.plan
    parts = {"signal": plan.signals, "track": plan.tracks, "switch": plan.switches}
    for kind, names in (parts | {"line": district.lines}).items():
        for name in names:
            [group] = root.findall(f".//*[@data-part='{kind} {name}']")
            assert len([*group.iter()]) > 3, (district.name, name)
    boxes = root.iterfind(".//*[@data-part='location']")
    assert {box.get("data-at") for box in boxes} == set(district.locations)
    for rows in layout.groups:
        figure, bridges = rows.figure, rows.figure.bridges
        figure.find_bridges()
        assert figure.bridges == bridges, f"{district.name}: tracks cross with nothing to show it"
        for leg in (leg for edge in figure.lines for leg in edge.legs.values()):
            for link in leg.onward:
                assert dist(figure.of(leg)[-1], figure.of(link.to)[0]) < 0.1, (district.name, link)
                (_, one), (_, other) = along(figure.of(leg), 1e9), along(figure.of(link.to), 0)
                assert dist(one, other) < 1.6, f"{district.name}: a train turns back at {link}"
    return layout


@pytest.mark.parametrize("name", NAMES)
def test_each_shape_is_legible_bare_and_signalled(name):
    for district in (shape(name), with_signals(shape(name))):
        [rows] = check(district).groups
        assert rows.lettering.strays == 0
        assert not rows.lettering.stubs
        assert len(rows.figure.bridges) == (name == "flyover")


def test_the_library_is_legible():
    for name in library_districts():
        assert not any(rows.lettering.strays for rows in check(library(name)).groups), name


def test_random_plans_are_legible():
    for seed in range(20):
        check(written(dark_plan(seed)))
        check(written(tangled_plan(seed)))


def test_the_same_plan_is_always_drawn_the_same():
    for seed in range(3):
        districts = [written(dark_plan(seed)) for _ in range(3)]
        assert len({svg.markup(track_diagram(each, Layout(each))) for each in districts}) == 1


def lines(name):
    """The line of each road."""
    district = shape(name)
    [rows] = Layout(district).groups
    return {
        name: [point for _, line in rows.figure.pieces(road) for point in line]
        for name, road in district.plan.roads.items()
    }


def turning(line):
    """In degrees, from the line's start to its end."""
    steps = [(a, b) for a, b in pairwise(line) if dist(a, b) > 0.1]
    angles = [degrees(atan2(b[1] - a[1], b[0] - a[0])) for a, b in steps]
    return sum((b - a + 180) % 360 - 180 for a, b in pairwise(angles))


def level(line):
    [y] = {round(y, 3) for _, y in line}
    return y


def test_double_track_is_parallel_and_its_crossovers_are_straight_and_opposed():
    roads = lines("double-track")
    assert level(roads["No1"]) < level(roads["No2"])
    assert (roads["No1"][0][0], roads["No1"][-1][0]) == (roads["No2"][0][0], roads["No2"][-1][0])
    for name, down in (("5", 1), ("7", -1)):
        (x, y), (to_x, to_y) = roads[name][0], roads[name][-1]
        assert to_x - x == pytest.approx((to_y - y) * down)
        assert length(roads[name]) == pytest.approx(dist((x, y), (to_x, to_y)))


def test_a_scissors_is_an_even_cross():
    one, other = (line for name, line in lines("scissors").items() if name.startswith("5"))
    assert (one[0][0], one[-1][0]) == pytest.approx((other[0][0], other[-1][0]))
    assert (one[0][1], one[-1][1]) == pytest.approx((other[-1][1], other[0][1]))
    assert turning(one) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("name", "road", "over"), [("diamond", "Other", "Main"), ("slips", "Cross", "No2")]
)
def test_roads_cross_at_a_diamond(name, road, over):
    roads = lines(name)
    assert (roads[road][0][1] - level(roads[over])) * (roads[road][-1][1] - level(roads[over])) < 0


def test_ovals_are_closed_and_one_lies_inside_the_other():
    roads = lines("two-ovals")
    for line in (roads["Outer"], roads["Inner"]):
        assert dist(line[0], line[-1]) < 0.1
        assert abs(turning(line)) == pytest.approx(360, abs=8)
    outer, inner = Rect.around(roads["Outer"], 0), Rect.around(roads["Inner"], 30)
    assert Rect.around([outer[:2], outer[2:], inner[:2], inner[2:]], 0) == outer


def test_a_reversing_loop_turns_round_and_a_wye_is_a_triangle():
    assert 180 <= abs(turning(lines("reversing-loop")["Main"])) < 270
    roads = lines("wye")
    west, east, apex = roads["Branch"][0], roads["East-leg"][0], roads["East-leg"][-1]
    assert west[0] < apex[0] < east[0] and apex[1] < west[1] == east[1] == level(roads["Main"])


def test_the_turnouts_of_a_ladder_are_on_one_slope_and_its_tracks_are_level():
    roads = lines("stub-yard")
    frogs = [roads[name][0] for name in ("Lead", "One", "Two", "Three")]
    assert length(frogs) == pytest.approx(dist(frogs[0], frogs[-1]))
    assert level(roads["One"]) > level(roads["Two"]) > level(roads["Three"])


def test_coordinates_are_followed_at_one_scale():
    roads = lines("drawn")
    main = Rect.around(roads["Main"], 0)
    scale = (main.right - main.left) / 400
    assert main.bottom - main.top == pytest.approx(200 * scale)
    assert roads["Mill"][-1] == pytest.approx((main.left + 330 * scale, main.top + 260 * scale))


def test_a_siding_and_a_crossover_need_no_coordinates_of_their_own():
    text = """format = 2
        name = "partly"
        [track]
        No1 = "(0, 0), A 1 mi, switch 1, B 1 mi, switch 2, C 1 mi, switch 3A, D 1 mi, (400, 200)"
        No2 = "(0, 40), E 3 mi, F 1000 ft, switch 3B, G 4280 ft, (400, 240)"
        Pass = "from 1, P 1 mi, to 2"
        [crossover]
        3 = "3A to 3B"
        """
    district = with_signals(load_bundle({"district.toml": text}))
    [rows] = check(district).groups
    main, siding = (
        [point for _, line in rows.figure.pieces(district.plan.roads[name]) for point in line]
        for name in ("No1", "Pass")
    )
    assert main[-1][1] == pytest.approx(main[-1][0] / 2)
    assert max(abs(y - x / 2) for x, y in siding) > 30


def test_a_long_double_track_is_cut_into_rows_that_are_lettered():
    blocks = ", ".join(f"@{n}T 1 mi" for n in range(30))
    tracks = [f'No{n} = "@ 1 mi, switch 1{n}, {blocks}"'.replace("@", n) for n in "AB"]
    text = 'format = 2\nname = "long"\n[track]\n{}\n{}\n[crossover]\n1 = "1A to 1B"'
    district = with_signals(load_bundle({"district.toml": text.format(*tracks)}))
    layout = check(district)
    cuts = layout.groups[0].lettering.cuts
    assert cuts and layout.width < ROW_WIDTH * 1.1
    assert len(track_diagram(district, layout).findall("*[@class='match']")) == 4 * len(cuts)
    # A train that lies over a cut is drawn in both rows.
    leg, head_m = district.graph.exits["NoB-east"].reverse, 1e6
    counts = {len(layout.train(train_on(leg, head_m + n * 500, 900))) for n in range(1, 90)}
    assert counts == {1, 2}


@pytest.mark.parametrize("name", ["bare-oval", "drawn", "figure-of-eight", "reversing-loop"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_train_moves_head_first_along_the_track_and_never_jumps(name, way):
    district = shape(name)
    layout, edges = Layout(district), district.graph.edges_of["Main"]
    [rows] = layout.groups
    leg = edges[1 if way > 0 else -2].legs[way]
    round_m = district.plan.roads["Main"].east * 0.9
    track = [part for line in rows.figure.lines.values() for part in rows.on_sheet(line)]
    steps = [step for part in track for step in pairwise(part)]
    trains = (train_on(leg, round_m * n / 400, round_m / 20) for n in range(21, 400))
    for [before], [after] in pairwise(map(layout.train, trains)):
        head = after[-1]
        assert 0 < dist(before[-1], head) < 25
        assert any(dist(a, head) + dist(head, b) - dist(a, b) < 0.01 for a, b in steps)
        assert dist(along(after, length(after) - 0.1)[0], before[-1]) < dist(head, before[-1])


def test_a_train_that_stands_clear_of_a_turnout_looks_clear_and_one_far_out_is_not_drawn():
    district = library("valley")
    layout = Layout(district)
    normal, reverse = district.graph.facing[district.plan.turnouts["A1"]]
    [[points_at, *_]] = layout.train(train_on(normal.to, 500, 500))
    [line] = layout.train(train_on(reverse.to, 500, 500 - district.plan.clearance_m))
    assert level(line) < points_at[1] - 30
    assert layout.train(train_on(district.graph.exits["main-east"], 5000, 100)) == []
