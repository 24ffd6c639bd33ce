"""The automatic dispatcher: it starts trains, and gives them orders.

Everything is worked out from what the train mover says, so a restarted office loses nothing.
"""

from collections.abc import Iterator
from math import inf
from random import Random
from typing import Any

from wayside.actor.reports import TrainState
from wayside.district.model import District
from wayside.track.course import taking
from wayside.track.graph import walk
from wayside.track.sections import Section
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.cutting_back import Order
from wayside_office.dispatch.journeys import Journeys
from wayside_office.dispatch.routing import Routing
from wayside_office.dispatch.sheet import Sheet
from wayside_office.dispatch.traffic import TrainStarts
from wayside_office.dispatch.waiting import WaitingList

MOST_NAMED = 8
_REMEDY = "reverse or remove one"


class Dispatcher:
    def __init__(
        self,
        district: District,
        sheet: Sheet,
        routing: Routing,
        random: Random,
        now: int,
        prompt: bool = False,
    ) -> None:
        self._sheet, self._routing = sheet, routing
        self._journeys = journeys = Journeys(sheet.sections)
        self._starts = TrainStarts(district, sheet, journeys, random, now, prompt)
        self._waiting = WaitingList(sheet, journeys)
        self._settings = False, False
        self._has_ordered = False
        """Whether its last decision was to send a train on, which the sheet may not yet show."""

    def deadline(self, now: int) -> int | None:
        return self._starts.deadline(now)

    def note(self, before: Authority | None, after: Authority | None) -> None:
        """A train has changed on the sheet."""
        self._waiting.note(before, after)

    def decide(self, now: int) -> dict[str, Any] | None:
        """The fields of the next command for the train mover, if one is called for."""
        heading, self._has_ordered = self._sheet.heading, False
        if self._settings != (heading.traffic, heading.by_hand):
            self._settings = heading.traffic, heading.by_hand
            self._waiting.weigh_all_again()
            self._waiting.check_all_again()
        if not heading.by_hand and (order := self._waiting.next_cut()):
            return _ordering(order)
        if heading.traffic and (train := self._starts.circulating(now)):
            return _placing(train)
        if self._waiting.requests and (order := self._next_order(self._waiting)):
            self._waiting.served(order.train)
            self._has_ordered = True
            return _ordering(order)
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
        return [*face_to_face(self._sheet), *self._standstill()]

    def _standstill(self) -> Iterator[str]:
        waiting, waits = self._waiting, []
        for authority in () if self._has_ordered else waiting.at_standstill():
            name = authority.train.name
            others = sorted(waiting.requests[name].waits_for & self._sheet.trains.keys() - {name})
            if others and not any(map(waiting.moves_near, others)):
                waits.append(f"train {name} waits for {' and '.join(others[:MOST_NAMED])}")
            elif not self._journeys.of(authority.train, authority.last.section):
                waits.append(f"train {name} has no way to go")
        if waits:
            more = f", and {len(waits) - MOST_NAMED} more wait" * (len(waits) > MOST_NAMED)
            yield f"no train can move: {'; '.join(waits[:MOST_NAMED])}{more}"


def face_to_face(sheet: Sheet) -> Iterator[str]:
    """Trains that stand so, as when put there by hand, with no place to pass between them."""
    foremost: dict[Section, tuple[float, str]] = {}
    for name, each in sheet.trains.items():
        section, start_m = each.path[each.at_head]
        if each.train.stopped and section.on_plan:
            place = each.train.head - start_m, name
            foremost[section] = max(place, foremost.get(section, place))
    meets = {name: _met(sheet, section, foremost) for section, (_, name) in foremost.items()}
    told: set[str] = set()
    for section in sorted(foremost, key=lambda section: -section.legs[0].way):
        name = foremost[section][1]
        if (other := meets[name]) and meets[other] == name and name not in told:
            told.add(other)
            yield f"trains {name} and {other} face each other on single track; {_REMEDY}"


def _met(sheet: Sheet, section: Section, foremost: dict[Section, tuple[float, str]]) -> str:
    """The opposing train that the foremost one of a section would come to, as it is ordered."""
    along_m, name = foremost[section]
    diverges = taking(sheet.trains[name].train.takes)
    while section.reverse not in foremost and section.onward and not section.bypassed:
        section, along_m = sheet.sections.of[next(walk(section.legs[-1], diverges)).to][0], 0
        if section.bypassed or section in foremost:
            return ""
    its_m, other = foremost.get(section.reverse, (inf, ""))
    return other if along_m + its_m <= section.length_m else ""


def _ordering(order: Order) -> dict[str, Any]:
    verb = "return" if order.limit_m is None else "order"
    return {"value": verb, "names": (order.train, *order.takes), "limit": order.limit_m}


def _placing(train: TrainState) -> dict[str, Any]:
    return {"value": "place", "names": (train.name,), "train": train}
