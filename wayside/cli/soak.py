"""`wayside soak`: traffic under random faults, in virtual time."""

import gc
import sys
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from textwrap import indent

import click

from wayside.cli import options
from wayside.collector import keep_for_good
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.district.sources import reference_to
from wayside.errors import InputError, Place
from wayside.platforms import quoted
from wayside.pool import shared_out
from wayside.scenario.statements import traffic_script
from wayside.soak.fault_schedule import KINDS, TARGETS
from wayside.soak.findings import SoakCoverage
from wayside.soak.seed import SeedResult, Soak, normal_aspects
from wayside.units import show_time

PRINTED_SCENARIOS = 3
PRINTED_OVERRUNS = 10


@click.command()
@click.argument("reference", metavar="DISTRICT")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="The first seed."
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 1_000_000),
    default=1,
    show_default=True,
    help="How many seeds to run.",
)
@click.option(
    "--minutes",
    type=click.IntRange(1, 1440),
    default=10,
    show_default=True,
    help="Of railroad time under faults, for each seed.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    default=1,
    show_default=True,
    help="Seeds to run at once.",
)
@options.no_lease
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each failure's scenario, and the list of overruns, in this folder.",
)
def soak(
    reference: str, seed: int, seeds: int, minutes: int, jobs: int, no_lease: bool, out: Path | None
) -> None:
    """Run traffic under random faults, check the rules all along, heal, and check recovery."""
    district = load_district(reference)
    traffic_script(district)  # A mistake in it is bad input, and not a failure of every seed.
    if out:
        _write(out / "overruns.txt", "")
    lease = district.lease.endless() if no_lease else district.lease
    plan = Soak(district, minutes * 60_000, lease, normal_aspects(district))
    keep_for_good()  # The district outlives every seed, and is most of what there is.
    gc.set_threshold(50_000)
    total, failures = SoakCoverage(), Counter[str]()
    with closing(_outcomes(plan, range(seed, seed + seeds), jobs)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            coverage = outcome.coverage
            coverage.overruns = [
                each._replace(text=f"seed {outcome.seed}: {each.text}")
                for each in coverage.overruns
            ]
            if lapse := coverage.longest:
                coverage.longest = lapse._replace(text=f"seed {outcome.seed}: {lapse.text}")
            total.add(coverage)
            verdict = outcome.failure or "ok"
            click.echo(f"[{done}/{seeds}] seed {outcome.seed}: {verdict}", err=True)
            if outcome.failure:
                failures[outcome.failure] += 1
                in_full = failures.total() <= PRINTED_SCENARIOS
                _show_failure(outcome, district, no_lease, out, in_full)
    if out:
        _write(out / "overruns.txt", "".join(f"{each.text}\n" for each in total.overruns))
    click.echo("\n".join(_summary(district, total)))
    kinds = f" ({_listed(failures)})" * bool(failures)
    click.echo(f"{seeds - failures.total()} passed, {failures.total()} failed{kinds}")
    sys.exit(1 if failures else 0)


def _outcomes(plan: Soak, seeds: range, jobs: int) -> Generator[SeedResult, None, None]:
    if jobs == 1 or len(seeds) == 1:
        return (plan.run(seed) for seed in seeds)
    killed = "a seed's process was killed, perhaps for want of memory; lower --jobs"
    return shared_out(partial(_runner, plan), seeds, min(jobs, len(seeds)), killed)


def _runner(plan: Soak) -> Callable[[int], SeedResult]:
    return plan.run


def _show_failure(
    outcome: SeedResult, district: District, no_lease: bool, out: Path | None, in_full: bool
) -> None:
    click.echo(f"FAIL  seed {outcome.seed}: {outcome.failure}\n{indent(outcome.text, '  ')}")
    path, named = Path(f"seed-{outcome.seed}.scenario"), reference_to(district, out or Path())
    flags = f"--seed {outcome.seed}{' --no-lease' * no_lease}"
    heading = indent(f"Seed {outcome.seed}, {outcome.failure}: {outcome.text}", "# ")
    lines = [heading, f"# wayside test {path} {flags}", f"district {named}", *outcome.statements]
    scenario = "\n".join(lines) + "\n"
    if outcome.misses:
        missed = f"the seed always repeats, but its scenario does not show it, and {outcome.misses}"
        click.echo(indent(missed, "  "))
    if out:
        _write(out / path, scenario)
        click.echo(f"  wayside test {quoted(str(out / path))} {flags}")
    if in_full:
        click.echo(f"\n{scenario}")
    elif not out:
        click.echo(f"  for its scenario, run --seed {outcome.seed} alone, or give --out")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", Place(str(path))) from None


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())


def _summary(district: District, total: SoakCoverage) -> Iterator[str]:
    counts, masts = total.counts, district.graph.masts
    yield (
        f"traffic   trains {counts['trains']:,}, signals passed {counts['signals passed']:,} "
        f"(at {len(total.passed)} of {len(masts)} masts), "
        f"power switch moves {counts['power switch moves']:,}"
    )
    yield f"faults    {_listed({kind: total.faults[kind] for kind in KINDS})}"
    targets = _listed({target: total.targets[target] for target in TARGETS})
    yield f"targets   {targets}; during another fault {counts['overlapping']:,}"
    if lapse := total.longest:
        times = f"{show_time(lapse.lasted_ms)} of {show_time(lapse.allowed_ms)} allowed"
        yield f"longest   {times}; {lapse.text}"
    yield (
        f"overruns  absolute {counts['absolute overruns']:,}, permissive "
        f"{counts['permissive overruns']:,}, of signals that a fault took away too late to stop for"
    )
    absolute_first = sorted(total.overruns, key=lambda overrun: overrun.permissive)
    yield from (f"  {overrun.text}" for overrun in absolute_first[:PRINTED_OVERRUNS])
    if (more := len(absolute_first) - PRINTED_OVERRUNS) > 0:
        yield f"  and {more:,} more, which --out lists"
    if not counts["signals passed"] or not total.faults:
        yield "this shows little: no signal was passed under faults; give more --minutes or --seeds"
