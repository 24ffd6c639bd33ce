"""The file that says who may write to a gateway's device, and whether a guard has work to do.

Only the process that has locked the file may open the device, and the system frees the lock when
that process dies. So there are never two masters on a bus. From before a gateway opens the device
until it has left every output restrictive, the file holds where each switch was last sent.
"""

import json
import os

from wayside import platforms
from wayside.errors import InputError
from wayside.hardware.switch_file import SwitchFile

Sent = dict[str, list[str | None]]
"""For each switch, the position that each of its outputs was last sent."""
_MOST_BYTES = 10_000_000


class DeviceLock:
    def __init__(self, beside: SwitchFile) -> None:
        self._path = beside.path.with_suffix(".lock")
        self._descriptor: int | None = None

    def take(self) -> bool:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(
                f"cannot make {self._path}: {error.strerror}; "
                "set XDG_STATE_HOME to a folder that this user may write in"
            ) from None
        if platforms.try_lock(descriptor):
            self._descriptor = descriptor
        else:
            os.close(descriptor)
        return self._descriptor is not None

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def read(self) -> Sent | None:
        """None if the outputs were left restrictive."""
        assert self._descriptor is not None
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        try:
            stored = json.loads(os.read(self._descriptor, _MOST_BYTES))
        except (ValueError, RecursionError):
            return None
        if not isinstance(stored, dict):
            return None
        return {name: ways for name, ways in stored.items() if isinstance(ways, list)}

    def write(self, sent: Sent | None) -> None:
        """In place and in one call, so that no death of the writer can leave half a record."""
        if (descriptor := self._descriptor) is not None:
            size = os.fstat(descriptor).st_size
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.write(descriptor, json.dumps(sent).encode().ljust(size))
