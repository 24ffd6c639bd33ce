"""What one browser is sent: the office's picture, less whatever that browser already has."""

from collections.abc import Callable
from typing import Any

from wayside.drawing import svg
from wayside.drawing.circuit_plan import CircuitPlan
from wayside.drawing.layout import Layout
from wayside.errors import InputError
from wayside.explain.status import overview, process_state
from wayside.explain.why import Reason, why
from wayside_office.office import Office
from wayside_office.panel.choices import choices, contact_choices
from wayside_office.panel.graph import TrainGraph
from wayside_office.panel.operator import Operator
from wayside_office.panel.playback import Playback
from wayside_office.panel.scenarios import MAX_SCENARIO_BYTES, own_scenarios

MAX_CHARTED = 24


class Feed:
    def __init__(
        self,
        office: Office,
        operator: Operator,
        layout: Layout,
        graph: TrainGraph,
        plan_of: Callable[[str], CircuitPlan],
        playback: Playback,
    ) -> None:
        self._office, self._operator, self._layout, self._graph = office, operator, layout, graph
        self._plan_of, self._playback = plan_of, playback
        self._shelf = {"own": list(own_scenarios(office.district)), "maxBytes": MAX_SCENARIO_BYTES}
        self._sent: dict[object, object] = {}
        self._sampled = -1
        self._chosen: tuple[str, str] | None = None
        self._open: str | None = None
        self._plan: dict[str, str] = {}
        self._charted: list[tuple[str, str]] = []

    def choose(self, location: str, part: str) -> dict[str, Any]:
        district = self._office.district
        if location not in district.members or len(part) > 60:
            raise InputError("there is no such thing in this district")
        self._chosen = location, part
        self._sent.pop("why", None)
        return {
            "type": "chosen",
            "location": location,
            "part": part,
            "choices": choices(district, location, part),
            "contacts": contact_choices(district, location, part),
        }

    def open_plan(self, location: str) -> dict[str, Any]:
        if location not in self._office.district.locations:
            raise InputError("there is no such location in this district")
        self._open = location
        self._plan = {}
        self._sent.pop("plan-from", None)
        figures = [svg.markup(figure) for figure in self._plan_of(location).figures]
        return {"type": "plan", "location": location, "figures": figures}

    def chart(self, parts: list[tuple[str, str]]) -> None:
        self._charted = parts[:MAX_CHARTED]

    def _news(self, key: object, value: object) -> bool:
        changed, self._sent[key] = self._sent.get(key) != value, value
        return changed

    def update(self, now: int, broker_up: bool) -> dict[str, Any]:
        office, reports = self._office, self._office.reports
        members = {}
        for name in reports.members:
            report = reports.live.get(name)
            member = {
                "state": process_state(reports, name),
                "readings": report.readings if report else {},
                "silent": report.silent if report else [],
            }
            if self._news(("member", name), member):
                members[name] = member
        ground, samples = reports.ground, self._graph.since(self._sampled)
        self._sampled = samples[-1][0] if samples else self._sampled
        state = {
            **overview(reports, office.boot.speed, office.troubles()),
            "type": "state",
            "now": now,
            "chartNow": self._operator.now,
            "broker": broker_up,
            "members": members,
            "shapes": [
                {"name": train.name, "wrecked": train.wrecked, "lines": self._layout.train(train)}
                for train in (ground.trains if ground else ())
            ],
            "samples": samples,
            "levers": office.machine.levers,
            "held": office.machine.held,
            "plan": self._plan_states(),
            "player": self._playback.progress(),
        }
        # The console still hears a location that a fault has cut off from the office.
        faults = (str(fault) for _, fault in self._operator.console.reports.faults())
        state["faults"] = list(dict.fromkeys([*state["faults"], *faults]))
        details = {
            "why": self._why(),
            "traces": self._traces(),
            "shelf": self._shelf,
            "scenario": self._playback.shown,
            "outcomes": self._playback.outcomes(),
        }
        return state | {k: v for k, v in details.items() if v is not None and self._news(k, v)}

    def _why(self) -> list[dict[str, Any]] | None:
        if self._chosen is None:
            return None
        location, part = self._chosen
        reports = self._office.reports
        if part == "location":
            reasons = self._lines_of(location)
        elif location in reports.live and part not in reports.readings(location):
            reasons = []
        else:
            reasons = why(reports, location, part)
        return [r._replace(place=None)._asdict() | {"place": str(r.place or "")} for r in reasons]

    def _lines_of(self, location: str) -> list[Reason]:
        """Each line wire that comes to a location or leaves it, as its receiver reads it."""
        reports, reasons = self._office.reports, []
        for line in reports.district.lines.values():
            if location in (line.feeder, line.receiver):
                part, report = f"line {line.name}", reports.live.get(line.receiver)
                reading = report.readings.get(part, "unknown") if report else "unknown"
                way = f"to {line.receiver}" if line.feeder == location else f"from {line.feeder}"
                reasons.append(Reason(0, line.receiver, part, f"{part} {way}: {reading}"))
        return reasons

    def _plan_states(self) -> dict[str, str] | None:
        if self._open is None:
            return None
        report = self._office.reports.live.get(self._open)
        basis = (report.readings, report.faults) if report else ({}, [])
        if not self._news("plan-from", basis):
            return None
        before, self._plan = self._plan, self._plan_of(self._open).states(*basis)
        return dict(self._plan.items() - before.items())

    def _traces(self) -> list[dict[str, Any]]:
        return [
            {
                "location": location,
                "part": part,
                "changes": list(self._operator.history.get((location, part), ())),
            }
            for location, part in self._charted
        ]
