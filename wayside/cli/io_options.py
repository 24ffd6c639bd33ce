"""The options of the commands that read an I/O file without running the district."""

from collections.abc import Callable
from pathlib import Path

import click

from wayside.cli.options import F
from wayside.district.model import District
from wayside.hardware.bindings import LayoutBindings
from wayside.hardware.io_file import load_for_location, load_layout
from wayside.live.address import Address
from wayside.text import one_of


def io_file(required: bool) -> Callable[[F], F]:
    return click.option(
        "--io",
        "io_path",
        metavar="FILE",
        type=click.Path(path_type=Path),
        required=required,
        help="The I/O file, which says where the real parts are wired.",
    )


io_location = click.option(
    "--location", metavar="NAME", help="The I/O file is for this location alone."
)


def load_io(
    path: Path, district: District, location: str | None, broker: Address
) -> LayoutBindings:
    if location is None:
        return load_layout(path, district, broker)
    name = one_of(location, district.locations, "location", None)
    return load_for_location(path, district.locations[name], broker, district.repeaters)
