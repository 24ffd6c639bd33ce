"""`wayside import`: a district from a JMRI Layout Editor file."""

from collections.abc import Iterator
from pathlib import Path

import click

from wayside.errors import InputError
from wayside.jmri.importer import (
    NOTES_FILE,
    USUAL_SCALE,
    ImportedDistrict,
    import_district,
    proportions_of,
    write_files,
)
from wayside.jmri.io_text import IO_FILE
from wayside.jmri.notes import Assumption, Omission
from wayside.platforms import quoted


def _checked_scale(_context: click.Context, _option: object, scale: str | None) -> str | None:
    try:
        if scale is not None:
            proportions_of(scale)
    except InputError as error:
        raise click.BadParameter(error.cause) from None
    return scale


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--panel",
    metavar="NAME",
    help="Which of the file's panels to take. The default is the one with the most switches.",
)
@click.option(
    "--scale",
    metavar="SCALE",
    callback=_checked_scale,
    help=f"The model's scale, such as N or 1:148. The default is {USUAL_SCALE}.",
)
@click.option(
    "--through-jmri",
    is_flag=True,
    help="Leave the C/MRI bus and MQTT accessories to JMRI, and reach them through it.",
)
@click.option("--force", is_flag=True, help="Replace files in DIR, keeping a .bak of each.")
def import_panel(
    file: Path, folder: Path, panel: str | None, scale: str | None, through_jmri: bool, force: bool
) -> None:
    """Make a district in DIR from a JMRI Layout Editor FILE."""
    imported = import_district(file, folder.resolve().name, panel, scale, through_jmri)
    files = imported.files
    changes = write_files(folder, files, force)
    for line in _report(imported):
        click.echo(line)
    for name, backup in changes.backups.items():
        click.echo(f"Your {name} is saved as {backup}.")
    if IO_FILE in changes.backups:
        click.echo(
            f"The new {IO_FILE} has none of your corrections. Copy them from "
            f"{changes.backups[IO_FILE]}: the port, the nodes, and above all each invert."
        )
    elif IO_FILE not in files and (folder / IO_FILE).exists():
        click.echo(f"The {IO_FILE} that is there is not from this panel, and may not fit it.")
    wrote = f"Wrote {', '.join(changes.write)} in {folder}."
    click.echo(wrote if changes.write else f"The files in {folder} are up to date.")
    click.echo(f"The whole list is in {folder / NOTES_FILE}.")
    shown = quoted(str(folder))
    click.echo(f"To give it signals: wayside design {shown} --signalling ctc")
    click.echo(f"To run it in simulation: wayside up {shown}")
    if IO_FILE in files:
        click.echo(f"To run the layout: wayside up {shown} --io {quoted(str(folder / IO_FILE))}")


def _report(imported: ImportedDistrict) -> Iterator[str]:
    plan, (title, *linked) = imported.plan, imported.panels
    counts = (
        (len(plan.roads), "track", "tracks"),
        (len(plan.switches), "switch", "switches"),
        (len(plan.tracks), "track circuit", "track circuits"),
        (len(plan.signals), "signal", "signals"),
    )
    listed = ", ".join(f"{number} {one if number == 1 else many}" for number, one, many in counts)
    others = f" and {len(linked)} more linked to it" * bool(linked)
    yield f'Imported panel "{title}"{others}: {listed}.'
    if imported.reason:
        yield f"That panel was chosen as {imported.reason}. For another, add --panel NAME."
    sections = {
        "Assumed:": [*imported.measures, *imported.notes.brief(Assumption)],
        "Left out:": list(imported.notes.brief(Omission)),
        "Wiring:": imported.wiring.notes,
    }
    for heading, lines in sections.items():
        if lines:
            yield heading
            yield from (f"  {line}" for line in lines)
