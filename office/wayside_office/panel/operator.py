"""The console through which the panel gives statements, and the history that it sees.

A console makes every location report every change, so it runs only while somebody uses it.
"""

import asyncio
from collections import defaultdict, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from wayside.actor.reports import Refusal
from wayside.district.model import District
from wayside.errors import InputError, Place
from wayside.live.address import Address
from wayside.live.connection import for_ever, race
from wayside.live.console import LiveConsole
from wayside.scenario.console import Change, Console, Failure, Script
from wayside.scenario.rest import look_round
from wayside.scenario.statements import Statement, parse_statement, play

CHANGES_KEPT = 200
"""For each relay, line and other part."""
MAX_UNDER_WAY = 32
CONNECT_S = 3.0
LINGER_S = 5.0


class Operator:
    def __init__(self, district: District, address: Address, speed: float) -> None:
        self._live = LiveConsole(district, address, speed, patient=True)
        self.console = self._live.console
        self.history: dict[tuple[str, str], deque[tuple[int, str]]] = defaultdict(
            lambda: deque(maxlen=CHANGES_KEPT)
        )
        self.console.listeners.append(self._note)
        self._users = self._under_way = 0
        self._wanted, self._unwanted = asyncio.Event(), asyncio.Event()

    @property
    def now(self) -> int:
        return self._live.runner.now

    def _note(self, change: Change) -> None:
        self.history[change.member, change.part].append((change.now, change.new or "unknown"))

    async def serve(self) -> None:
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

    async def do(self, text: str) -> str:
        """Carry out one statement. Raises InputError, Refusal or Failure."""
        if "\n" in text.strip():
            raise InputError("give one statement at a time")
        statement = parse_statement(text, Place(""), self.console.district)
        if self._under_way >= MAX_UNDER_WAY:
            raise Refusal(f"{MAX_UNDER_WAY} statements are already under way")
        self._under_way += 1
        try:
            said: list[str] = []
            await self.play(_joined(self.console, statement, said))
            return "\n".join(said)
        finally:
            self._under_way -= 1

    async def play(self, script: Script[None]) -> None:
        async with self.held():
            await self._connected()
            await self._live.play(script)

    def nudge(self) -> None:
        """Have the scripts look again at what they are waiting for."""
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
