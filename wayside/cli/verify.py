"""`wayside verify`: the search of every state, with faults and races."""

import os
import re
import sys
import time
from pathlib import Path

import click

from wayside import units
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.district.sources import library_districts, reference_to
from wayside.errors import InputError, Place
from wayside.text import one_of, plain
from wayside.verify.bounds import Bounds
from wayside.verify.injected_faults import KINDS, USUAL
from wayside.verify.report import describe, table
from wayside.verify.results import Finding
from wayside.verify.verification import Progress, VerifyOptions, verify

HEADING = "# Found by 'wayside verify'."
LOG_EVERY_S = 10
WIDTH = 79


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@click.command("verify")
@click.argument("references", metavar="DISTRICT...", nargs=-1)
@click.option("--faults", is_flag=True, help="Search again under each single fault.")
@click.option(
    "--only",
    metavar="KIND,...",
    multiple=True,
    help=f"Under these kinds of fault alone: {', '.join(KINDS)}.",
)
@click.option("--at", metavar="LOCATION", multiple=True, help="Only its parts and its faults.")
@click.option("--races", is_flag=True, help="Vary relay times by 20%, and make lines late.")
@click.option("--trains", type=click.IntRange(1, 6), default=Bounds.trains, show_default=True)
@click.option(
    "--pace",
    metavar="TIME",
    default=units.show_time(Bounds.pace_ms),
    show_default=True,
    help="Time-element relays as quick as this run out between two moves.",
)
@click.option(
    "--max-states",
    type=click.IntRange(1),
    default=Bounds.states,
    show_default=True,
    help="For each search.",
)
@click.option(
    "--jobs", type=click.IntRange(1, 256), help="Processes; one for each core if not given."
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="findings",
    show_default=True,
    help="Where to write each finding's scenario.",
)
@click.option(
    "--table", "tabulate", is_flag=True, help="Compare the districts, or all the library's."
)
def verify_districts(
    references: tuple[str, ...],
    faults: bool,
    only: tuple[str, ...],
    at: tuple[str, ...],
    races: bool,
    trains: int,
    pace: str,
    max_states: int,
    jobs: int | None,
    out: Path,
    tabulate: bool,
) -> None:
    """Search every state of a district for a breach of the rules, and show the way to each."""
    if not (references or tabulate):
        raise InputError("name a district to verify; 'wayside list' shows the library")
    named = (word.strip() for words in only for word in words.split(",") if word.strip())
    kinds = list(dict.fromkeys(one_of(word, KINDS, "kind of fault", None) for word in named))
    bounds = Bounds(trains, units.time_ms(plain(pace)), max_states)
    if bounds.pace_ms > 60_000:
        raise InputError("--pace is at most 60s")
    districts = [load_district(reference) for reference in references or library_districts()]
    rows = []
    for district in districts:
        places = [one_of(name, district.locations, "location", None) for name in at]
        request = VerifyOptions(bounds, kinds or USUAL * faults, places, races, jobs or _cores())
        meter = _Meter(district.name)
        try:
            whole = verify(district, request, meter.show)
        finally:
            meter.clear()
        rows.append((district, whole))
        if not tabulate:
            for line in describe(whole, request, _ScenarioWriter(district, out).keep):
                click.echo(line)
    if tabulate:
        click.echo("\n".join(table(rows)))
    else:
        sys.exit(0 if all(whole.clean for _, whole in rows) else 1)


class _Meter:
    """One line that is rewritten on a terminal, and otherwise a line now and then."""

    def __init__(self, name: str) -> None:
        self._name, self._terminal = name, sys.stderr.isatty()
        self._began = self._shown = time.monotonic()

    def show(self, progress: Progress) -> None:
        now = time.monotonic()
        if now - self._shown >= (0.2 if self._terminal else LOG_EVERY_S):
            self._shown = now
            line = (
                f"{self._name}: {progress.done:,} of {progress.total:,} {progress.doing} done, "
                f"{progress.states:,} states, {now - self._began:.0f} s"
            ) + f", {progress.wrong_side:,} wrong-side" * bool(progress.wrong_side)
            line = line[-WIDTH:].ljust(WIDTH) if self._terminal else line
            click.echo(f"\r{line}" if self._terminal else line, err=True, nl=not self._terminal)

    def clear(self) -> None:
        if self._terminal:
            click.echo(f"\r{'':{WIDTH}}\r", err=True, nl=False)


class _ScenarioWriter:
    """Writes scenarios. It replaces a file only if that still begins as one of its own does."""

    def __init__(self, district: District, folder: Path) -> None:
        self._district, self._folder = district, folder
        self._written: set[str] = set()

    def keep(self, finding: Finding, name: str) -> str:
        stem = "-".join(re.findall(r"\w+", f"{self._district.name} {name}"))[:100]
        named = reference_to(self._district, self._folder)
        heading = [
            HEADING,
            *["# It passes for as long as the weakness is there."] * finding.expects,
        ]
        text = "\n".join([*heading, f"district {named}", "", *finding.lines, ""])
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            path, number = self._folder / f"{stem}.scenario", 1
            while path.name.casefold() in self._written or (
                path.exists() and path.read_bytes().splitlines()[:1] != [HEADING.encode()]
            ):
                number += 1
                path = self._folder / f"{stem}-{number}.scenario"
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            cause = f"cannot write the findings here: {error.strerror}; give another --out"
            raise InputError(cause, Place(str(self._folder))) from None
        self._written.add(path.name.casefold())
        return str(path)
