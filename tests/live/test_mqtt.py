"""MQTT 3.1.1 as a client sees it. The embedded broker and Mosquitto must give the same results."""

import asyncio
import socket
import struct
import time

import pytest
import pytest_asyncio

from tests.support import mqtt
from tests.support.mqtt import Mail, RawClients, ack, connect, field, packet, publish, subscribe

pytestmark = pytest.mark.asyncio
WILL = Mail("layout/status", b"offline")


@pytest_asyncio.fixture
async def outside(mosquitto):
    clients = RawClients(mosquitto.port)
    yield clients
    clients.close()


@pytest.fixture(params=["embedded", "outside"], ids=["embedded", "mosquitto"])
def broker(request):
    return request.getfixturevalue(request.param)


# Wills


@pytest.mark.parametrize("reset", [False, True])
async def test_a_broken_connection_publishes_the_will_once(broker, reset):
    watcher, detector = await broker.subscriber("#"), await broker.connect(will=WILL)
    linger = struct.pack("ii", reset, 0)
    detector.writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
    detector.writer.close()
    assert await watcher.received(1) == [WILL]
    assert await (await broker.subscriber("#")).received() == []


async def test_disconnect_discards_the_will_even_if_the_socket_closes_at_once(broker):
    watcher, detector = await broker.subscriber("#"), await broker.connect(will=WILL)
    detector.send(packet(mqtt.DISCONNECT))
    detector.writer.write_eof()
    await detector.closed()
    assert await watcher.received() == []


@pytest.mark.parametrize("qos", [0, 1])
async def test_what_is_sent_just_before_the_end_comes_before_the_will(broker, qos):
    watcher, detector = await broker.subscriber("#"), await broker.open()
    last = Mail("track/sensor/1", b"ACTIVE", qos, retain=True)
    detector.send(connect("detector", will=WILL), publish(last))
    detector.writer.write_eof()
    assert await watcher.received(2) == [Mail("track/sensor/1", b"ACTIVE"), WILL]


@pytest.mark.parametrize(("sent_at", "taken_at"), [(0, 2), (2, 0), (1, 2), (2, 2)])
async def test_a_retained_will_is_kept_and_has_the_lower_qos(broker, sent_at, taken_at):
    await broker.publish(Mail(WILL.topic, b"online", retain=True))
    watcher = await broker.subscriber("#", qos=taken_at)
    await watcher.received(1)
    (await broker.connect(will=WILL._replace(qos=sent_at, retain=True))).writer.close()
    wanted = WILL._replace(qos=min(sent_at, taken_at))
    assert await watcher.received(1) == [wanted]
    late = await broker.subscriber("#", qos=taken_at)
    assert await late.received() == [wanted._replace(retain=True)]


async def test_an_empty_retained_will_clears_its_topic(broker):
    await broker.publish(Mail(WILL.topic, b"online", retain=True))
    watcher = await broker.subscriber("#")
    (await broker.connect(will=Mail(WILL.topic, b"", retain=True))).writer.close()
    assert (await watcher.received(2))[1:] == [Mail(WILL.topic, b"")]
    assert await (await broker.subscriber("#")).received() == []


async def test_a_will_belongs_to_its_connection_and_not_to_the_session(broker):
    watcher = await broker.subscriber("#")
    await (await broker.connect("one", clean=False, will=Mail("first"))).disconnect()
    second = await broker.connect("one", clean=False, will=WILL._replace(retain=True))
    second.writer.close()
    assert await watcher.received(1) == [WILL]
    assert await (await broker.subscriber("#")).received() == [WILL._replace(retain=True)]


