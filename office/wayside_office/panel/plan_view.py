"""The circuits that a browser has open, and the sheets that it prints."""

import asyncio

import msgspec
from aiohttp import web

from wayside.actor.latest_reports import LatestReports
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.drawing.circuit_plan import WIDTH
from wayside.drawing.figure import CircuitFigures
from wayside.drawing.printed import printed_page, printed_style
from wayside.drawing.references import CrossReferences
from wayside.errors import InputError
from wayside.sim.at_rest import at_rest
from wayside_office.panel.plan_pages import PlanPage, source_page
from wayside_office.panel.view import Drawn, Json, View

LEAST_WIDTH = 300
NO_LOCATION = "there is no such location in this district"
_SHEETS_HEAD = (
    '<link rel="stylesheet" href="sheets.css">\n'
    '<script type="module" src="static/sheets.js"></script>'
)


class _PlanRequest(msgspec.Struct):
    location: str = ""
    part: str = ""
    """If it is empty, the whole location."""
    words: str = ""
    around: int = 0
    """The number of a circuit that must be among those shown."""
    file: str = ""
    """A source file to show in place of the circuits."""
    width: int = WIDTH
    serial: int = 0
    """It is sent back, so that the browser can tell the answer to its latest request."""


class _Printer:
    """It brings the district to rest once, for the sheets of every location."""

    def __init__(self, district: District) -> None:
        self._readings = at_rest(district)

    def page(self, district: District, location: str) -> str:
        return printed_page(district, [location], self._readings, _SHEETS_HEAD)


class PlanView(View):
    requests = ("plan",)
    routes = ("/sheets", "/sheets.css")

    def __init__(self, drawn: Drawn) -> None:
        super().__init__(drawn)
        self._open: dict[str, CircuitFigures] = {}
        self._states: dict[str, str] = {}
        self._reports: LatestReports | None = None

    @staticmethod
    async def get(drawn: Drawn, request: web.Request) -> web.StreamResponse:
        if request.path.endswith(".css"):
            return web.Response(text=printed_style(), content_type="text/css")
        location = request.query.get("location", "")
        if location not in drawn.district.locations:
            raise web.HTTPNotFound(text=f"{NO_LOCATION}\n")
        try:
            printer = await asyncio.shield(drawn.made(_Printer))
        except InputError as error:
            raise web.HTTPConflict(text=f"{error}\n") from None
        page = await asyncio.shield(drawn.made(printer.page, location))
        return web.Response(text=page, content_type="text/html")

    async def answer(self, kind: str, request: str) -> Json:
        asked = msgspec.json.decode(request, type=_PlanRequest)
        if asked.location not in self.district.locations:
            raise InputError(NO_LOCATION)
        message: Json = {"type": "plan", "serial": asked.serial}
        opened: dict[str, CircuitFigures] = {}
        if asked.file in self.district.files:
            message["source"] = source_page(self.district, asked.location, asked.file)
        else:
            drawing, opened = await self._draw(asked)
            message |= drawing
        for location in self._open:
            self.forget(location)
        self._open, self._states = opened, {}
        return message | {"states": self._changes(self._reports) if self._reports else {}}

    async def _draw(self, asked: _PlanRequest) -> tuple[Json, dict[str, CircuitFigures]]:
        """A part that is not there, as in an old link, gives the whole location."""
        district, location, part = self.district, asked.location, asked.part
        line = district.lines.get(name_of(part)) if kind_of(part) == "line" else None
        references = {
            at: await asyncio.shield(self.drawn.made(CrossReferences, at))
            for at in ((line.feeder, line.receiver) if line else (location,))
        }
        page = PlanPage(district, references, max(LEAST_WIDTH, min(WIDTH, asked.width)))

        def draw() -> Json:
            if line:
                return {"part": part} | page.line(line.name, asked.around)
            subject = references[location].subject_of(part) if name_of(part) else ""
            if subject in references[location].declared:
                return {"part": subject} | page.part(location, subject, asked.around)
            return {"part": ""} | page.location(location, asked.words, asked.around)

        return await asyncio.to_thread(draw), page.figures

    def update(self, reports: LatestReports) -> Json:
        self._reports = reports
        changes = self._changes(reports)
        return {"plan": changes} if changes else {}

    def _changes(self, reports: LatestReports) -> dict[str, str]:
        changes: dict[str, str] = {}
        for location, figures in self._open.items():
            report = reports.live.get(location)
            basis = (report.readings, report.faults) if report else ({}, [])
            if self.is_news(location, basis):
                changes.update(figures.states(*basis).items() - self._states.items())
        self._states |= changes
        return changes
