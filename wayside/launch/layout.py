"""What a launcher needs to know of a layout's I/O file. It opens no device."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from wayside.actor.gateway_names import device_of, gateway_name
from wayside.district.model import District
from wayside.errors import warning
from wayside.hardware.io_check import summary
from wayside.hardware.io_file import load_layout
from wayside.hardware.remote import parts_by_location
from wayside.launch.jobs import Job
from wayside.live.address import DEFAULT_URL, parse_address
from wayside.platforms import quoted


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

    def wired(self, job: Job) -> Job:
        if device_of(job.name):
            return replace(job, io_file=str(self.path))
        return replace(job, real_parts=self._parts.get(job.name))
