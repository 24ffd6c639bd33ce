"""Runs benchmarks, and prints their rows as a Markdown table."""

import os
import platform
import signal
import sys
import traceback
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path

import click
import psutil

from benchmarks.rows import Row, table

BENCHMARKS: dict[str, tuple[str, tuple[str, ...]]] = {
    "engine": ("engine:rows", ()),
    "plant": ("large_plant:rows", ()),
    "day": ("virtual:day_rows", ()),
    "scaling": ("virtual:scaling_rows", ()),
    "verify": ("searching:rows", ()),
    "proof": ("proving:rows", ()),
    "design": ("designing:rows", ()),
    "loading": ("loading:rows", ()),
    "hop": ("hop:rows", ("changes",)),
    "start": ("start:rows", ("starts",)),
    "memory": ("memory:rows", ("minutes",)),
    "crowd": ("crowd:rows", ("locations", "minutes")),
}
"""The function that gives each one's rows, and the options that it takes."""


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, Linux {platform.release()}, "
        f"Python {platform.python_version()}; load average {os.getloadavg()[0]:.1f} beforehand"
    )


def _rows(name: str, sizes: Mapping[str, float | None]) -> Iterator[Row]:
    reference, options = BENCHMARKS[name]
    module, _, function = reference.partition(":")
    given = {option: sizes[option] for option in options if sizes[option] is not None}
    yield from getattr(import_module(f"benchmarks.{module}"), function)(**given)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--locations", type=click.IntRange(min=12), help="Of crowd; 200 unless given.")
@click.option(
    "--minutes",
    type=click.FloatRange(min=0, min_open=True),
    help="Of crowd, 10 unless given; and of memory, 1 unless given.",
)
@click.option("--changes", type=click.IntRange(min=2), help="That hop times; 1000 unless given.")
@click.option("--starts", type=click.IntRange(min=1), help="That start times; 7 unless given.")
def main(names: tuple[str, ...], **sizes: float | None) -> None:
    """Run these benchmarks, or all. Exit 1 if one could not be run; a missed target is no error."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    failed = []

    def every_row() -> Iterator[Row]:
        for name in names or BENCHMARKS:
            try:
                yield from _rows(name, sizes)
            except Exception:  # The others may still be worth having.
                traceback.print_exc()
                failed.append(name)
                yield Row(name, "could not be run", met=False)

    click.echo(f"{machine()}\n")
    for line in table(every_row()):
        click.echo(line)
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
