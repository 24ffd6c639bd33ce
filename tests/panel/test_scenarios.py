import pytest

from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.errors import InputError
from wayside_office.panel.scenarios import (
    MAX_LINES,
    MAX_SCENARIO_BYTES,
    open_own,
    open_text,
    playable_live,
)


def opened(text):
    return playable_live(open_text(library("apb-walker"), "x.scenario", text))


@pytest.mark.parametrize(
    "reference", ["APB-Walker", "../nowhere/apb-walker/", r'"C:\a b\apb-walker\district.toml"']
)
def test_the_district_is_known_by_the_last_name_in_its_path(reference):
    scenario = opened(f"\ufeff## Why\r\ndistrict {reference}\r\noccupy 1T # in\r\n")
    assert scenario.caution == ""
    assert [s.place.line for s in scenario.statements] == [3]
    assert scenario.shown()["lines"][::2] == [
        {"statement": "", "comment": "Why"},
        {"statement": "occupy 1T", "comment": "in"},
    ]


def test_a_path_is_not_followed_even_to_the_same_district(tmp_path):
    (tmp_path / "link").symlink_to(library("apb-walker").path.parent)
    with pytest.raises(InputError, match=r"is for .*link, but the panel runs apb-walker"):
        opened(f"district {tmp_path}/link")


def test_a_path_with_no_name_is_taken_with_a_caution():
    assert "may not be meant for apb-walker" in opened("district .\noccupy 1T").caution
    with pytest.raises(InputError, match=r"no track 77T.*\n.*may not be meant for apb-walker"):
        opened("district ..\noccupy 77T")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("district valley", "x.scenario:1: this scenario is for valley, but the panel runs"),
        ("", "a scenario begins with 'district"),
        ("district apb-walker\0", "not a text file"),
        ("district apb-walker\nocupy 1T", "x.scenario:2:1: no statement ocupy; did you mean"),
        ("district apb-walker\nfault Kill office for 5s", "x.scenario:2: this stops the office"),
        ("district apb-walker\nrestart office", "this stops the office"),
        ("district apb-walker\nat 5s occupy 1T", "x.scenario:2: 'at' counts from when"),
        pytest.param("district apb-walker" + "\nheal" * MAX_LINES, "3,000 lines", id="lines"),
        pytest.param("district apb-walker #" + "x" * MAX_SCENARIO_BYTES, "200,000 b", id="bytes"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


def test_only_the_districts_own_scenarios_are_opened_by_name():
    district = library("apb-walker")
    assert open_own(district, "following.scenario").statements[0].text == "train A start east"
    for name in ("district.toml", "../valley/meet.scenario"):
        with pytest.raises(InputError, match="no scenario"):
            open_own(district, name)


def test_up_refuses_a_scenario_that_it_could_not_play(tmp_path):
    path = tmp_path / "x.scenario"
    path.write_text("district apb-walker\nrestart office\n")
    assert "x.scenario:2: this stops the office" in wayside("up", "--play", path, code=2)
    assert "is not for apb-henn" in wayside("up", "apb-henn", "--play", path, code=2)
