"""The edit loop in a browser."""

import pytest
from playwright.sync_api import expect

from tests.support.edits import BREAK, HOLD_AT_STOP, edit, editable, own_copy, own_walker

pytestmark = pytest.mark.alone


def signal(page, name):
    return page.locator(f'#diagram [data-part="signal {name}"]')


def test_an_edit_is_offered_and_every_browser_gets_it(panels, page, new_page, tmp_path):
    url = editable(panels, folder := own_walker(tmp_path)).url
    for each in (pages := (page, new_page())):
        each.goto(url)
        expect(signal(each, 3)).to_have_attribute("data-reading", "clear")
    expect(page.locator("#reload")).to_be_hidden()
    edit(folder, *HOLD_AT_STOP)
    edit(folder, 'west = "6"', 'west = "8"', file="district.toml")
    expect(page.locator("#reload")).to_contain_text("district.toml and home-line.circuit have")
    page.press("#reload-now", "Enter")
    for each in pages:
        expect(each.locator("#reload")).to_contain_text("Reloaded district.toml and home-line")
        expect(signal(each, 8)).to_have_attribute("data-reading", "stop")
    expect(page.locator("#reload-dismiss")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#reload")).to_be_hidden()


def test_a_mistake_is_shown_until_it_is_mended(panels, page, tmp_path):
    page.goto(editable(panels, folder := own_walker(tmp_path)).url)
    edit(folder, *BREAK)
    expect(page.locator("#reload pre")).to_contain_text("home-line.circuit:8:23: no relay NOSUCH")
    expect(page.locator("#reload-now")).to_be_hidden()
    expect(signal(page, 3)).to_have_attribute("data-reading", "clear")
    page.click("#reload-dismiss")
    expect(page.locator("#reload")).to_be_hidden()
    edit(folder, "# Home relay", "# The home relay")
    expect(page.locator("#reload")).to_be_visible()
    edit(folder, "# The home relay", "# Home relay")
    edit(folder, *reversed(BREAK))
    expect(page.locator("#reload")).to_be_hidden()


def test_a_stale_design_says_how_to_design_again(panels, page, tmp_path):
    page.goto(editable(panels, folder := own_copy(tmp_path, "oval")).url)
    edit(folder, "6 m", "7 m", file="district.toml")
    expect(page.locator("#reload pre")).to_contain_text(
        f"still in use; run: wayside design {folder}"
    )


def test_a_live_panel_comes_back_with_the_new_circuits(processes, page, tmp_path):
    page.goto(processes.up(folder := own_walker(tmp_path), "--no-traffic").panel)
    expect(signal(page, 3)).to_have_attribute("data-reading", "clear")
    edit(folder, *HOLD_AT_STOP)
    edit(folder, "# Home relay of", "# My own relay of")
    page.click("#reload-now")
    expect(page.locator("#reload")).to_contain_text("Reloaded home-line.circuit.")
    expect(signal(page, 3)).to_have_attribute("data-reading", "stop")
    page.click('[data-tab="circuits"]')
    expect(page.locator("#figures")).to_contain_text("My own relay of")
