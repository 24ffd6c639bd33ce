"""Tells a signal that was taken away too late to stop for from one that gave too little warning.

A failure puts a signal to stop whoever is coming, and that is the safe side. So a train may pass a
signal at stop if the signal let it pass until a moment at which it could no longer stop.
"""

from collections.abc import Iterator
from typing import NamedTuple

from wayside.trains.motion import EMERGENCY, travel
from wayside.trains.railroad import Railroad
from wayside.trains.route import Mast
from wayside.trains.running import Running
from wayside.units import MPH, show_time


class Drop(NamedTuple):
    """The moment at which the signal ahead of a train went to stop."""

    at: int
    mast: Mast
    aspect: str
    distance_m: float
    speed_mps: float
    needs_m: float
    """To stop on the emergency brake."""
    in_sight_m: float
    """How much of the distance the driver had, knowing of the stop."""

    @property
    def too_late(self) -> bool:
        return self.needs_m >= self.in_sight_m

    def __str__(self) -> str:
        unseen = f", in sight from {self.in_sight_m:.0f} m" * (self.in_sight_m < self.distance_m)
        return (
            f"it went to {self.aspect} at {show_time(self.at)}, with the train "
            f"{self.distance_m:.1f} m away{unseen} at {self.speed_mps / MPH:.0f} mph "
            f"and needing {self.needs_m:.1f} m to stop"
        )


def next_mast(running: Running) -> Mast | None:
    train = running.train
    return next(running.route.masts_ahead(train.head, train.way, train.sidings), None)


def let_pass(railroad: Railroad) -> list[tuple[Running, Mast]]:
    """The moving trains whose next signal lets them pass it."""
    moving = ((each, next_mast(each)) for each in railroad.running.values() if each.moving)
    return [(each, m) for each, m in moving if m and each.driver.indication(m) != "stop"]


def drops(
    now: int, railroad: Railroad, before: list[tuple[Running, Mast]]
) -> Iterator[tuple[str, Drop]]:
    """By train: those of `let_pass`, taken at this same instant, that no longer do."""
    for running, mast in before:
        train, driver = running.train, running.driver
        if driver.indication(mast) == "stop":
            lit = any(railroad.view.get(f"signal {n}", "dark") != "dark" for n in mast.signals)
            head, speed = travel(train, running.rate, (now - running.since) / 1000)
            distance_m = abs(mast.x - head)
            # Out of sight, only the promise of a clear signal entitles it to run on at speed.
            unwarned = driver.last == "clear" and distance_m > driver.route.sighting_m
            if unwarned:
                speed = min(train.top_speed, driver.route.road.speed_mps)
            needs_m = speed**2 / (2 * EMERGENCY * train.braking)
            in_sight_m = driver.route.sighting_m if unwarned else distance_m
            aspect = "stop" if lit else "dark"
            yield train.name, Drop(now, mast, aspect, distance_m, speed, needs_m, in_sight_m)
