"""`wayside design`: signals, circuits and scenarios for a track plan."""

from collections.abc import Iterator

import click

from wayside.design import designer
from wayside.design.files import WrittenDesign, write_design
from wayside.design.writing import REPORT_FILE
from wayside.district.sources import DISTRICT_FILE
from wayside.platforms import quoted
from wayside.track.plan import METHODS


@click.command()
@click.argument("district")
@click.option(
    "--signalling",
    type=click.Choice(METHODS, case_sensitive=False),
    help="The method. The default is the plan's own, or else the last design's, or else ctc.",
)
@click.option(
    "--force",
    is_flag=True,
    help="Replace files that you have edited, keeping a .bak of each, and leave out signal "
    "circuits of your own.",
)
def design(district: str, signalling: str | None, force: bool) -> None:
    """Design the signals and relay circuits for a track plan, and write them beside it."""
    written = write_design(district, designer.design, signalling, force)
    for line in (*written.design.notes, *_notes(written), *_summary(written)):
        click.echo(line)


def _notes(written: WrittenDesign) -> Iterator[str]:
    own, changes, said = written.own, written.changes, written.bare.signalling
    if said and said != written.method:
        yield f'The plan says signalling = "{said}", which a design without --signalling will use.'
    left_out = [f"typical {name}" for name in own.typicals]
    left_out += (f"{name} at {place}" for place, names in own.left_out.items() for name in names)
    if left_out:
        yield f"These circuits of your own are left out: {', '.join(left_out)}."
    if left_out and written.scripted:
        yield "The script under [traffic] may name their parts; if so, take it out."
    for name in changes.kept:
        yield f"Your edited {name} is kept, as the design has nothing new for it."
    for name, backup in changes.backups.items():
        yield f"Your {name} is saved as {backup}."


def _summary(written: WrittenDesign) -> Iterator[str]:
    plan, changes, folder = written.design.plan, written.changes, written.path.parent
    counts = {
        "location": len(written.design.circuits),
        "signal": len(plan.signals),
        "track circuit": len(plan.tracks),
        "scenario": len(written.design.scenarios),
    }
    listed = ", ".join(_counted(number, kind) for kind, number in counts.items())
    yield f"Designed {written.bare.name} with {written.method.upper()}: {listed}."
    removed = f", and removed {len(changes.remove)}" * bool(changes.remove)
    if changes.write or removed:
        where = folder if folder.name else "this folder"
        yield f"Wrote {_counted(len(changes.write), 'file')} in {where}{removed}."
    else:
        yield "Its files are up to date."
    yield f"The control table and the aspects are in {folder / REPORT_FILE}."
    shown = quoted(str(folder if written.path.name == DISTRICT_FILE else written.path))
    yield f"To run it: wayside up {shown}"
    yield f"To try each route and lock: wayside test {quoted(str(folder))}"


def _counted(number: int, kind: str) -> str:
    return f"{number} {kind}{'s' * (number != 1)}"
