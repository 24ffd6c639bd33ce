"""Works the library's junction from the panel, however the district was started."""

from playwright.sync_api import expect


def code(page, plant, kind, name, position):
    page.locator(f'label:has([aria-label="{kind} {name} {position}"])').click()
    page.get_by_label(f"Code {plant} {name}", exact=True).click()


def shows(page, signal, aspect):
    title = page.locator(f'#diagram [data-part="signal {signal}"] > title')
    expect(title).to_have_text(f"signal {signal}: {aspect}")


def lamps(page, lever, *lit):
    jewels = page.locator(f'[data-plant="CP-1"] [data-lever="{lever}"] .lamp-jewel')
    for number, each in enumerate(lit):
        expect(jewels.nth(number)).to_have_attribute("data-lit", str(bool(each)).lower())


def work_the_diamond(running, page):
    """A train is lined on to the branch, which holds the track that it crosses."""
    page.goto(running.panel)
    running.do("wait until relay 1LR up, 3LR up, 2LFS up, 4LFS up, 6LFS up within 10min")
    code(page, "CP-1", "switch", "3", "reverse")
    lamps(page, "3", 0, 1)
    code(page, "CP-1", "signal", "4", "right")
    shows(page, "4R", "diverging-approach")
    shows(page, "105", "approach-diverging")
    lamps(page, "4", 0, 0, 1)
    code(page, "CP-1", "signal", "2", "right")
    expect(page.locator('[data-plant="CP-1"] .held')).to_contain_text("2 held")
    lamps(page, "2", 0, 1, 0)
    shows(page, "4R", "diverging-approach")
    code(page, "CP-1", "signal", "4", "normal")
    shows(page, "4R", "stop")
    running.do("wait until relay 3LR up within 1min")
    code(page, "CP-1", "signal", "2", "right")
    shows(page, "2R", "approach")
    code(page, "CP-1", "signal", "2", "normal")
    shows(page, "2R", "stop")
