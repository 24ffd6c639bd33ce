"""Commands that work on a district's files: list and new."""

import re
import tomllib
from pathlib import Path

import click

from wayside.design.checksums import restamped
from wayside.design.writing import REPORT_FILE, listing
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.district.sources import (
    DESIGN_FILE,
    DISTRICT_FILE,
    LIBRARY,
    library_districts,
    locate,
    scenarios_in,
)
from wayside.errors import InputError, Place
from wayside.platforms import quoted
from wayside.text import is_name, read_text

HISTORIC = LIBRARY / "historic.txt"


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
    """Copy a district, with its circuits and scenarios, into a folder to edit.

    A copy of a historic scheme keeps its weaknesses.
    """
    district = load_district(source)
    name = "-".join(re.findall(r"\w+", folder.resolve().name))
    name = name if is_name(name) else "district"
    files = dict(district.files)
    files[DISTRICT_FILE] = re.sub(
        r"(?im)^\s*name\s*=.*$", f'name = "{name}"', files[DISTRICT_FILE], count=1
    )
    for path in scenarios_in(locate(source).parent):
        text = read_text(path)
        moved = re.sub(r"(?im)^[ \t]*district\s.*$", "district .", text, count=1)
        files[path.name] = restamped(path.name, text, moved)
    if DESIGN_FILE in files:
        # The circuits that a design has left out are still named in the district file.
        loaded = {name.casefold() for name in files}
        for key, (path, *_) in listing(locate(source).parent).items():
            if key not in loaded and (key == REPORT_FILE or key.endswith(".circuit")):
                files[path.name] = read_text(path)
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError("this folder is not empty; choose a new one", Place(str(folder)))
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", Place(str(folder))) from None
    click.echo(f"Copied {district.name} to {folder}: {', '.join(files)}")
    shown = quoted(str(folder))
    if _is_historic(district):
        click.echo(
            f"{district.name} is a historic scheme, and the copy keeps its historic weaknesses.\n"
            f"To see them: wayside verify {shown} --faults\n"
            f"For a real layout, start from modern circuits: --from {' or '.join(_modern())}"
        )
    click.echo(f"Next: wayside check {shown}, then wayside up {shown}")


def _modern() -> list[str]:
    historic = read_text(HISTORIC).splitlines()
    return [name for name in library_districts() if name not in historic]


def _is_historic(district: District) -> bool:
    in_library = district.path and district.path.is_relative_to(LIBRARY.resolve())
    return bool(in_library) and district.name not in _modern()
