"""How long `wayside up` takes to have valley ready: every member up, and every wire heard."""

import time
from collections.abc import Iterator
from statistics import median

from benchmarks.bare import Part
from benchmarks.processes import Started, bare_clients, cpu_s, mosquitto, up
from benchmarks.rows import Row
from wayside.district.load import load_district

TARGET_S = 3.0


def rows(starts: int = 7) -> Iterator[Row]:
    parts = [Part([f"bare/{name}"]) for name in load_district("valley").members]
    own, bare = [], []
    with mosquitto() as (_, address):
        for _ in range(starts):
            with up("valley") as (district, _):
                own.append(_cost(district))
            with bare_clients(address, parts) as clients:
                bare.append(_cost(clients))
    own_s, own_cpu_s = zip(*own, strict=True)
    bare_s, bare_cpu_s = zip(*bare, strict=True)
    yield Row(
        f"`wayside up` until `valley` is ready, median of {starts}",
        f"{median(own_s):.2f} s ({min(own_s):.2f} to {max(own_s):.2f}); "
        f"CPU {median(own_cpu_s):.1f} s",
        f"{len(parts)} bare clients connect in {median(bare_s):.2f} s; "
        f"CPU {median(bare_cpu_s):.1f} s",
        f"{TARGET_S:g} s",
        median(own_s) <= TARGET_S,
    )


def _cost(started: Started) -> tuple[float, float]:
    return time.monotonic() - started.began, cpu_s(started.family())
