"""`wayside conform` and the MicroPython node, as real processes."""

import re
import shlex
import socket

import pytest

from tests.conform.micropython import node_command
from tests.support.processes import WAYSIDE, Processes, free_port, until, wayside
from wayside.compose.mosquitto import password_file
from wayside.conform.findings import RULES

SPEED = 4
EDITS = {
    "sound": [],
    "no lease": [("lease.py", "ticks_diff(self._end, now) <= 0", "False")],
    "no echo check": [
        ("lease.py", "self._tokens.end(now, frame)", "ticks_add(now, self._tokens._lease_ms)")
    ],
    "careless": [
        ("lease.py", "None if retained else decode", "decode"),
        ("mqtt.py", "_packet(PUBLISH,", "_packet(PUBLISH | topic.endswith('view/C'),"),
        # Its relays stand still until the broker is back.
        ("main.py", "        self._run_relays(now)\n",
         "        if self._client.connected:\n            self._run_relays(now)\n        self._ran_at = now\n"),
    ],
}  # fmt: skip
SKIPS = {
    "no lease": ["delay", "replay", "retained", "garbage", "neighbour-restart", "restart"],
    "no echo check": ["replay", "retained", "garbage", "neighbour-restart", "broker-loss"],
    "careless": ["delay", "replay", "garbage", "neighbour-restart", "restart"],
}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """The runs mostly wait, so all go on at once. Each begins when the last has its node."""
    folder = tmp_path_factory.mktemp("conform")
    processes, runs = Processes(folder), {}
    (folder / "passwords").write_text(password_file({"C": "for-c", "bench": "for-bench"}))

    def begin(name, speed, *options):
        runs[name] = processes.wayside("conform", "apb-walker", "C", "--speed", speed, *options)
        runs[name].says("trying line/")

    def outcome(name):
        run = runs[name]
        until(lambda: run.poll() is not None, lambda: run.output, 300)
        found = re.findall(r"^(pass|FAIL|not tested|skipped) +([a-z-]+):", run.output, re.M)
        failed = {rule for verdict, rule in found if verdict in ("FAIL", "not tested")}
        assert len(found) == len(RULES), run.output
        return run.returncode, failed, run.output

    try:
        node = [*WAYSIDE, "node", "apb-walker", "C", "--speed", str(SPEED)]
        begin("wayside", SPEED, "--port", 0, "--start", shlex.join(node))
        for name, edits in EDITS.items():
            broker, port = processes.mosquitto(f"password_file {folder}/passwords"), free_port()
            # Relays that stood still must be seen before they drop, however busy the machine.
            speed = 1 if name == "careless" else SPEED
            node = node_command(
                folder / name, edits, port=port, speed=speed, user="C", password="for-c"
            )
            url = broker.url.replace("//", "//bench:for-bench@")
            skips = [f"--skip={rule}" for rule in SKIPS.get(name, ())]
            begin(name, speed, "--port", port, "--broker", url, "--start", shlex.join(node), *skips)
        yield outcome
    finally:
        processes.end_all()


def test_the_micropython_node_passes(session):
    code, _, output = session("sound")
    assert "bypassed" not in output
    assert (code, output.splitlines()[-1]) == (0, "11 passed"), output


def test_waysides_own_node_passes_on_the_embedded_broker(session):
    code, _, output = session("wayside")
    assert (code, output.splitlines()[-1]) == (0, "11 passed"), output


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("no lease", {"silence", "broker-loss"}),
        ("no echo check", {"delay", "restart"}),
        ("careless", {"form", "retained", "broker-loss"}),
    ],
)
def test_a_spoilt_copy_fails(session, name, rules):
    code, failed, output = session(name)
    assert (code, failed) == (1, rules), output
    assert "not tested" not in output


def test_bad_input_and_no_node_exit_2(mosquitto):
    def refused(*options, location="C"):
        return wayside("conform", "apb-walker", location, "--port", 0, *options, code=2)

    assert "no location Q" in refused(location="Q")
    assert "cannot listen on port" in refused("--port", mosquitto.port)
    assert "--start cannot run" in refused("--broker", mosquitto.url, "--start", "/no/such/node")
    assert "no node beat" in refused("--broker", mosquitto.url, "--wait", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"mqtt://127.0.0.1:{unused.getsockname()[1]}"
        assert "cannot reach the broker" in refused("--broker", url)


def test_a_node_that_bypasses_conform_is_told_of_at_its_first_beat(processes, mosquitto):
    run = processes.wayside("conform", "apb-walker", "C", "--port", 0, "--broker", mosquitto.url)
    port = run.says(r"waiting for C of apb-walker at (\S+)\n")[1]
    processes.wayside("node", "apb-walker", "C", "--broker", mosquitto.url)
    run.says(f"C has bypassed conform: .* {mosquitto.url}.* give the node {port} as its broker")
    run.terminate()
    assert run.wait(90) == 1
    assert run.output.partition("bypassed")[0].count("trying") == 0
