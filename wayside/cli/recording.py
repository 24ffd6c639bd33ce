"""The --vcd option."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from wayside.cli.outputs import check_suffix
from wayside.errors import InputError, Place
from wayside.scenario.console import Console


def _vcd_file(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path:
        check_suffix(path, "vcd")
    return path


vcd_option = click.option(
    "--vcd",
    type=click.Path(path_type=Path),
    callback=_vcd_file,
    help="Write every change to this .vcd file.",
)


@contextmanager
def recording(console: Console, path: Path | None) -> Iterator[None]:
    if path is None:
        yield
        return
    from wayside.scenario.vcd import Dump

    try:
        file = path.open("w", encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", Place(str(path))) from None
    with file:
        dump = Dump(file, console.district)
        console.listeners.append(dump.note)
        try:
            yield
        finally:
            console.listeners.remove(dump.note)
            dump.close(console.now)
