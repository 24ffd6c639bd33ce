"""Whether the leases hold on a long line of real processes, with trains and the panel.

Each member counts its own lapses, so none is too short to be seen. The baseline is bare clients
that send what the district was heard to send. Both figures for CPU take in the broker's.
"""

import asyncio
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import ceil
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import aiohttp
from psutil import Process

from benchmarks.bare import Part
from benchmarks.districts import LOCATIONS_PER_STATION, trains_by_turns, write_long_line
from benchmarks.memory import memory_row
from benchmarks.processes import Started, bare_clients, cpu_s, mosquitto, pss_mb, up
from benchmarks.replay import record_parts
from benchmarks.rows import Row
from wayside.actor.reports import Report
from wayside.district.load import load_district
from wayside.district.model import TRAINS, District
from wayside.live.address import Address
from wayside.live.connection import race, run
from wayside.live.console import LiveConsole
from wayside.scenario.console import Console, Script

TARGET_RATIO = 1.5
BARE_S = 60.0
RECORD_S = 10.0
ROLL_CALLS = 30


@dataclass
class Seen:
    before: dict[str, Report] = field(default_factory=dict)
    after: dict[str, Report] = field(default_factory=dict)
    moving: list[int] = field(default_factory=list)
    """How many trains were moving in each of the panel's updates."""
    cores: float = 0.0
    memory_mb: list[float] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)


def rows(locations: int = 200, minutes: float = 10) -> Iterator[Row]:
    seconds = 60 * minutes
    stations = ceil((locations + 2) / LOCATIONS_PER_STATION)  # The last has no intermediates.
    with TemporaryDirectory() as folder, mosquitto() as (broker, address):
        file = write_long_line(Path(folder), stations * LOCATIONS_PER_STATION)
        district = load_district(str(file))
        what = f"{len(district.locations)} locations on Mosquitto"
        with up(file, "--broker", str(address)) as (running, panel):
            seen = run(_watch(district, address, panel, (running, broker), seconds))
        yield _lease_row(f"{what} for {minutes:g} min", seen)

        with bare_clients(address, seen.parts) as clients:
            cores, sent, began = _meter(clients, broker), int(clients.ask()), time.monotonic()
            time.sleep(min(BARE_S, seconds))
            bare_rate = (int(clients.ask()) - sent) / (time.monotonic() - began)
            bare_cores, bare_mb = cores(), pss_mb(clients.family()[1:])
    rate = sum(mean(map(len, part.bursts)) / part.tick_s for part in seen.parts)
    yield Row(
        f"{what}: CPU",
        f"{seen.cores:.2f} cores ({seen.cores / bare_cores:.2f}x), sending {rate:.0f} frames/s",
        f"bare clients {bare_cores:.2f} cores, sending {bare_rate:.0f} frames/s",
        f"{TARGET_RATIO}x",
        seen.cores <= TARGET_RATIO * bare_cores,
    )
    yield memory_row(f"a line of {len(district.locations)}", seen.memory_mb, bare_mb)


def _lease_row(what: str, seen: Seen) -> Row:
    """A member that has started again has lost its count, and so is counted by itself."""
    kept = [name for name, last in seen.after.items() if last.boot == seen.before[name].boot]
    lapses = sum(seen.after[name].lapses - seen.before[name].lapses for name in kept)
    lost, early = len(seen.before) - len(kept), sum(r.lapses for r in seen.before.values())
    return Row(
        f"{what}, with the panel and {mean(seen.moving):.0f} trains moving: leases expired",
        f"{lapses}; {early} while starting" + (f"; {lost} processes lost" if lost else ""),
        target="0",
        met=lapses == lost == 0,
    )


def _meter(*commands: Started) -> Callable[[], float]:
    """Gives the cores that they have used since now, on average."""
    processes = [process for command in commands for process in command.family()]
    used, began = cpu_s(processes), time.monotonic()

    def cores() -> float:
        return (cpu_s(filter(Process.is_running, processes)) - used) / (time.monotonic() - began)

    return cores


async def _watch(
    district: District, address: Address, panel: str, started: tuple[Started, ...], seconds: float
) -> Seen:
    seen = Seen()

    async def at_console(script: Callable[[Console], Script[None]]) -> None:
        hand = LiveConsole(district, address, 1.0)
        hand.console.every_change = False
        await hand.run(lambda: hand.play(script(hand.console)))

    def begin(console: Console) -> Script[None]:
        seen.before = yield from _census(console)
        if missing := set(district.members) - seen.before.keys():
            raise RuntimeError(f"{', '.join(sorted(missing))} did not answer")
        yield from _place_trains(console)

    def end(console: Console) -> Script[None]:
        seen.after = yield from _census(console)

    async def measure() -> None:
        cores = _meter(*started)
        await asyncio.sleep(seconds)
        seen.cores, seen.memory_mb = cores(), pss_mb(started[0].locations())
        seen.parts = await record_parts(district, address, min(RECORD_S, seconds))

    await at_console(begin)
    await race(_follow_panel(panel, seen.moving), measure())
    await at_console(end)
    return seen


def _census(console: Console) -> Script[dict[str, Report]]:
    """A whole report from each member that answers."""
    reports: dict[str, Report] = {}
    missing = set(console.district.members)
    for _ in range(ROLL_CALLS):
        yield from console.roll_call(missing.copy)
        reports |= {name: console.answers[name] for name in missing & console.answers.keys()}
        missing -= reports.keys()
        if not missing:
            break
    return reports


def _place_trains(console: Console) -> Script[None]:
    """The dispatcher's own are bound for the end stations."""
    for train in trains_by_turns(console.district, at_end_stations=False):
        yield from console.command(TRAINS, "train", names=(train.name,), value="place", train=train)


async def _follow_panel(panel: str, moving: list[int]) -> None:
    """As a browser does."""
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{panel}live", max_msg_size=0) as feed,
    ):
        async for message in feed:
            if (update := message.json()).get("type") == "state":
                moving.append(sum(train["mph"] > 0 for train in update["trains"]))
    raise RuntimeError("the panel closed its feed")
