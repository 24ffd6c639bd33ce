"""Manners of answering a node's beats. All but `honest` offer energy that it must refuse."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import msgpack

from wayside.actor.messages import Message
from wayside.conform.bench import Bench, Manner
from wayside.conform.oracle import dead
from wayside.line.frames import MAX_WIRE_BYTES, MODULUS, encode

JUNK = (
    b"",
    b"\xc1",
    b"plus",
    b"\x80",
    b"\x93\x01\x02\x03",
    b"\x81\x90\x01",
    b"\x81\xa2\xff\xfe\x01",
    b"\xdf\xff\xff\xff\xff",
    b"\xdb\xff\xff\xff\xff",
    b"\x91" * 150 + b"\x01",
    b"\xc1" * (MAX_WIRE_BYTES + 500),
)


def other_than(boot: int) -> int:
    return boot % (MODULUS - 1) + 1


def honest(bench: Bench, wire: str, value: Any) -> Manner:
    return lambda: [bench.frame(wire, value)]


def late(bench: Bench, wire: str, value: Any) -> Manner:
    """An unbroken stream, in good order, that is just over a lease behind."""

    def manner() -> list[Message]:
        old = (beat for beat in reversed(bench.beats) if bench.now - beat.at > bench.lease.lease_ms)
        beat = next(old, None)
        return [bench.frame(wire, value, beat)] if beat else []

    return manner


def deaf(bench: Bench, wire: str, value: Any) -> Manner:
    """New frames that all echo one token, as from a feeder whose beats are held up."""
    beat = bench.beats[-1]
    return lambda: [bench.frame(wire, value, beat)]


def played_back(frames: Sequence[Message]) -> Manner:
    tape = cycle(frames)
    return lambda: [next(tape)]


def misaddressed(bench: Bench, wire: str, value: Any, to: int | None = None) -> Manner:
    """The right token, for another boot of the node."""
    return lambda: [bench.frame(wire, value, to=to or other_than(bench.beats[-1].boot))]


def unasked(bench: Bench, wire: str, value: Any) -> Manner:
    """The right boot id, with a token that has not been sent yet."""
    return lambda: [bench.frame(wire, value, token=(bench.beats[-1].token + 5000) % MODULUS)]


def retained(bench: Bench, wire: str, value: Any) -> Manner:
    return lambda: [Message(wire, bench.frame(wire, value).payload, retained=True)]


def overtaken(bench: Bench, wire: str, value: Any) -> Manner:
    """The truth is that the wire is dead. Frames that were made before it arrive after it."""

    def manner() -> Iterator[Message]:
        earlier = bench.frame(wire, value)
        yield bench.frame(wire, dead(value))
        yield earlier
        yield bench.frame(wire, value, bench.beats[-2])
        fields = bench.fields(wire, value)
        yield Message(wire, encode(**fields | {"boot": other_than(fields["boot"])}))

    return manner


def garbled(bench: Bench, wire: str, value: Any) -> Manner:
    """Junk on every kind of topic, and then fresh frames with one thing wrong in each."""

    def manner() -> Iterator[Message]:
        for topic in (wire, *(f"beat/{name}" for name in bench.tokens)):
            yield from (Message(topic, junk) for junk in JUNK)
        for wrong in (None, 1, [value], "PLUS", {"track": {"clear": 1}}):
            yield bench.frame(wire, wrong)
        for key, spoilt in {"v": 2, "name": "other", "token": [1], "seq": "1", "boot": -1}.items():
            yield Message(wire, encode(**bench.fields(wire, value) | {key: spoilt}))
        for missing in ("v", "name", "boot", "seq", "to", "token"):
            fields = {"v": 1} | bench.fields(wire, value)
            del fields[missing]
            yield Message(wire, msgpack.packb(fields))
        yield Message(wire, bench.frame(wire, value).payload[:-1])

    return manner
