"""Joins a running member to its hardware: a wired location, or a gateway."""

import asyncio
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wayside.actor.member import Member
from wayside.actor.messages import Boot
from wayside.circuit.model import kind_of
from wayside.district.model import District
from wayside.hardware.bindings import Bindings
from wayside.hardware.device import HardwareDevice, SwitchFacts
from wayside.hardware.exchange import Demand, Scan, SwitchOrder
from wayside.hardware.holds import InputHolds
from wayside.hardware.inputs import open_reading
from wayside.hardware.location import WiredLocation
from wayside.hardware.outputs import flash_phase
from wayside.hardware.switch_file import SwitchFile
from wayside.hardware.switches import agreed, position_in
from wayside.live.connection import race, say
from wayside.live.runner import MqttRunner

SCAN_S = 0.01
REST_PER_SCAN, LONGEST_REST_S = 9, 0.05
"""A large layout is scanned less often, to spare a small computer. No change is lost by that."""
BROKER_WAIT_S = 2.0
"""How long the hardware is left alone while there is no broker to say who else may have it."""
PLACING_S = 2.0
"""How long a switch's output may take to have a position, after a call or a device's return."""
MAX_SWITCHES_NAMED = 30


class Harness:
    member: Member
    resumes_switches = False

    def __init__(
        self,
        district: District,
        name: str,
        io_file: Path,
        devices: Collection[HardwareDevice],
        served: Mapping[str, Bindings],
        sensed: Collection[str],
    ) -> None:
        """`sensed` are the parts that have an input, on these devices or on any other."""
        self._name, self._devices, self._served, self._sensed = name, devices, served, sensed
        self._plan = district.plan
        self.switches = {n: each for own in served.values() for n, each in own.switches.items()}
        self.file = SwitchFile(district.name, name, io_file)
        self.before_closing: Callable[[], None] = lambda: None
        self._open = False
        self._said: list[str] = []
        self._all_answered = True
        self._failed_at = self._called_at = -PLACING_S
        self._phase = 0
        self._shown: dict[str, Demand] = {}
        self._read_inputs()

    def _demand(self, location: str) -> Demand:
        raise NotImplementedError

    def _tell(self, now: int, scans: dict[str, Scan], troubles: list[str]) -> bool:
        """Give the member each location's scan. Says whether it must be stepped."""
        raise NotImplementedError

    def _read_inputs(self) -> None:
        self._scanned_at = now = time.perf_counter()
        self._readings = {
            location: {part: bound.read(now) for part, bound in own.inputs.items()}
            for location, own in self._served.items()
        }

    def _scan_of(self, location: str, readings: dict[str, str]) -> Scan:
        own = self._served[location]
        positions = {n: agreed({o.position for o in each}) for n, each in own.switches.items()}
        causes = {
            part: own.inputs[part].cause()
            for part, reading in readings.items()
            if reading == open_reading(kind_of(part))
        }
        return Scan(readings, positions, causes)

    def show(self) -> None:
        for location, own in self._served.items() if self._open else ():
            demand = self._demand(location)
            if demand != self._shown.get(location):
                self._shown[location] = demand
                for output in own.outputs:
                    if all(part in demand.readings for part in output.follows):
                        output.update(demand.readings, self._phase)
                    else:
                        output.restrict()
                self._work_switches(location, demand)

    def _work_switches(self, location: str, demand: Demand) -> None:
        readings = self._readings[location]
        for name, outputs in self._served[location].switches.items():
            part, order = f"switch {name}", demand.switches.get(name) or SwitchOrder()
            facts = SwitchFacts(
                self._scanned_at,
                self._plan.switches[name].power,
                has_feedback=part in self._sensed,
                found=position_in(readings.get(part, order.found)),
                call=order.call,
                remembered=self.file.positions.get(name),
                track_clear=order.track_clear,
                resumes=self.resumes_switches,
            )
            if order.call:
                self._called_at = self._scanned_at
            for output in outputs:
                output.follow(facts)

    def restrict(self) -> None:
        self._shown.clear()
        for own in self._served.values():
            for output in own.outputs:
                output.restrict()

    async def run(self, runner: MqttRunner[Any]) -> None:
        """However this ends, the outputs are left restrictive while the devices are still open."""
        try:
            await self.await_claim(runner)
        except asyncio.CancelledError:
            if runner.running or not runner.connection.connections:
                self.open()
                self.close(runner)
            raise
        await self.work(runner)

    async def await_claim(self, runner: MqttRunner[Any]) -> None:
        """The runner starts once the member's name has been claimed.

        With no broker to ask, the outputs are made restrictive, even by a process that is ending.
        """
        connection, gives_up = runner.connection, time.perf_counter() + BROKER_WAIT_S
        while not runner.running and (connection.connections or time.perf_counter() < gives_up):
            await asyncio.sleep(SCAN_S)

    async def work(self, runner: MqttRunner[Any]) -> None:
        async def keep_devices() -> None:
            await race(*(device.run() for device in self._devices))

        keeping: asyncio.Task[None] | None = None
        try:
            self.open()
            keeping = asyncio.create_task(keep_devices())
            while not keeping.done():
                began = time.perf_counter()
                self.scan(runner)
                rest_s = REST_PER_SCAN * (time.perf_counter() - began)
                await asyncio.sleep(min(max(SCAN_S, rest_s), LONGEST_REST_S))
            keeping.result()
        finally:
            self.close(runner)
            if keeping:
                keeping.add_done_callback(lambda task: task.cancelled() or task.exception())
                keeping.cancel()
                await asyncio.wait([keeping])

    def open(self) -> None:
        if blind := [name for name in self.switches if f"switch {name}" not in self._sensed]:
            verb, lie = ("has", "it lies") if len(blind) == 1 else ("have", "they lie")
            say(f"{self._name}: {_listed(blind)} {verb} no input, so nothing proves where {lie}")
        self.restrict()
        for device in self._devices:
            device.open()
        self._open, self._failed_at = True, time.perf_counter()

    def close(self, runner: MqttRunner[Any]) -> None:
        """This blocks, so that nothing can cancel it. The neighbours are told first."""
        self.before_closing()
        self._open = False
        self.restrict()
        for device in self._devices:
            device.wind_down()
        if runner.running:
            runner.halt()
            runner.publish(self.member.stop())
        for name, text in [(device.name, device.close()) for device in self._devices]:
            self.say_undelivered(name, text)
        self.keep_positions()

    def say_undelivered(self, device: str, text: str) -> None:
        if text:
            say(f"{self._name}: device {device}: {text}; a signal there may not be at stop")

    def keep_positions(self) -> None:
        """As the process ends, for a throw that only its last exchanges have confirmed."""
        each = {name: {o.confirmed for o in outputs} for name, outputs in self.switches.items()}
        self.file.keep({name: agreed(ways) for name, ways in each.items()})

    def scan(self, runner: MqttRunner[Any]) -> None:
        self._read_inputs()
        for location in self._served:
            self._work_switches(location, self._demand(location))
        # Circuits that have not started ask for nothing.
        if runner.running and self._phase != (phase := flash_phase(self._scanned_at)):
            self._phase = phase
            self._shown.clear()
            self.show()
        scans = {name: self._scan_of(name, readings) for name, readings in self._readings.items()}
        positions = {name: way for scan in scans.values() for name, way in scan.positions.items()}
        self.file.keep(positions)
        if self._tell(runner.now, scans, self._troubles(positions)):
            runner.step()

    def _troubles(self, positions: Mapping[str, str | None]) -> list[str]:
        """What is wrong now. Whatever is new is also said."""
        failures = [f"device {d.name}: {text}" for d in self._devices if (text := d.trouble)]
        warnings = [f"device {d.name}: {d.warning}" for d in self._devices if d.warning]
        all_answer = not (failures or any(device.starting for device in self._devices))
        if not all_answer:
            self._failed_at = self._scanned_at
        warnings += self._switch_warnings(positions)
        warnings += filter(None, [self.file.warning])
        troubles = [f"{self._name}: {text}" for text in (*failures, *warnings)]
        for text in troubles:
            if text not in self._said:
                say(text)
        self._said = troubles
        if all_answer and not self._all_answered:
            say(f"{self._name}: every device answers")
        self._all_answered = all_answer
        return troubles

    def _switch_warnings(self, positions: Mapping[str, str | None]) -> Iterator[str]:
        alike: dict[str, list[str]] = {}
        unplaced = []
        for name, outputs in self.switches.items():
            for output in outputs:
                if output.warning:
                    alike.setdefault(output.warning, []).append(name)
            blind = positions[name] is None and f"switch {name}" not in self._sensed
            if blind and self._plan.switches[name].power:
                unplaced.append(name)
        if self._scanned_at < self._failed_at + PLACING_S:
            unplaced = []
        for warning, names in alike.items():
            yield f"{_listed(names)}: {'for each, ' * (len(names) > 1)}{warning}"
        names = unplaced or [name for names in alike.values() for name in names]
        if names and self._scanned_at >= self._called_at + PLACING_S:
            yield (
                f"no signal can clear over {_listed(names)} until Wayside knows how the points "
                "lie. See that no train is on them, and throw them all with: "
                f"wayside do 'align switches'. Or {self.file.advice(names[0])}"
            )


