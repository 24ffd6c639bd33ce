from playwright.sync_api import expect


def part(page, name):
    return page.locator(f'#diagram [data-part="{name}"]')


def test_the_page_shows_track_aspects_and_trains_live(processes, page):
    running = processes.up("apb-walker", "--no-traffic")
    page.goto(running.panel)
    expect(part(page, "signal 6")).to_have_attribute("data-reading", "clear")
    running.do("train T1 start east in 1T", "train T1 stop")
    expect(part(page, "signal 6")).to_have_attribute("data-reading", "stop")
    expect(part(page, "track 1T")).to_have_attribute("data-reading", "shunted")
    expect(page.locator('#diagram [data-train="T1"]')).to_be_visible()
    running.process.terminate()
    expect(page.locator("#alarm")).to_contain_text("No word from the office")
