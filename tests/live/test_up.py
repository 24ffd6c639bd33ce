import os
import signal
import socket
import subprocess

import psutil
import pytest

from tests.support.processes import gone, tool, until, wayside
from tests.support.virtual import library

ALL_CLEAR = "wait until signal 1 clear, 2 clear, 3 clear, 4 clear, 5 clear, 6 clear within 1min"


@pytest.mark.alone
def test_valley_runs_as_one_process_a_location_with_its_lines_on_mqtt(processes):
    district = library("valley")
    running = processes.up("valley", "--speed", 5)
    status = running.status()
    pids = {int(process["process"].split()[1]) for process in status["processes"].values()}
    assert len(pids) == len(district.members)
    assert pids < {process.pid for process in running.process.family()}

    listener = processes.start(
        tool("mosquitto_sub"), "-p", running.port, "-h", "127.0.0.1", "-F", "%t", "-t", "wayside/#"
    )
    wanted = {f"wayside/valley/line/{name}" for name in district.lines}
    until(lambda: wanted <= set(listener.output.split()), "every line's topic")
    until(lambda: any(train["mph"] > 5 for train in running.status()["trains"]), "a moving train")


@pytest.mark.parametrize("how", ["ctrl-c", "terminate", "kill"])
def test_up_leaves_no_process_behind_not_even_a_frozen_one(processes, how):
    running = processes.up("apb-walker", "--no-traffic")
    family = running.process.family()
    os.kill(running.pid("C"), signal.SIGSTOP)
    if how == "ctrl-c":
        os.killpg(running.process.pid, signal.SIGINT)
    else:
        getattr(running.process, how)()
    assert running.process.wait(30) == (-9 if how == "kill" else 0)
    until(lambda: all(map(gone, family)), "every process to end")


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_lost_location_fails_safe_and_all_recovers(processes, blow):
    running = processes.up("apb-walker", "--no-traffic")
    running.do(ALL_CLEAR)
    watch = processes.wayside("watch", "--broker", running.url)
    watch.says("watching")
    pid = running.pid("C")
    os.kill(pid, blow)
    for change in ("C is silent", "A: signal 1 stop", "D: signal 4 stop", "B: signal 6 stop"):
        watch.says(change)
    if blow == signal.SIGSTOP:
        os.kill(pid, signal.SIGCONT)
    running.do(ALL_CLEAR)
    assert "signal 5" not in watch.output
    assert (running.pid("C") == pid) == (blow == signal.SIGSTOP)


def test_a_location_that_is_frozen_past_its_keep_alive_connects_again(processes):
    running = processes.up("apb-walker", "--no-traffic")
    running.do(ALL_CLEAR)
    pid = running.pid("C")
    running.do("fault freeze C", "wait until signal 1 stop within 1min")
    until(
        lambda: (
            psutil.CONN_ESTABLISHED
            not in [each.status for each in psutil.Process(pid).net_connections()]
        ),
        "the broker to give it up",
    )
    running.do("heal", ALL_CLEAR)
    assert running.pid("C") == pid


@pytest.mark.parametrize(
    ("option", "other"), [("--port", "--broker-port"), ("--broker-port", "--port")]
)
def test_a_port_in_use(option, other):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = wayside("up", option, port, other, 0, code=2)
    assert f"port {port} of 127.0.0.1: address already in use; choose another with {option}" in said


@pytest.mark.parametrize("command", [("up", "--port", 0), ("status",), ("do", "heal"), ("watch",)])
def test_an_unreachable_broker(command):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"127.0.0.1:{closed.getsockname()[1]}"
        said = wayside(*command, "--broker", f"mqtt://me:secret@{url}", code=2)
    assert f"cannot reach the broker at mqtt://{url}" in said
    assert "secret" not in said


def test_a_speed_that_would_change_the_circuits_is_refused():
    said = wayside("up", "--speed", 90, "--port", 0, "--broker-port", 0, code=2)
    assert "would change what the circuits do; use at most --speed" in said


def test_a_second_claim_on_a_location_is_refused_and_disturbs_nothing(processes):
    running = processes.up("apb-walker", "--no-traffic")
    running.do(ALL_CLEAR)
    pid, watch = running.pid("C"), processes.wayside("watch", "--broker", running.url)
    watch.says("watching")
    said = wayside("node", "apb-walker", "C", "--broker", running.url, code=2)
    assert f"location C of apb-walker is already run by another process (pid {pid} " in said
    running.do(ALL_CLEAR)
    assert "signal" not in watch.output


def test_a_node_with_a_different_district_file_is_flagged(processes, tmp_path):
    folder = tmp_path / "apb-walker"
    wayside("new", folder)
    circuit = folder / "walker.circuit"
    circuit.write_text(circuit.read_text().replace("= 1s", "= 2s"))
    running = processes.up("apb-walker", "--no-traffic", "--external", "C")
    processes.wayside("node", folder, "C", "--broker", running.url)
    running.process.says("office: C runs a different district file")
    assert "C runs a different district file" in wayside("status", "--broker", running.url)


def test_processes_start_before_the_broker_and_outlive_its_restart(processes, mosquitto):
    mosquitto.stop()
    url = ("--broker", mosquitto.url)
    nodes = [processes.wayside("node", "apb-walker", name, *url) for name in "ACDB"]
    office = processes.wayside("office", "apb-walker", "--port", 0, *url)
    processes.wayside("trains", "apb-walker", "--no-traffic", *url)
    for process in (*nodes, office):
        process.says("cannot reach the broker .* trying again")
    for _ in range(2):
        mosquitto.start()
        until(lambda: "speed 1" in wayside("status", *url, code=None), "the office")
        mosquitto.do(ALL_CLEAR)
        mosquitto.stop()
        nodes[0].says("lost the broker")


def test_user_password_and_tls(processes, tmp_path):
    key, certificate, passwords = (tmp_path / name for name in ("key.pem", "ca.pem", "passwords"))
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [tool("openssl"), *request.split(), "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    subprocess.run([tool("mosquitto_passwd"), "-c", "-b", passwords, "op", "p@ss/word"], check=True)
    broker = processes.mosquitto(
        f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    )
    right, wrong = (
        f"mqtts://op:{word}@127.0.0.1:{broker.port}" for word in ("p%40ss%2Fword", "no")
    )
    trust = ("--ca-file", certificate)

    assert "is not trusted" in wayside("status", "--broker", right, code=2)
    assert "refused the user name or password" in wayside(
        "node", "apb-walker", "A", "--broker", wrong, *trust, code=2
    )
    running = processes.up("apb-walker", "--no-traffic", "--broker", right, *trust)
    wayside("do", "--broker", right, *trust, "occupy 6T", "expect signal 1 stop")
    assert "word" not in running.process.output
