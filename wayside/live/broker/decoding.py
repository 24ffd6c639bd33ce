"""Decodes what a client sends, and refuses whatever the standard forbids.

amqtt's decoders pass over missing bytes, extra bytes and ill-formed UTF-8. Each of those shows up
when the packet is encoded again and compared with what came.
"""

import re
import struct
from typing import Any, NamedTuple

from amqtt.adapters import BufferReader
from amqtt.errors import AMQTTError, MQTTError, NoDataError
from amqtt.mqtt import packet as kinds
from amqtt.mqtt import packet_class
from amqtt.mqtt.connect import ConnectPacket, ConnectPayload, ConnectVariableHeader
from amqtt.mqtt.packet import MQTTFixedHeader

MAX_TOPIC_LEVELS = 201
"""As in Mosquitto."""
_PROTOCOL = "MQTT", 4
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FLAGS = {
    kinds.CONNECT: {0},
    kinds.PUBLISH: {0b0010, 0b0011, 0b0100, 0b0101, 0b1010, 0b1011, 0b1100, 0b1101},
    kinds.PUBACK: {0},
    kinds.PUBREC: {0},
    kinds.PUBREL: {2},
    kinds.PUBCOMP: {0},
    kinds.SUBSCRIBE: {2},
    kinds.UNSUBSCRIBE: {2},
    kinds.PINGREQ: {0},
    kinds.DISCONNECT: {0},
}
"""What a client may send, and with which flags. A sound PUBLISH at QoS 0 is decoded elsewhere."""


class ProtocolViolation(Exception):
    """The connection must be closed [MQTT-4.8.0-1]."""


class Publication(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retained: bool


class ConnectRequest(NamedTuple):
    for_amqtt: bytes
    """The packet without the will and the keep-alive, so that amqtt does not act on them."""
    client_id: str | None = None
    """None if amqtt is going to refuse it."""
    keep_alive_s: int = 0
    will: Publication | None = None


def check_topic(topic: str) -> None:
    _check_filter(topic)
    _require("+" not in topic and "#" not in topic)


def _check_filter(text: str) -> None:
    levels = text.split("/")
    _require(text and len(levels) <= MAX_TOPIC_LEVELS)
    _require(not _CONTROL_CHARACTER.search(text) and "#" not in levels[:-1])
    _require(all(len(level) == 1 for level in levels if "+" in level or "#" in level))


def _require(rule_is_kept: object) -> None:
    if not rule_is_kept:
        raise ProtocolViolation


async def decode_packet(data: bytes) -> Any:
    """Any packet but the first, as one of amqtt's classes."""
    header, body = await _split(data)
    _require(header.packet_type != kinds.CONNECT)
    packet = await _read(packet_class(header), body, header)
    _require(_encode(packet).endswith(body) and header.remaining_length == len(body))
    _require(not packet.variable_header or packet.variable_header.packet_id)
    if header.packet_type == kinds.PUBLISH:
        check_topic(packet.topic_name)
    elif header.packet_type == kinds.SUBSCRIBE:
        _require(packet.payload.topics)
        for text, qos in packet.payload.topics:
            _check_filter(text)
            _require(qos <= 2)
    elif header.packet_type == kinds.UNSUBSCRIBE:
        _require(packet.payload.topics)
        for text in packet.payload.topics:
            _check_filter(text)
    return packet


async def decode_connect(data: bytes) -> ConnectRequest:
    header, body = await _split(data)
    _require(header.packet_type == kinds.CONNECT)
    asked = await _read(ConnectVariableHeader, body, header)
    clean = asked.flags & asked.CLEAN_SESSION_FLAG
    bare = ConnectVariableHeader(clean, 0, asked.proto_name, asked.proto_level)

    def for_amqtt(client_id: str) -> bytes:
        return bytes(ConnectPacket(None, bare, ConnectPayload(client_id)).to_bytes())

    if (asked.proto_name, asked.proto_level) != _PROTOCOL:
        _require(asked.proto_name in ("MQTT", "MQIsdp"))
        bare.proto_name, bare.proto_level = "MQTT", 0  # To be told that its version is not served.
        return ConnectRequest(for_amqtt(""))

    fields = (await _read(ConnectPacket, body, header)).payload
    _check_connect(asked, fields, body)
    if fields.client_id_is_random and not clean:
        return ConnectRequest(for_amqtt(""))
    will = None
    if asked.will_flag:
        check_topic(fields.will_topic)
        will = Publication(
            fields.will_topic, fields.will_message, asked.will_qos, asked.will_retain_flag
        )
    return ConnectRequest(for_amqtt(fields.client_id), fields.client_id, asked.keep_alive, will)


def _check_connect(asked: Any, fields: Any, body: bytes) -> None:
    _require(not asked.reserved_flag and not _CONTROL_CHARACTER.search(fields.client_id))
    if asked.will_flag:
        _require(fields.will_message is not None and asked.will_qos <= 2)
    else:
        _require(not (asked.will_qos or asked.will_retain_flag))
    _require(fields.username is not None if asked.username_flag else not asked.password_flag)
    # A password may be any bytes, which amqtt cannot encode again. It is the last field.
    client_id = "" if fields.client_id_is_random else fields.client_id
    others = ConnectPayload(client_id, fields.will_topic, fields.will_message, fields.username)
    before = asked.to_bytes() + _encode(others, None, asked)
    rest = body[len(before) :]
    _require(body.startswith(before))
    _require(len(rest) == (2 + int.from_bytes(rest[:2]) if asked.password_flag else 0))


async def _split(data: bytes) -> tuple[Any, bytes]:
    reader = BufferReader(data)
    try:
        header = await MQTTFixedHeader.from_stream(reader)
    except MQTTError:
        raise ProtocolViolation from None
    _require(header and header.flags in _FLAGS.get(header.packet_type, ()))
    return header, await reader.read()


async def _read(part: Any, body: bytes, header: Any) -> Any:
    try:
        return await part.from_stream(BufferReader(body), header)
    except (AMQTTError, MQTTError, NoDataError, struct.error):
        raise ProtocolViolation from None


def _encode(part: Any, *headers: Any) -> bytes:
    try:
        return bytes(part.to_bytes(*headers))
    except struct.error:  # Ill-formed UTF-8 was decoded to escapes, which are too long for a field.
        raise ProtocolViolation from None
