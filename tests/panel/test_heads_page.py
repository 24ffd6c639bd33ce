import pytest
from playwright.sync_api import expect

from tests.support.flashing import flashing_district

pytestmark = pytest.mark.alone


def test_a_mast_shows_its_lamps_and_names_its_aspect(processes, page, tmp_path):
    (folder := tmp_path / "own").mkdir()
    for name, text in flashing_district().files.items():
        (folder / name).write_text(text)
    running = processes.up(folder, "--no-traffic")
    page.goto(running.panel)
    running.do("lever A reverse")
    signal = page.locator('#diagram [data-part="signal 2"]')
    expect(signal.locator("> title")).to_have_text("signal 2: advance-approach")
    expect(signal.locator('[data-part="lamp AY"] circle')).to_have_css("animation-name", "flash")
    expect(signal.locator('[data-part="lamp BR"] circle')).to_be_visible()
    expect(signal.locator('[data-part="lamp AR"] circle')).to_be_hidden()
    signal.locator(".head > circle").first.click()
    expect(page.locator("#chosen")).to_contain_text("signal 2")
