"""How much CPU time it takes to load a long APB line, against the release."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.districts import write_long_line
from benchmarks.release import RELEASE, SourceTree, by_turns, sources
from benchmarks.rows import Row

TARGET_RATIO = 5.0
LOCATIONS = 2000
LOADS = 3

_LOAD = """
import gc, sys, time
from wayside.district.load import load_district

began = time.process_time()
district = load_district(sys.argv[1])
gc.collect(0)  # Loading puts this off, so it is part of the cost.
print(time.process_time() - began, district.digest)
"""


def rows() -> Iterator[Row]:
    with sources() as both, TemporaryDirectory() as folder:
        file = write_long_line(Path(folder), LOCATIONS)
        digests = set()

        def load_s(source: SourceTree) -> float:
            seconds, digest = source.python("-c", _LOAD, file).output.split()
            digests.add(digest)
            return float(seconds)

        old_s, new_s = map(median, by_turns(both, LOADS, load_s))
    if len(digests) > 1:
        raise RuntimeError(f"the two sources load different districts: {sorted(digests)}")
    yield Row(
        f"Loading {LOCATIONS:,} locations, median of {LOADS}",
        f"{new_s:.2f} s: {old_s / new_s:.1f}x as fast, with the same digest",
        f"{old_s:.1f} s on release {RELEASE}",
        f"{TARGET_RATIO:g}x",
        old_s / new_s >= TARGET_RATIO,
    )
