"""Commands that work on a district's files: list, new and check."""

import re
import tomllib
from pathlib import Path

import click

from wayside.district.checks import warnings
from wayside.district.load import load_district
from wayside.district.sources import DISTRICT_FILE, library_districts, locate, scenarios_in
from wayside.errors import InputError, Place
from wayside.scenario.statements import traffic_script
from wayside.sim.trial import trial_run
from wayside.text import is_name, read_text


@click.command("list")
def list_districts() -> None:
    """Show the districts in the library."""
    library = library_districts()
    for name, path in library.items():
        click.echo(f"{name:{max(map(len, library))}}  {tomllib.loads(read_text(path))['title']}")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--from", "source", metavar="DISTRICT", default="apb-walker", show_default=True)
def new(folder: Path, source: str) -> None:
    """Copy a district, with its circuits and scenarios, into a folder to edit."""
    district = load_district(source)
    name = "-".join(re.findall(r"\w+", folder.resolve().name))
    name = name if is_name(name) else "district"
    files = dict(district.files)
    files[DISTRICT_FILE] = re.sub(
        r"(?im)^\s*name\s*=.*$", f'name = "{name}"', files[DISTRICT_FILE], count=1
    )
    for path in scenarios_in(locate(source).parent):
        files[path.name] = re.sub(
            r"(?im)^[ \t]*district\s.*$", "district .", read_text(path), count=1
        )
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError("this folder is not empty; choose a new one", Place(str(folder)))
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", Place(str(folder))) from None
    click.echo(f"Copied {district.name} to {folder}: {', '.join(files)}")
    click.echo(f"Next: wayside check {folder}, then wayside up {folder}")


@click.command()
@click.argument("district")
def check(district: str) -> None:
    """Look for mistakes in a district and its circuits."""
    loaded = load_district(district)
    traffic_script(loaded)
    trial_run(loaded)
    for warning in warnings(loaded.plan, loaded.locations):
        click.echo(warning, err=True)
    counts = {
        "location": len(loaded.locations),
        "signal": len(loaded.plan.signals),
        "relay": sum(len(circuits.relays) for circuits in loaded.locations.values()),
        "line": len(loaded.lines),
    }
    listed = ", ".join(f"{n} {kind}{'s' * (n != 1)}" for kind, n in counts.items())
    click.echo(f"{loaded.name}: ok ({listed})")
