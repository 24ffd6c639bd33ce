"""How a train speeds up and slows down.

A train keeps one acceleration until something calls for another, and the time of that is worked
out in advance. So there is no time step, and a run is the same at any `--speed`.
"""

from collections.abc import Iterable
from math import inf, sqrt

from msgspec import Struct

from wayside.actor.reports import TrainState

EMERGENCY = 1.5
"""The emergency brake, as a multiple of the service brake."""
CREEP_MPS = 0.05
NEAR_M = 1.0
"""A standing train does not start again for a shorter move than this."""


class Target(Struct, gc=False):
    """The train must be down to `speed` within `distance`."""

    distance: float
    speed: float
    reason: str


class Motion(Struct, gc=False):
    rate: float
    seconds: float
    """How long the rate holds."""
    reason: str


def choose(train: TrainState, allowed: float, targets: Iterable[Target]) -> Motion:
    speed, braking = train.speed, train.braking
    room, hardest = inf, Motion(0.0, inf, "")
    for target in targets:
        distance, at_speed, reason = target.distance, target.speed, target.reason
        if distance < NEAR_M:
            if speed == at_speed == 0:
                return Motion(0.0, inf, reason)
            if speed <= at_speed + CREEP_MPS and at_speed > 0:
                allowed = min(allowed, at_speed)
                continue
        # How far the train can hold its speed before it meets the braking curve.
        slack = distance - (speed**2 - at_speed**2) / (2 * braking)
        if slack <= 0.01 and speed > at_speed:
            needed = (speed**2 - at_speed**2) / (2 * max(distance, 1e-6))
            rate = min(max(needed, braking / 2), EMERGENCY * braking)
            if rate > -hardest.rate:
                hardest = Motion(-rate, (speed - at_speed) / rate, reason)
        if slack < room:
            room = slack
    if hardest.rate:
        return hardest
    if speed > allowed + CREEP_MPS:
        return Motion(-braking, (speed - allowed) / braking, "")
    if speed < allowed - CREEP_MPS or speed == 0:
        rate = train.acceleration
        to_curve = seconds_to_cover(room * braking / (rate + braking), speed, rate)
        return Motion(rate, min((allowed - speed) / rate, to_curve), "")
    return Motion(0.0, room / speed, "")


def seconds_to_cover(distance: float, speed: float, rate: float) -> float:
    if distance <= 0:
        return 0.0 if speed > 0 or rate > 0 else inf
    square = speed**2 + 2 * rate * distance if distance < inf else -1.0
    return 2 * distance / (speed + sqrt(square)) if square > 0 else inf


def travel(train: TrainState, rate: float, seconds: float) -> tuple[float, float]:
    """Where its head will be, and how fast it will be going."""
    speed = train.speed + rate * seconds
    if rate < 0 and speed < 1e-3:
        return train.head + train.speed**2 / (-2 * rate), 0.0
    return train.head + (train.speed + speed) / 2 * seconds, speed
