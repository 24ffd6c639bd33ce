"""As much of MQTT 3.1.1 as a frame needs: where a packet ends, and PUBLISH at QoS 0."""

from wayside.actor.messages import Message

_PUBLISH, _RETAIN = 0x30, 0x01
_MAX_LENGTH_BYTES = 4


def publish_packet(topic: str, payload: bytes, retained: bool = False) -> bytes:
    name = topic.encode()
    length, head = 2 + len(name) + len(payload), [_PUBLISH | _RETAIN * retained]
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes((*head, length, *divmod(len(name), 256))) + name + payload


class Splitter:
    """Cuts a stream of bytes into packets."""

    def __init__(self) -> None:
        self._held: list[bytes] = []
        self._lacking = 0
        """How many more bytes the packet that is held needs, at the least."""

    def take(self, data: bytes) -> list[Message | bytes]:
        """Each packet that this completes: a sound one at QoS 0 as a message, others as bytes."""
        if self._held:
            self._held.append(data)
            self._lacking -= len(data)
            if self._lacking > 0:
                return []
            data, self._held = b"".join(self._held), []
        packets: list[Message | bytes] = []
        start = 0
        while start < len(data):
            body, end = _bounds(data, start)
            if end > len(data):
                self._held, self._lacking = [data[start:]], end - len(data)
                break
            packets.append(_message(data, start, body, end) or data[start:end])
            start = end
        return packets


def _message(data: bytes, start: int, body: int, end: int) -> Message | None:
    if data[start] & ~_RETAIN != _PUBLISH or body + 2 > end:
        return None
    payload = body + 2 + (data[body] << 8 | data[body + 1])
    try:
        topic = data[body + 2 : payload].decode()
    except UnicodeDecodeError:
        return None
    return Message(topic, data[payload:end], data[start] != _PUBLISH) if payload <= end else None


def _bounds(data: bytes, start: int) -> tuple[int, int]:
    """Where the body of this packet begins and ends. The end is past the data if more must come."""
    at, length = start + 1, 0
    for place in range(_MAX_LENGTH_BYTES):
        if at == len(data):
            return at, at + 1
        byte, at = data[at], at + 1
        length |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return at, at + length
    return at + 1, at + 1  # No length is so long. Whoever reads these bytes will refuse them.
