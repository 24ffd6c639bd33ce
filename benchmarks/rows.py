"""What a benchmark returns: rows of a table."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None
    """None for a figure that has no target."""


def table(rows: Iterable[Row]) -> Iterable[str]:
    """The lines of a Markdown table, each as soon as its row is known."""
    yield "| What | Measured | Baseline | Target | Result |"
    yield "|---|---|---|---|---|"
    for row in rows:
        result = {True: "met", False: "missed", None: ""}[row.met]
        yield f"| {row.what} | {row.measured} | {row.baseline} | {row.target} | {result} |"
