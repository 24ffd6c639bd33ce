"""amqtt's part: it accepts or refuses clients, and keeps their sessions and subscriptions."""

import asyncio
import logging

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin
from amqtt.session import Session

from wayside.live.broker.delivery import Mailbox

_LISTENER = "default"
_MAILBOX = "wayside.mailbox"


class AnyLogin(BaseAuthPlugin):  # type: ignore[misc]
    """Accepts every client. amqtt's own plugin for that loads libraries for passwords."""

    async def authenticate(self, *, session: Session) -> bool:
        return True


class Registry(Broker):  # type: ignore[misc]
    """An amqtt broker with no socket of its own."""

    def __init__(self) -> None:
        # It logs a traceback for every client that it refuses.
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        plugins: dict[str, object] = {f"{__name__}.{AnyLogin.__name__}": {}}
        super().__init__({"listeners": {_LISTENER: {"type": "external"}}, "plugins": plugins})

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        """amqtt would keep the QoS of an earlier one with the same filter [MQTT-3.8.4-3]."""
        self._unsubscribe(subscription[0], session)
        granted: int = await super().add_subscription(subscription, session)
        return granted

    def _unsubscribe(self, topic_filter: str, session: Session) -> None:
        subscribers = self.subscriptions.get(topic_filter, [])
        subscribers[:] = [each for each in subscribers if each[0] is not session]
        if not subscribers:
            self.subscriptions.pop(topic_filter, None)

    def subscribers(self, topic_filter: str) -> list[tuple[Mailbox, int]]:
        """Each with the highest QoS that it takes."""
        found = self.subscriptions.get(topic_filter, ())
        return [(session.attributes[_MAILBOX], qos) for session, qos in found]

    def open_session(self, client_id: str) -> Mailbox:
        """Once amqtt has accepted the client."""
        session, _ = self.sessions[client_id]
        mailbox: Mailbox = session.attributes.setdefault(_MAILBOX, Mailbox())
        return mailbox

    def close_session(self, client_id: str) -> None:
        """amqtt would let a client resume a clean session for up to a second [MQTT-3.1.2-6]."""
        if client_id not in self.sessions:
            return
        session, _ = self.sessions[client_id]
        session.transitions.disconnect()
        if session.clean_session:
            del self.sessions[client_id]
            for topic_filter in list(self.subscriptions):
                self._unsubscribe(topic_filter, session)


class RegistryConnection(ReaderAdapter, WriterAdapter):  # type: ignore[misc]
    """What amqtt takes for one client's socket. It writes one answer to each packet."""

    def __init__(self, registry: Registry) -> None:
        self._requests = asyncio.StreamReader()
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self._closed = asyncio.Event()
        self._task = asyncio.create_task(registry.external_connected(self, self, _LISTENER))
        self._task.add_done_callback(lambda _: self._note_closed())

    async def ask(self, packet: bytes) -> bytes:
        self._requests.feed_data(packet)
        if answer := await self._answers.get():
            return answer
        raise ConnectionAbortedError

    async def end(self) -> None:
        """amqtt can miss an end that comes just after CONNECT, so its task is cancelled too."""
        self.feed_eof()
        await self._closed.wait()
        self._task.cancel()
        await asyncio.wait([self._task])

    def _note_closed(self) -> None:
        self._closed.set()
        self._answers.put_nowait(b"")

    # amqtt calls the rest.

    async def read(self, n: int = -1) -> bytes:
        return await self._requests.read(n)

    def feed_eof(self) -> None:
        self._requests.feed_eof()

    def write(self, data: bytes) -> None:
        self._answers.put_nowait(data)

    async def drain(self) -> None:
        pass

    async def close(self) -> None:
        self._note_closed()

    def get_peer_info(self) -> tuple[str, int]:
        return "wayside", 0

    def get_ssl_info(self) -> None:
        return None
