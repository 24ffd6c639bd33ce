"""Whatever bytes arrive, a decoder takes them or rejects them, and no member crashes."""

from collections import Counter
from contextlib import suppress
from functools import cache, partial

import msgpack

from tests.support.fuzzing import crashes, mutated_bytes, mutated_frame
from tests.support.virtual import Railroad, library
from wayside.actor.messages import Boot, Message
from wayside.actor.reports import Command, Report, unpack, unpack_report
from wayside.errors import InputError
from wayside.explain.status import status
from wayside.hardware.cmri_frames import MAX_DATA, frame, take_frame
from wayside.launch.state_file import StateFile
from wayside.line.frames import BEAT, WIRE, Rejected, decode, decode_beat, decode_wire
from wayside.scenario.console import Failure
from wayside.trains.mover import TrainMover
from wayside.trains.sheet import Entry

WORK = """
switch 5 reverse
train A start east take Dead-tracks
fault rail 1T
fault loss Tower 0%
occupy 4T
lever 1 reverse
train A stop
heal
"""


@cache
def recorded():
    """One frame of each shape that a small district sends, and the train mover's memory."""
    railroad, frames = Railroad("callon-walker", refresh=True), {}

    def note(now, message):
        frames[message.topic, *msgpack.unpackb(message.payload)] = message.payload

    railroad.runner.taps.append(note)
    railroad.do(WORK + "fault rail 1T")
    return list(frames.values()), railroad.mover.memory


def verdict(read, *arguments):
    try:
        read(*arguments)
    except Rejected as rejection:
        return rejection.args[0]
    return "taken"


def test_the_quick_decoders_give_the_verdict_of_the_plain_ones():
    frames = recorded()[0]

    def read(payload):
        assert verdict(decode_beat, payload) == verdict(decode, payload, BEAT)
        assert verdict(decode_wire, payload) == verdict(decode, payload, WIRE)
        assert verdict(unpack_report, payload) == verdict(unpack, payload, Report)
        verdict(unpack, payload, Command)
        verdict(unpack, payload, Entry)

    assert crashes("frame", 1500, lambda r: mutated_frame(r, r.choice(frames)), read, ()) == []


def test_frames_spoilt_in_flight_crash_no_member():
    """Each spoilt copy comes just before the true frame, so its tokens and numbers are good."""
    frames = recorded()[0]

    rejected = Counter()

    def run(random):
        railroad = Railroad("callon-walker", refresh=True)

        def spoil(step, now, message=None):
            out = []
            if message and random.random() < (0.9 if message.topic[:2] in ("do", "sh") else 0.1):
                payload = mutated_frame(random, message.payload, random.sample(frames, 2))
                out = step(now, Message(message.topic, payload))
            return [*out, *step(now, message)]

        members = [railroad.runner.actor(name) for name in railroad.district.members]
        for member in members:
            member.step = partial(spoil, member.step)
        for line in (*WORK.split("\n"), "wait 2s"):
            with suppress(Failure):
                railroad.do(line)
            status(railroad.runner.actor("office").reports, 1)
        rejected.update(reason for member in members for reason in member.rejected)

    assert crashes("flight", 2, lambda random: random, run, ()) == []
    assert rejected["malformed"]


def test_a_spoilt_memory_is_taken_up_or_counted_as_lost():
    frames, memory = recorded()
    district = library("callon-walker")

    def restart(payload):
        mover = TrainMover(district, Boot(1, district.lease), False)
        mover.recall(payload)
        for _ in range(20):
            mover.step(mover.deadline)
        assert mover.memory

    assert crashes("memory", 200, lambda r: mutated_frame(r, memory, frames[:3]), restart, ()) == []


def test_a_damaged_state_file_never_gives_another_record(tmp_path):
    path, memory = tmp_path / "trains", recorded()[1]
    file = StateFile(path)
    file.write(memory)
    file.close()
    whole = path.read_bytes()

    def read(data):
        path.write_bytes(data)
        assert StateFile(path).read() in (memory, b"")

    assert (
        crashes("state", 100, lambda random: mutated_bytes(random, whole), read, InputError) == []
    )


def test_cmri_frames_are_found_again_after_noise():
    def stream(random):
        data = bytes(random.choices(b"\0\x02\x03\x10\xff", k=random.randrange(20)))
        return mutated_bytes(random, frame(0, "R", data) * 2), data, random.randint(1, 40)

    def read(case):
        noise, data, chunk = case
        sent, buffer, found = noise + bytes(MAX_DATA + 4) + frame(5, "R", data), bytearray(), []
        for at in range(0, len(sent), chunk):
            buffer += sent[at : at + chunk]
            found += iter(partial(take_frame, buffer), None)
            assert len(buffer) < len(noise) + 3 * MAX_DATA
        assert found[-1] == (5, "R", data)

    assert crashes("cmri", 100, stream, read, ()) == []
