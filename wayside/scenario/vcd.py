"""Writes what a console sees as a value change dump, for GTKWave and its kind."""

from typing import Any, TextIO

from vcd import VCDWriter

from wayside.circuit.engine import RelayCase
from wayside.circuit.model import FLASHING, kind_of
from wayside.district.model import District
from wayside.scenario.console import Change

_BITS = {"up": "1", "down": "0", "moving": "z", "lit": "1", "dark": "0", FLASHING: "z"}
_BINARY = ("relay", "lamp")


class Dump:
    """Relays and lamps are bits, with z for moving or flashing; the rest are words."""

    def __init__(self, file: TextIO, district: District) -> None:
        self._writer = VCDWriter(file, timescale="1 ms", date="", comment=district.name)
        self._latest = 0
        self._variables: dict[tuple[str, str], Any] = {
            (location, part): self._writer.register_var(
                [location],
                part.replace(" ", "_"),
                "wire" if kind_of(part) in _BINARY else "string",
                size=1,
            )
            for location, circuits in district.locations.items()
            for part in sorted(RelayCase(circuits).readings)
        }

    def note(self, change: Change) -> None:
        if variable := self._variables.get((change.member, change.part)):
            reading = change.new or "unknown"
            value = _BITS.get(reading, "x") if kind_of(change.part) in _BINARY else reading
            self._latest = max(self._latest, change.now)
            self._writer.change(variable, self._latest, value)

    def close(self, now: int) -> None:
        self._writer.close(now)
