"""A location of which some parts are real."""

from collections.abc import Collection, Mapping

from wayside.actor.messages import Boot, earliest
from wayside.actor.reports import Command, Refusal, Report
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.field.location import Location

_ARMATURES = ("relay", "lever")


class WiredLocation(Location):
    def __init__(
        self,
        district: District,
        name: str,
        boot: Boot,
        sensed: Mapping[str, str],
        shared: Collection[str],
    ) -> None:
        """`sensed` has the first reading of every real part."""
        super().__init__(district, name, boot)
        self._sensed, self._shared = dict(sensed), shared
        self._fresh: int | None = boot.now
        self._held: dict[str, str] = {}
        self.troubles: list[str] = []
        self._called: dict[str, str] = {}

    def sense(self, now: int, readings: Mapping[str, str], troubles: list[str]) -> bool:
        """Says whether there is news. If so, the next step takes it in."""
        news = (readings, troubles) != (self._sensed, self.troubles)
        if news:
            self._sensed, self.troubles, self._fresh = dict(readings), troubles, now
        return news

    def work_deadline(self) -> int | None:
        return earliest(super().work_deadline(), self._fresh)

    def work(self, now: int) -> None:
        if self._fresh is not None and self._fresh <= now:
            self._fresh = None
            self.case.set_inputs(now, self._inputs())
            if self._held != (
                held := {p: r for p, r in self._sensed.items() if kind_of(p) in _ARMATURES}
            ):
                self._held = held
                self.faults_changed(now)
        super().work(now)

    def _stuck(self) -> dict[str, str]:
        """A real lever or relay works its contacts, whatever the simulated one would do."""
        return self._held | super()._stuck()

    def _wires(self) -> dict[str, str]:
        real = {name_of(p): reading for p, reading in self._sensed.items() if kind_of(p) == "line"}
        return super()._wires() | real

    def _inputs(self) -> dict[str, str]:
        inputs = super()._inputs()
        for part, reading in self._sensed.items():
            if kind_of(part) in ("track", "switch"):
                agreed = part not in self._shared or inputs[part] == reading
                inputs[part] = (
                    reading if agreed else "shunted" if kind_of(part) == "track" else "open"
                )
        return inputs

    def obey(self, now: int, command: Command) -> None:
        if command.verb == "lever" and f"lever {command.name}" in self._sensed:
            raise Refusal(f"lever {command.name} is a real one; move it by hand")
        super().obey(now, command)

    def shown(self) -> dict[str, str]:
        """What the outputs follow. A switch is given only once it is known where it should lie."""
        readings = dict(self.case.readings)
        rails = self.receivers[f"rails/{self.name}"].value or {}
        for name in self.circuits.switches:
            part = f"switch {name}"
            del readings[part]  # That is its feedback, which must never become its command.
            for position in (readings.get(f"motor {name}"), rails.get(part)):
                if position in ("normal", "reverse"):
                    self._called[part] = position
                    break
        for name in self.circuits.relays:
            flux = sum(self.case.devices[f"relay {name}"].energy.values())
            readings[f"coil {name}"] = "plus" if flux > 0 else "minus" if flux else "dead"
        return readings | self._called

    def describe(self, now: int, report: Report) -> None:
        super().describe(now, report)
        report.troubles += self.troubles
        circuits = self.circuits
        ground = [
            *(f"track {n}" for n in circuits.tracks),
            *(f"switch {n}" for n in circuits.switches),
        ]
        unused = {f"line/{name_of(part)}" for part in self._sensed if kind_of(part) == "line"}
        if all(part in self._sensed and part not in self._shared for part in ground):
            unused.add(f"rails/{self.name}")
        report.silent = [topic for topic in report.silent if topic not in unused]
