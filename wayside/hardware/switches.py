"""A switch that has real points: when they are called, and what the train mover is told.

Real points move only on a *call*. A power switch is called while its motor has energy. A hand-throw
switch is called for a short time after its simulated points have been thrown, by a crew or by a
statement. `align switches` calls any switch whose position is not known. At all other times the
real points are right wherever they lie: the location tells the train mover, which puts the
simulated ones there.
"""

from wayside.actor.messages import Boot
from wayside.circuit.model import Readings
from wayside.hardware.device import OTHER_POSITION
from wayside.track.plan import Plan

HAND_CALL_MS = 10_000
"""In wall time, how long real points have to follow a hand throw."""


def position_in(reading: str | None) -> str | None:
    return reading if reading in OTHER_POSITION else None


def agreed(positions: set[str | None]) -> str | None:
    """A switch may have several outputs, which must agree."""
    return next(iter(positions)) if len(positions) == 1 else None


def tracks_over(plan: Plan, switch: str) -> list[str]:
    return [
        f"track {track}"
        for turnout in plan.turnouts.values()
        if turnout.switch.name == switch
        for piece in plan.roads[turnout.road].pieces
        if piece.west <= turnout.x <= piece.east
        for track in piece.tracks
    ]


class RealSwitch:
    def __init__(self, plan: Plan, name: str, has_output: bool, boot: Boot) -> None:
        self.name, self.power = name, plan.switches[name].power
        self.call: str | None = None
        self.call_ends: int | None = None
        self.aligning = False
        """Whether its call is the owner's, for points whose position nobody knows."""
        self.told: str | None = None
        """Where the train mover is being told that the points lie."""
        self._has_output = has_output
        self._tracks = tracks_over(plan, name)
        self._call_ms, self._lease_ms = round(HAND_CALL_MS * boot.speed), boot.lease.lease_ms
        self._simulated: str | None = None
        self._mover_boot = 0
        self._echoes: dict[str, int] = {}
        """Until when the train mover may still act on a position that it was told earlier."""

    def track_clear(self, readings: Readings) -> bool:
        return all(readings.get(track, "clear") == "clear" for track in self._tracks)

    def hear_mover(self, now: int, boot: int, reading: str | None) -> None:
        """Only a change seen on an unbroken wire is a throw. A start or a restart is none."""
        if reading is None or boot != self._mover_boot:
            self._simulated, self._mover_boot = None, boot
        position, before = position_in(reading), self._simulated
        if position is None or position == before:
            return
        self._simulated = position
        follows_real = position == self.told or now < self._echoes.pop(position, 0)
        if before and self._has_output and not (self.power or follows_real):
            self.call, self.call_ends, self.told = position, now + self._call_ms, None

    def align(self, now: int) -> None:
        """Call the real points to where the simulated ones lie."""
        if not self.call:
            self.call, self.call_ends = self._simulated or "normal", now + self._call_ms
            self.aligning = True

    def end_call(self) -> None:
        self.call = self.call_ends = None
        self.aligning = False

    def update(self, now: int, motor: str | None, lies: str | None, output: str | None) -> None:
        """`lies` is where the real points are known to be; `output`, where they were last sent."""
        if self.power and (position_in(motor) or not self.aligning):
            self.end_call()
            self.call = position_in(motor)
        elif self.call_ends is not None and (now >= self.call_ends or lies == output == self.call):
            self.end_call()
        # It falls quiet with the train mover, which then takes its next word for news.
        told = lies if self._simulated and not self.call else None
        if self.told and self.told not in (told, self._simulated):
            self._echoes[self.told] = now + self._lease_ms
        self.told = told
