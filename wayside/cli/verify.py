"""`wayside verify`: the proof, and the search of every state with faults and races."""

import re
import sys
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from pathlib import Path

import click

from wayside import units
from wayside.cli.progress import ProgressLine
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.district.sources import library_districts, reference_to
from wayside.errors import InputError, Place
from wayside.platforms import cores
from wayside.proof.answers import Coverage
from wayside.proof.report import describe_proof, describe_remainder
from wayside.text import one_of, plain
from wayside.verify.bounds import Bounds
from wayside.verify.injected_faults import KINDS, USUAL
from wayside.verify.report import Keep, describe, table
from wayside.verify.results import Finding, Verification
from wayside.verify.verification import Progress, VerifyOptions, verify

HEADING = "# Found by 'wayside verify'."
NO_SOLVER = (
    "the proof needs the package python-sat, which is not installed. It has no wheel for some "
    "computers; with a C++ compiler, 'pip install python-sat' builds it"
)


@click.command("verify")
@click.argument("references", metavar="DISTRICT...", nargs=-1)
@click.option("--proof", "proof_alone", is_flag=True, help="Run the proof alone, with no search.")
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
    proof_alone: bool,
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
    """Prove what can be proved of a district, search the rest, and show the way to each breach."""
    if not (references or tabulate):
        raise InputError("name a district to verify; 'wayside list' shows the library")
    named = (word.strip() for words in only for word in words.split(",") if word.strip())
    kinds = list(dict.fromkeys(one_of(word, KINDS, "kind of fault", None) for word in named))
    bounds = Bounds(trains, units.time_ms(plain(pace)), max_states)
    if bounds.pace_ms > 60_000:
        raise InputError("--pace is at most 60s")
    districts = [load_district(reference) for reference in references or library_districts()]
    if proof_alone and (kinds or faults or races or tabulate):
        raise InputError(
            "--faults, --only, --races and --table are for the search; leave out --proof"
        )
    if proof_alone and not _can_prove():
        raise InputError(NO_SOLVER)
    rows, clean = [], True
    for district in districts:
        places = [one_of(name, district.locations, "location", None) for name in at]
        request = VerifyOptions(bounds, kinds or USUAL * faults, places, races, jobs or cores())
        if tabulate:
            rows.append((district, _search(district, request)))
        else:
            clean &= _verify(district, request, _ScenarioWriter(district, out).keep, proof_alone)
    if tabulate:
        click.echo("\n".join(table(rows)))
    else:
        sys.exit(0 if clean else 1)


def _can_prove() -> bool:
    try:
        import_module("pysat.solvers")
    except ImportError:
        return False
    return True


def _verify(district: District, request: VerifyOptions, keep: Keep, proof_alone: bool) -> bool:
    """Says whether all is well. A refutation that needs a fault counts only if faults were asked
    about, as they are by the proof alone."""
    proof, clean = None, True
    if _can_prove():
        from wayside.proof.prover import prove

        with ProgressLine(district.name) as line:
            proof = prove(district, request.at, request.processes, line.show)
        _say(describe_proof(proof, keep, search_follows=not proof_alone))
        with_faults = proof_alone or request.kinds
        clean = not any(with_faults or how is not Coverage.BROKEN for _, how in proof.refuted)
    else:
        click.echo(f"{district.name}: {NO_SOLVER}. The search follows.")
    if proof_alone:
        return clean
    whole = _search(district, request)
    _say(describe(whole, request, keep))
    _say(describe_remainder(proof, whole))
    return clean and whole.clean


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)


def _search(district: District, request: VerifyOptions) -> Verification:
    with ProgressLine(district.name) as line:
        return verify(district, request, partial(_show, line))


def _show(line: ProgressLine, progress: Progress) -> None:
    done = f"{progress.done:,} of {progress.total:,} {progress.doing} done"
    wrong = f"{progress.wrong_side:,} wrong-side" * bool(progress.wrong_side)
    line.show(f"{done}, {progress.states:,} states", wrong)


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
