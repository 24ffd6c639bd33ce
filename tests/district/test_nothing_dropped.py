"""Every part of a list or a value either counts, or gets a warning."""

import pytest

from tests.support.processes import wayside
from tests.support.virtual import Railroad, library
from wayside.district.load import load_bundle, load_district
from wayside.district.sources import library_districts

TOML = "district.toml"
ROAD = """name = "d"
[[road]]
plan = [{ location = "A" }, { track = "1T", length = "1 mi" }, { track = "2T", length = "1 mi" }]
"""
OWN = ROAD + '[location.A]\ncircuit = "c"\n'
TWICE = "is given twice, and only the last counts"


def test_the_files_of_a_script_are_played_in_turn(tmp_path):
    (tmp_path / TOML).write_text(ROAD + '[traffic]\nscript = ["a", "B.scenario", "A"]')
    (tmp_path / "a.scenario").write_text("district .\noccupy 1T\nvacate 1T")
    (tmp_path / "b.scenario").write_text("district .\nformat 1\noccupy 2T\nvacate 2T")
    railroad, shunted = Railroad(load_district(str(tmp_path))), []
    railroad.console.listeners.append(lambda c: c.new == "shunted" and shunted.append(c.part[-2:]))
    railroad.do("traffic on\nwait 20s")
    assert shunted[:6] == ["1T", "2T", "1T"] * 2


def test_check_reads_every_file_of_a_script_and_warns_of_a_later_one_that_is_missing(tmp_path):
    (tmp_path / TOML).write_text(ROAD + '[traffic]\nscript = ["a", "b"]')
    (tmp_path / "a.scenario").write_text("occupy 1T")
    assert "toml:5: warning: there is no file b.scenario" in wayside("check", tmp_path)
    (tmp_path / "b.scenario").write_text("occupy 9T")
    assert "b.scenario:1:8: no track 9T" in wayside("check", tmp_path, code=2)


@pytest.mark.parametrize(
    ("circuit", "warned"),
    [
        ("relay X release 1s slow-release 2s\nB - (X) - N", "1:20: warning: the time that 'slow-release' sets"),
        ("relay X release 1s flasher 2s\nB - (X) - N", "1:20: warning: the time that 'flasher' sets"),
        ("relay X flasher 2s release 1s\nB - (X) - N", None),
        ("arm X rise 1s rise 2s\nB - (arm X 90) - N", "1:15: warning: 'rise'"),
        ("code 1 fleet on 1TR, on 2TR", "1:22: warning: position on"),
        ("parameter a = 1\nparameter A = 2", "2:11: warning: parameter a"),
        ("use d a = 1, a = 2", "1:14: warning: parameter a"),
    ],
)  # fmt: skip
def test_a_value_given_twice_in_a_circuit(circuit, warned):
    district = load_bundle({TOML: OWN, "c.circuit": circuit, "d.circuit": "parameter a"})
    assert district.ignored == ((f"c.circuit:{warned} {TWICE}",) if warned else ())


def test_two_aspects_at_one_angle():
    circuit = "arm 1\nsignal 1 arm approach 90, clear 90\nB - (arm 1 90) - N"
    district = load_bundle({TOML: OWN.replace('"A" }', '"A", east = "1" }'), "c.circuit": circuit})
    assert district.ignored == (f"c.circuit:2:27: warning: the aspect at 90 degrees {TWICE}",)


def test_one_diamond_twice_on_a_road():
    other = '[[road]]\nname = "b"\nplan = [{ length = "1 mi" }, { diamond = "X" }]'
    text = ROAD.replace("{ track", '{ diamond = "X" }, { track') + other
    assert load_bundle({TOML: text}).ignored == (
        f"{TOML}:3: warning: diamond X on road main {TWICE}",
    )


def test_a_value_given_twice_in_a_statement():
    railroad = Railroad(load_bundle({TOML: OWN, "c.circuit": "code 1 fleet"}), refresh=True)
    railroad.do("wait 2s")
    assert railroad.do("code 1 on, 1 off") == f"test:1:12: warning: code 1 at A {TWICE}"
    said = railroad.do("train 7 start east length 100 m length 200 m")
    assert (said, railroad.train("7").length) == (f"test:1:33: warning: 'length' {TWICE}", 200)


def test_an_option_that_is_given_twice_or_has_no_effect(tmp_path):
    said = wayside("test", "--seed", 1, "--seed=2", "--attach", "--speed", 2, tmp_path, code=2)
    assert f"warning: --seed {TWICE}" in said
    assert "warning: --speed has no effect with --attach" in said
    assert "warning: --seed has no effect on real processes" in said


def test_the_library_has_nothing_that_is_ignored():
    assert [text for name in library_districts() for text in library(name).ignored] == []
