"""The movements that trains have authority to make through a control point."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import inf
from operator import attrgetter
from typing import NamedTuple

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import TrainState
from wayside.track.course import Course, taking
from wayside.track.graph import Choice, Link, Mast
from wayside.track.plan import Turnout
from wayside.track.sections import Section
from wayside.trains.course import under
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.control_points import ControlPoint, LeverPosition
from wayside_office.dispatch.sheet import Sheet

_PAST_M = 0.5
_NEAREST = attrgetter("distance_m", "train.name")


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


class _PlantRoute(NamedTuple):
    """From a home signal to the next signal."""

    mast: Mast
    code: LeverPosition
    from_m: float
    to_m: float
    needs: Needs
    calls: list[LeverPosition]


class Movement:
    """One train's way from a home signal to the next signal."""

    def __init__(
        self, sheet: Sheet, authority: Authority, course: Course, route: _PlantRoute
    ) -> None:
        self.authority, self.train = authority, authority.train
        self.mast, self.code, self._from_m, self._to_m, self.needs, self.calls = route
        self.distance_m = self._from_m - self.train.head
        """To its signal. Negative once it has passed that."""
        self.key = self.train.name, self.mast
        self._sheet, self._course = sheet, course
        self._block_is_clear: bool | None = None

    @property
    def block_is_clear(self) -> bool:
        """On a small loop, the train may be in that block itself."""
        if self._block_is_clear is None:
            self._block_is_clear = is_clear(self._sheet, self._course, self._from_m, self._to_m)
        return self._block_is_clear

    @property
    def signals_before(self) -> list[Mast]:
        """Those that the train has to pass on its way here."""
        links = self._course.ahead(self.train.head, self._from_m - _PAST_M)
        return [mast for link, _ in links for mast in link.masts]


class Itinerary:
    """One train's course as far as its limit, and the routes of one control point that are on it.
    That of a dispatched train stays the same while the train runs along it."""

    def __init__(
        self, point: ControlPoint, sheet: Sheet, reports: LatestReports, authority: Authority
    ) -> None:
        self._point, self._sheet, self._made_at = point, sheet, sheet.changes.count
        train = authority.train
        self._orders = train.limit, authority.end_m, train.takes
        self._opposing: list[Section] = []
        """Where an opposing train would have changed its choice of track, or did."""
        self.course = as_lined(reports, train) if train.limit is None else self._as_ordered(train)
        self.routes = list(self._routes(authority))

    def holds_for(self, authority: Authority) -> bool:
        train, course = authority.train, self.course
        if train.limit is None or self._orders != (train.limit, authority.end_m, train.takes):
            return False
        legs = [self._sheet.sections.graph.legs[number] for number in train.legs]
        end_m = train.start + legs[0].length_m
        index = course.index_at(end_m)
        return (
            course.ends_m[index] == end_m
            and course.legs[index : index + len(legs)] == legs
            and self._sheet.changes.same_presence(self._made_at, self._opposing)
        )

    def _routes(self, authority: Authority) -> Iterator[_PlantRoute]:
        for link, from_m in self.course.ahead(authority.train.tail, authority.end_m):
            for mast in link.masts:
                if code := self._point.homes.get(mast):
                    route, to_m = _route(self.course, from_m)
                    first_m = next((m for each, m in route if self._switch(each)), from_m)
                    if first_m < authority.end_m:
                        needs = self._needs(code, [each for each, _ in route])
                        calls = [LeverPosition(*each) for each in needs.switches.items()]
                        yield _PlantRoute(mast, code, from_m, to_m, needs, calls)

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

    def switches_in_use(self, authority: Authority) -> Iterator[tuple[str, str]]:
        for link, place_m in self.course.ahead(authority.train.tail, authority.end_m):
            if link.masts and place_m >= authority.train.head:
                return
            if switch := self._switch(link):
                yield switch, link.position

    def _as_ordered(self, train: TrainState) -> Course:
        diverges = partial(self._diverges, taking(train.takes))
        return under(self._sheet.sections.graph, train, diverges)

    def _diverges(self, ordered: Choice, turnout: Turnout) -> bool:
        """As ordered, unless a person has meanwhile put an opposing train on that track."""
        sections = self._sheet.sections

        def opposed(section: Section) -> bool:
            return any(
                each.head_section is section.reverse for each in self._sheet.holding(section)
            )

        normal, branch = (sections.of[link.to][0] for link in sections.graph.facing[turnout])
        if turnout.switch.power and normal.beside is branch:
            self._opposing += normal.reverse, branch.reverse
            if opposed(normal) != opposed(branch):
                return opposed(normal)
        return ordered(turnout)


class Movements:
    """Those at one control point."""

    def __init__(self, point: ControlPoint, sheet: Sheet, reports: LatestReports) -> None:
        self._point, self._sheet, self._reports = point, sheet, reports
        self.all: list[Movement] = []
        """The nearest to its signal comes first."""
        self._trains: dict[str, tuple[Authority, Itinerary]] = {}
        self._in_use: dict[str, str] | None = None

    def revise(self) -> None:
        """After a train there has changed on the sheet, or may have been lined another way."""
        sheet, before = self._sheet, self._trains
        self.all, self._trains, self._in_use = [], {}, None
        for name, authority in sheet.holding_any(self._point.sections).items():
            _, itinerary = before.get(name, (None, None))
            if not (itinerary and itinerary.holds_for(authority)):
                itinerary = Itinerary(self._point, sheet, self._reports, authority)
            self._trains[name], train = (authority, itinerary), authority.train
            for route in itinerary.routes:
                if route.from_m >= train.tail and route.from_m > train.start:
                    self.all.append(Movement(sheet, authority, itinerary.course, route))
        self.all.sort(key=_NEAREST)

    def in_use(self) -> dict[str, str]:
        """How the switches must lie that trains have yet to clear, with no signal on the way."""
        if self._in_use is None:
            self._in_use = {}
            for authority, itinerary in self._trains.values():
                if authority.train.limit is not None:
                    self._in_use.update(itinerary.switches_in_use(authority))
        return self._in_use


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
    diverges = partial(_lined_for_branch, reports, taking(train.takes))
    return under(reports.district.graph, train, diverges)


def _lined_for_branch(reports: LatestReports, ordered: Choice, turnout: Turnout) -> bool:
    switch = turnout.switch
    lies = reports.reading(switch.location, f"switch {switch.name}")
    return lies == "reverse" if switch.power else ordered(turnout)


def is_clear(sheet: Sheet, course: Course, from_m: float, to_m: float, but_for: str = "") -> bool:
    """Whether no train, but perhaps one, is on this stretch of a course."""
    graph = sheet.sections.graph
    sections = {sheet.sections.of[leg][0] for leg in course.legs_between(from_m, to_m)}
    others = {each.train.name: each.train for s in sections for each in sheet.holding(s)}
    others.pop(but_for, None)
    rooms = (under(graph, other).room(other.tail, other.head) for other in others.values())
    return all(course.first_in(room, from_m, to_m) == inf for room in rooms)
