"""The parent of a launcher's processes.

It is a small process with no threads and no event loop, so that on Linux it can fork safely, and
its children share the memory of what it has loaded. It imports the modules that it is given, and
reads pickled requests from its standard input. When that closes, because the launcher has ended in
whatever way, it ends every child.
"""

import os
import pickle
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from wayside import platforms
from wayside.collector import collection_paused, keep_for_good
from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.launch.child import Child, grace_s
from wayside.launch.jobs import Job
from wayside.launch.starter_process import EndMembers, NewJobs
from wayside.launch.state_file import FRESH, StateFile
from wayside.live.private_broker import PrivateBroker
from wayside.live.stop_signals import stop_signals

_AUTHORITIES = "SSL_CERT_FILE"
_IMPORTED_ON_CONNECTING = ("concurrent.futures.thread", "encodings.idna")
"""Each child would otherwise load these for itself."""


class Starter:
    def __init__(self, district: District, jobs: list[Job], folder: Path) -> None:
        self._folder, self._state_file = folder, folder / "trains"
        self._children: dict[str, Child] = {}
        self.take(NewJobs(district, jobs, FRESH))

    def take(self, new: NewJobs) -> None:
        self._district: District | Path = new.district
        if not platforms.FORKS:
            # Through a pipe, each child would have to read it before the next could be started.
            self._district = self._folder / "district"
            self._district.write_bytes(pickle.dumps(new.district))
        with closing(StateFile(self._state_file)) as file:
            file.write(new.trains_record)
        self._jobs = {job.name: self._in_folder(job) for job in new.jobs}

    def _in_folder(self, job: Job) -> Job:
        """With the files that last only as long as the starter."""
        if not job.state_lasts:
            job = replace(job, state_file=str(self._state_file))
        if mark := job.broker.client_mark:
            job = replace(job, private_broker=PrivateBroker(mark, self._folder / "private"))
        return job

    def put(self, name: str, state: str) -> None:
        child = self._children.get(name)
        if child and child.frozen and child.exit_code is not None:
            del self._children[name]
            child = None
        if child and state == "kill":
            self._children.pop(name).kill()
        elif child:
            child.set_frozen(state == "freeze")
        elif state == "run":
            self._children[name] = Child(self._district, self._jobs[name])

    def news(self) -> tuple[dict[str, int], list[int]]:
        """The exit code of each child that has ended by itself since it was last asked, and the
        pids of the others."""
        codes = {n: code for n, c in self._children.items() if (code := c.exit_code) is not None}
        for name in codes:
            del self._children[name]
        return codes, [pid for child in self._children.values() for pid in child.pids()]

    def end_all(self) -> None:
        """The broker comes last if there is hardware, whose last commands may go through it."""
        wired = any(child.job.io_file for child in self._children.values())
        last = [self._children.pop(BROKER)] if wired and BROKER in self._children else []
        _end(list(self._children.values()))
        _end(last)

    def answer(self, request: EndMembers | None) -> object:
        return self._end_members() if request else self.news()

    def _end_members(self) -> bytes:
        """The trains stop first, so that none runs past a signal as it goes dark."""
        for names in ([OFFICE, TRAINS], list(self._children.keys() - {BROKER})):
            _end([self._children.pop(name) for name in names if name in self._children])
        return StateFile(self._state_file).read() or b""


def _end(children: list[Child]) -> None:
    for child in reversed(children):
        child.ask_to_stop()
    began = time.monotonic()
    for child in children:
        child.kill(after_s=began + grace_s(child.job) - time.monotonic())


def _read_nothing(descriptor: int) -> None:
    """A read that a signal has interrupted is tried again, and so finds the end of its input."""
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), descriptor, inheritable=descriptor == 0)


def _pipes() -> tuple[int, int]:
    """From the launcher and to it. A spawned child must not have them as its standard streams: on
    Windows a new Python can hang for as long as another process is reading its input."""
    if platforms.FORKS:
        return 0, 1
    requests, answers = os.dup(0), os.dup(1)
    _read_nothing(0)
    os.dup2(2, 1)
    return requests, answers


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
    its_input, answers = _pipes()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    platforms.handle_signals(stop_signals(), partial(_read_nothing, its_input))
    platforms.release_signals()
    platforms.prepare_process()
    requests = os.fdopen(its_input, "rb", closefd=False)
    with collection_paused():
        if platforms.FORKS:
            _import_all([*_IMPORTED_ON_CONNECTING, *modules])
        try:
            district, jobs = pickle.load(requests)
        except (EOFError, pickle.UnpicklingError):  # The launcher has found that it cannot begin.
            return
        platforms.name_process(f"wayside starter {district.name}")
        keep_for_good()
    with tempfile.TemporaryDirectory(prefix="wayside-", ignore_cleanup_errors=True) as folder:
        starter = Starter(district, jobs, Path(folder))
        try:
            while True:
                request = pickle.load(requests)
                if isinstance(request, tuple):
                    starter.put(*request)
                elif isinstance(request, NewJobs):
                    starter.take(request)
                elif not _answer(answers, starter.answer(request)):
                    break
        except (EOFError, pickle.UnpicklingError):
            pass
        finally:
            starter.end_all()


def _answer(pipe: int, news: object) -> bool:
    """Not through a buffer, which Python would try to flush again as it exits."""
    try:
        os.write(pipe, pickle.dumps(news))
    except OSError:  # Windows reports a broken pipe as an invalid argument.
        return False
    return True


if __name__ == "__main__":
    serve(sys.argv[1:])
