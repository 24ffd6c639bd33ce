"""The Circuits tab, and the sheets that it prints."""

import re

from playwright.sync_api import expect

from tests.support.circuit_folders import AWKWARD_COMMENT, chain_folder, circuit_folder


def symbol(page, kind, subject):
    return page.locator(f'#figures .{kind}[data-subject="{subject}"]')


def shows(page, title):
    expect(page.locator("#figures h3")).to_contain_text(title)


def is_in_state(locator, word):
    expect(locator).to_have_attribute("data-state", re.compile(rf"\b{word}\b"))


def is_marked_and_in_view(locator):
    expect(locator).to_have_class(re.compile("marked"))
    expect(locator).to_be_in_viewport(ratio=0.95)


def press(page, name):
    page.locator("#circuits").get_by_role("button", name=name).first.click()


def at(location, part=""):
    return f"#tab=circuits&plan={location}&circuit={part}"


def test_a_contact_leads_to_its_coil_and_a_coil_to_its_contacts_and_back(virtual):
    page = virtual("apb-walker", at("C", "relay 3SR"))
    symbol(page, "contact", "relay 3HRP").click()
    shows(page, "relay 3HRP at C up")
    expect(page.locator("#figures figure")).to_have_count(1)
    is_marked_and_in_view(symbol(page, "load", "relay 3HRP"))
    expect(page.locator("#figures .contacts li").first).to_contain_text("openback, in circuit 3")
    press(page, "front, in circuit 5: 3SR")
    shows(page, "relay 3SR")
    is_marked_and_in_view(symbol(page, "contact", "relay 3HRP"))
    press(page, "Back")
    shows(page, "relay 3HRP")
    expect(page.locator("#chosen")).to_contain_text("3HRP")
    press(page, "Forward")
    shows(page, "relay 3SR")
    press(page, "All circuits")
    expect(page.locator("#figures figure")).to_have_count(12)
    is_marked_and_in_view(symbol(page, "load", "relay 3SR"))


def test_a_line_circuit_is_live_at_both_ends(virtual, panels):
    page = virtual("apb-walker", at("C", "relay 3HR"))
    symbol(page, "post", "line 3HD").first.click()
    expect(page.locator("#figures h4")).to_have_text(["Fed at D plus", "Received at C plus"])
    feed, relay = symbol(page, "load", "line 3HD"), symbol(page, "load", "relay 3HR")
    is_in_state(feed, "plus")
    panels[0].do("occupy 4T")
    is_in_state(feed, "dead")
    is_in_state(relay, "down")
    symbol(page, "contact", "relay 4TR").click()
    shows(page, "relay 4TR at D down")
    expect(page.locator("#figures figure")).to_contain_text("The rails of track circuit 4T")
    is_in_state(symbol(page, "load", "relay 4TR"), "down")


def test_the_plan_follows_a_step_into_another_location(virtual, panels):
    page = virtual("apb-walker", at("A"))
    page.get_by_role("button", name="Pause", exact=True).click()
    expect(page.locator("#clock")).to_contain_text("paused")
    panels[0].do("occupy 4T")
    step = page.get_by_role("button", name="Next relay")
    step.press("Enter")
    shows(page, "relay 4TR at D down")
    is_marked_and_in_view(symbol(page, "load", "relay 4TR"))
    expect(step).to_be_focused()


def test_the_source_is_shown_with_its_line_marked_and_the_address_keeps_it(virtual):
    page = virtual("apb-walker", at("C", "relay 3HRP") + "&at=C&part=relay 3HRP")
    page.locator("#figures .contacts li", has_text="3SR").locator(".source").click()
    marked = page.locator("#figures .listing .marked")
    expect(marked).to_contain_text("({signal}SR) - N")
    expect(page).to_have_url(re.compile("source=walker-stick.circuit"))
    page.reload()
    shows(page, "walker-stick.circuit, line")
    expect(page.locator("#figures .about")).to_contain_text("Installed at C by")
    press(page, "district.toml:")
    expect(marked).to_contain_text('location = "C"')
    press(page, "Back")
    press(page, "Back")
    shows(page, "relay 3HRP at C")


