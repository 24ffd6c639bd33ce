"""An MQTT 3.1.1 client that does only what a test tells it, and shares no code with the brokers."""

import asyncio
from contextlib import suppress
from itertools import count
from typing import NamedTuple

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = (
    0x10,
    0x20,
    0x30,
    0x40,
    0x50,
    0x62,
    0x70,
)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK = 0x82, 0x90, 0xA2, 0xB0
PINGREQ, PINGRESP, DISCONNECT = 0xC0, 0xD0, 0xE0
PATIENCE_S = 60


class Mail(NamedTuple):
    topic: str
    payload: bytes = b"x"
    qos: int = 0
    retain: bool = False
    dup: bool = False


def field(text):
    data = text.encode() if isinstance(text, str) else text
    return len(data).to_bytes(2) + data


def packet(first, body=b""):
    head, length = [first], len(body)
    while length > 127:
        length, low = divmod(length, 128)
        head.append(128 + low)
    return bytes([*head, length]) + body


def ack(kind, packet_id):
    return packet(kind, packet_id.to_bytes(2))


def publish(mail, packet_id=1):
    first = PUBLISH | mail.dup << 3 | mail.qos << 1 | mail.retain
    return packet(first, field(mail.topic) + packet_id.to_bytes(2) * bool(mail.qos) + mail.payload)


def subscribe(*filters, qos=0):
    return packet(SUBSCRIBE, b"\0\1" + b"".join(field(each) + bytes([qos]) for each in filters))


def connect(name, clean=True, keep_alive=0, will=None, flags=0, tail=b"", level=4):
    flags |= clean << 1 | (4 | will.qos << 3 | will.retain << 5 if will else 0)
    head = field("MQTT") + bytes([level, flags]) + keep_alive.to_bytes(2) + field(name)
    return packet(CONNECT, head + (field(will.topic) + field(will.payload) if will else b"") + tail)


class RawClient:
    _sentinels = count()

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.session_present = None
        self.acknowledges = True
        self.packet_ids = []
        """Of the messages that it has been sent."""
        self._mail = []

    def send(self, *packets):
        self.writer.write(b"".join(packets))

    async def read(self):
        async with asyncio.timeout(PATIENCE_S):
            first, *digits = await self.reader.readexactly(2)
            while digits[-1] > 127:
                digits += await self.reader.readexactly(1)
            length = sum(digit % 128 * 128**place for place, digit in enumerate(digits))
            return first, await self.reader.readexactly(length)

    async def _take(self):
        """The next packet, or None if it was a step in the delivery of a message."""
        first, body = await self.read()
        if first == PUBREL and self.acknowledges:
            self.send(packet(PUBCOMP, body))
        elif first & 0xF0 == PUBLISH:
            qos, end = first >> 1 & 3, 2 + int.from_bytes(body[:2])
            payload = body[end + 2 * bool(qos) :]
            self._mail.append(
                Mail(body[2:end].decode(), payload, qos, first & 1 > 0, first & 8 > 0)
            )
            if qos:
                self.packet_ids.append(int.from_bytes(body[end : end + 2]))
                if self.acknowledges:
                    self.send(ack(PUBACK if qos == 1 else PUBREC, self.packet_ids[-1]))
        else:
            return first, body
        return None

    async def expect(self, kind):
        while not (found := await self._take()):
            pass
        assert found[0] == kind, found
        return found[1]

    async def ask(self, request, answer):
        self.send(request)
        return await self.expect(answer)

    async def ping(self):
        await self.ask(packet(PINGREQ), PINGRESP)

    async def subscribe(self, *filters, qos=0):
        assert await self.ask(subscribe(*filters, qos=qos), SUBACK) == b"\0\1" + bytes(
            [qos] * len(filters)
        )

    async def unsubscribe(self, *filters):
        request = packet(UNSUBSCRIBE, b"\0\7" + b"".join(map(field, filters)))
        assert await self.ask(request, UNSUBACK) == b"\0\7"

    async def publish(self, *mails):
        """Returns once the broker has dealt with them."""
        for mail in mails:
            self.send(publish(mail, 9))
            if mail.qos:
                assert await self.expect(PUBACK if mail.qos == 1 else PUBREC) == b"\0\x09"
            if mail.qos == 2:
                assert await self.ask(ack(PUBREL, 9), PUBCOMP) == b"\0\x09"
        await self.ping()

    async def received(self, at_least=0):
        """All that it has been sent since it was last asked.

        A message that it sends itself comes last, and so shows that there is no other.
        """
        while len(self._mail) < at_least:
            assert not await self._take()
        sentinel = Mail(f"$sentinel/{next(self._sentinels)}")
        await self.subscribe(sentinel.topic)
        self.send(publish(sentinel))
        while sentinel not in self._mail:
            assert not await self._take()
        mail, self._mail = self._mail, []
        mail.remove(sentinel)
        return mail

    async def closed(self):
        """Waits for the broker to close the connection. Gives what it sent before that."""
        async with asyncio.timeout(PATIENCE_S):
            data = b""
            with suppress(ConnectionError):
                while more := await self.reader.read(1 << 20):
                    data += more
            return data

    async def disconnect(self):
        self.send(packet(DISCONNECT))
        await self.closed()


class RawClients:
    """Makes clients of the broker on one port."""

    def __init__(self, port):
        self.port, self._made = port, []

    async def open(self):
        self._made.append(RawClient(*await asyncio.open_connection("127.0.0.1", self.port)))
        return self._made[-1]

    async def connect(self, name=None, **options):
        client = await self.open()
        name = f"client{len(self._made)}" if name is None else name
        present, code = await client.ask(connect(name, **options), CONNACK)
        assert code == 0
        client.session_present = bool(present)
        return client

    async def subscriber(self, *filters, qos=0, **options):
        client = await self.connect(**options)
        await client.subscribe(*filters, qos=qos)
        return client

    async def publish(self, *mails):
        await (await self.connect()).publish(*mails)

    def close(self):
        for client in self._made:
            client.writer.transport.abort()
