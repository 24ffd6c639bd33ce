"""The memory of a location's process under `wayside up`, after valley has run with traffic."""

import time
from collections.abc import Iterator, Sequence
from statistics import mean

from benchmarks.bare import Part
from benchmarks.processes import bare_clients, mosquitto, pss_mb, up
from benchmarks.rows import Row
from wayside.district.load import load_district

TARGET_MB = 12.0
SPEED = 10
"""So that trains pass most locations within a minute."""
BARE_S = 10.0


def rows(minutes: float = 1) -> Iterator[Row]:
    with up("valley", "--speed", str(SPEED)) as (district, _):
        time.sleep(60 * minutes)
        own = pss_mb(district.locations())
    topics = [f"bare/{name}" for name in load_district("valley").members]
    parts = [Part([topic], bursts=[[(topic, 80)] * 5]) for topic in topics]
    with mosquitto() as (_, address), bare_clients(address, parts) as clients:
        time.sleep(min(BARE_S, 60 * minutes))
        bare = pss_mb(clients.family()[1:])
    yield memory_row(f"`valley`, after {minutes:g} min at speed {SPEED}", own, bare)


def memory_row(where: str, own_mb: Sequence[float], bare_mb: Sequence[float]) -> Row:
    return Row(
        f"Memory of a location in {where}",
        f"{mean(own_mb):.1f} MB PSS; the largest {max(own_mb):.1f} MB",
        f"bare forked client {mean(bare_mb):.1f} MB",
        f"{TARGET_MB:g} MB",
        max(own_mb) <= TARGET_MB,
    )
