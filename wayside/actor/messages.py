"""The interface between an actor and the driver that runs it.

An actor is a state machine with no clock and no socket. Its driver calls `step` with the time and
perhaps a message, publishes what comes back, and calls again no later than `deadline`. Time is
railroad time in milliseconds. Topics are relative to `wayside/<district>/`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from msgspec import Struct

from wayside.line.lease import Lease


class Message(Struct, frozen=True, gc=False):
    topic: str
    payload: bytes
    retained: bool = False
    content: object = None
    """Perhaps what the payload encodes, to spare a receiver in the same process from decoding it.
    Nobody changes it. It is lost on a broker, and on a link that has a network fault."""


class Actor(Protocol):
    @property
    def topics(self) -> Sequence[str]:
        """Its subscriptions. The last level of one may be `+`."""

    @property
    def deadline(self) -> int | None: ...

    def step(self, now: int, message: Message | None = None) -> list[Message]: ...


@dataclass(frozen=True)
class Boot:
    """What a driver tells an actor as it starts."""

    id: int
    """Different for every start of every process. It seeds whatever the actor does at random."""
    lease: Lease
    """In railroad time."""
    now: int = 0
    speed: float = 1.0
    process: str = ""
    """Where it runs, for people to read."""


def earliest(*times: int | None) -> int | None:
    found = None
    for time in times:
        if time is not None and (found is None or time < found):
            found = time
    return found
