"""Records what a running district sends, as parts for bare clients to play."""

import asyncio
import time

from benchmarks.bare import Part
from wayside.actor.messages import Boot, Message
from wayside.district.model import CONSOLE, KEEPER, OFFICE, TRAINS, District
from wayside.field.location import Location
from wayside.live.address import Address
from wayside.live.connection import Connection, race
from wayside.scenario.console import Console
from wayside.trains.mover import TrainMover
from wayside_office.office import Office

_SENDERS = {"rails": TRAINS, "sheet": TRAINS, "code": OFFICE, "do": CONSOLE}


async def record_parts(district: District, address: Address, seconds: float) -> list[Part]:
    """A part for each member, the keeper and the panel's console: its subscriptions, and the
    topics and sizes of all that it sent, in one burst for each refresh."""
    prefix, tick_s = f"wayside/{district.name}/", district.lease.refresh_ms / 1000
    ticks = max(1, round(seconds / tick_s))
    heard: list[tuple[float, str, int]] = []

    def hear(message: Message) -> None:
        heard.append((time.monotonic(), message.topic, len(message.payload)))

    async def listen() -> None:
        await tap.connected.wait()
        await asyncio.sleep((ticks + 1) * tick_s)

    tap = Connection(address, "tap", [f"{prefix}+/+"], hear, patient=False)
    await race(tap.keep_up(), listen())
    parts = {
        name: Part([prefix + t for t in topics], "", [[] for _ in range(ticks)], tick_s)
        for name, topics in _subscriptions(district).items()
    }
    for at, topic, size in heard:
        if (tick := int((at - heard[0][0]) / tick_s)) < ticks:
            parts[_sender(district, topic.removeprefix(prefix))].bursts[tick].append((topic, size))
    return list(parts.values())


def _subscriptions(district: District) -> dict[str, set[str]]:
    boot = Boot(1, district.lease)
    members = [Location(district, name, boot) for name in district.locations]
    return {
        member.name: {*member.topics, f"claim/{member.name}"}
        for member in (*members, TrainMover(district, boot, True), Office(district, boot))
    } | {
        KEEPER: {f"beat/{OFFICE}", f"beat/{CONSOLE}", f"claim/{KEEPER}"},
        CONSOLE: set(Console.topics),
    }


def _sender(district: District, topic: str) -> str:
    kind, _, name = topic.partition("/")
    return district.lines[name].feeder if kind == "line" else _SENDERS.get(kind, name)
