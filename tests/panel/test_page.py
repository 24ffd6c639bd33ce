import os
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.support.plans import PLANS

pytestmark = pytest.mark.alone


def part(page, name):
    return page.locator(f'#diagram [data-part="{name}"]').first


def location(page, name):
    return page.locator(f'#diagram [data-part="location"][data-at="{name}"]').first


def reads(locator, reading):
    expect(locator).to_have_attribute("data-reading", re.compile(f"^({reading})$"))


def say(page, statement):
    page.get_by_label("Statement").fill(statement)
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_have_text(f"{statement}: done")


def code(page, plant, *levers):
    for lever in levers:
        page.get_by_label(lever).locator("..").click()
    page.get_by_label(f"Code {plant}").click()


def test_line_a_meet_by_levers_watch_a_relay_drop_and_kill_a_location(processes, mosquitto, page):
    running = processes.up("valley", "--no-traffic", "--speed", 4, "--broker", mosquitto.url)
    page.goto(running.panel)
    say(page, "wait until relay 55LR up, 57LR up, 56MFS up, 58SFS up")
    say(page, "train E start east in 56BT length 1000 ft")
    code(page, "Elm-W", "switch 55 normal", "signal 56 right")
    code(page, "Elm-E", "switch 57 reverse", "signal 58 left")
    reads(part(page, "signal 58LB"), "approach")
    expect(page.locator('[data-lever="57"] .lamp-jewel.amber')).to_have_attribute(
        "data-lit", "true"
    )

    code(page, "Elm-E", "switch 57 normal")
    expect(page.locator('[data-plant="Elm-E"] .held')).to_contain_text("57 held")
    page.locator('[data-plant="Elm-E"] .held').click()
    expect(page.locator("#why")).to_contain_text("relay 58LAS at Elm-E is down")

    location(page, "Elm-E").locator("text").click()
    coil = page.locator('#figures [data-part="relay 58SHR"][data-state~="up"]').first
    expect(coil).to_be_attached()
    page.get_by_role("tab", name="Trains").click()
    page.get_by_label("Direction").select_option("west")
    page.get_by_label("Kind").select_option("passenger")
    page.get_by_role("button", name="Start a train").click()
    expect(page.locator("#train-rows")).to_contain_text("T1: westward on Elm")
    page.get_by_role("tab", name="Circuits").click()
    expect(
        page.locator('#figures [data-part="relay 58SHR"][data-state~="down"]').first
    ).to_be_visible()
    reads(part(page, "track 58ST"), "shunted")
    expect(page.locator("#train-rows")).to_contain_text("stopped for signal 58RA")

    page.get_by_role("tab", name="Time and distance").click()
    expect(page.locator("#strings [data-train]")).to_have_count(2)

    location(page, "Quarry").locator("text").click()
    page.get_by_role("button", name="Kill", exact=True).click()
    reads(location(page, "Quarry"), "killed")
    reads(part(page, "signal 17"), "unknown")
    reads(part(page, "signal 13"), "stop")
    expect(page.locator("#alarm")).to_have_text("No word from Quarry (killed)")
    part(page, "signal 13").locator("circle").click(force=True)
    expect(page.locator("#why")).to_contain_text("location Quarry is not heard (fault kill Quarry)")
    page.get_by_role("tab", name="Faults").click()
    page.get_by_role("button", name="Heal", exact=True).click()
    reads(part(page, "signal 13"), "clear")


def test_shunt_and_chart_a_stick_by_keyboard_then_zoom(processes, page):
    running = processes.up("apb-walker", "--no-traffic")
    page.goto(running.panel)
    reads(part(page, "signal 3"), "clear")

    def find_and_press(thing, button):
        page.locator("#diagram").press("/")
        page.keyboard.type(thing)
        page.keyboard.press("Enter")
        expect(page.locator("#chosen")).to_contain_text(thing)
        page.get_by_role("button", name=button, exact=True).press("Enter")

    find_and_press("relay 3SR", "Chart")
    find_and_press("relay 3HRP", "Chart")
    find_and_press("track 3T", "Shunt")
    reads(part(page, "signal 6"), "stop")
    find_and_press("track 3T", "Free")
    page.get_by_role("tab", name="Timing").press("Enter")
    page.get_by_label("Span").select_option("120000")
    expect(page.locator("#traces .name")).to_have_text(["C relay 3SR", "C relay 3HRP"])
    reads(part(page, "signal 3"), "clear")
    page.wait_for_function(
        "() => document.querySelectorAll('#traces path:not(.rule)').length >= 10"
    )

    drawing = page.locator("#diagram svg")
    whole = drawing.get_attribute("viewBox")
    page.locator("#diagram").press("+")
    expect(drawing).not_to_have_attribute("viewBox", whole)
    page.locator("#diagram").press("0")
    expect(drawing).to_have_attribute("viewBox", whole)


def test_a_locked_lever_of_a_manned_plant_springs_back(processes, page):
    page.goto(processes.up("crossing-levers", "--no-traffic", "--speed", 4).panel)
    say(page, "wait until relay XTP up")
    page.get_by_label("lever 1 reverse").locator("..").click()
    expect(page.locator("#outcome")).to_contain_text("lever 1 is locked until lever M is left")
    expect(page.get_by_label("lever 1 normal")).to_be_checked()
    page.get_by_label("lever M left").locator("..").click()
    expect(page.locator("#outcome")).to_have_text("lever X.M left: done")
    page.get_by_label("lever 1 reverse").locator("..").click()
    reads(part(page, "signal 1"), "clear")


def test_stale_information_never_looks_fresh_and_text_stays_text(
    processes, mosquitto, page, tmp_path
):
    title = "<img src=x onerror=alert(1)> & Co"
    (tmp_path / "district.toml").write_text(
        f'name = "d"\ntitle = "{title}"\n[[road]]\ntypical = "walker"\nplan = [{{ location = "A", east = "1" }}, {{ track = "1T", length = "1 km" }}]'
    )
    running = processes.up(tmp_path, "--no-traffic", "--broker", mosquitto.url)
    page.goto(running.panel)
    expect(page.locator("h1")).to_have_text(title)
    office = running.pid("office")
    for lose, regain, words in (
        (
            lambda: os.kill(office, signal.SIGSTOP),
            lambda: os.kill(office, signal.SIGCONT),
            "No word from the office",
        ),
        (mosquitto.stop, mosquitto.start, "lost the broker"),
    ):
        reads(part(page, "signal 1"), "clear")
        expect(page.locator("#alarm")).to_be_hidden()
        lose()
        expect(page.locator("#alarm")).to_contain_text(words)
        expect(page.locator("body")).to_have_class("stale")
        reads(part(page, "signal 1"), "unknown")
        regain()
    reads(part(page, "signal 1"), "clear")


def test_a_train_is_sent_into_the_siding_of_an_oval_and_is_drawn_and_charted(processes, page):
    page.goto(processes.up(PLANS / "oval", "--no-traffic", "--speed", 10).panel)
    reads(part(page, "switch S1"), "normal")
    page.get_by_role("tab", name="Trains").click()
    page.locator("#new-train [name=goal]").select_option("Pass")
    page.get_by_role("button", name="Start a train").click()
    expect(page.locator("#outcome")).to_contain_text("to Pass: done")
    expect(page.locator('#diagram [data-train="T1"] .nose')).to_be_visible()
    page.get_by_role("tab", name="Time and distance").click()
    expect(page.locator("#strings")).to_contain_text("Pass 20 cm")
    expect(page.locator('#strings [data-train="T1"]').first).to_be_attached()
