"""The embedded broker. asyncio sets TCP_NODELAY on the connections that it accepts."""

import asyncio
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.errors import BrokerError
from amqtt.session import Session

from wayside.actor.messages import Message
from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.member import told_to_stop
from wayside.live.packets import Splitter, publish_packet

MAX_UNREAD_BYTES = 16_000_000
"""Past this, messages for a client that has stopped reading are dropped."""
READ_BYTES = 32_768
_ORDINARY_TOPIC = re.compile(r"[^$+#\0][^+#\0]*")


class _Sieve(StreamReaderAdapter):  # type: ignore[misc]
    """What amqtt reads from one client: every packet but the messages that `route` takes."""

    def __init__(self, stream: asyncio.StreamReader, route: Callable[[str, bytes], bool]) -> None:
        self.accepted = False
        """Whether amqtt has let the client in."""
        self._rest = asyncio.StreamReader()
        super().__init__(self._rest)
        self._sifting = asyncio.create_task(self._sift(stream, route))

    async def _sift(
        self, stream: asyncio.StreamReader, route: Callable[[str, bytes], bool]
    ) -> None:
        splitter = Splitter()
        with suppress(OSError, ValueError):
            while data := await stream.read(READ_BYTES):
                for each in splitter.take(data):
                    if not isinstance(each, Message):
                        self._rest.feed_data(each)
                    elif each.retained or not (self.accepted and route(each.topic, each.payload)):
                        packet = publish_packet(each.topic, each.payload, each.retained)
                        self._rest.feed_data(packet)
        self._rest.feed_eof()

    def feed_eof(self) -> None:
        self._sifting.cancel()
        self._rest.feed_eof()


class _QuickBroker(Broker):  # type: ignore[misc]
    """amqtt, with a short way for the QoS 0 messages that are nearly all that it carries.

    amqtt takes several turns of the loop over each message from one client, so the train mover's
    would queue up. It tries each against every subscription, and starts a task for each copy. This
    takes them as they are read, looks the topic up, and writes all of a client's messages of one
    turn of the loop together. It uses amqtt's private names, which is why pyproject.toml holds
    amqtt to one minor version.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._wildcards: set[str] = set()
        self._filters = lru_cache(maxsize=16_384)(self._find_filters)
        self._waiting: dict[Any, list[bytes]] = {}

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        sieve = _Sieve(reader, self._route)
        try:
            await self.external_connected(sieve, StreamWriterAdapter(writer), listener_name)
        finally:
            sieve.feed_eof()

    async def _client_message_loop(self, client_session: Session, handler: Any) -> None:
        handler.reader.accepted = True
        await super()._client_message_loop(client_session, handler)

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        result: int = await super().add_subscription(subscription, session)
        if "+" in subscription[0] or "#" in subscription[0]:
            self._wildcards = {each for each in self._subscriptions if "+" in each or "#" in each}
            self._filters.cache_clear()
        return result

    async def _broadcast_message(
        self,
        session: Session | None,
        topic: str | None,
        data: bytes | bytearray | None,
        force_qos: int | None = None,
    ) -> None:
        if data is None or force_qos or not self._route(topic or "", bytes(data)):
            await super()._broadcast_message(session, topic, data, force_qos)

    def _find_filters(self, topic: str) -> tuple[str, ...]:
        """Those that could match it; none for a topic that amqtt must judge."""
        if not _ORDINARY_TOPIC.fullmatch(topic):
            return ()
        return topic, *(each for each in self._wildcards if self._matches(topic, each))

    def _route(self, topic: str, payload: bytes) -> bool:
        """Pass a message on, or say that amqtt must."""
        filters = self._filters(topic)
        takers = [taker for each in filters for taker in self._subscriptions.get(each, ())]
        if not filters or any(qos for _, qos in takers):
            return False
        packet = publish_packet(topic, payload)
        for taker, _ in takers:
            if taker.transitions.state == "connected" and (handler := self._get_handler(taker)):
                if not self._waiting:
                    asyncio.get_running_loop().call_soon(self._write_waiting)
                self._waiting.setdefault(handler.writer, []).append(packet)
        return True

    def _write_waiting(self) -> None:
        waiting, self._waiting = self._waiting, {}
        for writer, packets in waiting.items():
            if writer and writer._writer.transport.get_write_buffer_size() < MAX_UNREAD_BYTES:
                writer.write(b"".join(packets))


async def serve_broker(address: Address) -> None:
    # It logs a traceback for every client that is killed, and here that is no news.
    logging.disable(logging.CRITICAL)
    broker = _QuickBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        raise InputError(f"the broker cannot listen at {address}: {error.__cause__}") from None
    await told_to_stop()
