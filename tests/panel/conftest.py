from contextlib import ExitStack
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import tool
from tests.support.virtual_panel import VirtualPanels

expect.set_options(timeout=60_000)


_running = ExitStack()


@cache
def _chromium():
    playwright = _running.enter_context(sync_playwright())
    return _running.enter_context(playwright.chromium.launch(executable_path=tool("chromium")))


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(nextitem):
    """One Chromium serves all the tests that follow one another. It cannot be kept beyond them,
    because Playwright runs an event loop in this thread, and other tests run their own."""
    if "browser" not in getattr(nextitem, "fixturenames", ()):
        _running.close()
        _chromium.cache_clear()


@pytest.fixture
def browser():
    return _chromium()


@pytest.fixture
def new_page(browser):
    """Opens a page in a browser context of its own. It takes the options of a context."""
    contexts, errors = [], []

    def open_page(**options):
        contexts.append(
            browser.new_context(**{"viewport": {"width": 1440, "height": 860}} | options)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", errors.append)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def panels():
    started = VirtualPanels()
    yield started
    started.end_all()


@pytest.fixture
def virtual(panels, page):
    """Gives `page`, showing a district that runs in virtual time in the test's own process."""

    def show(district, fragment="", **options):
        page.goto(panels.start(district, **options).url + fragment)
        expect(page.locator("#clock")).not_to_be_empty()
        return page

    return show
