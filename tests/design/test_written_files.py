"""What `wayside design` writes, keeps, removes and refuses to touch."""

import errno
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.support.stand_in_designer import PLAN, again, append, contents, designed, stand_in
from wayside.cli.files import new
from wayside.design.checksums import read_stamp
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.scenario.statements import load_scenario

WITHOUT_EAST = PLAN.replace("signal 2 east at East, ", "")
RENUMBERED = PLAN.replace("signal 2", "signal 4")


def refusal(folder, **options):
    """Nothing at all is changed by one."""
    before = contents(folder)
    with pytest.raises(InputError) as raised:
        again(folder, **options)
    assert contents(folder) == before
    return str(raised.value).replace(f"{folder}/", "")


def test_the_files_stand_beside_the_plan_and_are_the_same_every_time(tmp_path):
    designed(tmp_path)
    first = contents(tmp_path)
    assert set(first) == {
        *("district.toml", "signalled.toml", "design.md", "West.circuit", "East.circuit"),
        *("stop-1.scenario", "stop-2.scenario"),
    }
    assert first["district.toml"] == PLAN.encode()
    assert first["design.md"].startswith(b"<!-- design.md, written by 'wayside design' with")
    assert not again(tmp_path).changes.write
    again(tmp_path, force=True)
    (tmp_path / "other").mkdir()
    designed(tmp_path / "other")
    assert contents(tmp_path / "other") == first
    assert all((tmp_path / name).read_bytes() == data for name, data in first.items())


def test_the_method_is_the_flag_or_the_key_or_the_last_one_or_ctc(tmp_path):
    assert designed(tmp_path).method == "ctc"
    assert again(tmp_path, method="abs").method == "abs"
    assert again(tmp_path).method == "abs"
    assert designed(tmp_path, f'signalling = "APB"\n{PLAN}').method == "apb"
    assert again(tmp_path, method="ctc").method == "ctc"


def test_the_names_are_handed_back_as_they_were_given(tmp_path):
    odd = {'a "b"\\\n\x7f': "1", "Key": "2", "key": "3", "a_b": "Süd", "a-b": "", "\U0001f682": "x"}
    designed(tmp_path, designer=lambda bare, method, _: stand_in(bare, method, odd))
    assert again(tmp_path).design.names == odd | {"signal at 1609": "1", "signal at 3219": "2"}


def test_files_that_are_no_longer_needed_go_but_copies_of_them_stay(tmp_path):
    designed(tmp_path)
    (tmp_path / "mine.scenario").write_bytes((tmp_path / "stop-2.scenario").read_bytes())
    assert designed(tmp_path, WITHOUT_EAST).changes.remove == ["East.circuit", "stop-2.scenario"]
    assert {"mine.scenario", "East.circuit"} & contents(tmp_path).keys() == {"mine.scenario"}


def test_an_edited_file_is_left_alone_while_the_design_has_nothing_new_for_it(tmp_path):
    designed(tmp_path)
    append(tmp_path / "West.circuit")
    assert designed(tmp_path, RENUMBERED).changes.kept == ["West.circuit"]
    assert "# Mine." in (tmp_path / "West.circuit").read_text()
    again(tmp_path, force=True)
    assert "# Mine." not in (tmp_path / "West.circuit").read_text()
    assert "# Mine." in (tmp_path / "West.circuit.bak").read_text()


def test_the_users_work_is_replaced_only_by_force_and_then_kept_as_a_bak(tmp_path):
    designed(tmp_path)
    for name in ("East.circuit", "West.circuit", "stop-2.scenario"):
        append(tmp_path / name)
    (tmp_path / "stop-4.scenario").write_bytes(b"\xff\x00 not even text")
    (tmp_path / "East.circuit.bak").write_text("an older copy")
    (tmp_path / "district.toml").write_text(RENUMBERED)
    assert refusal(tmp_path).splitlines() == [
        "East.circuit: you have edited this file, and the design would write over it",
        "stop-4.scenario: this file is your own, and the design would write over it",
        "stop-2.scenario: you have edited this file, and the design no longer has it",
        "nothing was changed; move these files away, or add --force, which keeps a .bak of each and also replaces your edited West.circuit",
    ]
    before = contents(tmp_path)
    again(tmp_path, force=True)
    after = contents(tmp_path)
    assert after["East.circuit.bak"] == b"an older copy"
    assert after["East.circuit.2.bak"] == before["East.circuit"]
    assert after["stop-2.scenario.bak"] == before["stop-2.scenario"]
    assert after["stop-4.scenario.bak"] == before["stop-4.scenario"]
    assert "stop-2.scenario" not in after
    assert list(load_district(str(tmp_path)).plan.signals) == ["1", "4"]


