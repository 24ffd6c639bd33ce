import signal
import subprocess
from dataclasses import replace

import pytest

from tests.hardware.rig import FILES
from tests.support.processes import ROOT, tool, until, wayside
from wayside.district.tables import parse_toml
from wayside.hardware.device import SwitchFacts
from wayside.hardware.jmri_outputs import JmriSwitch, mast_output

CLEAR, STOP = "Clear; Lit; Unheld", "Stop; Lit; Unheld"


class Layout:
    """Speaks and listens on a broker as JMRI's accessories do."""

    def __init__(self, processes, broker):
        self._processes, self._where = processes, ["-h", "127.0.0.1", "-p", str(broker.port)]
        self.listen()

    def listen(self):
        self._listener = self._processes.start(
            tool("mosquitto_sub"), *self._where, "-F", "%t %p", "-t", "track/#"
        )
        self.publish("track/listening", "yes")
        self.shows("track/listening", "yes")

    def publish(self, topic, *payloads):
        """Several payloads go in one burst."""
        command = [tool("mosquitto_pub"), *self._where, "-r", "-t", topic]
        how = ["-l"] if payloads[1:] else ["-q", "2", "-m", payloads[0]]
        subprocess.run(command + how, input="\n".join(payloads) + "\n", text=True, check=True)

    def heard(self, topic):
        lines = (line.partition(" ") for line in self._listener.output.splitlines())
        return [payload for name, _, payload in lines if name == topic]

    def shows(self, topic, payload):
        until(
            lambda: self.heard(topic)[-1:] == [payload],
            lambda: f"{payload!r} on {topic} in:\n{self._listener.output}",
        )


def test_the_worked_example_on_a_broker_of_its_own(processes, mosquitto, tmp_path):
    io = tmp_path / "io.toml"
    io.write_text((ROOT / "deploy/io/jmri.toml").read_text() + f'broker = "{mosquitto.url}"\n')
    layout = Layout(processes, mosquitto)
    running = processes.up("apb-spray", "--no-traffic", "--external", "AW")
    node = processes.wayside("node", "apb-spray", "AW", "--broker", running.url, "--io", io)

    def all_well():
        layout.publish("track/sensor/3T", "INACTIVE")
        layout.publish("track/turnout/A1/state", "CLOSED")
        layout.shows("track/signalmast/3", CLEAR)

    layout.shows("track/signalmast/4", CLEAR)
    node.says("nothing has been heard on track/sensor/3T")
    assert "because nothing has been heard on track/sensor/3T" in running.do(
        "expect signal 3 stop, track 3T shunted, switch A1 open", "why signal 3"
    )
    assert "cannot reach" not in node.output and "every device" not in node.output
    all_well()
    layout.publish("track/state", "OFFLINE")
    layout.shows("track/signalmast/3", STOP)
    layout.publish("track/state", "")  # JMRI has connected again.
    for topic, payload in (
        ("track/sensor/3T", "ACTIVE"),
        ("track/sensor/3T", "UNKNOWN"),
        ("track/turnout/A1/state", "INCONSISTENT"),
    ):
        all_well()
        layout.publish(topic, payload)
        layout.shows("track/signalmast/3", STOP)
    all_well()
    assert len(layout.heard("track/sensor/3T")) == 7  # Nothing that it heard was sent again.

    # However brief it is, it puts the signal to stop.
    for topic, *payloads in (
        ("track/sensor/3T", "ACTIVE", "INACTIVE"),
        ("track/turnout/A1/state", "INCONSISTENT", "CLOSED"),
        ("track/state", "OFFLINE", "back"),
    ):
        before = len(layout.heard("track/signalmast/3"))
        layout.publish(topic, *payloads)
        until(lambda n=before: STOP in layout.heard("track/signalmast/3")[n:], f"stop for {topic}")
        layout.shows("track/signalmast/3", CLEAR)

    # The command is not taken for the feedback.
    assert layout.heard("track/turnout/A1") == []
    running.do("switch A1 reverse", "expect never switch A1 reverse")
    until(lambda: "THROWN" in layout.heard("track/turnout/A1"), "the command")
    layout.publish("track/turnout/A1/state", "THROWN")
    running.do("wait until switch A1 reverse", "switch A1 normal")
    all_well()

    mosquitto.stop()
    running.do("wait until signal 3 stop, track 3T shunted")
    node.says("device layout: cannot reach the broker")
    mosquitto.start()
    layout.listen()
    layout.shows("track/signalmast/4", CLEAR)
    layout.shows("track/signalmast/3", STOP)
    all_well()
    node.terminate()
    assert node.wait(30) == 0
    layout.shows("track/signalmast/3", STOP)
    layout.shows("track/signalmast/4", STOP)
    assert layout.heard("track/turnout/A1") == []


