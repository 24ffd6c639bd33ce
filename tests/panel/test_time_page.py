import pytest
from playwright.sync_api import expect

from wayside_office.panel.guard import view_token


def part(page, name):
    return page.locator(f'#diagram [data-part="{name}"]').first


def say(page, statement):
    page.get_by_label("Statement").fill(statement)
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text(f"{statement}: done")
    page.get_by_label("Statement").blur()


def test_a_statement_works_the_virtual_railroad(virtual):
    page = virtual("apb-walker")
    expect(part(page, "signal 3")).not_to_have_attribute("data-reading", "stop")
    say(page, "occupy 3T")
    expect(part(page, "signal 3")).to_have_attribute("data-reading", "stop")


def reads(page, name, reading):
    expect(part(page, name)).to_have_attribute("data-reading", reading)


def paused(virtual):
    page = virtual("apb-walker")
    page.keyboard.press("Space")
    expect(page.locator("#clock")).to_contain_text("paused")
    return page


def test_the_circuit_plan_follows_each_step(virtual):
    page = paused(virtual)
    say(page, "occupy 3T")
    reads(page, "signal 3", "clear")
    page.keyboard.press(".")
    expect(page.locator("#time-line")).to_have_text("Relay 3TR at C dropped.")
    coil = '#figures [data-part="relay 3TR"][data-state~="down"]'
    expect(page.locator(coil).first).to_be_visible()
    page.get_by_role("button", name="Next event").click()
    expect(page.locator("#time-line")).to_contain_text("Signal")
    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_contain_text("paused")
    reads(page, "signal 3", "stop")


def test_the_scrubber_rewinds_and_what_was_done_is_saved(virtual):
    page = paused(virtual)
    for statement in ("wait 5s", "occupy 3T", "wait 5s"):
        say(page, statement)
    reads(page, "signal 3", "stop")
    page.get_by_label("Railroad time").press("Home")
    reads(page, "signal 3", "clear")
    expect(page.locator("#time-earlier")).to_contain_text("Rewound")
    page.get_by_role("button", name="Back to now").click()
    reads(page, "signal 3", "stop")
    expect(page.locator("#time-earlier")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_role("link", name="Save as scenario").click()
    text = download.value.path().read_text()
    assert "s occupy 3T\n" in text and "\nexpect signal 3 stop\n" in text


def test_the_page_answers_at_the_fastest_speed(virtual):
    page = virtual("oval", traffic=True, speed=1)
    expect(page.locator("#diagram .train").first).to_be_attached()
    page.get_by_label("Speed", exact=True).select_option("Fastest")
    expect(page.locator("#clock")).not_to_contain_text("0:00:")
    page.get_by_role("button", name="Pause").first.click()
    expect(page.locator("#clock")).to_contain_text("paused")


def test_a_view_only_browser_cannot_work_the_clock(panels, page):
    token = "t" * 16
    panel = panels.start("apb-walker", token=token)
    page.goto(f"{panel.url}?token={view_token(token)}")
    expect(page.locator("#time-pause")).to_be_disabled()
    for order in ({"type": "time", "press": "pause"}, {"type": "do", "statement": "occupy 3T"}):
        page.evaluate("document.getElementById('outcome').textContent = ''")
        page.evaluate("async (order) => (await import('./static/hub.js')).send(order)", order)
        expect(page.locator("#outcome")).to_contain_text("view only")
    assert not panel.panel.railroad.clock.paused


@pytest.mark.alone
def test_one_browser_looks_back_over_a_live_district(processes, new_page):
    running = processes.up("apb-walker", "--no-traffic", "--speed", 2)
    page, other = new_page(), new_page()
    for each in (page, other):
        each.goto(running.panel)
        reads(each, "signal 3", "clear")
    page.keyboard.press("Space")
    expect(page.locator("#time-earlier")).to_contain_text("Not now")
    then = page.get_by_label("Railroad time").input_value()
    say(other, "occupy 3T")
    reads(other, "signal 3", "stop")
    reads(page, "signal 3", "clear")
    page.get_by_role("button", name="Back to now").click()
    reads(page, "signal 3", "stop")

    page.get_by_label("Railroad time").fill(then)
    reads(page, "signal 3", "clear")
    page.get_by_label("Statement").fill("why relay 3TR")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("is up")
    page.evaluate("async () => (await import('./static/hub.js')).choose('C', 'relay 3TR')")
    expect(page.locator("#inspector")).to_contain_text("is up")
    coil = '#figures [data-part="relay 3TR"][data-state~="up"]'
    expect(page.locator(coil).first).to_be_visible()
    expect(other.locator("#time-earlier")).to_be_hidden()
    page.get_by_role("button", name="Next event").click()
    reads(page, "track 3T", "shunted")


def test_space_pauses_after_the_tour_is_refused_by_a_click(virtual):
    page = virtual("apb-walker")
    page.get_by_role("button", name="No thanks").click()
    page.keyboard.press("Space")
    expect(page.locator("#clock")).to_contain_text("paused")
    expect(page.locator("#tour")).to_be_hidden()
