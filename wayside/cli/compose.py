"""`wayside compose`."""

from pathlib import Path

import click

from wayside.cli import options
from wayside.cli.up import wired_layout
from wayside.compose.devices import ContainerLayout, container_layout
from wayside.compose.project import write_project
from wayside.compose.services import Options
from wayside.district.load import load_district
from wayside.district.sources import LIBRARY, locate
from wayside.live.speed import check_speed
from wayside.text import one_of


@click.command()
@click.argument("district")
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: NAME-compose]"
)
@click.option(
    "--lan", is_flag=True, help="Open the broker to the network, with passwords and ACLs."
)
@options.speed
@options.no_traffic
@options.external
@options.layout_io
@click.option("--source", metavar="DIR", help="Build from this checkout, given relative to --out.")
@click.option("--force", is_flag=True, help="Write into a folder that is not empty.")
def compose(
    district: str,
    out: Path | None,
    lan: bool,
    speed: float,
    no_traffic: bool,
    external: tuple[str, ...],
    io: Path | None,
    source: str | None,
    force: bool,
) -> None:
    """Write a docker compose project: Mosquitto, and a container for each process."""
    loaded = load_district(district)
    check_speed(loaded, speed)
    layout = wired_layout(io, loaded)
    members = [*loaded.members, *(layout.gateways if layout else ())]
    left_out = [one_of(name, members, "location", None) for name in external]
    wired = container_layout(layout.bindings, left_out) if layout else ContainerLayout()
    from_library = locate(district).is_relative_to(LIBRARY)
    folder = out or Path(f"{loaded.name}-compose")
    chosen = Options(lan, speed, not (no_traffic or io), left_out, source, from_library, wired)
    write_project(loaded, folder, chosen, force)
    for text in layout.warnings(district) if layout else ():
        click.echo(text, err=True)
    click.echo(f"Wrote {folder}. In that folder, run: docker compose up")
    if layout and not no_traffic:
        click.echo(options.traffic_advice(""))
    if lan:
        click.echo(f"The passwords and the panel's token are in {folder / '.env'}.")
    click.echo("The panel will be at http://127.0.0.1:8080/" + "?token=PANEL_TOKEN" * lan)
