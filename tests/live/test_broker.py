"""The embedded broker, as other people's clients use it."""

import asyncio

import pytest

from tests.support.processes import free_port
from wayside.launch.launcher import _listening
from wayside.live.address import Address
from wayside.live.broker import serve_broker
from wayside.live.connection import race, run


def on_a_broker(work):
    address = Address("127.0.0.1", free_port())

    async def connected():
        await _listening(address)
        async with address.client("one") as one, address.client("other") as other:
            return await asyncio.wait_for(work(one, other), 60)

    return run(race(serve_broker(address), connected()))


@pytest.mark.parametrize(("sent_at", "taken_at"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_messages_of_any_size_come_in_order(sent_at, taken_at):
    payloads = [b"", b"a", bytes(200), bytes(100_000), b"z"]

    async def work(one, other):
        await other.subscribe("a/+", taken_at)
        await one.publish("b/c", b"for nobody", sent_at)
        for payload in payloads:
            await one.publish("a/b", payload, sent_at)
        return [(await anext(other.messages)).payload for _ in payloads]

    assert on_a_broker(work) == payloads


def test_a_retained_message_is_kept_and_a_new_wildcard_takes_an_old_topic():
    async def work(one, other):
        await one.subscribe("a/b")
        await one.publish("a/b", b"kept", retain=True)
        await anext(one.messages)
        await other.subscribe("#")
        kept = await anext(other.messages)
        await one.publish("a/b", b"new")
        return [(each.payload, each.retain) for each in (kept, await anext(other.messages))]

    assert on_a_broker(work) == [(b"kept", True), (b"new", False)]
