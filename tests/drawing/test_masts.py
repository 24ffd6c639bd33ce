from xml.etree.ElementTree import fromstring

import pytest

from tests.support.virtual import library
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.sheets import diagram_sheet


@pytest.mark.parametrize("names", [("52RA", "52RB"), ("54LA", "54LB")])
def test_the_names_of_a_mast_read_from_left_to_right_as_its_heads_do(names):
    district = library("valley")
    root = track_diagram(district, Layout(district))
    x = {n: float(root.find(f".//*[@data-part='signal {n}']/circle").get("cx")) for n in names}
    assert " ".join(sorted(names, key=x.get)) in [text.text for text in root.iter("text")]


@pytest.mark.parametrize(("reading", "degrees"), [("0", 0), ("45", -45), ("45..90", -67.5)])
def test_a_semaphore_is_drawn_with_its_blade_at_the_angle_of_its_arm(reading, degrees):
    district = library("callon-foreman")
    readings = {name: {"arm 1": reading, "arm 1A": "0"} for name in district.locations}
    sheet = fromstring(diagram_sheet(district, readings))
    top, lower = (sheet.find(f".//*[@data-part='signal {name}']") for name in ("1", "1A"))
    turned = top.find(".//*[@data-part='arm 1']").get("transform")
    assert float(turned.removeprefix("rotate(").removesuffix(")")) == degrees
    pivots = [signal.find("{*}circle").attrib for signal in (top, lower)]
    assert pivots[0]["cx"] == pivots[1]["cx"] and float(pivots[0]["cy"]) < float(pivots[1]["cy"])
