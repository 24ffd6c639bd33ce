"""Shares a verification out among processes, and puts their results together."""

import multiprocessing
import signal
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from multiprocessing.sharedctypes import SynchronizedArray
from typing import NamedTuple

from wayside.district.load import load_bundle
from wayside.district.model import District
from wayside.errors import InputError
from wayside.verify.bounds import Bounds
from wayside.verify.jobs import Done, Job, Worker, concerns
from wayside.verify.parts import Part, divide
from wayside.verify.results import Finding, Verdict, Verification, shortest
from wayside.verify.rules import severity
from wayside.verify.scene import PROCEED
from wayside.verify.service import aspects_of
from wayside.verify.territory import Territory
from wayside.verify.troubles import KINDS

FAULTS_PER_JOB = 60
"""Each job first searches its part with no fault, so a job should not be too small."""
REPORT_S = 0.25
_CLOSES_CONTACTS = ("relay", "bridged")


@dataclass(frozen=True)
class Request:
    bounds: Bounds = field(default_factory=Bounds)
    kinds: Collection[str] = ()
    """Of the faults to try."""
    at: Collection[str] = ()
    """If any are given, only the faults and parts at these locations."""
    races: bool = False
    processes: int = 1


class Progress(NamedTuple):
    states: int
    done: int
    total: int
    """Searches: one for each part, and one for each fault in each part that it concerns."""


def verify(
    district: District, request: Request, tell: Callable[[Progress], None] = lambda progress: None
) -> Verification:
    parts = divide(district, Territory(district.plan))
    jobs = list(_jobs(district, parts, request))
    total = sum(len(job.faults) or 1 for job in jobs)
    done = _in_processes if request.processes > 1 and jobs[1:] else _here
    results = done(
        district, request, jobs, lambda states, count: tell(Progress(states, count, total))
    )
    return _gather(district, request, list(zip(jobs, results, strict=True)))


def _jobs(district: District, parts: list[Part], request: Request) -> Iterator[Job]:
    troubles = [
        (kind, trouble)
        for kind in request.kinds
        for trouble in KINDS[kind](district)
        if not request.at or trouble.places & {*request.at}
    ]
    for number, part in enumerate(parts):
        if request.at and {*request.at}.isdisjoint(part.locations):
            continue
        yield Job(number, races=request.races)
        groups = defaultdict(list)
        for kind, trouble in troubles:
            if concerns(part, trouble):
                suspect = next(iter(trouble.places)) if kind in _CLOSES_CONTACTS else ""
                groups[suspect].append((kind, trouble.name))
        for suspect, faults in groups.items():
            for first in range(0, len(faults), FAULTS_PER_JOB):
                yield Job(number, suspect, tuple(faults[first : first + FAULTS_PER_JOB]))


def _here(
    district: District, request: Request, jobs: list[Job], tell: Callable[[int, int], None]
) -> list[Done]:
    counts = [0, 0]

    def progress(states: int, searches: int) -> None:
        counts[:] = counts[0] + states, counts[1] + searches
        tell(*counts)

    return list(map(Worker(district, request.bounds, progress).do, jobs))


def _in_processes(
    district: District, request: Request, jobs: list[Job], tell: Callable[[int, int], None]
) -> list[Done]:
    counts = multiprocessing.Array("q", 2)
    start = dict(district.files), request.bounds, counts
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(min(request.processes, len(jobs)), None, _start, start) as pool:
        try:
            futures = [pool.submit(_do, job) for job in jobs]
            while wait(futures, REPORT_S).not_done:
                tell(counts[0], counts[1])
            return [future.result() for future in futures]
        except BrokenProcessPool:
            raise InputError(
                "a search was killed, perhaps for want of memory; lower --jobs or --max-states"
            ) from None
        finally:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()


_worker: list[Worker] = []
"""In a process of the pool, its own."""


def _start(files: Mapping[str, str], bounds: Bounds, counts: "SynchronizedArray[int]") -> None:
    def progress(states: int, searches: int) -> None:
        with counts.get_lock():
            counts[0], counts[1] = counts[0] + states, counts[1] + searches

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command ends its processes itself.
    _worker.append(Worker(load_bundle(files), bounds, progress))


def _do(job: Job) -> Done:
    return _worker[0].do(job)


def _gather(district: District, request: Request, results: list[tuple[Job, Done]]) -> Verification:
    whole = Verification(district.name)
    whole.parts = [done.searched for job, done in results if not job.faults]
    whole.findings = shortest([finding for part in whole.parts for finding in part.findings])
    if whole.complete and not request.at:
        whole.findings += _dead_signals(district, set().union(*(p.cleared for p in whole.parts)))
    verdicts: dict[str, Verdict] = {}
    for verdict in (verdict for _, done in results for verdict in done.verdicts):
        known = verdicts.setdefault(verdict.fault, Verdict(verdict.fault, verdict.kind, True, []))
        known.complete &= verdict.complete
        known.reasons += verdict.reasons
        ranked = shortest(known.findings + verdict.findings)
        known.findings = list({severity(f.rule): f for f in reversed(ranked)}.values())[::-1]
    whole.verdicts = sorted(verdicts.values(), key=lambda verdict: list(KINDS).index(verdict.kind))
    if request.races:
        whole.races = shortest([finding for _, done in results for finding in done.races])
    return whole


def _dead_signals(district: District, cleared: set[str]) -> Iterator[Finding]:
    for name, placed in district.plan.signals.items():
        circuits = district.locations[placed.stand.location]
        if name not in cleared and aspects_of(circuits, name).intersection(PROCEED):
            text = f"signal {name} never shows a proceed aspect"
            lines = (f"# Signal {name} never shows a proceed aspect.", f"why signal {name}")
            yield Finding("dead-signal", name, text, False, 0, lines, "")
