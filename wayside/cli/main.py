"""The entry point. Exit 0: fine; 1: a check failed, or the work was stopped; 2: bad input."""

import sys
from importlib import import_module
from itertools import takewhile
from typing import Any

import click

from wayside import __version__
from wayside.collector import collection_paused, keep_for_good
from wayside.errors import InputError, given_twice, suggest
from wayside.platforms import prepare_process
from wayside.vocabulary import negated

_COMMANDS = {
    "up": "up:up",
    "do": "do:do",
    "status": "status:status",
    "watch": "watch:watch",
    "list": "files:list_districts",
    "new": "files:new",
    "import": "import_panel:import_panel",
    "design": "design:design",
    "check": "check:check",
    "wiring": "wiring:wiring",
    "routes": "routes:routes",
    "test": "test:test",
    "soak": "soak:soak",
    "verify": "verify:verify_districts",
    "draw": "draw:draw",
    "node": "processes:node",
    "gateway": "gateway:gateway",
    "trains": "processes:trains",
    "office": "processes:office",
    "broker": "processes:keep_broker",
    "compose": "compose:compose",
    "conform": "conform:conform",
}


class _Commands(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"no command {cmd_name}{suggest(cmd_name, _COMMANDS)}")
        module, _, function = _COMMANDS[cmd_name].partition(":")
        with collection_paused():
            command: click.Command = getattr(import_module(f"wayside.cli.{module}"), function)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _warn_of_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.NoSuchOption as error:
            # For --traffic, click would offer --no-traffic.
            typed, offered = error.option_name.lstrip("-"), error.possibilities or ()
            safe = [each for each in offered if not negated(typed, each.lstrip("-"))]
            raise click.NoSuchOption(error.option_name, error.message, safe, error.ctx) from None


def _warn_of_repeats(command: click.Command, arguments: list[str]) -> None:
    """Click keeps the last value of an option that is given twice, and says nothing."""
    names = [argument.partition("=")[0] for argument in takewhile("--".__ne__, arguments)]
    for option in command.params:
        takes_one = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
        if takes_one and sum(name in option.opts for name in names) > 1:
            click.echo(given_twice(option.opts[-1]), err=True)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="wayside")
def wayside() -> None:
    """A relay-level simulator of American railway signalling. Not for controlling real trains.

    DISTRICT is a name from 'wayside list', or the path of a district's folder or file.
    """


def main() -> None:
    prepare_process()
    with collection_paused():
        from wayside.actor.reports import Refusal
        from wayside.scenario.console import Failure

        keep_for_good()
    try:
        wayside(prog_name="wayside")
    except InputError as error:
        click.echo(str(error), err=True)
        sys.exit(2)
    except (Failure, Refusal) as error:
        click.echo(str(error), err=True)
        sys.exit(1)
