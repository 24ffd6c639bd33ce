"""Where a dispatched train is going, and how far that is from each section.

A train goes to its goal if it can, or else to any exit, or else round and round. It turns back at a
bumper only if it could not otherwise do that.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from heapq import heappop, heappush

from wayside.actor.reports import TrainState
from wayside.track.course import Course
from wayside.track.graph import Leg, Link
from wayside.track.sections import STAND_OFF_M, Section, Sections, room_m
from wayside.trains.course import goal_legs, stopping_place
from wayside.trains.motion import NEAR_M

BRANCH_M = 200.0
"""What it costs to take a turnout's branch, so that a train keeps to its road unless it must."""
WRONG_WAY_M = 1e9
"""What it costs to run against the way of a one-way road."""
_JOURNEYS_KEPT = 64


@dataclass(eq=False)
class Journey:
    length_m: float
    """Of the train."""
    turns_back: bool
    clearance_m: float
    ends: dict[Section, float] = field(default_factory=dict)
    """The sections in which it ends, and where. It has none if it goes round and round."""
    to_go_m: dict[Section, float] = field(default_factory=dict)
    """From the end of each section from which it can be made."""

    def turns_in(self, section: Section) -> bool:
        if not (self.turns_back and section.ends_at_bumper and section.stop_m is not None):
            return False
        tail_m = section.stop_m - self.length_m
        on_a_diamond = any(tail_m <= place_m for place_m, _ in section.crossings)
        # It needs room to move as well as to stand, or it would only turn and turn again.
        room_to_move = self.length_m + STAND_OFF_M <= room_m(section.clear_m, section.stop_m)
        return room_to_move and not on_a_diamond

    def onward(self, section: Section) -> Iterator[tuple[Link | None, Section]]:
        """No link leads to the way back from a bumper. A train would meet its own tail on a
        reversing loop that is too short for it."""
        for link, following in section.onward:
            too_short = following.length_m < self.length_m + 2 * self.clearance_m
            if not (too_short and any(each is section.reverse for _, each in following.onward)):
                yield link, following
        if self.turns_in(section):
            yield None, section.reverse

    def reached_from(self, start: Section, right_way: bool = False) -> set[Section]:
        reached, ahead = set[Section](), [start]
        while ahead:
            for link, section in self.onward(ahead.pop()):
                wrong_way = cost_m(link, section) >= WRONG_WAY_M
                if section not in reached and not (right_way and wrong_way):
                    reached.add(section)
                    ahead.append(section)
        return reached

    def has_lap(self, start: Section) -> bool:
        return start in self.reached_from(start)


def cost_m(link: Link | None, section: Section) -> float:
    """Of coming into a section by this link, and running through it."""
    branch = link is not None and link.facing and link.position == "reverse"
    leg = section.legs[0]
    against = leg.edge.road.one_way == -leg.way
    return section.length_m * section.on_plan + BRANCH_M * branch + WRONG_WAY_M * against


