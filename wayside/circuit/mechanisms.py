"""Devices that take time to travel: semaphore arms, levers, switch motors and codes."""

from collections.abc import Iterable, Mapping
from math import ceil

from wayside.circuit.devices import Device, Follower
from wayside.circuit.model import FULL, MOVING, ArmSpec, Circuits, LeverSpec, Readings, arm_span

CODE_MS = 1000
"""How long a code from the office keeps its contacts closed."""


class Arm(Device):
    """A semaphore arm: driven up by its windings, each in turn, and brought down by gravity."""

    def __init__(self, spec: ArmSpec, windings: Iterable[str]) -> None:
        super().__init__(f"arm {spec.name}", "0")
        self._spec = spec
        self.windings = sorted(windings, key=int)
        self._readings = spec.readings()
        self._index = 0
        self._way = 0
        self._angle = 0.0
        self._angle_at = 0

    def target(self, energies: Mapping[str, int], angle: float) -> int:
        """The angle to which these energies take it from this one."""
        target = 0
        for winding in self.windings:
            energy = abs(energies.get(winding, 0))
            if not energy or (energy < FULL and angle < int(winding)):
                break
            target = int(winding)
        return target

    def _ms_per_degree(self) -> float:
        return max(1, self._spec.rise_ms if self._way > 0 else self._spec.fall_ms) / 90

    def react(self, now: int, readings: Readings) -> None:
        self._plan(now)

    def _plan(self, now: int) -> None:
        low, high = arm_span(self.reading)
        turned = self._way * (now - self._angle_at) / self._ms_per_degree()
        self._angle, self._angle_at = min(high, max(low, self._angle + turned)), now
        target = self.target(self.energy, self._angle)
        self._way = 0 if low == high == target else 1 if target >= high else -1
        degrees = high - self._angle if self._way > 0 else self._angle - low
        self.due = now + ceil(degrees * self._ms_per_degree() - 1e-6) if self._way else None

    def operate(self, now: int) -> None:
        self._index += self._way
        self.reading = self._readings[self._index]
        self._plan(now)

    def resume(self, reading: str) -> None:
        super().resume(reading)
        self._index, self._way = self._readings.index(reading), 0
        self._angle = float(arm_span(reading)[0])


class Lever(Device):
    """Opens the contacts of one position at once, and closes those of the next on arrival."""

    def __init__(self, spec: LeverSpec) -> None:
        super().__init__(f"lever {spec.name}", "normal")
        self.spec = spec
        self._bound_for = "normal"
        self._travel_ms = 0

    def refusal(self, position: str, circuits: Circuits, readings: Readings) -> str:
        """What keeps the lever from going there, if anything does."""
        name = self.spec.name
        if position not in self.spec.positions:
            return f"lever {name} has no position {position}"
        if self.due is not None:
            return f"lever {name} is still moving"
        if position == self.reading:
            return ""
        if readings.get(f"lock {name}") == "locked" and name not in circuits.switch_locks:
            return f"lever {name} is held by its electric lock"
        for rule in circuits.lockings:
            other, locker = readings[f"lever {rule.other}"], readings[f"lever {rule.lever}"]
            if (rule.lever, rule.position) == (name, position) and other != rule.other_position:
                return f"lever {name} is locked until lever {rule.other} is {rule.other_position}"
            holds = (rule.other, rule.other_position) == (name, self.reading)
            if holds and locker in (rule.position, MOVING):
                return f"lever {name} is locked {self.reading} by lever {rule.lever}"
        return ""

    def throw(self, now: int, position: str, travel_ms: int) -> None:
        if position != self.reading:
            self._bound_for, self._travel_ms, self.due = position, travel_ms, now

    def react(self, now: int, readings: Readings) -> None:
        """Only a hand moves it."""

    def operate(self, now: int) -> None:
        if self.reading == MOVING:
            self.reading, self.due = self._bound_for, None
        else:
            self.reading, self.due = MOVING, now + self._travel_ms


class Motor(Follower):
    """What a switch machine is being told. The points themselves belong to the train mover."""

    mechanical = False

    def __init__(self, switch: str) -> None:
        super().__init__(f"motor {switch}", "off")

    def wanted(self, readings: Readings) -> str:
        driven = [way for way, energy in self.energy.items() if abs(energy) >= FULL]
        return driven[0] if len(driven) == 1 else "off"


class Code(Device):
    """Closes the contacts of one position for a moment. It remembers nothing."""

    def __init__(self, name: str) -> None:
        super().__init__(f"code {name}", "none")
        self._next = "none"

    def receive(self, now: int, position: str) -> None:
        self._next, self.due = position, now

    def react(self, now: int, readings: Readings) -> None:
        """Only the code line moves it."""

    def operate(self, now: int) -> None:
        self.reading, self._next = self._next, "none"
        self.due = None if self.reading == "none" else now + CODE_MS
