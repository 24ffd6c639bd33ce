"""The thing that a browser has chosen: why it is as it is, and what can be done to it."""

from time import monotonic

import msgspec

from wayside.actor.latest_reports import LatestReports
from wayside.errors import InputError
from wayside.explain.causes import CauseKind
from wayside.explain.explanation import Explanation, Reason
from wayside.explain.plain_names import called, plain_name
from wayside.explain.status import process_state
from wayside.explain.timers import time_left_ms
from wayside.explain.why import why
from wayside_office.panel.choices import choices, contact_choices
from wayside_office.panel.view import Json, View

REST_PER_TRACE = 4
"""After a trace, so many times its length pass before the next. The office has other work."""


class _Choice(msgspec.Struct):
    location: str = ""
    part: str = ""


class WhyView(View):
    requests = ("choose", "name")
    _chosen: tuple[str, str] | None = None
    _found: Explanation | None = None
    _rests_until = 0.0

    async def answer(self, kind: str, request: str) -> Json:
        chosen, district = msgspec.json.decode(request, type=_Choice), self.district
        location, part = chosen.location, chosen.part
        if location not in district.members or len(part) > 60:
            raise InputError("there is no such thing in this district")
        named = {"location": location, "part": part, "name": plain_name(district, location, part)}
        if kind == "name":
            return {"type": "named", **named}
        self._chosen, self._found, self._rests_until = (location, part), None, 0.0
        self.forget("answer")
        self.forget("grounds")
        return {
            "type": "chosen",
            **named,
            "choices": choices(district, location, part),
            "contacts": contact_choices(district, location, part),
        }

    def update(self, reports: LatestReports) -> Json:
        if self._chosen is None or (began := monotonic()) < self._rests_until:
            return {}
        if not self.is_news("grounds", _grounds(reports, self._found)):
            return {}
        answer = self._answer(reports, *self._chosen)
        self.is_news("grounds", _grounds(reports, self._found))
        self._rests_until = began + (monotonic() - began) * (1 + REST_PER_TRACE)
        return answer if self.is_news("answer", answer) else {}

    def _answer(self, reports: LatestReports, location: str, part: str) -> Json:
        sentence, reasons, path = "", [], []
        if part == "location":
            sentence, reasons = _state_of(reports, location), _lines_of(reports, location)
        elif location in self.district.locations and (
            location not in reports.live or part in reports.readings(location)
        ):
            self._found = found = why(reports, location, part)
            sentence, reasons = found.sentence, found.reasons()
            path = [(goal.location, goal.part) for goal in found.path]
            if found.causes and found.causes[0].kind is CauseKind.SILENCE:
                path.append((found.causes[0].goal.location, "location"))
        shown = [r._replace(place=None)._asdict() | {"place": str(r.place or "")} for r in reasons]
        return {"why": shown, "sentence": sentence, "path": path}


def _grounds(reports: LatestReports, found: Explanation | None) -> object:
    """All that an answer goes by, with each time that the last one gave in whole seconds."""
    members = [
        (name, each.readings, each.faults, each.silent, each.real, each.unheard, each.timers)
        for name, each in reports.live.items()
    ]
    trains = reports.ground.trains if reports.ground else []
    times = [
        ((time_left_ms(reports.live[goal.location], goal.part) or 0) - 1) // 1000
        for goal in (cause.goal for cause in (found.causes if found else ()) if cause.left_ms)
        if goal.location in reports.live
    ]
    return members, [(t.name, t.legs, t.wrecked, bool(t.speed)) for t in trains], times


def _state_of(reports: LatestReports, location: str) -> str:
    state = process_state(reports, location)
    words = {"up": "is running", "killed": "has been killed"}.get(state, f"is {state}")
    if state != "up":
        words += ", so its signals are dark and the lines that it feeds are dead"
    title = called(reports.district, "location", location)
    return f"{title[0].upper()}{title[1:]} {words}."


def _lines_of(reports: LatestReports, location: str) -> list[Reason]:
    """Each line wire that comes to a location or leaves it, as its receiver reads it."""
    reasons = []
    for line in reports.district.lines.values():
        if location in (line.feeder, line.receiver):
            part, report = f"line {line.name}", reports.live.get(line.receiver)
            reading = report.readings.get(part, "unknown") if report else "unknown"
            way = f"to {line.receiver}" if line.feeder == location else f"from {line.feeder}"
            reasons.append(Reason(0, line.receiver, part, f"{part} {way}: {reading}"))
    return reasons
