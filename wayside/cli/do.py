"""`wayside do`: statements on a running district."""

import click

from wayside.cli import options
from wayside.cli.attach import attach
from wayside.errors import InputError, Place
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.rest import look_round
from wayside.scenario.statements import parse_statement, play


@click.command()
@click.argument("statements", metavar="'STATEMENT'...", nargs=-1, required=True)
@options.broker()
@options.running_district
def do(statements: tuple[str, ...], broker: str, ca_file: str | None, district: str | None) -> None:
    """Carry out statements, such as 'occupy 3T', 'fault kill Mill' or 'why signal 3'."""
    under_way = ""

    def script(console: Console) -> Script[None]:
        nonlocal under_way
        lines = [line for text in statements for line in text.split("\n")]
        if len(lines) > 1 and all(len(line.split()) == 1 for line in lines) and lines[0] != "heal":
            lines = [" ".join(lines)]  # one statement, without its quotes
        parsed = [
            parse_statement(line, Place(""), console.district) for line in lines if line.strip()
        ]
        if not parsed:
            raise InputError("give a statement, such as 'occupy 3T'")
        yield from look_round(console)
        for number, statement in enumerate(parsed, 1):
            under_way = f"statement {number} of {len(parsed)}: {statement.text}"
            yield from play(console, [statement], click.echo)

    if not attach(broker, ca_file, district, script):
        raise Failure(
            f"interrupted in {under_way}" if under_way else "interrupted; nothing was done"
        )
