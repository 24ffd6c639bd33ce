import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import tool

expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.set_default_timeout(60_000)
        errors = []
        page.on("pageerror", errors.append)
        yield page
        browser.close()
    assert errors == []
