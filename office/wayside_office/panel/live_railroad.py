"""A live district, as its office sees it, with a console through which to give statements.

A console makes every location report every change, so it runs only while somebody uses it.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from wayside.live.address import Address
from wayside.live.connection import for_ever, race
from wayside.live.console import LiveConsole
from wayside.live.runner import MqttRunner
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.player import Player
from wayside.scenario.rest import look_round
from wayside.scenario.statements import Statement, play
from wayside_office.office import Office
from wayside_office.panel.railroad import PanelRailroad, RailroadState
from wayside_office.panel.recent import RecentStates

CONNECT_S = 3.0
LINGER_S = 5.0
RECORD_S = 0.2
UNWATCHED_RECORD_S = 1.0


class LiveRailroad(PanelRailroad):
    is_live = True

    def __init__(self, runner: MqttRunner[Office], address: Address) -> None:
        super().__init__(runner.actor.district)
        self._runner = runner
        self.recent = RecentStates()
        self._users = 0
        self._wanted, self._unwanted = asyncio.Event(), asyncio.Event()
        self._live = LiveConsole(self.district, address, self.speed, patient=True)
        self._live.console.listeners.append(self._record)

    @property
    def now(self) -> int:
        return self._live.runner.now

    @property
    def speed(self) -> float:
        return self._runner.actor.boot.speed

    def state(self) -> RailroadState:
        office = self._runner.actor
        return RailroadState(
            self._runner.now,
            self.now,
            office.reports.snapshot(),
            self._runner.connection.connected.is_set(),
            [str(fault) for _, fault in self._live.console.reports.faults()],
            office.troubles(),
            dict(office.machine.levers),
            dict(office.machine.held),
        )

    async def serve(self) -> None:
        await race(self._run_console(), self._keep_records())

    async def _keep_records(self) -> None:
        while True:
            self.graph.note(self._runner.now, self._runner.actor.reports.ground)
            self.recent.add(self.state())
            await asyncio.sleep(RECORD_S if self._users else UNWATCHED_RECORD_S)

    async def _run_console(self) -> None:
        async def until_unwanted() -> None:
            while True:
                await self._unwanted.wait()
                await asyncio.sleep(LINGER_S)
                if not self._users:
                    return

        while True:
            await self._wanted.wait()
            await race(self._live.run(for_ever), until_unwanted())

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        self._users += 1
        self._wanted.set()
        self._unwanted.clear()
        try:
            yield
        finally:
            self._users -= 1
            if not self._users:
                self._wanted.clear()
                self._unwanted.set()

    async def _carry_out(self, statement: Statement) -> str:
        said: list[str] = []
        await self._play(_joined(self._live.console, statement, said))
        return "\n".join(said)

    async def play(self, player: Player) -> None:
        await self._play(player.script(self._live.console))

    async def _play(self, script: Script[None]) -> None:
        async with self.held():
            await self._connected()
            await self._live.play(script)

    def nudge(self) -> None:
        self._live.runner.step()

    async def _connected(self) -> None:
        try:
            async with asyncio.timeout(CONNECT_S):
                await self._live.runner.connection.connected.wait()
        except TimeoutError:
            raise Failure("the office has lost the broker") from None


def _joined(console: Console, statement: Statement, said: list[str]) -> Script[None]:
    if not console.reports.live.keys() >= set(console.district.members):
        yield from look_round(console)
    yield from play(console, [statement], said.append)
