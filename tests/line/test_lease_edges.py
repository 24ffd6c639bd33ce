"""Each decision of the lease, at the last moment or number for which it goes each way."""

import pytest

from wayside.line.frames import MODULUS, Beat, Rejected, WireFrame, decode_beat, decode_wire
from wayside.line.lease import FOR_EVER_MS, Echo, Feeder, Lease, Receiver, Tokens

LEASE, RECEIVER, FEEDER = 2000, 7, 9


def verdict(hear, *arguments):
    try:
        hear(*arguments)
    except Rejected as rejection:
        return rejection.args[0]
    return "taken"


def frame(token, seq=1, boot=FEEDER, value="plus", name="W", to=RECEIVER):
    return WireFrame(1, name, boot, seq, to, token, value)


def receiver_after_beats(*times):
    """Its tokens count from 1."""
    tokens = Tokens(RECEIVER, LEASE)
    for now in times:
        tokens.issue(now)
    return Receiver("W", tokens)


def test_a_lease_at_another_speed_or_without_end():
    assert Lease() == Lease(500, 2000)
    assert Lease(500, 2000).scaled(2.5) == Lease(1250, 5000)
    assert Lease(300, 2000).endless() == Lease(300, FOR_EVER_MS)
    assert Lease(300, 2000).endless().refreshes
    assert not Lease(FOR_EVER_MS // 2, FOR_EVER_MS).refreshes


def test_a_beat_has_the_next_token():
    tokens = Tokens(RECEIVER, LEASE, MODULUS - 2)
    assert decode_beat(tokens.issue(0)) == Beat(1, RECEIVER, MODULUS - 1)
    assert decode_beat(tokens.issue(0, brief=True)) == Beat(1, RECEIVER, 0, brief=True)
    assert decode_beat(Tokens(RECEIVER, LEASE).issue(0)).token == 1


def test_a_token_is_good_for_a_lease_from_its_beat_and_only_at_its_own_receiver():
    tokens = Tokens(RECEIVER, LEASE)
    tokens.issue(100)
    tokens.issue(2099)
    assert tokens.expiry(2099, RECEIVER, 1) == 2100
    assert verdict(tokens.expiry, 2100, RECEIVER, 1) == "stale"
    assert verdict(tokens.expiry, 2099, RECEIVER + 1, 1) == "stale"
    assert verdict(tokens.expiry, 2099, RECEIVER, 3) == "stale"


def test_a_token_is_forgotten_at_the_first_beat_after_it_runs_out():
    tokens = Tokens(RECEIVER, LEASE)
    for now in (0, 0, 1, LEASE):
        tokens.issue(now)
    remembered = [verdict(tokens.expiry, 1, RECEIVER, token) for token in (1, 2, 3)]
    assert remembered == ["stale", "stale", "taken"]


@pytest.mark.parametrize(
    ("now", "boot", "token", "expected"),
    [
        (100, RECEIVER, 11, "taken"),
        (100, RECEIVER, 15, "taken"),
        (100, RECEIVER, 10, "replayed"),
        (100, RECEIVER, 9, "replayed"),
        (100, RECEIVER + 1, 9, "taken"),
        (99 + LEASE, RECEIVER, 9, "replayed"),
        (100 + LEASE, RECEIVER, 9, "taken"),
    ],
)
def test_a_feeder_holds_the_newest_token_against_older_ones_for_a_lease(now, boot, token, expected):
    echo, first, second = Echo(LEASE), Beat(1, RECEIVER, 10), Beat(1, boot, token)
    echo.hear(100, first)
    assert verdict(echo.hear, now, second) == expected
    assert echo.beat == (second if expected == "taken" else first)


def test_a_feeder_sends_nothing_until_it_has_a_token_and_then_numbers_its_frames():
    echo = Echo(LEASE)
    feeder, wrapping = Feeder("W", FEEDER, echo, "plus"), Feeder("W", FEEDER, echo, "", MODULUS - 1)
    assert feeder.frame() is None
    echo.hear(0, Beat(1, RECEIVER, 4))
    assert [decode_wire(feeder.frame()) for _ in range(2)] == [frame(4, 1), frame(4, 2)]
    assert decode_wire(wrapping.frame()).seq == 0


def test_a_wire_is_silent_until_a_frame_comes_and_again_from_the_end_of_its_lease():
    receiver = receiver_after_beats(100)
    receiver.lapse(100)
    assert (receiver.value, receiver.expires, receiver.feeder_boot) == (None, None, 0)
    receiver.hear(1500, frame(1))
    receiver.lapse(2099)
    assert (receiver.value, receiver.expires, receiver.feeder_boot) == ("plus", 2100, FEEDER)
    receiver.lapse(2100)
    assert (receiver.value, receiver.expires) == (None, None)


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (frame(2, seq=6), "taken"),
        (frame(2, seq=5), "replayed"),
        (frame(2, seq=4), "replayed"),
        (frame(2, seq=6, boot=FEEDER + 1), "replayed"),
        (frame(3, boot=FEEDER + 1), "taken"),
        (frame(4), "taken"),
        (frame(1, seq=6), "replayed"),
        (frame(5), "stale"),
        (frame(3, to=RECEIVER + 1), "stale"),
        (frame(3, name="X"), "foreign"),
    ],
)
def test_frames_are_put_in_order_by_token_and_then_by_number(second, expected):
    receiver = receiver_after_beats(0, 0, 0, 0)
    receiver.hear(10, frame(2, seq=5, value="minus"))
    assert verdict(receiver.hear, 20, second) == expected
    assert receiver.value == ("plus" if expected == "taken" else "minus")


@pytest.mark.parametrize(("now", "expected"), [(LEASE - 1, "replayed"), (LEASE, "taken")])
def test_the_last_frame_is_held_against_others_only_while_it_is_believed(now, expected):
    """After a long silence the tokens may have gone half way round, and so seem older."""
    tokens = Tokens(RECEIVER, LEASE)
    receiver = Receiver("W", tokens)
    tokens.issue(0)
    receiver.hear(0, frame(1))
    tokens.latest = MODULUS - 9
    tokens.issue(LEASE - 1)
    assert verdict(receiver.hear, now, frame(tokens.latest)) == expected
