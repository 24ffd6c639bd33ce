"""Tells on stderr how far a long command has come."""

import sys
import time
from typing import Self

import click

REWRITE_EVERY_S = 0.2
LOG_EVERY_S = 10
WIDTH = 79


class ProgressLine:
    """One line that is rewritten on a terminal, and otherwise a line now and then.

    A short run shows nothing. As a context manager it takes the line away at the end.
    """

    def __init__(self, name: str) -> None:
        self._name, self._terminal = name, sys.stderr.isatty()
        self._began = self._shown = time.monotonic()
        self._on_screen = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, text: str, after: str = "") -> None:
        """The line has the name, `text`, the seconds so far, and then `after`."""
        now = time.monotonic()
        if now - self._shown < (REWRITE_EVERY_S if self._terminal else LOG_EVERY_S):
            return
        self._shown = now
        line = f"{self._name}: {text}, {now - self._began:.0f} s" + f", {after}" * bool(after)
        if self._terminal:
            self._on_screen = True
            click.echo(f"\r{line[-WIDTH:]:{WIDTH}}", err=True, nl=False)
        else:
            click.echo(line, err=True)

    def clear(self) -> None:
        """Call this before anything else is printed."""
        if self._on_screen:
            self._on_screen = False
            click.echo(f"\r{'':{WIDTH}}\r", err=True, nl=False)
