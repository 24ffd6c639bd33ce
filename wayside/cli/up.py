"""`wayside up`: a whole district, with a process to each location."""

import os
import re
import secrets
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wayside.actor.gateway_names import device_of
from wayside.cli import options
from wayside.collector import collection_paused, keep_for_good
from wayside.district.load import load_district
from wayside.district.model import KEEPER, OFFICE, District
from wayside.errors import InputError, Place
from wayside.launch.district import bring_up
from wayside.launch.jobs import PanelOptions
from wayside.launch.panel_links import say_links
from wayside.launch.ready import await_ready
from wayside.launch.setup import Setup
from wayside.launch.starter_process import BROKER_MODULES, MEMBER_MODULES, fork_starter
from wayside.live.address import (
    DEFAULT_URL,
    LOOPBACK_NAMES,
    Address,
    free_port,
    parse_address,
)
from wayside.live.connection import race, run, say
from wayside.live.console import LiveConsole
from wayside.live.member import told_to_stop
from wayside.live.stop_signals import exit_when_told
from wayside.scenario.statements import load_scenario, traffic_script
from wayside.text import one_of, read_text
from wayside_office.panel.scenarios import open_checked, playable_live

if TYPE_CHECKING:
    from wayside.launch.layout import WiredLayout

WIRED_MODULES = ("wayside.hardware.guard", "wayside.hardware.remote")


def panel_options(host: str, port: int, published_on_loopback: bool = False) -> PanelOptions:
    port = free_port(host, port, "panel", "choose another with --port")
    token = os.environ.get("WAYSIDE_TOKEN")
    if token and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
        raise InputError("WAYSIDE_TOKEN is 16 to 200 letters, digits, hyphens and underscores")
    if not (token or host in LOOPBACK_NAMES or published_on_loopback):
        token = secrets.token_hex(16)
    return PanelOptions(host, port, token or None)


def check_files(district: District) -> None:
    """Refuse a traffic script that has a mistake, and warn of values that have no effect."""
    traffic_script(district)
    for text in district.ignored:
        say(text)


def _district_to_play(path: Path, named: str | None, live: bool) -> District:
    district = load_scenario(path).district
    if named is not None and load_district(named).digest != district.digest:
        raise InputError(
            f"this scenario is not for {named}; with --play, leave DISTRICT out", Place(str(path))
        )
    opened = open_checked(district, str(path), read_text(path))
    if live:
        playable_live(opened)
    return district


@collection_paused()
def _district_to_run(named: str | None, play: Path | None, live: bool = True) -> District:
    if play:
        district = _district_to_play(play, named, live)
    else:
        district = load_district("valley" if named is None else named)
    check_files(district)
    keep_for_good()
    return district


def wired_layout(io: Path | None, district: District) -> "WiredLayout | None":
    if io is None:
        return None
    # A district with no hardware starts sooner without these.
    from wayside.hardware.stale_design import refuse_stale_design
    from wayside.launch.layout import WiredLayout

    refuse_stale_design(district)
    return WiredLayout(io, district)


def _with_scenario(panel: PanelOptions, play: Path) -> PanelOptions:
    return replace(panel, scenario=(click.format_filename(play.name), read_text(play)))


def _refuse_live_options() -> None:
    given = click.get_current_context().get_parameter_source
    for name, needs in (
        ("io", "a model railroad runs in real time"),
        ("broker", "it uses no broker"),
        ("external", "no other process can join it"),
    ):
        if given(name) is click.core.ParameterSource.COMMANDLINE:
            raise InputError(f"--{name} cannot go with --virtual, because {needs}")
    for name in ("broker_port", "ca_file"):
        options.warn_if_given(name, "with --virtual")


