"""How long `wayside design` takes, as a command, on plans of 100 switches."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.rows import Row

SWITCHES = 100
TARGET_S = 10
RUNS = 3


def double_track(switches: int) -> str:
    """A universal crossover and a passing siding for every four switches."""
    one, two, sidings, crossovers = ["2 mi"], ["2 mi"], list[str](), list[str]()
    for n in range(1, 2 * switches, 8):
        one += f"switch {n}A", "800 ft", f"switch {n + 2}A", "3 mi"
        two += "200 ft", f"switch {n}B", "400 ft", f"switch {n + 2}B", "200 ft", "1 mi"
        two += f"switch {n + 4}", "1 mi", f"switch {n + 6}", "1 mi"
        sidings.append(f'Pass{n} = "from {n + 4}, to {n + 6}"')
        crossovers += f'{n} = "{n}A to {n}B"', f'{n + 2} = "{n + 2}B to {n + 2}A"'
    tracks = f'No1 = "{", ".join(one)}"', f'No2 = "{", ".join(two)}"', *sidings
    return "\n".join(("[track]", *tracks, "[crossover]", *crossovers, ""))


def yards(switches: int, each: int = 10) -> str:
    """Yards with a ladder of `each` power switches at both ends, along a single track."""
    main, tracks = ["2 mi"], []
    for first in range(1, 2 * switches, 4 * each):
        west, east = range(first, first + 2 * each, 2), range(first + 2 * each, first + 4 * each, 2)
        main += f"switch {west[0]}", f"{3000 + 400 * each} ft", f"switch {east[0]}", "2 mi"
        for n in range(each):
            length = f"{2600 + 400 * (each - n)} ft"
            if n + 1 < each:
                inner = f"switch {west[n + 1]}, {length}, switch {east[n + 1]}"
                length = f"200 ft, {inner}, 200 ft"
            tracks.append(f'Yard{west[n]} = "from {west[n]}, {length}, to {east[n]}"')
    return "\n".join(("[track]", f'Main = "{", ".join(main)}"', *tracks, ""))


def _design(plan: str) -> tuple[float, str]:
    with TemporaryDirectory() as folder:
        Path(folder, "district.toml").write_text(plan, encoding="utf-8")
        began = perf_counter()
        command = [sys.executable, "-m", "wayside", "design", folder]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        seconds = perf_counter() - began
    summary = next(line for line in said.splitlines() if line.startswith("Designed"))
    return seconds, ", ".join(summary.partition(": ")[2].split(", ")[:2])


def rows() -> Iterator[Row]:
    for what, plan in (("double track", double_track), ("yards", yards)):
        runs = [_design(plan(SWITCHES)) for _ in range(RUNS)]
        seconds = median(seconds for seconds, _ in runs)
        yield Row(
            f"`design`, {SWITCHES} switches of {what}",
            f"{seconds:.1f} s ({runs[0][1]})",
            target=f"{TARGET_S} s",
            met=seconds < TARGET_S,
        )