VIOLATIONS = {
    "a reserved kind of packet": packet(0x00),
    "a length of five bytes": bytes.fromhex("30 ffffffff 01"),
    "QoS 3": packet(0x36, field("a") + b"\0\1"),
    "packet id 0": publish(Mail("a", qos=1), 0),
    "an empty topic": publish(Mail("")),
    "a topic with +": publish(Mail("a/+")),
    "a topic with # at QoS 1": publish(Mail("a/#", qos=1)),
    "a retained topic with #": publish(Mail("#", retain=True)),
    "a topic with a null": publish(Mail("a\0b")),
    "a topic that is not UTF-8": publish(Mail(b"a\xff")),
    "a topic that is not UTF-8 at QoS 2": publish(Mail(b"a\xed\xa0\x80", qos=2)),
    "a long topic that is not UTF-8": publish(Mail(b"\xff" * 30_000, qos=1)),
    "a topic longer than its packet": packet(mqtt.PUBLISH, b"\0\x09abc"),
    "a topic of 300 levels": publish(Mail("a/" * 300)),
    "SUBSCRIBE with wrong flags": b"\x80" + subscribe("a")[1:],
    "SUBSCRIBE at QoS 3": subscribe("a", qos=3),
    "SUBSCRIBE cut short": packet(mqtt.SUBSCRIBE, b"\0\1" + field("a")),
    "SUBSCRIBE to nothing": subscribe(),
    "UNSUBSCRIBE from nothing": packet(mqtt.UNSUBSCRIBE, b"\0\1"),
    "UNSUBSCRIBE from a wrong filter": packet(mqtt.UNSUBSCRIBE, b"\0\1" + field("a#")),
    "PUBREL with wrong flags": ack(0x60, 1),
    **{f"the filter {text!r}": subscribe(text) for text in ("", "a#", "#/a", "a+", "a/+b", "a\0")},
}


async def test_a_protocol_error_closes_the_connection_and_publishes_the_will(broker):
    watcher = await broker.subscriber("#")
    for name, violation in VIOLATIONS.items():
        client = await broker.connect(will=WILL)
        client.send(violation, publish(Mail("after")), packet(mqtt.PINGREQ))
        assert await client.closed() == b"", name
        assert await watcher.received(1) == [WILL], name


async def test_a_second_connect_closes_the_connection(broker):
    client = await broker.connect()
    client.send(connect("again"), packet(mqtt.PINGREQ))
    assert await client.closed() == b""


# Keep-alive


async def test_only_a_silent_client_with_a_keep_alive_is_given_up(broker):
    """Mosquitto counts whole seconds, and looks only every few."""
    watcher = await broker.subscriber("will/#")
    timeless = await broker.connect(keep_alive=0, will=Mail("will/timeless"))
    pinging = await broker.connect(keep_alive=2, will=Mail("will/pinging"))
    publishing = await broker.connect(keep_alive=2, will=Mail("will/publishing"))
    began = time.monotonic()
    listening = await broker.subscriber("news", keep_alive=2, will=Mail("will/listening"))
    halting = await broker.connect(keep_alive=2, will=Mail("will/halting"))
    halting.send(publish(Mail("never/finished"))[:-1])

    given_up = asyncio.gather(listening.closed(), halting.closed())
    while not (await asyncio.wait([given_up], timeout=0.25))[0]:
        await pinging.ping()
        publishing.send(publish(Mail("news")))
    await given_up
    assert time.monotonic() - began > 2.5
    assert sorted(await watcher.received(2)) == [Mail("will/halting"), Mail("will/listening")]
    for client in (timeless, pinging, publishing):
        await client.ping()


# Connecting, and a client id taken over


@pytest.mark.parametrize(("was_clean", "clean"), [(True, True), (True, False), (False, True)])
async def test_a_takeover_closes_the_first_and_publishes_its_will(broker, was_clean, clean):
    watcher = await broker.subscriber("layout/#")
    first = await broker.subscriber("old", name="one", clean=was_clean, will=WILL)
    second = await broker.connect("one", clean=clean, will=Mail("layout/second"))
    await second.publish(Mail(WILL.topic, b"online"))
    assert await first.closed() == b""
    assert await watcher.received(2) == [WILL, Mail(WILL.topic, b"online")]
    await second.subscribe("new")
    await broker.publish(Mail("new"))
    assert await second.received() == [Mail("new")]


