"""One client's connection to the broker, from its CONNECT to its will."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from amqtt.mqtt import packet as kinds
from amqtt.mqtt.puback import PubackPacket
from amqtt.mqtt.pubcomp import PubcompPacket
from amqtt.mqtt.pubrec import PubrecPacket

from wayside.actor.messages import Message
from wayside.live.broker.decoding import (
    ProtocolViolation,
    Publication,
    decode_connect,
    decode_packet,
)
from wayside.live.broker.delivery import Mailbox
from wayside.live.broker.registry import Registry, RegistryConnection
from wayside.live.broker.routing import TopicRouter
from wayside.live.packets import Splitter
from wayside.live.private_broker import PrivateBroker

CONNECT_WITHIN_S = 60.0
KEEP_ALIVES_ALLOWED = 1.5
"""[MQTT-3.1.2-24]"""
SECOND_LOOK_S = 0.1
"""If it was the broker that stood still, the client's packets are waiting to be read."""
MAX_BACKLOG_PACKETS = 1000
"""Past this, the socket is not read until they have been dealt with."""


class Peer(asyncio.Protocol):
    def __init__(
        self,
        registry: Registry,
        router: TopicRouter,
        peers: dict[str, "Peer"],
        private: PrivateBroker | None,
        on_lost: Callable[["Peer"], None],
    ) -> None:
        """`peers` has the one connection that holds each client id."""
        self._registry, self._router, self._peers = registry, router, peers
        self._private, self._on_lost = private, on_lost
        self._loop = asyncio.get_running_loop()
        self._splitter = Splitter()
        self._backlog: asyncio.Queue[Message | bytes | None] = asyncio.Queue()
        """None is the end of the connection."""
        self._caught_up = False
        """Whether it has been accepted, and every packet so far has been dealt with."""
        self._client_id: str | None = None
        self._mailbox = Mailbox()
        self._will: Publication | None = None
        self._heard_at = self._loop.time()
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._allow_silence(CONNECT_WITHIN_S)
        self._serving = asyncio.create_task(self._serve())

    def data_received(self, data: bytes) -> None:
        for packet in self._splitter.take(data):
            self._heard_at = self._loop.time()
            if self._caught_up and isinstance(packet, Message):
                try:
                    self._router.publish(packet.topic, packet.payload, 0, packet.retained)
                except ProtocolViolation:
                    self._add_to_backlog(None)
            else:
                self._add_to_backlog(packet)

    def eof_received(self) -> bool:
        """The answers to what came before the end are still to be written."""
        self._add_to_backlog(None)
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self._on_lost(self)
        self._add_to_backlog(None)

    def _add_to_backlog(self, packet: Message | bytes | None) -> None:
        self._caught_up = False
        self._backlog.put_nowait(packet)
        if self._backlog.qsize() > MAX_BACKLOG_PACKETS:
            self._transport.pause_reading()

    def _allow_silence(self, seconds: float) -> None:
        """0 is for ever."""
        if self._timer:
            self._timer.cancel()
        if seconds:
            self._timer = self._loop.call_later(seconds, self._check_silence, seconds, False)

    def _check_silence(self, allowed_s: float, second_look: bool) -> None:
        left_s = self._heard_at + allowed_s - self._loop.time()
        if left_s <= 0 and second_look:
            self._transport.abort()
        else:
            wait_s = left_s if left_s > 0 else SECOND_LOOK_S
            self._timer = self._loop.call_later(wait_s, self._check_silence, allowed_s, left_s <= 0)

    async def _serve(self) -> None:
        first = await self._backlog.get()
        amqtt = RegistryConnection(self._registry)
        try:
            with suppress(ProtocolViolation, ConnectionAbortedError):
                if isinstance(first, bytes) and await self._connect(first, amqtt):
                    while await self._take_next(amqtt):
                        pass
        finally:
            await self._end(amqtt)

    async def _connect(self, packet: bytes, amqtt: RegistryConnection) -> bool:
        request = await decode_connect(packet)
        if request.client_id is None:
            self._transport.write(await amqtt.ask(request.for_amqtt))
            return False
        if self._private:
            self._private.note_client(request.client_id)
        while earlier := self._peers.get(request.client_id):  # [MQTT-3.1.4-2]
            earlier._transport.abort()
            await asyncio.wait([earlier._serving])
        self._client_id, self._peers[request.client_id] = request.client_id, self
        self._transport.write(await amqtt.ask(request.for_amqtt))
        self._router.subscriptions_changed()
        self._mailbox, self._will = self._registry.open_session(request.client_id), request.will
        self._mailbox.attach(self._transport)
        self._allow_silence(KEEP_ALIVES_ALLOWED * request.keep_alive_s)
        return True

    async def _take_next(self, amqtt: RegistryConnection) -> bool:
        """False at the end of the connection."""
        if self._backlog.empty():
            self._caught_up = True
            self._transport.resume_reading()
        data = await self._backlog.get()
        self._heard_at = self._loop.time()
        if data is None:
            return False
        if isinstance(data, Message):
            self._router.publish(data.topic, data.payload, 0, data.retained)
            return True
        packet = await decode_packet(data)
        match packet.fixed_header.packet_type:
            case kinds.DISCONNECT:
                self._will = None
                return False
            case kinds.PINGREQ:
                self._mailbox.send(await amqtt.ask(data))
            case kinds.UNSUBSCRIBE:
                self._mailbox.send(await amqtt.ask(data))
                self._router.subscriptions_changed()
            case kinds.SUBSCRIBE:
                self._mailbox.send(await amqtt.ask(data))
                self._router.subscriptions_changed()
                for topic_filter, qos in packet.payload.topics:
                    self._router.send_retained(self._mailbox, topic_filter, qos)
            case kinds.PUBLISH:
                self._publish(packet)
            case kinds.PUBREL:
                self._mailbox.unreleased.discard(packet.packet_id)
                self._mailbox.send(PubcompPacket.build(packet.packet_id).to_bytes())
            case kinds.PUBREC:
                self._mailbox.release(packet.packet_id)
            case kinds.PUBACK | kinds.PUBCOMP:
                self._mailbox.forget(packet.packet_id)
        return True

    def _publish(self, packet: Any) -> None:
        """One at QoS 2 is passed on before its PUBREL, so that no later message overtakes it."""
        unreleased = self._mailbox.unreleased
        if packet.qos == 1 or packet.packet_id not in unreleased:
            self._router.publish(packet.topic_name, packet.data, packet.qos, packet.retain_flag)
        if packet.qos == 2:
            unreleased.add(packet.packet_id)
        answer = PubrecPacket if packet.qos == 2 else PubackPacket
        self._mailbox.send(answer.build(packet.packet_id).to_bytes())

    async def _end(self, amqtt: RegistryConnection) -> None:
        self._caught_up = False
        self._allow_silence(0)
        self._mailbox.detach()
        self._transport.abort()  # A client that has hung would keep a gentler close waiting.
        if self._will:
            self._router.publish(*self._will)
        await amqtt.end()
        if self._client_id is not None:
            self._registry.close_session(self._client_id)
            self._router.subscriptions_changed()
            del self._peers[self._client_id]
