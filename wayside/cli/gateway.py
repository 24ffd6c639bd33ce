"""`wayside gateway`: the process that has one device of a layout."""

from pathlib import Path

import click

from wayside.actor.gateway_names import device_of, gateway_name
from wayside.cli import options
from wayside.cli.processes import run_one
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.hardware.guard import GatewayPost, stand_guard
from wayside.hardware.stale_design import refuse_stale_design
from wayside.launch.jobs import Job
from wayside.launch.layout import WiredLayout
from wayside.live.address import parse_address
from wayside.live.connection import race, run
from wayside.live.member import told_to_stop
from wayside.live.stop_signals import exit_when_told
from wayside.text import one_of


@click.command()
@click.argument("district")
@click.argument("device", required=False)
@click.option("--io", metavar="FILE", required=True, help="The I/O file of the whole district.")
@options.broker()
@options.speed
@options.keep
@click.option(
    "--guard-only",
    is_flag=True,
    help="Be a second guard, for a gateway whose container may be killed with its own.",
)
def gateway(
    district: str,
    device: str | None,
    io: str,
    broker: str,
    ca_file: str | None,
    speed: float,
    keep: bool,
    guard_only: bool,
) -> None:
    """Run the gateway of one bus or other device of a layout."""
    exit_when_told()
    loaded, address = load_district(district), parse_address(broker, ca_file)
    refuse_stale_design(loaded)
    layout = WiredLayout(Path(io), loaded)
    devices = layout.bindings.devices
    if device is None and len(devices) > 1:
        raise InputError(f"say which device of {io} this gateway is for: {', '.join(devices)}")
    asked = next(iter(devices)) if device is None else device_of(device) or device
    name = one_of(asked, devices, "device", None)
    devices[name].require()
    if guard_only:
        options.warn_if_given("keep", "with --guard-only")
        run(race(told_to_stop(), stand_guard(GatewayPost(loaded, name, layout.path, address))))
    else:
        run_one(loaded, layout.wired(Job(gateway_name(name), address, speed)), keep)
