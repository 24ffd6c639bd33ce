"""What every kind of hardware offers: contacts to read, and outputs to set."""

import importlib
from collections.abc import Callable
from types import ModuleType

from wayside.district.tables import Table
from wayside.errors import InputError, Place

Sense = Callable[[], bool | None]
"""Whether a contact is active; None while that is not known."""
Drive = Callable[[bool], None]


class Device:
    """Bindings are made first, from the I/O file. Nothing touches the hardware before `open`."""

    keys: tuple[str, ...] = ()
    """The keys with which a binding says where it is on this device."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.trouble = ""
        """What is wrong with it now."""
        self._taken: dict[object, Place] = {}

    def input(self, binding: Table) -> Sense:
        raise NotImplementedError

    def output(self, binding: Table) -> Drive:
        raise NotImplementedError

    def open(self) -> None:
        """Its outputs already hold restrictive values. Raises InputError if waiting is no use."""

    async def run(self) -> None:
        """Keep in touch with the hardware, and find it again when it is lost."""
        raise NotImplementedError

    def close(self) -> None:
        """Each output has been given its restrictive value again. Deliver that, and let go."""

    def _take(self, channel: object, what: str, place: Place) -> None:
        if channel in self._taken:
            raise InputError(f"{what} is already used, on line {self._taken[channel].line}", place)
        self._taken[channel] = place


def library(module: str, extra: str, place: Place) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this device needs a library that is not installed; in Wayside's folder, run: "
            f"pip install '.[{extra}]'",
            place,
        ) from None
