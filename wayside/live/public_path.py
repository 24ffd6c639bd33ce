"""Passes messages through aiomqtt's public methods, where the shortcut cannot be had."""

import asyncio
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress

import aiomqtt

from wayside.actor.messages import Message


class PublicPath:
    def __init__(self, client: aiomqtt.Client, deliver: Callable[[Message], None]) -> None:
        self.failed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._client, self._deliver = client, deliver
        self._sending: set[asyncio.Task[None]] = set()
        client.pending_calls_threshold = sys.maxsize

    async def receive(self) -> None:
        """Until the connection is lost."""
        async for message in self._client.messages:
            self._deliver(Message(message.topic.value, message.payload, message.retain))

    def publish(self, messages: Iterable[Message], prefix: str) -> None:
        """Tasks start in order, and each hands its message over before it first waits."""
        for message in messages:
            task = asyncio.create_task(self._send(prefix + message.topic, message))
            self._sending.add(task)
            task.add_done_callback(self._sending.discard)

    async def _send(self, topic: str, message: Message) -> None:
        try:
            await self._client.publish(topic, message.payload, retain=message.retained)
        except Exception as error:  # The connection must not go on with a message missing.
            with suppress(asyncio.InvalidStateError):
                self.failed.set_exception(error)
