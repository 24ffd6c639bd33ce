"""What a launcher needs to know of a layout's I/O file. It opens no device."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from wayside.actor.gateway_names import device_of, gateway_name
from wayside.actor.reports import pack
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import TRAINS, District
from wayside.errors import warning
from wayside.hardware.io_check import summary
from wayside.hardware.io_file import load_layout
from wayside.hardware.remote import parts_by_location
from wayside.hardware.stale_design import refuse_stale_design
from wayside.hardware.switches import position_in
from wayside.launch.jobs import Job
from wayside.live.address import DEFAULT_URL, parse_address
from wayside.platforms import quoted
from wayside.scenario.console import Change
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.trains.memory import Memory, layout_of

TRIAL_MS = 15 * 60_000
"""Longer than time locking holds a switch after a restart."""


class WiredLayout:
    def __init__(self, path: Path, district: District) -> None:
        self.path, self._district = path, district
        self.bindings = load_layout(path, district, parse_address(DEFAULT_URL, None, False))
        self.gateways = [gateway_name(device) for device in self.bindings.devices]
        self._parts = parts_by_location(self.bindings)

    def warnings(self, district: str) -> list[str]:
        """`district` is as the user named it."""
        lines = summary(self.bindings, self._district)
        command = f"wayside check {quoted(district)} --io {quoted(str(self.path))}"
        return [*map(warning, lines), f"  For the names, run: {command}"] if lines else []

    def require_libraries(self, left_out: Collection[str]) -> None:
        for name, device in self.bindings.devices.items():
            if gateway_name(name) not in left_out:
                device.require()

    def read_again(self, district: District) -> "WiredLayout":
        refuse_stale_design(district)
        layout = WiredLayout(self.path, district)
        layout.require_libraries(left_out=())
        return layout

    def thrown_at_start(self, lying: Mapping[str, str]) -> dict[str, str]:
        """The real switches whose motors would run, and which way, if the district started with its
        points lying so. It is tried in virtual time, with every track clear and no code sent."""
        district = self._district
        thrown: dict[str, str] = {}
        real = {n for own in self._parts.values() for each in own.values() for n in each.switches}
        reversed_ = {
            n: ("reverse", "") for n in district.plan.switches if lying.get(n) == "reverse"
        }
        simulation = Simulation(district, lease=NO_REFRESH)
        simulation.put(TRAINS, "kill")
        simulation.memory = pack(Memory(layout_of(district.plan), {}, 2, switches=reversed_))
        simulation.put(TRAINS, "run")

        def note(change: Change) -> None:
            name, way = name_of(change.part), position_in(change.new)
            if (
                kind_of(change.part) == "motor"
                and name in real
                and way not in (None, lying.get(name))
            ):
                thrown.setdefault(name, str(way))

        simulation.console.listeners.append(note)
        simulation.runner.run(TRIAL_MS)
        return thrown

    def wired(self, job: Job) -> Job:
        if device_of(job.name):
            return replace(job, io_file=str(self.path))
        return replace(job, real_parts=self._parts.get(job.name))
