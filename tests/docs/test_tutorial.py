"""Follows the tutorials: writes their files, runs their commands, and compares what they print."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.processes import wayside
from tests.support.virtual import Railroad
from wayside.district.load import load_district

START = Path(__file__).parents[2] / "docs" / "start"
LIVE = ("up", "do", "status", "watch")


def follow(page, folder):
    """Write and remove files as the page says. Yields each command, and the output shown."""
    text = (START / page).read_text(encoding="utf-8")
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", text):
        if language == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", block):
                program, *arguments = shlex.split(command)
                if program == "rm":
                    (folder / arguments[0]).unlink()
                else:
                    yield arguments, shown
        else:
            name = re.match(r"# ([\w-]+\.\w+)\n", block)
            assert name, f"this block does not begin with the name of its file:\n{block}"
            (folder / name[1]).write_text(block, encoding="utf-8")


def is_shown_by(shown, printed):
    """A line of three dots stands for any lines."""
    return re.fullmatch("(?:.*\n)*".join(map(re.escape, shown.split("...\n"))), printed)


@pytest.mark.parametrize(
    ("page", "commands"),
    [("own-circuits.md", {"check", "test", "verify"}), ("from-a-plan.md", {"design", "test"})],
)
def test_commands_print_what_a_tutorial_shows(tmp_path, page, commands):
    ran = set()
    for arguments, shown in follow(page, tmp_path):
        if arguments[0] not in LIVE:
            printed = wayside(*arguments, code=None, cwd=tmp_path)
            assert is_shown_by(shown, printed), printed
            ran.add(arguments[0])
    assert ran == commands


def test_live_statements_do_the_same_in_virtual_time(tmp_path):
    live = [step for step in follow("own-circuits.md", tmp_path) if step[0][0] == "do"]
    assert live
    railroad = Railroad(load_district(str(tmp_path)), refresh=True)
    for arguments, shown in live:
        said = railroad.do("\n".join(arguments[1:]))
        assert is_shown_by(without_places(shown), without_places(said)), said


def without_places(text):
    """A running district names its files without their folders."""
    return re.sub(r"  \[.*\]", "", text).strip() + "\n"
