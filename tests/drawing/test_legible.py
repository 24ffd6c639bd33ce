"""Measures every library drawing, and every shape of plan, in a real browser."""

import re

import pytest
from playwright.sync_api import sync_playwright

from tests.drawing.shapes import NAMES, shape, with_signals
from tests.support.drawn_plans import AWKWARD, TWO_ROWS, designed_folder, free_text
from tests.support.processes import tool
from tests.support.virtual import library
from wayside.district.load import load_district
from wayside.district.sources import library_districts
from wayside.drawing import svg
from wayside.drawing.circuit_plan import WIDTH, CircuitPlan
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.sheets import plan_sheet
from wayside.drawing.track.sizes import SCREEN

FLAWS = """() => [...document.querySelectorAll("svg")].flatMap((root) => {
  const frame = root.viewBox.baseVal, flaws = [], name = root.parentNode.title;
  const boxes = (selector) => [...root.querySelectorAll(selector)].map((element) => {
    const { x, y, width, height } = element.getBBox(), { e, f } = element.getCTM();
    const what = element.textContent || element.outerHTML;
    return { what, left: x + e, top: y + f, right: x + e + width, bottom: y + f + height };
  }).filter((box) => box.right > box.left || box.bottom > box.top);
  for (const box of boxes("text, path, circle, rect")) {
    if (box.left < 0 || box.top < 0 || box.right > frame.width || box.bottom > frame.height)
      flaws.push(`${name}: ${box.what} is cut off`);
  }
  const solid = boxes("text:not(.signal *, .marker *), .signal circle, .marker rect");
  solid.forEach((a, index) => solid.slice(0, index).forEach((b) => {
    const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
    const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
    if (across > 0.5 && down > 0.5) flaws.push(`${name}: ${a.what} overlaps ${b.what}`);
  }));
  return flaws;
})"""


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))
        yield browser.new_page()
        browser.close()


def flaws(page, drawings):
    """`drawings` gives the name of each piece of markup."""
    body = "".join(f'<div title="{name}">{markup}</div>' for markup, name in drawings.items())
    page.set_content(f"<style>{svg.STYLE.read_text()}</style>{body}")
    return page.evaluate(FLAWS)


def at_its_fullest(figure):
    """With every word that a state can bring out, and without what tells equal figures apart."""
    markup = re.sub(r' data-(id|at)="[^"]*"', "", svg.markup(figure))
    markup = re.sub(r'(fuse"[^>]*)"unknown"', r'\1"short"', markup)
    return markup.replace('"unknown"', '"plus up stuck faulty bridged"')


def test_no_track_diagram_overlaps_or_is_cut_off(page):
    drawings = {}
    shapes = [with_signals(shape(name)) for name in NAMES]
    for district in [*map(library, library_districts()), *shapes]:
        layout, name = Layout(district), district.name
        # The library's junction has over thirty line wires, one under another.
        most = 1.5 if district is library("junction") else 1.05
        assert layout.width <= SCREEN[0] * most and layout.height <= SCREEN[1] * most, name
        drawings[svg.markup(svg.sized(track_diagram(district, layout)))] = name
    assert flaws(page, drawings) == []


def test_labels_in_any_script_overlap_nothing(page, tmp_path):
    captions = [(text, (300, 5)) for text in AWKWARD.values()]
    folder = designed_folder(tmp_path, TWO_ROWS + free_text(AWKWARD, captions))
    district = load_district(str(folder))
    markup = svg.markup(svg.sized(track_diagram(district, Layout(district))))
    assert flaws(page, {markup: "labels"}) == []


def test_no_circuit_plan_overlaps_or_is_cut_off(page):
    drawings = {}
    for name in library_districts():
        # Designed locations are all made of the same typicals, so two stand for the rest.
        designed = "signalled.toml" in library(name).files
        for location in (
            ("CP-1", "Signal-101") * (name == "junction") if designed else library(name).locations
        ):
            for figure in CircuitPlan(library(name), location).figures:
                assert int(figure.get("width")) <= WIDTH
                drawings[at_its_fullest(figure)] = f"{name} {location}"
    assert flaws(page, drawings) == []


def test_a_folded_circuit_and_a_whole_sheet_are_legible(page, plan_of):
    chain = " - ".join(["1TR", "/2TR", "switch 5 normal"] * 6)
    plan = plan_of(f"relay A\nB - {chain} - [ {chain} | 3TR - [ {chain} | 1TR ] ] - (A) - N")
    sheet = plan_sheet(library("valley"), "Dale-E", {})
    assert flaws(page, {at_its_fullest(plan.figures[0]): "folded", sheet: "sheet"}) == []


def test_the_measurement_finds_flaws(page):
    root = svg.sheet("plan")
    for text, at in (("one", (30, 20)), ("two", (35, 24)), ("three", (95, 20))):
        svg.label(root, text, at)
    markup = svg.markup(svg.sized(svg.finish(root, 100, 40)))
    assert flaws(page, {markup: "x"}) == ["x: three is cut off", "x: two overlaps one"]
