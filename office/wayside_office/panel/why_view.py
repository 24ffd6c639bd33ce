"""The thing that a browser has chosen: why it is as it is, and what can be done to it."""

import msgspec

from wayside.actor.latest_reports import LatestReports
from wayside.errors import InputError
from wayside.explain.why import Reason, why
from wayside_office.panel.choices import choices, contact_choices
from wayside_office.panel.view import Json, View


class _Choice(msgspec.Struct):
    location: str = ""
    part: str = ""


class WhyView(View):
    requests = ("choose",)
    _chosen: tuple[str, str] | None = None

    async def answer(self, kind: str, request: str) -> Json:
        chosen, district = msgspec.json.decode(request, type=_Choice), self.district
        location, part = chosen.location, chosen.part
        if location not in district.members or len(part) > 60:
            raise InputError("there is no such thing in this district")
        self._chosen = location, part
        self.forget("why")
        return {
            "type": "chosen",
            "location": location,
            "part": part,
            "choices": choices(district, location, part),
            "contacts": contact_choices(district, location, part),
        }

    def update(self, reports: LatestReports) -> Json:
        if self._chosen is None:
            return {}
        location, part = self._chosen
        if part == "location":
            reasons = _lines_of(reports, location)
        elif location in reports.live and part not in reports.readings(location):
            reasons = []
        else:
            reasons = why(reports, location, part)
        shown = [r._replace(place=None)._asdict() | {"place": str(r.place or "")} for r in reasons]
        return {"why": shown} if self.is_news("why", shown) else {}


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
