"""A command that is stopped before its work is done does not exit with 0."""

import signal
import socket

import pytest

from tests.support.processes import Processes, until

SIGNALS = [signal.SIGTERM, signal.SIGINT, signal.SIGHUP]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    processes = Processes(tmp_path_factory.mktemp("interrupted"))
    try:
        yield processes.up("callon-engineer", "--no-traffic")
    finally:
        processes.end_all()


def stopped(process, number):
    process.send_signal(number)
    until(lambda: process.poll() is not None, lambda: process.output)
    return process.returncode


@pytest.mark.parametrize("number", SIGNALS)
def test_do_names_the_statement_under_way(running, processes, number):
    do = processes.wayside("do", "--broker", running.url, "why signal 1", "wait 1h", "heal")
    do.says("signal 1 ")
    assert stopped(do, number) == 1
    assert "interrupted in statement 2 of 3: wait 1h" in do.output


def test_status_that_has_had_no_answer(processes):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        mute.settimeout(90)
        status = processes.wayside(
            "status", "--broker", f"mqtt://127.0.0.1:{mute.getsockname()[1]}"
        )
        with mute.accept()[0]:
            assert stopped(status, signal.SIGTERM) == 1


def test_watch_runs_until_it_is_stopped(running, processes):
    watch = processes.wayside("watch", "--broker", running.url)
    watch.says("watching")
    assert stopped(watch, signal.SIGINT) == 0


def test_a_scenario_on_real_processes(running, processes, tmp_path):
    scenario = tmp_path / "long.scenario"
    scenario.write_text("district callon-engineer\nwhy signal 1\nwait 1h")
    test = processes.wayside("test", "--attach", "--broker", running.url, scenario)
    test.says("signal 1 ")
    assert stopped(test, signal.SIGINT) == 1
    assert "passed" not in test.output
