"""Divides a verification into jobs, and puts their results together."""

import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing.sharedctypes import SynchronizedArray
from typing import NamedTuple, TypeVar

from wayside.district.model import District
from wayside.district.readings import PROCEED
from wayside.field.faults import damage_of
from wayside.verify.alike import Kinded, alike
from wayside.verify.bounds import Bounds
from wayside.verify.jobs import Done, Job, Worker, concerns
from wayside.verify.parts import Part, divide
from wayside.verify.polarity import needs_memory
from wayside.verify.pool import shared_out
from wayside.verify.results import Finding, Verdict, Verification, rivals, unsafe_first
from wayside.verify.rules import severity
from wayside.verify.scene import aspects_of
from wayside.verify.territory import Territory
from wayside.verify.troubles import KINDS, Trouble

J = TypeVar("J")
R = TypeVar("R")

FAULTS_PER_JOB = 60
"""Each job first searches its part with no fault, so a job should not be too small."""
FEW_PLAYS = 8
"""So few findings are played sooner than processes are started for them."""
_CLOSES_CONTACTS = ("relay", "bridged")
_KILLED = "a search was killed, perhaps for want of memory; lower --jobs or --max-states"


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
    doing: str
    """`searches`, one for each part and one for each fault in each part that it concerns; and
    then `findings`, each of which is played."""
    wrong_side: int
    """The faults that have been found to be so."""


def verify(
    district: District, request: Request, tell: Callable[[Progress], None] = lambda progress: None
) -> Verification:
    troubles = [
        (kind, trouble)
        for kind in request.kinds
        for trouble in KINDS[kind](district)
        if not request.at or trouble.places & {*request.at}
    ]
    sorts = alike(district, troubles)
    parts = divide(district, Territory(district.plan))
    jobs = list(_jobs(district, parts, [first for first, *_ in sorts], request))
    crew = _Crew(district, request, tell)
    searches = sum(len(job.faults) or 1 for job in jobs)
    results, alike_to = [], {sort[0][1].name: sort for sort in sorts}
    for done in crew.run(Worker.do, jobs, searches, "searches", bool(jobs[1:])):
        results.append(done)
        wrong = (verdict.fault for verdict in done.verdicts if verdict.wrong_side)
        crew.wrong_side.update(trouble for name in wrong for _, trouble in alike_to[name])

    whole = Verification(district.name, races=[] if request.races else None)
    whole.parts = [done.searched for job, done in zip(jobs, results, strict=True) if not job.faults]
    whole.verdicts = _verdicts(troubles, sorts, results)
    _play(whole, [finding for done in results for finding in done.races], crew)
    if whole.complete and not request.at:
        whole.findings += _dead_signals(district, set().union(*(p.cleared for p in whole.parts)))
    return whole


def _suspect(district: District, kind: str, trouble: Trouble) -> str:
    """Its location, if it could put a polar armature in a circuit while that relay is down."""
    for location, faults in trouble.inside.items():
        circuits = district.locations[location]
        if kind in _CLOSES_CONTACTS or needs_memory(circuits, damage_of(circuits, faults).opened):
            return location
    return ""


def _jobs(
    district: District, parts: list[Part], troubles: list[Kinded], request: Request
) -> Iterator[Job]:
    suspects = {trouble: _suspect(district, kind, trouble) for kind, trouble in troubles}
    for number, part in enumerate(parts):
        if request.at and {*request.at}.isdisjoint(part.locations):
            continue
        yield Job(number, races=request.races)
        groups = defaultdict(list)
        for kind, trouble in troubles:
            if concerns(part, trouble):
                groups[suspects[trouble]].append((kind, trouble.name))
        for suspect, faults in groups.items():
            for first in range(0, len(faults), FAULTS_PER_JOB):
                yield Job(number, suspect, tuple(faults[first : first + FAULTS_PER_JOB]))


