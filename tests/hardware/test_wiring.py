"""`wayside wiring`, as a process, on an emulated C/MRI bus and on JMRI topics."""

import json
import re
import signal
import subprocess
from contextlib import contextmanager

import pytest

from tests.hardware.fake_bus import Bus, Node
from tests.hardware.test_jmri import Layout
from tests.support.processes import ROOT, WAYSIDE, Running, until, wayside

OVAL = (ROOT / "deploy/io/oval.toml").read_text()
REDS = {9, 12, 15, 18, 21, 24, 27}


def lit(node):
    return {n + 1 for n in range(8 * len(node.outputs)) if node.outputs[n // 8] >> n % 8 & 1}


class Owner:
    """Sits at the terminal."""

    def __init__(self, process, log):
        self.process, self._log, self._read = process, log, 0

    def types(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def sees(self, pattern):
        found = until(
            lambda: re.search(pattern, self.output[self._read :]), lambda: self.output, 60
        )
        self._read += found.end()
        return found

    @property
    def output(self):
        return self._log.read_text()


@contextmanager
def wiring(tmp_path, io, *options):
    (path := tmp_path / "io.toml").write_text(io)
    with (log := tmp_path / "wiring.log").open("w") as file:
        process = subprocess.Popen(
            [*WAYSIDE, "wiring", "oval", "--io", path, *options],
            stdin=subprocess.PIPE,
            stdout=file,
            stderr=subprocess.STDOUT,
        )
    with process:
        try:
            yield Owner(process, log)
        finally:
            process.kill()
    assert "Traceback" not in log.read_text()


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


def test_inputs_are_named_and_outputs_are_lit_one_at_a_time(tmp_path):
    nodes = Node(0, 3, 6), Node(1, 3, 6)
    nodes[0].inputs[1], nodes[1].inputs[1] = 0b01, 0b10  # Switch 1 is normal, and 3 reverse.

    def shows(*bits):
        until(lambda: tuple(map(lit, nodes)) == bits, lambda: f"{bits}: {[*map(lit, nodes)]}")

    with (
        Bus(tmp_path / "port", *nodes) as bus,
        wiring(tmp_path, OVAL.replace("/dev/ttyUSB0", bus.port)) as owner,
    ):
        owner.sees(r"switch 3 reverse \(node 1 bit 10\): yes")
        shows(REDS, REDS | {1})
        nodes[0].inputs[0] = 0b10
        owner.sees(r"track 1T \(node 0 bit 2\): occupied")
        nodes[0].inputs[0] = 0b1000000
        owner.sees(r"track 1T \(node 0 bit 2\): clear\n")
        owner.sees("node 0 bit 7 is on, and is bound to nothing")

        owner.types("")
        owner.sees(r"#1 signal 2R head 1 red \(node 0 bit 9\): on")
        shows({9}, {1})
        owner.types("")
        shows({10}, {1})
        owner.types("signal 6r head 1 GREEN")
        shows(set(), {1, 17})
        owner.types("back")
        shows(set(), {1, 16})
        owner.types("101")
        shows(set(), {1, 21})
        owner.types("#3")
        shows({11}, {1})
        owner.types("2RR")
        owner.sees(r"no output '2RR'; did you mean 2R\?")
        assert all(image[0] & 1 == node.address for node in nodes for image in node.images)

        owner.types("switch 1 reverse")
        shows({1, 11}, {1})
        owner.process.send_signal(signal.SIGTERM)
        assert owner.process.wait(60) == 0
        shows(REDS | {1}, REDS | {1})


def test_jmri_topics_get_the_embedded_broker(tmp_path, processes):
    io = """input = [{ part = "track 1T", sensor = "west" }]
    output = [{ part = "signal 2R", mast = "m" }, { part = "switch 1", turnout = "t" }]
    device.jmri.type = "jmri"
    """
    with wiring(tmp_path, io, "--broker-port", "0") as owner:
        broker = Running(owner.sees(r"broker +(\S+)")[1])
        owner.sees("nothing has been heard on track/sensor/west")
        layout = Layout(processes, broker)
        layout.shows("track/signalmast/m", "Stop; Lit; Unheld")
        layout.publish("track/sensor/west", "ACTIVE")
        owner.sees(r"track 1T \(sensor west\): occupied")
        owner.types("signal 2R clear")
        layout.shows("track/signalmast/m", "Clear; Lit; Unheld")
        assert layout.heard("track/turnout/t") == []
        owner.types("switch all reverse")
        layout.shows("track/turnout/t", "THROWN")
        owner.process.stdin.close()
        assert owner.process.wait(60) == 0
        layout.shows("track/signalmast/m", "Stop; Lit; Unheld")


def test_it_will_not_work_the_hardware_of_a_running_district(processes):
    running = processes.up("oval", "--no-traffic")
    said = wayside(
        "wiring", "oval", "--io", ROOT / "deploy/io/oval.toml", "--broker", running.url, code=2
    )
    assert "oval is running on" in said


def test_lines_from_a_pipe_are_carried_out_before_it_ends(tmp_path):
    nodes = Node(0, 3, 6), Node(1, 3, 6)
    nodes[0].inputs[1], nodes[1].inputs[1] = 0b01, 0b01
    with (
        Bus(tmp_path / "port", *nodes) as bus,
        wiring(tmp_path, OVAL.replace("/dev/ttyUSB0", bus.port)) as owner,
    ):
        owner.types("switch all reverse")
        owner.process.stdin.close()
        assert owner.process.wait(60) == 0
        assert [*map(lit, nodes)] == [REDS | {1}, REDS | {1}]
    (record,) = (tmp_path / "state").rglob("*.switches")
    assert json.loads(record.read_text()) == {"1": "reverse", "3": "reverse"}


def test_an_input_that_cannot_be_read_has_ended(tmp_path):
    (io := tmp_path / "io.toml").write_text(OVAL.replace("/dev/ttyUSB0", str(tmp_path / "none")))
    with (tmp_path / "as under nohup").open("w") as unreadable:
        command = [*WAYSIDE, "wiring", "oval", "--io", io]
        ended = subprocess.run(command, stdin=unreadable, capture_output=True, timeout=60)
    assert (ended.returncode, b"Traceback" in ended.stderr) == (0, False)
    assert b"there is no such port" in ended.stdout
