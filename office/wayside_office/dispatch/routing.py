"""Lines the control points for dispatched trains, with the same levers that a person would use.

A point is looked at only when its location has reported something new, a train that holds track at
it has changed on the sheet, or a code is due to be repeated.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from typing import NamedTuple

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import TrainState
from wayside.aspects import PROCEED
from wayside.circuit.model import Readings
from wayside.explain.energy import Unreported, energy_in
from wayside.track.course import Course, taking
from wayside.track.graph import Mast
from wayside.track.plan import Turnout
from wayside.track.sections import Section
from wayside.trains.agenda import Agenda
from wayside.trains.course import under
from wayside.trains.reporting import LINE_AHEAD_M
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.control_points import ControlPoint, control_points
from wayside_office.dispatch.cutting_back import Order
from wayside_office.dispatch.sheet import Sheet

RETRY_MS = 15_000


class _Bound(NamedTuple):
    """A train that has authority through a control point."""

    distance_m: float
    """To its signal. Negative once it has passed that."""
    name: str
    authority: Authority
    mast: Mast


class Routing:
    def __init__(self, reports: LatestReports, sheet: Sheet) -> None:
        self._reports, self._sheet, self._graph = reports, sheet, sheet.sections.graph
        self._points = list(control_points(reports.district))
        self._of: dict[str, list[ControlPoint]] = defaultdict(list)
        """By location."""
        self._at: dict[int, list[ControlPoint]] = defaultdict(list)
        """The points that each section concerns, by its number."""
        for point in self._points:
            self._of[point.location].append(point)
            for number in point.sections:
                self._at[number].append(point)
        self._homes = {mast for point in self._points for mast in point.sides}
        self._to_look_at = set(self._points)
        self._readings: dict[str, Readings] = {}
        self._dispatching: dict[int, bool] = {}
        """Whether each network has any dispatched train."""
        self._coded: dict[ControlPoint, tuple[dict[str, str], int]] = {}
        self._retries = Agenda()

    def note_report(self, location: str) -> bool:
        """Says whether the report has anything new about a control point."""
        if location not in self._of:
            return False
        before = self._readings.get(location)
        self._readings[location] = readings = self._reports.readings(location)
        if readings is not before:
            self._to_look_at.update(self._of[location])
        return readings is not before

    def note_train(self, before: Authority | None, after: Authority | None) -> None:
        for each in (before, after) if self._points else ():
            if each:
                for number in each.numbers & self._at.keys():
                    self._to_look_at.update(self._at[number])
                network = each.last.section.network
                dispatching = bool(self._sheet.dispatched[network])
                if dispatching != self._dispatching.get(network):
                    self._dispatching[network] = dispatching
                    self._to_look_at.update(self._points)

    # With a person at the levers

    def _as_lined(self, train: TrainState) -> Course:
        ordered = taking(train.takes)

        def diverges(turnout: Turnout) -> bool:
            switch = turnout.switch
            lies = self._reports.reading(switch.location, f"switch {switch.name}")
            return lies == "reverse" if switch.power else ordered(turnout)

        return under(self._graph, train, diverges)

    def onward_under_ctc(self, authority: Authority) -> Order | None:
        """The next order, if the way there is under CTC from end to end and so needs no rules."""
        train, sections = authority.train, self._sheet.sections
        takes, limit_m, powered = list(train.takes), None, False
        for link, place_m in self._as_lined(train).ahead(authority.end_m) if not train.held else ():
            if link.turnout in sections.junctions and link.turnout:
                if not link.turnout.switch.power:
                    return None
                if limit_m is not None:
                    break
                powered = True
                takes += [link.turnout.name] * (link.facing and link.position == "reverse")
            section, along_m = sections.of[link.to]
            if limit_m is None and not along_m and (section.leaves or section.stop_m is not None):
                limit_m = place_m + (section.stop_m or section.length_m / 2)
        if limit_m is None or not powered:
            return None
        return Order(train.name, limit_m, tuple(dict.fromkeys(takes)))

    def cleared_beyond(self, authority: Authority) -> bool:
        """Whether the first controlled signal beyond the train's limit shows proceed, for it,
        or is one that it has been told to pass."""
        train = authority.train
        course = self._as_lined(train)
        for mast, place_m in course.masts(authority.end_m):
            if mast in self._homes:
                if mast.name == train.passes:
                    return True
                aspects = (
                    self._reports.reading(mast.location, f"signal {n}") for n in mast.signals
                )
                shown = any(aspect in PROCEED for aspect in aspects)
                return shown and self._clear(course, train, train.head, place_m)
        return False

    def _clear(self, course: Course, train: TrainState, from_m: float, to_m: float) -> bool:
        """Whether no other train is on this stretch of a course."""
        sections = {self._sheet.sections.of[leg][0] for leg in course.legs_between(from_m, to_m)}
        others = {each.train.name: each.train for s in sections for each in self._sheet.holding(s)}
        others.pop(train.name, None)
        rooms = (
            under(self._graph, other).room(other.tail, other.head) for other in others.values()
        )
        return all(course.first_in(room, from_m, to_m) == inf for room in rooms)

    # With the dispatcher at the levers

    @property
    def deadline(self) -> int | None:
        return self._retries.next

    def decide(self, now: int) -> dict[str, str]:
        """The levers to move and code now."""
        while self._retries.next is not None and self._retries.next <= now:
            self._to_look_at.update(self._of[self._retries.take()])
        if self._sheet.heading.by_hand or not self._to_look_at:
            return {}
        positions: dict[str, str] = {}
        for point in sorted(self._to_look_at, key=lambda each: (each.location, each.lever.name)):
            location = point.location
            wanted = self._wanted(point) if location in self._reports.live else {}
            last, retry = self._coded.get(point, ({}, now))
            if wanted and (wanted != last or now >= retry) and self._takes(location, wanted):
                self._coded[point] = wanted, now + RETRY_MS
                self._retries.set(location, now + RETRY_MS)
                positions |= {f"{location}.{name}": position for name, position in wanted.items()}
        self._to_look_at.clear()
        return positions

    def _takes(self, location: str, codes: dict[str, str]) -> bool:
        """Whether the codes would feed their first relays, as the field last reported itself."""
        circuits = self._reports.district.locations[location]
        readings = {**self._reports.readings(location)}
        readings |= {f"code {name}": position for name, position in codes.items()}
        for name, position in codes.items():
            for relay in circuits.codes[name].answers.get(position, ())[:1]:
                for network, load in circuits.loads_of(f"relay {relay}"):
                    with suppress(Unreported):
                        if not energy_in(network, load, readings):
                            return False
        return True

    def _bound_for(self, point: ControlPoint) -> Iterator[_Bound]:
        sheet = self._sheet
        for each in {each for s in point.sections.values() for each in sheet.holding(s)}:
            for link, start_m in each.links_ahead:
                if link in point.homes:
                    mast, back_m = point.homes[link]
                    yield _Bound(start_m - back_m - each.train.head, each.train.name, each, mast)
                    break

    def _wanted(self, point: ControlPoint) -> dict[str, str]:
        readings, lever = self._reports.readings(point.location), point.lever
        coming = list(self._bound_for(point))
        bound = [each for each in coming if each.authority.train.limit is not None]
        asked = [
            s for s, relays in lever.answers.items() if readings.get(f"relay {relays[0]}") == "up"
        ]
        if not bound:
            # A signal that no dispatched train is to use may be meant for a train run by hand.
            networks = (section.network for section in point.sections.values())
            left_over = asked and not coming and any(self._sheet.dispatched[n] for n in networks)
            return {lever.name: "normal"} if left_over else {}
        for spec in self._reports.district.locations[point.location].codes.values():
            relays = spec.answers.get("on", ()) if spec.kind == "fleet" else ()
            if relays and readings.get(f"relay {relays[0]}") == "up":
                return {spec.name: "off"}
        distance_m, _, authority, mast = min(bound, key=lambda each: each[:2])
        if distance_m < 0 or (distance_m >= LINE_AHEAD_M and not asked):
            return {}
        train, side = authority.train, point.sides[mast]
        course, from_m = self._course(authority), train.head + distance_m
        to_m, route = self._route(point, course, from_m)
        lying = {name: readings.get(f"switch {name}") for name in route}
        if asked:
            in_sight = distance_m < self._reports.district.sighting_m
            too_late = asked == [side] and in_sight and not (train.stopped or train.wrecked)
            wrong = asked != [side] or any(lying[n] not in (route[n], "open") for n in route)
            return {lever.name: "normal"} if wrong and not too_late else {}
        if "open" in lying.values():
            return {}
        # The switches go first, so that the signal is asked for only over the right route.
        calls = {
            name: position
            for name, position in route.items()
            if lying[name] != position or self._out_of_correspondence(point, name, position)
        }
        return calls or ({lever.name: side} if self._clear(course, train, from_m, to_m) else {})

    def _route(
        self, point: ControlPoint, course: Course, from_m: float
    ) -> tuple[float, dict[str, str]]:
        """Where the block that begins at this place ends, and how the point's switches must lie."""
        route: dict[str, str] = {}
        place_m = from_m
        for link, place_m in course.ahead(from_m - 0.5):
            if link.masts and place_m > from_m + 0.5:
                return place_m, route
            if link.turnout and link.turnout.switch.name in point.switches:
                route.setdefault(link.turnout.switch.name, link.position)
        return place_m if course.legs[-1].leaves else course.ends_m[-1], route

    def _course(self, authority: Authority) -> Course:
        """As ordered, unless a person has meanwhile put an opposing train on that track."""
        ordered, sections = taking(authority.train.takes), self._sheet.sections

        def opposed(section: Section) -> bool:
            return any(
                each.path[each.at_head].section is section.reverse
                for each in self._sheet.holding(section)
            )

        def diverges(turnout: Turnout) -> bool:
            normal, branch = (sections.of[link.to][0] for link in self._graph.facing[turnout])
            if (
                turnout.switch.power
                and normal.beside is branch
                and opposed(normal) != opposed(branch)
            ):
                return opposed(normal)
            return ordered(turnout)

        return under(self._graph, authority.train, diverges)

    def _out_of_correspondence(self, point: ControlPoint, switch: str, position: str) -> bool:
        """Whether a relay that answers the call and repeats the points is down, as it is when
        the points were moved by hand. They may then lie right, and still need to be called."""
        circuits = self._reports.district.locations[point.location]
        return any(
            contact.part == f"switch {switch}" and position in contact.closed_in
            for relay in circuits.codes[switch].answers.get(position, ())[-1:]
            if self._reports.reading(point.location, f"relay {relay}") == "down"
            for network, _ in circuits.loads_of(f"relay {relay}")
            for contact in network.contacts
        )
