"""A location of which some parts are real."""

from collections.abc import Collection, Iterable

from wayside.actor.messages import Boot, Message, earliest
from wayside.actor.reports import Command, Refusal, Report
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.field.location import Location
from wayside.hardware.exchange import Demand, Scan, SwitchOrder
from wayside.hardware.inputs import open_reading
from wayside.hardware.switches import RealSwitch, position_in

_ARMATURES = ("relay", "lever")


class WiredLocation(Location):
    wires_stand_alone = False

    def __init__(
        self, district: District, name: str, boot: Boot, scan: Scan, shared: Collection[str]
    ) -> None:
        self._scan, self._shared = scan, shared
        self._fresh: int | None = boot.now
        self._held: dict[str, str] = {}
        self.switches = {
            switch: RealSwitch(district.plan, switch, switch in scan.positions, boot)
            for switch in district.locations[name].switches
            if switch in scan.positions or f"switch {switch}" in scan.readings
        }
        super().__init__(district, name, boot)

    def sense(self, now: int, scan: Scan) -> bool:
        """Says whether there is news. If so, the next step takes it in."""
        news = scan != self._scan
        if news:
            self._scan, self._fresh = scan, now
        return news

    def work_deadline(self) -> int | None:
        calls = (switch.call_ends for switch in self.switches.values())
        return earliest(super().work_deadline(), self._fresh, *calls)

    def work(self, now: int) -> None:
        if self._fresh is not None and self._fresh <= now:
            self._fresh = None
            self.case.set_inputs(now, self._inputs())
            held = {p: r for p, r in self._scan.readings.items() if kind_of(p) in _ARMATURES}
            if self._held != held:
                self._held = held
                self.faults_changed(now)
        super().work(now)

    def _stuck(self) -> dict[str, str]:
        """A real lever or relay works its contacts, whatever the simulated one would do."""
        return self._held | super()._stuck()

    def _wires(self) -> dict[str, str]:
        real = {name_of(p): r for p, r in self._scan.readings.items() if kind_of(p) == "line"}
        return super()._wires() | real

    def _inputs(self) -> dict[str, str]:
        inputs = super()._inputs()
        for part, reading in self._scan.readings.items():
            if kind_of(part) in ("track", "switch"):
                agreed = part not in self._shared or inputs[part] == reading
                inputs[part] = reading if agreed else open_reading(kind_of(part))
        for name in self._without_feedback():
            position = self._scan.positions[name]
            if position != inputs[f"switch {name}"] and (position or self.switches[name].power):
                inputs[f"switch {name}"] = "open"
        return inputs

    def _without_feedback(self) -> list[str]:
        return [name for name in self.switches if f"switch {name}" not in self._scan.readings]

    def _show(self) -> None:
        now, rails, scan = self._now, self.receivers[f"rails/{self.name}"], self._scan
        for name, switch in self.switches.items():
            part, output = f"switch {name}", scan.positions.get(name)
            switch.hear_mover(now, rails.feeder_boot, (rails.value or {}).get(part))
            lies = position_in(scan.readings.get(part, output))
            if switch.aligning and not switch.track_clear(self.case.readings):
                switch.end_call()
            switch.update(now, self.case.readings.get(f"motor {name}"), lies, output)
        super()._show()
        if self.switches:
            self.feed(f"view/{self.name}", self._in_view())

    def _in_view(self) -> dict[str, str]:
        told = {f"switch {name}": s.told for name, s in self.switches.items() if s.told}
        return super()._in_view() | told

    def obey(self, now: int, command: Command) -> None:
        if command.verb == "lever" and f"lever {command.name}" in self._scan.readings:
            raise Refusal(f"lever {command.name} is a real one; move it by hand")
        if command.verb == "align":
            self._align(now)
        else:
            super().obey(now, command)

    def _unplaced(self) -> list[str]:
        return [
            name
            for name, position in self._scan.positions.items()
            if position is None and not position_in(self._scan.readings.get(f"switch {name}"))
        ]

    def _align(self, now: int) -> None:
        occupied = []
        for name in self._unplaced():
            if self.switches[name].track_clear(self.case.readings):
                self.switches[name].align(now)
            else:
                occupied.append(f"switch {name}")
        self._show()
        if occupied:
            raise Refusal(f"the track over {', '.join(occupied)} is not clear")

    def stop(self) -> list[Message]:
        """It is stopped twice, before its devices are closed and after, but says so once."""
        messages, self._out = super().stop(), []
        return messages

    def demand(self, parts: Iterable[str], switches: Iterable[str]) -> Demand:
        """For the outputs of these parts and these switches."""
        orders = {
            name: SwitchOrder(
                self.switches[name].call,
                position_in(self._scan.readings.get(f"switch {name}")),
                self.switches[name].track_clear(self.case.readings),
            )
            for name in switches
        }
        return Demand({part: self._shown(part) for part in parts}, orders)

    def _shown(self, part: str) -> str:
        if kind_of(part) != "coil":
            return self.case.readings[part]
        flux = sum(self.case.devices[f"relay {name_of(part)}"].energy.values())
        return "plus" if flux > 0 else "minus" if flux else "dead"

    def describe(self, now: int, report: Report) -> None:
        super().describe(now, report)
        circuits, sensed = self.circuits, self._scan.readings
        report.troubles += self._scan.troubles
        report.real = self._switch_causes() | self._scan.causes
        report.unplaced = self._unplaced()
        ground = [
            *(f"track {n}" for n in circuits.tracks),
            *(f"switch {n}" for n in circuits.switches),
            *(f"door {n}" for n in circuits.switch_locks),
        ]
        unused = {f"line/{name_of(part)}" for part in sensed if kind_of(part) == "line"}
        if all(part in sensed and part not in self._shared for part in ground):
            unused.add(f"rails/{self.name}")
        report.silent = [topic for topic in report.silent if topic not in unused]

    def _switch_causes(self) -> dict[str, str]:
        rails, causes = self.receivers[f"rails/{self.name}"].value or {}, {}
        for name in self.switches:
            part = f"switch {name}"
            real = self._scan.readings.get(part, self._scan.positions.get(name))
            if self.case.readings[part] != "open":
                continue
            if real is None and self.switches[name].power:
                causes[part] = (
                    "it has no feedback, and its motor has not yet called it; "
                    "the statement 'align switches' calls it"
                )
            elif position_in(real) and position_in(rails.get(part)):
                causes[part] = f"the real points lie {real}, and the simulated ones {rails[part]}"
        return causes