def test_saving_a_file_as_windows_does_is_no_edit(tmp_path):
    designed(tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_district(str(tmp_path)).ignored == ()
    assert designed(tmp_path, RENUMBERED).changes.backups == {}


def test_names_that_differ_only_in_case_are_one_file(tmp_path):
    (tmp_path / "district.toml").write_text(PLAN)
    (tmp_path / "WEST.CIRCUIT").write_text("relay XR\n")
    assert "WEST.CIRCUIT: this file is your own" in refusal(tmp_path)
    again(tmp_path, force=True)
    designed(tmp_path, PLAN.replace("East", "EAST"))
    circuits = sorted(name for name in contents(tmp_path) if "circuit" in name.lower())
    assert circuits == ["EAST.circuit", "WEST.CIRCUIT.bak", "West.circuit"]


def test_a_circuit_file_takes_no_name_from_the_library_or_from_windows(tmp_path):
    designed(tmp_path, PLAN.replace("West", "Semaphore").replace("East", "Aux"))
    assert {"Semaphore-2.circuit", "Aux-2.circuit"} < contents(tmp_path).keys()
    assert list(load_district(str(tmp_path)).locations["Aux"].signals) == ["2"]


@pytest.mark.parametrize("failing", range(1, 8))
def test_a_failure_part_way_through_changes_nothing(tmp_path, monkeypatch, failing):
    designed(tmp_path)
    append(tmp_path / "East.circuit")
    (tmp_path / "district.toml").write_text(RENUMBERED)
    calls, replace = [], Path.replace

    def fail_once(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_once)
    assert "cannot write there: No space left on device" in refusal(tmp_path, force=True)


def test_an_unwritable_folder_is_named(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (tmp_path / "district.toml").write_text(PLAN)
    monkeypatch.setattr("os.mkdir", denied)
    assert refusal(tmp_path).startswith(f"{tmp_path}: cannot write there: Permission denied")


def test_a_folder_in_a_files_place_is_never_removed(tmp_path):
    (tmp_path / "design.md").mkdir()
    with pytest.raises(InputError, match="has a file of this name; rename it"):
        designed(tmp_path, force=True)


def test_a_design_that_cannot_be_read_is_replaced_only_by_force(tmp_path):
    designed(tmp_path)
    append(tmp_path / "signalled.toml", "[[[")
    assert "mend that file, or add --force" in refusal(tmp_path)
    assert again(tmp_path, force=True).changes.backups == {"signalled.toml": "signalled.toml.bak"}


def test_a_plan_with_another_name_has_its_own_design(tmp_path):
    designed(tmp_path, file="my plan.toml")
    assert "my plan.signalled.toml" in contents(tmp_path)
    district = load_scenario(tmp_path / "stop-1.scenario").district
    assert district.path.name == "my plan.toml"
    assert "signalled.toml" in district.files
    (tmp_path / "district.toml").write_text('[track]\nMain = "1 mi"')
    assert load_district(str(tmp_path)).plan.signals == {}
    assert "my plan.signalled.toml: this folder holds the design of another plan" in refusal(
        tmp_path, force=True
    )


def test_a_library_name_is_refused():
    with pytest.raises(InputError, match="wayside new DIR --from valley"):
        again("Valley")


def test_a_copy_counts_as_unedited_and_can_be_designed_again(tmp_path):
    designed(tmp_path, file="plan.toml")
    append(tmp_path / "stop-1.scenario")
    copy = tmp_path / "copy"
    result = CliRunner().invoke(new, [str(copy), "--from", str(tmp_path / "plan.toml")])
    assert result.exit_code == 0, result.output
    stamps = {path.name: read_stamp(path.name, path.read_text()) for path in copy.iterdir()}
    assert [name for name, stamp in stamps.items() if stamp and stamp.edited] == ["stop-1.scenario"]
    assert stamps["design.md"] and stamps["signalled.toml"]
    assert load_district(str(copy)).ignored == ()
    (copy / "stop-1.scenario").unlink()
    assert list(again(copy).changes.write) == ["stop-1.scenario"]
