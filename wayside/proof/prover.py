"""Puts every goal of a district to the proof at rest, and then to the proof for every instant."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from wayside.collector import collection_paused
from wayside.district.model import District
from wayside.pool import shared_out
from wayside.proof.answers import Coverage, Proof
from wayside.proof.goals import Breaches, Goal
from wayside.proof.induction import Effort
from wayside.proof.instants import InstantProof
from wayside.proof.leads import Lead, leads_at_rest
from wayside.proof.refuter import Refuter
from wayside.proof.rest_proof import RestProof, Tell
from wayside.safety.cells import CellMap

EFFORT = 5000
"""Questions to the solver, for one goal at every instant."""
MOST_FAILURES = 4
"""After so many goals have not yielded at one interlocking, the others get a tenth of the effort.
After so many leads of one rule and coverage have come to nothing, the others are not followed."""
MOST_JOINT_RELAYS = {True: 350, False: 120}
"""Several locations are taken together, for every instant, only if they have no more. A goal that
is not proved at rest seldom yields, so it is tried on fewer."""
MOST_JOINT_JOBS = 2
"""Each takes as long as many interlockings do, so only the first few are tried."""
_KILLED = "a proof was killed, perhaps for want of memory; lower --jobs"


class InstantJob(NamedTuple):
    locations: tuple[str, ...]
    goals: tuple[Goal, ...]
    from_rest: bool
    first: tuple[Goal, ...] = ()
    """Goals that are tried before those, only for what is learnt on the way."""

    def begin(self, district: District, cell_map: CellMap) -> InstantProof:
        goals = self.first + self.goals
        return InstantProof(district, cell_map, self.locations, goals, self.from_rest)


def prove(
    district: District, at: Collection[str] = (), processes: int = 1, tell: Tell = lambda text: None
) -> Proof:
    cell_map = CellMap(district.graph)
    with collection_paused():
        rest = RestProof(district, cell_map)
        proof = rest.run(at, tell)
    if not proof.rests:
        return proof
    refuting = _Refuting(proof, Refuter(district, cell_map), tell)
    refuting.follow(Coverage.SOUND, partial(_leads, rest, Coverage.SOUND))
    jobs = list(instant_jobs(district, rest.model.breaches, proof))
    proof.proved[Coverage.INSTANT].update(
        _at_every_instant(district, cell_map, jobs, processes, tell)
    )
    refuting.follow(Coverage.BROKEN, partial(_leads, rest, Coverage.BROKEN))
    tried = {goal for job in jobs for goal in job.goals}
    refuting.follow(Coverage.INSTANT, lambda goal: [Lead(goal, False)] * (goal in tried))
    return proof


def _leads(rest: RestProof, coverage: Coverage, goal: Goal) -> Iterator[Lead]:
    return leads_at_rest(rest.model, rest.solver, goal, coverage is Coverage.BROKEN)


def instant_jobs(district: District, breaches: Breaches, proof: Proof) -> Iterator[InstantJob]:
    """For conflicts and locking. Any other goal is tried too if it was left open at rest, as the
    states that seem to break it may be out of reach."""
    refuted = {goal for goal, coverage in proof.refuted if coverage is Coverage.SOUND}
    groups: dict[tuple[tuple[str, ...], bool], list[Goal]] = defaultdict(list)
    # That switches stay put is half of why two signals cannot conflict, so it comes first.
    for goal in sorted(proof.goals, key=lambda goal: goal.rule != "locking"):
        at_rest, own = goal in proof.proved[Coverage.SOUND], goal.rule in ("conflict", "locking")
        if goal not in refuted and (own or not at_rest):
            proof.asked[Coverage.INSTANT].update([goal] * own)
            groups[tuple(sorted(breaches.locations(goal))), at_rest].append(goal)
    joint = 0
    for (locations, from_rest), goals in groups.items():
        relays = sum(len(district.locations[name].relays) for name in locations)
        if not locations[1:]:
            yield InstantJob(locations, tuple(goals), from_rest)
        elif relays <= MOST_JOINT_RELAYS[from_rest] and joint < MOST_JOINT_JOBS:
            joint += 1
            # What is proved of the switches at each end is most of what traffic locking rests on.
            at_ends = (goal for name in locations for goal in groups.get(((name,), True), ()))
            locking = tuple(goal for goal in at_ends if goal.rule == "locking")
            yield InstantJob(locations, tuple(goals), from_rest, locking)


def _at_every_instant(
    district: District, cell_map: CellMap, jobs: Sequence[InstantJob], processes: int, tell: Tell
) -> Iterator[Goal]:
    """The goals that are proved. Plants that are wired alike share one proof."""
    alike: dict[Hashable, list[InstantJob]] = defaultdict(list)
    for done, job in enumerate(jobs):
        tell(f"{done:,} of {len(jobs):,} interlockings put into formulas")
        alike[job.begin(district, cell_map).outline(), len(job.goals)].append(job)
    firsts, done = [first for first, *_ in alike.values()], 0

    def progress() -> None:
        tell(f"{done:,} of {len(firsts):,} kinds of interlocking tried at every instant")

    results: Iterable[list[bool]]
    if processes > 1 and firsts[1:]:
        begin = partial(_begin, district)
        results = shared_out(begin, firsts, min(processes, len(firsts)), _KILLED, progress)
    else:
        results = (do_instant_job(district, cell_map, job, progress) for job in firsts)
    for group, proved in zip(alike.values(), results, strict=True):
        done += 1
        for job in group:
            yield from (goal for goal, holds in zip(job.goals, proved, strict=True) if holds)


def _begin(district: District) -> Callable[[InstantJob], list[bool]]:
    return partial(do_instant_job, district, CellMap(district.graph))


def do_instant_job(
    district: District, cell_map: CellMap, job: InstantJob, tell: Callable[[], None] = lambda: None
) -> list[bool]:
    """Whether each of its goals is proved."""
    proof, proved = job.begin(district, cell_map), list[bool]()
    for goal in job.first:
        proof.proves(goal, Effort(EFFORT, tell))
    for goal in job.goals:
        effort = EFFORT if proved.count(False) < MOST_FAILURES else EFFORT // 10
        proved.append(proof.proves(goal, Effort(effort, tell)))
    proof.confirm([goal for goal, holds in zip(job.goals, proved, strict=True) if holds])
    return proved


class _Refuting:
    def __init__(self, proof: Proof, refuter: Refuter, tell: Tell) -> None:
        self._proof, self._refuter, self._tell = proof, refuter, tell

    def follow(self, coverage: Coverage, leads: Callable[[Goal], Iterable[Lead]]) -> None:
        """Try to refute each goal that is unknown."""
        goals, failures = self._proof.unknown(coverage), Counter[str]()
        for done, goal in enumerate(goals):
            tell = partial(self._tell, f"{done:,} of {len(goals):,} doubts put to the simulator")
            for lead in leads(goal) if failures[goal.rule] < MOST_FAILURES else ():
                if finding := self._refuter.refute(lead, tell):
                    self._proof.refuted[goal, coverage] = finding
                    break
                failures[goal.rule] += 1