def test_an_address_can_name_only_the_districts_own_files_and_text_stays_text(virtual, tmp_path):
    folder = circuit_folder(tmp_path, f"relay X\n# {AWKWARD_COMMENT}\nB - 1TR - (X) - N")
    (tmp_path / "notes.txt").write_text("not part of the district")
    page = virtual(folder, at("A", "relay X") + "&source=notes.txt:1")
    expect(page.locator("#figures .hint")).to_have_text("There is no notes.txt here.")
    expect(page.locator("#figures figcaption p")).to_have_text(AWKWARD_COMMENT)
    press(page, "own.circuit:3")
    expect(page.locator("#figures .listing li").nth(1)).to_have_text(f"# {AWKWARD_COMMENT}")
    page.goto(page.url.split("#")[0] + at("A", "relay Gone"))
    expect(page.locator("#figures .hint")).to_have_text("There is no relay Gone here.")
    expect(page.locator("#figures figure")).to_have_count(1)


def test_a_relay_of_a_large_location_is_found_and_scrolled_to(virtual, tmp_path):
    page = virtual(chain_folder(tmp_path, 250))
    page.locator("#find").fill("R177")
    page.keyboard.press("Enter")
    is_marked_and_in_view(symbol(page, "load", "relay R177"))
    press(page, "All circuits")
    expect(page.locator("#figures figure")).to_have_count(100)
    is_marked_and_in_view(symbol(page, "load", "relay R177"))
    press(page, "On to circuit 201")
    expect(page.locator("#figures figure")).to_have_count(50)
    page.get_by_label("Filter circuits").fill("number r24")
    expect(page.locator("#figures figure")).to_have_count(11)
    expect(page.get_by_label("Filter circuits")).to_be_focused()


def test_a_phone_gets_folded_circuits_and_the_keyboard_keeps_its_place(panels, new_page):
    page = new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    page.goto(panels.start("apb-walker").url + at("C", "line 1HD"))
    is_marked_and_in_view(symbol(page, "load", "line 1HD"))
    assert page.locator("#figures").evaluate("(each) => each.scrollWidth <= each.clientWidth")
    contact = symbol(page, "contact", "relay 3HRP").first
    for target in (contact, *page.locator("#circuits button").all()):
        box = target.bounding_box()
        assert min(box["width"], box["height"]) >= 43.5, target
    contact.press("Enter")
    coil = symbol(page, "load", "relay 3HRP")
    expect(coil).to_be_focused()
    expect(page.locator("#inspector")).to_be_hidden()
    coil.tap()
    expect(page.locator("#chosen")).to_be_visible()
    is_marked_and_in_view(coil)


LOOK = """() => [...document.querySelectorAll(".printed")].flatMap((sheet) => {
  const flaws = [], frame = sheet.getBoundingClientRect();
  for (const each of sheet.querySelectorAll("text, path, circle, rect")) {
    const { fill, stroke, display } = getComputedStyle(each);
    const plain = /^(none|rgba?\\(0, 0, 0(, 0)?\\)|rgb\\(255, 255, 255\\))$/;
    if (display !== "none" && !(plain.test(fill) && plain.test(stroke))) flaws.push(each.outerHTML);
  }
  const boxes = [...sheet.querySelectorAll("text")]
    .map((each) => [each.textContent, each.getBoundingClientRect()]).filter(([, box]) => box.width);
  boxes.forEach(([what, a], index) => {
    if (a.right > frame.right || a.bottom > frame.bottom) flaws.push(`${what} is cut off`);
    for (const [other, b] of boxes.slice(0, index)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      if (across > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
        flaws.push(`${what} overlaps ${other}`);
    }
  });
  return flaws;
})"""


def test_print_gives_one_page_for_each_sheet_in_black_on_white(virtual):
    page = virtual("callon-foreman", at("Tower"))
    expect(page.locator("#figures figure").first).to_be_visible()
    with page.context.expect_page() as opened:
        press(page, "Print")
    sheets = opened.value
    expect(sheets.get_by_role("button", name="Print")).to_be_focused()
    count = sheets.locator(".printed").count()
    expect(sheets.locator(".printed").last).to_contain_text(f"Sheet {count} of {count}")
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type /Page\b", sheets.pdf(format=paper))) == count > 1
    assert sheets.evaluate(LOOK) == []
    assert sheets.request.get(sheets.url + "x").status == 404
    sheets.locator(".printed text").first.evaluate("(each) => (each.style.fill = 'red')")
    assert len(sheets.evaluate(LOOK)) == 1
