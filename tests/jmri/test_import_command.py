"""`wayside import`, as its user meets it."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from tests.support.jmri_panels import JmriFile, oval
from tests.support.traffic import run_traffic
from wayside.cli.main import wayside
from wayside.errors import InputError
from wayside.jmri import panels


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return CliRunner().invoke(wayside, list(map(str, words)), catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_commands_that_it_prints_give_a_district_that_checks(tmp_path):
    said = run("import", oval().write(tmp_path), "attic").output
    assert said.startswith(
        'Imported panel "Attic": 3 tracks, 3 switches, 7 track circuits, 6 signals.\n'
        "Assumed:\n  The scale is HO; for another, add --scale.\n"
    )
    assert "  Blocks with no sensor are dark track: Mill spur.\n" in said
    assert f"wayside up attic --io {os.path.join('attic', 'io.toml')}" in said
    (design,) = (line for line in said.splitlines() if "wayside design" in line)
    assert run(*design.partition("wayside ")[2].split()).exit_code == 0
    checked = run("check", "attic")
    assert (checked.exit_code, "warning" in checked.output) == (0, False)


@pytest.mark.parametrize("method", ["ctc", "apb", "abs"])
def test_an_imported_oval_carries_traffic(method, tmp_path):
    railroad, _ = run_traffic(oval().designed(tmp_path, method), 0.1, seed=0)
    assert max(abs(train.head) for train in railroad.trains(0)) > 1000


def test_the_same_file_gives_the_same_bytes_in_every_process(tmp_path):
    path = oval().write(tmp_path)
    for seed in "12":
        command = [sys.executable, "-m", "wayside", "import", path, f"{seed}/attic"]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert contents(tmp_path / "1/attic") == contents(tmp_path / "2/attic")


def test_it_says_which_panel_it_chose_and_takes_another(tmp_path):
    file = oval()
    small = file.panel("Yard (old)")
    small.track(small.point(0, 0), small.point(300, 0))
    file.panel("Buttons")
    path = file.write(tmp_path)
    said = run("import", path, "attic").output
    assert "chosen as it has the most switches. For another, add --panel NAME." in said
    assert 'Other panels: "Yard (old)".' in said
    other = run("import", path, "yard", "--panel", "yard (OLD)").output
    assert other.startswith('Imported panel "Yard (old)": 1 track, 0 switches')
    assert "chosen" not in other
    assert "--io" not in other.splitlines()[-1]
    with pytest.raises(InputError, match=r'named "Buttons"; choose from "Attic", "Yard \(old\)"'):
        run("import", path, "none", "--panel", "Buttons")
    assert not (tmp_path / "none").exists()


def test_a_large_layout_prints_little_and_the_file_has_the_whole_list(tmp_path):
    file = oval()
    for number in range(300):
        file.head(f"spare {number}")
    said = run("import", file.write(tmp_path), "attic").output
    assert "spare 0, spare 1, spare 2 and 297 more." in said
    assert len(said.splitlines()) < 25
    assert "  spare 299\n" in (tmp_path / "attic/import.txt").read_text(encoding="utf-8")


def test_a_file_that_differs_is_replaced_only_by_force_and_is_kept(tmp_path):
    path, folder = oval().write(tmp_path), tmp_path / "attic"
    run("import", path, folder)
    fresh = contents(folder)
    assert "are up to date" in run("import", path, folder).output
    (folder / "io.toml").unlink()
    for number, backup in enumerate(["district.toml.bak", "district.toml.2.bak"]):
        (folder / "district.toml").write_text(f"# mine {number}", encoding="utf-8")
        before = contents(folder)
        with pytest.raises(InputError, match=r"would write over district\.toml, so nothing was"):
            run("import", path, folder)
        assert contents(folder) == before
        assert f"saved as {backup}" in run("import", path, folder, "--force").output
        assert contents(folder) == before | fresh | {backup: before["district.toml"]}


def test_a_folder_that_cannot_be_one_is_refused(tmp_path):
    path = oval().write(tmp_path)
    with pytest.raises(InputError, match="this is a file; name a folder"):
        run("import", path, path)
    (tmp_path / "attic/io.toml").mkdir(parents=True)
    with pytest.raises(InputError, match="has a file of this name"):
        run("import", path, "attic", "--force")
    assert os.listdir("attic") == ["io.toml"]


def test_the_scale_is_checked_and_is_not_called_an_assumption(tmp_path):
    path = oval().write(tmp_path)
    refused = run("import", path, "attic", "--scale", "huge")
    assert (refused.exit_code, "no scale 'huge'" in refused.output) == (2, True)
    assert "The scale is" not in run("import", path, "attic", "--scale", "1:148").output
    assert 'scale = "1:148"' in (tmp_path / "attic/district.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("x", ["wide", "NaN", "1e30", ""])
def test_a_coordinate_that_is_no_number_is_refused_with_its_place(x, tmp_path):
    file = JmriFile()
    panel = file.panel()
    panel.track(panel.point(0, 0), panel.point(x, 0))
    with pytest.raises(InputError, match=r"panel\.xml:2: this <positionablepoint> has (no )?x"):
        run("import", file.write(tmp_path), "attic")
    assert not (tmp_path / "attic").exists()


def test_a_panel_with_no_track_or_too_much_is_refused(tmp_path, monkeypatch):
    file = JmriFile()
    panel = file.panel()
    with pytest.raises(InputError, match="no Layout Editor panel in this file has any track"):
        file.imported(tmp_path)
    panel.add("tracksegment", ident="T1")
    with pytest.raises(InputError, match="none of this panel's track is joined to anything"):
        file.imported(tmp_path)
    monkeypatch.setattr(panels, "MAX_TRACK_ELEMENTS", 10)
    with pytest.raises(InputError, match="over the limit of 10 track segments"):
        oval().imported(tmp_path)
    for _ in range(panels.MAX_PANELS):
        file.panel().add("tracksegment", ident="T1")
    with pytest.raises(InputError, match="over the limit of 200 panels"):
        file.imported(tmp_path)


def test_a_second_import_says_what_became_of_the_wiring(tmp_path):
    path, io = oval().write(tmp_path), tmp_path / "attic/io.toml"
    run("import", path, "attic")
    io.write_text(io.read_text(encoding="utf-8") + "# mine", encoding="utf-8")
    said = run("import", path, "attic", "--force").output
    assert "has none of your corrections. Copy them from io.toml.bak" in said
    file = JmriFile()
    panel = file.panel()
    panel.track(panel.point(0, 0), panel.point(300, 0))
    said = run("import", file.write(tmp_path), "attic", "--force").output
    assert "The io.toml that is there is not from this panel" in said
