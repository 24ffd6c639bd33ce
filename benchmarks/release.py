"""Runs the same work under the last release and under the present source, for a ratio.

    with sources() as both:
        old, new = by_turns(both, 3, lambda source: source.script(SCRIPT, "valley"))
    ratio = median(run.cpu_s for run in old) / median(run.cpu_s for run in new)

Each source is a copy in a temporary folder, compiled to bytecode as an installed package is. Both
run on this interpreter and its libraries. A script can import `wayside` but not `benchmarks`.
"""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar
from zipfile import ZipFile

RELEASE = "9265ae8"
REPOSITORY = Path(__file__).parents[1]
PACKAGES = ("wayside", "office/wayside_office")
TIMEOUT_S = 900

T = TypeVar("T")


class MissingReleaseError(RuntimeError):
    """The release cannot be taken from the repository's history."""


@dataclass(frozen=True)
class FinishedCommand:
    output: str
    errors: str
    cpu_s: float
    """Of the whole process and its children, so with the time of starting Python."""
    wall_s: float


@dataclass(frozen=True)
class SourceTree:
    name: str
    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        """Under which Python imports this source, whatever is installed."""
        kept = {key: text for key, text in os.environ.items() if not key.startswith("WAYSIDE_")}
        return kept | {"PYTHONPATH": str(self.folder), "PYTHONSAFEPATH": "1"}

    def script(
        self, file: Path, *arguments: str | Path, timeout_s: float = TIMEOUT_S
    ) -> FinishedCommand:
        return self.python(file, *arguments, timeout_s=timeout_s)

    def wayside(self, *arguments: str | Path, timeout_s: float = TIMEOUT_S) -> FinishedCommand:
        return self.python("-m", "wayside", *arguments, timeout_s=timeout_s)

    def python(self, *arguments: str | Path, timeout_s: float = TIMEOUT_S) -> FinishedCommand:
        """Raises RuntimeError if it fails, and subprocess.TimeoutExpired if it takes too long."""
        command = [sys.executable, *map(str, arguments)]
        cpu_before_s, began = _children_cpu_s(), time.monotonic()
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=timeout_s
        )
        cpu_s, wall_s = _children_cpu_s() - cpu_before_s, time.monotonic() - began
        if done.returncode:
            said = (done.stdout + done.stderr)[-3000:]
            raise RuntimeError(f"{command} exited with {done.returncode} on {self.name}:\n{said}")
        return FinishedCommand(done.stdout, done.stderr, cpu_s, wall_s)


class SourcePair(NamedTuple):
    release: SourceTree
    present: SourceTree


@contextmanager
def sources() -> Iterator[SourcePair]:
    with TemporaryDirectory() as folder:
        release = SourceTree(f"release {RELEASE}", Path(folder, "release"))
        present = SourceTree("the present source", Path(folder, "present"))
        extract_release(REPOSITORY, release.folder)
        for package in map(Path, PACKAGES):
            shutil.copytree(
                REPOSITORY / package,
                present.folder / package.name,
                ignore=shutil.ignore_patterns("__pycache__"),
            )
        compileall.compile_dir(folder, quiet=1)
        yield SourcePair(release, present)


def by_turns(
    both: SourcePair, times: int, measure: Callable[[SourceTree], T]
) -> tuple[list[T], list[T]]:
    """The release's results and the present source's. Turns spread any other load over both."""
    pairs = [(measure(both.release), measure(both.present)) for _ in range(times)]
    return [old for old, _ in pairs], [new for _, new in pairs]


def extract_release(repository: Path, folder: Path) -> None:
    """Write the release's package `wayside` into the folder."""
    need = f"this benchmark compares with release {RELEASE}"
    if shutil.which("git") is None:
        raise MissingReleaseError(f"{need}, which needs git; on Debian: apt install git")
    command = ["git", "-C", str(repository), "archive", "--format=zip", RELEASE, "wayside"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        raise MissingReleaseError(
            f"{need}, which is not in the history of {repository} "
            f"(git says: {done.stderr.decode(errors='replace').strip()}). "
            "Run it in a clone; in a shallow one, run `git fetch --unshallow` first"
        )
    with ZipFile(BytesIO(done.stdout)) as archive:
        archive.extractall(folder)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
