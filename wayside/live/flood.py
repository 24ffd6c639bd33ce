"""The limit on the rate of messages.

Each topic is counted by itself, so a flood on one costs the others nothing, and the limit need not
grow with the district. A flooded topic is shed whole until the flood has ebbed: a wire then lapses
with its lease, where a thinned stream would make it flicker.
"""

from asyncio import AbstractEventLoop
from collections.abc import Collection

from wayside.actor.gateway_names import MAX_GATEWAYS, device_of
from wayside.actor.member import Member
from wayside.actor.messages import Actor
from wayside.district.model import KEEPER, RESERVED, District

MAX_PER_S = 2000
MAX_BURST = 10_000
"""The rate is judged over this many messages, so the clock is read only once for all of them."""
SCALES_FROM_SPEED = 10
TALLY_S = 1.0
STRANGERS = "topics that name no member"


class Floodgate:
    def __init__(
        self,
        district: District,
        actor: Actor,
        subscriptions: Collection[str],
        speed: float,
        loop: AbstractEventLoop,
    ) -> None:
        self._district, self._actor, self._subscriptions = district, actor, subscriptions
        self._per_s, self._loop = MAX_PER_S * max(1, speed / SCALES_FROM_SPEED), loop
        self._left: dict[str, int] = {}
        """How many more messages each topic may bring before its rate is judged."""
        self._gateways: set[str] = set()
        self._since: dict[str, float] = {}
        self._shed: dict[str, int] = {}
        """For each flooded topic, the messages since its last tally."""

    def admits(self, topic: str) -> bool:
        if left := self._left.get(topic):
            self._left[topic] = left - 1
            return True
        if topic in self._shed:
            self._shed[topic] += 1
            return False
        if left is None and topic != STRANGERS and not self._expected(topic):
            return self.admits(STRANGERS)
        now = self._loop.time()
        if left == 0 and now - self._since[topic] < MAX_BURST / self._per_s:
            self._shed[topic] = 1
            self._loop.call_later(TALLY_S, self._tally, topic, now)
            self._tell(0)
            return False
        self._left[topic], self._since[topic] = MAX_BURST - 1, now
        return True

    def _expected(self, topic: str) -> bool:
        """A wildcard lets in any number of topics, and only so many can have a count each."""
        name = topic.rpartition("/")[2].removeprefix(f"{KEEPER}.")
        member = name in self._district.locations or name in RESERVED or name in self._gateways
        if not member and device_of(name) and len(self._gateways) < MAX_GATEWAYS:
            self._gateways.add(name)
            return True
        return member or topic in self._subscriptions

    def _tally(self, topic: str, since: float) -> None:
        now, count = self._loop.time(), self._shed[topic]
        if count > (now - since) * self._per_s / 2:
            self._shed[topic] = 0
            self._loop.call_later(TALLY_S, self._tally, topic, now)
        else:
            del self._shed[topic], self._left[topic]
        self._tell(count)

    def _tell(self, shed: int) -> None:
        if isinstance(self._actor, Member):
            self._actor.note_flood(sorted(self._shed), shed)
