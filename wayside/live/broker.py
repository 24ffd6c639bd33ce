"""The embedded broker. asyncio sets TCP_NODELAY on the connections that it accepts."""

import asyncio
import logging
from typing import Any

from amqtt.broker import Broker
from amqtt.errors import BrokerError
from amqtt.mqtt.publish import PublishPacket
from amqtt.session import Session

from wayside.errors import InputError
from wayside.live.address import Address
from wayside.live.member import told_to_stop

MAX_UNREAD_BYTES = 16_000_000
"""Past this, messages for a client that has stopped reading are dropped."""


class _QuickBroker(Broker):  # type: ignore[misc]
    """amqtt, with a short way for the QoS 0 messages that are nearly all that it carries.

    amqtt tries every message against every subscription, and starts a task for each copy. This
    looks the topic up, and writes all of a client's messages of one turn of the loop together. It
    uses amqtt's private names, which is why pyproject.toml holds amqtt to one minor version.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._wildcards: list[str] = []
        self._waiting: dict[Any, list[bytes]] = {}

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        result: int = await super().add_subscription(subscription, session)
        self._wildcards = [each for each in self._subscriptions if "+" in each or "#" in each]
        return result

    async def _broadcast_message(
        self,
        session: Session | None,
        topic: str | None,
        data: bytes | bytearray | None,
        force_qos: int | None = None,
    ) -> None:
        filters = (topic, *(each for each in self._wildcards if self._matches(topic or "", each)))
        takers = [taker for each in filters for taker in self._subscriptions.get(each, ())]
        if data is None or force_qos or any(qos for _, qos in takers):
            await super()._broadcast_message(session, topic, data, force_qos)
            return
        packet = PublishPacket.build(topic, bytes(data), None, False, 0, False).to_bytes()
        if not self._waiting:
            asyncio.get_running_loop().call_soon(self._write_waiting)
        for taker, _ in takers:
            if taker.transitions.state == "connected" and (handler := self._get_handler(taker)):
                self._waiting.setdefault(handler.writer, []).append(packet)

    def _write_waiting(self) -> None:
        waiting, self._waiting = self._waiting, {}
        for writer, packets in waiting.items():
            if writer and writer._writer.transport.get_write_buffer_size() < MAX_UNREAD_BYTES:
                writer.write(b"".join(packets))


async def serve_broker(address: Address) -> None:
    # It logs a traceback for every client that is killed, and here that is no news.
    logging.disable(logging.CRITICAL)
    broker = _QuickBroker(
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
