from playwright.sync_api import expect


def view_box(page):
    return [
        round(float(each)) for each in page.get_attribute("#diagram svg", "viewBox").split()[:3]
    ]


def test_a_reload_keeps_the_view(virtual):
    page = virtual("apb-walker")
    assert "#" not in page.url
    page.locator('#diagram [data-part="signal 3"] circle').first.click(force=True)
    page.get_by_role("tab", name="Faults").click()
    page.locator("#dock-size").click()
    page.get_by_role("button", name="Wires").click()
    for key in ("+", "+", "ArrowRight"):
        page.locator("#diagram").press(key)
    box = view_box(page)
    page.wait_for_url(f"**zoom={','.join(map(str, box))}*")

    page.reload()
    expect(page.locator("#chosen")).to_contain_text("signal 3")
    expect(page.get_by_role("tab", name="Faults")).to_have_attribute("aria-selected", "true")
    expect(page.locator("#dock")).to_have_attribute("data-size", "large")
    expect(page.locator("#diagram .wire").first).to_be_hidden()
    assert view_box(page) == box


def test_an_edited_address_is_followed_and_nonsense_in_it_is_ignored(virtual):
    page = virtual("apb-walker", "#tab=machine&dock=huge&zoom=1,x&at=Nowhere&part=signal+9")
    expect(page.locator("#story")).to_be_visible()
    assert view_box(page)[:2] == [0, 0]
    page.evaluate("location.hash = 'tab=trains&at=C&part=relay+3HR'")
    expect(page.locator("#chosen")).to_contain_text("3HR")
    expect(page.locator("#trains")).to_be_visible()


def test_wires_that_would_crowd_the_track_are_hidden_and_give_it_their_room(virtual):
    page = virtual("oval")
    wire, track = (page.locator(f"#diagram {each}").first for each in (".wire", ".track"))
    expect(wire).to_be_hidden()
    width = track.bounding_box()["width"]
    page.get_by_role("button", name="Wires").click()
    assert track.bounding_box()["width"] < 0.7 * width
    page.wait_for_url("**wires=shown*")
    page.reload()
    expect(wire).to_be_visible()
