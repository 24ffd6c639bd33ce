"""Turns readings into outputs. Those of switches are in `switches`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from wayside.aspects import RANK
from wayside.circuit.model import ASPECTS, FLASHING, Circuits, Readings, kind_of, name_of
from wayside.hardware.device import Drive

STATES = {
    "lamp": ("lit",),
    "relay": ("up", "down"),
    "coil": ("live",),
    "line": ("live", "plus", "minus"),
    "signal": ASPECTS,
    "track": ("shunted",),
    "switch": ("reverse", "normal"),
    "motor": ("normal", "reverse"),
    "lock": ("released",),
}
"""The states in which an output can be on, for each kind of part."""

_RESTRICTIVE = {
    "lamp": "dark",
    "relay": "down",
    "coil": "dead",
    "line": "dead",
    "signal": "stop",
    "track": "shunted",
    "motor": "off",
    "lock": "locked",
}


FLASH_S = 0.5
"""For how long what is flashing is on, and then off."""
_BY_TURNS = {"lamp": ("lit", "dark"), "relay": ("up", "down")}


def flash_phase(seconds: float) -> int:
    return int(seconds / FLASH_S) % 2


@dataclass
class Output:
    part: str
    show: Callable[[str], None]
    restrictive: str
    flashes_in: Collection[str] = ()
    """For a lamp of a real head, the aspects in which it flashes."""
    relays: Mapping[str, str] | None = None
    """For a repeater, the relay that stands for each aspect but stop."""
    _shown: str | None = None

    @property
    def follows(self) -> list[str]:
        """The parts whose readings it needs."""
        if self.relays is None:
            return [self.part]
        return [f"relay {name}" for name in self.relays.values()]

    def _reading(self, readings: Readings) -> str:
        if self.relays is None:
            return readings[self.part]
        up = (aspect for aspect, name in self.relays.items() if readings[f"relay {name}"] == "up")
        return min(up, key=RANK.__getitem__, default="stop")

    def update(self, readings: Readings, phase: int) -> None:
        """Call this for each change of the readings or of the phase."""
        reading = self._reading(readings)
        if reading == FLASHING:
            reading = _BY_TURNS[kind_of(self.part)][phase]
        self._set("dark" if phase and reading in self.flashes_in else reading)

    def restrict(self) -> None:
        self._set(self.restrictive)

    def _set(self, reading: str) -> None:
        if reading != self._shown:
            self._shown = reading
            self.show(reading)


def readings_of(state: str) -> tuple[str, ...]:
    return ("plus", "minus") if state == "live" else (state,)


def level(drive: Drive, on: Collection[str], invert: bool) -> Callable[[str], None]:
    return lambda reading: drive((reading in on) != invert)


def restrictive(circuits: Circuits | None, part: str) -> str:
    """Signals are left showing stop, so their red lamps are left lit."""
    if circuits and kind_of(part) == "lamp":
        for signal in circuits.signals.values():
            stops = (dict(display) for display, aspect in signal.lamps.items() if aspect == "stop")
            if any(name_of(part) in lit for lit in stops):
                return "lit"
    return _RESTRICTIVE[kind_of(part)]
