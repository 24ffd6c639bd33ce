import os
import queue
import signal

import msgpack
import paho.mqtt.client as mqtt
import psutil
import pytest

from tests.live.test_up import ALL_CLEAR
from tests.support.processes import gone, until, wayside
from wayside.compose.mosquitto import FOLDER

NO_DROP = "expect never signal 1 stop, 2 stop, 3 stop, 4 stop, 5 stop, 6 stop"


class Client:
    """A plain MQTT client on a broker of the test's own."""

    def __init__(self, port, user=None, password=None):
        self.heard = queue.SimpleQueue()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.username_pw_set(user, password)
        self.client.on_connect = lambda client, *_: client.subscribe("wayside/#")
        self.client.on_message = lambda _, __, message: self.heard.put(
            (message.topic, message.payload)
        )
        self.client.connect("127.0.0.1", port)

    def __enter__(self):
        self.client.loop_start()
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def next(self, topic):
        while (message := self.heard.get(timeout=60))[0] != topic:
            pass
        return msgpack.unpackb(message[1])

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(60)


def test_process_faults_are_real_signals_under_up(processes):
    running = processes.up("apb-walker", "--no-traffic", "--speed", 2)
    running.do(ALL_CLEAR)
    killed, frozen = (psutil.Process(running.pid(name)) for name in "AB")
    running.do("fault kill A", "fault freeze B", "expect signal 2 stop, 5 stop")
    assert (gone(killed), frozen.status()) == (True, psutil.STATUS_STOPPED)
    table = " ".join(wayside("status", "--broker", running.url).split())
    for words in (
        "A killed",
        "B frozen",
        "Silent lines 2HD from A 5HD from B",
        "Faults kill A freeze B",
    ):
        assert words in table
    running.do("heal", ALL_CLEAR, "fault kill broker for 6s", ALL_CLEAR, "restart office")
    assert running.pid("B") == frozen.pid


def test_a_steady_delay_of_5s_is_a_dead_line_and_300ms_is_not(processes, mosquitto):
    running = processes.up("apb-walker", "--no-traffic", "--broker", mosquitto.url)
    running.do(ALL_CLEAR, "fault delay C 300ms for 6s", NO_DROP)
    running.do("fault delay C 5s", "wait 11s", "expect never line 1HD plus, 1HD minus, 3HD plus")
    running.do("expect signal 1 stop, 3 stop", "heal", ALL_CLEAR)


def test_a_train_mover_keeps_its_trains_through_kill_9_and_knows_when_its_file_is_gone(
    processes, mosquitto, tmp_path
):
    running = processes.up("apb-walker", "--broker", mosquitto.url, "--external", "trains")
    state = tmp_path / "trains"

    def restart(mover=None, meanwhile=lambda: None):
        if mover:
            os.kill(mover.pid, signal.SIGKILL)
            running.do("wait until location trains silent")
        meanwhile()
        mover = processes.wayside(
            "trains", "apb-walker", "--no-traffic", "--broker", running.url, "--state", state
        )
        running.do("wait until location trains up within 1min")
        return mover

    mover = restart()
    running.do("train T start east in 3T", "train T stop")
    mover = restart(mover)
    running.do("expect train T in 3T, track 3T shunted, 1T clear")
    restart(mover, state.unlink)
    running.do("expect track 3T shunted, 1T shunted")
    assert "lost its record" in running.status()["troubles"][0]


def test_garbage_oversized_replayed_and_retained_payloads_on_every_topic(processes, mosquitto):
    running = processes.up("apb-walker", "--no-traffic", "--broker", mosquitto.url)
    with Client(running.port) as client:
        running.do(ALL_CLEAR, "vacate 6T", "wait 1s")
        frames = dict(client.heard.get() for _ in range(client.heard.qsize()))
        kinds = {topic.split("/")[2] for topic in frames if topic != "wayside/who"}
        assert kinds >= {"beat", "line", "rails", "view", "state", "do", "district"}
        unseen = ["code/trains", "code/C", "probe/C", "claim/C", "trains-out"]
        frames |= {f"wayside/apb-walker/{topic}": b"\x80" for topic in unseen}
        running.do("occupy 6T", "wait 2s")
        pids = {name: process["process"] for name, process in running.status()["processes"].items()}
        watch = processes.wayside("watch", "--all", "--broker", running.url)
        watch.says("watching")
        for topic, payload in frames.items():
            for spoilt in (b"\xc1garbage", payload + bytes(70_000), payload):
                client.publish(topic, spoilt)
            client.publish(topic, payload, retain=True)
        client.publish("wayside/apb-walker/state/C", bytes(1_100_000))
    running.do(
        "restart D", "expect signal 1 stop, 3 stop, 5 stop", "expect never line 5HD plus, 3HD plus"
    )
    for energised in (
        "5HD plus",
        "5HD minus",
        "track 6T clear",
        "signal 5 clear",
        "signal 1 clear",
    ):
        assert energised not in watch.output
    found = running.status()["processes"]
    assert set(found.pop("D")["rejected"]) >= {"retained"}
    for name, process in found.items():
        assert process["process"] == pids[name]
        assert set(process["rejected"]) >= {"malformed", "oversized"}, name
        assert set(process["rejected"]) & {"stale", "replayed"}, name


@pytest.fixture
def lan(processes, tmp_path):
    """Mosquitto with the passwords and ACLs that `compose --lan` writes, but on loopback."""
    folder = tmp_path / "lan"
    wayside("compose", "apb-walker", "--lan", "--out", folder)
    settings = (folder / "mosquitto/mosquitto.conf").read_text().split("\n", 1)[1]
    secrets = dict(line.split("=") for line in (folder / ".env").read_text().split() if "=" in line)
    broker = processes.mosquitto(settings.replace(FOLDER, str(folder / "mosquitto")))
    return broker, lambda user: secrets[f"PASSWORD_{user.upper()}"]


def test_with_acls_one_locations_login_cannot_feed_anothers_line(processes, lan):
    broker, password = lan

    def login(user):
        return "--broker", f"mqtt://{user}:{password(user)}@127.0.0.1:{broker.port}"

    assert "refused the user name" in wayside("status", "--broker", broker.url, code=2)
    for name in "ACD":
        processes.wayside("node", "apb-walker", name, *login(name), *["--keep"] * (name == "C"))
    processes.wayside("trains", "apb-walker", "--no-traffic", *login("trains"))
    processes.wayside("office", "apb-walker", "--port", 0, *login("office"))
    until(lambda: "speed 1" in wayside("status", *login("console"), code=None), "the office")
    wayside("do", *login("console"), "wait until signal 2 clear, 4 clear within 1min", "restart C")

    # B is not running. Its line to D is fed with perfect frames, first under A's login.
    for user, expectation in (("A", "expect never line 5HD plus"), ("B", "expect line 5HD plus")):
        check = processes.wayside("do", *login("console"), "wait 3s", expectation)
        with Client(broker.port, user, password(user)) as client:
            while check.poll() is None:
                beat = client.next("wayside/apb-walker/beat/D")
                frame = {"v": 1, "name": "5HD", "boot": 7, "seq": beat["token"], "value": "plus"}
                frame |= {"to": beat["boot"], "token": beat["token"]}
                client.publish("wayside/apb-walker/line/5HD", msgpack.packb(frame))
        assert check.returncode == 0, check.output


def test_the_train_mover_will_not_write_over_another_file(mosquitto, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("my notes")
    said = wayside("trains", "apb-walker", "--broker", mosquitto.url, "--state", notes, code=2)
    assert ("it holds something else" in said, notes.read_text()) == (True, "my notes")
