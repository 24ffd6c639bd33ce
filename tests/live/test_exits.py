"""However a running command is stopped, it ends every process, with the right code and no noise."""

import asyncio
import gc
import os
import pickle
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from itertools import cycle

import pytest

from tests.support.processes import WAYSIDE, free_port, gone, until, wayside
from tests.support.virtual import library
from wayside.actor.messages import Message
from wayside.launch.child import GRACE_S
from wayside.launch.jobs import Job
from wayside.launch.starter_process import open_starter
from wayside.live.address import Address
from wayside.live.connection import Connection, race, run


def starter(process):
    return next((each for each in process.family() if "starter" in str(each.cmdline())), None)


def stop_again_and_again(process):
    """As an impatient user or a service manager does: to the whole group, until it has gone."""
    numbers = cycle((signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
    while process.poll() is None:
        os.killpg(process.pid, next(numbers))
        time.sleep(0.002)
    return process.returncode


def test_up_stops_in_silence_under_a_stream_of_signals(processes):
    up = processes.up("apb-walker").process
    up.says("Ctrl-C stops everything.\n")
    family, before = up.family(), up.output
    assert stop_again_and_again(up) == 0
    until(lambda: all(map(gone, family)), "every process to end")
    assert up.output == before


@pytest.mark.parametrize(
    "command", [("node", "apb-walker", "A"), ("trains", "apb-walker"), ("office", "apb-walker")]
)
def test_a_member_stops_in_silence_together_with_its_broker(processes, mosquitto, command):
    options = ("--port", 0, "--keep") if "office" in command else ()
    member = processes.wayside(*command, *options, "--broker", mosquitto.url)
    mosquitto.process.says("New client connected")
    mosquitto.process.kill()
    assert stop_again_and_again(member) == 0
    expected = ("is starting", "panel", ": signal ", "trying again")
    lines = member.output.splitlines()
    assert [line for line in lines if not any(each in line for each in expected)] == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_up_is_stopped_while_it_loads(processes, number):
    up = processes.wayside("up", "--port", 0, "--broker-port", 0)
    child = until(up.family, "the starter")[0]
    os.killpg(up.pid, number)
    assert up.wait(60) == 0
    until(lambda: gone(child), "the starter to end")
    assert up.output == ""


def test_up_says_that_its_starter_has_died(processes):
    up = processes.up("apb-walker", "--no-traffic").process
    up.says("Ctrl-C stops everything.\n")
    family, before = up.family(), up.output
    starter(up).kill()
    assert up.wait(60) == 1
    until(lambda: all(map(gone, family)), "every process to end")
    lines = up.output.removeprefix(before).splitlines()
    assert [line for line in lines if "lost the broker" not in line] == [
        "the process that starts the others has died"
    ]


def test_up_outlasts_its_terminal_and_the_reader_of_its_output(processes):
    port = free_port()
    url, (reader, writer) = f"mqtt://127.0.0.1:{port}", os.pipe()
    os.close(reader)
    command = ["nohup", *WAYSIDE, "up", "apb-walker", "--port", "0", "--broker-port", str(port)]
    streams = {"stdin": subprocess.DEVNULL, "stdout": writer, "stderr": writer}
    with subprocess.Popen(command, process_group=0, **streams) as up:
        os.close(writer)
        try:
            until(
                lambda: up.poll() or "speed" in wayside("status", "--broker", url, code=None), "up"
            )
            os.killpg(up.pid, signal.SIGHUP)
            wayside("do", "--broker", url, "fault kill C", "heal", "wait until signal 3 clear")
        finally:
            up.terminate()
    assert up.returncode == 0


@pytest.mark.parametrize("starter_dies", [False, True])
def test_a_wired_location_is_given_time_to_put_its_signals_to_stop(tmp_path, starter_dies):
    slow = f"trap 'sleep {GRACE_S + 0.5}; touch stopped; exit' TERM; touch started"
    script = f"cd '{tmp_path}'; {slow}; while sleep 0.1; do :; done"
    job = Job("A", Address("127.0.0.1", 0), io_file="io.toml", program=("/bin/sh", "-c", script))
    with open_starter() as process:
        process.stdin.write(
            pickle.dumps((library("apb-walker"), [job])) + pickle.dumps(("A", "run"))
        )
        process.stdin.flush()
        until((tmp_path / "started").exists, "it to start")
        if starter_dies:
            process.kill()
    until((tmp_path / "stopped").exists, "it to finish", seconds=30)


@pytest.mark.asyncio
async def test_a_write_to_a_broker_that_has_gone_prints_nothing(caplog, capsys):
    """paho logs a broken pipe, and Python prints a log that has no handler."""

    async def accept(reader, writer):
        await reader.read(100)
        writer.write(b"\x20\2\0\0")
        accepted.set_result(writer.get_extra_info("socket").dup())
        writer.close()

    async def write_after_a_reset():
        with await accepted as peer:
            await connection.connected.wait()
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        connection.publish(Message("a", b""))
        while connection.connected.is_set():
            await asyncio.sleep(0.01)

    accepted = asyncio.get_running_loop().create_future()
    async with await asyncio.start_server(accept, "127.0.0.1") as server:
        address = Address(*server.sockets[0].getsockname())
        connection = Connection(address, "test", [], print, patient=False)
        await race(connection.keep_up(), write_after_a_reset())
    assert (caplog.text, capsys.readouterr().err) == ("", "")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_stop_in_the_middle_of_connecting_prints_nothing(monkeypatch, caplog):
    """paho connects in a thread, which goes on after its task has been cancelled."""
    began, connect, unraisable = threading.Event(), socket.create_connection, []

    def connect_slowly(*arguments, **options):
        began.set()
        time.sleep(0.3)
        return connect(*arguments, **options)

    gc.collect()
    monkeypatch.setattr(socket, "create_connection", connect_slowly)
    monkeypatch.setattr(sys, "unraisablehook", unraisable.append)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        connection = Connection(Address(*silent.getsockname()), "test", [], print, patient=True)
        run(race(connection.keep_up(), asyncio.to_thread(began.wait)))
        gc.collect()
    assert (unraisable, caplog.text) == ([], "")
