"""A connection to the broker that is made again, with its subscriptions, whenever it is lost."""

import asyncio
import os
import sys
from collections.abc import Callable, Coroutine, Sequence
from functools import cache
from typing import Any, TextIO, TypeVar

import aiomqtt

from wayside.actor.messages import Message
from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.public_path import PublicPath
from wayside.live.shortcut import Shortcut, missing_name
from wayside.platforms import signals_held, wake_for_signals

T = TypeVar("T")
RETRY_S = 0.25


class UnreachableBroker(InputError):
    """Nothing answered as a broker. One may yet."""


def say(text: str, stream: TextIO | None = None) -> None:
    """On standard error, or that stream. A railroad runs on though nobody reads its output."""
    stream = stream or sys.stderr
    try:
        if stream:
            stream.write(f"{text}\n")
            stream.flush()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def run(main: Coroutine[Any, Any, T]) -> T:
    """aiomqtt needs the selector event loop, which is not the default on Windows."""
    runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
    try:
        runner.get_loop().set_exception_handler(_unless_connection_ended)
        wake_for_signals(runner.get_loop())
        return runner.run(main)
    finally:
        # A loop closes the pipe that signals wake it by, and only then takes its handlers away.
        with signals_held():
            try:
                _finish_threads(runner.get_loop())
            finally:
                runner.close()


def _finish_threads(loop: asyncio.AbstractEventLoop) -> None:
    """A thread that is still connecting starts a task, which the runner must find and cancel."""
    if tasks := asyncio.all_tasks(loop):
        for task in tasks:
            task.cancel()
        loop.run_until_complete(asyncio.gather(*tasks, return_exceptions=True))
    loop.run_until_complete(loop.shutdown_default_executor())


def _unless_connection_ended(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Report an error that nobody has handled, but not what aiomqtt leaves as a connection ends."""
    error = context.get("exception")
    # It watches its socket one turn of the loop late, by when that may have been closed.
    watching = "add_writer" in context["message"] or "add_reader" in context["message"]
    late = watching and isinstance(error, OSError | ValueError)
    # A connection that is lost as it is cancelled leaves its error with nobody to read it.
    unread = "future" in context and isinstance(error, aiomqtt.MqttError)
    # An attempt to connect goes on after it has been cancelled, and trips over that.
    abandoned = isinstance(error, asyncio.CancelledError)
    if not (late or unread or abandoned):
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


def _open_path(client: aiomqtt.Client, deliver: Callable[[Message], None]) -> Shortcut | PublicPath:
    if name := missing_name(client):
        _warn_once(name)
        return PublicPath(client, deliver)
    return Shortcut(client, deliver)


@cache
def _warn_once(name: str) -> None:
    say(
        f"the installed aiomqtt or paho-mqtt has no {name}, so messages take a slower way; "
        "install wayside again to get the versions that it asks for"
    )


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
        self._path: Shortcut | PublicPath | None = None

    def publish(self, *messages: Message, prefix: str = "") -> None:
        """With no broker a message is dropped: an old frame is of no use to anybody."""
        if self._path:
            self._path.publish(messages, prefix)

    async def keep_up(self) -> None:
        said = ""
        while True:
            try:
                await self._session(again=bool(said))
            except aiomqtt.MqttError as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    raise asyncio.CancelledError from None
                text, passing = self._address.explain(error)
                if not self.connections and not (self._patient and passing):
                    raise (UnreachableBroker if passing else InputError)(text) from None
                if self.connected.is_set():
                    said, text = "", f"lost the broker at {self._address}"
            finally:
                self.connected.clear()
                self.on_change(False)
            # It waits before it speaks: the broker may have gone because everything is stopping.
            await asyncio.sleep(RETRY_S)
            if not self._quiet and (not said or (not passing and text != said)):
                say(f"{self._name}: {(said := text)}; trying again until it answers")

    async def _session(self, again: bool) -> None:
        """Ends only by an exception."""

        async def until_failed() -> None:
            await path.failed

        async with self._address.client(self._name) as client:
            path = _open_path(client, self._deliver)
            if self.topics:
                await client.subscribe([(topic, 0) for topic in self.topics])
            if again:
                say(f"{self._name}: connected to {self._address}")
            self._path = path
            self.connections += 1
            self.connected.set()
            try:
                self.on_change(True)
                await race(path.receive(), until_failed())
            finally:
                self._path = None
        raise aiomqtt.MqttError("the connection has ended")
