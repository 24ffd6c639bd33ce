from xml.etree.ElementTree import fromstring

from tests.support.flashing import flashing_district
from tests.support.virtual import Railroad
from wayside.drawing.sheets import diagram_sheet


def test_a_signal_is_drawn_with_its_heads_each_in_the_colour_of_its_lit_lamp():
    district = flashing_district()
    railroad = Railroad(district)
    railroad.do("lever A reverse\nwait 3s")
    sheet = fromstring(diagram_sheet(district, {"A": railroad.console.reports.readings("A")}))
    (signal,) = sheet.iterfind(".//*[@data-part='signal 2']")
    assert signal.findtext("{*}title") == "signal 2: advance-approach"
    top, bottom = heads = signal.findall("*[@class='head']")
    assert [
        [(lamp.get("class"), lamp.get("data-reading")) for lamp in head.iterfind("*[@data-part]")]
        for head in heads
    ] == [
        [("light yellow", "flashing"), ("light red", "dark")],
        [("light green", "dark"), ("light red", "lit")],
    ]
    assert float(top[0].get("cx")) > float(bottom[0].get("cx"))
