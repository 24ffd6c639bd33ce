"""Incoming lines whose changes reach their relays late."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from wayside.actor.messages import earliest


@dataclass
class _Line:
    arrived: str
    on_the_way: deque[tuple[int, str]] = field(default_factory=deque)
    """Each change, and when it is due. None overtakes the one before it."""

    def carry(self, now: int, energy: str, late_ms: int) -> None:
        changes = self.on_the_way
        if energy != (changes[-1][1] if changes else self.arrived):
            changes.append((now + late_ms, energy))
        while changes and changes[0][0] <= now:
            self.arrived = changes.popleft()[1]


class LateLines:
    def __init__(self) -> None:
        self._late_ms: Mapping[str, int] = {}
        self._lines: dict[str, _Line] = {}

    @property
    def deadline(self) -> int | None:
        """When the next change arrives, if one is on its way."""
        if not self._lines:
            return None
        return earliest(*(w.on_the_way[0][0] for w in self._lines.values() if w.on_the_way))

    def set_lateness(self, late_ms: Mapping[str, int], readings: Mapping[str, str]) -> None:
        """When a line stops being late, what was on its way is forgotten."""
        self._late_ms = late_ms
        self._lines = {n: self._lines.get(n) or _Line(readings[f"line {n}"]) for n in late_ms}

    @property
    def arrived(self) -> dict[str, str]:
        """The reading of each late line at its relay."""
        return {f"line {name}": line.arrived for name, line in self._lines.items()}

    def carry(self, now: int, wires: Mapping[str, str]) -> None:
        for name, line in self._lines.items():
            line.carry(now, wires[name], self._late_ms[name])
