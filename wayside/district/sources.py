"""Where a district's files come from: a folder, the library, or a bundle sent over MQTT."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from wayside.district.limits import MAX_DISTRICT_BYTES, TooLarge
from wayside.district.model import District
from wayside.errors import InputError, Place, suggest
from wayside.text import read_text, spelling, tidied

DISTRICT_FILE = "district.toml"
DESIGN_FILE = "signalled.toml"
LIBRARY = Path(__file__).parent.parent / "library"
_FRAMING_BYTES = 8
"""What a message spends on each file, beside its name and its text."""


def library_districts() -> dict[str, Path]:
    folders = sorted((LIBRARY / "districts").glob(f"*/{DISTRICT_FILE}"))
    return {path.parent.name: path for path in folders}


def design_file_name(district_file: Path) -> str:
    """On disk. Among a district's `files` it is always DESIGN_FILE."""
    is_usual = district_file.name.casefold() == DISTRICT_FILE
    return DESIGN_FILE if is_usual else tidied(f"{district_file.stem}.{DESIGN_FILE}")


def scenarios_in(folder: Path) -> list[Path]:
    return sorted(folder.glob(_any_case("*.scenario")))


def _any_case(pattern: str) -> str:
    return "".join(f"[{each}{each.upper()}]" if each.isalpha() else each for each in pattern)


def locate(reference: str, base: Path = Path(), place: Place | None = None) -> Path:
    """The district file that a path or a library name stands for. A path comes first."""
    path = base / reference
    try:
        for candidate in (path / DISTRICT_FILE, path, *path.glob(_any_case(DISTRICT_FILE))):
            if candidate.is_file():
                return candidate
        is_folder = path.is_dir()
    except (OSError, ValueError):
        is_folder = False
    library = library_districts()
    if name := spelling(reference, library):
        return library[name]
    if is_folder:
        raise InputError(f"there is no {DISTRICT_FILE} in {path}", place)
    hint = suggest(reference, library, "'wayside list' shows the library")
    raise InputError(f"no district {reference[:200]}: no such file, folder or name{hint}", place)


def reference_to(district: District, folder: Path) -> str:
    """How a scenario in this folder names the district."""
    path = district.path
    if path is None or (
        path.is_relative_to(LIBRARY.resolve()) and not (folder / district.name).exists()
    ):
        return district.name
    target = path.parent if path.name == DISTRICT_FILE else path
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return target.as_posix()


def _files_beside(folder: Path) -> dict[str, Path]:
    """By name, in small letters. A file in the folder takes the place of a library typical."""
    paths = (path for each in (LIBRARY / "typicals", folder) for path in each.glob("*.*"))
    return {tidied(path.name).casefold(): path for path in paths}


def paths_of(district_file: Path, names: Iterable[str]) -> dict[str, Path | None]:
    """Where each of these names from a district's `files` would now be read from."""
    found = _files_beside(district_file.parent)
    own = {
        DISTRICT_FILE: district_file,
        DESIGN_FILE: found.get(design_file_name(district_file).casefold()),
    }
    return {name: own.get(name, found.get(name.casefold())) for name in names}


class Sources:
    """Gives the text of a district's files, and remembers the ones that were used."""

    def __init__(self, path: Path | None, bundle: Mapping[str, str] | None = None) -> None:
        self.path = path.parent.resolve() / path.name if path else None
        self.files = dict(bundle or {})
        self._shown = {name: name for name in self.files}
        self._folder = path.parent if path else None
        self._bytes = 0
        if path:
            self._read(DISTRICT_FILE, path)

    def _read(self, name: str, path: Path) -> None:
        self.files[name] = read_text(path)
        self._bytes += len(name.encode()) + len(self.files[name].encode()) + _FRAMING_BYTES
        shown = path.relative_to(LIBRARY.parent) if path.is_relative_to(LIBRARY) else path
        self._shown[name] = str(shown)

    @property
    def is_designed(self) -> bool:
        on_disk = self.path is not None and design_file_name(self.path).casefold() in self._paths
        return on_disk or DESIGN_FILE in self.files

    def design(self) -> tuple[str, str] | None:
        """The text of the file that `wayside design` wrote, and its name for messages."""
        path = self.path and self._paths.get(design_file_name(self.path).casefold())
        if path and DESIGN_FILE not in self.files:
            self._read(DESIGN_FILE, path)
        return self.get(DESIGN_FILE) if DESIGN_FILE in self.files else None

    def get(self, name: str, place: Place | None = None) -> tuple[str, str]:
        """The text of a file, and its name for messages. The district's own folder comes first."""
        name = spelling(name, self.files) or name
        if name not in self.files:
            stem, suffix = name.rsplit(".", 1)
            if name.casefold() not in self._paths:
                alike = (p for p in self._paths.values() if p.suffix.lower() == f".{suffix}")
                known = (Path(file).stem for file in (*map(str, alike), *self.files))
                hint = suggest(stem, known, "write it")
                raise InputError(f"no file {name} in the district or the library{hint}", place)
            self._read(name, self._paths[name.casefold()])
            if self._bytes > MAX_DISTRICT_BYTES:
                raise TooLarge(
                    f"with {name}, the district's files are over the limit of "
                    f"{MAX_DISTRICT_BYTES:,} bytes in all; let its locations share a typical",
                    place,
                )
        return self.files[name], self._shown[name]

    def read_ahead(self, name: str, place: Place) -> None:
        """Count a file toward the limit. Anything else that is wrong with it is left for `get`."""
        try:
            if self.has(name):
                self.get(name, place)
        except TooLarge:
            raise
        except InputError:
            pass

    def has(self, name: str) -> bool:
        return bool(spelling(name, self.files)) or name.casefold() in self._paths

    @cached_property
    def _paths(self) -> dict[str, Path]:
        return _files_beside(self._folder) if self._folder else {}

    def is_library_typical(self, shown: str) -> bool:
        """Whether a file, by its name in messages, is a library typical or an exact copy of one."""
        name = Path(shown).name
        original = LIBRARY / "typicals" / name
        return name in self.files and original.is_file() and read_text(original) == self.files[name]

    def circuit(self, name: str, place: Place) -> tuple[str, str]:
        return self.get(f"{name}.circuit", place)
