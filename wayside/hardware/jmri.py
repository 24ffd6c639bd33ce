"""Sensors, turnouts, lights and signal masts on JMRI's MQTT topics.

These send nothing while nothing changes, so a dead one cannot be told from a quiet one. An input is
unknown until it has been heard on this connection, and while its availability topic says offline.
"""

import re
from collections.abc import Callable
from pathlib import Path

from wayside.actor.messages import Message
from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.device import Device, Drive, Sense
from wayside.live.address import Address, parse_address
from wayside.live.connection import Connection

MAX_PAYLOAD_BYTES = 200

_OBJECTS = {
    "sensor": ("track/sensor/{id}", "ACTIVE", "INACTIVE"),
    "turnout": ("track/turnout/{id}", "THROWN", "CLOSED"),
    "light": ("track/light/{id}", "ON", "OFF"),
    "mast": ("track/signalmast/{id}", "", ""),
}
_ASPECTS = {
    "stop": "Stop; Lit; Unheld",
    "restricting": "Restricting; Lit; Unheld",
    "approach": "Approach; Lit; Unheld",
    "clear": "Clear; Lit; Unheld",
    "dark": "Stop; Unlit; Unheld",
}


class Jmri(Device):
    keys = (*_OBJECTS, "topic", "on", "off", "aspects", "availability")

    def __init__(self, name: str, table: Table, broker: Address) -> None:
        super().__init__(name)
        known = ("type", "broker", "ca-file", "prefix", "availability", "online")
        table.only(known, "a jmri device")
        self._broker = broker
        if "broker" in table:
            ca_file = table.text("ca-file", "")
            try:
                beside = str(Path(table.place().file).parent / ca_file) if ca_file else None
                self._broker = parse_address(table.text("broker"), beside, from_environment=False)
            except InputError as error:
                raise InputError(error.cause.replace("--", ""), table.place("broker")) from None
        self._prefix, self._online = table.text("prefix", ""), table.text("online", "online")
        self._heard: dict[str, str | None] = {}
        self._wanted: dict[str, str | None] = {}
        self._availability = self._availability_topic(table, "")
        self._connection: Connection | None = None

    def _availability_topic(self, table: Table, otherwise: str) -> str:
        if "availability" not in table:
            return otherwise
        return self._listen(table.text("availability"), table, "availability")

    def _checked(self, topic: str, table: Table, key: str) -> str:
        if not re.fullmatch(r"(?!\$|wayside/)[^+#\x00-\x1f]{1,200}", topic):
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

        def sense() -> bool | None:
            if self.trouble or (availability and self._heard[availability] != self._online):
                return None
            return {on: True, off: False}.get(self._heard[topic] or "")

        return sense

    def _writer(self, binding: Table, topic: str) -> Callable[[str], None]:
        self._take(topic, f"topic {topic}", binding.place())
        self._wanted[topic] = None
        self._refuse_echo(topic, binding)

        def write(payload: str) -> None:
            if self._wanted[topic] != payload:
                self._wanted[topic] = payload
                self._publish(topic)

        return write

    def output(self, binding: Table) -> Drive:
        kind, topic, on, off = self._object(binding)
        if kind == "mast":
            raise InputError(
                'a mast shows a whole signal; write part = "signal NAME"', binding.place()
            )
        write = self._writer(binding, topic)
        return lambda level: write(on if level else off)

    def mast(self, binding: Table) -> Callable[[str], None]:
        """An output that takes an aspect."""
        aspects = binding.table("aspects")
        aspects.only(_ASPECTS, "aspects")
        payloads = {aspect: aspects.text(aspect, usual) for aspect, usual in _ASPECTS.items()}
        write = self._writer(binding, self._object(binding)[1])
        return lambda aspect: write(payloads[aspect])

    def _publish(self, topic: str) -> None:
        if self._connection and (payload := self._wanted[topic]) is not None:
            self._connection.publish(Message(topic, payload.encode(), retained=True))

    def _hear(self, message: Message) -> None:
        if message.topic in self._heard:
            self._heard[message.topic] = (
                message.payload[:MAX_PAYLOAD_BYTES].decode(errors="replace").strip()
            )

    def open(self) -> None:
        self.trouble = f"cannot reach the broker at {self._broker}"
        self._connection = Connection(
            self._broker, f"io-{self.name}", list(self._heard), self._hear, True
        )
        self._connection.on_change = self._connection_changed

    def _connection_changed(self, connected: bool) -> None:
        self.trouble = "" if connected else f"cannot reach the broker at {self._broker}"
        if connected:
            for topic in self._wanted:
                self._publish(topic)
        else:
            self._heard = dict.fromkeys(self._heard)

    async def run(self) -> None:
        assert self._connection
        await self._connection.keep_up()
