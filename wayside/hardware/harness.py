"""Joins a running location to its hardware."""

import asyncio
import time

from wayside.actor.messages import Boot
from wayside.circuit.model import FLASHING, kind_of
from wayside.district.model import District
from wayside.hardware.bindings import Bindings
from wayside.hardware.device import SwitchFacts
from wayside.hardware.holds import InputHolds
from wayside.hardware.inputs import open_reading
from wayside.hardware.location import Scan, WiredLocation
from wayside.hardware.outputs import flash_phase
from wayside.hardware.switch_file import SwitchFile
from wayside.hardware.switches import position_in
from wayside.live.connection import race, say
from wayside.live.runner import MqttRunner

SCAN_S = 0.01
BROKER_WAIT_S = 2.0
"""How long the hardware is left alone while there is no broker to say who else may have it."""


class Harness:
    def __init__(self, district: District, name: str, boot: Boot, bindings: Bindings) -> None:
        self._name, self._bindings = name, bindings
        self._open = False
        self._said: list[str] = []
        self._all_answered = True
        self._phase = 0
        self._file = SwitchFile(district.name, name, bindings.path)
        self._read_inputs()
        self._holds = InputHolds(district.locations[name], self._readings)
        shared = [part for part, bound in bindings.inputs.items() if bound.shared]
        scan = Scan(self._readings, self._positions())
        self.location = WiredLocation(district, name, boot, scan, shared)

    def _read_inputs(self) -> None:
        self._scanned_at = now = time.monotonic()
        self._readings = {part: bound.read(now) for part, bound in self._bindings.inputs.items()}

    def _positions(self) -> dict[str, str | None]:
        """A switch may have several outputs, which must agree."""
        each = {n: {o.position for o in outputs} for n, outputs in self._bindings.switches.items()}
        return {name: ways.pop() if len(ways) == 1 else None for name, ways in each.items()}

    def show(self) -> None:
        if self._open:
            readings = self.location.shown()
            for output in self._bindings.outputs:
                output.update(readings, self._phase)
            self._work_switches()

    def _work_switches(self) -> None:
        for name, outputs in self._bindings.switches.items():
            switch, feedback = self.location.switches[name], self._readings.get(f"switch {name}")
            facts = SwitchFacts(
                self._scanned_at,
                switch.power,
                has_feedback=feedback is not None,
                found=position_in(feedback),
                call=switch.call,
                remembered=self._file.positions.get(name),
                track_clear=switch.track_clear(self.location.case.readings),
            )
            for output in outputs:
                output.follow(facts)

    def _restrict(self) -> None:
        for output in self._bindings.outputs:
            output.restrict()

    async def run(self, runner: MqttRunner[WiredLocation]) -> None:
        """However this ends, the outputs are left restrictive while the devices are still open."""
        devices = self._bindings.devices.values()

        async def keep_devices() -> None:
            await race(*(device.run() for device in devices))

        keeping: asyncio.Task[None] | None = None
        try:
            await self._open_unless_another_has_it(runner)
            keeping = asyncio.create_task(keep_devices())
            while not keeping.done():
                self.scan(runner)
                await asyncio.sleep(SCAN_S)
            keeping.result()
        finally:
            self.close(runner)
            if keeping:
                keeping.add_done_callback(lambda task: task.cancelled() or task.exception())
                keeping.cancel()
                await asyncio.wait([keeping])

    async def _open_unless_another_has_it(self, runner: MqttRunner[WiredLocation]) -> None:
        """The runner starts once the location's name has been claimed.

        With no broker to ask, the outputs are made restrictive, even by a process that is ending.
        """
        connection, gives_up = runner.connection, time.monotonic() + BROKER_WAIT_S
        try:
            while not runner.running and (connection.connections or time.monotonic() < gives_up):
                await asyncio.sleep(SCAN_S)
        finally:
            if runner.running or not connection.connections:
                self.open()

    def open(self) -> None:
        for name in self._bindings.switches:
            if f"switch {name}" not in self._readings:
                say(f"{self._name}: switch {name} has no input, so nothing proves where it lies")
        self._restrict()
        for device in self._bindings.devices.values():
            device.open()
        self._open = True

    def close(self, runner: MqttRunner[WiredLocation]) -> None:
        """This blocks, so that nothing can cancel it. The neighbours are told first."""
        devices = self._bindings.devices.values()
        self._open = False
        self._restrict()
        for device in devices:
            device.wind_down()
        if runner.running:
            runner.halt()
            runner.publish(self.location.stop())
        undelivered = [(device.name, text) for device in devices if (text := device.close())]
        for name, text in undelivered:
            say(f"{self._name}: device {name}: {text}; a signal there may not be at stop")

    def scan(self, runner: MqttRunner[WiredLocation]) -> None:
        self._read_inputs()
        self._work_switches()
        if self._phase != (phase := flash_phase(self._scanned_at)):
            self._phase = phase
            if FLASHING in self.location.case.readings.values():
                self.show()
        positions, now = self._positions(), runner.now
        self._file.keep(positions)
        readings = self._holds.held(now, self._readings, not self.location.case.busy)
        causes = {
            part: self._bindings.inputs[part].cause()
            for part, reading in readings.items()
            if reading == open_reading(kind_of(part))
        }
        if self.location.sense(now, Scan(readings, positions, causes, self._troubles())):
            runner.step()

    def _troubles(self) -> list[str]:
        """What is wrong now. Whatever is new is also said."""
        devices = self._bindings.devices.values()
        failures = [f"device {d.name}: {text}" for d in devices if (text := d.trouble)]
        warnings = [f"device {d.name}: {d.warning}" for d in devices if d.warning]
        for name, outputs in self._bindings.switches.items():
            warnings += [
                f"switch {name}: {output.warning}; or {self._file.advice(name)}"
                for output in outputs
                if output.warning
            ]
        warnings += filter(None, [self._file.warning])
        troubles = [f"{self._name}: {text}" for text in (*failures, *warnings)]
        for text in troubles:
            if text not in self._said:
                say(text)
        self._said = troubles
        all_answer = not (failures or any(device.starting for device in devices))
        if all_answer and not self._all_answered:
            say(f"{self._name}: every device answers")
        self._all_answered = all_answer
        return troubles