def test_a_power_switch_found_reverse_under_a_train(processes, mosquitto, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (io := tmp_path / "io.toml").write_text("""
        input = [
            { part = "track 1T", sensor = "1T", availability = "layout/status" },
            { part = "switch 5", turnout = "5", topic = "track/turnout/{id}/state" },
        ]
        output = [{ part = "switch 5", turnout = "5" }]
        device.layout = { type = "jmri", availability = "track/state", offline = "OFFLINE" }
    """)
    layout = Layout(processes, mosquitto)
    layout.publish("track/sensor/1T", "ACTIVE")
    layout.publish("track/turnout/5/state", "THROWN")
    layout.publish("track/turnout/5", "CLOSED")  # An accessory that restarted would obey this.
    broker = ("--broker", mosquitto.url)
    processes.wayside("trains", tmp_path, "--no-traffic", *broker)
    node = processes.wayside("node", tmp_path, "A", "--io", io, *broker)
    layout.shows("track/turnout/5", "")

    unheard = "nothing has been heard on availability topic layout/status"
    node.says(unheard)
    assert unheard in mosquitto.do("wait until switch 5 reverse", "why signal 1")
    assert unheard in wayside("status", *broker)
    layout.publish("layout/status", "online")
    node.says("every device answers")
    assert "its real input says so, on track/sensor/1T" in mosquitto.do("why track 1T")

    layout.publish("track/sensor/1T", "INACTIVE")
    mosquitto.do("wait until relay 1TR up", "lever 6 reverse", "lever 6 normal")
    until(lambda: len(layout.heard("track/turnout/5")) == 4, "the call, and its deletion")
    assert layout.heard("track/turnout/5") == ["CLOSED", "", "CLOSED", ""]

    # It stops quietly, even as its broker goes.
    node.send_signal(signal.SIGSTOP)
    node.terminate()
    mosquitto.stop()
    node.send_signal(signal.SIGCONT)
    assert node.wait(30) == 0
    assert "never retrieved" not in node.output


@pytest.mark.parametrize(
    ("aspects", "shown", "sent"),
    [
        ("", "restricting", [STOP]),
        ("", "dark", ["Stop; Unlit; Unheld"]),
        ('restricting = "Restricting; Lit; Unheld"', "restricting", [STOP, "Restricting; Lit; Unheld"]),
        ('stop = "Danger; Lit; Unheld"', "restricting", ["Danger; Lit; Unheld"]),
        ('stop = "Danger; Lit; Unheld"', "dark", ["Danger; Unlit; Unheld"]),
    ],
)  # fmt: skip
def test_a_mast_is_never_left_clear_by_an_aspect_that_it_lacks(aspects, shown, sent):
    written = []
    mast_output(parse_toml(f"aspects = {{ {aspects} }}", "io"), written.append)(shown)
    assert list(dict.fromkeys(written)) == sent


@pytest.mark.parametrize(
    ("shown", "sent"),
    [
        ("advance-approach", ["Approach", "Advance Approach"]),
        ("approach-diverging", ["Approach", "Approach Diverging"]),
        ("diverging-clear", ["Stop", "Diverging Clear"]),
        ("diverging-approach", ["Stop", "Diverging Approach"]),
    ],
)
def test_an_aspect_that_a_mast_may_lack_follows_a_safer_one(shown, sent):
    written = []
    mast_output(parse_toml("", "io"), written.append)(shown)
    assert written == [f"{name}; Lit; Unheld" for name in sent]


def test_a_turnout_without_feedback_is_found_by_its_retained_command():
    sent = []
    turnout = JmriSwitch("reverse", "THROWN", "CLOSED", sent.append)
    facts = SwitchFacts(0, True, False, None, None, remembered="normal", track_clear=True)
    turnout.connection_changed(True)
    turnout.hear("THROWN", retained=True)
    turnout.follow(facts)
    assert (turnout.position, sent) == ("reverse", [])

    # A call that falls while the broker is away is not sent when it is back.
    turnout.connection_changed(False)
    turnout.follow(replace(facts, call="normal"))
    turnout.connection_changed(True)
    turnout.follow(facts)
    assert (turnout.position, sent) == ("reverse", [])
