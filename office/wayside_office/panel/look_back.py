"""The earlier moment of a live district that one browser is looking at."""

from typing import Literal

import msgspec

from wayside.actor.messages import Boot
from wayside.errors import Place
from wayside.scenario.console import Console
from wayside.scenario.statements import parse_statement
from wayside_office.panel.railroad import RailroadState
from wayside_office.panel.recent import RecentStates
from wayside_office.panel.view import Json


class _LookRequest(msgspec.Struct):
    press: Literal["pause", "run", "back", "skip"] | None = None
    seek_ms: int | None = None


class LookBack:
    def __init__(self, recent: RecentStates) -> None:
        self._recent = recent
        self.state: RailroadState | None = None
        """None while the browser follows the present."""
        self._text = ""

    def answer(self, request: str, present: RailroadState) -> None:
        asked = msgspec.json.decode(request, type=_LookRequest)
        self._text = ""
        if asked.seek_ms is not None:
            self.state = self._recent.at(asked.seek_ms)
        elif asked.press in ("back", "skip"):
            way = 1 if asked.press == "skip" else -1
            found = self._recent.beside((self.state or present).now, way)
            self._text = "" if found else f"No {'later' if way > 0 else 'earlier'} event is kept."
            self.state = found or self.state
        else:
            self.state = (self.state or present) if asked.press == "pause" else None

    def why(self, text: str) -> str | None:
        """The answer to a `why` statement, as of that moment. Any other statement is about the
        present, and brings the browser back to it. Raises InputError."""
        if self.state is None:
            return None
        district = self.state.reports.district
        statement = parse_statement(text, Place(""), district)
        if statement.verb == "why":
            console = Console(district, Boot(0, district.lease, self.state.now))
            console.reports = self.state.reports
            (job := console.start(statement.step(console))).resume(console.now)
            if job.done:
                return str(job.error or job.result)
        self.state, self._text = None, ""
        return None

    def shown(self, present: RailroadState) -> Json:
        start = self._recent.start
        return {
            "now_ms": (self.state or present).now,
            "start_ms": present.now if start is None else start,
            "end_ms": present.now,
            "paused": self.state is not None,
            "text": self._text,
        }
