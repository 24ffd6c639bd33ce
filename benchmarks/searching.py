"""How long `wayside verify` takes, proof and search, on the historic districts and valley."""

import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.rows import Row
from wayside.cli.files import HISTORIC
from wayside.district.sources import library_districts
from wayside.text import read_text

HISTORIC_S, VALLEY_S = 10, 120


def _verify(name: str) -> tuple[float, str]:
    """Wall time, and the number of states. A search that did not finish is an error."""
    with TemporaryDirectory() as folder:
        began = perf_counter()
        command = [sys.executable, "-m", "wayside", "verify", name, "--out", folder]
        said = subprocess.run(command, capture_output=True, text=True).stdout
        seconds = perf_counter() - began
    if "Every state within these bounds was searched" not in said:
        raise RuntimeError(f"the search of {name} did not finish:\n{said}")
    return seconds, said.partition(" states in ")[0].split()[-1]


def rows() -> Iterator[Row]:
    historic = read_text(HISTORIC).splitlines()
    times = {name: _verify(name) for name in library_districts() if name in historic}
    slowest, next_slowest, *_ = sorted(times, key=times.__getitem__, reverse=True)
    seconds, states = times[slowest]
    yield Row(
        f"`verify`, the slowest of {len(times)} historic districts",
        f"{seconds:.1f} s ({slowest}, {states} states); the next {times[next_slowest][0]:.1f} s",
        target=f"{HISTORIC_S} s",
        met=seconds < HISTORIC_S,
    )
    seconds, states = _verify("valley")
    measured = f"{seconds:.0f} s ({states} states)"
    yield Row("`verify valley`", measured, target=f"{VALLEY_S} s", met=seconds < VALLEY_S)
