"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from wayside.errors import warning
from wayside.live.address import DEFAULT_PORT, DEFAULT_URL

F = TypeVar("F", bound=Callable[..., Any])


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def warn_if_given(parameter: str, when: str) -> None:
    """For an option that the command's other options leave with nothing to do."""
    source = click.get_current_context().get_parameter_source(parameter)
    if source is click.core.ParameterSource.COMMANDLINE:
        click.echo(warning(f"--{parameter.replace('_', '-')} has no effect {when}"), err=True)


def traffic_advice(broker_option: str) -> str:
    """For a district that is given --io."""
    return (
        "Simulated traffic is off, because it would throw real points for trains that nobody can "
        f"see. To start it: wayside do{broker_option} 'traffic on'"
    )


def broker(default: str | None = DEFAULT_URL) -> Callable[[F], F]:
    return together(
        click.option(
            "--broker",
            metavar="URL",
            envvar="WAYSIDE_BROKER",
            default=default,
            show_default=default or "start the embedded broker",
            help="mqtt://[USER[:PASSWORD]@]HOST[:PORT], or mqtts:// for TLS.",
        ),
        click.option(
            "--ca-file",
            metavar="FILE",
            envvar="WAYSIDE_CA_FILE",
            help="The certificate authority to trust for mqtts://.",
        ),
    )


broker_port = click.option(
    "--broker-port",
    type=click.IntRange(0, 65535),
    default=DEFAULT_PORT,
    show_default=True,
    help="The embedded broker's port; 0 picks a free one.",
)
speed = click.option(
    "--speed", type=float, default=1.0, help="Run relays and trains this many times as fast."
)
no_traffic = click.option("--no-traffic", is_flag=True, help="Start no trains automatically.")
no_lease = click.option(
    "--no-lease", is_flag=True, help="Disable the lease: believe a wire's last frame for ever."
)
external = click.option(
    "--external",
    metavar="LOCATION",
    multiple=True,
    help="Leave this location, or gateway.DEVICE, for something else to run.",
)
layout_io = click.option(
    "--io",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Connect a model railroad by this I/O file of the whole district. Traffic starts off.",
)
keep = click.option(
    "--keep",
    is_flag=True,
    help="Run it under a keeper, so that 'fault kill', 'fault freeze' and 'restart' can reach it.",
)
panel_host = click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The panel's address. Beyond loopback it takes a token: WAYSIDE_TOKEN, or a new one.",
)
panel_port = click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8080,
    show_default=True,
    help="The panel's port; 0 picks a free one.",
)
running_district = click.option(
    "--district", metavar="NAME", help="Which district, if the broker carries several."
)
