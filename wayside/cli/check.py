"""`wayside check`: looks for mistakes in a district, and in an I/O file for it."""

from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path

import click

from wayside.cli import options
from wayside.cli.io_options import io_file, io_location, load_io
from wayside.cli.progress import ProgressLine
from wayside.cli.unguarded import unguarded_routes
from wayside.district.checks import warnings
from wayside.district.load import load_district
from wayside.hardware.bindings import InputChannel
from wayside.hardware.io_check import io_warnings
from wayside.live.address import DEFAULT_URL, parse_address
from wayside.scenario.statements import traffic_script
from wayside.sim.trial import trial_run

MAX_WARNINGS = 50


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{n} {kind}{'s' * (n != 1)}" for kind, n in counts.items())


def _warn(every: Iterable[str]) -> None:
    found = list(islice(every, MAX_WARNINGS + 1))
    for text in found[:MAX_WARNINGS]:
        click.echo(text, err=True)
    if found[MAX_WARNINGS:]:
        click.echo(f"There are more warnings than these {MAX_WARNINGS}.", err=True)


@click.command()
@click.argument("district")
@io_file(required=False)
@io_location
def check(district: str, io_path: Path | None, location: str | None) -> None:
    """Look for mistakes in a district and its circuits, and with --io in its wiring."""
    loaded = load_district(district)
    script = traffic_script(loaded)
    # No device is opened, so the broker is not reached.
    broker = parse_address(DEFAULT_URL, from_environment=False)
    layout = load_io(io_path, loaded, location, broker) if io_path else None
    if layout is None:
        options.warn_if_given("location", "without --io")
    with ProgressLine(loaded.name) as line:
        every = chain(
            trial_run(loaded, line.show),
            unguarded_routes(loaded, line.show),
            loaded.ignored,
            (text for statement in script for text in statement.warnings),
            warnings(loaded.plan, loaded.locations),
        )
        found = list(islice(every, MAX_WARNINGS + 1))
    _warn(found)
    counts = {
        "location": len(loaded.locations),
        "signal": len(loaded.plan.signals),
        "relay": sum(len(circuits.relays) for circuits in loaded.locations.values()),
        "line": len(loaded.lines),
    }
    click.echo(f"{loaded.name}: ok ({_counted(counts)})")
    if layout:
        _warn(io_warnings(layout, loaded, layout.locations if location else loaded.locations))
        read = {(c.device, c.address) for c in layout.channels if isinstance(c, InputChannel)}
        written = sum(not isinstance(each, InputChannel) for each in layout.channels)
        counts = {"device": len(layout.devices), "input": len(read), "output": written}
        click.echo(f"{layout.path}: ok ({_counted(counts)})")
