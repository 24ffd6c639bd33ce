import re

import pytest

from tests.support.virtual import library
from wayside.district.load import load_bundle, load_district
from wayside.district.sources import library_districts
from wayside.errors import InputError
from wayside_office.panel.story import story_of

PLAN = 'name = "d"\n[[road]]\ntypical = "walker"\nplan = [{ location = "A", east = "1" }, { track = "1T", length = "1 km" }]\n'


def district(folder, opening="", file="district.toml"):
    (folder / file).write_text(opening + PLAN)
    return load_district(str(folder / file))


def test_every_library_district_has_a_story_whose_scenarios_exist():
    for path in library_districts().values():
        for name in re.findall(r"(?:Play|See) `(\S+)`", path.with_name("story.md").read_text()):
            assert path.with_name(f"{name}.scenario").exists()
    assert story_of(library("oval"))[0] == ["h2", "An oval with a passing siding"]


def test_a_story_file_comes_before_the_opening_comment(tmp_path):
    assert story_of(district(tmp_path)) == []
    mine = district(tmp_path, "# One\n# line.\n#\n# - Two\n\n")
    told = [["p", "One", " ", "line."], ["ul", ["li", "Two"]]]
    assert story_of(mine) == story_of(load_bundle(mine.files)) == told
    (tmp_path / "Story.MD").write_text("![A map](map.png) `1T`", encoding="utf-16")
    assert story_of(mine) == [["p", "A map", " ", ["code", "1T"]]]
    (tmp_path / "yard.story.md").write_text("Yard")
    assert story_of(district(tmp_path, file="yard.toml")) == [["p", "Yard"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x" * 50_001, "at most 50,000"), ("*" * 4000 + "x" + "*" * 4000, "nested too deeply")],
    ids=["long", "deep"],
)
def test_a_story_that_cannot_be_shown_says_why(tmp_path, text, cause):
    (tmp_path / "story.md").write_text(text)
    with pytest.raises(InputError, match=f"story.md: .*{cause}"):
        story_of(district(tmp_path))
