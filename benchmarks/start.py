"""How long `wayside up` takes to have valley ready: every member up, and every wire heard."""

import time
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.bare import Part
from benchmarks.processes import Started, bare_clients, cpu_s, mosquitto, up
from benchmarks.release import RELEASE, SourceTree, by_turns, sources
from benchmarks.rows import Row
from wayside.district.load import load_district

TARGET_S = 3.0
TARGET_RATIO = 1.5


class StartCost(NamedTuple):
    wall_s: float
    cpu_s: float


def rows(starts: int = 7) -> Iterator[Row]:
    parts, bare = [Part([f"bare/{name}"]) for name in load_district("valley").members], []
    with mosquitto() as (_, address), sources() as both:
        old, new = by_turns(both, starts, _start)
        for _ in range(starts):
            with bare_clients(address, parts) as clients:
                bare.append(_cost(clients))
    old_s, new_s = (median(cost.wall_s for cost in costs) for costs in (old, new))
    yield Row(
        f"`wayside up` until `valley` is ready, median of {starts}",
        _shown(new),
        f"{len(parts)} bare clients connect in {_shown(bare)}",
        f"{TARGET_S:g} s",
        new_s <= TARGET_S,
    )
    yield Row(
        "The same, against the release",
        f"{old_s / new_s:.2f}x as fast",
        f"release {RELEASE}: {_shown(old)}",
        f"{TARGET_RATIO:g}x",
        old_s / new_s >= TARGET_RATIO,
    )


def _start(source: SourceTree) -> StartCost:
    with up("valley", environment=source.environment) as (district, _):
        return _cost(district)


def _cost(started: Started) -> StartCost:
    return StartCost(time.monotonic() - started.began, cpu_s(started.family()))


def _shown(costs: Sequence[StartCost]) -> str:
    walls_s, cpus_s = zip(*costs, strict=True)
    spread = f"{min(walls_s):.2f} to {max(walls_s):.2f}"
    return f"{median(walls_s):.2f} s ({spread}); CPU {median(cpus_s):.1f} s"
