"""Diagrams that are drawn from a plan's coordinates, with its labels and captions."""

from dataclasses import replace
from itertools import pairwise
from math import dist
from random import Random
from xml.etree.ElementTree import fromstring

import pytest

from tests.drawing.shapes import train_on
from tests.drawing.test_track_diagram import flaws, points
from tests.support.bare_plans import tangled_plan
from tests.support.drawn_plans import AWKWARD, TWO_ROWS, designed_folder, free_text
from tests.support.plans import written
from tests.support.processes import wayside
from wayside.district.bare import load_undesigned
from wayside.district.load import load_bundle, load_district
from wayside.district.model import Caption
from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.track.geometry import Rect, length
from wayside.track.plan import DrawnPoint


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    return load_district(str(designed_folder(tmp_path_factory.mktemp("rows"), TWO_ROWS)))


@pytest.fixture
def bare(tmp_path):
    def load(text):
        (tmp_path / "district.toml").write_text(text, encoding="utf-8")
        return load_undesigned(str(tmp_path))

    return load


class Drawn:
    def __init__(self, district):
        self.layout = Layout(district)
        [self.rows] = self.layout.groups
        self.root = track_diagram(district, self.layout)
        self.texts = [each.text for each in self.root.iter("text")]
        self.masts = {m.site.signals[m.way][0]: m for m in self.rows.lettering.masts}

    def at(self, across, down):
        return self.rows.at(self.rows.figure.frame.at(across, down))

    def rails(self):
        paths = (each for each in self.root.iter("path") if "rail" in each.get("class"))
        return [points(path) for path in paths]


def test_a_design_keeps_every_coordinate_and_jump(designed, bare):
    for name, road in bare(TWO_ROWS).plan.roads.items():
        kept = designed.plan.roads[name]
        assert kept.jumps == road.jumps
        assert [p[1:] for p in kept.drawn] == [p[1:] for p in road.drawn]
        assert [p.x for p in kept.drawn] == pytest.approx([p.x for p in road.drawn], abs=0.02)


def test_tracks_that_do_not_join_keep_their_places(designed):
    drawn = Drawn(designed)
    ends = [point for rail in drawn.rails() for point in (rail[0], rail[-1])]
    for place in ((100, 200), (300, 200), (0, 0), (600, 120)):
        assert min(dist(drawn.at(*place), end) for end in ends) < 0.2
    assert flaws(drawn.root) == []


def test_a_jump_is_not_drawn_and_its_ends_have_one_letter(designed):
    drawn = Drawn(designed)
    rises = [abs(a[1] - b[1]) for rail in drawn.rails() for a, b in pairwise(rail)]
    assert max(rises) < drawn.at(0, 11)[1] - drawn.at(0, 0)[1]
    circles = [(float(c.get("cx")), float(c.get("cy"))) for c in drawn.root.findall("circle")]
    assert len(circles) == drawn.texts.count("a") == 2
    assert dist(circles[0], drawn.at(600, 0)) < 40 and dist(circles[1], drawn.at(0, 120)) < 40


