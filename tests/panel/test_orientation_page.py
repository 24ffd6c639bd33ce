from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_the_tour_is_offered_once_and_can_be_left_and_replayed(virtual):
    page = virtual("apb-walker")
    tour = page.locator("#tour")
    press(page, "No thanks")
    page.reload()
    expect(page.locator("#story")).to_be_visible()
    expect(tour).to_be_hidden()

    press(page, "Tour")
    expect(tour).to_contain_text("1 of 5")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#circuits")).to_be_visible()
    page.keyboard.press("Escape")
    expect(tour).to_be_hidden()
    expect(page.locator("#story")).to_be_visible()

    press(page, "Tour")
    for name in ["Go on"] * 4 + ["Finish"]:
        press(page, name)
    expect(page.locator("#tour-start")).to_be_focused()
    expect(page.locator(".toured")).to_have_count(0)


def test_the_legend_is_drawn_as_the_diagram_is(virtual):
    page = virtual("apb-walker", "#tab=legend")

    def picture(name):
        return page.locator("#legend dl > div", has=page.get_by_text(name, exact=True))

    signal = page.locator('#diagram [data-part="signal 1"][data-reading="clear"] > circle')
    green = signal.evaluate("circle => getComputedStyle(circle).fill")
    expect(picture("Clear.").locator(".signal > circle")).to_have_css("fill", green)
    expect(picture("Stop.").locator(".signal > circle")).not_to_have_css("fill", green)
    expect(picture("Absolute signal.").locator(".absolute")).to_be_attached()
    expect(picture("Permissive signal.").locator(".absolute")).to_have_count(0)
    expect(picture("Back contact.").locator(".tongue.back")).to_be_attached()
    expect(page.locator("#legend [data-part], #legend svg:not([viewBox])")).to_have_count(0)


def test_a_story_opens_a_scenario_whose_narration_is_beside_the_circuits(virtual):
    page = virtual("apb-walker")
    expect(page.locator("#story h2")).to_have_text("Walker's APB: a slow-release repeater")
    press(page, "apb-walker")
    press(page, "Watch the circuits")
    narration = page.locator("#narration")
    expect(narration).to_contain_text("tells a following train from an opposing one")
    step = narration.get_by_role("button", name="Step")
    step.press("Enter")
    expect(narration).to_contain_text("next occupy 1T")
    expect(step).to_be_enabled()
    page.keyboard.press("Enter")
    expect(narration).to_contain_text("Eastward: the opposing signals tumble down")
    expect(narration).to_contain_text("✓ held expect signal 1 stop, 2 stop")
    expect(page.locator("#figures svg").first).to_be_visible()


def test_a_users_story_stays_text(virtual, tmp_path):
    (tmp_path / "district.toml").write_text(
        "# The *club's* <img src=x> [line](javascript:alert(1))\n"
        'name = "d"\n[[road]]\ntypical = "walker"\n'
        'plan = [{ location = "A", east = "1" }, { track = "1T", length = "1 km" }]'
    )
    story = virtual(tmp_path).locator("#story")
    expect(story).to_contain_text("The club's <img src=x>")
    expect(story.locator("em")).to_have_text("club's")
    expect(story.locator("img, a")).to_have_count(0)


def test_a_wreck_has_a_banner_until_it_is_cleared_away(panels, page, tmp_path):
    (tmp_path / "district.toml").write_text(
        'name = "d"\nsighting = "300 ft"\n[[road]]\nplan = [{ location = "L", east = "1" }, { track = "1T", length = "9000 ft" }]\n'
        '[location.L]\ncircuit = "blind"'
    )
    (tmp_path / "blind.circuit").write_text("lamp G green\nsignal 1 clear G\nB - (lamp G) - N")
    panel = panels.start(tmp_path, speed=100)
    page.goto(panel.url)
    for statement in (
        "train A start east in 1T",
        "train A stop",
        "train B start east as passenger",
    ):
        panel.do(statement)
    banner = page.locator("#wreck")
    expect(banner).to_contain_text(
        "Collision: train B ran into train A. Trains A and B are wrecked"
    )
    press(page, "Clear away B")
    expect(banner.locator("b")).to_have_text("Train A is wrecked.")
    press(page, "Clear away A")
    expect(banner).to_be_hidden()
