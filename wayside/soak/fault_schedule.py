"""Chooses the faults of one seed."""

from collections.abc import Collection, Sequence
from random import Random
from typing import NamedTuple

from wayside.actor.keeper import PROCESS_FAULTS
from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.soak.wires import Wires
from wayside.units import show_time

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


class ScheduledFault(NamedTuple):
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


class FaultSchedule:
    """Each seed has its own bias, so that some are all kills and others mostly delays."""

    def __init__(self, district: District, random: Random) -> None:
        self.scheduled: list[ScheduledFault] = []
        self._district, self._random, self._lease = district, random, district.lease
        self._wires = Wires(district)
        self._kinds = [weight * random.expovariate(1) for weight in KINDS.values()]
        self._targets = [weight * random.expovariate(1) for weight in TARGETS.values()]
        self._targets[0] = TARGETS[LOCATION]
        gap_ms = sorted((MEMBER_GAP_MS / len(district.members), *GAP_LIMITS_MS))[1]
        self._gap_ms = gap_ms * random.uniform(0.7, 2)

    def next_time(self, now: int) -> int:
        random = self._random
        burst = self.scheduled and random.random() < BURST
        gap_ms = random.expovariate(2 / self._lease.lease_ms if burst else 1 / self._gap_ms)
        return self.with_broker(now + 1 + round(gap_ms))

    def with_broker(self, at: int) -> int:
        """The first time from this one at which a statement can get through."""
        stops = (b.ends for b in self.scheduled if b.target == BROKER and b.kind != "cut")
        return max(at, max(stops, default=0) + 2 * self._lease.refresh_ms)

    def draw(self, at: int, near_trains: Sequence[str]) -> tuple[str, list[ScheduledFault]]:
        """A kind, and a fault for each member that it affects, unless that member is stopped."""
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
            scheduled = [ScheduledFault(at, ends, "cut", name) for name in cut_off]
        else:
            scheduled = [ScheduledFault(at, ends, kind, target, self._detail(kind))]
        stopped = self._within(at - self._lease.refresh_ms, PROCESS_FAULTS)
        scheduled = [fault for fault in scheduled if fault.target not in stopped]
        self.scheduled += scheduled
        return kind, scheduled

    def heal(self, now: int) -> None:
        self.scheduled = [fault._replace(ends=min(fault.ends, now)) for fault in self.scheduled]

    def upon(self, members: Collection[str], since: int, now: int) -> list[ScheduledFault]:
        """The faults that these, or the broker, had in this time."""
        in_time = (fault for fault in self.scheduled if fault.at <= now and since <= fault.ends)
        return [fault for fault in in_time if fault.target in members or fault.target == BROKER]

    def _within(self, since: int, kinds: Collection[str]) -> set[str]:
        return {
            fault.target for fault in self.scheduled if fault.kind in kinds and since <= fault.ends
        }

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
