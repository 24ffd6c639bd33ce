"""What the embedded broker does where the standard leaves a choice, or where Mosquitto differs."""

import asyncio
import random
import time

import pytest

from tests.support import mqtt
from tests.support.mqtt import Mail, connect, field, packet, publish
from wayside.live.broker import delivery, peer

pytestmark = pytest.mark.asyncio
WILL = Mail("will")


async def test_a_takeover_of_a_persistent_session_publishes_the_first_will(embedded):
    """[MQTT-3.1.2-8]"""
    watcher = await embedded.subscriber("#")
    await embedded.connect("one", clean=False, will=WILL)
    await embedded.connect("one", clean=False, will=Mail("second"))
    assert await watcher.received() == [WILL]


async def test_a_second_connect_publishes_the_will(embedded):
    """[MQTT-3.1.2-8]"""
    watcher, client = await embedded.subscriber("#"), await embedded.connect(will=WILL)
    client.send(connect("again"))
    assert await watcher.received(1) == [WILL]


@pytest.mark.parametrize(("exact", "wild"), [(0, 2), (2, 0)])
async def test_overlapping_subscriptions_give_the_highest_qos(embedded, exact, wild):
    """[MQTT-3.3.5-1]"""
    client = await embedded.subscriber("a/b", qos=exact)
    await client.subscribe("a/#", qos=wild)
    await embedded.publish(Mail("a/b", qos=2))
    assert await client.received() == [Mail("a/b", qos=2)]


async def test_a_message_at_qos_2_is_not_overtaken_while_it_waits_for_its_release(embedded):
    client, sender = await embedded.subscriber("a"), await embedded.connect()
    sender.send(publish(Mail("a", b"INACTIVE", 2)), publish(Mail("a", b"ACTIVE")))
    assert [mail.payload for mail in await client.received(2)] == [b"INACTIVE", b"ACTIVE"]


@pytest.mark.parametrize(
    "head", [field("MQIsdp") + b"\3\2\0\0", field("MQTT") + b"\5\2\0\0\0"], ids=["3.1", "5"]
)
async def test_a_client_of_another_version_is_told_so(embedded, head):
    client = await embedded.open()
    client.send(packet(mqtt.CONNECT, head + field("one")))
    assert await client.closed() == packet(mqtt.CONNACK, b"\0\1")


async def test_a_connection_that_never_says_connect_is_closed(embedded, monkeypatch):
    monkeypatch.setattr(peer, "CONNECT_WITHIN_S", 0.05)
    assert await (await embedded.open()).closed() == b""


async def test_a_client_that_leaves_without_waiting_to_be_accepted_frees_its_id(embedded):
    for clean in (True, False, False):
        client = await embedded.open()
        client.send(connect("one", clean=clean), packet(mqtt.DISCONNECT))
        await client.closed()
    await (await embedded.connect("one")).ping()


async def test_a_broker_that_stood_still_does_not_blame_its_clients(embedded):
    client = await embedded.connect(keep_alive=1)

    def stand_still():
        client.send(packet(mqtt.PINGREQ))
        time.sleep(1.6)

    asyncio.get_running_loop().call_soon(stand_still)
    await client.expect(mqtt.PINGRESP)
    await client.ping()


async def test_every_packet_of_a_long_backlog_is_answered(embedded, monkeypatch):
    monkeypatch.setattr(peer, "MAX_BACKLOG_PACKETS", 10)
    client = await embedded.connect()
    client.send(packet(mqtt.PINGREQ) * 50)
    for _ in range(50):
        await client.expect(mqtt.PINGRESP)
    await client.ping()


@pytest.mark.parametrize("qos", [0, 1])
async def test_a_client_that_does_not_read_is_given_up_and_holds_nobody_back(
    embedded, monkeypatch, qos
):
    monkeypatch.setattr(delivery, "MAX_UNREAD_BYTES", 100_000)
    watcher, sender = await embedded.subscriber("will"), await embedded.connect()
    await embedded.subscriber("bulk", qos=qos, will=WILL)
    for _ in range(100):
        await sender.publish(Mail("bulk", bytes(500_000), qos))
        if wills := await watcher.received():
            break
    assert wills == [WILL]


async def test_a_session_with_no_client_holds_only_so_much(embedded, monkeypatch):
    monkeypatch.setattr(delivery, "MAX_UNREAD_BYTES", 2500)
    await (await embedded.subscriber("a", qos=1, name="one", clean=False)).disconnect()
    sent = [Mail("a", bytes([n]) * 1000, 1) for n in range(5)]
    await embedded.publish(*sent)
    client = await embedded.connect("one", clean=False)
    assert await client.received() == sent[:3]
    await embedded.publish(sent[4])
    assert await client.received() == sent[4:]


async def test_damaged_packets_harm_only_their_own_connection(embedded):
    """The fixture fails if any of them raises an error that the broker does not handle."""
    chance, bystander = random.Random(1), await embedded.subscriber("calm")
    talk = [
        connect("one", clean=False, will=WILL, flags=0xC0, tail=field("me") + field("word")),
        mqtt.subscribe("a/+", "#", qos=2),
        *(publish(Mail("a/b", qos=qos, retain=True)) for qos in range(3)),
        *(mqtt.ack(kind, 1) for kind in (mqtt.PUBREL, mqtt.PUBACK, mqtt.PUBREC, mqtt.PUBCOMP)),
        packet(mqtt.UNSUBSCRIBE, b"\0\1" + field("#")),
    ]
    for _ in range(100):
        data = bytearray(b"".join(talk))
        data[chance.randrange(len(data))] = chance.choice([0, 1, 2, 255, chance.randrange(256)])
        client = await embedded.open()
        client.send(data)
        client.writer.write_eof()
        await client.closed()
    await embedded.publish(Mail("calm"))
    assert await bystander.received() == [Mail("calm")]
