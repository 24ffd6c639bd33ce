"""Notices when the files on disk are no longer those that a district was built from.

Times and sizes only say when to look. The text decides, so a file that is saved unchanged, or is
put back as it was, does not count.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wayside.district.model import District
from wayside.district.sources import DESIGN_FILE, LIBRARY, paths_of
from wayside.errors import InputError
from wayside.text import read_text

_SUFFIXES = (".toml", ".circuit", ".scenario")


class FileWatch:
    def __init__(self, district: District, path: Path, others: Sequence[Path] = ()) -> None:
        """`path` is its district file. `others` are files that it is run with."""
        self._path, self._files = path, district.files
        self._origins = self._where()
        self._others = {other: _text(other) for other in others}
        self._stamps: object = None
        self._looked_at: object = None

    def has_settled(self) -> bool:
        """Whether something has been saved, and then left alone since this was last asked."""
        before, self._stamps = self._stamps, self._stamp_all()
        if before != self._stamps or self._looked_at == self._stamps:
            return False
        self._looked_at = self._stamps
        return True

    def changed(self) -> tuple[str, ...]:
        """With any that has gone, or has taken the place of a library typical, and a new design."""
        names = [
            path.name if path else name
            for name, path in self._where().items()
            if path != self._origins[name] or (path and _text(path)) != self._files.get(name)
        ]
        names += (other.name for other, text in self._others.items() if _text(other) != text)
        return tuple(names)

    def _where(self) -> dict[str, Path | None]:
        return paths_of(self._path, [*self._files, DESIGN_FILE])

    def _stamp_all(self) -> dict[str, tuple[int, int, int]]:
        paths, stamps = [str(path) for path in (self._path, *self._others)], {}
        for folder in (self._path.parent, LIBRARY / "typicals"):
            with suppress(OSError), os.scandir(folder) as entries:
                paths += (each.path for each in entries if each.name.lower().endswith(_SUFFIXES))
        for path in paths:
            with suppress(OSError):
                found = os.stat(path)
                stamps[path] = found.st_mtime_ns, found.st_ctime_ns, found.st_size
        return stamps


def _text(path: Path) -> str | None:
    try:
        return read_text(path)
    except InputError:
        return None
