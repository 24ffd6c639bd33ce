"""Lines the control points for dispatched trains, with the same levers that a person would use.

A point is looked at only when its location has reported something new, a train that holds track at
it has changed on the sheet, a signal on the way to it has changed, or a code is due to be repeated.
"""

from collections import defaultdict
from functools import partial

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import Report
from wayside.aspects import PROCEED
from wayside.track.graph import Mast
from wayside.trains.agenda import Agenda
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.control_points import control_points
from wayside_office.dispatch.cutting_back import Order
from wayside_office.dispatch.movements import as_lined, is_clear
from wayside_office.dispatch.plant_operator import PlantOperator
from wayside_office.dispatch.sheet import Sheet


class Routing:
    """Control points are known here by their locations."""

    def __init__(self, reports: LatestReports, sheet: Sheet) -> None:
        self._reports, self._sheet = reports, sheet
        self._operators: dict[str, PlantOperator] = {}
        self._at: dict[int, list[str]] = defaultdict(list)
        """The points that each section concerns, by its number."""
        for point in control_points(reports.district):
            is_held_at = partial(self._is_held_at, point.location)
            self._operators[point.location] = PlantOperator(point, sheet, reports, is_held_at)
            for number in point.sections:
                self._at[number].append(point.location)
        self._homes = {mast for each in self._operators.values() for mast in each.point.homes}
        self._to_look_at = set(self._operators)
        self._watching: dict[str, set[str]] = defaultdict(set)
        """For each point, those whose last decision went by its signals."""
        self._dispatching: dict[int, bool] = {}
        """Whether each network has any dispatched train."""
        self._retries = Agenda()

    def note_report(self, report: Report) -> bool:
        """Says whether the report may have anything new about a control point."""
        location = report.name
        if report.brief or location not in self._operators:
            return False
        if self._operators[location].field.take_in(report.readings, report.changes):
            self._to_look_at.update((location, *self._watching.pop(location, ())))
        return True

    def note_train(self, before: Authority | None, after: Authority | None) -> None:
        for each in (before, after) if self._operators else ():
            if each:
                for number in each.numbers & self._at.keys():
                    for location in self._at[number]:
                        self._operators[location].note_train()
                        self._to_look_at.add(location)
                network = each.last.section.network
                dispatching = bool(self._sheet.dispatched[network])
                if dispatching != self._dispatching.get(network):
                    self._dispatching[network] = dispatching
                    self._to_look_at.update(self._operators)

    # With a person at the levers

    def onward_under_ctc(self, authority: Authority) -> Order | None:
        """The next order, if the way there is under CTC from end to end and so needs no rules."""
        train, sections = authority.train, self._sheet.sections
        takes, limit_m, powered = list(train.takes), None, False
        for link, place_m in (
            as_lined(self._reports, train).ahead(authority.end_m) if not train.held else ()
        ):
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
        course = as_lined(self._reports, train)
        for mast, place_m in course.masts(authority.end_m):
            if mast in self._homes:
                if mast.name == train.passes:
                    return True
                aspects = (
                    self._reports.reading(mast.location, f"signal {n}") for n in mast.signals
                )
                shown = any(aspect in PROCEED for aspect in aspects)
                return shown and is_clear(self._sheet, course, train.head, place_m, train.name)
        return False

    # With the dispatcher at the levers

    @property
    def deadline(self) -> int | None:
        return self._retries.next

    def decide(self, now: int) -> dict[str, str]:
        """The levers to move and code now."""
        while self._retries.next is not None and self._retries.next <= now:
            self._to_look_at.add(self._retries.take())
        if self._sheet.heading.by_hand or not self._to_look_at:
            return {}
        positions: dict[str, str] = {}
        for location in sorted(self._to_look_at & self._reports.live.keys()):
            operator = self._operators[location]
            for lever, position in operator.codes(now):
                positions[f"{location}.{lever}"] = position
            self._retries.set(location, operator.deadline)
            self._to_look_at.remove(location)
        return positions

    def _is_held_at(self, asker: str, mast: Mast) -> bool:
        if mast not in self._homes:
            return False
        self._watching[mast.location].add(asker)
        operator = self._operators[mast.location]
        return not operator.field.is_carried_out(operator.point.homes[mast])
