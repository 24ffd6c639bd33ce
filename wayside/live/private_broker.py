"""Tells a launcher's processes whether they still have its embedded broker to themselves.

Their client ids all end in one mark. The broker makes a file before it listens, and removes it
before it accepts the first client that has no such id. So a process that has subscribed, and then
finds the file, knows that no other process of its name can answer its claim. Any that connects
later asks for itself, and is heard.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class PrivateBroker:
    client_mark: str
    file: Path

    def begin(self) -> None:
        with suppress(OSError):  # Without the file, each process waits out its claim.
            self.file.touch()

    def note_client(self, client_id: str) -> None:
        if not client_id.endswith(self.client_mark):
            self.file.unlink(missing_ok=True)

    def is_private(self) -> bool:
        return self.file.exists()
