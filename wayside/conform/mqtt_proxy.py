"""A port between the node and the broker, which can be cut and which sees every MQTT packet.

A broker sets the retain flag only on what it delivers at a subscription, by when the frame's token
may have run out anyway. The tap sets the flag on a fresh frame instead. So a node that ignores the
flag is always caught, and nothing is ever left on the broker.
"""

import asyncio
import ssl
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from wayside.live.address import Address
from wayside.live.connection import race
from wayside.live.discovery import MAX_BUNDLE_BYTES

PUBLISH, RETAIN, QOS = 3, 0x01, 0x06


class MqttProxy:
    def __init__(self, broker: Address, prefix: str, location: str) -> None:
        self.carries_node = False
        self.flaws: dict[str, None] = {}
        self._broker, self._prefix = broker, prefix.encode()
        self._beat = f"{prefix}beat/{location}".encode()
        self._marked: deque[bytes] = deque(maxlen=64)
        self._broken = False
        self._nodes: set[asyncio.StreamWriter] = set()

    def mark_retained(self, payload: bytes) -> None:
        self._marked.append(payload)

    def cut(self, broken: bool) -> None:
        """While it is broken it takes connections and never answers, as a hung broker does."""
        self._broken = broken
        for node in self._nodes:
            node.transport.abort()

    async def serve(self, node_in: asyncio.StreamReader, node: asyncio.StreamWriter) -> None:
        self._nodes.add(node)
        try:
            # Python 3.11 logs a traceback for a server's task that ends by being cancelled.
            with suppress(OSError, EOFError, asyncio.CancelledError):
                if self._broken:
                    while await node_in.read(4096):
                        pass
                else:
                    await self._join(node_in, node)
        finally:
            self._nodes.discard(node)
            node.close()

    async def _join(self, node_in: asyncio.StreamReader, node: asyncio.StreamWriter) -> None:
        address = self._broker
        tls = ssl.create_default_context(cafile=address.ca_file) if address.tls else None
        broker_in, broker = await asyncio.open_connection(address.host, address.port, ssl=tls)
        try:
            await race(_pass_on(node_in, broker, self._note), _pass_on(broker_in, node, self._mark))
        finally:
            broker.close()

    def _note(self, first: int, body: bytes) -> int:
        topic = body[2 : 2 + int.from_bytes(body[:2])]
        if first >> 4 == PUBLISH and topic.startswith(self._prefix):
            self.carries_node |= topic == self._beat
            name = "".join(filter(str.isprintable, topic[:120].decode(errors="replace")))
            if first & RETAIN:
                self.flaws[f"{name}: published as retained"] = None
            if first & QOS:
                self.flaws[f"{name}: published above QoS 0"] = None
        return first

    def _mark(self, first: int, body: bytes) -> int:
        marked = first >> 4 == PUBLISH and body.endswith(tuple(self._marked))
        return first | RETAIN if marked else first


async def _pass_on(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter, look: Callable[[int, bytes], int]
) -> None:
    """`look` is shown each packet's first byte and body, and gives the first byte to send."""
    while True:
        first, length = await reader.readexactly(1), await reader.readexactly(1)
        while length[-1] & 0x80 and len(length) < 4:
            length += await reader.readexactly(1)
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(length))
        if size > MAX_BUNDLE_BYTES:
            return
        body = await reader.readexactly(size)
        writer.write(bytes([look(first[0], body)]) + length + body)
        await writer.drain()
