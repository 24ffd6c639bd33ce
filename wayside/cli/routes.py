"""`wayside routes`: the control table."""

import json
from collections.abc import Iterator
from typing import Any

import click

from wayside.cli.progress import ProgressLine
from wayside.district.control_table import ControlTable
from wayside.district.load import load_district


@click.command()
@click.argument("district")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def routes(district: str, as_json: bool) -> None:
    """Print the control table: each signal's routes, and the statements that line them."""
    loaded = load_district(district)
    table = ControlTable(loaded)
    rows: list[dict[str, Any]] = []
    with ProgressLine(loaded.name) as line:
        for row in table.rows():
            line.show(f"{len(rows):,} routes found")
            rows.append(
                {
                    "name": row.name,
                    "location": row.route.mast.location,
                    "signal": row.signal,
                    "exit": row.route.exit,
                    "switches": row.route.switches,
                    "tracks": row.route.tracks,
                    "code": table.statements(row),
                }
            )
    for text in table.warnings():
        click.echo(text, err=True)
    if as_json:
        click.echo(json.dumps(rows, indent=2))
    elif rows:
        click.echo("\n".join(_columns(rows)))
    else:
        click.echo(f"{loaded.name} has no signal that can show proceed, and so no routes.")


def _columns(rows: list[dict[str, Any]]) -> Iterator[str]:
    lines: list[tuple[str, ...]] = [
        ("ROUTE", "LOCATION", "SIGNAL", "EXIT", "SWITCHES", "TRACKS", "CODE")
    ]
    lines += (
        (
            *(row[key] for key in ("name", "location", "signal", "exit")),
            ", ".join(map(" ".join, row["switches"].items())) or "-",
            " ".join(row["tracks"]) or "-",
            "; ".join(row["code"]) or "automatic",
        )
        for row in rows
    )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
