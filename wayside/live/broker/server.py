"""The broker's listener. asyncio sets TCP_NODELAY on the connections that it accepts."""

import asyncio
from contextlib import closing

from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.broker.peer import Peer
from wayside.live.broker.registry import Registry
from wayside.live.broker.routing import TopicRouter
from wayside.live.member import told_to_stop
from wayside.live.private_broker import PrivateBroker


async def serve_broker(address: Address, private: PrivateBroker | None = None) -> None:
    registry = Registry()
    await registry.start()
    router = TopicRouter(registry)
    peers: dict[str, Peer] = {}
    if private:
        private.begin()
    try:
        server = await asyncio.get_running_loop().create_server(
            lambda: Peer(registry, router, peers, private), address.host, address.port
        )
    except OSError as error:
        raise InputError(f"the broker cannot listen at {address}: {error}") from None
    with closing(server):
        await told_to_stop()
