"""Turns contacts into readings. Whatever is unknown, or contradicts itself, reads restrictive."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from wayside.circuit.model import MOVING, kind_of
from wayside.hardware.device import Sense

STATES = {
    "track": ("shunted",),
    "switch": ("normal", "reverse"),
    "lever": ("reverse", "left", "right", "normal"),
    "relay": ("up", "down"),
    "line": ("live", "plus", "minus"),
}
"""What an active contact can stand for, for each kind of part."""


def open_reading(kind: str) -> str:
    """The reading that gives no energy and closes no contact."""
    return {"track": "shunted", "switch": "open", "line": "dead"}.get(kind, MOVING)


@dataclass
class InputContact:
    """Takes its restrictive value at once, and the other only when that has been steady."""

    sense: Callable[[], bool | None]
    invert: bool
    restrictive: bool
    debounce_s: float
    _since: float | None = None

    def read(self, now: float) -> bool | None:
        raw = self.sense()
        value = None if raw is None else raw != self.invert
        if value is None or value == self.restrictive:
            self._since = None
            return value
        if self._since is None:
            self._since = now
        if now - self._since >= self.debounce_s:
            return value
        # A contact that has just closed is not open either: its part may have left where it rests.
        return self.restrictive or None


@dataclass
class Input:
    """One part, and the contacts that stand for its states."""

    part: str
    shared: bool = False
    """Whether the train mover has a say too."""
    contacts: dict[str, InputContact] = field(default_factory=dict)
    senses: list[Sense] = field(default_factory=list)

    def read(self, now: float) -> str:
        return reading(
            kind_of(self.part), {state: c.read(now) for state, c in self.contacts.items()}
        )

    def cause(self) -> str:
        """For people: why it has its open reading."""
        if unknown := next(filter(None, (sense.why_unknown() for sense in self.senses)), ""):
            return f"its real input is unknown, because {unknown}"
        where = " and ".join(dict.fromkeys(sense.where for sense in self.senses))
        return f"its real input says so, on {where}"


def reading(kind: str, contacts: Mapping[str, bool | None]) -> str:
    restrictive = open_reading(kind)
    active = [state for state, value in contacts.items() if value and state != "live"]
    if None in contacts.values() or len(active) > 1:
        return restrictive
    if kind == "track":
        return "shunted" if active else "clear"
    if "live" in contacts:
        # One contact for energy, and perhaps one for polarity.
        otherwise = "minus" if "plus" in contacts else "plus"
        known = bool(active) or len(contacts) < 3
        return next(iter(active), otherwise) if contacts["live"] and known else restrictive
    rest = {"lever": "normal", "relay": "down"}.get(kind)
    if active:
        return active[0]
    return rest if rest and rest not in contacts else restrictive
