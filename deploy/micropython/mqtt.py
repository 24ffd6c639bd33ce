"""MQTT 3.1.1 at QoS 0, on a socket that never blocks: relays must drop while the broker is away.

It connects, and subscribes, again after any failure. Nothing is kept for a broker that is away.
"""

import errno
import select
import socket
from time import sleep_ms, ticks_diff, ticks_ms

CONNECT, CONNACK, PUBLISH, SUBSCRIBE, SUBACK, PINGREQ = 0x10, 0x20, 0x30, 0x82, 0x90, 0xC0
KEEPALIVE_S = 10
PING_MS = 2000
SILENCE_MS = 5000  # A broker that says nothing for this long is gone.
RETRY_MS = 500
MAX_PACKET_BYTES = 4096 + 128
MAX_UNSENT_BYTES = 4096


def _text(text):
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _packet(kind, body):
    head, size = [kind], len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return bytes(head) + bytes([size]) + body


class Client:
    def __init__(self, config, client_id, topics):
        self._host, self._port = config["host"], config["port"]
        flags, login = 0x02, b""  # A clean session.
        if config.get("user"):
            flags, login = flags | 0x80, _text(config["user"])
            if config.get("password"):
                flags, login = flags | 0x40, login + _text(config["password"])
        hello = _text("MQTT") + bytes([4, flags, 0, KEEPALIVE_S]) + _text(client_id) + login
        self._connect = _packet(CONNECT, hello)
        self._subscribe = _packet(SUBSCRIBE, b"\0\1" + b"".join(_text(t) + b"\0" for t in topics))
        self._address = self._socket = self._poll = self._said = None
        self._heard_at = self._pinged_at = ticks_ms()
        self._reset()

    def _reset(self):
        self.connected = False
        self._unread = self._unsent = b""
        self._to_skip = 0

    def publish(self, topic, payload):
        if self.connected and len(self._unsent) < MAX_UNSENT_BYTES:
            self._unsent += _packet(PUBLISH, _text(topic) + payload)

    def exchange(self, wait_ms, online=True):
        """Send what it can, and give what comes within `wait_ms`: (topic, payload, retained)."""
        try:
            if self._socket:
                return self._exchange(wait_ms)
            if online and not 0 <= ticks_diff(ticks_ms(), self._heard_at) < RETRY_MS:
                self._open()
        except OSError as error:
            self._say(f"no broker at {self._host}:{self._port} ({error}); trying again")
            if self._socket:
                self._socket.close()
            self._socket, self._heard_at = None, ticks_ms()
            self._reset()
        sleep_ms(wait_ms)
        return []

    def _say(self, text):
        if text != self._said:
            self._said = text
            print(text)

    def _open(self):
        # Looking a name up blocks. It is done until it first works, when no relay is up yet.
        self._address = self._address or socket.getaddrinfo(self._host, self._port)[0]
        self._socket = socket.socket(self._address[0], socket.SOCK_STREAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(self._address[-1])
        except OSError as error:
            if error.errno not in (errno.EINPROGRESS, 119):  # Some ESP32 builds give 119 for it.
                raise
        self._poll = select.poll()
        self._poll.register(self._socket)
        self._unsent, self._heard_at = self._connect, ticks_ms()

    def _exchange(self, wait_ms):
        now = ticks_ms()
        if ticks_diff(now, self._heard_at) > SILENCE_MS:
            raise OSError("it does not answer")
        if self.connected and not 0 <= ticks_diff(now, self._pinged_at) < PING_MS:
            self._unsent, self._pinged_at = self._unsent + _packet(PINGREQ, b""), now
        self._poll.modify(self._socket, select.POLLIN | (select.POLLOUT if self._unsent else 0))
        ready = self._poll.poll(wait_ms)
        events = ready[0][1] if ready else 0
        if events & select.POLLIN:
            data = self._socket.read(1024)
            if data == b"":
                raise OSError("it hung up")
            if data:
                self._unread, self._heard_at = self._unread + data, now
        elif events & (select.POLLERR | select.POLLHUP):
            raise OSError("the connection failed")
        if events & select.POLLOUT:
            self._unsent = self._unsent[self._socket.write(self._unsent) or 0 :]
        return self._messages()

    def _messages(self):
        messages = []
        while packet := self._next_packet():
            kind, body = packet
            if kind & 0xFE == PUBLISH:
                end = 2 + int.from_bytes(body[:2], "big")
                messages.append((body[2:end], body[end:], bool(kind & 1)))
            elif kind == CONNACK:
                if body[1:] != b"\0":
                    raise OSError("it refused the connection; check the user and password")
                self._unsent += self._subscribe
            elif kind == SUBACK:
                if b"\x80" in body[2:]:
                    raise OSError("it refused a subscription")
                self.connected = True
                self._say(f"connected to {self._host}:{self._port}")
        return messages

    def _next_packet(self):
        """One whole packet, or None. One that is too big for any frame is thrown away in pieces."""
        while True:
            skipped = min(self._to_skip, len(self._unread))
            data = self._unread = self._unread[skipped:]
            self._to_skip -= skipped
            size = 0
            for at in range(1, 5):
                if at >= len(data):
                    return None
                size |= (data[at] & 127) << 7 * (at - 1)
                if data[at] < 128:
                    break
            end = at + 1 + size
            if size <= MAX_PACKET_BYTES:
                break
            self._to_skip = end
        if len(data) < end:
            return None
        self._unread = data[end:]
        return data[0], data[at + 1 : end]
