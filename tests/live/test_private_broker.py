"""A process skips the wait for its name only while its launcher has the broker to itself."""

import asyncio
from dataclasses import replace

import pytest
import pytest_asyncio

from tests.support.processes import free_port
from tests.support.virtual import library
from wayside.errors import InputError
from wayside.field.location import Location
from wayside.launch.launcher import _listening
from wayside.line.lease import Lease
from wayside.live import claim
from wayside.live.address import Address
from wayside.live.broker import serve_broker
from wayside.live.member import LiveMember
from wayside.live.private_broker import PrivateBroker
from wayside.live.runner import new_boot

pytestmark = [pytest.mark.asyncio, pytest.mark.timeout(25)]


@pytest_asyncio.fixture
async def location(tmp_path):
    """Makes a live location: the launcher's own, or another's. Beats come only every 30 s."""
    district = replace(library("apb-walker"), lease=Lease(30_000, 60_000))
    private, address = (
        PrivateBroker("-mark", tmp_path / "private"),
        Address("127.0.0.1", free_port()),
    )
    serving = asyncio.create_task(serve_broker(address, private))
    await _listening(address)

    def make(name, own):
        member = Location(district, name, new_boot(district, 1))
        if not own:
            return LiveMember(member, address, quiet=True)
        marked = replace(address, client_mark=private.client_mark)
        return LiveMember(member, marked, quiet=True, private_broker=private)

    yield make
    serving.cancel()
    await asyncio.wait([serving])


async def one_after_another(first, second, until):
    async def then():
        await first.started.wait()
        await second.run(until())

    await first.run(then())


async def test_the_launchers_own_processes_do_not_wait(location, monkeypatch):
    monkeypatch.setattr(claim, "FIRST_WAIT_S", 60)
    first, second = location("B", own=True), location("C", own=True)
    await one_after_another(first, second, second.started.wait)
    assert second.started.is_set()


@pytest.mark.parametrize("own_is_first", [False, True])
async def test_the_second_of_one_name_never_starts(location, monkeypatch, own_is_first):
    first, second = location("C", own=own_is_first), location("C", own=not own_is_first)

    async def second_starts():
        monkeypatch.setattr(claim, "FIRST_WAIT_S", 60)
        await second.started.wait()

    with pytest.raises(InputError, match="location C of apb-walker is already run"):
        await one_after_another(first, second, second_starts)
    assert not second.started.is_set()


async def test_a_feeder_that_comes_late_is_heard_before_the_next_beat(location):
    line = next(iter(library("apb-walker").lines.values()))
    first, second = location(line.receiver, own=True), location(line.feeder, own=True)
    wire = first.runner.actor.receivers[f"line/{line.name}"]

    async def heard():
        while wire.value is None:
            await asyncio.sleep(0.01)

    await one_after_another(first, second, heard)
    assert wire.value is not None
