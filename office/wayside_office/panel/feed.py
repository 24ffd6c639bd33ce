"""What one browser is sent: the office's picture, less whatever that browser already has."""

from typing import Any

from wayside.errors import InputError
from wayside.explain.status import overview, process_state
from wayside_office.panel.live_railroad import LiveRailroad
from wayside_office.panel.look_back import LookBack
from wayside_office.panel.machine_view import MachineView
from wayside_office.panel.orientation_view import OrientationView
from wayside_office.panel.plan_view import PlanView
from wayside_office.panel.playback import Playback
from wayside_office.panel.railroad import PanelRailroad
from wayside_office.panel.scenarios import MAX_SCENARIO_BYTES, own_scenarios
from wayside_office.panel.view import Drawn, Json, View
from wayside_office.panel.why_view import WhyView

MAX_CHARTED = 24
VIEWS: tuple[type[View], ...] = (WhyView, PlanView, MachineView, OrientationView)


class Feed:
    def __init__(self, railroad: PanelRailroad, drawn: Drawn, playback: Playback) -> None:
        self._railroad, self.district = railroad, drawn.district
        self._layout, self._playback = drawn.layout, playback
        self._views = [kind(drawn) for kind in VIEWS]
        self._shelf = {"own": list(own_scenarios(drawn.district)), "maxBytes": MAX_SCENARIO_BYTES}
        self._sent: dict[object, object] = {}
        self._sampled = -1
        self.look_back = LookBack(railroad.recent) if isinstance(railroad, LiveRailroad) else None
        self._charted: list[tuple[str, str]] = []

    async def answer(self, kind: str, request: str) -> Json | None:
        if kind == "look" and self.look_back:
            self.look_back.answer(request, self._railroad.state())
            return {"type": "time"}
        for view in self._views:
            if kind in view.requests:
                return await view.answer(kind, request)
        raise InputError("the panel does not know that request")

    def chart(self, parts: list[tuple[str, str]]) -> None:
        self._charted = parts[:MAX_CHARTED]

    def _news(self, key: object, value: object) -> bool:
        changed, self._sent[key] = self._sent.get(key) != value, value
        return changed

    def update(self) -> dict[str, Any]:
        railroad, present = self._railroad, self._railroad.state()
        shown = (self.look_back and self.look_back.state) or present
        if samples_anew := self._news("records", railroad.records_edition):
            self._sampled = -1
        reports = shown.reports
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
        ground, samples = reports.ground, railroad.graph.since(self._sampled)
        self._sampled = samples[-1][0] if samples else self._sampled
        state = {
            **overview(reports, railroad.speed, shown.troubles),
            "type": "state",
            "now": shown.now,
            "chartNow": shown.chart_now,
            "broker": shown.broker_up,
            "members": members,
            "shapes": [
                {"name": train.name, "wrecked": train.wrecked, "lines": self._layout.train(train)}
                for train in (ground.trains if ground else ())
            ],
            "samples": samples,
            "samplesAnew": samples_anew,
            "levers": shown.levers,
            "held": shown.held,
            "player": self._playback.progress(),
        }
        state["faults"] = list(dict.fromkeys([*state["faults"], *shown.faults]))
        if self.look_back:
            state["time"] = self.look_back.shown(present)
        for view in self._views:
            state |= view.update(reports)
        details = {
            "traces": self._traces(shown.chart_now),
            "shelf": self._shelf,
            "scenario": self._playback.shown,
            "outcomes": self._playback.outcomes(),
        }
        return state | {k: v for k, v in details.items() if v is not None and self._news(k, v)}

    def _traces(self, until: int) -> list[dict[str, Any]]:
        history = self._railroad.history
        return [
            {
                "location": location,
                "part": part,
                "changes": [c for c in history.get((location, part), ()) if c[0] <= until],
            }
            for location, part in self._charted
        ]