@pytest.mark.parametrize(
    "track",
    [
        "(0, 0), A 1 km, (300, 0), (0, 90, jump), B 1 km, (300, 90)",
        "(0, 0), A 1 km, (100, 0), B 1 km, (200, 0, jump), C 1 km, (300, 0)",
        "(0, 0), A 1 km, (300, 0), B 1 km, (9, 9, jump), C 1 km, (0, 90, jump), D 1 km, (300, 90)",
        "loop: (0, 0, jump), A 1 km, (150, 0), B 1 km, (300, 0), C 1 km",
        "loop: (0, 0), A 1 km, (150, 0), B 1 km, (300, 0), C 1 km, (0, 0, jump)",
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_train_is_on_the_drawn_track_all_the_way_over_a_jump(track, way):
    district = load_bundle({"district.toml": f'[track]\nMain = "{track}"'})
    drawn = Drawn(district)
    assert len(drawn.root.findall("circle")) == 2 and flaws(drawn.root) == []
    edges = [edge for edge in district.graph.edges_of["Main"] if not edge.exit]
    rails = [Rect.around(rail, 11) for rail in drawn.rails()]
    counts = set()
    for head_m in range(210, int(district.plan.roads["Main"].east), 50):
        lines = drawn.layout.train(train_on(edges[::way][0].legs[way], head_m, 200))
        counts.add(len(lines))
        assert 0 < sum(map(length, lines)) < 250
        assert all(any(r.nearest(p) == p for r in rails) for line in lines for p in line)
    assert counts == {1, 2} or "loop" in track


def test_signals_are_on_the_side_that_the_plan_says(bare):
    right, left = (Drawn(bare(key + TWO_ROWS)) for key in ("", 'signal-side = "left"\n'))
    assert right.masts["Home"].foot[1] > 10 and left.masts["Home"].foot[1] < -10
    assert right.masts["Home"].direction == left.masts["Home"].direction == (1, 0)


def test_a_mast_with_no_room_goes_on_the_other_side_with_a_pointer(bare):
    text = TWO_ROWS.replace("(200, 10), Siding 3 m, (400, 10)", "(200, 6), Siding 3 m, (400, 6)")
    drawn = Drawn(bare(text.replace("Town 3 m", "Town 1 m, signal Mid east, Town 2 m")))
    assert drawn.masts["Mid"].foot[1] < 0
    [pointer] = drawn.root.findall("*[@class='pointer']")
    assert dist(points(pointer)[1], drawn.at(800 / 3, 0)) < 0.2
    assert flaws(drawn.root) == []


def test_many_locations_stand_by_their_track_and_have_no_wires(designed):
    drawn = Drawn(designed)
    assert len(designed.lines) > 8 and not drawn.root.findall("*[@class='wire']")
    boxes = drawn.rows.lettering.boxes
    assert set(boxes) == set(designed.locations)
    box, text = boxes["CP-Mill-W"]
    assert text == "CP-Mill-W"
    assert dist(drawn.rows.at(box.middle), drawn.at(170, 0)) < 150


def test_a_caption_is_at_its_place_and_stands_for_a_label_that_it_repeats(designed):
    captions = Caption("River", 300, 70), Caption("mill town", 300, -15), Caption("Far", 9e8, 0)
    labels = {"track Town": "Mill Town", "track ET": "Mill Town"}
    drawn = Drawn(replace(designed, captions=captions, labels=labels))
    [river] = (each for each in drawn.rows.lettering.texts if each.text == "River")
    assert drawn.rows.at(river.at) == pytest.approx(drawn.at(300, 70))
    assert drawn.root.find(".//*[@data-part='track Town']/text") is None
    assert drawn.root.findtext(".//*[@data-part='track ET']/text") == "Mill Town"
    assert "Far" in drawn.texts and drawn.layout.width < 2500


def test_a_track_circuit_is_not_named_from_beyond_another_track():
    tracks = (
        f'{name} = "(0, {down}), {name}T 1 km, (1400, {down})"'
        for name, down in (("A", 0), ("B", 9), ("C", 18))
    )
    drawn = Drawn(load_bundle({"district.toml": "\n".join(["[track]", *tracks])}))
    assert drawn.texts == ["AT", "CT", "field"]


def test_a_loop_that_closes_at_a_corner_does_not_bridge_itself():
    for across in range(10, 30):
        track = f"loop: (50, 76), A 1 km, (970, 76), B 1 km, ({across}, 111), C 1 km, (50, 76)"
        district = load_bundle({"district.toml": f'[track]\nMain = "{track}"'})
        assert Drawn(district).rows.figure.bridges == [], across


def scattered(seed):
    """A tangled plan whose coordinates are anywhere, some in one spot and some jumped to."""
    random, district = Random(seed), written(tangled_plan(seed))
    for road in district.plan.roads.values():
        xs = sorted(
            random.choice([road.west, road.east, random.uniform(road.west, road.east)])
            for _ in range(random.randint(1, 4))
        )
        road.drawn = [
            DrawnPoint(x, random.randrange(5) * 100, random.randrange(3) * 50) for x in xs
        ]
        road.jumps = frozenset(index for index in range(len(xs)) if random.random() < 0.2)
    return district


@pytest.mark.parametrize("seed", range(4))
def test_any_coordinates_give_a_legible_picture_on_which_a_train_can_be_drawn(seed):
    district = scattered(seed)
    drawn = Drawn(district)
    assert flaws(drawn.root) == []
    legs = (leg for leg in district.graph.legs if not leg.edge.exit)
    trains = (drawn.layout.train(train_on(leg, leg.length_m, leg.length_m)) for leg in legs)
    sheet = Rect(0, 0, drawn.layout.width, drawn.layout.height)
    assert all(sheet.nearest(p) == p for lines in trains for line in lines for p in line)


def test_captions_at_one_place_are_moved_apart(designed):
    drawn = Drawn(replace(designed, captions=tuple(Caption(f"c{n}", 300, 0) for n in range(40))))
    assert {f"c{n}" for n in range(40)} <= set(drawn.texts) and flaws(drawn.root) == []


@pytest.mark.parametrize("coordinates", [True, False])
def test_labels_stay_text_and_the_name_is_in_the_title(bare, coordinates):
    district = bare(TWO_ROWS + free_text(AWKWARD))
    for road in () if coordinates else district.plan.roads.values():
        road.drawn.clear()
    root = track_diagram(district, Layout(district))
    assert flaws(root) == []
    read = fromstring(svg.markup(root))
    tags = {each.tag.partition("}")[2] for each in read.iter()}
    assert tags == {"svg", "g", "title", "path", "polyline", "circle", "text"}
    texts = [each.text for each in read.iterfind(".//{*}text")]
    assert {"Home (down)", "To <Chicago>", "a b [2Jc d", AWKWARD["track ET"]} <= set(texts)
    assert "Very long Very l\u2026g Very long end" in texts and "Town" not in texts
    title = read.findtext(".//*[@data-part='switch Mill-W']/{*}title")
    assert title == f"switch Mill-W ({AWKWARD['switch Mill-W']})"


def test_a_plan_is_drawn_before_it_is_designed_and_its_mistakes_are_still_refused(tmp_path):
    file, picture = tmp_path / "district.toml", tmp_path / "plan.svg"
    file.write_text(TWO_ROWS)
    assert "has not been designed; run: wayside design" in wayside("draw", tmp_path, "-o", picture)
    signal = fromstring(picture.read_bytes()).find(".//*[@data-part='signal Home']")
    assert signal.get("data-reading") == "dark" and len(signal.findall("{*}circle")) == 2
    file.write_text(TWO_ROWS.replace("to Mill-E", "to Mill-X"))
    assert "no switch Mill-X" in wayside("draw", tmp_path, code=2)
