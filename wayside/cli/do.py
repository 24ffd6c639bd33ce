"""`wayside do`: statements on a running district."""

import click

from wayside.actor.reports import ReloadStage
from wayside.cli import options
from wayside.cli.attach import attach
from wayside.errors import InputError, Place
from wayside.explain.edits import files_report
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.reload import RELOAD, await_past
from wayside.scenario.rest import come_to_rest, look_round
from wayside.scenario.statements import Statement, parse_statement, play


@click.command()
@click.argument("statements", metavar="'STATEMENT'...", nargs=-1, required=True)
@options.broker()
@options.running_district
def do(statements: tuple[str, ...], broker: str, ca_file: str | None, district: str | None) -> None:
    """Carry out statements, such as 'occupy 3T', 'fault kill Mill', 'why signal 3' or 'reload'."""
    lines = [line for text in statements for line in text.split("\n")]
    one_word_each = len(lines) > 1 and all(len(line.split()) == 1 for line in lines)
    if one_word_each and lines[0] not in ("heal", RELOAD):
        lines = [" ".join(lines)]  # one statement, without its quotes
    lines = [line for line in lines if line.strip()]
    done, under_way, reloaded = 0, "", False

    def script(console: Console) -> Script[None]:
        """It ends at a reload, as what follows that is for a district that it has not seen."""
        nonlocal done, under_way, reloaded
        if not lines:
            raise InputError("give a statement, such as 'occupy 3T'")
        parsed = _up_to_reload(console, lines[done:])
        yield from look_round(console)
        if reloaded:
            yield from come_to_rest(console)
        reloaded = False
        for statement in parsed:
            done += 1
            under_way = f"statement {done} of {len(lines)}: {statement.text}"
            yield from play(console, [statement], click.echo)
            if statement.verb == RELOAD:
                reloaded = True
                files = files_report(console.reports)
                if files and files.stage is ReloadStage.RESTARTING:
                    click.echo((yield from await_past(console, files.stage)).outcome)

    while attach(broker, ca_file, district, script):
        if not reloaded:
            return
    raise Failure(f"interrupted in {under_way}" if under_way else "interrupted; nothing was done")


def _up_to_reload(console: Console, lines: list[str]) -> list[Statement]:
    parsed = []
    for line in lines:
        parsed.append(parse_statement(line, Place(""), console.district))
        if parsed[-1].verb == RELOAD:
            break
    return parsed