class Journeys:
    def __init__(self, sections: Sections) -> None:
        self._sections = sections
        self._planned = lru_cache(_JOURNEYS_KEPT)(self._plan)
        self._chosen = lru_cache(_JOURNEYS_KEPT)(self._choose)
        self._any_length = not any(
            each.ends_at_bumper or any(then is each.inward[0].reverse for _, then in each.onward)
            for each in sections.all
            if each.inward
        )

    def of(
        self, train: TrainState, start: Section, blocked: frozenset[int] = frozenset()
    ) -> Journey | None:
        """Round the sections that are blocked, if there is a way round."""
        length_m = 0 if self._any_length else train.length
        return self._chosen(train.goal, train.takes, length_m, start, blocked)

    def _choose(
        self,
        own_goal: str,
        takes: tuple[str, ...],
        length_m: float,
        start: Section,
        blocked: frozenset[int],
    ) -> Journey | None:
        for goal in dict.fromkeys((own_goal, "", None)):
            both = (self._planned(goal, length_m, back, frozenset()) for back in (False, True))
            possible = (journey for journey in both if self._suits(journey, takes, start))
            best = next(possible, None)
            # A train that goes round and round must be able to come back to where it is.
            if best and goal is None and not best.has_lap(start):
                best = next(possible, best)
            if best:
                detour = self._planned(goal, length_m, best.turns_back, blocked)
                return detour if self._suits(detour, takes, start) else best
        return None

    def _suits(self, journey: Journey, takes: tuple[str, ...], start: Section) -> bool:
        """Whether it can be made from here, and from each branch ahead that is to be taken."""
        sections, graph = self._sections, self._sections.graph
        links = (graph.facing[graph.plan.turnouts[name]][1] for name in takes)
        astray = {
            each for link in links if (each := sections.of[link.to][0]) not in journey.to_go_m
        }
        return start in journey.to_go_m and not (astray and astray & journey.reached_from(start))

    def exits_from(self, start: Section, length_m: float) -> list[str]:
        """Those to which a train can go the right way, without turning back if any are."""
        for turns_back in (False, True):
            journey = Journey(length_m, turns_back, self._sections.graph.plan.clearance_m)
            reached = journey.reached_from(start, right_way=True)
            if exits := [section.legs[0].edge.exit for section in reached if section.leaves]:
                return sorted(exits)
        return []

    def _plan(
        self, goal: str | None, length_m: float, turns_back: bool, blocked: frozenset[int]
    ) -> Journey:
        """An empty goal is any exit, and None is no end at all."""
        journey = Journey(length_m, turns_back, self._sections.graph.plan.clearance_m)
        inward: dict[Section, list[tuple[Link | None, Section]]] = {}
        for section in self._sections.all:
            for link, following in journey.onward(section):
                if following.number not in blocked:
                    inward.setdefault(following, []).append((link, section))
        if goal is None:
            journey.to_go_m = dict.fromkeys(_endless(self._sections.all, inward), 0.0)
            return journey
        journey.ends = self._ends(goal)
        ahead = [(0.0, index, section) for index, section in enumerate(journey.ends)]
        count = len(ahead)
        while ahead:
            to_go_m, _, section = heappop(ahead)
            if section not in journey.to_go_m:
                journey.to_go_m[section] = to_go_m
                for link, before in inward.get(section, ()):
                    count += 1
                    heappush(ahead, (to_go_m + cost_m(link, section), count, before))
        return journey

    def _ends(self, goal: str) -> dict[Section, float]:
        sections, graph = self._sections, self._sections.graph
        legs = goal_legs(graph, goal) if goal else set(graph.exits.values())
        ends: dict[Section, float] = {}
        for leg in sorted(legs, key=lambda leg: leg.number):
            if not leg.onward or leg.onward[0].to not in legs:
                section, start_m = sections.of[leg]
                ends[section] = end_m = start_m + leg.length_m / (2 if section.leaves else 1)
                # Where its driver will stop, so that it holds no turnout beyond that.
                if 0 < (stop_m := _stop_m(section, legs, leg)) < end_m:
                    ends[section] = stop_m
        return ends


def _stop_m(section: Section, goal: set[Leg], last: Leg) -> float:
    """Where in a section a train stops, whose goal ends with this leg."""
    course = Course(section.legs, 0)
    first = index = section.legs.index(last)
    while first and section.legs[first - 1] in goal:
        first -= 1
    return stopping_place(course, goal, course.ends_m[first], course.ends_m[index] + NEAR_M)


def _endless(
    sections: list[Section], inward: dict[Section, list[tuple[Link | None, Section]]]
) -> list[Section]:
    """Those from which a train can go on for ever."""
    ways = dict.fromkeys(sections, 0)
    for _, before in (each for links in inward.values() for each in links):
        ways[before] += 1
    dead_ends = [section for section, count in ways.items() if not count]
    for section in dead_ends:
        for _, before in inward.get(section, ()):
            ways[before] -= 1
            if not ways[before]:
                dead_ends.append(before)
    return [section for section, count in ways.items() if count]
