"""Keeps, across restarts, the position in which each switch's output last put its points."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from wayside.hardware.device import OTHER_POSITION


class SwitchFile:
    def __init__(self, district: str, member: str, io_file: Path) -> None:
        """Another I/O file may be another layout, so each has a record of its own."""
        home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        wiring = hashlib.sha256(os.fsencode(io_file.resolve())).hexdigest()[:8]
        self.path = Path(home) / "wayside" / f"{district}.{member}.{wiring}.switches"
        self.warning = ""
        self.positions = self._read()

    def read_again(self) -> None:
        self.positions = self._read()

    def _read(self) -> dict[str, str]:
        """A record that is missing or damaged says nothing."""
        try:
            stored = json.loads(self.path.read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        pairs = stored.items() if isinstance(stored, dict) else ()
        return {name: way for name, way in pairs if isinstance(way, str) and way in OTHER_POSITION}

    def advice(self, name: str) -> str:
        """For people: how to say where a switch lies."""
        return (
            f"stop Wayside and write where each lies, as {json.dumps({name: 'normal'})} or "
            f'"reverse", in {self.path}'
        )

    def keep(self, positions: Mapping[str, str | None]) -> None:
        known = self.positions | {name: way for name, way in positions.items() if way}
        if known == self.positions:
            return
        self.positions, self.warning = known, ""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text(json.dumps(known), encoding="ascii")
        except OSError as error:
            self.warning = (
                f"cannot keep the switches' positions in {self.path}: {error.strerror}; "
                "set XDG_STATE_HOME to a folder that this user may write in"
            )
