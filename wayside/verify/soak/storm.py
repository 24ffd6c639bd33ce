"""Chooses the faults of one seed."""

from collections.abc import Collection, Sequence
from random import Random
from typing import NamedTuple

from wayside.actor.keeper import PROCESS_FAULTS
from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.units import show_time
from wayside.verify.soak.wires import Wires

KINDS = {
    "kill": 4,
    "freeze": 3,
    "restart": 2,
    "cut": 3,
    "partition": 1,
    "delay": 3,
    "loss": 3,
    "repeat": 1,
    "reorder": 1,
}
"""With how often each is drawn, before a seed's own bias."""
LOCATION = "location"
TARGETS = {LOCATION: 0.8, TRAINS: 0.07, OFFICE: 0.08, BROKER: 0.05}
MEMBER_GAP_MS = 360_000
"""The mean time between two faults of one member."""
GAP_LIMITS_MS = 4000, 25_000
"""The same for the whole district, however large or small."""
BURST = 0.25
"""The share of faults that come within a lease of the last."""
NEAR_TRAIN = 0.6
LONGEST_LEASES = 30


class Blow(NamedTuple):
    """One fault."""

    at: int
    ends: int
    kind: str
    target: str
    detail: str = ""

    @property
    def action(self) -> str:
        if self.kind == "restart":
            return f"restart {self.target}"
        what = (
            BROKER if (self.kind, self.target) == ("cut", BROKER) else f"{self.kind} {self.target}"
        )
        return f"fault {what}{self.detail} for {show_time(self.ends - self.at)}"


class Storm:
    """Each seed has its own bias, so that some are all kills and others mostly delays."""

    def __init__(self, district: District, random: Random) -> None:
        self.blows: list[Blow] = []
        self._district, self._random, self._lease = district, random, district.lease
        self._wires = Wires(district)
        self._kinds = [weight * random.expovariate(1) for weight in KINDS.values()]
        self._targets = [weight * random.expovariate(1) for weight in TARGETS.values()]
        self._targets[0] = TARGETS[LOCATION]
        gap_ms = sorted((MEMBER_GAP_MS / len(district.members), *GAP_LIMITS_MS))[1]
        self._gap_ms = gap_ms * random.uniform(0.7, 2)

    def next_time(self, now: int) -> int:
        random = self._random
        burst = self.blows and random.random() < BURST
        gap_ms = random.expovariate(2 / self._lease.lease_ms if burst else 1 / self._gap_ms)
        return self.with_broker(now + 1 + round(gap_ms))

    def with_broker(self, at: int) -> int:
        """The first time from this one at which a statement can get through."""
        stops = (b.ends for b in self.blows if b.target == BROKER and b.kind != "cut")
        return max(at, max(stops, default=0) + 2 * self._lease.refresh_ms)

    def strike(self, at: int, near_trains: Sequence[str]) -> tuple[str, list[Blow]]:
        """A kind of fault, and its blows: none, if its target is already stopped."""
        random, locations = self._random, list(self._district.locations)
        kind = random.choices(list(KINDS), self._kinds)[0]
        target = random.choices(list(TARGETS), self._targets)[0]
        if target == LOCATION or kind == "partition":
            near = near_trains and random.random() < NEAR_TRAIN
            target = random.choice(near_trains if near else locations)
        elif target == BROKER and kind not in (*PROCESS_FAULTS, "restart"):
            kind = "cut"
        ends = at if kind == "restart" else at + self._length_ms()
        if kind == "partition":
            cut_off = list(self._wires.nearest_first(target))[: random.randint(2, 5)]
            blows = [Blow(at, ends, "cut", name) for name in cut_off]
        else:
            blows = [Blow(at, ends, kind, target, self._detail(kind))]
        stopped = self._within(at - self._lease.refresh_ms, PROCESS_FAULTS)
        blows = [blow for blow in blows if blow.target not in stopped]
        self.blows += blows
        return kind, blows

    def heal(self, now: int) -> None:
        self.blows = [blow._replace(ends=min(blow.ends, now)) for blow in self.blows]

    def upon(self, members: Collection[str], since: int, now: int) -> list[Blow]:
        """The faults that these, or the broker, had in this time."""
        in_time = (blow for blow in self.blows if blow.at <= now and since <= blow.ends)
        return [blow for blow in in_time if blow.target in members or blow.target == BROKER]

    def _within(self, since: int, kinds: Collection[str]) -> set[str]:
        return {blow.target for blow in self.blows if blow.kind in kinds and since <= blow.ends}

    def _length_ms(self) -> int:
        """A third end near the moment at which the lease runs out."""
        lease_ms = self._lease.lease_ms
        if self._random.random() < 1 / 3:
            return round(lease_ms * self._random.uniform(0.5, 1.5))
        return max(1, round(lease_ms * LONGEST_LEASES ** self._random.uniform(-0.5, 1)))

    def _detail(self, kind: str) -> str:
        random, lease_ms = self._random, self._lease.lease_ms
        if kind == "delay":
            delay_ms = min(round(lease_ms * 2 ** random.uniform(-4, 1.5)), 60_000)
            jitter_ms = round(delay_ms * random.random()) * random.randint(0, 1)
            return f" {show_time(delay_ms)}" + f" jitter {show_time(jitter_ms)}" * bool(jitter_ms)
        return f" {random.randint(5, 80)}%" if kind in ("loss", "repeat", "reorder") else ""
