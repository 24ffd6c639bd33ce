"""Commands that run a district or one process of it."""

import os
import re
import secrets
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import click

from wayside.cli import options
from wayside.district.load import load_district
from wayside.district.model import BROKER, KEEPER, OFFICE, TRAINS, District
from wayside.errors import InputError, Place
from wayside.launch.district import Setup, bring_up
from wayside.launch.jobs import Job, PanelOptions
from wayside.launch.launcher import BROKER_MODULES, Launcher, open_starter
from wayside.launch.ready import await_ready
from wayside.launch.roles import run_job
from wayside.live.address import (
    DEFAULT_PORT,
    DEFAULT_URL,
    LOOPBACK_NAMES,
    Address,
    free_port,
    parse_address,
)
from wayside.live.connection import for_ever, race, run, say
from wayside.live.console import LiveConsole
from wayside.live.member import told_to_stop
from wayside.live.speed import check_speed
from wayside.live.stop_signals import exit_when_told
from wayside.panel.scenarios import open_checked
from wayside.scenario.statements import load_scenario, traffic_script
from wayside.text import one_of, read_text


def panel_options(host: str, port: int, published_on_loopback: bool = False) -> PanelOptions:
    port = free_port(host, port, "panel", "choose another with --port")
    token = os.environ.get("WAYSIDE_TOKEN")
    if token and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
        raise InputError("WAYSIDE_TOKEN is 16 to 200 letters, digits, hyphens and underscores")
    if not (token or host in LOOPBACK_NAMES or published_on_loopback):
        token = secrets.token_hex(16)
    return PanelOptions(host, port, token or None)


def _check_files(district: District) -> None:
    """Refuse a traffic script that has a mistake, and warn of values that have no effect."""
    traffic_script(district)
    for text in district.ignored:
        say(text)


def _district_to_play(path: Path, named: str | None) -> District:
    district = load_scenario(path).district
    if named is not None and load_district(named).digest != district.digest:
        raise InputError(
            f"this scenario is not for {named}; with --play, leave DISTRICT out", Place(str(path))
        )
    open_checked(district, str(path), read_text(path))
    return district


@click.command()
@click.argument("district", required=False)
@options.broker(default=None)
@click.option(
    "--broker-port",
    type=click.IntRange(0, 65535),
    default=DEFAULT_PORT,
    show_default=True,
    help="The embedded broker's port; 0 picks a free one.",
)
@options.panel_host
@options.panel_port
@options.speed
@options.no_traffic
@options.external
@click.option(
    "--play",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Run this scenario's district with no traffic, and open the scenario in the panel.",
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
    play: Path | None,
) -> None:
    """Run a district (valley by default): broker, locations, train mover and office."""
    exit_when_told()
    # It does its importing while the district is being read.
    starter = open_starter() if broker else open_starter(*BROKER_MODULES)
    click.get_current_context().with_resource(starter)
    if play:
        loaded = _district_to_play(play, district)
    else:
        loaded = load_district("valley" if district is None else district)
    _check_files(loaded)
    if broker:
        options.warn_if_given("broker_port", "with --broker")
    left_out = {one_of(name, loaded.members, "location", None) for name in external}
    panel = panel_options(host, port)
    if play:
        if OFFICE in left_out:
            raise InputError("--play needs the office, which serves the panel")
        panel = replace(panel, scenario=(click.format_filename(play.name), read_text(play)))
    address = parse_address(broker, ca_file) if broker else None
    setup = Setup(address, broker_port, speed, not (no_traffic or play), panel, left_out)

    async def announce(hand: LiveConsole, address: Address) -> None:
        hand.console.every_change = False
        own = {*loaded.members, KEEPER} - left_out
        await hand.play(await_ready(hand.console, own))
        count = len(loaded.locations.keys() & own)
        option = "" if str(address) == DEFAULT_URL else f" --broker {address}"
        say(
            f"{loaded.name} is up: {count} location{'s' * (count != 1)}, one process each",
            sys.stdout,
        )
        say(f"  panel   {panel.url}\n  broker  {address}", sys.stdout)
        for name in sorted(left_out):
            say(f"  {name} is left for another process to run", sys.stdout)
        if panel.scenario:
            say(f"{panel.scenario[0]} is open in the panel; press Play there.", sys.stdout)
        say(
            f"Try 'wayside status{option}' in another terminal. Ctrl-C stops everything.",
            sys.stdout,
        )

    run(race(told_to_stop(), bring_up(loaded, setup, announce, stay=True, starter=starter)))


def _run_one(district: District, job: Job, keep: bool) -> None:
    check_speed(district, job.speed)
    say(f"{job.name} of {district.name} is starting, with the broker at {job.broker}")
    job = replace(job, health_file=os.environ.get("WAYSIDE_HEALTH_FILE"))
    if keep:
        launcher = Launcher(district, [job], open_starter(), f"{KEEPER}.{job.name}")
        run(race(told_to_stop(), launcher.run(for_ever)))
    else:
        run(run_job(district, job))


@click.command()
@click.argument("district")
@click.argument("location")
@options.broker()
@options.speed
@options.keep
@click.option("--io", metavar="FILE", help="Bind its parts to GPIO pins, C/MRI or JMRI topics.")
def node(
    district: str,
    location: str,
    broker: str,
    ca_file: str | None,
    speed: float,
    keep: bool,
    io: str | None,
) -> None:
    """Run one location."""
    exit_when_told()
    loaded = load_district(district)
    name = one_of(location, loaded.locations, "location", None)
    _run_one(loaded, Job(name, parse_address(broker, ca_file), speed, io_file=io), keep)


@click.command()
@click.argument("district")
@options.broker()
@options.speed
@options.no_traffic
@options.keep
@click.option("--state", metavar="FILE", help="Where to keep the trains across restarts.")
def trains(
    district: str,
    broker: str,
    ca_file: str | None,
    speed: float,
    no_traffic: bool,
    keep: bool,
    state: str | None,
) -> None:
    """Run the train mover."""
    exit_when_told()
    job = Job(TRAINS, parse_address(broker, ca_file), speed, not no_traffic, state)
    _run_one(load_district(district), job, keep)


@click.command()
@click.argument("district")
@options.broker()
@options.speed
@options.panel_host
@options.panel_port
@options.keep
@click.option(
    "--published-on-loopback",
    is_flag=True,
    help="In a container whose port is published on loopback only: take no token.",
)
def office(
    district: str,
    broker: str,
    ca_file: str | None,
    speed: float,
    host: str,
    port: int,
    keep: bool,
    published_on_loopback: bool,
) -> None:
    """Run the office and its panel."""
    exit_when_told()
    loaded, panel = load_district(district), panel_options(host, port, published_on_loopback)
    _check_files(loaded)
    say(f"  panel   {panel.url}", sys.stdout)
    _run_one(loaded, Job(OFFICE, parse_address(broker, ca_file), speed, panel=panel), keep)


@click.command("broker")
@click.argument("district")
@click.option("--config", metavar="FILE", required=True, help="Mosquitto's configuration.")
@options.broker()
@options.speed
def keep_broker(district: str, config: str, broker: str, ca_file: str | None, speed: float) -> None:
    """Run Mosquitto under a keeper, so that 'fault kill broker' can reach it."""
    exit_when_told()
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        raise InputError("mosquitto is not installed; on Debian: apt install mosquitto")
    read_text(Path(config))
    job = Job(BROKER, parse_address(broker, ca_file), speed, program=(program, "-c", config))
    _run_one(load_district(district), job, keep=True)
