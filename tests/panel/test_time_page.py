from playwright.sync_api import expect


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
