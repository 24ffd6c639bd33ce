"""The circuit plan that a browser has open."""

import asyncio

import msgspec

from wayside.actor.latest_reports import LatestReports
from wayside.drawing import svg
from wayside.drawing.circuit_plan import CircuitPlan
from wayside.errors import InputError
from wayside_office.panel.view import Drawn, Json, View


class _PlanRequest(msgspec.Struct):
    location: str = ""


class PlanView(View):
    requests = ("plan",)

    def __init__(self, drawn: Drawn) -> None:
        super().__init__(drawn)
        self._open: tuple[str, CircuitPlan] | None = None
        self._states: dict[str, str] = {}

    async def answer(self, kind: str, request: str) -> Json:
        location = msgspec.json.decode(request, type=_PlanRequest).location
        if location not in self.district.locations:
            raise InputError("there is no such location in this district")
        plan = await asyncio.shield(self.drawn.made(CircuitPlan, location))
        self._open, self._states = (location, plan), {}
        self.forget("basis")
        figures = [svg.markup(figure) for figure in plan.figures]
        return {"type": "plan", "location": location, "figures": figures}

    def update(self, reports: LatestReports) -> Json:
        if self._open is None:
            return {}
        location, plan = self._open
        report = reports.live.get(location)
        basis = (report.readings, report.faults) if report else ({}, [])
        if not self.is_news("basis", basis):
            return {}
        before, self._states = self._states, plan.states(*basis)
        return {"plan": dict(self._states.items() - before.items())}
