"""Finds the ways by which one train's authority could be extended, the best first.

An extension runs from the train's limit to a berth that holds it, or to its journey's end. It may
take a section only if

1. no opposing train holds any of it;
2. no other train is to stand on it; and
3. any train that holds it in the same direction is in line with this one, so that they must come
   to it in the order in which they stand.

So every train can use all the authority that it has, whatever the others are then given.

On a signalled line with hand-throw spurs, two trains could keep to these rules and yet drop signals
in each other's face: by running toward each other, or by opening a switch. So one of them waits
until the other has left that line or come to its limit, which it can always do.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from wayside.track.graph import Link
from wayside.track.sections import Section, room_m
from wayside.trains.motion import NEAR_M
from wayside_office.dispatch.authority import Authority, Hold, Step, holds
from wayside_office.dispatch.journeys import Journey, cost_m
from wayside_office.dispatch.sheet import Sheet

MOST_BERTHS_PASSED = 2


class Manner(Enum):
    USUAL = auto()
    """Nearer its goal, and by the same track of a passing siding as other trains going its way."""
    HOPEFUL = auto()
    """The same, were the opposing trains out of the single track."""
    LAST_RESORT = auto()
    """By any way, and to the very end of its journey."""


class Extension(NamedTuple):
    path: list[Step]
    """From the section of the present limit."""
    limit_m: float
    takes: tuple[str, ...]


@dataclass(slots=True)
class _Way:
    path: list[Step]
    takes: tuple[str, ...]
    cost_m: float
    berths_passed: int
    clear_m: float | None
    """From where a train would be clear in the berth that this way is in."""
    in_line: frozenset[str]


@dataclass
class ExtensionSearch:
    sheet: Sheet
    authority: Authority
    journey: Journey
    manner: Manner
    looked_at: set[int] = field(default_factory=set)
    """The numbers of the sections on which its outcome depends."""
    blockers: set[str] = field(default_factory=set)
    in_part: list[tuple[Callable[[], set[str]], set[str]]] = field(default_factory=list)
    """Where it wanted only part of a section: how to ask who is in the way, and who was."""
    lined_up_on: set[Section] = field(default_factory=set)
    """Where it asked which trains are in line with this one."""
    met_open_line: bool = False

    def __iter__(self) -> Iterator[Extension]:
        authority = self.authority
        in_line: frozenset[str] = frozenset()
        for section, _ in authority.path[authority.at_head :]:
            in_line = self._in_line(section, in_line)
        section, start_m = authority.last
        outside = section.begins_berth and authority.end_m < start_m + section.clear_m
        clear_m = start_m + section.clear_m if outside or section.ends_at_bumper else None
        if clear_m is None and section.stop_m is None and not self.journey.ends:
            # On a loop, the end of the berth that it stands in may be the only place to go.
            clear_m = authority.end_m - authority.train.length if section.bypassed else None
        ahead = [(0, 0.0, 0, _Way([authority.last], (), 0, 0, clear_m, in_line))]
        # Its orders name each turnout once, so it is given no more than one lap of a loop.
        been = {section for section, _ in authority.path[authority.at_head + 1 :]}
        count = 0
        while ahead:
            way = heappop(ahead)[-1]
            section, start_m = way.path[-1]
            if way.path[1:]:
                if section in been:
                    continue
                been.add(section)
            from_m = 0 if way.path[1:] else authority.end_m - start_m
            stop_m = self._stop_m(way, from_m)
            if stop_m is not None and self._free(way, from_m, stop_m):
                yield Extension(way.path, start_m + stop_m, way.takes)
            passed = way.berths_passed + (stop_m is not None)
            at_head = section is authority.head_section
            lapped = at_head and (way.path[1:] or authority.path[authority.at_head + 1 :])
            far = passed > MOST_BERTHS_PASSED and self.manner is not Manner.LAST_RESORT
            if not (lapped or far) and self._free(way, from_m, section.length_m):
                for link, following in self._onward(section):
                    then = self._then(way, passed, link, following)
                    count += 1
                    to_go_m = self.journey.to_go_m[following]
                    heappush(ahead, (passed, then.cost_m + to_go_m, count, then))

    def _onward(self, section: Section) -> Iterator[tuple[Link, Section]]:
        ahead = self.authority.train.takes
        for link, following in self.journey.onward(section):
            if link and following in self.journey.to_go_m:
                ordered = link.facing and link.turnout and link.turnout.name in ahead
                if link.position == "reverse" if ordered else not self._parts_company(following):
                    yield link, following

    def _parts_company(self, section: Section) -> bool:
        """Whether a train going its way has the other track of this passing siding."""
        if self.manner is Manner.LAST_RESORT or not section.beside:
            return False
        self.looked_at |= {section.number, section.beside.number}
        leaders = self._going_by(section.beside)
        if leaders and not self._going_by(section):
            self.blockers |= leaders
            return True
        return False

    def _going_by(self, section: Section) -> set[str]:
        return {
            other.train.name
            for other in self.sheet.holding(section)
            if other is not self.authority and not other.obstacle
            if any(step.section is section for step in other.path)
        }

    def _then(self, way: _Way, berths_passed: int, link: Link, section: Section) -> _Way:
        before, start_m = way.path[-1]
        start_m += before.length_m
        clear_m = way.clear_m if section.bypassed else None
        # On a loop that is all one berth, a train from a spur joins it part of the way along.
        road, junctions = section.legs[0].edge.road, self.sheet.sections.junctions
        joins = road.loop and not before.bypassed and junctions.isdisjoint(road.turnouts)
        if section.begins_berth or section.ends_at_bumper or joins:
            clear_m = start_m + section.clear_m
        takes = way.takes
        if link.turnout and link.facing and link.position == "reverse":
            takes += (link.turnout.name,)
        return _Way(
            [*way.path, Step(section, start_m)],
            takes,
            way.cost_m + cost_m(link, section),
            berths_passed,
            clear_m,
            self._in_line(section, way.in_line),
        )

    def _in_line(self, section: Section, before: frozenset[str]) -> frozenset[str]:
        """The trains that hold it in this direction, and are on it or in line before it."""
        self.lined_up_on.add(section)
        if not (others := self.sheet.holding(section)):
            return frozenset()
        here = section in self.authority.present
        return frozenset(
            other.train.name
            for other in others
            if here or section in other.present or other.train.name in before
            if any(hold.section is section for hold in other.holds)
        )

    def _stop_m(self, way: _Way, from_m: float) -> float | None:
        """Where in its last section this way could end."""
        journey, (section, start_m) = self.journey, way.path[-1]
        if (end_m := journey.ends.get(section)) is not None and end_m > from_m:
            return end_m
        stop_m, length_m = section.stop_m, self.authority.train.length
        if stop_m is None or way.clear_m is None or stop_m < from_m + 2 * NEAR_M:
            return None
        if journey.ends and not self._may_pause(way):
            return None
        if length_m > room_m(way.clear_m, start_m + stop_m):
            return None
        body = holds(way.path, start_m + stop_m - length_m, start_m + stop_m)
        return None if any(map(_on_a_diamond, body)) else stop_m

    def _may_pause(self, way: _Way) -> bool:
        """Whether a train may be sent to the end of this way, which is short of its journey's."""
        journey, start, section = self.journey, way.path[0].section, way.path[-1].section
        nearer = journey.to_go_m[section] < journey.to_go_m[start] or not way.path[1:]
        if not journey.turns_in(section):
            return nearer and self.manner is not Manner.LAST_RESORT
        # One that has turned back at a bumper waits there, or it might go from stub to stub.
        return nearer or self.manner is Manner.LAST_RESORT or not start.reverse.ends_at_bumper

    def _free(self, way: _Way, from_m: float, to_m: float) -> bool:
        section = way.path[-1].section
        self.looked_at.add(section.number)
        if section.enters:
            from_m = to_m
        elif section.leaves:
            to_m = 0
        blockers = self._trains_in_the_way(way, from_m, to_m)
        if from_m > 0 or to_m < section.length_m:
            self.in_part.append((partial(self._trains_in_the_way, way, from_m, to_m), blockers))
        self.blockers |= blockers
        free = not blockers
        if section.open_line and self.manner is not Manner.HOPEFUL:
            disturbed = self._would_lose_signals(way, section.open_line)
            self.blockers |= disturbed
            free &= not disturbed
        return free

    def _would_lose_signals(self, way: _Way, line: tuple[Section, ...]) -> set[str]:
        """The trains on an open line whose signals this way would drop, or that would drop its."""
        self.looked_at.update(section.number for section in line)
        self.met_open_line = True
        opens_switch = _joins(way.path, line)
        return {
            other.train.name
            for section in line
            for other in self.sheet.holding(section)
            if other is not self.authority and (other.under_way or self._is_to_move_up(other))
            if any(step.section is section.reverse for step in other.path)
            or (other.train.name not in way.in_line and (opens_switch or _joins(other.path, line)))
        }

    def _is_to_move_up(self, other: Authority) -> bool:
        """Whether it was put down short of its berth's end. It goes first, if it can."""
        section = other.last.section
        short = section.bypassed and section.stop_m is None
        return short and not other.obstacle and self.manner is Manner.USUAL

    def _trains_in_the_way(self, way: _Way, from_m: float, to_m: float) -> set[str]:
        found, own = set(), self.authority.train.name
        for other in self.sheet.holding(way.path[-1].section):
            if other.train.name != own and self._in_the_way(other, way, from_m, to_m):
                found.add(other.train.name)
        return found

    def _in_the_way(self, other: Authority, way: _Way, from_m: float, to_m: float) -> bool:
        section = way.path[-1].section
        if any(hold.meets(section, from_m, to_m) for hold in other.body):
            return True
        met = {hold.section for hold in other.holds if hold.meets(section, from_m, to_m)}
        if section.reverse in met:
            return self.manner is not Manner.HOPEFUL or section.beside is not None
        return section in met and other.train.name not in way.in_line


def _joins(path: list[Step], line: tuple[Section, ...]) -> bool:
    """Whether it comes on to an open line from a spur."""
    return any(
        before.section.joins_open_line and after.section in line for before, after in pairwise(path)
    )


def _on_a_diamond(hold: Hold) -> bool:
    return any(hold.from_m <= place_m <= hold.to_m for place_m, _ in hold.section.crossings)
