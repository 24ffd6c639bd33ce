"""The command that tries somebody's own node."""

import sys

import click

from wayside.cli import options
from wayside.conform.findings import ESSENTIAL, RULES, Findings
from wayside.conform.session import Session, sit
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.live.address import DEFAULT_PORT, Address, free_port, parse_address
from wayside.live.connection import run
from wayside.live.speed import check_speed
from wayside.platforms import split_command
from wayside.scenario.console import Failure
from wayside.text import one_of


@click.command()
@click.argument("district")
@click.argument("location")
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="Where to listen for the node. For a board, give this machine's address on the LAN.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help=f"The port for the node; 0 picks a free one.  [default: {DEFAULT_PORT}]",
    default=DEFAULT_PORT,
)
@options.broker(default=None)
@click.option(
    "--start",
    metavar="COMMAND",
    help="Starts the node, so that it can be killed and restarted. {port} stands for the port.",
)
@click.option("--speed", type=float, default=1.0, help="The speed at which the node's relays run.")
@click.option(
    "--wait",
    metavar="SECONDS",
    type=click.IntRange(1, 3600),
    default=60,
    show_default=True,
    help="How long the node may take to connect, each time.",
)
@click.option(
    "--skip",
    type=click.Choice([rule for rule in RULES if rule not in ESSENTIAL]),
    metavar="RULE",
    multiple=True,
    help="Leave out this rule.",
)
def conform(
    district: str,
    location: str,
    host: str,
    port: int,
    broker: str | None,
    ca_file: str | None,
    start: str | None,
    speed: float,
    wait: int,
    skip: tuple[str, ...],
) -> None:
    """Play the neighbours to a node of your own, and report whether it is fail-safe.

    Point the node at --host and --port as its broker. The exit status is 0 only if every rule
    that was not skipped has passed.
    """
    loaded = load_district(district)
    name = one_of(location, loaded.locations, "location", None)
    check_speed(loaded, speed)
    try:
        command = split_command(start or "")
    except ValueError as error:
        raise InputError(f"--start is not a command: {str(error).lower()}") from None
    behind = parse_address(broker, ca_file) if broker else None
    listen = Address(host, free_port(host, port, "node's broker", "choose another with --port"))
    findings = Findings(skip)
    if not run(sit(loaded, name, Session(listen, behind, command, speed, wait), findings)):
        raise Failure("interrupted; nothing was judged")
    click.echo("\n".join(findings.lines()))
    sys.exit(0 if findings.conforms else 1)
