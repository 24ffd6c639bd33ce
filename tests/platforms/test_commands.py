"""Commands that end by themselves, with the limits of Windows or macOS imposed."""

import pickle
import re
import socket
import subprocess
import sys

import pytest

from tests.support.processes import gone, until, wayside
from wayside.district.load import load_district


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("imposed", "code", "error"),
    [
        ("win32", "import os; os.fork", "os has no fork"),
        ("win32", "import signal; signal.SIGSTOP", "signal has no SIGSTOP"),
        ("win32", "import os, sys; f = open(sys.argv[1], 'w'); os.remove(f.name)", "being used"),
        ("win32", "import sys; open(sys.argv[1], 'w').write('\\u99c5')", "UnicodeEncodeError"),
        ("win32", "import asyncio, os; asyncio.new_event_loop().add_reader(os.pipe()[0], id)", "only sockets"),
        ("darwin", "import os, sys; os.fork() and sys.exit(f'signal {os.wait()[1] & 127}')", "signal 11"),
        ("darwin", "import os; [os.pipe() for _ in range(20)]", "Too many open files"),
    ],
)  # fmt: skip
def test_the_limits_bite(impose, tmp_path, imposed, code, error):
    impose(imposed)
    assert error in python(code, tmp_path / "file").stderr


def test_a_district_goes_to_another_process_without_parts_of_its_old_graph():
    district = load_district("apb-walker")
    assert set(district.sections.of) <= set(district.graph.legs)
    copy = pickle.loads(pickle.dumps(district))
    assert set(copy.sections.of) <= set(copy.graph.legs)


def test_verify_finds_the_same_with_spawned_processes(impose):
    def verified():
        lines = wayside(
            "verify",
            "apb-walker",
            "--jobs",
            2,
            "--faults",
            "--at",
            "C",
            "--max-states",
            300,
            code=None,
        ).splitlines()
        return [line for line in lines if not re.search(r"\d s\b", line)]

    forked = verified()
    impose("win32")
    assert verified() == forked


def test_a_design_is_made_and_made_again_in_any_alphabet_and_line_ending(windows, tmp_path):
    folder = tmp_path / "my \u99c5"
    folder.mkdir()
    plan = 'name = "\u99c5"\nscale = "HO"\n[track]\nMain = "loop: 1 m, switch 1, 2.5 m, switch 3, 6 m"\nAux = "from 1, 2.5 m, to 3"\n'
    (folder / "district.toml").write_bytes(plan.replace("\n", "\r\n").encode("utf-8-sig"))
    assert f'wayside test "{tmp_path}/my \\u99c5"' in wayside("design", folder)
    files = {path: path.read_bytes() for path in folder.iterdir() if path.name != "district.toml"}
    assert not any(b"\r" in data for data in files.values())
    digest = load_district(str(folder)).digest
    for path, data in files.items():  # As git's autocrlf or Notepad leaves them.
        path.write_bytes(data.replace(b"\n", b"\r\n"))
    assert load_district(str(folder)).digest == digest
    wayside("design", folder, "--signalling", "abs")
    assert not list(folder.glob("*.bak"))


def test_conform_starts_a_command_with_backslashes_and_ends_its_children(windows, processes):
    script = processes.folder / "it's a\\node.sh"
    script.write_text('#!/bin/sh\nsleep 600 &\nprintf "given %s\\n" "$1"\nwait\n')
    script.chmod(0o755)
    start = rf'"{script}" C:\nodes\O\'Neil#{{port}}'
    conform = processes.wayside("conform", "apb-walker", "C", "--port", 0, "--start", start)
    port = conform.says(r"waiting for C .*:(\d+)\n")[1]
    assert conform.says(r"given (.*)\n")[1] == rf"C:\nodes\O\'Neil#{port}"
    family = conform.family()
    assert len(family) == 2
    conform.send_signal(2)
    assert conform.wait(60) == 1
    until(lambda: all(map(gone, family)), "the script and its child to end")


def test_a_port_that_another_server_answers_on_is_refused_though_it_can_be_bound(platform):
    code = (
        "import socket, sys; from wayside.live.address import free_port\n"
        "bind = socket.create_server\n"
        "socket.create_server = lambda address, **options: bind((address[0], 0), **options)\n"
        "free_port('127.0.0.1', int(sys.argv[1]), 'broker', 'choose another')"
    )
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert "address already in use; choose another" in python(code, port).stderr
    assert python(code, port).stderr == ""


def test_a_district_too_large_for_the_embedded_broker_on_windows_is_refused(windows):
    code = (
        "import wayside.platforms as p; p.MOST_CLIENTS = 16\n"
        "from wayside.cli.main import main; main()"
    )
    done = python(code, "up", "apb-walker", "--port", 0, "--broker-port", 0)
    assert done.returncode == 2
    assert "too few for 6 processes; run Mosquitto, and name it with --broker" in done.stderr
