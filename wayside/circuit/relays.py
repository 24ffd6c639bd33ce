"""Relay armatures.

A coil must keep its state for the whole pick-up or release time. The armature then leaves its
contacts and, whatever the coil does next, reaches the other side `transit_ms` later. In between,
front and back are both open.

An interrupter goes to `flashing` where another relay goes to `up`. That is a state of rest: the
solver allows for the beat of its contacts, so the beat itself is never an event.
"""

from wayside.circuit.devices import Device, Follower
from wayside.circuit.model import (
    FLASHING,
    FULL,
    MOVING,
    Readings,
    RelaySpec,
    SelectorSpec,
    is_pulsed,
    strength,
)

_NO_READINGS: Readings = {}


class Armature(Device):
    can_buzz = True

    def __init__(self, part: str, reading: str, spec: RelaySpec) -> None:
        super().__init__(part, reading, fed_as=f"relay {spec.name}")
        self.spec = spec
        self.mechanical = self.unsettled = "flasher" not in spec.kinds
        self._timing = False
        """Whether the location is at rest while this is waiting to pick up."""
        self._pick_up_ms, self._release_ms = spec.pick_up_ms, spec.release_ms
        self._bound_for = reading
        self._flux = 0

    def pace(self, factor: float) -> None:
        self._pick_up_ms = round(self.spec.pick_up_ms * factor)
        self._release_ms = round(self.spec.release_ms * factor)

    def smoothed(self, energy: int) -> int:
        if is_pulsed(energy):
            return strength(energy) if self.spec.bridges_pulses else 0
        return 0 if self.spec.polar or "biased" in self.spec.kinds else strength(energy)

    def pull(self, flux: int) -> tuple[str, int]:
        """The position to which this flux takes the armature, and after how long."""
        raise NotImplementedError

    def react(self, now: int, readings: Readings) -> None:
        if self.reading == MOVING:
            return
        flux = sum(self.energy.values())
        position, delay_ms = self.pull(flux)
        if position == self.reading:
            self.due = None
        elif self.due is None or (flux * self._flux < 0 and position != "down"):
            self.due = now + delay_ms
        self._bound_for, self._flux = position, flux
        if self._timing:
            self.unsettled = self.mechanical and self.reading != "down"

    def operate(self, now: int) -> None:
        if self.reading == MOVING:
            self.reading, self.due = self._bound_for, None
            self.react(now, _NO_READINGS)
        else:
            self.reading, self.due = MOVING, now + self.spec.transit_ms
            self.unsettled = self.mechanical


class NeutralArmature(Armature):
    def __init__(self, spec: RelaySpec) -> None:
        super().__init__(f"relay {spec.name}", "down", spec)
        self._drops_on_reversal = spec.polar and "retained-neutral" not in spec.kinds
        self._biased = "biased" in spec.kinds
        self._timing = "time-element" in spec.kinds
        self._picked_with = 0
        self._operated = FLASHING if "interrupter" in spec.kinds else "up"

    def pull(self, flux: int) -> tuple[str, int]:
        if self._biased and flux < 0:
            flux = 0
        if self.reading == "down":
            self._picked_with = flux
            holds = abs(flux) >= FULL
        else:
            holds = flux * self._picked_with > 0 if self._drops_on_reversal else flux != 0
        return (self._operated, self._pick_up_ms) if holds else ("down", self._release_ms)

    def resume(self, reading: str) -> None:
        self.reading, self.due, self._picked_with = reading, None, sum(self.energy.values())


class PolarArmature(Armature):
    """Stays put when the coil is dead.

    It throws in half the pick-up time, so it is in place before the neutral armature closes. It
    starts reversed because reverse polarity is the more restrictive by convention.
    """

    def __init__(self, spec: RelaySpec) -> None:
        super().__init__(f"polar {spec.name}", "reverse", spec)

    def pull(self, flux: int) -> tuple[str, int]:
        if abs(flux) < FULL:
            return self.reading, 0
        return "normal" if flux > 0 else "reverse", self._pick_up_ms // 2


class Selector(Follower):
    """The Hall-Kendall selector.

    Its finger falls with the line side. If the track side is already down, it has drawn a metal
    segment under the finger; if not, the finger lands on insulation. Either way the finger pins
    the block until the line side picks up again.
    """

    def __init__(self, spec: SelectorSpec) -> None:
        super().__init__(f"selector {spec.name}", "insulated")
        self.watches = (f"relay {spec.track_side}", f"relay {spec.line_side}")
        self._track_was_down = False

    def wanted(self, readings: Readings) -> str:
        track_side, line_side = (readings[part] for part in self.watches)
        if line_side == "up":
            self._track_was_down = track_side == "down"
        if line_side != "down":
            return "lifted"
        return "made" if self._track_was_down else "insulated"

    def resume(self, reading: str) -> None:
        super().resume(reading)
        self._track_was_down = reading == "made"