async def test_a_takeover_keeps_a_persistent_session_and_a_clean_one_ends_it(broker):
    first = await broker.subscriber("a", name="one", clean=False)
    second = await broker.connect("one", clean=False)
    await first.closed()
    await broker.publish(Mail("a"))
    assert (second.session_present, await second.received()) == (True, [Mail("a")])
    third = await broker.connect("one")
    await broker.publish(Mail("a"))
    assert (third.session_present, await third.received()) == (False, [])


async def test_of_many_that_take_one_id_at_once_one_is_left(broker):
    async def survives(client):
        try:
            await client.ping()
        except (EOFError, ConnectionError):
            return False
        return True

    clients = [await broker.open() for _ in range(8)]
    for client in clients:
        client.send(connect("one"))
    await asyncio.gather(*(client.read() for client in clients), return_exceptions=True)
    assert sum([await survives(client) for client in clients]) == 1


async def test_clients_with_no_id_do_not_take_each_other_over(broker):
    first, second = await broker.subscriber("a", name=""), await broker.connect("")
    await second.publish(Mail("a"))
    assert await first.received() == [Mail("a")]


async def test_any_user_and_password_are_let_in(broker):
    await (await broker.connect(flags=0xC0, tail=field("me") + field(b"\xff\0"))).ping()


REFUSALS = {
    "an unknown version": (connect("one", level=9), packet(mqtt.CONNACK, b"\0\1")),
    "a session with no id": (connect("", clean=False), packet(mqtt.CONNACK, b"\0\2")),
    "no CONNECT": (packet(mqtt.PINGREQ), b""),
    "a message first": (publish(Mail("early")), b""),
    "the reserved flag": (connect("one", flags=1), b""),
    "a will at QoS 3": (connect("one", will=Mail("w", qos=3)), b""),
    "a will with a wildcard": (connect("one", will=Mail("w/#")), b""),
    "a will that is missing": (connect("one", flags=4), b""),
    "a password with no user": (connect("one", flags=0x40, tail=field("word")), b""),
    "an id that is not UTF-8": (connect(b"\xff"), b""),
    "a long id that is not UTF-8": (connect(b"\xff" * 30_000), b""),
    "bytes left over": (connect("one", tail=b"?"), b""),
}


async def test_a_refused_client_publishes_nothing_and_takes_nobody_over(broker):
    watcher = await broker.subscriber("#", name="one")
    for name, (first, answer) in REFUSALS.items():
        client = await broker.open()
        client.send(first)
        assert await client.closed() == answer, name
        client = await broker.open()
        client.send(first, publish(Mail("after")))
        await client.closed()
        assert await watcher.received() == [], name


# Retained messages


@pytest.mark.parametrize("qos", [0, 1, 2])
async def test_a_retained_message_is_replaced_and_cleared_only_by_another(broker, qos):
    async def kept():
        return await (await broker.subscriber("a", qos=2)).received()

    live = await broker.subscriber("a")
    await broker.publish(Mail("a", b"1", 1, True), Mail("a", b"2", qos, True), Mail("a", b"3", qos))
    assert await kept() == [Mail("a", b"2", qos, True)]
    await broker.publish(Mail("a", b"", qos, True))
    assert await kept() == []
    assert await live.received() == [Mail("a", payload) for payload in (b"1", b"2", b"3", b"")]


async def test_retained_messages_go_only_to_a_new_subscription_that_matches(broker):
    turnout = Mail("track/turnout/5", b"THROWN", retain=True)
    await broker.publish(turnout)
    everything = await broker.subscriber("track/#", name="one", clean=False)
    assert await everything.received() == [turnout]
    assert await (await broker.subscriber("track/light/9")).received() == []
    await everything.subscribe("track/#")
    assert await everything.received() == [turnout]
    await everything.disconnect()
    assert await (await broker.connect("one", clean=False)).received() == []


