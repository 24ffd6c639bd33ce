"""The MicroPython node in place of location C, with the rest of apb-walker as real processes."""

import msgpack

from tests.conform.micropython import node_command
from tests.live.test_faults_live import Client
from wayside.conform.bench import packet_size

SPEED = 10
ALL_CLEAR = "wait until signal 1 clear, 3 clear, 5 clear, 2 clear, 4 clear, 6 clear within 10min"
EAST = {
    "2T": "1 stop, 2 stop, 3 clear, 4 stop, 5 clear, 6 stop",
    "3T": "1 stop, 2 stop, 3 clear, 4 stop, 5 clear, 6 stop",
    "4T": "1 approach, 2 clear, 3 stop, 4 stop, 5 clear, 6 stop",
    "5T": "1 approach, 2 clear, 3 stop, 4 stop, 5 clear, 6 stop",
    "6T": "1 clear, 2 clear, 3 approach, 4 clear, 5 stop, 6 stop",
}
WEST = {
    "5T": "1 stop, 2 clear, 3 stop, 4 clear, 5 stop, 6 stop",
    "4T": "1 stop, 2 clear, 3 stop, 4 clear, 5 stop, 6 stop",
    "3T": "1 stop, 2 clear, 3 stop, 4 stop, 5 clear, 6 approach",
    "2T": "1 stop, 2 clear, 3 stop, 4 stop, 5 clear, 6 approach",
    "1T": "1 stop, 2 stop, 3 clear, 4 approach, 5 clear, 6 clear",
}


def aspects_as_each_track_is_entered(messages):
    aspects, rails, found = {}, {}, {}
    for topic, payload in messages:
        if "/view/" in topic:
            aspects |= msgpack.unpackb(payload)["value"]
        elif "/rails/" in topic:
            for part, state in msgpack.unpackb(payload)["value"].items():
                if (rails.get(part), state) == ("clear", "shunted"):
                    found[part[6:]] = ", ".join(f"{s[7:]} {aspects[s]}" for s in sorted(aspects))
                rails[part] = state
    return found


def test_trains_run_through_both_ways_on_the_right_aspects(processes, mosquitto, tmp_path):
    processes.start(*node_command(tmp_path / "node", port=mosquitto.port, speed=SPEED))
    running = processes.up(
        "apb-walker", "--no-traffic", "--external", "C", "--speed", SPEED, "--broker", mosquitto.url
    )
    running.do("wait until location C up within 10min", ALL_CLEAR)
    with Client(mosquitto.port) as client:
        for way, expected in (("east", EAST), ("west", WEST)):
            running.do(
                f"train T start {way} as passenger length 400 ft speed 60 mph",
                "wait until train T gone",
                ALL_CLEAR,
                "expect no incident",
            )
            heard = [client.heard.get() for _ in range(client.heard.qsize())]
            found = aspects_as_each_track_is_entered(heard)
            assert {track: found.get(track) for track in expected} == expected
            assert max(packet_size(*each) for each in heard if each[0].endswith("state/C")) < 256
