"""The banker's test: with every train at its limit, can they all still finish in some order?

A train can finish if it has a way to its journey's end that no other train stands on. It is then
taken off, which may free a way for others. A train that goes round and round never finishes; it
must be able to come back to where it stands, once those that can finish have gone.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from wayside.office.authority import Hold
from wayside.office.journeys import Journey
from wayside.track.sections import Section


class Standing(NamedTuple):
    """A train, as it will stand at its limit."""

    name: str
    body: Sequence[Hold]
    section: Section
    head_m: float
    """With `section`, where its head will be."""
    journey: Journey | None
    """None if it is to stay there."""


def stuck(trains: Iterable[Standing]) -> dict[str, set[str]]:
    """The trains that could not finish, each with those that stand in its way."""
    left = {train.name: train for train in trains}
    standing: dict[int, set[str]] = defaultdict(set)
    for train in left.values():
        for hold in train.body:
            standing[hold.section.number].add(train.name)
    open_ways: dict[Journey, set[Section]] = defaultdict(set)
    waiting_for: dict[str, set[str]] = defaultdict(set)
    found: dict[str, set[str]] = {}
    to_try = [train for train in left.values() if train.journey and train.journey.ends]
    while to_try:
        train = to_try.pop()
        assert train.journey
        if train.name not in left:
            continue
        if (blockers := _blockers(train, left, standing, open_ways[train.journey])) is None:
            del left[train.name]
            found.pop(train.name, None)
            for hold in train.body:
                standing[hold.section.number].discard(train.name)
            to_try += [left[name] for name in waiting_for.pop(train.name, ()) if name in left]
        else:
            found[train.name] = blockers
            for name in blockers:
                waiting_for[name].add(train.name)
    for train in left.values():
        endless = train.journey and not train.journey.ends
        if endless and (blockers := _blockers(train, left, standing, set())) is not None:
            found[train.name] = blockers
    return found


def _blockers(
    train: Standing, left: dict[str, Standing], standing: dict[int, set[str]], known: set[Section]
) -> set[str] | None:
    """None if it has a way. `known` holds sections from which the journey's end can be come to,
    and is given those of the way that is found."""
    journey, start = train.journey, train.section
    assert journey
    end_m = journey.ends.get(start, -1.0)
    arrives = end_m >= train.head_m
    blockers = {
        name
        for name in standing[start.number] - {train.name}
        for hold in left[name].body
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
            if others := standing[section.number] - {train.name}:
                blockers |= others
                continue
            came_from[section] = here
            if (
                section in known
                or section in journey.ends
                or not (journey.ends or section is not start)
            ):
                while section is not start:
                    known.add(section)
                    section = came_from[section]
                return None
            if section is not start:
                ahead.append(section)
    return blockers
