"""A connection to the broker that is made again, with its subscriptions, whenever it is lost."""

import asyncio
import sys
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, TypeVar

import aiomqtt

from wayside.actor.messages import Message
from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.shortcut import Shortcut

T = TypeVar("T")
RETRY_S = 0.25


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(main: Coroutine[Any, Any, T]) -> T:
    """aiomqtt needs the selector event loop, which is not the default on Windows."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.get_loop().set_exception_handler(_unless_socket_closed)
        return runner.run(main)


def _unless_socket_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """aiomqtt watches its socket one turn of the loop late, by when it may have been closed."""
    late = "add_writer" in context["message"] or "add_reader" in context["message"]
    if not (late and isinstance(context.get("exception"), OSError)):
        loop.default_exception_handler(context)


async def for_ever() -> None:
    await asyncio.Event().wait()


async def race(*jobs: Coroutine[Any, Any, T]) -> T:
    """Run these until one ends, however it ends, and stop the others."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return done.pop().result()
    finally:
        # Python 3.11's wait_for can swallow a cancellation, so ask until it takes.
        while pending := [task for task in tasks if not task.done()]:
            for task in pending:
                task.cancel()
            await asyncio.wait(pending, timeout=0.5)
        for task in tasks:
            _ = task.cancelled() or task.exception()


class Connection:
    def __init__(
        self,
        address: Address,
        name: str,
        topics: Sequence[str],
        deliver: Callable[[Message], None],
        patient: bool,
        quiet: bool = True,
    ) -> None:
        """If not `patient`, a failure of the first attempt is an error."""
        self.connected = asyncio.Event()
        self.connections = 0
        self.on_change: Callable[[bool], None] = lambda connected: None
        self.topics = list(topics)
        self._address, self._name = address, name
        self._deliver, self._patient, self._quiet = deliver, patient, quiet
        self._shortcut: Shortcut | None = None

    def publish(self, *messages: Message, prefix: str = "") -> None:
        """With no broker a message is dropped: an old frame is of no use to anybody."""
        if self._shortcut:
            self._shortcut.publish(messages, prefix)

    async def keep_up(self) -> None:
        said = ""
        while True:
            try:
                await self._session(again=bool(said))
            except aiomqtt.MqttError as error:
                text, passing = self._address.explain(error)
                if not self.connections and not (self._patient and passing):
                    raise InputError(text) from None
                if self.connected.is_set():
                    said, text = "", f"lost the broker at {self._address}"
                if not self._quiet and not said:
                    say(f"{self._name}: {(said := text)}; trying again until it answers")
            finally:
                self.connected.clear()
                self.on_change(False)
            await asyncio.sleep(RETRY_S)

    async def _session(self, again: bool) -> None:
        async def until_failed() -> None:
            await shortcut.failed

        async def until_lost() -> None:
            await anext(client.messages)

        async with self._address.client(self._name) as client:
            shortcut = Shortcut(client, self._deliver)
            if self.topics:
                await client.subscribe([(topic, 0) for topic in self.topics])
            if again:
                say(f"{self._name}: connected to {self._address}")
            self._shortcut = shortcut
            self.connections += 1
            self.connected.set()
            try:
                self.on_change(True)
                await race(until_lost(), until_failed())
            finally:
                self._shortcut = None
