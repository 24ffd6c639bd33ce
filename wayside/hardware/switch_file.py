"""Keeps, across restarts, the position in which each switch's output last put its points.

What `normal` means depends on the I/O file. Once the owner has inverted an output, or a new import
has, points that were sent normal lie reverse. So a second file keeps how each switch was bound,
and the position of one that is now bound otherwise is forgotten.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from wayside.district.tables import parse_toml
from wayside.errors import InputError
from wayside.hardware.device import OTHER_POSITION
from wayside.text import is_windows_device, plain, read_text

_SAME_WAY_KEYS = ("part", "device", "pulse")


class SwitchFile:
    def __init__(self, district: str, member: str, io_file: Path) -> None:
        """Another I/O file may be another layout, so each has a record of its own."""
        home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        wiring = hashlib.sha256(os.fsencode(io_file.resolve())).hexdigest()[:8]
        stem = district + "-" * is_windows_device(district)
        self.path = Path(home) / "wayside" / f"{stem}.{member}.{wiring}.switches"
        self.warning = ""
        self._bindings, self._bindings_path = _bindings(io_file), self.path.with_suffix(".bound")
        self.read_again()

    def read_again(self) -> None:
        stored, bound = _texts(self.path), _texts(self._bindings_path)
        rebound = {name for name, text in bound.items() if self._bindings.get(name) != text}
        self.positions = {
            name: way
            for name, way in stored.items()
            if way in OTHER_POSITION and name.casefold() not in rebound
        }
        self._out_of_date = bool(stored or bound) and bound != self._bindings

    def advice(self, name: str) -> str:
        """For people: how to say where a switch lies."""
        return (
            f"stop Wayside and write where each lies, as {json.dumps({name: 'normal'})} or "
            f'"reverse", in {self.path}'
        )

    def keep(self, positions: Mapping[str, str | None]) -> None:
        known = self.positions | {name: way for name, way in positions.items() if way}
        if known == self.positions and not self._out_of_date:
            return
        self.positions, self.warning, self._out_of_date = known, "", False
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text(json.dumps(known), encoding="ascii")
            if _texts(self._bindings_path) != self._bindings:
                self._bindings_path.write_text(json.dumps(self._bindings), encoding="ascii")
        except OSError as error:
            self.warning = (
                f"cannot keep the switches' positions in {self.path}: {error.strerror}; "
                "set XDG_STATE_HOME to a folder that this user may write in"
            )


def _texts(path: Path) -> dict[str, str]:
    """A record that is missing or damaged says nothing."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    pairs = stored.items() if isinstance(stored, dict) else ()
    return {name: text for name, text in pairs if isinstance(text, str)}


def _bindings(io_file: Path) -> dict[str, str]:
    """For each switch, in small letters: whatever in its outputs decides which way they throw."""
    found: dict[str, list[str]] = {}
    with suppress(InputError):
        for table in parse_toml(read_text(io_file), str(io_file)).tables("output"):
            match plain(table.text("part")).casefold().split():
                case ["switch", name, *state]:
                    keys = {k: v for k, v in table.data.items() if k not in _SAME_WAY_KEYS}
                    text = json.dumps([state, keys], sort_keys=True, default=str)
                    found.setdefault(name.rpartition(".")[2], []).append(text)
    return {name: " ".join(sorted(texts)) for name, texts in found.items()}
