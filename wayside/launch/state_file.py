"""The file in which the train mover keeps its trains.

It is written twice a second by a process that must never stall, so it is overwritten in place: a
rename makes some file systems wait for the disk. A length and a checksum show up a torn record.
"""

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from wayside.errors import InputError

_MARK = b"wayside trains 1\n"
_HEAD = struct.Struct(">II")
FRESH = b"new"
"""The record before a first start."""


def _creating(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)


class StateFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    def read(self) -> bytes | None:
        """None if there is no file, and empty if its record is damaged."""
        try:
            with self._path.open("rb") as file:
                mark, rest = file.read(len(_MARK)), file.read(64_000_000)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise self._unusable(error.strerror) from None
        if mark not in (_MARK, b""):
            raise self._unusable("it holds something else")
        length, checksum = _HEAD.unpack(rest[: _HEAD.size].ljust(_HEAD.size, b"\0"))
        record = rest[_HEAD.size :][:length]
        return record if zlib.crc32(record) == checksum else b""

    def write(self, record: bytes) -> None:
        try:
            if self._file is None:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._file = open(self._path, "r+b", buffering=0, opener=_creating)  # noqa: SIM115
            self._file.seek(0)
            self._file.write(_MARK + _HEAD.pack(len(record), zlib.crc32(record)) + record)
        except OSError as error:
            raise self._unusable(error.strerror) from None

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _unusable(self, cause: str | None) -> InputError:
        return InputError(f"cannot keep the trains in {self._path}: {cause}; give another --state")
