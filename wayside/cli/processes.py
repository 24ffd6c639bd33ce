"""Commands that run one process of a district: node, trains, office and broker."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import click

from wayside.cli import options
from wayside.cli.up import check_files, panel_options, wired_layout
from wayside.district.load import load_district
from wayside.district.model import BROKER, KEEPER, OFFICE, TRAINS, District
from wayside.errors import InputError
from wayside.launch.jobs import Job
from wayside.launch.launcher import Launcher
from wayside.launch.panel_links import say_links
from wayside.launch.roles import run_job
from wayside.launch.starter_process import open_starter
from wayside.live.address import (
    parse_address,
)
from wayside.live.connection import for_ever, race, run, say
from wayside.live.member import told_to_stop
from wayside.live.speed import check_speed
from wayside.live.stop_signals import exit_when_told
from wayside.text import one_of, read_text


def run_one(district: District, job: Job, keep: bool) -> None:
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
@click.option(
    "--via-gateway",
    is_flag=True,
    help="The I/O file is for the whole district, and gateways have its devices.",
)
def node(
    district: str,
    location: str,
    broker: str,
    ca_file: str | None,
    speed: float,
    keep: bool,
    io: str | None,
    via_gateway: bool,
) -> None:
    """Run one location."""
    exit_when_told()
    loaded = load_district(district)
    name = one_of(location, loaded.locations, "location", None)
    job = Job(name, parse_address(broker, ca_file), speed)
    if via_gateway and io is None:
        raise InputError("--via-gateway needs the district's I/O file; give it with --io")
    layout = wired_layout(Path(io), loaded) if io and via_gateway else None
    run_one(loaded, layout.wired(job) if layout else replace(job, io_file=io), keep)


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
    run_one(load_district(district), job, keep)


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
    check_files(loaded)
    say(f"  panel   {panel.url}", sys.stdout)
    say_links(panel)
    run_one(loaded, Job(OFFICE, parse_address(broker, ca_file), speed, panel=panel), keep)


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
    run_one(load_district(district), job, keep=True)
