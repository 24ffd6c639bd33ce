"""The automatic dispatcher: it starts trains at both ends of each road, and gives them orders."""

from collections.abc import Iterator
from random import Random
from typing import Any

from wayside.actor.messages import earliest
from wayside.actor.reports import Ground, TrainState, Way
from wayside.district.model import District
from wayside.office.authority import Order, Territory
from wayside.office.routing import Routing
from wayside.trains.placing import new_train

_WAYS: tuple[Way, Way] = (1, -1)


class Dispatcher:
    def __init__(self, district: District, routing: Routing, random: Random, now: int) -> None:
        self._district, self._routing, self._random = district, routing, random
        self._territories = [Territory(district.plan, road) for road in district.plan.mains]
        self._asked: dict[str, int] = {}
        self._stuck: dict[Territory, object] = {}
        """For each road, the last situation in which no order could be given."""
        self._starts = {
            (road.name, way): now + (way < 0) * district.traffic.every_ms // 6
            for road in district.plan.mains
            for way in _WAYS
            if road.one_way in (0, way) and not district.traffic.script
        }
        self._fresh = set(self._starts)

    def deadline(self, now: int) -> int | None:
        return earliest(*(start for start in self._starts.values() if start > now))

    def decide(self, now: int, ground: Ground) -> dict[str, Any] | None:
        """The fields of the next command for the train mover, if one is called for."""
        return next(self._orders(now, ground), None) or next(self._new_trains(now, ground), None)

    def standoffs(self, ground: Ground) -> list[str]:
        return [
            f"trains {east.name} and {west.name} face each other on single track; "
            "reverse or remove one"
            for territory in self._territories
            for east, west in territory.standoffs(ground.trains)
        ]

    def _orders(self, now: int, ground: Ground) -> Iterator[dict[str, Any]]:
        on_road = [
            (territory, [train for train in ground.trains if train.road == territory.road.name])
            for territory in self._territories
        ]
        self._asked = {
            train.name: self._asked.get(train.name, now)
            for territory, trains in on_road
            for train in trains
            if territory.wants_more(train)
        }
        for territory, trains in on_road:
            asking = [train for train in trains if train.name in self._asked]
            asking.sort(key=lambda train: self._asked[train.name])
            order = None
            if ground.by_hand:
                # A person has the levers, so under CTC a train's authority follows its signal.
                onward = {train.name: territory.onward_under_ctc(train) for train in asking}
                cleared = (
                    t for t in asking if onward[t.name] and self._routing.cleared_beyond(t, trains)
                )
                order = next((onward[train.name] for train in cleared), None)
                asking = [train for train in asking if not onward[train.name]]
            if order := order or self._next_order(territory, asking, trains):
                del self._asked[order.train]
                yield {"value": "order", "names": (order.train, *order.takes), "limit": order.limit}

    def _next_order(
        self, territory: Territory, asking: list[TrainState], trains: list[TrainState]
    ) -> Order | None:
        if not asking:
            return None
        situation = [train.name for train in asking], territory.situation(trains)
        if situation == self._stuck.get(territory):
            return None
        order = territory.next_order(asking, trains)
        self._stuck[territory] = None if order else situation
        return order

    def _new_trains(self, now: int, ground: Ground) -> Iterator[dict[str, Any]]:
        traffic = self._district.traffic
        for (road_name, way), start in self._starts.items():
            road = self._district.plan.roads[road_name]
            entrance = road.west if way > 0 else road.east
            if start > now or not ground.traffic or _waiting(ground, road_name, way, entrance):
                continue
            # The second train from each end comes close behind the first, to show a following move.
            share = 0.05 if (road_name, way) in self._fresh else self._random.uniform(0.2, 1.8)
            self._fresh.discard((road_name, way))
            self._starts[road_name, way] = now + round(traffic.every_ms * share)
            name = f"{'E' if way > 0 else 'W'}{ground.started + 1}"
            train = new_train(self._district, name, self._random.choice(traffic.kinds), way, road)
            yield {"value": "place", "names": (name,), "train": train}


def _waiting(ground: Ground, road: str, way: int, entrance: float) -> list[TrainState]:
    on_road = (train for train in ground.trains if (train.road, train.way) == (road, way))
    return [train for train in on_road if way * (train.tail - entrance) < 0]
