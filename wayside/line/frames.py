"""Frames: msgpack maps that carry the protocol's version. docs/protocol.md lists their keys."""

from collections.abc import Mapping
from typing import Any

import msgpack

VERSION = 1
MODULUS = 2**30
"""Boot ids, sequence numbers and tokens stay below this: a small integer on any microcontroller."""
MAX_WIRE_BYTES = 4096

Frame = dict[str, Any]


class Rejected(Exception):
    """A frame that must change nothing. Its one argument is the heading it is counted under."""


def encode(**fields: Any) -> bytes:
    payload: bytes = msgpack.packb({"v": VERSION, **fields})
    return payload


def decode(payload: bytes, shape: Mapping[str, type], limit: int = MAX_WIRE_BYTES) -> Frame:
    """A frame that has at least the keys of `shape`. Other keys are for later versions."""
    if len(payload) > limit:
        raise Rejected("oversized")
    try:
        frame = msgpack.unpackb(payload)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise Rejected("malformed") from None
    if type(frame) is not dict or type(frame.get("v")) is not int:
        raise Rejected("malformed")
    if frame["v"] != VERSION:
        raise Rejected("foreign")
    return shaped(frame, shape)


def shaped(frame: object, shape: Mapping[str, type]) -> Frame:
    if type(frame) is not dict:
        raise Rejected("malformed")
    for key, kind in shape.items():
        value = frame.get(key)
        if type(value) is not kind or (type(value) is int and not 0 <= value < 2**31):
            raise Rejected("malformed")
    return frame


def words(value: object) -> dict[str, str]:
    """The value, if it is a map from text to text."""
    if type(value) is not dict or any(
        type(k) is not str or type(value[k]) is not str for k in value
    ):
        raise Rejected("malformed")
    return value


def following(number: int) -> int:
    return (number + 1) % MODULUS


def newer(number: int, than: int) -> bool:
    """Compare two counters that wrap around."""
    return 0 < (number - than) % MODULUS < MODULUS // 2
