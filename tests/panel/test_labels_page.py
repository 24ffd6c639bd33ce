import re

import pytest
from playwright.sync_api import expect

from tests.support.drawn_plans import AWKWARD, TWO_ROWS, designed_folder, free_text

pytestmark = pytest.mark.alone


def test_labels_are_shown_as_text_and_names_can_still_be_found(processes, page, tmp_path):
    folder = designed_folder(tmp_path / "own", TWO_ROWS)
    labels = AWKWARD | {"location CP-Mill-W": "<i>Mill</i> West"}
    (folder / "district.toml").write_text(TWO_ROWS + free_text(labels))
    page.goto(processes.up(folder, "--no-traffic").panel)
    signal = page.locator('#diagram [data-part="signal Home"]')
    expect(signal.locator("> title")).to_have_text("signal Home (Home (down)): stop")
    plant = page.locator('[data-plant="CP-Mill-W"]')
    expect(plant.locator("h3")).to_have_text("<i>Mill</i> West")
    expect(plant.locator(".number").first).to_have_text("O'Hare\u2026xt>]]>")
    expect(plant.locator(".clears", has_text="Home")).to_have_text("R: Home (down)")
    assert plant.bounding_box()["width"] < 500

    lever = plant.locator('.lever[title*="signal Home (Home (down))"]')
    lever.hover()
    expect(signal).to_have_class(re.compile("worked"))
    signal.locator(".head > circle").first.click()
    expect(lever).to_have_class(re.compile("picked"))

    for typed in (labels["track WT"], "wt"):
        page.fill("#find", typed)
        page.press("#find", "Enter")
        expect(page.locator("#chosen")).to_contain_text(f"track WT ({labels['track WT']}) at")
        page.locator('#diagram .location[data-at="CP-Mill-W"]').click()
        expect(page.locator("#chosen")).to_have_text("Location CP-Mill-W (<i>Mill</i> West)")
    page.locator("#why button", has_text=re.compile(r"^line \S+ from")).first.click()
    expect(page.locator("#choices button", has_text="Intermittent")).to_be_visible()

    page.click('[data-tab="trains"]')
    page.select_option('[name="goal"]', label="East (To <Chicago>)")
    assert page.input_value('[name="goal"]') == "East"
    assert page.locator("img, i, h2 b").count() == 0 and page.title() == "rows"
