"""Frames: msgpack maps that carry the protocol's version. See docs/reference/protocol.md.

`decode` is the judge of what is a frame. Beats and wire frames are nearly all of the traffic, so a
typed decoder tries them first. It takes only well-formed frames with no unknown key, and leaves
the verdict on all others to `decode`.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal

import msgpack
import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

VERSION: Literal[1] = 1
MODULUS = 2**30
"""Boot ids, sequence numbers and tokens stay below this: a small integer on any microcontroller."""
MAX_WIRE_BYTES = 4096

Frame = dict[str, Any]
Number = Annotated[int, Meta(ge=0, lt=2**31)]

BEAT = {"boot": int, "token": int}
WIRE = {"name": str, "boot": int, "seq": int, "to": int, "token": int}
UNTYPED = (msgspec.DecodeError, ValueError)
"""What a typed decoder raises for a payload that is not of its type."""


class Beat(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    v: Literal[1]
    boot: Number
    token: Number
    brief: bool | UnsetType = UNSET
    changes: bool | UnsetType = UNSET


class WireFrame(Struct, forbid_unknown_fields=True, gc=False):
    v: Literal[1]
    name: str
    boot: Number
    seq: Number
    to: Number
    token: Number
    value: str | dict[str, str]


encode_typed = msgspec.msgpack.Encoder().encode
_typed_beat = msgspec.msgpack.Decoder(Beat).decode
_typed_wire = msgspec.msgpack.Decoder(WireFrame).decode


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


@lru_cache(maxsize=64)  # In virtual time, one beat goes to many members of the same process.
def decode_beat(payload: bytes) -> Beat:
    if len(payload) <= MAX_WIRE_BYTES:
        try:
            return _typed_beat(payload)
        except UNTYPED:
            pass
    frame = decode(payload, BEAT)
    brief, changes = frame.get("brief") is True, frame.get("changes") is True
    return Beat(VERSION, frame["boot"], frame["token"], brief, changes)


def decode_wire(payload: bytes, limit: int = MAX_WIRE_BYTES) -> WireFrame:
    """Its value may be anything, or None if it has none: each kind of wire checks its own."""
    if len(payload) <= limit:
        try:
            return _typed_wire(payload)
        except UNTYPED:
            pass
    frame: Frame = {"value": None} | decode(payload, WIRE, limit)
    return WireFrame(**{key: frame[key] for key in WireFrame.__struct_fields__})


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
    if type(value) is not dict:
        raise Rejected("malformed")
    for key, word in value.items():
        if type(key) is not str or type(word) is not str:
            raise Rejected("malformed")
    return value


def following(number: int) -> int:
    return (number + 1) % MODULUS


def newer(number: int, than: int) -> bool:
    """Compare two counters that wrap around."""
    return 0 < (number - than) % MODULUS < MODULUS // 2
