"""The command that writes a district's drawings to a file: draw."""

from pathlib import Path

import click

from wayside.cli.outputs import check_suffix
from wayside.district.bare import load_undesigned
from wayside.district.load import load_district
from wayside.drawing.printed import printed_page
from wayside.drawing.sheets import bare_sheet, diagram_sheet, plan_sheet
from wayside.errors import InputError, Place
from wayside.sim.at_rest import at_rest
from wayside.text import one_of


def _diagram(reference: str) -> str:
    """A plan whose signals are waiting for a design can be drawn, though it cannot be run."""
    try:
        district = load_district(reference)
    except InputError:
        if (bare := load_undesigned(reference)) is None:
            raise
        click.echo("\n".join(bare.ignored), err=True)
        return bare_sheet(bare)
    return diagram_sheet(district, at_rest(district))


def _sheets(reference: str, location: str | None) -> str:
    district = load_district(reference)
    locations = list(district.locations)
    if location is not None:
        locations = [one_of(location, locations, "location", None)]
    return printed_page(district, locations, at_rest(district))


def _check_name(output: Path, sheets: bool) -> None:
    if sheets:
        check_suffix(output, "html", ", and print that from a browser, to paper or to PDF")
    elif output.suffix.lower() in (".html", ".pdf"):
        check_suffix(output, "svg", ", or use --sheets for circuit plans to print")
    else:
        check_suffix(output, "svg", ", and convert that with a program such as Inkscape")


@click.command()
@click.argument("district")
@click.argument("location", required=False)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write to this .svg file (.html with --sheets) in place of standard output.",
)
@click.option(
    "--sheets",
    is_flag=True,
    help="Write the circuits of the location, or of all, as a web page of sheets to print "
    "on Letter or A4 paper.",
)
def draw(district: str, location: str | None, output: Path | None, sheets: bool) -> None:
    """Write the track diagram, or a location's circuit plan, as SVG."""
    if output:
        _check_name(output, sheets)
    if sheets:
        sheet = _sheets(district, location)
    elif location is None:
        sheet = _diagram(district)
    else:
        loaded = load_district(district)
        location = one_of(location, loaded.locations, "location", None)
        sheet = plan_sheet(loaded, location, at_rest(loaded)[location])
    if output is None or output == Path("-"):
        click.echo(sheet.encode(), nl=False)
        return
    try:
        output.write_bytes(sheet.encode())
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", Place(str(output))) from None
