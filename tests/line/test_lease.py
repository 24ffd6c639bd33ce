import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wayside.line.frames import (
    BEAT,
    MODULUS,
    WIRE,
    Beat,
    Rejected,
    decode,
    decode_beat,
    decode_wire,
)
from wayside.line.lease import Echo, Feeder, Receiver, Tokens

LEASE = 2000


class Wire:
    """Both ends of one line, with the test as the network."""

    def __init__(self, first=0):
        self.now, self._boots, self._first = 0, iter(range(1, 10_000)), first
        self.beats, self.frames = [], []
        self.restart_receiver()
        self.restart_feeder()

    def restart_receiver(self):
        self.tokens = Tokens(next(self._boots), LEASE, self._first)
        self.receiver = Receiver("W", self.tokens)
        self.believed = None

    def restart_feeder(self):
        self.echo = Echo(LEASE)
        self.feeder = Feeder("W", next(self._boots), self.echo, "dead", self._first)

    def beat(self):
        self.beats.append(self.tokens.issue(self.now))

    def feed(self, value):
        self.feeder.value = value
        if frame := self.feeder.frame():
            self.frames.append((self.now, value, frame))

    def deliver_beat(self, index=-1):
        try:
            self.echo.hear(self.now, decode_beat(self.beats[index]))
        except Rejected:
            return
        self.feed(self.feeder.value)

    def deliver_frame(self, index=-1):
        try:
            self.receiver.hear(self.now, decode_wire(self.frames[index][2]))
        except Rejected as rejection:
            return rejection.args[0]
        self.believed = index % len(self.frames)
        return None

    def refresh(self):
        self.beat()
        self.deliver_beat()
        return self.deliver_frame()

    def wait(self, ms):
        self.now += ms
        self.receiver.lapse(self.now)


EVENTS = st.one_of(
    st.tuples(st.just("wait"), st.sampled_from([1, 100, 499, 500, 1000, 1999, 2000, 5000])),
    st.tuples(st.just("feed"), st.sampled_from(["plus", "minus", "dead"])),
    st.tuples(st.sampled_from(["deliver_beat", "deliver_frame"]), st.integers(-6, 6)),
    st.tuples(
        st.sampled_from(["beat", "refresh", "refresh", "restart_feeder", "restart_receiver"])
    ),
)


@settings(max_examples=300)
@given(st.lists(EVENTS, min_size=20, max_size=80), st.sampled_from([0, MODULUS - 3]))
def test_no_order_loss_repeat_or_delay_keeps_a_line_energised_past_its_lease(events, first):
    wire = Wire(first)
    wire.feed("plus")
    wire.refresh()
    for name, *arguments in events:
        if name.startswith("deliver"):
            arguments = [arguments[0] % len(wire.beats if name == "deliver_beat" else wire.frames)]
        getattr(wire, name)(*arguments)
        if wire.receiver.value is not None:
            made_at, value, _ = wire.frames[wire.believed]
            assert value == wire.receiver.value
            assert wire.now < made_at + LEASE

    # However it was treated, it recovers; and with no more frames it dies.
    wire.wait(LEASE)
    wire.feed("minus")
    assert wire.refresh() is None
    wire.wait(LEASE - 1)
    assert wire.receiver.value == "minus"
    wire.wait(1)
    assert wire.receiver.value is None


@given(st.permutations(range(8)), st.lists(st.integers(0, 7)), st.sampled_from([0, MODULUS - 3]))
def test_the_newest_frame_wins_in_whatever_order_they_come(order, repeats, first):
    wire = Wire(first)
    for value in ("plus", "minus", "plus", "dead"):
        wire.beat()
        wire.deliver_beat()
        wire.feed(value)
    for index in [*order, *repeats]:
        wire.deliver_frame(index)
    assert wire.receiver.value == "dead"


@pytest.mark.parametrize(("late_by", "value"), [(3, "plus"), (4, None), (20, None)])
def test_a_stream_that_is_steadily_late_is_dead(late_by, value):
    wire = Wire()
    wire.feed("plus")
    for count in range(40):
        wire.wait(500)
        wire.beat()
        wire.deliver_beat()
        if count >= late_by:
            wire.deliver_frame(count - late_by)
    assert wire.receiver.value == value


def test_a_frame_from_before_a_restart_of_either_end_is_refused():
    wire = Wire()
    wire.feed("plus")
    wire.refresh()
    wire.feed("plus")
    wire.restart_feeder()
    wire.refresh()
    assert (wire.deliver_frame(1), wire.receiver.value) == ("replayed", "dead")
    wire.restart_receiver()
    wire.beat()
    assert (wire.deliver_frame(0), wire.receiver.value) == ("stale", None)


def test_the_longest_line_packet_fits_a_microcontroller():
    echo, name = Echo(LEASE), "x" * 32
    echo.hear(0, Beat(1, MODULUS - 1, MODULUS - 1))
    payload = Feeder(name, MODULUS - 1, echo, "minus", MODULUS - 2).frame()
    assert 5 + len(f"wayside/{name}/line/{name}") + len(payload) < 256
    assert {type(value) for value in msgpack.unpackb(payload).values()} == {int, str}


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "malformed"),
        (b"\x91" * 3000, "malformed"),
        (b"x" * 5000, "oversized"),
        (msgpack.packb({"v": 2, "boot": 1, "token": 1}), "foreign"),
        (msgpack.packb({"v": 1, "boot": True, "token": 1}), "malformed"),
        (msgpack.packb({"v": 1, "boot": 2**40, "token": 1}), "malformed"),
    ],
)
def test_bad_frames_are_rejected(payload, reason):
    with pytest.raises(Rejected, match=reason):
        decode_beat(payload)


ODD = [None, True, 0, 1, 2, -1, 1.0, 2**31 - 1, 2**31, 2**63, "", "plus", b"plus", [], {}]
ODD += [{"a": "b"}, {"a": 1}, {1: "b"}, {b"a": "b"}, "x" * 5000, msgpack.ExtType(1, b"")]


@pytest.mark.parametrize(("quick", "shape"), [(decode_beat, BEAT), (decode_wire, WIRE)])
def test_the_typed_decoders_give_the_verdict_of_the_plain_one(quick, shape):
    def verdict(read):
        try:
            return repr(read())
        except Rejected as rejection:
            return rejection.args[0]

    good = {"v": 1, "boot": 5, "token": 6}
    if shape is WIRE:
        good |= {"name": "W", "seq": 7, "to": 8, "value": {"track 1T": "clear"}}
    frames = [good | {key: odd} for key in (*good, "brief", "later", b"v", 9) for odd in ODD]
    frames += [{k: good[k] for k in good if k != key} for key in good]
    whole = msgpack.packb(good)
    payloads = [*map(msgpack.packb, frames), whole + b"\0", msgpack.packb([*good.values()])]
    payloads += [
        whole[:at] + bytes([byte]) + whole[at + 1 :]
        for at in range(len(whole))
        for byte in range(256)
    ]
    for payload in payloads:
        typed = verdict(lambda p=payload: [getattr(quick(p), key) for key in good])
        assert typed == verdict(lambda p=payload: [decode(p, shape).get(key) for key in good])
