from dataclasses import replace
from xml.etree.ElementTree import fromstring

from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.drawing.sheets import diagram_sheet
from wayside.sim.at_rest import at_rest


def test_draw_writes_the_same_standalone_picture_every_time(tmp_path):
    file = tmp_path / "c.svg"
    wayside("draw", "apb-walker", "c", "-o", file)
    assert wayside("draw", "apb-walker", "C").strip() == file.read_text(encoding="utf-8").strip()
    root = fromstring(file.read_bytes())
    assert root.tag == "{http://www.w3.org/2000/svg}svg"
    assert ".plan" in root.findtext("{*}style")
    states = {element.get("data-state") for element in root.iterfind(".//*[@data-state]")}
    assert "plus up" in states and "unknown" not in states


def test_bad_input_is_explained(tmp_path):
    assert "did you mean Dale-W?" in wayside("draw", "valley", "Dal-W", code=2)
    assert "cannot write there" in wayside(
        "draw", "apb-walker", "-o", tmp_path / "no/x.svg", code=2
    )


def test_the_timers_of_power_up_have_run():
    assert at_rest(library("valley"))["Dale-W"]["relay 51LR"] == "up"


def test_the_diagram_shows_the_district_at_rest_and_escapes_its_title():
    district = replace(library("apb-walker"), title="<b>B&O</b>")
    root = fromstring(diagram_sheet(district, at_rest(district)))
    assert root.findtext("{*}title") == "<b>B&O</b>"
    readings = {element.get("data-reading") for element in root.iterfind(".//*[@data-part]")}
    assert readings == {"clear", "plus", "up"}
