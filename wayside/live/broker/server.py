"""The broker's listener. asyncio sets TCP_NODELAY on the connections that it accepts."""

import asyncio
from contextlib import closing
from functools import cache

from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.broker.peer import Peer
from wayside.live.broker.registry import Registry
from wayside.live.broker.routing import TopicRouter
from wayside.live.connection import say
from wayside.live.member import told_to_stop
from wayside.live.private_broker import PrivateBroker
from wayside.platforms import MOST_CLIENTS


class _TurnedAway(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


@cache
def _say_once_that_it_is_full() -> None:
    say(f"the broker has {MOST_CLIENTS} clients, the most on this system, and turns others away")


async def serve_broker(address: Address, private: PrivateBroker | None = None) -> None:
    registry = Registry()
    await registry.start()
    router = TopicRouter(registry)
    peers: dict[str, Peer] = {}
    connected: set[Peer] = set()

    def accept() -> asyncio.Protocol:
        if len(connected) >= MOST_CLIENTS:
            _say_once_that_it_is_full()
            return _TurnedAway()
        connected.add(peer := Peer(registry, router, peers, private, connected.discard))
        return peer

    if private:
        private.begin()
    try:
        server = await asyncio.get_running_loop().create_server(accept, address.host, address.port)
    except OSError as error:
        raise InputError(f"the broker cannot listen at {address}: {error}") from None
    with closing(server):
        await told_to_stop()
