"""How long a change on a line takes from one location's process to the next.

A probe changes the first line of a chain and times the change on the last. Each location repeats
its line through a relay that takes no time. Chains of bare forwarders take turns with these, and
the probe's own trip through the broker and back is taken off both.
"""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from benchmarks.bare import Part
from benchmarks.processes import bare_clients, mosquitto, up
from benchmarks.rows import Row
from wayside.actor.messages import Message
from wayside.district.model import OFFICE, TRAINS
from wayside.line.frames import VERSION, Beat, Rejected, decode_beat, decode_wire
from wayside.line.lease import Echo, Feeder, Lease, Tokens
from wayside.live.address import Address
from wayside.live.connection import Connection, race, run

TARGET_RATIO = 1.3
LONG, SHORT = 8, 1
"""Lengths of chain. A long one is the better for the median, but would average the tail away."""
PAUSE_S = 0.01
WARM_UP = 20
PATIENCE_S = 20
PROBE, PREFIX, LEASE = "Probe", "wayside/chain/", Lease()

_REPEATER = """\
parameter from
parameter to
relay R pick-up 0s release 0s transit 0s
line {from} - (R) - return {from}
B - R - (line {to}) - N
"""


@dataclass(frozen=True)
class Chain:
    name: str
    length: int

    @property
    def lines(self) -> list[str]:
        return [f"{self.name}{index}" for index in range(self.length + 1)]

    @property
    def topics(self) -> list[str]:
        return [f"{PREFIX}line/{line}" for line in self.lines]


OWN = Chain("A", LONG), Chain("C", SHORT)
BARE = Chain("D", LONG), Chain("E", SHORT)
DIRECT = Chain("F", 0)
TURNS = OWN[0], BARE[0], OWN[1], BARE[1], DIRECT


def rows(changes: int = 1000) -> Iterator[Row]:
    parts = [Part([heard], to) for chain in BARE for heard, to in pairwise(chain.topics)]
    left_out = [f"--external={name}" for name in (PROBE, TRAINS, OFFICE)]
    with (
        TemporaryDirectory() as folder,
        mosquitto() as (_, address),
        up(_write_district(Path(folder)), "--broker", str(address), *left_out),
        bare_clients(address, parts),
    ):
        trips = run(_time_trips(address, changes))

    def hops_ms(chain: Chain) -> list[float]:
        direct = median(trips[DIRECT])
        return [1000 * (trip - direct) / chain.length for trip in trips[chain]]

    own, bare = median(hops_ms(OWN[0])), median(hops_ms(BARE[0]))
    yield Row(
        f"Line hop in a chain of {LONG}, median of {changes} changes",
        f"{own:.2f} ms ({own / bare:.2f}x)",
        f"bare aiomqtt forwarder {bare:.2f} ms",
        f"{TARGET_RATIO}x",
        own <= TARGET_RATIO * bare,
    )
    yield Row("Line hop, one by itself", _spread(hops_ms(OWN[1])), _spread(hops_ms(BARE[1])))


def _spread(times_ms: Sequence[float]) -> str:
    p99 = quantiles(times_ms, n=100, method="inclusive")[-1]
    return f"median {median(times_ms):.2f} ms, p99 {p99:.2f} ms"


def _write_district(folder: Path) -> Path:
    """Each location is named for the line that it receives."""
    text = 'name = "chain"\n[[road]]\nplan = [{ length = "1 mi" }]\n'
    text += f'[location.{PROBE}]\ncircuit = "probe"\n'
    probe = ""
    for chain in OWN:
        first, last = chain.lines[0], chain.lines[-1]
        probe += f"relay {last}R\nline {last} - ({last}R) - return {last}\nB - (line {first}) - N\n"
        for heard, fed in pairwise(chain.lines):
            text += f'[location.{heard}]\ncircuit = "repeater"\n'
            text += f'with = {{ from = "{heard}", to = "{fed}" }}\n'
    (folder / "district.toml").write_text(text)
    (folder / "probe.circuit").write_text(probe)
    (folder / "repeater.circuit").write_text(_REPEATER)
    return folder


class Probe:
    """Stands at both ends of every chain, and keeps up the leases there."""

    def __init__(self, address: Address) -> None:
        self._echoes = {chain: Echo(LEASE.lease_ms) for chain in TURNS}
        for chain in (*BARE, DIRECT):
            self._echoes[chain].hear(0, Beat(VERSION, 2**29, 1))
        self._feeders = {c: Feeder(c.lines[0], 1, self._echoes[c], "dead") for c in TURNS}
        self._beats = {f"{PREFIX}beat/{chain.lines[0]}": chain for chain in OWN}
        self._awaited: Callable[[Message], None] = lambda message: None
        topics = [*self._beats, *(chain.topics[-1] for chain in TURNS)]
        self.connection = Connection(address, "probe", topics, self._hear, patient=False)

    async def beat(self) -> None:
        tokens = Tokens(1, LEASE.lease_ms)
        while True:
            self.connection.publish(Message(f"{PREFIX}beat/{PROBE}", tokens.issue(_now_ms())))
            await asyncio.sleep(LEASE.refresh_ms / 1000)

    def _hear(self, message: Message) -> None:
        if chain := self._beats.get(message.topic):
            with suppress(Rejected):
                self._echoes[chain].hear(_now_ms(), decode_beat(message.payload))
                self._feed(chain)
        else:
            self._awaited(message)

    def _feed(self, chain: Chain) -> None:
        if frame := self._feeders[chain].frame():
            self.connection.publish(Message(chain.topics[0], frame))

    async def trip_s(self, chain: Chain, value: str) -> float:
        arrival: asyncio.Future[float] = asyncio.get_running_loop().create_future()
        last = chain.topics[-1]

        def awaited(message: Message) -> None:
            now = time.perf_counter()
            wanted = message.topic == last and decode_wire(message.payload).value == value
            if wanted and not arrival.done():
                arrival.set_result(now)

        self._awaited, self._feeders[chain].value = awaited, value
        async with asyncio.timeout(PATIENCE_S):
            began = time.perf_counter()
            self._feed(chain)
            return await arrival - began


def _now_ms() -> int:
    return time.monotonic_ns() // 1_000_000


async def _time_trips(address: Address, changes: int) -> dict[Chain, list[float]]:
    probe = Probe(address)
    trips: dict[Chain, list[float]] = {chain: [] for chain in TURNS}

    async def take_turns() -> None:
        await probe.connection.connected.wait()
        for change in range(WARM_UP + changes):
            for chain in TURNS:
                trips[chain].append(await probe.trip_s(chain, "dead" if change % 2 else "plus"))
                await asyncio.sleep(PAUSE_S)

    await race(probe.connection.keep_up(), probe.beat(), take_turns())
    return {chain: times[WARM_UP:] for chain, times in trips.items()}
