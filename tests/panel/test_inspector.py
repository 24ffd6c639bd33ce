import re

import pytest
from playwright.sync_api import expect

SIGNAL_6 = "#at=B&part=signal+6"


@pytest.fixture
def walker(panels):
    panel = panels.start("apb-walker")
    panel.do("occupy 1T")
    return panel


@pytest.mark.parametrize("size", [(1440, 900), (1024, 768), (390, 844)])
def test_the_sentence_is_in_sight_above_the_buttons(walker, new_page, size):
    page = new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
    page.goto(walker.url + SIGNAL_6)
    sentence = page.locator("#sentence")
    expect(sentence).to_have_text("Signal 6 is at stop because track 1T is shunted by hand.")
    expect(sentence).to_be_in_viewport(ratio=1)
    assert sentence.bounding_box()["y"] < page.locator("#choices").bounding_box()["y"]


def test_the_path_is_lit_on_the_diagram_until_its_cause_has_gone(walker, page):
    page.goto(walker.url + SIGNAL_6)
    expect(page.locator("#diagram .cause")).to_have_attribute("data-part", "track 1T")
    lit = page.locator("#diagram .on-path").evaluate_all(
        "all => all.map(({dataset: d}) => d.part === 'location' ? d.at : d.part)"
    )
    lines = {"line 6HD", "line 4HD", "line 2HD"}
    assert set(lit) == {"signal 6", "track 1T", *lines, *"ABCD"}
    walker.do("vacate 1T")
    expect(page.locator("#sentence")).to_contain_text("shows clear")
    expect(page.locator("#diagram .on-path")).to_have_count(0)


def test_the_time_that_a_switch_is_locked_for_runs_down(virtual):
    page = virtual("oval", "#at=CP-1&part=switch+1", speed=1)
    sentence = page.locator("#sentence")
    expect(sentence).to_have_text(re.compile(r"^Switch 1 is time locked for .* s more\.$"))
    expect(sentence).not_to_have_text(sentence.text_content())


def test_plain_names_on_hover_on_focus_and_under_the_heading(walker, page):
    page.goto(walker.url + SIGNAL_6)
    tip, relay = page.get_by_role("tooltip"), page.locator('#why [data-part="relay 4HR"]')
    page.locator('#diagram [data-part="track 3T"] text').hover()
    expect(tip).to_have_text("3T: track circuit, with its relay at C")
    page.locator('#why [data-part="relay 6HR"]').click()
    page.get_by_role("tab", name="Circuits").click()
    page.locator('#figures [data-part="relay 6HR"] text').first.hover()
    expect(tip).to_have_text("6HR: home relay of signal 6")
    page.mouse.move(2, 2)
    expect(tip).to_be_hidden()
    page.locator('#why [data-part="line 6HD"]').last.focus()
    page.keyboard.press("Tab")
    expect(relay).to_be_focused()
    expect(tip).to_contain_text("4HR: home relay of signal 4")
    page.keyboard.press("Enter")
    expect(page.locator("#plain-name")).to_have_text("4HR: home relay of signal 4")
