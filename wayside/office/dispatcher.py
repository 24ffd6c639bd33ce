"""The automatic dispatcher: it starts trains at both ends of each road, and gives them orders."""

from random import Random
from typing import Any

from wayside.actor.reports import TrainState, Way
from wayside.district.model import District
from wayside.office.authority import BEYOND_M, Order, Territory
from wayside.office.routing import Routing
from wayside.office.sheet import Sheet
from wayside.office.waiting import WaitingList
from wayside.trains.placing import new_train

_WAYS: tuple[Way, Way] = (1, -1)


class Dispatcher:
    def __init__(
        self, district: District, sheet: Sheet, routing: Routing, random: Random, now: int
    ) -> None:
        self._district, self._sheet, self._routing, self._random = district, sheet, routing, random
        self._lists = {
            road.name: WaitingList(Territory(district.plan, road), sheet)
            for road in district.plan.mains
        }
        self._starts = {
            (road.name, way): now + (way < 0) * district.traffic.every_ms // 6
            for road in district.plan.mains
            for way in _WAYS
            if road.one_way in (0, way) and not district.traffic.script
        }
        self._fresh = set(self._starts)

    def deadline(self, now: int) -> int | None:
        return min([start for start in self._starts.values() if start > now], default=None)

    def note(self, before: TrainState | None, after: TrainState | None) -> None:
        """A train has changed on the sheet."""
        if train := before or after:
            self._lists[train.road].note(before, after)

    def decide(self, now: int) -> dict[str, Any] | None:
        """The fields of the next command for the train mover, if one is called for."""
        for waiting in self._lists.values():
            if waiting and (order := self._on_signal(waiting) or waiting.next_order()):
                waiting.served(order.train)
                names = (order.train, *order.takes)
                return {"value": "order", "names": names, "limit": order.limit}
        if self._sheet.heading.traffic:
            for (road, way), start in self._starts.items():
                if start <= now and not self._entering(road, way):
                    train = self._new_train(now, road, way)
                    return {"value": "place", "names": (train.name,), "train": train}
        return None

    def standoffs(self) -> list[str]:
        return [
            f"trains {east.name} and {west.name} face each other on single track; "
            "reverse or remove one"
            for waiting in self._lists.values()
            for east, west in waiting.territory.standoffs(self._sheet.trains.values())
        ]

    def _on_signal(self, waiting: WaitingList) -> Order | None:
        """With a person at the levers, a train's authority under CTC follows its signal."""
        if not self._sheet.heading.by_hand:
            return None
        cleared = self._routing.cleared_beyond
        return next((order for train, order in waiting.on_signals() if cleared(train)), None)

    def _entering(self, road_name: str, way: Way) -> bool:
        """Whether the last train from this end is not yet wholly on the plan."""
        road = self._district.plan.roads[road_name]
        entrance = road.west if way > 0 else road.east
        outside = self._sheet.claiming(road_name, *sorted((entrance, -way * BEYOND_M)))
        return any(train.way == way and way * (train.tail - entrance) < 0 for train in outside)

    def _new_train(self, now: int, road: str, way: Way) -> TrainState:
        district, traffic = self._district, self._district.traffic
        # The second train from each end comes close behind the first, to show a following move.
        share = 0.05 if (road, way) in self._fresh else self._random.uniform(0.2, 1.8)
        self._fresh.discard((road, way))
        self._starts[road, way] = now + round(traffic.every_ms * share)
        name = f"{'E' if way > 0 else 'W'}{self._sheet.heading.started + 1}"
        kind = self._random.choice(traffic.kinds)
        return new_train(district, name, kind, way, district.plan.roads[road])
