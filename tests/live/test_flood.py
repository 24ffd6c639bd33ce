"""The live driver under a flood, on a clock that the test moves, with no broker."""

import asyncio
import heapq
from itertools import count

import pytest

from tests.support.virtual import library
from wayside.actor.messages import Message
from wayside.actor.reports import Report, unpack
from wayside.field.location import Location
from wayside.line.frames import decode_beat, encode
from wayside.live.address import Address
from wayside.live.flood import MAX_BURST, MAX_PER_S, Floodgate
from wayside.live.runner import MqttRunner, new_boot

PREFIX = "wayside/apb-walker/"


class Loop:
    def __init__(self):
        self.now, self._due, self._order = 1.0, [], count()

    def time(self):
        return self.now

    def create_future(self):
        return None

    def get_debug(self):
        return False

    def call_at(self, when, callback, *args):
        handle = asyncio.Handle(callback, args, self)
        heapq.heappush(self._due, (when, next(self._order), handle, callback, args))
        return handle

    def call_later(self, delay, callback, *args):
        return self.call_at(self.now + delay, callback, *args)

    def advance(self, seconds):
        end = self.now + seconds
        while self._due and self._due[0][0] <= end:
            self.now, _, handle, callback, args = heapq.heappop(self._due)
            if not handle.cancelled():
                callback(*args)
        self.now = end


class Rig:
    """Location C, with a neighbour that feeds line 3HD honestly, and an office."""

    def __init__(self, monkeypatch):
        district, self.loop, self.sent, self._seq = library("apb-walker"), Loop(), {}, count(1)
        monkeypatch.setattr(asyncio, "get_running_loop", lambda: self.loop)
        self.location = Location(district, "C", new_boot(district, 1))
        self.runner = MqttRunner(
            district, "C", self.location, Address("127.0.0.1", 1), 1, patient=True, quiet=True
        )
        self.runner.publish = lambda sent: self.sent.update({m.topic: m.payload for m in sent})
        self.runner.start()

    def hear(self, topic, payload):
        self.runner._deliver(Message(PREFIX + topic, payload))

    def run(self, seconds, junk_per_s=0):
        for _ in range(seconds * 4):
            beat, seq = decode_beat(self.sent["beat/C"]), next(self._seq)
            frame = encode(
                name="3HD", boot=7, seq=seq, to=beat.boot, token=beat.token, value="plus"
            )
            self.hear("line/3HD", frame)
            for _ in range(junk_per_s // 4):
                self.hear("line/3HD", b"junk")
            self.loop.advance(0.25)
        self.hear("beat/office", encode(boot=9, token=seq))
        return unpack(self.sent["state/C"], Report)


def test_a_flooded_wire_goes_dead_is_reported_and_comes_back(monkeypatch):
    rig = Rig(monkeypatch)
    assert rig.run(1).readings["line 3HD"] == "plus"
    report = rig.run(5, junk_per_s=10_000)
    assert report.readings["line 3HD"] == "dead"
    assert report.troubles[0].startswith(f"C is flooded on {PREFIX}line/3HD")
    assert report.rejected["malformed"] < MAX_BURST < report.rejected["flood"]
    assert report.own_token >= 12  # It has not missed a beat.
    after = rig.run(3)
    assert (after.readings["line 3HD"], after.troubles) == ("plus", [])
    assert after.rejected["flood"] + after.rejected["malformed"] >= 50_000


@pytest.mark.parametrize(
    ("per_s", "speed", "floods"),
    [(MAX_PER_S - 100, 1, False), (MAX_PER_S + 100, 1, True), (4 * MAX_PER_S, 50, False)],
)
def test_the_limit_is_for_each_topic_and_grows_with_the_speed(per_s, speed, floods):
    loop = Loop()
    gate = Floodgate(library("apb-walker"), None, ["state/+"], speed, loop)
    verdicts = set()
    for _ in range(2 * MAX_BURST):
        verdicts.update(map(gate.admits, ("state/A", "state/C", "state/keeper.C")))
        loop.advance(1 / per_s)
    assert (False in verdicts) == floods


def test_topics_that_name_no_member_share_one_count():
    gate = Floodgate(library("apb-walker"), None, ["state/+"], 1, Loop())
    assert sum(gate.admits(f"state/x{n}") for n in range(2 * MAX_BURST)) == MAX_BURST
    assert len(gate._left) == 1
    assert gate.admits("state/C")
