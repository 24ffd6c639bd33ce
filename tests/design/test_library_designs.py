import shutil

import pytest

from tests.support.stand_in_designer import contents
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.load import load_district
from wayside.district.sources import LIBRARY

DESIGNED = sorted(path.parent.name for path in LIBRARY.glob("districts/*/signalled.toml"))


def test_the_library_has_three_designed_districts():
    assert DESIGNED == ["double-track", "junction", "oval"]


@pytest.mark.parametrize("name", DESIGNED)
def test_each_is_just_what_design_writes_from_its_plan(name, tmp_path):
    folder = LIBRARY / "districts" / name
    for own in ("district.toml", "story.md"):
        shutil.copy(folder / own, tmp_path)
    write_design(str(tmp_path), design)
    assert contents(tmp_path) == contents(folder), "run `make designs`"


@pytest.mark.parametrize("name", DESIGNED)
def test_each_circuit_has_a_line_of_purpose(name):
    written = [each for at in load_district(name).locations.values() for each in at.written]
    assert written and [each.place for each in written if not each.purpose] == []
