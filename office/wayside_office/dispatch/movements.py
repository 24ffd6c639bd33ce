"""The movements that trains have authority to make through a control point."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import TrainState
from wayside.track.course import Course, taking
from wayside.track.graph import Link, Mast
from wayside.track.plan import Turnout
from wayside.track.sections import Section
from wayside.trains.course import under
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.control_points import ControlPoint, LeverPosition
from wayside_office.dispatch.sheet import Sheet

_PAST_M = 0.5


@dataclass
class Needs:
    """What one route cannot share with another."""

    switches: dict[str, str] = field(default_factory=dict)
    """How each must lie."""
    alone: set[Hashable] = field(default_factory=set)
    """Its lever, track, track circuits and diamonds."""

    def conflicts_with(self, other: "Needs") -> bool:
        return not self.alone.isdisjoint(other.alone) or any(
            other.switches.get(name, lies) != lies for name, lies in self.switches.items()
        )


@dataclass(eq=False)
class Movement:
    """One train's way from a home signal to the next signal."""

    sheet: Sheet
    authority: Authority
    course: Course
    mast: Mast
    code: LeverPosition
    from_m: float
    to_m: float
    needs: Needs

    @property
    def train(self) -> TrainState:
        return self.authority.train

    @property
    def distance_m(self) -> float:
        """To its signal. Negative once it has passed that."""
        return self.from_m - self.train.head

    @property
    def calls(self) -> list[LeverPosition]:
        return [LeverPosition(*each) for each in self.needs.switches.items()]

    @cached_property
    def block_is_clear(self) -> bool:
        """On a small loop, the train may be in that block itself."""
        return is_clear(self.sheet, self.course, self.from_m, self.to_m)

    @cached_property
    def signals_before(self) -> list[Mast]:
        """Those that the train has to pass on its way here."""
        links = self.course.ahead(self.train.head, self.from_m - _PAST_M)
        return [mast for link, _ in links for mast in link.masts]


class Movements:
    """Those at one control point. They hold until a train there changes on the sheet."""

    def __init__(self, point: ControlPoint, sheet: Sheet, reports: LatestReports) -> None:
        self._point, self._sheet = point, sheet
        self.all: list[Movement] = []
        """The nearest to its signal comes first."""
        self.in_use: dict[str, str] = {}
        """How the switches must lie that trains have yet to clear, with no signal on the way."""
        for each in {each for s in point.sections.values() for each in sheet.holding(s)}:
            by_hand = each.train.limit is None
            course = as_lined(reports, each.train) if by_hand else self._as_ordered(each)
            self.all += self._of(each, course)
            self.in_use |= {} if by_hand else dict(self._switches_in_use(each, course))
        self.all.sort(key=lambda each: (each.distance_m, each.train.name))

    def _of(self, authority: Authority, course: Course) -> Iterator[Movement]:
        for link, from_m in course.ahead(authority.train.tail, authority.end_m):
            for mast in link.masts:
                if code := self._point.homes.get(mast):
                    route, to_m = _route(course, from_m)
                    first_m = next((m for each, m in route if self._switch(each)), from_m)
                    if first_m < authority.end_m:
                        needs = self._needs(code, [each for each, _ in route])
                        yield Movement(
                            self._sheet, authority, course, mast, code, from_m, to_m, needs
                        )

    def _switch(self, link: Link) -> str:
        name = link.turnout.switch.name if link.turnout else ""
        return name if name in self._point.switches else ""

    def _needs(self, code: LeverPosition, route: list[Link]) -> Needs:
        needs = Needs(alone={("lever", code.lever)})
        for link in route:
            if switch := self._switch(link):
                needs.switches.setdefault(switch, link.position)
            needs.alone.update(crossing.diamond for crossing in link.crossings)
            needs.alone.update((link.to.edge, *link.to.edge.shunts))
        return needs

    def _switches_in_use(self, authority: Authority, course: Course) -> Iterator[tuple[str, str]]:
        for link, place_m in course.ahead(authority.train.tail, authority.end_m):
            if link.masts and place_m >= authority.train.head:
                return
            if switch := self._switch(link):
                yield switch, link.position

    def _as_ordered(self, authority: Authority) -> Course:
        """Unless a person has meanwhile put an opposing train on that track."""
        ordered, sections = taking(authority.train.takes), self._sheet.sections

        def opposed(section: Section) -> bool:
            return any(
                each.path[each.at_head].section is section.reverse
                for each in self._sheet.holding(section)
            )

        def diverges(turnout: Turnout) -> bool:
            normal, branch = (sections.of[link.to][0] for link in sections.graph.facing[turnout])
            if (
                turnout.switch.power
                and normal.beside is branch
                and opposed(normal) != opposed(branch)
            ):
                return opposed(normal)
            return ordered(turnout)

        return under(sections.graph, authority.train, diverges)


def _route(course: Course, from_m: float) -> tuple[list[tuple[Link, float]], float]:
    """The links from the signal at this place to the next, with their places; and where it ends."""
    route: list[tuple[Link, float]] = []
    place_m = from_m
    for link, place_m in course.ahead(from_m - _PAST_M):
        if link.masts and place_m > from_m + _PAST_M:
            return route, place_m
        route.append((link, place_m))
    return route, place_m if course.legs[-1].leaves else course.ends_m[-1]


def as_lined(reports: LatestReports, train: TrainState) -> Course:
    """Over the power switches as they now lie."""
    ordered = taking(train.takes)

    def diverges(turnout: Turnout) -> bool:
        switch = turnout.switch
        lies = reports.reading(switch.location, f"switch {switch.name}")
        return lies == "reverse" if switch.power else ordered(turnout)

    return under(reports.district.graph, train, diverges)


def is_clear(sheet: Sheet, course: Course, from_m: float, to_m: float, but_for: str = "") -> bool:
    """Whether no train, but perhaps one, is on this stretch of a course."""
    graph = sheet.sections.graph
    sections = {sheet.sections.of[leg][0] for leg in course.legs_between(from_m, to_m)}
    others = {each.train.name: each.train for s in sections for each in sheet.holding(s)}
    others.pop(but_for, None)
    rooms = (under(graph, other).room(other.tail, other.head) for other in others.values())
    return all(course.first_in(room, from_m, to_m) == inf for room in rooms)
