"""The automatic dispatcher: it starts trains, and gives them orders.

Everything is worked out from what the train mover says, so a restarted office loses nothing.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

from wayside.actor.reports import TrainState
from wayside.district.model import District
from wayside.office.authority import Authority
from wayside.office.journeys import Journeys
from wayside.office.routing import Routing
from wayside.office.sheet import Sheet
from wayside.office.traffic import TrainStarts
from wayside.office.waiting import Order, WaitingList

MOST_NAMED = 8


class Dispatcher:
    def __init__(
        self, district: District, sheet: Sheet, routing: Routing, random: Random, now: int
    ) -> None:
        self._sheet, self._routing = sheet, routing
        self._journeys = journeys = Journeys(sheet.sections)
        self._starts = TrainStarts(district, sheet, journeys, random, now)
        networks = dict.fromkeys(section.network for section in sheet.sections.all)
        self._lists = {network: WaitingList(sheet, journeys, network) for network in networks}
        self._settings = False, False

    def deadline(self, now: int) -> int | None:
        return self._starts.deadline(now)

    def note(self, before: Authority | None, after: Authority | None) -> None:
        """A train has changed on the sheet."""
        old, new = (each.last.section.network if each else None for each in (before, after))
        if old is not None and old != new:
            self._lists[old].note(before, None)
        if new is not None:
            self._lists[new].note(before if old == new else None, after)

    def decide(self, now: int) -> dict[str, Any] | None:
        """The fields of the next command for the train mover, if one is called for."""
        heading = self._sheet.heading
        if self._settings != (heading.traffic, heading.by_hand):
            self._settings = heading.traffic, heading.by_hand
            for waiting in self._lists.values():
                waiting.weigh_all_again()
        if heading.traffic and (train := self._starts.circulating(now)):
            return _placing(train)
        for waiting in self._lists.values():
            if waiting.requests and (order := self._next_order(waiting)):
                waiting.served(order.train)
                verb = "return" if order.limit_m is None else "order"
                return {"value": verb, "names": (order.train, *order.takes), "limit": order.limit_m}
        if heading.traffic and (train := self._starts.arriving(now)):
            return _placing(train)
        return None

    def _next_order(self, waiting: WaitingList) -> Order | None:
        """With a person at the levers, a train's authority under CTC follows its signal."""
        if not self._sheet.heading.by_hand:
            return waiting.next_order(lambda authority: False)
        for authority in waiting.in_turn():
            order = self._routing.onward_under_ctc(authority)
            if order and self._routing.cleared_beyond(authority):
                return order
        return waiting.next_order(self._routing.onward_under_ctc)

    def troubles(self) -> list[str]:
        return [*self._face_to_face(), *self._standstills()]

    def _face_to_face(self) -> Iterator[str]:
        """Trains that were put so by hand, with no place to pass between them."""
        standing = {
            each.path[each.at_head].section: each
            for each in self._sheet.trains.values()
            if each.train.stopped and each.path[each.at_head].section.on_plan
        }
        for section, one in standing.items():
            if section.legs[0].way < 0:
                continue
            behind_m = one.train.head - one.path[one.at_head].start_m
            while section.reverse not in standing and section.onward:
                section, behind_m = section.onward[0][1], 0
                if section.bypassed or section in standing:
                    break
            else:
                if other := standing.get(section.reverse):
                    its_m = other.train.head - other.path[other.at_head].start_m
                    if behind_m + its_m <= section.length_m:
                        names = f"{one.train.name} and {other.train.name}"
                        yield f"trains {names} face each other on single track; reverse or remove one"

    def _standstills(self) -> Iterator[str]:
        for waiting in self._lists.values():
            waits = []
            for authority in waiting.in_turn() if waiting.at_standstill else ():
                name = authority.train.name
                if others := sorted(waiting.requests[name].waits_for - {name}):
                    waits.append(f"train {name} waits for {' and '.join(others[:MOST_NAMED])}")
                elif not self._journeys.of(authority.train, authority.last.section):
                    waits.append(f"train {name} has no way to go")
            if waits:
                more = f", and {len(waits) - MOST_NAMED} more wait" * (len(waits) > MOST_NAMED)
                yield f"no train can move: {'; '.join(waits[:MOST_NAMED])}{more}"


def _placing(train: TrainState) -> dict[str, Any]:
    return {"value": "place", "names": (train.name,), "train": train}
