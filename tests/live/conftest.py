import asyncio
import gc

import pytest_asyncio

from tests.support.mqtt import RawClients
from tests.support.processes import free_port
from wayside.launch.launcher import _listening
from wayside.live.address import Address
from wayside.live.broker import serve_broker


@pytest_asyncio.fixture
async def embedded():
    """Clients of an embedded broker, which runs on the test's own loop."""
    address, errors = Address("127.0.0.1", free_port()), []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
    serving = asyncio.create_task(serve_broker(address))
    await _listening(address)
    clients = RawClients(address.port)
    yield clients
    clients.close()
    serving.cancel()
    await asyncio.wait([serving])
    gc.collect(1)  # A task that has failed unseen says so when it is collected.
    assert not errors
