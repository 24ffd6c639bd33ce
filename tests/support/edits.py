"""A district of one's own, and edits to it."""

import asyncio

from tests.support.virtual import library
from wayside.launch.virtual_reload import VirtualReload

HOLD_AT_STOP = (
    "line {signal}HD - {TRs-ahead}",
    "line {signal}HD - {signal}HRP - {TRs-ahead}",
)
"""Through a front contact of its own repeater, no home relay on a line can pick up."""
BREAK = "line {signal}HD -", "line {signal}HD - NOSUCH -"


def own_copy(folder, name):
    folder.mkdir(exist_ok=True)
    for file, text in library(name).files.items():
        (folder / file).write_text(text)
    return folder


def own_walker(tmp_path):
    return own_copy(tmp_path / "own", "apb-walker")


def edit(folder, old, new, file="home-line.circuit"):
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))


def editable(panels, folder, **options):
    """A panel in virtual time with its edit loop, as `wayside up --virtual` has them."""

    def prepare(panel):
        panel.providers.append(edits := VirtualReload(panel.railroad))
        panel.edit_loop = asyncio.create_task(edits.reloader.run())
        panel.reloader = edits.reloader

    return panels.start(folder, prepare=prepare, **options)
