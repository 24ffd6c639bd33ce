"""Sensors, turnouts, lights and signal masts on JMRI's MQTT topics.

These send nothing while nothing changes, so a dead one cannot be told from a quiet one. An input is
unknown until it has been heard on this connection, and while its availability topic says offline.
"""

import time
from collections.abc import Callable
from pathlib import Path

from wayside.actor.messages import Message
from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.device import Drive, HardwareDevice, Sense, SwitchOutput
from wayside.hardware.jmri_outputs import JmriSwitch, mast_output
from wayside.live.address import Address, parse_address
from wayside.live.connection import Connection
from wayside.text import is_topic

MAX_PAYLOAD_BYTES = 200
FIRST_WORD_S = 1.0
"""How long retained messages may take to come, before their topics are called unheard."""
MAX_TOPICS_NAMED = 5

_IN_TRAVEL = "INCONSISTENT"
"""What a turnout says in every stroke. It reads open, but is no trouble."""
_OBJECTS = {
    "sensor": ("track/sensor/{id}", "ACTIVE", "INACTIVE"),
    "turnout": ("track/turnout/{id}", "THROWN", "CLOSED"),
    "light": ("track/light/{id}", "ON", "OFF"),
    "mast": ("track/signalmast/{id}", "", ""),
}


class Jmri(HardwareDevice):
    keys = (*_OBJECTS, "topic", "on", "off", "aspects", "availability")

    def __init__(self, name: str, table: Table, broker: Address) -> None:
        super().__init__(name)
        known = ("type", "broker", "ca-file", "prefix", "availability", "online", "offline")
        table.only(known, "a jmri device")
        self.broker, self.ca_file = broker, table.text("ca-file", "") if "broker" in table else ""
        if "broker" in table:
            ca_file = self.ca_file
            try:
                beside = str(Path(table.place().file).parent / ca_file) if ca_file else None
                self.broker = parse_address(table.text("broker"), beside, from_environment=False)
            except InputError as error:
                raise InputError(error.cause.replace("--", ""), table.place("broker")) from None
        self._prefix, self._online = table.text("prefix", ""), table.text("online", "online")
        self._offline = table.text("offline") if "offline" in table else None
        if "offline" in table and "availability" not in table:
            raise InputError("offline needs an availability topic", table.place("offline"))
        self._heard: dict[str, str | None] = {}
        self._wanted: dict[str, str | None] = {}
        self._senses: list[Sense] = []
        self._watchers: dict[str, list[Callable[[], None]]] = {}
        """By topic: the inputs that a message there may change."""
        self._switches: dict[str, JmriSwitch] = {}
        self._availability_topics: set[str] = set()
        self._availability = self._availability_topic(table, "")
        self._connection: Connection | None = None
        self._connected_at: float | None = None
        self._failed = False

    @property
    def topics(self) -> list[str]:
        """All that it reads or writes, and a filter for JMRI's other objects."""
        others = f"{self._prefix}track/"
        return [*self._heard, *self._wanted, *[f"{others}#"] * is_topic(others)]

    @property
    def starting(self) -> bool:
        if self._connected_at is None:
            return not self._failed
        return time.monotonic() < self._connected_at + FIRST_WORD_S

    @property
    def trouble(self) -> str:
        if self._failed:
            return self._unreachable()
        if self.starting:
            return ""
        senses = (sense for sense in self._senses if self._heard[sense.where] != _IN_TRAVEL)
        causes = list(dict.fromkeys(filter(None, (sense.why_unknown() for sense in senses))))
        if (more := len(causes) - MAX_TOPICS_NAMED) > 0:
            causes[MAX_TOPICS_NAMED:] = [f"and {more} more"]
        return "; ".join(causes)

    def _unreachable(self) -> str:
        if self._failed:
            return f"cannot reach the broker at {self.broker}"
        return f"still connecting to the broker at {self.broker}"

    def _availability_topic(self, table: Table, otherwise: str) -> str:
        if "availability" not in table:
            return otherwise
        topic = self._listen(table.text("availability"), table, "availability")
        self._availability_topics.add(topic)
        return topic

    def _unavailable(self, topic: str) -> str:
        """Why inputs that have this availability topic do not count, if they do not."""
        payload = self._heard[topic]
        if self._offline is not None and topic == self._availability:
            gone = payload is not None and payload.casefold() == self._offline.casefold()
            return f"availability topic {topic} says {payload!r}" if gone else ""
        if payload is None:
            return f"nothing has been heard on availability topic {topic}"
        if payload != self._online:
            return f"availability topic {topic} says {payload[:40]!r}, not {self._online!r}"
        return ""

    def _checked(self, topic: str, table: Table, key: str) -> str:
        if not is_topic(topic):
            raise InputError(
                f"{topic[:60]!r} cannot be a topic; it has 1 to 200 characters, no + or #, and "
                "does not begin with $ or wayside/",
                table.place(key),
            )
        return topic

    def _listen(self, topic: str, table: Table, key: str) -> str:
        self._heard[self._checked(topic, table, key)] = None
        self._refuse_echo(topic, table)
        return topic

    def _refuse_echo(self, topic: str, table: Table) -> None:
        if topic in self._heard and topic in self._wanted:
            raise InputError(
                f"{topic} is both read and written, so a command would pass for its own feedback; "
                "give the feedback another 'topic'",
                table.place(),
            )

    def _object(self, binding: Table) -> tuple[str, str, str, str]:
        """Its kind, topic, and payloads for on and off."""
        kinds = [kind for kind in _OBJECTS if kind in binding]
        if len(kinds) != 1:
            raise InputError(
                f"say which JMRI object this is, with one of: {', '.join(_OBJECTS)}",
                binding.place(),
            )
        kind = kinds[0]
        pattern, on, off = _OBJECTS[kind]
        name = binding.raw(kind) if type(binding.raw(kind)) is int else binding.text(kind)
        topic = binding.text("topic", self._prefix + pattern).replace("{id}", str(name))
        return (
            kind,
            self._checked(topic, binding, kind),
            binding.text("on", on),
            binding.text("off", off),
        )

    def input(self, binding: Table) -> Sense:
        kind, topic, on, off = self._object(binding)
        if kind == "mast":
            raise InputError("a mast is an output", binding.place())
        if kind == "turnout" and "topic" not in binding:
            raise InputError(
                "JMRI's usual topic carries commands as well as feedback; give the feedback its "
                'own, such as topic = "track/turnout/{id}/state"',
                binding.place(),
            )
        self._listen(topic, binding, kind)
        availability = self._availability_topic(binding, self._availability)

        def why_unknown() -> str:
            payload = self._heard[topic]
            if self._connected_at is None:
                return self._unreachable()
            if availability and (cause := self._unavailable(availability)):
                return cause
            if payload is None:
                return f"nothing has been heard on {topic}"
            if payload not in (on, off):
                return f"{topic} says {payload[:40]!r}, which is neither {on!r} nor {off!r}"
            return ""

        def look() -> bool | None:
            return None if why_unknown() else self._heard[topic] == on

        sense = Sense(topic, look, why_unknown)
        self._senses.append(sense)
        for watched in (topic, availability):
            self._watchers.setdefault(watched, []).append(lambda: sense.changed(look()))
        return sense

    def _take_topic(self, binding: Table, topic: str) -> None:
        self._take(topic, f"topic {topic}", binding.place())
        self._wanted[topic] = None
        self._refuse_echo(topic, binding)

    def _writer(self, binding: Table, topic: str) -> Callable[[str], None]:
        self._take_topic(binding, topic)

        def write(payload: str) -> None:
            if self._wanted[topic] != payload:
                self._wanted[topic] = payload
                self._publish(topic, payload)

        return write

    def _two_way_object(self, binding: Table) -> tuple[str, str, str]:
        kind, topic, on, off = self._object(binding)
        if kind == "mast":
            raise InputError(
                'a mast shows a whole signal; write part = "signal NAME"', binding.place()
            )
        return topic, on, off

    def output(self, binding: Table) -> Drive:
        topic, on, off = self._two_way_object(binding)
        write = self._writer(binding, topic)
        return lambda level: write(on if level else off)

    def switch(self, binding: Table, on_position: str) -> SwitchOutput:
        topic, on, off = self._two_way_object(binding)
        self._take_topic(binding, topic)
        self._switches[topic] = JmriSwitch(
            on_position, on, off, lambda payload: self._publish(topic, payload)
        )
        return self._switches[topic]

    def mast(self, binding: Table) -> Callable[[str], None]:
        """An output that takes an aspect."""
        return mast_output(binding, self._writer(binding, self._object(binding)[1]))

    def _publish(self, topic: str, payload: str) -> None:
        if self._connection:
            self._connection.publish(Message(topic, payload.encode(), retained=True))

    def _hear(self, message: Message) -> None:
        payload = message.payload[:MAX_PAYLOAD_BYTES].decode(errors="replace").strip()
        if switch := self._switches.get(message.topic):
            switch.hear(payload, message.retained)
        elif self._heard.get(message.topic, payload) != payload:
            self._heard[message.topic] = payload
            for tell in self._watchers.get(message.topic, ()):
                tell()

    def open(self) -> None:
        # Availability comes first, so that a dead device's last word is never believed.
        topics = sorted(self._heard, key=lambda topic: topic not in self._availability_topics)
        self._connection = Connection(
            self.broker, f"io-{self.name}", [*topics, *self._switches], self._hear, True
        )
        self._connection.on_change = self._connection_changed

    def _connection_changed(self, connected: bool) -> None:
        self._connected_at, self._failed = time.monotonic() if connected else None, not connected
        for switch in self._switches.values():
            switch.connection_changed(connected)
        if connected:
            for topic, payload in self._wanted.items():
                if payload is not None:
                    self._publish(topic, payload)
        else:
            self._heard = dict.fromkeys(self._heard)
            for sense in self._senses:
                sense.changed(None)

    async def run(self) -> None:
        assert self._connection
        await self._connection.keep_up()

    def close(self) -> str:
        undelivered = self._failed and any(self._wanted.values())
        return f"{self._unreachable()}, so its last outputs were not sent" * undelivered
