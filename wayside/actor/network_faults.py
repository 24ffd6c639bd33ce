"""A member's connection to the broker, as network faults leave it.

Both drivers put this same code between the actor and its messages. Faults act in both directions.
"""

import heapq
from collections.abc import Iterable
from itertools import count
from random import Random

from wayside.actor.messages import Message
from wayside.actor.reports import Fault, Refusal
from wayside.errors import InputError
from wayside.units import SHARE, quantity, time_ms

NETWORK_FAULTS = ("cut", "broker", "delay", "loss", "repeat", "reorder")
SHUFFLE_MS = 700
"""A repeated or reordered frame comes up to this late: past the next refresh, within the lease."""
MAX_HELD = 20_000


def longest_delay_ms(fault: Fault) -> int:
    """In wall time."""
    if fault.kind == "delay":
        return sum(map(time_ms, fault.detail.split(" jitter ")))
    return SHUFFLE_MS if fault.kind in ("repeat", "reorder") else 0


class NetworkLink:
    def __init__(self, random: Random, speed: float) -> None:
        self.impaired = False
        self._random, self._speed = random, speed
        self._chance: dict[str, float] = {}
        self._delay_ms = self._jitter_ms = 0
        self._held: list[tuple[int, int, bool, Message]] = []
        self._order = count()

    def set_faults(self, faults: Iterable[Fault]) -> None:
        chance, times = {}, [0]
        try:
            for fault in faults:
                if fault.kind in ("cut", "broker"):
                    chance["cut"] = 1.0
                elif fault.kind == "delay":
                    times = [time_ms(text) for text in fault.detail.split(" jitter ")]
                elif fault.kind in NETWORK_FAULTS:
                    chance[fault.kind] = quantity(fault.detail, SHARE, "20%", None)
        except InputError as error:
            raise Refusal(str(error)) from None
        self._chance, self._delay_ms, self._jitter_ms = chance, times[0], sum(times[1:])
        self.impaired = bool(chance) or any(times)
        if not self.impaired:
            self._held.clear()

    @property
    def deadline(self) -> int | None:
        return self._held[0][0] if self._held else None

    def hold(self, now: int, message: Message, inbound: bool) -> None:
        if self._happens("cut") or self._happens("loss") or len(self._held) >= MAX_HELD:
            return
        delay = self._delay_ms + self._random.uniform(0, self._jitter_ms)
        delays = [delay + self._happens("reorder") * self._random.uniform(0, SHUFFLE_MS)]
        if self._happens("repeat"):
            delays.append(delay + self._random.uniform(0, SHUFFLE_MS))
        for delay in delays:
            due = now + round(delay * self._speed)
            heapq.heappush(self._held, (due, next(self._order), inbound, message))

    def release(self, now: int) -> tuple[bool, Message] | None:
        """The next message whose time has come, and whether it is inbound."""
        if self._held and self._held[0][0] <= now:
            return heapq.heappop(self._held)[2:]
        return None

    def _happens(self, kind: str) -> bool:
        return kind in self._chance and self._random.random() < self._chance[kind]
