import re

import pytest
from playwright.sync_api import expect


@pytest.fixture
def oval(panels, page):
    """Its starting time has run."""
    panel = panels.start("oval")
    panel.do("wait until relay 1LR up, 3LR up, 2LFS up, 4LFS up, 6RFS up, 8RFS up within 5min")
    page.goto(panel.url)
    expect(page.locator(".model")).to_have_count(2)
    return panel


def on_model(page, part):
    return page.locator(f'#machine [data-part="{part}"]')


def click_signal(page, name):
    page.locator(f'#diagram [data-part="signal {name}"] .head > circle').first.click()


def notice(page, lever):
    return page.locator(f'[data-lever="{lever}"] .notice')


def test_the_model_shows_occupancy_a_lined_route_traffic_and_running_time(oval, page):
    oval.do("occupy 2RAT")
    expect(on_model(page, "track 2RAT")).to_have_attribute("data-reading", "shunted")
    oval.do("code 2 right")
    for drawing in ("#machine", "#diagram"):
        expect(page.locator(f"{drawing} .route.lined")).to_have_attribute("data-from", "2R")
    expect(on_model(page, "signal 2R")).to_have_attribute("data-shows", "lined")
    for mast, way in (("2L", "out"), ("6R", "in"), ("4L", "free")):
        expect(page.locator(f'[data-mast="{mast}"]')).to_have_attribute("data-traffic", way)
    expect(page.locator('[data-mast="2L"] .out')).to_be_visible()

    oval.do("code 2 normal")
    expect(notice(page, 2)).to_have_text(re.compile(r"running time [1-3]?\d\ss"))
    expect(page.locator("#machine .route.timing")).to_be_attached()
    expect(page.locator('[data-lever="2"] [data-lit="true"]')).to_have_count(0)
    expect(notice(page, 2)).to_have_text(re.compile(r"running time 1?\d\ss"))
    expect(notice(page, 2)).to_be_empty()
    expect(page.locator('[data-lever="2"] .red')).to_have_attribute("data-lit", "true")


def test_points_out_of_correspondence_and_a_silent_location(oval, page):
    oval.do("switch 1 reverse")
    expect(notice(page, 1)).to_have_text("out of correspondence")
    expect(on_model(page, "switch 1")).to_have_class(re.compile("disagrees"))
    oval.do("fault kill CP-1")
    for part in ("switch 1", "track 1T", "signal 2R"):
        expect(on_model(page, part)).to_have_attribute("data-reading", "unknown")
    expect(page.locator('[data-mast="6R"]')).to_have_attribute("data-traffic", "unknown")
    expect(notice(page, 1)).to_be_empty()
    # Lever 4 works one signal.
    expect(page.locator('[data-lever="4"] label')).to_have_text(["L", "N"])
    expect(page.locator('[data-lever="2"] label')).to_have_text(["L", "N", "R"])


def test_an_entrance_and_an_exit_line_a_route_and_a_held_one_says_so(oval, page):
    click_signal(page, "2R")
    expect(page.locator("#chosen")).to_contain_text("signal 2R")
    expect(page.locator(".exit-mark")).to_have_count(2)
    page.keyboard.press("Escape")
    expect(page.locator(".exit-mark")).to_have_count(0)

    click_signal(page, "2R")
    page.locator('.exit-mark[data-exit="8R"]').click()
    expect(page.locator("#lining-message")).to_have_text("2R to 8R is lined.")
    expect(on_model(page, "switch 1")).to_have_attribute("data-reading", "reverse")

    click_signal(page, "2R")
    expect(page.locator(".exit-signal")).to_have_count(2)
    click_signal(page, "6R")
    expect(page.locator("#lining-message")).to_contain_text(
        "2R to 6R was not lined. The field held"
    )


def test_a_route_is_lined_and_taken_away_by_keyboard(oval, page):
    page.keyboard.press("/")
    page.keyboard.type("signal 2R\n")
    page.get_by_role("button", name="To 6R").press("Enter")
    expect(page.locator("#lining-message")).to_have_text("2R to 6R is lined.")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#lining-message")).to_have_text("Signal 2R has been taken away.")
    expect(page.locator("#lining").get_by_role("button", name="Close")).to_be_focused()


def test_while_the_dispatcher_works_a_second_signal_is_explained_and_not_lined(virtual):
    page = virtual("oval", traffic=True, speed=1)
    for name in ("2R", "6R"):
        click_signal(page, name)
        expect(page.locator("#sentence")).to_contain_text(f"Signal {name} ")
        expect(page.get_by_role("button", name=f"Line a route from {name}")).to_be_visible()
    expect(page.locator(".exit-mark")).to_have_count(0)


def test_a_route_waits_in_a_pause_and_is_given_up_by_a_rewind(oval, page):
    page.keyboard.press("Space")
    expect(page.locator("#clock")).to_contain_text("paused")
    click_signal(page, "2R")
    page.locator('.exit-mark[data-exit="8R"]').click()
    expect(page.locator("#lining-paused")).to_be_visible()
    page.get_by_label("Railroad time").press("ArrowLeft")
    expect(page.locator("#lining")).to_be_hidden()

    page.get_by_role("button", name="Wires").click()
    click_signal(page, "2R")
    expect(page.locator("#lining.low")).to_be_visible()
    bar, sign = (page.locator(each).bounding_box() for each in ("#lining", "#time-earlier"))
    assert bar["y"] + bar["height"] <= sign["y"]


def test_on_a_tablet_the_dispatcher_is_warned_of_and_targets_fit_a_finger(panels, new_page):
    page = new_page(viewport={"width": 1024, "height": 768}, has_touch=True, is_mobile=True)
    page.goto(panels.start("oval", traffic=True, speed=1).url)
    on_model(page, "signal 2R").tap()
    page.get_by_role("button", name="Line a route from 2R").tap()
    expect(page.locator("#lining .caution")).to_be_visible()
    for target in page.locator('.exit-mark, #lining button, [data-plant="CP-1"] label').all():
        box = target.bounding_box()
        assert min(box["width"], box["height"]) >= 43.9
    page.get_by_role("button", name="Turn it off").tap()
    expect(page.locator("#lining .caution")).to_be_hidden()


def test_a_model_that_is_too_large_for_its_board_scrolls_to_the_chosen_part(panels, new_page):
    page = new_page(viewport={"width": 1024, "height": 480})
    page.goto(panels.start("double-track").url)
    board = page.locator(".model-board")
    expect(on_model(page, "signal 4R")).to_be_attached()
    assert board.evaluate("board => board.scrollHeight > board.clientHeight && !board.scrollTop")
    page.locator('#diagram [data-part="signal 4R"]').dispatch_event("click")
    assert board.evaluate("board => board.scrollTop") > 0


def test_a_semaphore_turns_as_its_arm_does_and_a_manned_plant_has_its_levers(virtual):
    page = virtual("callon-foreman", speed=1)
    expect(page.locator(".model")).to_be_visible()
    page.evaluate("""() => {
      const arm = document.querySelector('#diagram [data-part="arm 1A"]');
      window.turns = new Set();
      new MutationObserver(() => turns.add(arm.style.transform)).observe(arm, { attributes: true });
    }""")
    page.get_by_label("Statement").fill("switch 5 reverse")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("done")
    page.locator('label:has([aria-label="lever 1 reverse"])').click()
    page.wait_for_function("() => turns.has('rotate(-45deg)')")
    assert page.evaluate("turns.size") > 2
