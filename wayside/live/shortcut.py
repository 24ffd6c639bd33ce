"""A short way between the socket and the actor, for the QoS 0 messages that are all its traffic.

aiomqtt takes several turns of the loop for each message, and paho three reads or a write. This
reads all that has come at once, and writes all the answers together. Packets of other kinds still
go to paho, which with aiomqtt connects, subscribes, pings and notices a loss.

It uses private names of both. If one is missing, `public_path` takes its place.
"""

import asyncio
from collections.abc import Callable, Iterable
from operator import attrgetter

import aiomqtt
import paho.mqtt.client as paho

from wayside.actor.messages import Message
from wayside.live.packets import Splitter, publish_packet

READ_BYTES = 32_768
"""More than a TLS record, so that none is left half read where the loop cannot see it."""
_OPAQUE = 0
"""A kind of packet that paho writes without a second look."""
PRIVATE_NAMES = ("_client", "_client._sock_recv", "_client._packet_queue")
"""All that it uses, as they are reached from an aiomqtt client."""


def missing_name(client: aiomqtt.Client) -> str | None:
    for name in PRIVATE_NAMES:
        try:
            attrgetter(name)(client)
        except AttributeError:
            return name
    return None


class Shortcut:
    def __init__(self, client: aiomqtt.Client, deliver: Callable[[Message], None]) -> None:
        """The client has just connected, so it is not part way through a packet."""
        self._loop = asyncio.get_running_loop()
        self.failed: asyncio.Future[None] = self._loop.create_future()
        self._aiomqtt, self._paho, self._deliver = client, client._client, deliver
        self._splitter = Splitter()
        self._unsent: list[bytes] = []
        self._reading = False
        self._for_paho: bytes | None = None
        self._receive = self._paho._sock_recv
        self._paho._sock_recv = self._receive_again  # type: ignore[method-assign]
        self._paho.on_message = self._on_message
        self._paho.on_socket_register_write = None
        if socket := self._paho.socket():
            self._loop.add_reader(socket.fileno(), self._read)

    async def receive(self) -> None:
        """Until the connection is lost. No message is left for aiomqtt to give."""
        await anext(self._aiomqtt.messages)

    def publish(self, messages: Iterable[Message], prefix: str) -> None:
        for message in messages:
            if message.retained:
                self._write()
                self._paho.publish(prefix + message.topic, message.payload, retain=True)
                self._watch_socket()
            else:
                self._unsent.append(publish_packet(prefix + message.topic, message.payload))
        if not self._reading:
            self._write()

    def _write(self) -> None:
        if self._unsent:
            packets, self._unsent = b"".join(self._unsent), []
            self._paho._packet_queue(_OPAQUE, packets, 0, 0)
            self._watch_socket()

    def _watch_socket(self) -> None:
        """Write the rest when the socket has room. A broker that takes nothing misses its pings."""
        if self._paho.want_write() and (socket := self._paho.socket()):
            self._loop.add_writer(socket.fileno(), self._write_rest)

    def _write_rest(self) -> None:
        if socket := self._paho.socket():
            self._loop.remove_writer(socket.fileno())
            self._paho.loop_write()
            self._watch_socket()

    def _read(self) -> None:
        try:
            data = self._receive(READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self._reading = True
        try:
            for packet in self._splitter.take(data) if data else [b""]:
                if isinstance(packet, Message):
                    self._pass_on(packet)
                else:
                    self._give_to_paho(packet)
        finally:
            self._reading = False
        self._write()

    def _give_to_paho(self, packet: bytes) -> None:
        """An empty one is the end of the stream."""
        self._for_paho = packet
        try:
            self._paho.loop_read()
        except Exception as error:  # As in aiomqtt: the connection is of no more use.
            self._fail(aiomqtt.MqttError(str(error)))
        self._watch_socket()

    def _receive_again(self, bufsize: int) -> bytes:
        if (data := self._for_paho) is None:
            raise BlockingIOError
        self._for_paho = data[bufsize:] or None
        return data[:bufsize]

    def _on_message(self, client: paho.Client, userdata: object, message: paho.MQTTMessage) -> None:
        self._pass_on(Message(message.topic, bytes(message.payload), message.retain))

    def _pass_on(self, message: Message) -> None:
        try:
            self._deliver(message)
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if not self.failed.done():
            self.failed.set_exception(error)
