"""C/MRI nodes on the far end of a pseudo-terminal or socket, written apart from the product's codec."""

import os
import select
import socket
import threading
import tty
from contextlib import suppress


class Node:
    """Parses a byte at a time, as small nodes do. With `arduino`, it has that library's quirks."""

    def __init__(self, address, inputs, outputs, arduino=False):
        self.address, self.arduino = address, arduino
        self.inputs, self.outputs = bytearray(inputs), bytearray(outputs)
        self.setups, self.images, self.silent = [], [], False
        self._seen, self._body, self._escaped = b"", None, False

    def hear(self, byte):
        if self._body is None:
            self._seen = self._seen[-3:] + bytes([byte])
            dropped = self.arduino and self._seen == b"\xff\xff\xff\x02"
            if self._seen.endswith(b"\xff\xff\x02") and not dropped:
                self._body = bytearray()
        elif byte == 0x10 and not self._escaped:
            self._escaped = True
        elif byte == 0x03 and not self._escaped:
            body, self._body, self._seen = self._body, None, b""
            return (
                self._obey(chr(body[1]), bytes(body[2:])) if body[0] == 65 + self.address else b""
            )
        else:
            self._body.append(byte)
            self._escaped = False
        return b""

    def _obey(self, kind, data):
        if kind == "I":
            self.setups.append(data)
        elif kind == "T":
            self.outputs[:] = data[: len(self.outputs)].ljust(len(self.outputs), b"\0")
            self.images.append(bytes(self.outputs))
        elif kind == "P" and not self.silent:
            special = b"\x03\x10" if self.arduino else b"\x02\x03\x10"
            data = b"".join(
                b"\x10" * (byte in special) + bytes([byte]) for byte in bytes(self.inputs)
            )
            return b"\xff\xff\x02" + bytes([65 + self.address]) + b"R" + data + b"\x03"
        return b""


class Bus:
    def __init__(self, link, *nodes, echo=False):
        """`link` is the path at which the port appears, or None for TCP."""
        self.link, self.nodes, self.echo = link, nodes, echo
        self.inject = b""
        self._listener = None if link else socket.create_server(("127.0.0.1", 0))
        self.port = str(link) if link else f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def plug(self):
        self._stop, self._ends = threading.Event(), []
        if self.link:
            self._ends = list(os.openpty())
            tty.setraw(self._ends[1])
            self.link.symlink_to(os.ttyname(self._ends[1]))
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()
        return self

    def unplug(self):
        self._stop.set()
        self._thread.join()
        if self.link:
            self.link.unlink(missing_ok=True)
        while self._ends:
            os.close(self._ends.pop())

    __enter__ = plug

    def __exit__(self, *_):
        self.unplug()
        if self._listener:
            self._listener.close()

    def _serve(self):
        while not self._stop.is_set():
            if not select.select(self._ends[:1] or [self._listener], [], [], 0.02)[0]:
                continue
            if not self._ends:
                self._ends.append(self._listener.accept()[0].detach())
                continue
            try:
                heard = os.read(self._ends[0], 4096)
            except ConnectionError:
                heard = b""
            if not (heard or self.link):  # As a bridge does, it takes one client after another.
                os.close(self._ends.pop())
                continue
            noise, self.inject = self.inject, b""
            replies = b"".join(node.hear(byte) for byte in noise + heard for node in self.nodes)
            with suppress(ConnectionError):
                os.write(self._ends[0], heard * self.echo + replies)
