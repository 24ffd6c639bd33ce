"""A location whose real parts are on gateways.

It has two leased wires to each: `inputs/LOCATION.DEVICE` brings a scan, and
`outputs/LOCATION.DEVICE` takes its demand. A silent wire reads as a device that is lost.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wayside.actor.gateway_names import gateway_name, inputs_topic, outputs_topic
from wayside.actor.messages import Boot, earliest
from wayside.actor.reports import Report
from wayside.circuit.model import kind_of
from wayside.district.model import District
from wayside.hardware.bindings import LayoutBindings
from wayside.hardware.exchange import Scan, demand_words, frame_limit, position_sent, reading_in
from wayside.hardware.holds import InputHolds
from wayside.hardware.inputs import open_reading
from wayside.hardware.location import WiredLocation
from wayside.hardware.switches import agreed
from wayside.line.frames import following, words

HOLD_LOOK_MS = 20
"""In wall time, between two looks at whether a held input may be let go."""


@dataclass(frozen=True)
class DeviceParts:
    """What one location has on one device."""

    inputs: tuple[str, ...]
    shared: tuple[str, ...]
    outputs: tuple[str, ...]
    switches: tuple[str, ...]


def parts_by_location(layout: LayoutBindings) -> dict[str, dict[str, DeviceParts]]:
    found: dict[str, dict[str, DeviceParts]] = {}
    for device in layout.devices:
        for location, own in layout.on(device).items():
            found.setdefault(location, {})[device] = DeviceParts(
                tuple(own.inputs),
                tuple(part for part, bound in own.inputs.items() if bound.shared),
                own.followed,
                tuple(own.switches),
            )
    return found


class RemoteLocation(WiredLocation):
    def __init__(
        self, district: District, name: str, boot: Boot, devices: Mapping[str, DeviceParts]
    ) -> None:
        self._devices = devices
        self._heard: dict[str, dict[str, str]] = {device: {} for device in devices}
        self._counts: dict[str, tuple[int, int]] = {}
        """For each part, the boot id of its gateway and the count of its changes."""
        self._next_look: int | None = None
        self._feeding = False
        self._readings = {
            part: open_reading(kind_of(part)) for own in devices.values() for part in own.inputs
        }
        self._holds = InputHolds(district.locations[name], self._readings)
        shared = [part for own in devices.values() for part in own.shared]
        super().__init__(district, name, boot, Scan(self._readings, self._positions()), shared)
        self._device_of = {inputs_topic(name, device): device for device in devices}
        for topic, device in self._device_of.items():
            own = devices[device]
            self.add_receiver(topic, words, frame_limit(len(own.inputs) + len(own.switches)))
            self.add_feeder(outputs_topic(name, device), gateway_name(device), {})
        self._feeding = True
        self._look(boot.now)

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        for topic in topics:
            if topic in self._device_of:
                self._hear_gateway(now, topic)
        super().wires_changed(now, topics)
        if self._fresh is not None:
            self.work(now)

    def _hear_gateway(self, now: int, topic: str) -> None:
        """A part that has changed more often than was heard had its open reading in between."""
        wire, device = self.receivers[topic], self._device_of[topic]
        self._heard[device] = heard = wire.value or {}
        self._readings, missed = dict(self._readings), {}
        for part in self._devices[device].inputs:
            reading, count = reading_in(heard, part)
            last = self._counts.pop(part, None)
            if count is not None:
                self._counts[part] = wire.feeder_boot, count
            if last and reading != self._readings[part]:
                last = last[0], following(last[1])
            if last != self._counts.get(part):
                missed[part] = open_reading(kind_of(part))
            self._readings[part] = reading
        self._holds.held(now, self._readings | missed, not self.case.busy)
        self._look(now)

    def _look(self, now: int) -> None:
        readings = self._holds.held(now, self._readings, not self.case.busy)
        pause_ms = max(1, round(HOLD_LOOK_MS * self.boot.speed))
        self._next_look = now + pause_ms if self._holds.holding else None
        causes, troubles = {}, []
        for device, own in self._devices.items():
            heard, gateway = self._heard[device], gateway_name(device)
            keys = [*own.inputs, *(f"sent {name}" for name in own.switches)]
            if heard and (lacking := [key for key in keys if key not in heard]):
                troubles.append(
                    f"{self.name}: {gateway} sends nothing for {lacking[0]}; "
                    "give every process the same I/O file"
                )
            for part in own.inputs:
                if readings[part] == open_reading(kind_of(part)):
                    just_now = "its real input said so a moment ago"
                    otherwise = just_now if part in heard else f"{gateway} says nothing of it"
                    causes[part] = heard.get(f"why {part}", otherwise)
        self.sense(now, Scan(readings, self._positions(), causes, troubles))

    def _positions(self) -> dict[str, str | None]:
        each: dict[str, set[str | None]] = {}
        for device, own in self._devices.items():
            for name in own.switches:
                each.setdefault(name, set()).add(position_sent(self._heard[device], name))
        return {name: "open" if "open" in ways else agreed(ways) for name, ways in each.items()}

    def work_deadline(self) -> int | None:
        return earliest(super().work_deadline(), self._next_look)

    def work(self, now: int) -> None:
        if self._next_look is not None and self._next_look <= now:
            self._look(now)
        super().work(now)

    def _show(self) -> None:
        super()._show()
        for device, own in self._devices.items() if self._feeding else ():
            demand = self.demand(own.outputs, own.switches)
            self.feed(outputs_topic(self.name, device), demand_words(demand))

    def describe(self, now: int, report: Report) -> None:
        super().describe(now, report)
        report.busy |= self._scan.readings != self._readings
        for device, own in self._devices.items():
            if not self._heard[device]:
                parts = [*own.inputs, *(f"switch {name}" for name in own.switches)]
                report.unheard |= dict.fromkeys(parts, gateway_name(device))