def _listed(names: list[str]) -> str:
    more = len(names) - MAX_SWITCHES_NAMED
    listed = ", ".join(names[:MAX_SWITCHES_NAMED]) + f" and {more} more" * (more > 0)
    return f"switch{'es' * (len(names) > 1)} {listed}"


class LocationHarness(Harness):
    """For a location whose own process has the devices."""

    member: WiredLocation

    def __init__(self, district: District, name: str, boot: Boot, bindings: Bindings) -> None:
        devices = bindings.devices.values()
        super().__init__(district, name, bindings.path, devices, {name: bindings}, bindings.inputs)
        self._holds = InputHolds(district.locations[name], self._readings[name])
        self._parts = bindings.followed
        shared = [part for part, bound in bindings.inputs.items() if bound.shared]
        scan = replace(self._scan_of(name, self._readings[name]), causes={})
        self.member = WiredLocation(district, name, boot, scan, shared)

    def _demand(self, location: str) -> Demand:
        return self.member.demand(self._parts, self.switches)

    def _tell(self, now: int, scans: dict[str, Scan], troubles: list[str]) -> bool:
        readings = self._holds.held(now, scans[self._name].readings, not self.member.case.busy)
        scan = replace(self._scan_of(self._name, readings), troubles=troubles)
        return self.member.sense(now, scan)
