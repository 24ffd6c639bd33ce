import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.alone

SCENARIO = """\
# A <b>train</b> enters.
district apb-walker
occupy 1T
expect signal 1 stop, 5 clear
vacate 1T
expect signal 1 stop  # It is not.
wait 10min
"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_open_step_play_and_stop_a_scenario(processes, page, tmp_path):
    path = tmp_path / "flash.scenario"
    path.write_text(SCENARIO)
    running = processes.up(f"--play={path}", "--speed", 4)
    page.goto(running.panel)
    state, error = page.locator("#scenario-state"), page.locator("#scenario-error")

    def line(number):
        return page.locator(f'#scenario-lines [data-line="{number}"]')

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    expect(line(1)).to_have_text("A <b>train</b> enters.")
    expect(page.get_by_text("begin by resetting the railroad")).to_be_visible()
    expect(page.get_by_label("Traffic")).not_to_be_checked()
    page.get_by_label("Statement").fill("fault relay 5TR down")
    page.keyboard.press("Enter")
    expect(page.locator("#fault-count")).to_have_text("1")

    press("Step")
    expect(state).to_have_text("Paused before line 5: 1 held, 0 failed")
    expect(line(4)).to_contain_text("held")
    expect(line(5)).to_have_attribute("aria-current", "step")
    press("Play")
    expect(state).to_have_text("Paused before line 7: 1 held, 1 failed")
    expect(line(6)).to_contain_text("expected signal 1 stop, found clear")
    press("Play")
    expect(line(7)).to_contain_text("of 0:10:00")
    press("Pause")
    expect(state).to_contain_text("Playing line 7, then pausing")
    press("Stop")
    expect(state).to_have_text("Stopped: 1 held, 1 failed")

    page.evaluate(DROP, ["other.scenario", "district valley"])
    expect(error).to_contain_text("other.scenario:1: this scenario is for valley")
    page.evaluate(DROP, ["big.scenario", "#" * 300_000])
    expect(error).to_contain_text("up to 200,000 bytes")
    path.write_text("# Saved by Notepad\r\ndistrict apb-walker\r\n", encoding="utf-16")
    with page.expect_file_chooser() as chooser:
        press("Open a file…")
    chooser.value.set_files(path)
    expect(line(1)).to_have_text("Saved by Notepad")
    expect(error).to_be_hidden()
    page.get_by_label("This district's scenarios").select_option("following")
    expect(line(4)).to_have_text("train A start east")
    expect(state).to_have_text("Ready")
