"""The parent of a launcher's processes.

It is a small process with no threads and no event loop, so that it can fork safely, and its
children share the memory of what it has loaded. It imports the modules that it is given, and
reads pickled requests from its standard input. When that closes, because the launcher has ended in
whatever way, it ends every child.
"""

import ctypes
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from setproctitle import setproctitle

from wayside.district.model import District
from wayside.errors import InputError
from wayside.launch.jobs import Job
from wayside.launch.roles import run_job, title
from wayside.launch.state_file import FRESH, StateFile
from wayside.live.connection import run, say
from wayside.live.private_broker import PrivateBroker
from wayside.live.stop_signals import exit_when_told, release_signals, signals_held, stop_signals

GRACE_S = 1.0
WIRED_GRACE_S = 20.0
"""A location that is bound to hardware must first put its real signals to stop."""
LOCATION_NICENESS = 5
_PR_SET_PDEATHSIG = 1
_AUTHORITIES = "SSL_CERT_FILE"
_IMPORTED_ON_CONNECTING = ("concurrent.futures.thread", "encodings.idna")
"""Each child would otherwise load these for itself."""


def _child(district: District, job: Job, parent: int) -> None:
    exit_when_told()
    release_signals()
    if sys.platform == "linux":
        at_parents_death = signal.SIGTERM if job.io_file else signal.SIGKILL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, at_parents_death)
        if os.getppid() != parent:
            return
    os.dup2(2, 1)
    if job.name in district.locations and hasattr(os, "nice"):
        # On a busy machine the broker must not wait its turn behind every one of its clients.
        os.nice(LOCATION_NICENESS)
    if job.program:
        os.execv(job.program[0], job.program)
    setproctitle(title(district, job))
    try:
        run(run_job(district, job))
    except InputError as error:
        say(str(error))
        sys.exit(2)


class Starter:
    def __init__(self, district: District, jobs: list[Job]) -> None:
        self._district = district
        self._jobs = {job.name: job for job in jobs}
        self._children: dict[str, BaseProcess] = {}
        self._context: Any = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")

    def put(self, name: str, state: str) -> None:
        child = self._children.get(name)
        if child and state == "kill":
            child.kill()
            self._children.pop(name).join()
        elif child and child.pid and hasattr(signal, "SIGSTOP"):
            os.kill(child.pid, signal.SIGSTOP if state == "freeze" else signal.SIGCONT)
        elif not child and state == "run":
            arguments = self._district, self._jobs[name], os.getpid()
            self._children[name] = self._context.Process(target=_child, args=arguments)
            with signals_held():
                self._children[name].start()

    def ended(self) -> dict[str, int]:
        """The exit code of each child that has ended by itself since it was last asked."""
        codes = {n: code for n, c in self._children.items() if (code := c.exitcode) is not None}
        for name in codes:
            del self._children[name]
        return codes

    def end_all(self) -> None:
        for name, child in reversed(self._children.items()):
            child.terminate()
            self.put(name, "run")  # It may be frozen.
        began = time.monotonic()
        for name, child in list(self._children.items()):
            grace_s = WIRED_GRACE_S if self._jobs[name].io_file else GRACE_S
            child.join(max(0, began + grace_s - time.monotonic()))
            self.put(name, "kill")


def _end_requests(*_: object) -> None:
    """The read that the signal has interrupted is tried again, and finds the end of its input."""
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)


def _import_all(modules: list[str]) -> None:
    """As it is imported, aiohttp twice reads every certificate authority, for a client that no
    process uses. OpenSSL is shown an empty file for that long."""
    before = os.environ.get(_AUTHORITIES)
    os.environ[_AUTHORITIES] = os.devnull
    for module in modules:
        import_module(module)
    if before is None:
        del os.environ[_AUTHORITIES]
    else:
        os.environ[_AUTHORITIES] = before


def serve(modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in stop_signals():
        signal.signal(number, _end_requests)
    release_signals()
    requests = sys.stdin.buffer
    gc.disable()
    _import_all([*_IMPORTED_ON_CONNECTING, *modules])
    try:
        district, jobs = pickle.load(requests)
    except (EOFError, pickle.UnpicklingError):  # The launcher has found that it cannot begin.
        return
    setproctitle(f"wayside starter {district.name}")
    with tempfile.TemporaryDirectory(prefix="wayside-") as folder:
        state_file = Path(folder, "trains")
        with closing(StateFile(state_file)) as first:
            first.write(FRESH)
        jobs = [
            job if job.state_lasts else replace(job, state_file=str(state_file)) for job in jobs
        ]
        if mark := jobs[0].broker.client_mark:
            private = PrivateBroker(mark, Path(folder, "private"))
            jobs = [replace(job, private_broker=private) for job in jobs]
        starter = Starter(district, jobs)
        gc.freeze()
        gc.enable()
        try:
            while True:
                if request := pickle.load(requests):
                    starter.put(*request)
                else:
                    # Not through a buffer, which Python would try to flush again as it exits.
                    os.write(1, pickle.dumps(starter.ended()))
        except (EOFError, pickle.UnpicklingError, BrokenPipeError):
            pass
        finally:
            starter.end_all()


if __name__ == "__main__":
    serve(sys.argv[1:])
