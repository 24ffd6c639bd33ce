"""What the train mover tells the office between its reports: entries for the train sheet.

As operators report a train by their stations, so a train is entered only when something happens
that the dispatcher goes by: its orders change, it stops or starts, or one of its ends passes a
reporting point. An entry holds only the trains concerned, so its cost does not grow with the
district. Entries are numbered, and an office that misses one catches up from the next report.
"""

from bisect import bisect_left
from math import inf

from msgspec import Struct

from wayside.actor.reports import Ground, TrainState
from wayside.district.model import TRAINS
from wayside.line.frames import Number
from wayside.trains.railroad import Railroad
from wayside.trains.route import ASK_WITHIN_M
from wayside.trains.running import Running

SHEET_TOPIC = f"sheet/{TRAINS}"


class Entry(Struct, omit_defaults=True):
    boot: Number
    ground: Ground
    """With only the trains that are entered, and without the incidents."""
    gone: list[str] = []


def stopped(train: TrainState) -> bool:
    return train.doing.startswith("stopped")


class Operator:
    """Picks out the trains that the office should hear of."""

    def __init__(self, railroad: Railroad) -> None:
        self._railroad = railroad
        self._entered: dict[str, object] = {}

    def news(self) -> tuple[list[TrainState], list[str]]:
        """The trains to enter, and the names to strike off."""
        railroad = self._railroad
        trains: dict[str, TrainState] = {}
        gone = []
        for name in railroad.woken:
            running = railroad.running.get(name)
            if running is None:
                if self._entered.pop(name, None):
                    gone.append(name)
            elif (standing := _standing(running)) != self._entered.get(name):
                self._entered[name] = standing
                trains |= {train.name: train for train in self._company(running)}
        railroad.woken.clear()
        return list(trains.values()), gone

    def _company(self, running: Running) -> list[TrainState]:
        """It and those going its way between the same points, so that the sheet has their order."""
        train, way = running.train, running.train.way
        points = running.route.head_points[way]
        index = bisect_left(points, way * train.head)
        behind = points[index - 1] if index else -inf
        ahead = points[index] if index < len(points) else inf
        west, east = (behind, ahead) if way > 0 else (-ahead, -behind)
        near = (each.train for each in self._railroad.between(train.road, west, east))
        return [other for other in near if other.way == way and west <= other.head <= east]


def _standing(running: Running) -> object:
    """All that the office goes by."""
    train, route, way = running.train, running.route, running.train.way
    return (
        (way, train.limit, train.sidings, train.takes, train.held, train.wrecked, stopped(train)),
        bisect_left(route.head_points[way], way * train.head),
        bisect_left(route.tail_points[way], way * train.head - train.length),
        train.limit is not None and way * (train.limit - train.head) < ASK_WITHIN_M,
    )
