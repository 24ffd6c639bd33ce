import sys
from types import SimpleNamespace

import pytest

from wayside.cli import progress
from wayside.cli.progress import WIDTH, ProgressLine


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_log_gets_a_line_every_ten_seconds(clock, capsys):
    with ProgressLine("yard") as line:
        for clock.now in range(25):
            line.show(f"{clock.now} moves", "1 wrong-side" * (clock.now > 15))
    assert capsys.readouterr() == ("", "yard: 10 moves, 10 s\nyard: 20 moves, 20 s, 1 wrong-side\n")


def test_a_terminal_gets_one_line_that_is_rewritten_and_taken_away(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with ProgressLine("yard") as line:
        for clock.now in (0.1, 1, 2):
            line.show("moves")
    shown = ["yard: moves, 1 s", "yard: moves, 2 s", ""]
    assert capsys.readouterr().err == "".join(f"\r{each:{WIDTH}}" for each in shown) + "\r"
