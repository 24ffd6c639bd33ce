"""The processes that the live benchmarks start. Each ends with its `with`, or with this process."""

import ctypes
import getpass
import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import psutil

from benchmarks.bare import Part
from wayside.live.address import Address, free_port

PATIENCE_S = 180
GRACE_S = 15
_PR_SET_PDEATHSIG = 1


class Started:
    """A command, and all that it forks."""

    def __init__(self, *command: str, environment: Mapping[str, str] = os.environ) -> None:
        prctl = ctypes.CDLL(None).prctl
        self._errors = TemporaryFile("a+")  # noqa: SIM115
        self._unread = ""
        self.began = time.monotonic()
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            cwd=Path(__file__).parents[1],
            env={key: text for key, text in environment.items() if not key.startswith("WAYSIDE_")},
            process_group=0,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )

    def __enter__(self) -> "Started":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._process, self._errors:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(GRACE_S)
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._errors.seek(0)
            if error and (said := self._errors.read()):
                error.add_note(f"{self._process.args!r} said:\n{said[-3000:]}")

    def says(self, pattern: str) -> re.Match[str]:
        """Wait for its output to match."""
        assert self._process.stdout
        while not (match := re.search(pattern, self._unread)):
            ready, _, _ = select.select([self._process.stdout], [], [], PATIENCE_S)
            if not (ready and (data := self._process.stdout.read(4096))):
                raise RuntimeError(f"{self._process.args!r} did not say {pattern!r}")
            self._unread += data.decode()
        self._unread = self._unread[match.end() :]
        return match

    def ask(self) -> str:
        """Send it an empty line, and give the line that it answers."""
        assert self._process.stdin
        self._process.stdin.write(b"\n")
        return self.says(r"(.*)\n")[1]

    def family(self) -> list[psutil.Process]:
        own = psutil.Process(self._process.pid)
        return [own, *own.children(recursive=True)]

    def locations(self) -> list[psutil.Process]:
        return [p for p in self.family() if " ".join(p.cmdline()).startswith("wayside node ")]


@contextmanager
def mosquitto() -> Iterator[tuple[Started, Address]]:
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        raise RuntimeError("mosquitto is not installed; on Debian: apt install mosquitto")
    address = Address("127.0.0.1", free_port("127.0.0.1", 0, "broker", "try again"))
    with TemporaryDirectory() as folder:
        config = Path(folder, "mosquitto.conf")
        config.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nlog_type error\n"
            f"listener {address.port} {address.host}\nallow_anonymous true\n"
        )
        with Started(program, "-c", str(config)) as broker:
            while not _listening(address):
                if time.monotonic() > broker.began + GRACE_S:
                    raise RuntimeError("mosquitto does not listen")
                time.sleep(0.02)
            yield broker, address


def _listening(address: Address) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((address.host, address.port)) == 0


@contextmanager
def up(
    district: str | Path, *options: str, environment: Mapping[str, str] = os.environ
) -> Iterator[tuple[Started, str]]:
    """`wayside up`, once it says that it is ready, and the address of its panel."""
    ports = "--port", "0", "--broker-port", "0"
    command = sys.executable, "-m", "wayside", "up", str(district), *ports, *options
    with Started(*command, environment=environment) as started:
        yield started, started.says(r"panel +(\S+)\n")[1]


@contextmanager
def bare_clients(address: Address, parts: Sequence[Part]) -> Iterator[Started]:
    """Once they have all connected and subscribed."""
    with TemporaryDirectory() as folder:
        file = Path(folder, "parts.json")
        file.write_text(json.dumps([asdict(part) for part in parts]))
        arguments = str(address.port), str(file)
        with Started(sys.executable, "-m", "benchmarks.bare", *arguments) as started:
            started.says("ready\n")
            yield started
            started.ask()  # It does not answer if a client has died.


def cpu_s(processes: Iterable[psutil.Process]) -> float:
    """So far, with that of their children that have ended."""
    times = (process.cpu_times() for process in processes)
    return float(sum(t.user + t.system + t.children_user + t.children_system for t in times))


def pss_mb(processes: Iterable[psutil.Process]) -> list[float]:
    """The memory of each, with a share of each page that it shares. psutil reads smaps_rollup."""
    return [process.memory_full_info().pss / 2**20 for process in processes]
