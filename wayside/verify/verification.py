"""Divides a verification into jobs, and puts their results together."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing.sharedctypes import SynchronizedArray
from typing import NamedTuple, TypeVar

from wayside.aspects import PROCEED
from wayside.district.model import District
from wayside.field.faults import damage_of
from wayside.pool import shared_counts, shared_out
from wayside.safety.cells import CellMap
from wayside.safety.rules import severity
from wayside.safety.view import aspects_of
from wayside.verify.bounds import Bounds, has_many_timers
from wayside.verify.fault_equivalence import Kinded, equivalent_faults
from wayside.verify.injected_faults import KINDS, InjectedFault
from wayside.verify.jobs import Done, SearchJob, Worker, concerns
from wayside.verify.parts import SearchPart, divide
from wayside.verify.polarity import needs_memory
from wayside.verify.results import Finding, Verdict, Verification, rivals, unsafe_first

J = TypeVar("J")
R = TypeVar("R")

FAULTS_PER_JOB = 60
"""Each job first searches its part with no fault, so a job should not be too small."""
FEW_PLAYS = 8
"""So few findings are played sooner than processes are started for them."""
_CLOSES_CONTACTS = ("relay", "bridged")
_KILLED = "a search was killed, perhaps for want of memory; lower --jobs or --max-states"


@dataclass(frozen=True)
class VerifyOptions:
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
    district: District,
    request: VerifyOptions,
    tell: Callable[[Progress], None] = lambda progress: None,
) -> Verification:
    injected = [
        (kind, fault)
        for kind in request.kinds
        for fault in KINDS[kind](district)
        if not request.at or fault.places & {*request.at}
    ]
    sorts = equivalent_faults(district, injected)
    parts = divide(district, CellMap(district.graph))
    jobs = list(_jobs(district, parts, [first for first, *_ in sorts], request))
    workers = _Workers(district, request, tell)
    searches = sum(len(job.faults) or 1 for job in jobs)
    results, equivalent_to = [], {sort[0][1].name: sort for sort in sorts}
    for done in workers.run(Worker.do, jobs, searches, "searches", bool(jobs[1:])):
        results.append(done)
        wrong = (verdict.fault for verdict in done.verdicts if verdict.wrong_side)
        workers.wrong_side.update(fault for name in wrong for _, fault in equivalent_to[name])

    whole = Verification(district.name, races=[] if request.races else None)
    whole.shared = any(part.share for part in parts)
    whole.timers_in_step = whole.shared or has_many_timers(district)
    whole.parts = [done.searched for job, done in zip(jobs, results, strict=True) if not job.faults]
    whole.verdicts = _verdicts(injected, sorts, results)
    _play(whole, [finding for done in results for finding in done.races], workers)
    if whole.complete and not request.at:
        whole.findings += _dead_signals(district, set().union(*(p.cleared for p in whole.parts)))
    return whole


def _suspect(district: District, kind: str, fault: InjectedFault) -> str:
    """Its location, if it could put a polar armature in a circuit while that relay is down."""
    for location, faults in fault.inside.items():
        circuits = district.locations[location]
        if kind in _CLOSES_CONTACTS or needs_memory(circuits, damage_of(circuits, faults).opened):
            return location
    return ""


def _jobs(
    district: District, parts: list[SearchPart], injected: list[Kinded], request: VerifyOptions
) -> Iterator[SearchJob]:
    suspects = {fault: _suspect(district, kind, fault) for kind, fault in injected}
    for number, part in enumerate(parts):
        if request.at and {*request.at}.isdisjoint(part.locations):
            continue
        yield SearchJob(number, races=request.races)
        groups = defaultdict(list)
        for kind, fault in injected:
            if concerns(part, fault):
                groups[suspects[fault]].append((kind, fault.name))
        for suspect, faults in groups.items():
            for first in range(0, len(faults), FAULTS_PER_JOB):
                yield SearchJob(number, suspect, tuple(faults[first : first + FAULTS_PER_JOB]))


class _Workers:
    """Workers, in this process or in several."""

    def __init__(
        self, district: District, request: VerifyOptions, tell: Callable[[Progress], None]
    ) -> None:
        self._district, self._request, self._tell = district, request, tell
        self._states = 0
        self.wrong_side: set[InjectedFault] = set()

    def run(
        self, task: Callable[[Worker, J], R], jobs: Sequence[J], total: int, doing: str, many: bool
    ) -> Iterator[R]:
        district, bounds = self._district, self._request.bounds

        def tell(states: int, done: int) -> None:
            self._states = states
            self._tell(Progress(states, done, total, doing, len(self.wrong_side)))

        if many and self._request.processes > 1:
            shared = shared_counts(self._states, 0)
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
    injected: list[Kinded], sorts: list[list[Kinded]], results: list[Done]
) -> list[Verdict]:
    """One for each fault that was tried, with all that any part found."""
    searched = defaultdict(list)
    for verdict in (verdict for done in results for verdict in done.verdicts):
        searched[verdict.fault].append(verdict)
    stand_in = {fault: sort[0][1] for sort in sorts for _, fault in sort}
    verdicts = []
    for kind, fault in sorted(injected, key=lambda each: list(KINDS).index(each[0])):
        first = stand_in[fault]
        if own := searched[first.name]:
            findings = [_under(fault, first, found) for each in own for found in each.findings]
            reasons = [reason for each in own for reason in each.reasons]
            complete = all(each.complete for each in own)
            verdicts.append(Verdict(fault.name, kind, complete, findings, reasons))
    return verdicts


def _under(fault: InjectedFault, like: InjectedFault, finding: Finding) -> Finding:
    """A finding under one fault, as it would be under another that does the same."""
    old, new = like.statements[0], fault.statements[0]
    return replace(finding, lines=tuple(line.replace(old, new) for line in finding.lines))


def _play(whole: Verification, races: list[Finding], workers: _Workers) -> None:
    """Keep one finding of each rule and subject, and under a fault one of each severity."""
    sound = [finding for part in whole.parts for finding in part.findings]
    lists = [(whole.findings, rivals(sound, lambda f: (f.rule, f.subject)))]
    if whole.races is not None:
        lists.append((whole.races, rivals(races, lambda f: (f.rule, f.subject))))
    lists += [(v.findings, rivals(v.findings, lambda f: severity(f.rule))) for v in whole.verdicts]
    jobs = [group for _, groups in lists for group in groups]
    played = iter([*workers.run(Worker.play, jobs, len(jobs), "findings", len(jobs) > FEW_PLAYS)])
    for kept, groups in lists:
        kept[:] = unsafe_first([next(played) for _ in groups])


def _dead_signals(district: District, cleared: set[str]) -> Iterator[Finding]:
    for name, placed in district.plan.signals.items():
        circuits = district.locations[placed.site.location]
        if name not in cleared and aspects_of(circuits, name).intersection(PROCEED):
            text = f"signal {name} never shows a proceed aspect"
            lines = (f"# Signal {name} never shows a proceed aspect.", f"why signal {name}")
            yield Finding("dead-signal", name, text, False, 0, lines)
