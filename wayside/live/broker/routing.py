"""Which clients get a message, and the retained messages."""

from collections.abc import Iterable
from functools import lru_cache

from paho.mqtt.matcher import MQTTMatcher

from wayside.live.broker.decoding import Publication, check_topic
from wayside.live.broker.delivery import Mailbox
from wayside.live.broker.registry import Registry
from wayside.live.packets import publish_packet

_CACHED_TOPICS = 16_384


class TopicRouter:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._retained: dict[str, Publication] = {}
        self._wildcards: _Filters | None = None
        self._subscribers = lru_cache(_CACHED_TOPICS)(self._find_subscribers)

    def subscriptions_changed(self) -> None:
        self._wildcards = None
        self._subscribers.cache_clear()

    def publish(self, topic: str, payload: bytes, qos: int, retained: bool) -> None:
        """Raises ProtocolViolation for a topic that no message may have."""
        subscribers = self._subscribers(topic)
        if retained and not _is_the_brokers_own(topic):
            if payload:
                self._retained[topic] = Publication(topic, payload, qos, True)
            else:
                self._retained.pop(topic, None)
        at_qos_0 = publish_packet(topic, payload)
        for mailbox, granted in subscribers:
            if qos and granted:
                mailbox.deliver(Publication(topic, payload, min(qos, granted), False))
            else:
                mailbox.send(at_qos_0)

    def send_retained(self, mailbox: Mailbox, topic_filter: str, granted: int) -> None:
        wanted = _Filters([topic_filter])
        topics = self._retained if _has_wildcard(topic_filter) else [topic_filter]
        for topic in topics:
            if (message := self._retained.get(topic)) and wanted.matching(topic):
                mailbox.deliver(message._replace(qos=min(message.qos, granted)))

    def _find_subscribers(self, topic: str) -> list[tuple[Mailbox, int]]:
        """Each once, with the highest QoS of its subscriptions that match [MQTT-3.3.5-1]."""
        check_topic(topic)
        if _is_the_brokers_own(topic):
            return []
        if self._wildcards is None:
            self._wildcards = _Filters(filter(_has_wildcard, self._registry.subscriptions))
        found: dict[Mailbox, int] = {}
        for topic_filter in (topic, *self._wildcards.matching(topic)):
            for mailbox, qos in self._registry.subscribers(topic_filter):
                found[mailbox] = max(qos, found.get(mailbox, 0))
        return list(found.items())


class _Filters:
    def __init__(self, filters: Iterable[str]) -> None:
        self._matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        for each in filters:
            self._matcher[each] = each

    def matching(self, topic: str) -> list[str]:
        return list(self._matcher.iter_match(topic))  # type: ignore[no-untyped-call]


def _has_wildcard(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def _is_the_brokers_own(topic: str) -> bool:
    """What a client publishes there is acknowledged and dropped."""
    return topic.startswith("$SYS")
