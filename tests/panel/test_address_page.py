import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.alone


def test_a_reload_keeps_the_view(processes, page):
    page.goto(processes.up("apb-walker", "--no-traffic").panel)
    page.locator('#diagram [data-part="signal 3"] circle').first.click(force=True)
    page.get_by_role("tab", name="Faults").click()
    page.locator("#dock-size").click()
    page.reload()
    expect(page.locator("#chosen")).to_contain_text("signal 3")
    expect(page.get_by_role("tab", name="Faults")).to_have_attribute("aria-selected", "true")
    expect(page.locator("#dock")).to_have_attribute("data-size", "large")