class _Crew:
    """Workers, in this process or in several."""

    def __init__(
        self, district: District, request: Request, tell: Callable[[Progress], None]
    ) -> None:
        self._district, self._request, self._tell = district, request, tell
        self._states = 0
        self.wrong_side: set[Trouble] = set()

    def run(
        self, task: Callable[[Worker, J], R], jobs: Sequence[J], total: int, doing: str, many: bool
    ) -> Iterator[R]:
        district, bounds = self._district, self._request.bounds

        def tell(states: int, done: int) -> None:
            self._states = states
            self._tell(Progress(states, done, total, doing, len(self.wrong_side)))

        if many and self._request.processes > 1:
            shared = multiprocessing.Array("q", [self._states, 0])
            begin = partial(_begin, task, district, bounds, shared)
            processes = min(self._request.processes, len(jobs))
            return shared_out(begin, jobs, processes, _KILLED, lambda: tell(*shared[:]))
        counts = [self._states, 0]

        def progress(states: int, done: int) -> None:
            counts[:] = counts[0] + states, counts[1] + done
            tell(*counts)

        return map(partial(task, Worker(district, bounds, progress)), jobs)


def _begin(
    task: Callable[[Worker, J], R],
    district: District,
    bounds: Bounds,
    counts: "SynchronizedArray[int]",
) -> Callable[[J], R]:
    def progress(states: int, done: int) -> None:
        with counts.get_lock():
            counts[0], counts[1] = counts[0] + states, counts[1] + done

    return partial(task, Worker(district, bounds, progress))


def _verdicts(
    troubles: list[Kinded], sorts: list[list[Kinded]], results: list[Done]
) -> list[Verdict]:
    """One for each fault that was tried, with all that any part found."""
    searched = defaultdict(list)
    for verdict in (verdict for done in results for verdict in done.verdicts):
        searched[verdict.fault].append(verdict)
    stand_in = {trouble: sort[0][1] for sort in sorts for _, trouble in sort}
    verdicts = []
    for kind, trouble in sorted(troubles, key=lambda each: list(KINDS).index(each[0])):
        first = stand_in[trouble]
        if own := searched[first.name]:
            findings = [_under(trouble, first, found) for each in own for found in each.findings]
            reasons = [reason for each in own for reason in each.reasons]
            complete = all(each.complete for each in own)
            verdicts.append(Verdict(trouble.name, kind, complete, findings, reasons))
    return verdicts


def _under(trouble: Trouble, like: Trouble, finding: Finding) -> Finding:
    """A finding under one fault, as it would be under another that does the same."""
    old, new = like.statements[0], trouble.statements[0]
    return replace(finding, lines=tuple(line.replace(old, new) for line in finding.lines))


def _play(whole: Verification, races: list[Finding], crew: _Crew) -> None:
    """Keep one finding of each rule and subject, and under a fault one of each severity."""
    sound = [finding for part in whole.parts for finding in part.findings]
    lists = [(whole.findings, rivals(sound, lambda f: (f.rule, f.subject)))]
    if whole.races is not None:
        lists.append((whole.races, rivals(races, lambda f: (f.rule, f.subject))))
    lists += [(v.findings, rivals(v.findings, lambda f: severity(f.rule))) for v in whole.verdicts]
    jobs = [group for _, groups in lists for group in groups]
    played = iter([*crew.run(Worker.play, jobs, len(jobs), "findings", len(jobs) > FEW_PLAYS)])
    for kept, groups in lists:
        kept[:] = unsafe_first([next(played) for _ in groups])


def _dead_signals(district: District, cleared: set[str]) -> Iterator[Finding]:
    for name, placed in district.plan.signals.items():
        circuits = district.locations[placed.stand.location]
        if name not in cleared and aspects_of(circuits, name).intersection(PROCEED):
            text = f"signal {name} never shows a proceed aspect"
            lines = (f"# Signal {name} never shows a proceed aspect.", f"why signal {name}")
            yield Finding("dead-signal", name, text, False, 0, lines)
