"""The embedded broker. asyncio sets TCP_NODELAY on the connections that it accepts."""

import logging

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.member import told_to_stop


async def serve_broker(address: Address) -> None:
    # It logs a traceback for every client that is killed, and here that is no news.
    logging.disable(logging.CRITICAL)
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        raise InputError(f"the broker cannot listen at {address}: {error.__cause__}") from None
    await told_to_stop()