async def test_a_layouts_state_retained_at_qos_2_reaches_a_late_subscriber(broker):
    """JMRI publishes so."""
    states = [Mail(f"track/sensor/{n:03}", b"ACTIVE", 2, True) for n in range(100)]
    await broker.publish(*states)
    for qos in (0, 2):
        late = await broker.subscriber("track/sensor/+", qos=qos)
        assert sorted(await late.received(100)) == [each._replace(qos=qos) for each in states]


# Wildcards

TOPICS = ["a", "A", "a/", "/a", "/", "a/b", "a//b", "a/b/c", "ab", "a b/é", "a/$b", "$a", "$a/b"]
MATCHES = {
    "a": ["a"],
    "a/": ["a/"],
    "#": [topic for topic in TOPICS if topic[0] != "$"],
    "a/#": ["a", "a/", "a/b", "a//b", "a/b/c", "a/$b"],
    "/#": ["/a", "/"],
    "+": ["a", "A", "ab"],
    "+/+": ["a/", "/a", "/", "a/b", "a b/é", "a/$b"],
    "/+": ["/a", "/"],
    "a/+": ["a/", "a/b", "a/$b"],
    "a/+/b": ["a//b"],
    "+/b": ["a/b"],
    "+/b/#": ["a/b", "a/b/c"],
    "a.": [],
    "$a/#": ["$a", "$a/b"],
    "$a/+": ["$a/b"],
}


async def test_filters_match_live_and_retained_messages_alike(broker):
    live = {each: await broker.subscriber(each) for each in MATCHES}
    await broker.publish(*(Mail(topic, retain=True) for topic in TOPICS))
    for each, topics in MATCHES.items():
        assert [mail.topic for mail in await live[each].received()] == topics, each
        late = await (await broker.subscriber(each)).received()
        assert sorted(mail.topic for mail in late) == sorted(topics), each


async def test_a_client_cannot_publish_under_sys(broker):
    watcher = await broker.subscriber("$SYS/mine")
    await broker.publish(Mail("$SYS/mine", qos=1, retain=True))
    await watcher.subscribe("$SYS/mine")
    assert await watcher.received() == []


async def test_overlapping_subscriptions_get_one_copy(broker):
    client = await broker.subscriber("a/b", "a/+", "#", qos=1)
    await broker.publish(Mail("a/b"), Mail("a/b", qos=1))
    assert await client.received() == [Mail("a/b"), Mail("a/b", qos=1)]


async def test_a_new_wildcard_takes_a_topic_that_is_already_in_use(broker):
    client = await broker.connect()
    await client.publish(Mail("a/b", b"before"))
    client.send(subscribe("a/+"), publish(Mail("a/b", b"after")))
    await client.expect(mqtt.SUBACK)
    assert await client.received() == [Mail("a/b", b"after")]


async def test_unsubscribe_takes_away_only_the_very_same_filter(broker):
    client, other = await broker.subscriber("a/+", "b"), await broker.subscriber("a/+")
    await client.unsubscribe("a/b", "#", "never")
    await broker.publish(Mail("a/b"))
    assert await client.received() == [Mail("a/b")]
    await client.unsubscribe("a/+")
    await broker.publish(Mail("a/b"), Mail("b"))
    assert await client.received() == [Mail("b")]
    assert await other.received() == [Mail("a/b")] * 2


# QoS


@pytest.mark.parametrize("granted", [0, 1, 2])
async def test_messages_of_any_size_and_qos_come_in_order_at_the_lower_qos(broker, granted):
    client = await broker.subscriber("a", qos=granted)
    sent = [Mail("a", bytes(size), qos) for size in (0, 1, 200, 100_000) for qos in (2, 0, 1)]
    await broker.publish(*sent)
    wanted = [mail._replace(qos=min(mail.qos, granted)) for mail in sent]
    assert await client.received(len(sent)) == wanted


