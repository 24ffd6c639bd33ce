"""The CTC machine: its levers, and what became of the last code from each.

It does nothing vital. It learns that a code was held only by watching the field's relays.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import Refusal
from wayside.circuit.model import CodeSpec
from wayside.explain.causes import CauseKind
from wayside.explain.why import why_held

MAX_REASONS = 14


@dataclass
class _Sent:
    position: str
    lost_at: int
    latest: LatestReports | None = None
    """The field as it last was while it had the code in hand."""


class Machine:
    """Levers are known as `LOCATION.NAME`."""

    def __init__(self, reports: LatestReports, patience_ms: int) -> None:
        self.specs: dict[str, CodeSpec] = {
            f"{location}.{name}": spec
            for location, circuits in reports.district.locations.items()
            for name, spec in circuits.codes.items()
        }
        self.levers = {
            n: "normal" if "normal" in s.positions else "off" for n, s in self.specs.items()
        }
        self.held: dict[str, str] = {}
        self._reports, self._patience_ms = reports, patience_ms
        self._sent: dict[str, _Sent] = {}
        self._adopted: set[str] = set()

    def code(self, now: int, positions: Mapping[str, str]) -> dict[str, dict[str, str]]:
        """Move these levers. Gives the code to send to each location."""
        codes: dict[str, dict[str, str]] = {}
        for lever, position in positions.items():
            location, _, name = lever.partition(".")
            if lever not in self.specs or position not in self.specs[lever].positions:
                raise Refusal(f"the machine has no lever {lever[:70]} with that position")
            if location not in self._reports.live:
                raise Refusal(f"the code line to {location} is silent")
            codes.setdefault(location, {})[name] = position
        for lever, position in positions.items():
            self.levers[lever] = position if self.specs[lever].kind != "call-on" else "off"
            self.held.pop(lever, None)
            self._sent[lever] = _Sent(position, now + self._patience_ms)
        return codes

    def watch(self, now: int, location: str) -> bool:
        """Take in a location's new report. Says whether the machine has anything new to show."""
        news = location not in self._adopted and self._adopt(location)
        if not self._sent:
            return news
        readings = self._reports.readings(location)
        for lever, sent in list(self._sent.items()):
            if lever.partition(".")[0] != location:
                continue
            spec = self.specs[lever]
            relays = [f"relay {name}" for name in spec.answers.get(sent.position, ())]
            if not relays or readings.get(relays[-1]) == "up":
                del self._sent[lever]
            elif (
                readings.get(f"code {spec.name}") == sent.position
                or readings.get(relays[0]) == "up"
            ):
                sent.latest = self._reports.snapshot()
            elif sent.latest and readings.get(relays[0]) == "down":
                blamed = next(r for r in relays if sent.latest.reading(location, r) != "up")
                found = why_held(sent.latest, location, spec.name, sent.position, blamed)
                if spec.kind == "switch" and found.causes[0].kind is CauseKind.SWITCH_UNLOCKED:
                    # The points were on their way, so the cause may have come only since.
                    since = why_held(self._reports, location, spec.name, sent.position, relays[0])
                    found = found if since.causes[0].kind is CauseKind.NO_CODE else since
                self.held[lever] = found.text(MAX_REASONS, places=False)
                del self._sent[lever]
                news = True
            elif not sent.latest and now >= sent.lost_at:
                self.held[lever] = f"the code never reached {location}"
                del self._sent[lever]
                news = True
        return news

    def _adopt(self, location: str) -> bool:
        """A machine that has just started sets its levers to agree with the field."""
        self._adopted.add(location)
        circuits = self._reports.district.locations.get(location)
        for name, spec in circuits.codes.items() if circuits else ():
            for position, relays in spec.answers.items():
                up = self._reports.reading(location, f"relay {relays[-1]}") == "up"
                if up and spec.kind != "call-on":
                    self.levers[f"{location}.{name}"] = position
        return bool(circuits and circuits.codes)
