"""How long the proof takes: at rest on whole districts, and for every instant at interlockings."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.designing import SWITCHES, double_track, yards
from benchmarks.rows import Row
from wayside.collector import collection_paused
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.proof.answers import Coverage
from wayside.proof.prover import do_instant_job, instant_jobs
from wayside.proof.rest_proof import RestProof
from wayside.safety.cells import CellMap

VALLEY_S, DESIGNED_S, INTERLOCKING_S = 5, 60, 60
INTERLOCKINGS = (
    ("valley", "Dale-W"),
    ("oval", "CP-1"),
    ("double-track", "CP-1"),
    ("junction", "CP-1"),
)
LADDERS = (3, 10)


def _designed(plan: str) -> District:
    with TemporaryDirectory() as folder:
        Path(folder, "district.toml").write_text(plan, encoding="utf-8")
        command = [sys.executable, "-m", "wayside", "design", folder]
        subprocess.run(command, capture_output=True, check=True)
        return load_district(folder)


def _at_rest(what: str, district: District, target_s: int) -> Row:
    began = process_time()
    with collection_paused():
        proof = RestProof(district, CellMap(district.graph)).run()
    seconds = process_time() - began
    relays = sum(len(circuits.relays) for circuits in district.locations.values())
    proved = f"{len(proof.proved[Coverage.BROKEN]):,} of {len(proof.goals):,} goals"
    measured = f"{seconds:.1f} s ({relays:,} relays; {proved}, whatever is open or dead)"
    return Row(f"The proof at rest: {what}", measured, "", f"{target_s} s", seconds < target_s)


def _at_every_instant(what: str, district: District, location: str) -> Row:
    cell_map = CellMap(district.graph)
    rest = RestProof(district, cell_map)
    jobs = instant_jobs(district, rest.model.breaches, rest.run([location]))
    job = next(job for job in jobs if job.locations == (location,))
    began = process_time()
    proved = do_instant_job(district, cell_map, job)
    seconds = process_time() - began
    relays = len(district.locations[location].relays)
    measured = f"{seconds:.1f} s ({relays:,} relays; {sum(proved)} of {len(proved)} goals)"
    met = all(proved) and seconds < INTERLOCKING_S
    return Row(f"The proof for every instant: {what}", measured, "", f"{INTERLOCKING_S} s", met)


def rows() -> Iterator[Row]:
    yield _at_rest("`valley`", load_district("valley"), VALLEY_S)
    for what, plan in (("double track", double_track), ("yards", yards)):
        yield _at_rest(f"{SWITCHES} switches of {what}", _designed(plan(SWITCHES)), DESIGNED_S)
    for name, location in INTERLOCKINGS:
        yield _at_every_instant(f"{location} of `{name}`", load_district(name), location)
    for each in LADDERS:
        yield _at_every_instant(f"a ladder of {each}", _designed(yards(2 * each, each)), "CP-1")
