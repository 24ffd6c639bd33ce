"""The launcher's two ways to get a starter: as a new program, or as a copy of itself."""

import os
import subprocess
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, NoReturn, Self

from wayside import platforms
from wayside.platforms import signals_held

if TYPE_CHECKING:
    from wayside.district.model import District
    from wayside.launch.jobs import Job

BROKER_MODULES = ("wayside.live.broker",)
MEMBER_MODULES = ("wayside.launch.trains", "wayside.launch.office")


class EndMembers:
    """A request to end every child but the broker. The answer is the train mover's record."""


@dataclass(frozen=True)
class NewJobs:
    """A request, after `EndMembers`, to start children from these from now on."""

    district: "District"
    jobs: "list[Job]"
    trains_record: bytes


class ForkedStarter:
    """It has as much of the interface of `subprocess.Popen` as a launcher uses."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        (its_input, requests), (answers, its_output) = os.pipe(), os.pipe()
        with signals_held():
            self._pid: int | None = platforms.fork()
            if self._pid == 0:
                os.dup2(its_input, 0)
                os.dup2(its_output, 1)
                for descriptor in (its_input, its_output, requests, answers):
                    os.close(descriptor)
                _be_starter(modules)
        os.close(its_input)
        os.close(its_output)
        self.stdin: IO[bytes] = os.fdopen(requests, "wb")
        self.stdout: IO[bytes] = os.fdopen(answers, "rb")

    def kill(self) -> None:
        if self._pid:
            platforms.kill(self._pid)

    def wait(self) -> None:
        if self._pid:
            with suppress(ChildProcessError):  # Where SIGCHLD is ignored, no status is kept.
                os.waitpid(self._pid, 0)
            self._pid = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stdout.close()
        with suppress(BrokenPipeError):
            self.stdin.close()
        self.wait()


StarterProcess = subprocess.Popen[bytes] | ForkedStarter


def _be_starter(modules: tuple[str, ...]) -> NoReturn:
    """It must never return into the command that forked it."""
    try:
        from wayside.launch.starter import serve  # The launcher has no need of what this loads.

        serve(modules)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def open_starter(*modules: str) -> subprocess.Popen[bytes]:
    """A process that imports these and waits for a launcher. It ends when its input closes."""
    with signals_held():  # Python would print a traceback for Ctrl-C as it starts.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "wayside.launch.starter", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )


def fork_starter(*modules: str) -> StarterProcess:
    """The same, but it need not import what this process has. Only before any thread or loop."""
    # With a standard stream closed, a pipe could get its number.
    can_fork = platforms.FORKS and all((sys.stdin, sys.stdout, sys.stderr))
    return ForkedStarter(modules) if can_fork else open_starter(*modules)
