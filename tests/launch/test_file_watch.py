"""Which edits are noticed."""

import shutil

import pytest

from tests.support.edits import HOLD_AT_STOP, edit, own_copy, own_walker
from wayside.district.load import load_district
from wayside.district.sources import LIBRARY
from wayside.launch.file_watch import FileWatch


def watch_of(path, *others):
    district = load_district(str(path))
    watch = FileWatch(district, district.path, others)
    assert watch.changed() == ()
    return watch


@pytest.mark.parametrize("change", [HOLD_AT_STOP, ("# Home relay", "# The home relay")])
def test_an_edit_counts_until_it_is_undone(tmp_path, change):
    watch = watch_of(folder := own_walker(tmp_path))
    edit(folder, *change)
    assert watch.changed() == ("home-line.circuit",)
    edit(folder, *reversed(change))
    assert watch.changed() == ()


def test_a_file_that_takes_the_place_of_a_typical_counts_and_an_unused_one_does_not(tmp_path):
    shutil.copy(LIBRARY / "districts/apb-walker/district.toml", tmp_path)
    watch = watch_of(tmp_path)
    shutil.copy(LIBRARY / "typicals/miller.circuit", tmp_path)
    (tmp_path / ".walker.circuit.swp").write_text("")
    assert watch.changed() == ()
    shutil.copy(LIBRARY / "typicals/walker.circuit", tmp_path / "Walker.circuit")
    assert watch.changed() == ("Walker.circuit",)


def test_files_that_are_gone_or_unreadable_count(tmp_path):
    watch = watch_of(folder := own_copy(tmp_path, "crossing-levers"))
    (folder / "plant.circuit").unlink()
    (folder / "road.circuit").write_bytes(b"\xff\x00\x00\x01")
    assert set(watch.changed()) == {"plant.circuit", "road.circuit"}
    shutil.rmtree(folder)
    assert "district.toml" in watch.changed()


def test_a_new_design_and_an_io_file_count(tmp_path):
    plan = shutil.copy(LIBRARY / "districts/apb-walker/district.toml", tmp_path / "plan.toml")
    (io := tmp_path / "io.toml").write_text("")
    watch = watch_of(plan, io)
    (tmp_path / "signalled.toml").write_text("# Another plan's.")
    assert watch.changed() == ()
    (tmp_path / "plan.signalled.toml").write_text("")
    io.write_text("input = []")
    assert watch.changed() == ("plan.signalled.toml", "io.toml")


def test_a_file_is_not_judged_while_it_is_being_written(tmp_path):
    watch = watch_of(folder := own_walker(tmp_path))
    assert [watch.has_settled() for _ in range(3)] == [False, True, False]
    text = (file := folder / "walker.circuit").read_text()
    for part in ("", text[:100], text):
        file.write_text(part)
        assert not watch.has_settled()
    assert watch.has_settled() and watch.changed() == ()
