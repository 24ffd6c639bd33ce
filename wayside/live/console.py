"""A console on MQTT, whose scripts can be awaited."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from wayside.district.model import CONSOLE, District
from wayside.live.address import Address
from wayside.live.connection import race
from wayside.live.runner import MqttRunner, new_boot
from wayside.scenario.console import Console, Script, ScriptRun

T = TypeVar("T")


class LiveConsole:
    def __init__(
        self, district: District, address: Address, speed: float, patient: bool = False
    ) -> None:
        self.console = Console(district, new_boot(district, speed))
        self.runner = MqttRunner(
            district, CONSOLE, self.console, address, speed, patient=patient, quiet=True
        )
        self.runner.after_step = self._wake_waiters
        self._waiting: dict[ScriptRun, asyncio.Event] = {}

    async def run(self, work: Callable[[], Awaitable[T]]) -> T:
        """Connect, do the work, and disconnect."""
        results: list[T] = []

        async def connected_work() -> None:
            await self.runner.connection.connected.wait()
            self.runner.start()
            results.append(await work())

        await race(self.runner.run(), connected_work())
        return results[0]

    async def play(self, script: Script[T]) -> T:
        job = self.console.start(script)
        self._waiting[job] = done = asyncio.Event()
        try:
            self.runner.step()
            await done.wait()
        finally:
            del self._waiting[job]
            job.cancel()
        if job.error:
            raise job.error
        result: T = job.result
        return result

    def _wake_waiters(self) -> None:
        for job, done in self._waiting.items():
            if job.done:
                done.set()
