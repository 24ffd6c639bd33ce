"""Joins a running location to its hardware."""

import asyncio
import time

from wayside.actor.messages import Boot
from wayside.district.model import District
from wayside.hardware.io_file import Bindings
from wayside.hardware.location import WiredLocation
from wayside.live.connection import race, say
from wayside.live.driver import Driver

SCAN_S = 0.01


class Harness:
    def __init__(self, district: District, name: str, boot: Boot, bindings: Bindings) -> None:
        self._bindings = bindings
        self._stopped = False
        shared = [part for part, bound in bindings.inputs.items() if bound.shared]
        self.location = WiredLocation(district, name, boot, self._scan(), shared)

    def _scan(self) -> dict[str, str]:
        now = time.monotonic()
        return {part: bound.read(now) for part, bound in self._bindings.inputs.items()}

    def show(self) -> None:
        if not self._stopped:
            readings = self.location.shown()
            for output in self._bindings.outputs:
                output.update(readings)

    def _restrict(self) -> None:
        for output in self._bindings.outputs:
            output.restrict()

    async def run(self, driver: Driver[WiredLocation]) -> None:
        """However this ends, the outputs are left restrictive while the devices are still open."""
        devices = self._bindings.devices.values()

        async def keep_devices() -> None:
            await race(*(device.run() for device in devices))

        self._restrict()
        keeping: asyncio.Task[None] | None = None
        try:
            for device in devices:
                device.open()
            keeping = asyncio.create_task(keep_devices())
            while not keeping.done():
                await self._scan_once(driver)
            keeping.result()
        finally:
            self._stopped = True
            self._restrict()
            for device in devices:
                device.close()
            if keeping:
                keeping.cancel()
                await asyncio.wait([keeping])

    async def _scan_once(self, driver: Driver[WiredLocation]) -> None:
        name, readings = self.location.name, self._scan()
        troubles = [
            f"{name}: device {d.name}: {d.trouble}"
            for d in self._bindings.devices.values()
            if d.trouble
        ]
        before = self.location.troubles
        for text in troubles:
            if text not in before:
                say(f"{text}; its inputs read occupied or open until it is back")
        if before and not troubles:
            say(f"{name}: every device answers")
        if self.location.sense(driver.now, readings, troubles):
            driver.step()
        await asyncio.sleep(SCAN_S)
