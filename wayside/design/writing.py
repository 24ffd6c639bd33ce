"""Puts a design's files into a folder: all of them or none, and with no loss of the user's work.

Names are compared without their letter case, as they are by some file systems and by the loader.
"""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path

from wayside.design.checksums import read_stamp
from wayside.errors import InputError, Place
from wayside.text import read_text, tidied

REPORT_FILE = "design.md"
_REMOVABLE = (".circuit", ".scenario")


@dataclass
class FolderChanges:
    write: dict[str, str] = field(default_factory=dict)
    """The text of each file, in the order in which they are to be written."""
    remove: list[str] = field(default_factory=list)
    backups: dict[str, str] = field(default_factory=dict)
    """For each file that holds the user's work and is replaced or removed, its copy's name."""
    kept: list[str] = field(default_factory=list)
    """Edited files that are left alone, as the design has nothing new to put in them."""


def listing(folder: Path) -> dict[str, list[Path]]:
    """What is in a folder, by name in small letters."""
    found = defaultdict(list)
    try:
        for path in sorted(folder.iterdir()):
            found[tidied(path.name).casefold()].append(path)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", Place(str(folder))) from None
    return dict(found)


def plan_changes(
    folder: Path, files: Mapping[str, str], in_use: Collection[str], force: bool
) -> FolderChanges:
    """`in_use` has the names, in small letters, of files that the district file itself needs."""
    present, changes = listing(folder), FolderChanges()
    obstacles: dict[Path, str] = {}
    for name, text in files.items():
        wanted, needed = read_stamp(name, text), True
        for path in present.get(name.casefold(), ()):
            if path.is_dir():
                raise InputError("the design has a file of this name; rename it", Place(str(path)))
            stamp = read_stamp(name, _text(path))
            unchanged = stamp and wanted and stamp.checksum == wanted.checksum
            if stamp and stamp.edited and unchanged and not force:
                changes.kept.append(path.name)
                needed = False
            elif stamp == wanted and tidied(path.name) == name:
                needed = False
            else:
                if stamp is None or stamp.edited:
                    whose = "you have edited this file" if stamp else "this file is your own"
                    obstacles[path] = f"{whose}, and the design would write over it"
                if path.name != name:
                    changes.remove.append(path.name)
        if needed:
            changes.write[name] = text
    spare = present.keys() - {name.casefold() for name in files} - set(in_use)
    for path in (
        path for key in sorted(spare) if key.endswith(_REMOVABLE) for path in present[key]
    ):
        if stamp := read_stamp(path.name, _text(path)):
            changes.remove.append(path.name)
            if stamp.edited:
                obstacles[path] = "you have edited this file, and the design no longer has it"
    if obstacles and not force:
        raise _refusal(obstacles, changes.kept)
    for path in obstacles:
        names = chain([f"{path.name}.bak"], (f"{path.name}.{n}.bak" for n in count(2)))
        backup = next(name for name in names if tidied(name).casefold() not in present)
        changes.backups[path.name], present[tidied(backup).casefold()] = backup, []
    return changes


def _text(path: Path) -> str:
    """A file that cannot be read as text is taken to be the user's own."""
    try:
        return read_text(path)
    except InputError:
        return ""


def _refusal(obstacles: Mapping[Path, str], kept: list[str]) -> InputError:
    advice = (
        "nothing was changed; move these files away, or add --force, which keeps a .bak of each"
    )
    error = InputError(advice + f" and also replaces your edited {', '.join(kept)}" * bool(kept))
    error.messages[:0] = (str(InputError(why, Place(str(path)))) for path, why in obstacles.items())
    return error


def apply_changes(folder: Path, changes: FolderChanges) -> None:
    """Every new file is written in full before any old one is touched."""
    if not (changes.write or changes.remove):
        return
    try:
        with tempfile.TemporaryDirectory(prefix=".design-", dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            for name, backup in changes.backups.items():
                shutil.copy2(folder / name, new / backup, follow_symlinks=False)
            for name, text in changes.write.items():
                (new / name).write_text(text, encoding="utf-8", newline="\n")
            moves = [(new / name, folder / name) for name in changes.backups.values()]
            moves += [(folder / name, old / name) for name in changes.remove]
            for name in changes.write:
                if (folder / name).exists() and not _is_among(folder / name, changes.remove):
                    moves.append((folder / name, old / name))
                moves.append((new / name, folder / name))
            _move_all(moves)
    except OSError as error:
        cause = f"cannot write there: {error.strerror}; nothing was changed"
        raise InputError(cause, Place(str(folder))) from None


def _is_among(path: Path, names: list[str]) -> bool:
    """Where letter case is ignored, a file answers to a name that is not its own."""
    key = tidied(path.name).casefold()
    alike = (path.with_name(name) for name in names if tidied(name).casefold() == key)
    return any(other.exists() and other.samefile(path) for other in alike)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """After a failure, or Ctrl-C, those that were made are undone."""
    begun = 0
    try:
        for source, target in moves:
            begun += 1
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves[:begun]):
            with suppress(OSError):
                if not source.exists():
                    target.replace(source)
        raise
