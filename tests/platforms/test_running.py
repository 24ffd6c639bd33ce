"""Real processes, with the limits of Windows and macOS imposed on each."""

import os
import signal
import socket
from contextlib import ExitStack

import psutil
import pytest

from tests.hardware.fake_bus import Bus, Node
from tests.support.processes import ROOT, free_port, gone, listening, tool, until

RED, GREEN = 1, 4
ONE_HEAD = """
output = [{ part = "signal 3", red = { bit = 1 }, yellow = { bit = 2 }, green = { bit = 3 } }]
device.bus = { type = "cmri", port = "PORT", nodes = [{ address = 0, type = "smini" }] }
"""
CTRL_C, CTRL_BREAK, CLOSE_WINDOW = signal.SIGINT, signal.SIGQUIT, signal.SIGHUP


def starter_of(process):
    return psutil.Process(process.pid).children()[0]


def all_end(family):
    until(lambda: all(map(gone, family)), lambda: [p for p in family if not gone(p)], 30)


def is_frozen(process):
    return process.status() == psutil.STATUS_STOPPED


STOPS = {
    "Ctrl-C": lambda process: os.killpg(process.pid, CTRL_C),
    "Ctrl-Break": lambda process: os.killpg(process.pid, CTRL_BREAK),
    "a closed window": lambda process: os.killpg(process.pid, CLOSE_WINDOW),
    "a killed launcher": lambda process: process.kill(),
    "a killed starter": lambda process: starter_of(process).kill(),
}


@pytest.mark.parametrize(
    ("imposed", "stop"), [("win32", "a killed launcher"), ("darwin", "a killed starter")]
)
def test_a_wired_district_fails_safe_and_ends_whole(impose, processes, tmp_path, imposed, stop):
    node, io = Node(0, 3, 6), tmp_path / "io.toml"
    with Bus(tmp_path / "tty", node) as bus:
        io.write_text(ONE_HEAD.replace("PORT", bus.port))
        impose(imposed)
        running = processes.up("apb-walker", "--no-traffic", "--speed", 5, "--io", io)
        impose(None)

        def shows(lamp):
            until(lambda: node.outputs[0] == lamp, lambda: running.process.output)

        shows(GREEN)
        for fault in ("kill C", "kill gateway.bus", "freeze C"):
            running.do(f"fault {fault}")
            shows(RED)
            running.do("heal")
            shows(GREEN)
        office = psutil.Process(running.pid("office"))
        assert "--multiprocessing-fork" in office.cmdline()
        running.do("fault freeze office")
        until(lambda: is_frozen(office), "the office to freeze")
        shows(GREEN)
        family = running.process.family()
        STOPS[stop](running.process)
        all_end(family)
        assert node.outputs[0] == RED


@pytest.mark.parametrize(
    ("imposed", "stop", "code"),
    [
        ("win32", "Ctrl-C", 0),
        ("win32", "Ctrl-Break", 0),
        ("win32", "a closed window", 0),
        ("darwin", "a killed starter", 1),
    ],
)
def test_real_signals_are_left_at_stop(impose, processes, mosquitto, tmp_path, imposed, stop, code):
    node, io = Node(0, 3, 6), tmp_path / "io.toml"
    io_text = (ROOT / "deploy/io/cmri.toml").read_text()
    node.inputs[1] = 1
    with Bus(tmp_path / "tty", node) as bus:
        io.write_text(io_text.replace("/dev/ttyUSB0", bus.port))
        processes.wayside("trains", "apb-walker", "--no-traffic", "--broker", mosquitto.url)
        impose(imposed)
        wired = processes.wayside(
            "node", "apb-walker", "C", "--broker", mosquitto.url, "--io", io, "--keep"
        )
        until(lambda: node.outputs[0] == GREEN, lambda: wired.output)
        family = wired.family()
        STOPS[stop](wired)
        assert wired.wait(60) == code
        all_end(family)
        assert tuple(node.outputs[:2]) == (RED, 0)


def test_mosquitto_is_frozen_killed_and_ended_by_its_keeper(platform, processes, tmp_path):
    tool("mosquitto")
    port, config = free_port(), tmp_path / "mosquitto.conf"
    config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    url = f"mqtt://127.0.0.1:{port}"
    keeper = processes.wayside("broker", "apb-walker", "--config", config, "--broker", url)
    processes.wayside("trains", "apb-walker", "--no-traffic", "--broker", url)

    def program():
        return next((p for p in keeper.family() if not gone(p) and p.name() == "mosquitto"), None)

    def fault(kind):
        return processes.wayside("do", "--broker", url, f"fault {kind} broker for 1s")

    first = until(program, lambda: keeper.output)
    keeper.says("as wayside-keeper.broker")
    keeper.says("as wayside-trains")
    doing = fault("freeze")
    until(lambda: is_frozen(first), lambda: doing.output)
    until(lambda: not is_frozen(first), "it to thaw")
    assert doing.wait(60) == 0, doing.output
    doing = fault("kill")
    until(lambda: gone(first), lambda: doing.output)
    until(program, "another Mosquitto")
    until(lambda: listening(port), "it to listen")
    family = keeper.family()
    starter_of(keeper).kill()
    all_end(family)


def test_the_broker_turns_away_more_clients_than_windows_can_watch(windows, processes):
    others = [word for name in (*"ABCD", "office") for word in ("--external", name)]
    running = processes.up("apb-walker", "--no-traffic", *others)
    with ExitStack() as stack:
        for _ in range(520):
            last = stack.enter_context(socket.create_connection(("127.0.0.1", running.port), 30))
        assert last.recv(1) == b""
        running.process.says("the broker has 500 clients")
    assert "trains" in running.status()["processes"]
    assert "starting it again" not in running.process.output


@pytest.mark.parametrize(("imposed", "stop"), [("win32", CTRL_C), ("darwin", signal.SIGKILL)])
def test_a_pool_ends_with_its_command(impose, processes, imposed, stop):
    impose(imposed)
    soak = processes.wayside("soak", "apb-walker", "--seeds", 500, "--minutes", 1, "--jobs", 2)
    soak.says(r"\[2/500\] seed 1: ok")
    family = soak.family()
    (os.killpg if stop == CTRL_C else os.kill)(soak.pid, stop)
    assert soak.wait(60) == (1 if stop == CTRL_C else -stop)
    all_end(family)
