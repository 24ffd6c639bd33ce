"""As much of msgpack as frames need.

`unpack` steps over floats, binaries and extensions and gives None for them, so that a key which a
later version adds cannot spoil a frame.
"""

MAX_DEPTH = 6
_CONSTANTS = {0xC0: None, 0xC2: False, 0xC3: True}


def pack(value):
    """A string, an integer from 0 to 2^32 - 1, or a map as a dict or as a list of pairs."""
    if isinstance(value, int):
        for limit, tag, size in ((0x7F, b"", 1), (0xFF, b"\xcc", 1), (0xFFFF, b"\xcd", 2)):
            if value <= limit:
                return tag + value.to_bytes(size, "big")
        return b"\xce" + value.to_bytes(4, "big")
    if isinstance(value, str):
        text = value.encode()
        return bytes([0xA0 + len(text)] if len(text) < 32 else [0xD9, len(text)]) + text
    pairs = sorted(value.items()) if isinstance(value, dict) else value
    count = len(pairs)
    head = bytes([0x80 + count]) if count < 16 else b"\xde" + count.to_bytes(2, "big")
    return head + b"".join(pack(key) + pack(item) for key, item in pairs)


def unpack(data):
    """Raises ValueError unless the data is exactly one value."""
    reader = _Reader(data)
    value = reader.value(0)
    if reader.at != len(data):
        raise ValueError("bytes left over")
    return value


class _Reader:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, count):
        self.at += count
        if self.at > len(self.data):
            raise ValueError("cut short")
        return self.data[self.at - count : self.at]

    def number(self, size):
        return int.from_bytes(self.take(size), "big")

    def value(self, depth):
        tag = self.number(1)
        if depth > MAX_DEPTH or tag == 0xC1:
            raise ValueError("not a frame")
        if tag < 0x80:
            return tag
        if tag >= 0xE0:
            return tag - 0x100
        if tag < 0x90 or tag >= 0xDE:
            return self.map(tag & 15 if tag < 0x90 else self.number(2 << (tag & 1)), depth + 1)
        if tag < 0xA0 or tag >= 0xDC:
            count = tag & 15 if tag < 0xA0 else self.number(2 << (tag & 1))
            return [self.value(depth + 1) for _ in range(min(count, len(self.data)))]
        if tag < 0xC0 or tag >= 0xD9:
            return self.take(tag & 31 if tag < 0xC0 else self.number(1 << (tag - 0xD9))).decode()
        if 0xCC <= tag <= 0xD3:
            size = 1 << (tag & 3)
            number = self.number(size)
            return number - (1 << 8 * size) if tag >= 0xD0 and number >> (8 * size - 1) else number
        if tag not in _CONSTANTS:
            self.take(self.opaque_size(tag))
        return _CONSTANTS.get(tag)

    def map(self, count, depth):
        found = {}
        for _ in range(min(count, len(self.data))):
            key = self.value(depth)
            if not isinstance(key, str):
                raise ValueError("a key is not a string")
            found[key] = self.value(depth)
        return found

    def opaque_size(self, tag):
        if tag <= 0xC6:  # Binary.
            return self.number(1 << (tag - 0xC4))
        if tag <= 0xC9:  # Extension.
            return self.number(1 << (tag - 0xC7)) + 1
        if tag <= 0xCB:  # Float.
            return 4 << (tag & 1)
        return (1 << (tag - 0xD4)) + 1  # Extension of a fixed size.
