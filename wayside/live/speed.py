"""Refuses a speed at which the network's delay would change what the circuits do.

Frames take wall time, so at speed N each takes N times as long in railroad time. While that is
shorter than the quickest relay on any line, no relay can act on the gap that a late frame leaves.
"""

import asyncio
import os
import time
from statistics import median

import aiomqtt

from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.errors import InputError
from wayside.live.address import TIMEOUT_S, Address

USUAL_DELAY_MS = 5.0
"""What is allowed for a hop between two processes, however quick the broker."""
SLOWEST, FASTEST = 0.01, 100.0


def check_speed(district: District, speed: float, delay_ms: float = USUAL_DELAY_MS) -> None:
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"--speed is from {SLOWEST:g} to {FASTEST:g}")
    line_relays = [
        circuits.relays[name_of(load.part)]
        for circuits in district.locations.values()
        for network in circuits.networks
        if any(kind_of(source.part) == "line" for source in network.sources)
        for load in network.loads
        if kind_of(load.part) == "relay"
    ]
    delay_ms = max(delay_ms, USUAL_DELAY_MS)
    quickest_ms, name = min(
        ((min(relay.pick_up_ms, relay.release_ms), relay.name) for relay in line_relays),
        default=(FASTEST * delay_ms, ""),
    )
    limit = max(1, int(quickest_ms / delay_ms))
    if speed > limit:
        raise InputError(
            f"at --speed {speed:g}, a network delay of {delay_ms:.0f} ms outlasts line "
            f"relay {name} ({quickest_ms} ms) and would change what the circuits do; use at most "
            f"--speed {limit}, or virtual time ('wayside test')"
        )


async def measure_delay_ms(address: Address, district: District) -> float:
    """The time that a message takes through the broker. An unusable broker is an InputError."""
    topic, times = f"wayside/{district.name}/claim/delay.{os.urandom(4).hex()}", []
    try:
        async with address.client("launcher") as client, asyncio.timeout(4 * TIMEOUT_S):
            await client.subscribe(topic)
            for _ in range(5):
                began = time.monotonic()
                await client.publish(topic, b"")
                await anext(client.messages)
                times.append(1000 * (time.monotonic() - began))
    except aiomqtt.MqttError as error:
        raise InputError(address.explain(error)[0]) from None
    except TimeoutError:
        raise InputError(
            f"the broker at {address} passes no messages under wayside/{district.name}/; "
            "do its access rules allow this user?"
        ) from None
    return median(times)
