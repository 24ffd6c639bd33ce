"""The entry point. Exit 0: fine; 1: an expectation or rule failed; 2: bad input."""

import sys

import click

from wayside import __version__
from wayside.actor.reports import Refusal
from wayside.cli import conforming, deploying, drawing, files, looking, running, testing
from wayside.errors import InputError
from wayside.scenario.console import Failure


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="wayside")
def wayside() -> None:
    """A relay-level simulator of American railway signalling. Not for controlling real trains.

    DISTRICT is a name from 'wayside list', or the path of a district's folder or file.
    """


for module in (conforming, deploying, drawing, files, looking, running, testing):
    for command in module.COMMANDS:
        wayside.add_command(command)


def main() -> None:
    try:
        wayside(prog_name="wayside")
    except InputError as error:
        click.echo(str(error), err=True)
        sys.exit(2)
    except (Failure, Refusal) as error:
        click.echo(str(error), err=True)
        sys.exit(1)