async def test_a_burst_at_qos_0_and_1_keeps_its_order(broker):
    client, sender = await broker.subscriber("a"), await broker.connect()
    sent = [Mail("a", b"%d" % n, n % 2, retain=n % 3 == 0) for n in range(3000)]
    sender.send(*(publish(mail, 1 + n) for n, mail in enumerate(sent)))
    assert await client.received(len(sent)) == [Mail("a", mail.payload) for mail in sent]


async def test_subscribing_again_changes_the_qos(broker):
    client = await broker.connect()
    for qos in (0, 2, 1):
        await client.subscribe("a", qos=qos)
        await broker.publish(Mail("a", qos=2))
        assert await client.received() == [Mail("a", qos=qos)]


async def test_a_duplicate_at_qos_1_is_a_new_message_without_the_flag(broker):
    client = await broker.subscriber("a", qos=1)
    await broker.publish(Mail("a", qos=1), Mail("a", qos=1, dup=True))
    assert await client.received() == [Mail("a", qos=1)] * 2


@pytest.mark.parametrize("reconnects", [False, True])
async def test_a_duplicate_at_qos_2_is_passed_on_once(broker, reconnects):
    client, sender = await broker.subscriber("a"), await broker.connect("one", clean=False)
    await sender.ask(publish(Mail("a", qos=2), 9), mqtt.PUBREC)
    if reconnects:
        await sender.disconnect()
        sender = await broker.connect("one", clean=False)
        sender.send(packet(mqtt.PINGREQ))
        while (await sender.read())[0] != mqtt.PINGRESP:  # A broker may repeat its PUBREC.
            pass
    await sender.publish(Mail("a", qos=2, dup=True), Mail("a", b"same id", 2))
    assert await client.received() == [Mail("a"), Mail("a", b"same id")]


async def test_a_pubrel_for_an_unknown_id_is_completed(broker):
    assert await (await broker.connect()).ask(ack(mqtt.PUBREL, 5), mqtt.PUBCOMP) == b"\0\5"


# Sessions


async def test_a_persistent_session_keeps_its_subscriptions_and_what_came_above_qos_0(broker):
    client = await broker.subscriber("a", qos=2, name="one", clean=False)
    assert not client.session_present
    await client.disconnect()
    await asyncio.sleep(1.2)  # amqtt looks for sessions to discard every second.
    await broker.publish(Mail("a", b"0"), Mail("a", b"1", 1, retain=True), Mail("a", b"2", 2))
    client = await broker.connect("one", clean=False)
    assert client.session_present
    assert await client.received(2) == [Mail("a", b"1", 1), Mail("a", b"2", 2)]


@pytest.mark.parametrize(("was_clean", "clean"), [(True, True), (True, False), (False, True)])
async def test_a_clean_session_neither_leaves_nor_takes_anything(broker, was_clean, clean):
    await (await broker.subscriber("a", qos=1, name="one", clean=was_clean)).disconnect()
    await broker.publish(Mail("a", qos=1))
    client = await broker.connect("one", clean=clean)
    await broker.publish(Mail("a", qos=1))
    assert (client.session_present, await client.received()) == (False, [])


async def test_what_was_not_acknowledged_is_sent_again_with_its_id(broker):
    first = await broker.subscriber("a", qos=2, name="one", clean=False)
    first.acknowledges = False
    sent = [Mail("a", b"done", 1), Mail("a", b"1", 1), Mail("a", b"2", 2), Mail("a", b"half", 2)]
    await broker.publish(*sent)
    assert await first.received(4) == sent
    done, one, two, half = first.packet_ids
    first.send(ack(mqtt.PUBACK, done))
    await first.ask(ack(mqtt.PUBREC, half), mqtt.PUBREL)
    await first.disconnect()

    second = await broker.connect("one", clean=False)
    second.acknowledges = False
    assert await second.expect(mqtt.PUBREL) == half.to_bytes(2)
    assert await second.received() == [mail._replace(dup=True) for mail in sent[1:3]]
    assert second.packet_ids == [one, two]
