"""The pieces of work of a verification, each of which one process can do alone."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from wayside.collector import collection_paused
from wayside.district.model import District
from wayside.safety.cells import CellMap
from wayside.safety.rules import severity
from wayside.sim.replay import replay
from wayside.verify import liveness
from wayside.verify.bounds import Bounds
from wayside.verify.fault_equivalence import OPENINGS
from wayside.verify.faulted import Damaged, Faulted, Sound
from wayside.verify.injected_faults import KINDS, InjectedFault
from wayside.verify.judge import Judge
from wayside.verify.masked_faults import Compared
from wayside.verify.parts import SearchPart, divide
from wayside.verify.races import Races
from wayside.verify.results import Finding, Searched, Verdict
from wayside.verify.script import reverses, script
from wayside.verify.search import Found, Space, StateSearch
from wayside.verify.signal_codes import CodesByMast, codes_by_mast
from wayside.verify.transition import Transition, after, power_up
from wayside.verify.world import DistrictWiring, MoveOutcome

MOST_WAITS = 100
_SEARCHES = {"lamp": Damaged, **dict.fromkeys(("bridged", *OPENINGS), Compared)}


@dataclass(frozen=True)
class SearchJob:
    part: int
    suspect: str = ""
    """The location of its faults, if they can make a dead polar armature matter."""
    faults: tuple[tuple[str, str], ...] = ()
    """The kind and name of each."""
    races: bool = False


@dataclass
class Done:
    searched: Searched
    verdicts: list[Verdict] = field(default_factory=list)
    races: list[Finding] = field(default_factory=list)


def concerns(part: SearchPart, fault: InjectedFault) -> bool:
    if fault.track:
        return any(fault.track in cell.tracks for cell in part.cells)
    return not fault.places or not fault.places.isdisjoint(part.locations)


class Worker:
    def __init__(
        self, district: District, bounds: Bounds, progress: Callable[[int, int], None]
    ) -> None:
        """`progress` is told of more states, and of more searches or plays that are done."""
        self._district, self._bounds, self._progress = district, bounds, progress
        self._cell_map = CellMap(district.graph)
        self._parts = divide(district, self._cell_map)
        self._start_ms = 0

    def do(self, job: SearchJob) -> Done:
        with collection_paused():
            done = self._do(job)
        self._progress(0, 0 if job.faults else 1)
        return done

    def play(self, rivals: list[Finding]) -> Finding:
        """The first whose scenario plays back; if none does, the first of all."""
        played = map(self._played, rivals)
        first = next(played)
        chosen = next((each for each in chain([first], played) if not each.fails), first)
        self._progress(0, 1)
        return chosen

    def _wiring(self, suspect: str = "") -> DistrictWiring:
        return DistrictWiring(self._district, self._cell_map, self._bounds.pace_ms, suspect)

    @cached_property
    def _shared_wiring(self) -> DistrictWiring:
        """The parts of one plant ask much the same of its relays, so they share the answers."""
        return self._wiring()

    @cached_property
    def _table(self) -> CodesByMast:
        normal = self._power_up(self._shared_wiring).world
        assert normal
        return codes_by_mast(self._shared_wiring, normal)

    def _do(self, job: SearchJob) -> Done:
        part = self._parts[job.part].for_faults() if job.faults else self._parts[job.part]
        if part.share and not (job.faults or job.races):
            wiring = self._shared_wiring
        else:
            wiring = self._wiring(job.suspect)
        if job.faults or job.races:
            wiring.survey()
        start = self._power_up(wiring)
        if (normal := start.world) is None:
            finding = self._finding(Found(Judge(wiring, part).restless(start.cycles), None))
            return Done(Searched(part.name, 0, False, [finding], set()))
        space = Space(wiring, part, self._bounds, self._table if part.share else None)
        space.progress = lambda states: self._progress(states, 0)
        search = StateSearch(space)
        sound = Sound(search, search.run(normal)[0])
        self._check_liveness(sound)
        # Every job on a part finds these, so only the one with no faults writes them out.
        findings = [] if job.faults else [self._finding(found) for found in search.found.values()]
        cleared = liveness.cleared(search.seen)
        done = Done(Searched(part.name, len(search.seen), search.complete, findings, cleared))
        kinds = {kind for kind, _ in job.faults}
        injected = {(kind, t.name): t for kind in kinds for t in KINDS[kind](self._district)}
        for kind, name in job.faults:
            done.verdicts.append(self._under(sound, kind, injected[kind, name]))
            self._progress(0, 1)
        if job.races:
            races = Races(sound)
            races.search()
            done.races = [self._finding(found) for found in races.found.values()]
        return done

    def _power_up(self, wiring: DistrictWiring) -> MoveOutcome:
        outcome = power_up(wiring)
        self._start_ms = outcome.wait_ms
        for _ in range(MOST_WAITS):
            if outcome.world is None or outcome.world.timer_ms is None:
                return outcome
            self._start_ms += outcome.world.timer_ms
            outcome = after(wiring, outcome.world, Transition.wait)
            self._start_ms += outcome.wait_ms
        return MoveOutcome(None)

    def _check_liveness(self, sound: Sound) -> None:
        search, normal = sound.search, sound.normal
        found = list(liveness.lock_ups(search.space, normal, search.seen))
        if search.complete:
            found += liveness.following_moves(search.space, normal, search.seen)
            found += liveness.call_ons(search.space, search.seen)
        for each in found:
            search.note(each)

    def _under(self, sound: Sound, kind: str, fault: InjectedFault) -> Verdict:
        search = _SEARCHES.get(kind, Faulted)(sound, fault)
        search.search()
        # The first of each severity is enough to judge a fault by.
        firsts = {severity(found.breach.rule): found for found in reversed(search.found.values())}
        findings = [self._finding(found) for found in firsts.values()]
        reasons = [search.reason] if isinstance(search, Compared) else []
        sound.forget(fault)
        complete = search.complete and sound.search.complete
        return Verdict(fault.name, kind, complete, findings, reasons)

    def _finding(self, found: Found) -> Finding:
        breach, lines = found.breach, script(found, self._start_ms)
        moves = found.edge.depth if found.edge else 0
        finding = Finding(*breach[:3], breach.unsafe, moves, tuple(lines), reverses(found))
        return replace(finding, expects=bool(breach.claims), brief=breach.brief)

    def _played(self, finding: Finding) -> Finding:
        played = replay(self._district, finding.lines)
        if finding.rule != "restless" or finding.expects:
            return replace(finding, fails=played.error)
        # No scenario can come to rest here, so its failing is what shows the finding.
        if played.failed:
            return replace(finding, text=played.error.split("\n")[-1].strip())
        return replace(finding, fails=played.error or "it finds the relays at rest")
