"""Whatever is published on any topic, nothing is energised and nothing crashes."""

from itertools import product

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.support.virtual import Railroad
from wayside.actor.messages import Message
from wayside.actor.reports import Brief, Report, unpack, unpack_report
from wayside.line.frames import Rejected

STOPPED = "expect never signal 1 clear, 1 approach, 3 clear, 3 approach, 5 clear, 5 approach, line 5HD plus, track 6T clear"


def recorded():
    """A district with a train in 6T, and the frames from just before it came."""
    railroad, frames = Railroad("apb-walker", refresh=True), []
    railroad.runner.taps.append(lambda now, message: frames.append(message))
    railroad.do("vacate 6T\nwait 1s")
    railroad.runner.taps.clear()
    railroad.do("occupy 6T\nwait 1s")
    return railroad, frames


@pytest.mark.parametrize(
    ("reason", "spoil"),
    [
        ("malformed", lambda message: replace(message, payload=message.payload[:-3])),
        ("oversized", lambda message: replace(message, payload=message.payload + bytes(1_100_000))),
        ("retained", lambda message: replace(message, retained=True)),
        ("stale", lambda message: message),
    ],
)
def test_spoilt_copies_of_every_real_frame_are_counted(reason, spoil):
    railroad, frames = recorded()
    assert {m.topic.split("/")[0] for m in frames} == {
        "beat",
        "line",
        "rails",
        "view",
        "state",
        "do",
    }
    for message in frames:
        railroad.runner.publish(spoil(message))
    railroad.do(f"wait 3s\n{STOPPED}")
    for name in railroad.district.members:
        rejected = railroad.runner.actor(name).rejected
        assert rejected[reason] or (reason == "stale" and rejected["replayed"]), name


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats() | st.text(max_size=5) | st.binary(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)  # fmt: skip


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0), st.integers(0), JUNK), min_size=60, max_size=60))
def test_frames_with_one_field_made_junk_crash_nothing(edits):
    railroad, frames = recorded()
    old = list(frames)
    railroad.runner.taps.append(lambda now, message: frames.append(message))
    railroad.do("wait 0.6s")
    railroad.runner.taps.clear()
    fresh = frames[len(old) :]
    for which, field, junk in edits:
        message = (fresh if which % 2 else old)[which // 2 % min(len(old), len(fresh))]
        frame = msgpack.unpackb(message.payload)
        frame[sorted(frame)[field % len(frame)]] = junk
        railroad.runner.publish(Message(message.topic, msgpack.packb(frame)))
    for _ in range(600):
        railroad.runner.run(railroad.runner.now + 10)
        assert railroad.runner.actor("D").case.readings["line 5HD"] == "dead"
    railroad.do("vacate 6T\nexpect signal 1 clear")


def test_the_typed_decoders_of_reports_give_the_verdict_of_the_plain_one():
    def verdict(read, payload):
        try:
            return [getattr(read(payload), key) for key in Brief.__struct_fields__[1:]]
        except Rejected as rejection:
            return rejection.args[0]

    reports = [m.payload for m in recorded()[1] if m.topic in ("state/C", "state/trains")]
    samples = {(b"brief" in p, b"ground" in p, b"heard" in p): p for p in reports}
    assert len(samples) >= 3
    for whole in samples.values():
        assert msgpack.packb(msgpack.unpackb(whole)) == whole
        for at, byte in product(range(len(whole)), (0x00, 0x02, 0x81, 0xA1, 0xC2, 0xC4, 0xFF)):
            payload = whole[:at] + bytes([byte]) + whole[at + 1 :]
            assert verdict(unpack_report, payload) == verdict(lambda p: unpack(p, Report), payload)
