"""A connection to the broker that is made again, with its subscriptions, whenever it is lost."""

import asyncio
import sys
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, TypeVar

import aiomqtt
import paho.mqtt.client as paho

from wayside.actor.messages import Message
from wayside.errors import InputError
from wayside.live.address import Address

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
        self._paho: paho.Client | None = None

    def publish(self, message: Message) -> None:
        """With no broker a message is dropped: an old frame is of no use to anybody."""
        if client := self._paho:
            client.publish(message.topic, message.payload, retain=message.retained)
            self._watch_socket(client)

    def _watch_socket(self, client: paho.Client) -> None:
        """Write the rest when the socket has room. A broker that takes nothing misses its pings."""
        if client.want_write() and (socket := client.socket()):
            asyncio.get_running_loop().add_writer(socket.fileno(), self._write_rest, client)

    def _write_rest(self, client: paho.Client) -> None:
        if socket := client.socket():
            asyncio.get_running_loop().remove_writer(socket.fileno())
            client.loop_write()
            self._watch_socket(client)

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
        """aiomqtt connects, subscribes, pings and notices a loss.

        Its `messages` and `publish` each take several turns of the loop for one message, which is
        most of what a location would do. So frames go straight to and from the paho client in it.
        """
        failed = asyncio.get_running_loop().create_future()

        def on_message(client: paho.Client, userdata: object, message: paho.MQTTMessage) -> None:
            try:
                self._deliver(Message(message.topic, bytes(message.payload), message.retain))
            except Exception as error:  # aiomqtt would take it for a lost connection.
                if not failed.done():
                    failed.set_exception(error)

        async def until_failed() -> None:
            await failed

        async def until_lost() -> None:
            await anext(client.messages)

        async with self._address.client(self._name) as client:
            inner = client._client
            inner.on_message = on_message
            if self.topics:
                await client.subscribe([(topic, 0) for topic in self.topics])
            inner.on_socket_register_write = None
            if again:
                say(f"{self._name}: connected to {self._address}")
            self._paho = inner
            self.connections += 1
            self.connected.set()
            try:
                self.on_change(True)
                await race(until_lost(), until_failed())
            finally:
                self._paho = None
