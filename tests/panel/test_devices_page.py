import pytest
from playwright.sync_api import expect

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
MISFITS = """() => [...document.querySelectorAll("button, select, input:not([type])")]
    .filter((control) => control.offsetParent)
    .filter((control) => Math.min(control.offsetWidth, control.offsetHeight) < 44)
    .map((control) => control.id || control.textContent)
    .concat(document.documentElement.scrollWidth > 390 ? ["too wide"] : [])
    .concat(document.documentElement.scrollHeight > 844 ? ["too tall"] : [])"""


@pytest.fixture
def phone(panels, new_page):
    page = new_page(**PHONE)
    page.goto(panels.start("apb-walker").url)
    expect(page.locator("#story h2")).to_be_visible()
    return page


def head(page, name):
    """Its middle and its width on the screen."""
    box = page.locator(f'#diagram [data-part="signal {name}"] > circle').bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]


def test_a_pinch_enlarges_the_diagram_about_the_fingers(phone):
    x, y, width = head(phone, 3)
    touch = phone.context.new_cdp_session(phone)
    for kind, apart in (("touchStart", 30), ("touchMove", 45), ("touchMove", 60)):
        points = [{"id": n, "x": x + side * apart, "y": y} for n, side in enumerate((-1, 1))]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert head(phone, 3) == pytest.approx((x, y, 2 * width), abs=3)
    assert "part=" not in phone.url


def test_a_tap_beside_a_signal_chooses_it_and_the_answer_can_be_put_away(phone):
    x, y, width = head(phone, 2)
    phone.touchscreen.tap(x, y - width / 2 - 18)
    expect(phone.locator("#chosen")).to_contain_text("signal 2")
    expect(phone.locator("#chosen")).to_be_in_viewport()
    phone.get_by_label("Put this answer away").tap()
    expect(phone.locator("#inspector")).to_be_hidden()


def test_every_tab_fits_a_phone_and_its_controls_fit_a_finger(phone):
    phone.get_by_role("button", name="Menu").tap()
    for tab in phone.get_by_role("tab").all():
        tab.tap()
        assert (tab.inner_text(), phone.evaluate(MISFITS)) == (tab.inner_text(), [])


def test_the_keyboard_reaches_every_thing_on_the_diagram(virtual):
    page = virtual("callon-walker")
    page.locator("#diagram").press("Enter")
    reached = set()
    for key in (["ArrowRight"] * 2 + ["ArrowDown"]) * 4:
        reached.add(page.evaluate("document.activeElement.dataset.part"))
        page.keyboard.press(key)
    assert reached == {"signal 1", "signal 1A", "track 4T", "track 1T", "switch 5", "location"}
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#chosen")).to_contain_text("switch 5")
    page.keyboard.press("Escape")
    expect(page.locator("#diagram")).to_be_focused()
    page.get_by_role("tab", name="Trains").press("ArrowRight")
    expect(page.locator("#faults")).to_be_visible()


def test_the_focus_stays_when_its_button_is_redrawn_or_removed(panels, page):
    panel = panels.start("apb-walker")
    page.goto(panel.url + "#tab=faults&at=A&part=track+1T")
    shunt = page.get_by_role("button", name="Shunt", exact=True)
    shunt.focus()
    before = shunt.element_handle()
    page.locator('#diagram [data-part="track 1T"]').dispatch_event("click")
    page.wait_for_function("button => !button.isConnected", arg=before)
    expect(shunt).to_be_focused()

    panel.do("fault relay 3HR down")
    page.get_by_role("button", name="Heal", exact=True).press("Enter")
    expect(page.locator("#fault-rows")).to_be_focused()


def test_a_visitors_header_keeps_to_one_line_in_a_pause(panels, new_page):
    panel = panels.start("oval")
    panel.request("api/time", {"press": "pause"})
    page = new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
    page.goto(panel.url)
    expect(page.locator("#clock")).to_contain_text("paused")
    page.locator("#view-only").evaluate("badge => { badge.hidden = false; }")
    assert page.locator("header").bounding_box()["height"] < 60
