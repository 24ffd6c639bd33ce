"""The pictures in the manual are what `wayside draw` writes today."""

from pathlib import Path

import pytest

from tests.drawing.shapes import shape
from tests.support.virtual import library
from wayside.district.sources import library_districts
from wayside.drawing.sheets import diagram_sheet, plan_sheet
from wayside.sim.at_rest import at_rest

IMAGES = Path(__file__).parents[2] / "docs" / "images"
PLANS = {
    "apb-walker-C": ("apb-walker", "C"),
    "callon-foreman-Tower": ("callon-foreman", "Tower"),
}


@pytest.mark.parametrize(
    "name", sorted({*library_districts(), *(file.stem for file in IMAGES.glob("*.svg"))})
)
def test_each_picture_is_current(name):
    source, location = PLANS.get(name, (name, None))
    district = library(source) if source in library_districts() else shape(source)
    readings = at_rest(district)
    if location:
        drawn = plan_sheet(district, location, readings[location])
    else:
        drawn = diagram_sheet(district, readings)
    current = (IMAGES / f"{name}.svg").read_text(encoding="utf-8") == drawn
    assert current, "run `make pictures`"
