"""`wayside verify` as a user runs it."""

import pytest

from tests.support.processes import ROOT, wayside
from tests.support.verifying import verified
from tests.support.virtual import library
from wayside.verify.report import table


def test_findings_in_a_users_district_are_scenarios_that_pass(tmp_path):
    wayside("new", "my plant", "--from", "callon-engineer", cwd=tmp_path)
    said = wayside("verify", "my plant", "--only", "shunt", "--jobs", "2", cwd=tmp_path, code=1)
    assert "UNSAFE     call-on 1A clears by itself behind a train" in said
    assert "WRONG-SIDE shunt 1T\n" in said
    written = list((tmp_path / "findings").iterdir())
    assert all(f"findings/{path.name}" in said for path in written)
    assert f"{len(written)} passed, 0 failed" in wayside("test", "findings", cwd=tmp_path)


def test_a_scenario_that_the_user_has_made_their_own_is_kept(tmp_path):
    mine = tmp_path / "findings" / "callon-walker-call-on-1A-clear.scenario"
    mine.parent.mkdir()
    mine.write_text("# mine\n")
    assert "1A-clear-2.scenario" in wayside("verify", "callon-walker", cwd=tmp_path, code=1)
    assert mine.read_text() == "# mine\n"


def test_only_a_finished_search_with_no_finding_exits_with_0(tmp_path):
    said = wayside("verify", "callon-miller", cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []
    assert "Every state within these bounds was searched." in said
    said = wayside("verify", "callon-miller", "--max-states", "10", cwd=tmp_path, code=1)
    assert ("NOT A PROOF" in said, "Every state" in said) == (True, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "shnut"], "did you mean shunt?"),
        (["--at", "Towr"], "did you mean Tower?"),
        (["--pace", "soon"], "write a number and its unit"),
        (["--out", "file/findings"], "cannot write the findings here"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    (tmp_path / "file").touch()
    assert message in wayside("verify", "callon-walker", *options, cwd=tmp_path, code=2)


@pytest.mark.parametrize(
    "name", ["callon-engineer", "callon-ewr", "apb-whitehorn-stick", "apb-walker"]
)
def test_the_manuals_table_is_what_the_command_makes(name):
    row = list(table([(library(name), verified(name))]))[-1]
    assert f"\n{row} " in (ROOT / "docs" / "reference" / "schemes" / "comparison.md").read_text()
