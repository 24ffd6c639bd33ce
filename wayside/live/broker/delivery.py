"""What is on its way to one client, and the steps of QoS 1 and 2 in both directions."""

import asyncio

from amqtt.mqtt.packet import PUBLISH
from amqtt.mqtt.publish import PublishPacket
from amqtt.mqtt.pubrel import PubrelPacket

from wayside.live.broker.decoding import Publication
from wayside.live.packets import publish_packet

MAX_UNREAD_BYTES = 16_000_000
"""Past this a client is disconnected, so that it does not go on unaware of what it has missed."""
_PACKET_IDS = 65_535
_DUP = 0x08


class Mailbox:
    """It belongs to a session, so it may outlast a connection."""

    def __init__(self) -> None:
        self.unreleased: set[int] = set()
        """The ids of messages from the client at QoS 2 that have been passed on already."""
        self._transport: asyncio.WriteTransport | None = None
        self._unwritten: list[bytes] = []
        self._unacknowledged: dict[int, bytes] = {}
        """By packet id and in order, the PUBLISH or PUBREL to send if the client connects again."""
        self._unacknowledged_bytes = 0
        self._last_id = 0

    def attach(self, transport: asyncio.WriteTransport) -> None:
        self._transport = transport
        for packet_id, packet in list(self._unacknowledged.items()):
            self._send_until_acknowledged(packet_id, packet)

    def detach(self) -> None:
        self._write()
        self._transport = None

    def send(self, packet: bytes) -> None:
        """All that is sent in one turn of the loop is written together."""
        if self._transport:
            if not self._unwritten:
                asyncio.get_running_loop().call_soon(self._write)
            self._unwritten.append(packet)

    def _write(self) -> None:
        packets, self._unwritten = self._unwritten, []
        if packets and self._transport and not self._transport.is_closing():
            if self._transport.get_write_buffer_size() < MAX_UNREAD_BYTES:
                self._transport.write(b"".join(packets))
            else:
                self._transport.abort()

    def deliver(self, message: Publication) -> None:
        topic, payload, qos, retained = message
        if not qos:
            self.send(publish_packet(topic, payload, retained))
        elif packet_id := self._free_id():
            packet = PublishPacket.build(topic, payload, packet_id, False, qos, retained)
            self._send_until_acknowledged(packet_id, packet.to_bytes())
        elif self._transport:
            self._transport.abort()

    def _free_id(self) -> int | None:
        """None if it has no room for another message."""
        full = len(self._unacknowledged) == _PACKET_IDS
        if full or self._unacknowledged_bytes >= MAX_UNREAD_BYTES:
            return None
        while True:
            self._last_id = self._last_id % _PACKET_IDS + 1
            if self._last_id not in self._unacknowledged:
                return self._last_id

    def _send_until_acknowledged(self, packet_id: int, packet: bytes) -> None:
        self.send(packet)
        if self._transport and packet[0] >> 4 == PUBLISH:
            packet = bytes([packet[0] | _DUP]) + packet[1:]
        self.forget(packet_id)
        self._unacknowledged[packet_id] = packet
        self._unacknowledged_bytes += len(packet)

    def release(self, packet_id: int) -> None:
        """At PUBREC."""
        self._send_until_acknowledged(packet_id, PubrelPacket.build(packet_id).to_bytes())

    def forget(self, packet_id: int) -> None:
        """At PUBACK or PUBCOMP."""
        self._unacknowledged_bytes -= len(self._unacknowledged.pop(packet_id, b""))
