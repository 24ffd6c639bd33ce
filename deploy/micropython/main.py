"""A Wayside location in MicroPython. It is for a simulator, and not for real trains.

A board runs this at power-on. With the Unix port: micropython main.py [CONFIG.json]
"""

import json
import os
import sys
from time import ticks_add, ticks_diff, ticks_ms

from board import Board
from lease import (
    BEAT,
    MASK,
    Feeder,
    Receiver,
    Tokens,
    decode,
    following,
    is_polarity,
    is_words,
    report,
)
from location import LINES_IN, LINES_OUT, NAME, Location
from mqtt import Client
from relays import DEAD

STEP_MS = 10
MAX_BEHIND_MS = 10000  # Longer than it takes the slowest chain of relays to drop.
OBSERVERS = ("beat/office", "beat/console")
VIEW, RAILS = "view/" + NAME, "rails/" + NAME


class Node:
    def __init__(self, config):
        self.boot = (int.from_bytes(os.urandom(4), "big") & MASK) or 1
        self.location = Location()
        self._config, lease_ms = config, config["lease_ms"]
        self._prefix = "wayside/" + config["district"] + "/"
        self._tokens = Tokens(self.boot, lease_ms)
        self._receivers = {"line/" + n: Receiver(n, self._tokens, is_polarity) for n in LINES_IN}
        self._receivers[RAILS] = Receiver(NAME, self._tokens, is_words)
        self._feeders = {"line/" + n: Feeder(n, self.boot, lease_ms, DEAD) for n in LINES_OUT}
        self._feeders[VIEW] = Feeder(NAME, self.boot, lease_ms, {})
        self._answers = {"line/" + line: "beat/" + to for line, to in LINES_OUT.items()}
        self._answers[VIEW] = "beat/trains"
        topics = set(self._receivers) | set(self._answers.values()) | set(OBSERVERS)
        self._topics = {(self._prefix + topic).encode(): topic for topic in topics}
        self._client = Client(config, f"wayside-{self.boot}", [self._prefix + t for t in topics])
        self._next_beat = self._ran_at = ticks_ms()
        self._behind_ms = self._reports = 0
        self._readings = {}

    def turn(self, online):
        messages = self._client.exchange(STEP_MS, online)
        now = ticks_ms()
        # 1. Leases run out and relays move, with a broker or without.
        for receiver in self._receivers.values():
            receiver.lapse(now)
        self._run_relays(now)
        # 2. Whatever changed goes out at once.
        for line, polarity in self.location.lines_out().items():
            self._send("line/" + line, self._feeders["line/" + line].feed(polarity))
        self._send(VIEW, self._feeders[VIEW].feed(self.location.view()))
        if (readings := self.location.readings()) != self._readings:
            self._readings = readings
            self._report()
        # 3. Frames are taken, and beats are answered.
        for topic, payload, retained in messages:
            self._hear(now, self._topics.get(topic), payload, retained)
        # 4. This node beats.
        if ticks_diff(now, self._next_beat) >= 0:
            self._next_beat = ticks_add(now, self._config["refresh_ms"])
            self._send("beat/" + NAME, self._tokens.beat(now))

    def _run_relays(self, now):
        """In even steps, so that relays keep their order however late this turn is."""
        passed_ms = ticks_diff(now, self._ran_at) * self._config.get("speed", 1)
        self._ran_at, self._behind_ms = now, min(self._behind_ms + passed_ms, MAX_BEHIND_MS)
        lines = {line: self._receivers["line/" + line].value or DEAD for line in LINES_IN}
        rails = self._receivers[RAILS].value or {}
        self.location.solve(lines, rails)
        while self._behind_ms >= STEP_MS:
            self._behind_ms -= STEP_MS
            for relay in self.location.relays.values():
                relay.run(STEP_MS)
            self.location.solve(lines, rails)

    def _hear(self, now, topic, payload, retained):
        if topic in self._receivers:
            self._receivers[topic].hear(now, payload, retained)
            return
        beat = None if retained else decode(payload, BEAT)
        if beat and topic in OBSERVERS:
            self._report(beat)
        for wire, answered in self._answers.items():
            if beat and answered == topic:
                self._send(wire, self._feeders[wire].hear(now, beat))

    def _report(self, beat=None):
        self._reports = following(self._reports)
        self._send("state/" + NAME, report(NAME, self.boot, self._reports, beat, self._readings))

    def _send(self, topic, frame):
        if frame:
            self._client.publish(self._prefix + topic, frame)


def main():
    with open(sys.argv[1] if len(sys.argv) > 1 else "config.json") as file:
        config = json.load(file)
    node = Node(config)
    at_stop = node.location.lamps()
    board = Board(config, at_stop)
    try:
        while True:
            node.turn(board.online())
            board.show(node.location.lamps())
    finally:
        board.show(at_stop)  # Pins keep their state after the program has ended.


if __name__ == "__main__":
    main()
