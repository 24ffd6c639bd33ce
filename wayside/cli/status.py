"""`wayside status`: the state of a running district."""

import json
from collections.abc import Iterator
from typing import Any

import click

from wayside.cli import options
from wayside.cli.attach import attach
from wayside.explain.edits import files_report, files_status, notice
from wayside.explain.status import status as gather_status
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.rest import look_round

_OFFER = "To run the new files, press Reload in the panel, or run: wayside do reload"


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")
@options.broker()
@options.running_district
def status(as_json: bool, broker: str, ca_file: str | None, district: str | None) -> None:
    """Show processes, signals, trains and faults."""

    def script(console: Console) -> Script[None]:
        console.every_change = False
        yield from look_round(console)
        found = gather_status(console.reports, console.boot.speed)
        found["files"] = files_status(files_report(console.reports))
        click.echo(json.dumps(found, indent=2) if as_json else "\n".join(_table(console, found)))

    if not attach(broker, ca_file, district, script):
        raise Failure("interrupted")


def _table(console: Console, found: dict[str, Any]) -> Iterator[str]:
    traffic = {True: "on", False: "off", None: "unknown"}[found["traffic"]]
    yield f"{found['district']}: speed {found['speed']:g}, traffic {traffic}\n"
    rows = [("PROCESS", "STATE", "RUNS AS", "SIGNALS")]
    for name, process in found["processes"].items():
        circuits = console.district.locations.get(name)
        signals = ", ".join(
            f"{s} {found['signals'][s]}" for s in (circuits.signals if circuits else ())
        )
        rows.append((name, process["state"], process.get("process", ""), signals))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for *cells, signals in rows:
        yield "  ".join([*map(str.ljust, cells, widths), signals]).rstrip()
    sections = {
        "Trains": [
            f"{t['name']} {t['direction']}ward at mile {t['milepost']:.2f}"
            + "".join(f" in {siding}" for siding in t["sidings"])
            + f", {t['mph']:.0f} mph, {t['doing']}"
            for t in found["trains"]
        ],
        "Tracks not clear": [
            f"{name} {track['state']}" + f" ({track['by']})" * bool(track["by"])
            for name, track in found["tracks"].items()
            if track["state"] not in ("clear", "unknown") or track["by"]
        ],
        "Silent lines": [
            f"{name} from {console.district.lines[name].feeder}"
            for name, state in found["lines"].items()
            if state == "silent"
        ],
        "Codes held": [
            f"{n}: {cause}".replace("\n", "\n    ") for n, cause in found["held"].items()
        ],
        "Faults": found["faults"],
        "Troubles": found["troubles"],
        "Incidents": found["incidents"],
        "Rejected frames": [
            f"{name}: " + ", ".join(f"{n} {why}" for why, n in sorted(process["rejected"].items()))
            for name, process in found["processes"].items()
            if process.get("rejected")
        ],
        "Files": notice(files_report(console.reports), _OFFER),
    }
    for heading, lines in sections.items():
        if lines:
            yield f"\n{heading}"
            yield from (f"  {line}" for line in lines)