def _up_virtual(
    named: str | None, host: str, port: int, speed: float, traffic: bool, play: Path | None
) -> None:
    from wayside.launch.virtual import run_virtual  # A live district's launcher serves no panel.

    district, panel = _district_to_run(named, play, live=False), panel_options(host, port)
    panel = _with_scenario(panel, play) if play else panel

    def announce() -> None:
        say(f"{district.name} is up in virtual time, in one process", sys.stdout)
        say(f"  panel   {panel.url}", sys.stdout)
        say_links(panel)
        if panel.scenario:
            say(f"{panel.scenario[0]} is open in the panel; press Play there.", sys.stdout)
        say("Pause, step and rewind it in the panel. Ctrl-C stops it.", sys.stdout)

    run(race(told_to_stop(), run_virtual(district, panel, speed, traffic, announce)))


@click.command()
@click.argument("district", required=False)
@options.broker(default=None)
@options.broker_port
@options.panel_host
@options.panel_port
@options.speed
@options.no_traffic
@options.external
@options.layout_io
@click.option(
    "--play",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Run this scenario's district with no traffic, and open the scenario in the panel.",
)
@click.option(
    "--virtual",
    is_flag=True,
    help="Run in one process in virtual time, which the panel can pause, step and rewind.",
)
def up(
    district: str | None,
    broker: str | None,
    ca_file: str | None,
    broker_port: int,
    host: str,
    port: int,
    speed: float,
    no_traffic: bool,
    external: tuple[str, ...],
    io: Path | None,
    play: Path | None,
    virtual: bool,
) -> None:
    """Run a district (valley by default): broker, locations, train mover and office."""
    exit_when_told()
    if virtual:
        _refuse_live_options()
        _up_virtual(district, host, port, speed, not (no_traffic or play), play)
        return
    keep_for_good()  # A search for garbage would write to the memory that the starter is to share.
    # It imports the broker and the office while the district is being read.
    starter = fork_starter(
        *MEMBER_MODULES, *(() if broker else BROKER_MODULES), *(WIRED_MODULES if io else ())
    )
    click.get_current_context().with_resource(starter)
    try:
        loaded = _district_to_run(district, play)
        layout = wired_layout(io, loaded)
    except InputError:
        starter.kill()  # It has started nothing yet, and need not be waited for.
        raise
    if broker:
        options.warn_if_given("broker_port", "with --broker")
    gateways = layout.gateways if layout else []
    members = [*loaded.members, *gateways]
    left_out = {one_of(name, members, "location", None) for name in external}
    if layout:
        layout.require_libraries(left_out)
        for text in layout.warnings(district or loaded.name):
            say(text)
    panel = panel_options(host, port)
    if play:
        if OFFICE in left_out:
            raise InputError("--play needs the office, which serves the panel")
        panel = _with_scenario(panel, play)
    address = parse_address(broker, ca_file) if broker else None
    setup = Setup(
        address, broker_port, speed, not (no_traffic or play or io), panel, left_out, layout
    )

    async def announce(hand: LiveConsole, address: Address) -> None:
        hand.console.every_change = False
        own = {*members, KEEPER} - left_out
        await hand.play(await_ready(hand.console, own))
        count = len(loaded.locations.keys() & own)
        option = "" if str(address) == DEFAULT_URL else f" --broker {address}"
        say(
            f"{loaded.name} is up: {count} location{'s' * (count != 1)}, one process each",
            sys.stdout,
        )
        say(f"  panel   {panel.url}\n  broker  {address}", sys.stdout)
        say_links(panel)
        for name in gateways:
            if name in own:
                say(f"  {name} has the device {device_of(name)}", sys.stdout)
        for name in sorted(left_out):
            say(f"  {name} is left for another process to run", sys.stdout)
        if layout:
            say("A control point takes no codes until its time releases have run.", sys.stdout)
        if layout and not (no_traffic or play):
            say(options.traffic_advice(option), sys.stdout)
        if panel.scenario:
            say(f"{panel.scenario[0]} is open in the panel; press Play there.", sys.stdout)
        say(
            f"Try 'wayside status{option}' in another terminal. Ctrl-C stops everything.",
            sys.stdout,
        )

    run(race(told_to_stop(), bring_up(loaded, setup, announce, stay=True, starter=starter)))
