"""Runs one member of a district: claim its name, then drive it until it is told to stop."""

import asyncio
import signal
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from wayside.actor.member import Member
from wayside.actor.messages import Message
from wayside.line.frames import Rejected
from wayside.live.address import Address
from wayside.live.claim import NameClaim
from wayside.live.connection import for_ever, race
from wayside.live.discovery import WHO, introduction
from wayside.live.private_broker import PrivateBroker
from wayside.live.runner import MqttRunner
from wayside.live.stop_signals import stop_signals
from wayside.platforms import handle_signals_in

M = TypeVar("M", bound=Member)
INTRODUCE_EVERY_S = 0.1


def start_pause_ms(members: int) -> int:
    """In wall time, between two looks at a district that is starting. Each costs every member."""
    return max(50, 2 * members)


async def told_to_stop() -> None:
    """Ends at the first stop signal. Later ones are ignored, so that the process ends in order."""
    told, loop, numbers = asyncio.Event(), asyncio.get_running_loop(), stop_signals()

    def stop() -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        told.set()

    handle_signals_in(loop, numbers, stop)
    await told.wait()


class LiveMember(Generic[M]):
    def __init__(
        self,
        member: M,
        address: Address,
        *,
        introduces: bool = False,
        quiet: bool = False,
        health_file: str | None = None,
        private_broker: PrivateBroker | None = None,
    ) -> None:
        district, name = member.district, member.name
        self.started = asyncio.Event()
        self.before_start: Callable[[], None] = lambda: None
        self._introduced = 0.0
        self._health_file = health_file
        self._private_broker = private_broker
        claim_topic = f"wayside/{district.name}/claim/{name}"
        self.runner = MqttRunner(
            district, name, member, address, member.boot.speed, patient=True, quiet=quiet
        )
        title = f"{'location ' * (name in district.locations)}{name} of {district.name}"
        self._claim = NameClaim(title, claim_topic, member.boot, self.runner.connection.publish)
        self.runner.listen(claim_topic, self._hear_claim)
        if introduces:
            self.runner.listen(WHO, self._introduce)

    def _introduce(self, message: Message) -> None:
        if self.started.is_set() and time.monotonic() - self._introduced > INTRODUCE_EVERY_S:
            self._introduced = time.monotonic()
            member = self.runner.actor
            self.runner.connection.publish(
                introduction(member.district, member.name, member.boot.speed)
            )

    async def _show_health(self) -> None:
        while self._health_file:
            if self.runner.connection.connected.is_set():
                with suppress(OSError):  # Whoever checks the file will find it old.
                    Path(self._health_file).touch()
            await asyncio.sleep(1)
        await for_ever()

    async def _beat_until_heard(self) -> None:
        """A feeder that connects just after a beat should not have to wait for the next.

        This is for one lease at most, and only where the members are started together.
        """
        member = self.runner.actor
        ends = self.runner.now + member.boot.lease.lease_ms
        while self._private_broker and self.runner.now < ends:
            await asyncio.sleep(start_pause_ms(len(member.district.locations)) / 1000)
            if all(wire.value is not None for wire in member.receivers.values()):
                break
            if self.runner.running and (beat := member.beat(self.runner.now)):
                member.send(f"beat/{member.name}", beat)
                self.runner.step()
        await for_ever()

    def _hear_claim(self, message: Message) -> None:
        try:
            self._claim.hear(message)
        except Rejected as rejection:
            self.runner.actor.rejected[rejection.args[0]] += 1

    async def run(self, *beside: Coroutine[Any, Any, None]) -> None:
        """Until one of the jobs `beside` it ends."""

        async def live() -> None:
            private = self._private_broker
            await self.runner.connection.connected.wait()
            await self._claim.stake(bool(private and private.is_private()))
            self.before_start()
            self.runner.start()
            self.started.set()
            await race(self._claim.defend(), self._show_health(), self._beat_until_heard())

        async def wind_down() -> None:
            await race(*beside)
            self.runner.halt()
            self.runner.publish(self.runner.actor.stop())

        await race(self.runner.run(), live(), wind_down())
