"""The command that writes a district's drawings to a file: draw."""

from pathlib import Path

import click

from wayside.circuit.model import Readings
from wayside.cli.outputs import check_suffix
from wayside.district.bare import load_undesigned
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.drawing.sheets import bare_sheet, diagram_sheet, plan_sheet
from wayside.errors import InputError, Place
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import come_to_rest
from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.text import one_of

MAX_TIMERS = 8
"""In a chain, each started by the one before."""


def _settle(console: Console) -> Script[None]:
    district = console.district
    timers = [
        relay.pick_up_ms + relay.transit_ms
        for circuits in district.locations.values()
        for relay in circuits.relays.values()
        if "time-element" in relay.kinds
    ]

    def moves() -> list[int]:
        return [console.reports.live[location].moves for location in district.locations]

    yield from power_up(console, district.members)
    for _ in range(MAX_TIMERS if timers else 0):
        before = moves()
        yield Wait(max(timers))
        yield from come_to_rest(console)
        if moves() == before:
            break


def at_rest(district: District) -> dict[str, Readings]:
    """Each location's readings, with no trains, once the timers of power-up have run."""
    simulation = Simulation(district, lease=NO_REFRESH)
    try:
        simulation.play(_settle(simulation.console))
    except Failure as failure:
        raise InputError(str(failure)) from None
    return {name: simulation.console.reports.readings(name) for name in district.locations}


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


@click.command()
@click.argument("district")
@click.argument("location", required=False)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write to this .svg file in place of standard output.",
)
def draw(district: str, location: str | None, output: Path | None) -> None:
    """Write the track diagram, or a location's circuit plan, as SVG."""
    if output:
        check_suffix(output, "svg", ", and convert that with a program such as Inkscape")
    if location is None:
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
