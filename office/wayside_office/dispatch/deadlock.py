"""The banker's test: with every train at its limit, can they all still finish in some order?

A train can finish if it has a way to its journey's end that no other train stands on. It is then
taken off, which may free a way for others.

A train that goes round and round never finishes. It must be able to come back to where it stands,
once those that can finish have gone. One that has run up to a bumper is there only to turn back, so
it is enough that there is a berth or stub to which it could come, and from which all that holds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from wayside.track.lowering import SAME_M
from wayside.track.sections import Berth, Section, Sections
from wayside_office.dispatch.authority import Hold, Step, holds
from wayside_office.dispatch.journeys import Journey

MOST_TURNING = 3
"""With more trains than this at the bumpers of one network, no berths are looked for."""


class Standing(NamedTuple):
    """A train, as it will stand at its limit."""

    name: str
    body: Sequence[Hold]
    section: Section
    head_m: float
    """With `section`, where its head will be."""
    journey: Journey | None
    """None if it is to stay there."""


def stuck(trains: Iterable[Standing], sections: Sections) -> dict[str, set[str]]:
    """The trains that could not finish, each with those that stand in its way."""
    networks: dict[int, list[Standing]] = defaultdict(list)
    for train in trains:
        networks[train.section.network].append(train)
    found: dict[str, set[str]] = {}
    for left in map(_Standings, networks.values()):
        found |= left.take_off_finishers()
        endless = left.without_a_lap()
        found |= {} if endless and left.could_make_room(sections) else endless
    return found


def _at_a_bumper(section: Section) -> bool:
    return section.ends_at_bumper or section.reverse.ends_at_bumper


def _body_in(berth: Berth, length_m: float) -> list[Hold]:
    starts = accumulate((section.length_m for section in berth.sections), initial=0.0)
    path = list(map(Step, berth.sections, starts))
    last, start_m = path[-1]
    head_m = start_m + (last.stop_m or last.length_m)
    return holds(path, head_m - length_m, head_m)


class _Standings:
    def __init__(self, trains: Iterable[Standing]) -> None:
        self._trains = {train.name: train for train in trains}
        self._on: dict[int, set[str]] = defaultdict(set)
        for train in self._trains.values():
            for hold in train.body:
                self._on[hold.section.number].add(train.name)

    def take_off_finishers(self) -> dict[str, set[str]]:
        """Gives those that are left, of the trains whose journey has an end."""
        trains = self._trains
        open_ways: dict[Journey, set[Section]] = defaultdict(set)
        waiting_for: dict[str, set[str]] = defaultdict(set)
        found: dict[str, set[str]] = {}
        to_try = [name for name, train in trains.items() if train.journey and train.journey.ends]
        while to_try:
            train = trains.get(to_try.pop())
            if train is None or train.journey is None:
                continue
            blockers = self._blockers(train, train.journey.ends, open_ways[train.journey])
            if blockers is None:
                del trains[train.name]
                found.pop(train.name, None)
                for hold in train.body:
                    self._on[hold.section.number].discard(train.name)
                to_try += sorted(waiting_for.pop(train.name, ()))
            else:
                found[train.name] = blockers
                for name in blockers:
                    waiting_for[name].add(train.name)
        return found

    def _endless(self) -> Iterator[Standing]:
        return (each for each in self._trains.values() if each.journey and not each.journey.ends)

    def without_a_lap(self) -> dict[str, set[str]]:
        laps = (
            (each.name, self._blockers(each, [each.section], set())) for each in self._endless()
        )
        return {name: blockers for name, blockers in laps if blockers is not None}

    def could_make_room(self, sections: Sections) -> bool:
        """Whether the trains at bumpers could come to berths or stubs from which all have a lap."""
        turning = [each for each in self._endless() if _at_a_bumper(each.section)]
        for train in turning if len(turning) <= MOST_TURNING else ():
            assert train.journey
            for berth in (*sections.berths, *sections.stubs):
                last = berth.sections[-1]
                stub = last.ends_at_bumper
                fits = (
                    train.journey.turns_in(last) if stub else train.journey.length_m <= berth.room_m
                )
                if fits and self._blockers(train, [last], set()) is None:
                    body = _body_in(berth, train.journey.length_m)
                    moved = train._replace(body=body, section=last, head_m=last.length_m)
                    then = _Standings((self._trains | {train.name: moved}).values())
                    if not then.without_a_lap() or (not stub and then.could_make_room(sections)):
                        return True
        return False

    def _blockers(
        self, train: Standing, ends: Collection[Section], known: set[Section]
    ) -> set[str] | None:
        """None if it has a way to one of these. `known` holds sections from which there is such a
        way, and is given those of the way that is found."""
        journey, start, own = train.journey, train.section, {train.name}
        assert journey
        end_m = journey.ends.get(start, -1.0)
        arrives = end_m >= train.head_m - SAME_M
        blockers = {
            name
            for name in self._on[start.number] - own
            for hold in self._trains[name].body
            if hold.meets(start, train.head_m, end_m if arrives else start.length_m)
        }
        if blockers or arrives:
            return blockers or None
        came_from: dict[Section, Section] = {}
        ahead = [start]
        while ahead:
            here = ahead.pop()
            for _, section in journey.onward(here):
                if section in came_from or section not in journey.to_go_m:
                    continue
                if others := self._on[section.number] - own:
                    blockers |= others
                    continue
                came_from[section] = here
                if section in known or section in ends:
                    while section is not start:
                        known.add(section)
                        section = came_from[section]
                    return None
                if section is not start:
                    ahead.append(section)
        return blockers
