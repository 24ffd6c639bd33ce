"""One process of a starter, as the starter sees it and from within.

A child that is forked has the district already, is asked to stop by SIGTERM, and is ended by the
kernel if the starter dies. One that is spawned reads the district from a file, and has a pipe from
the starter on which nothing is ever sent. The end of that pipe asks it to stop, whether the starter
has closed it or has died.
"""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread
from typing import Any, NoReturn

from wayside import platforms
from wayside.collector import collection_paused, keep_for_good
from wayside.district.model import BROKER, District
from wayside.errors import InputError
from wayside.launch.jobs import Job
from wayside.launch.roles import run_job, title
from wayside.live.connection import run, say
from wayside.live.stop_signals import exit_when_told, stop_signals

GRACE_S = 1.0
WIRED_GRACE_S = 20.0
"""A process that is bound to hardware must first put its real signals to stop."""
LOCATION_NICENESS = 5

_CONTEXT: Any = multiprocessing.get_context(platforms.START_METHOD)


def grace_s(job: Job) -> float:
    return WIRED_GRACE_S if job.io_file else GRACE_S


class Child:
    def __init__(self, district: District | Path, job: Job) -> None:
        """To be spawned, it needs the path of the pickled district."""
        self.job, self.frozen = job, False
        self._pipe: Connection | None = None
        if isinstance(district, Path):
            its_pipe, self._pipe = _CONTEXT.Pipe(duplex=False)
            self._process = _CONTEXT.Process(target=_spawned, args=(district, job, its_pipe))
        else:
            self._process = _CONTEXT.Process(target=_forked, args=(district, job, os.getpid()))
        with platforms.signals_held():
            self._process.start()
        if self._pipe:
            its_pipe.close()

    @property
    def exit_code(self) -> int | None:
        code: int | None = self._process.exitcode
        return code

    def pids(self) -> list[int]:
        """Its own, and that of any program which it could not become and so has started."""
        pid = self._process.pid
        return [pid, *(platforms.descendants(pid) if self._pipe and self.job.program else ())]

    def set_frozen(self, frozen: bool) -> None:
        """It may also have been frozen from outside."""
        if not (frozen and self.frozen):
            for pid in self.pids():
                platforms.set_frozen(pid, frozen)
        self.frozen = frozen

    def ask_to_stop(self) -> None:
        if self._pipe:
            self._pipe.close()
        else:
            self._process.terminate()
        self.set_frozen(False)

    def kill(self, after_s: float = 0) -> None:
        """Unless it ends within that time."""
        self._process.join(max(0, after_s))
        if self.exit_code is None:
            for pid in self.pids():
                platforms.kill(pid)
            self._process.join()


def _forked(district: District, job: Job, parent: int) -> None:
    exit_when_told()
    platforms.release_signals()
    platforms.end_with_parent(in_order=bool(job.io_file))
    if os.getppid() != parent:
        return
    os.dup2(2, 1)
    if job.program:
        os.execv(job.program[0], job.program)
    _do(district, job)


def _spawned(file: Path, job: Job, pipe: Connection) -> None:
    exit_when_told()
    platforms.release_signals()
    Thread(target=_stop_at_end, args=(pipe, grace_s(job)), daemon=True).start()
    if job.program:
        _run_program(job.program)
    with collection_paused():
        district = pickle.loads(file.read_bytes())
        keep_for_good()
    _do(district, job)


def _stop_at_end(pipe: Connection, seconds: float) -> None:
    with suppress(EOFError, OSError):
        pipe.recv_bytes()
    platforms.stop_this_process()
    time.sleep(seconds)  # There may be no starter left to kill it.
    os._exit(1)


def _run_program(command: Sequence[str]) -> NoReturn:
    """`exec` would lose the thread that waits for the starter, and on Windows the pid too."""
    told: list[bool] = []
    platforms.handle_signals(stop_signals(), lambda: told.append(True))
    with subprocess.Popen(command) as program:
        while program.poll() is None:
            if told and told.pop():
                program.terminate()
            time.sleep(0.05)
    if program.returncode < 0:
        platforms.kill(os.getpid())
    sys.exit(program.returncode)


def _do(district: District, job: Job) -> None:
    if job.name in district.locations:
        # On a busy machine the broker must not wait its turn behind every one of its clients.
        platforms.lower_priority(LOCATION_NICENESS)
    if job.name == BROKER:
        # What the terminal sends to every process must not end it before the starter does.
        for number in set(platforms.STOP_SIGNALS) - {signal.SIGTERM}:
            signal.signal(number, signal.SIG_IGN)
    platforms.name_process(title(district, job))
    try:
        run(run_job(district, job))
    except InputError as error:
        say(str(error))
        sys.exit(2)
