"""Real processes for tests: the wayside command, and Mosquitto."""

import getpass
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
WAYSIDE = [sys.executable, "-m", "wayside"]


def tool(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def until(condition, what, seconds=90):
    gives_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < gives_up, (
            f"gave up waiting for {what() if callable(what) else what}"
        )
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wayside(*arguments, code=0, **options):
    done = subprocess.run(
        [*WAYSIDE, *map(str, arguments)], capture_output=True, text=True, timeout=350, **options
    )
    output = done.stdout + done.stderr
    assert "Traceback" not in output, output
    assert code is None or done.returncode == code, output
    return output


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def heed_the_terminal():
    """A shell's background job, or one under nohup, inherits some of these as ignored."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


class Started(subprocess.Popen):
    def __init__(self, command, log):
        self.log = log
        with log.open("w") as file:
            super().__init__(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                process_group=0,
                preexec_fn=heed_the_terminal,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def says(self, pattern):
        def found():
            ended = self.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"it ended without saying {pattern!r}:\n{self.output}"
            return match

        return until(found, lambda: f"{pattern!r} in:\n{self.output}")

    def family(self):
        return psutil.Process(self.pid).children(recursive=True)


class Running:
    """A district on a broker, as the command line reaches it."""

    def __init__(self, url, process=None, panel=None):
        self.url, self.process, self.panel = url, process, panel
        self.port = int(url.rpartition(":")[2])

    def do(self, *statements, code=0):
        return wayside("do", "--broker", self.url, *statements, code=code)

    def status(self):
        return json.loads(wayside("status", "--json", "--broker", self.url))

    def pid(self, name):
        return int(self.status()["processes"][name]["process"].split()[1])


class Mosquitto(Running):
    def __init__(self, processes, port, config):
        super().__init__(f"mqtt://127.0.0.1:{port}")
        self._processes, self._config = processes, config
        self.start()

    def start(self):
        self.process = self._processes.start(tool("mosquitto"), "-c", self._config)
        until(lambda: listening(self.port), lambda: f"Mosquitto: {self.process.output}")

    def stop(self):
        self.process.kill()
        self.process.wait()


class Processes:
    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def start(self, *command):
        self._started.append(Started(command, self.folder / f"process-{len(self._started)}.log"))
        return self._started[-1]

    def wayside(self, *arguments):
        return self.start(*WAYSIDE, *arguments)

    def up(self, district, *options):
        process = self.wayside("up", district, "--port", 0, "--broker-port", 0, *options)
        found = process.says(r"panel +(\S+)\n +broker +(\S+)\n")
        return Running(found[2], process, found[1])

    def virtual(self, district, *options):
        """The address of its panel."""
        process = self.wayside("up", district, "--virtual", "--port", 0, *options)
        return process.says(r"panel +(\S+)\n")[1]

    def mosquitto(self, settings="allow_anonymous true"):
        port = free_port()
        config = self.folder / f"mosquitto-{port}.conf"
        config.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n{settings}\n"
        )
        return Mosquitto(self, port, config)

    def end_all(self):
        for process in reversed(self._started):
            if process.poll() is None:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(5)
                process.kill()
                process.wait()
        for process in self._started:
            assert "Traceback" not in process.output, process.output
