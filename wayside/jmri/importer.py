"""Makes the files of a district from a JMRI file, and puts them in a folder."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from wayside.design.writing import FolderChanges, apply_changes, listing
from wayside.district.bare import read_bare
from wayside.district.labels import one_line
from wayside.district.scales import Proportions, read_proportions
from wayside.district.sources import DISTRICT_FILE, Sources
from wayside.district.tables import parse_toml
from wayside.errors import InputError, Place
from wayside.jmri.assembly import read_network
from wayside.jmri.beans import Beans
from wayside.jmri.district_text import label_lines, plan_lines
from wayside.jmri.document import read_document
from wayside.jmri.io_signals import signal_lamps
from wayside.jmri.io_text import WiringFiles, wiring_files
from wayside.jmri.lengths import measure, step_mm
from wayside.jmri.naming import PlanNames, legal_name
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.origins import Origins
from wayside.jmri.panels import choose_panels, title_of
from wayside.jmri.roads import trace_roads
from wayside.jmri.signals import signals_stand_left
from wayside.jmri.switches import gather_switches
from wayside.text import MAX_NAME_BYTES, read_text, toml_string
from wayside.track.plan import Plan

NOTES_FILE = "import.txt"
USUAL_SCALE = "HO"


@dataclass(frozen=True)
class ImportedDistrict:
    text: str
    """Of its district file."""
    plan: Plan
    origins: Origins
    panels: list[str]
    """The title of the chosen panel, and of those that are linked to it."""
    reason: str
    """Why that panel was chosen, if there was a choice to make."""
    measures: list[str]
    """What was assumed about scale and lengths."""
    notes: ImportNotes
    wiring: WiringFiles

    @property
    def files(self) -> dict[str, str]:
        notes = "\n".join(self._note_lines()) + "\n"
        return {DISTRICT_FILE: self.text, **self.wiring.files, NOTES_FILE: notes}

    def _note_lines(self) -> Iterator[str]:
        yield f"Imported from the JMRI panel {' and '.join(map(toml_string, self.panels))}."
        yield "Names such as TO1, T1 and A1 are those that JMRI's Layout Editor shows."
        yield from ("", "ASSUMED", "", *self.measures, *self.notes.whole(Assumption))
        if omitted := list(self.notes.whole(Omission)):
            yield from ("", "LEFT OUT", *omitted)
        yield from ("", "WIRING", "", *self.wiring.notes, *self.wiring.details)


def proportions_of(scale: str) -> Proportions:
    return read_proportions(parse_toml(f"scale = {toml_string(one_line(scale))}", ""))


def import_district(
    path: Path,
    name: str,
    panel: str | None = None,
    scale: str | None = None,
    through_jmri: bool = False,
) -> ImportedDistrict:
    proportions, notes = proportions_of(scale or USUAL_SCALE), ImportNotes()
    root = read_document(path)
    beans = Beans(root)
    panels, reason = choose_panels(root, panel, notes)
    network, captions = read_network(panels, beans, notes)
    gather_switches(network, beans, notes)
    roads = trace_roads(network)
    pixel_mm = measure(network, roads, proportions, notes)
    names = PlanNames(network, roads, notes)
    lamps = {name: signal_lamps(origin, beans) for name, origin in names.origins.signals.items()}
    lines = [
        f"# Imported from a JMRI panel. {NOTES_FILE} lists what was assumed and what was left out.",
        "format = 2",
        f"name = {toml_string(legal_name(name, 'layout', MAX_NAME_BYTES))}",
        f"title = {toml_string(title_of(panels[0]))}",
        f"scale = {toml_string(one_line(scale or USUAL_SCALE))}",
        'signalling = "ctc"',
        'detection = "fitted"',
        *['signal-side = "left"'] * signals_stand_left(panels[0], network, beans),
        "",
        *plan_lines(roads, names, lamps, step_mm(proportions)),
        *label_lines(names.labels, captions),
    ]
    text = "\n".join(lines)
    measures = [f"The scale is {USUAL_SCALE}; for another, add --scale."] * (scale is None)
    if not all(span.is_measured for span in network.spans):
        measures.append(
            f"Where the file gives no length, a pixel is {pixel_mm:.3g} mm, or more where a switch "
            "or a signal needs room."
        )
    return ImportedDistrict(
        text,
        _plan_of(text, panels[0].place),
        names.origins,
        [title_of(each) for each in panels],
        reason,
        measures,
        notes,
        wiring_files(names.origins, beans, path, through_jmri),
    )


def _plan_of(text: str, panel: Place) -> Plan:
    """A panel may be past the limits of a district."""
    try:
        return read_bare(Sources(None, {DISTRICT_FILE: text})).graph.plan
    except InputError as error:
        raise InputError(f"this panel cannot be a district: {error.cause}", panel) from None


def write_files(folder: Path, files: Mapping[str, str], force: bool) -> FolderChanges:
    """All of them or none. A file that differs is replaced only by force, and a copy is kept."""
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "this is a file" if folder.is_file() else f"cannot make it: {error.strerror}"
        raise InputError(f"{cause}; name a folder for the district", Place(str(folder))) from None
    try:
        changes = _changes(folder, files, force)
        apply_changes(folder, changes)
    except BaseException:
        for each in made:
            with suppress(OSError):
                each.rmdir()
        raise
    return changes


def _changes(folder: Path, files: Mapping[str, str], force: bool) -> FolderChanges:
    present, changes = listing(folder), FolderChanges()
    for name, text in files.items():
        there = present.get(name.casefold(), [])
        if len(there) == 1 and _holds(there[0], text):
            continue
        changes.write[name] = text
        for path in there:
            if path.is_dir():
                raise InputError("the import has a file of this name; rename it", Place(str(path)))
            copies = chain([f"{path.name}.bak"], (f"{path.name}.{n}.bak" for n in count(2)))
            changes.backups[path.name] = next(c for c in copies if c.casefold() not in present)
            changes.remove += [path.name] * (path.name != name)
    if changes.backups and not force:
        raise InputError(
            f"the import would write over {', '.join(changes.backups)}, so nothing was changed; "
            "choose another folder, or add --force, which keeps a .bak of each",
            Place(str(folder)),
        )
    return changes


def _holds(path: Path, text: str) -> bool:
    try:
        return read_text(path) == text
    except InputError:
        return False
