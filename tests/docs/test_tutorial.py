"""Follows docs/tutorial.md: writes its files, runs its commands, and compares what they print."""

import re
import shlex
from pathlib import Path

from tests.support.processes import wayside
from tests.support.virtual import Railroad
from wayside.district.load import load_district

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
LIVE = ("up", "do", "status", "watch")
PROGRESS = re.compile(r"(?m)^creek: .* of .*, \d+ s\n")
"""What `verify` adds on a slow machine."""


def follow(folder):
    """Write and remove files as the page says. Yields each command, and the output shown."""
    page = TUTORIAL.read_text(encoding="utf-8")
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page):
        if language == "console":
            for command, shown in re.findall(r"(?m)^\$ wayside (.*)\n((?:[^$].*\n)*)", block):
                yield shlex.split(command), shown
            for name in re.findall(r"(?m)^\$ rm (.*)", block):
                (folder / name).unlink()
        else:
            name = re.match(r"# ([\w-]+\.\w+)\n", block)
            assert name, f"this block does not begin with the name of its file:\n{block}"
            (folder / name[1]).write_text(block, encoding="utf-8")


def test_commands_print_what_the_tutorial_shows(tmp_path):
    ran = set()
    for arguments, shown in follow(tmp_path):
        if arguments[0] not in LIVE:
            assert PROGRESS.sub("", wayside(*arguments, code=None, cwd=tmp_path)) == shown
            ran.add(arguments[0])
    assert ran == {"check", "test", "verify"}


def test_live_statements_do_the_same_in_virtual_time(tmp_path):
    live = [step for step in follow(tmp_path) if step[0][0] == "do"]
    assert live
    railroad = Railroad(load_district(str(tmp_path)), refresh=True)
    for arguments, shown in live:
        said = railroad.do("\n".join(arguments[1:]))
        assert without_places(said) == without_places(shown)


def without_places(text):
    """A running district names its files without their folders."""
    return re.sub(r"  \[.*\]", "", text).strip()
