"""The pieces of work of a verification, each of which one process can do alone."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain

from wayside.district.model import District
from wayside.verify import service
from wayside.verify.alike import OPENINGS
from wayside.verify.bounds import Bounds
from wayside.verify.faulted import Damaged, Faulted, Sound
from wayside.verify.harmless import Compared
from wayside.verify.judge import Judge
from wayside.verify.parts import Part, divide
from wayside.verify.passage import Passage, after, power_up
from wayside.verify.races import Races
from wayside.verify.replay import replay
from wayside.verify.results import Finding, Searched, Verdict
from wayside.verify.rules import severity
from wayside.verify.script import reverses, script
from wayside.verify.search import Found, Search, Space
from wayside.verify.territory import Territory
from wayside.verify.troubles import KINDS, Trouble
from wayside.verify.world import Outcome, Wiring

MOST_WAITS = 100
_SEARCHES = {"lamp": Damaged, **dict.fromkeys(("bridged", *OPENINGS), Compared)}


@dataclass(frozen=True)
class Job:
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


def concerns(part: Part, trouble: Trouble) -> bool:
    if trouble.track:
        return any(trouble.track in cell.tracks for cell in part.cells)
    return not trouble.places or not trouble.places.isdisjoint(part.locations)


@contextmanager
def _no_collecting() -> Iterator[None]:
    """A search makes millions of objects and frees few, so looking for garbage is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Worker:
    def __init__(
        self, district: District, bounds: Bounds, progress: Callable[[int, int], None]
    ) -> None:
        """`progress` is told of more states, and of more searches or plays that are done."""
        self._district, self._bounds, self._progress = district, bounds, progress
        self._territory = Territory(district.plan)
        self._parts = divide(district, self._territory)
        self._start_ms = 0

    def do(self, job: Job) -> Done:
        with _no_collecting():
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

    def _do(self, job: Job) -> Done:
        part = self._parts[job.part].for_faults() if job.faults else self._parts[job.part]
        wiring = Wiring(self._district, self._territory, self._bounds.pace_ms, job.suspect)
        if job.faults or job.races:
            wiring.survey()
        start = self._power_up(wiring)
        if (normal := start.world) is None:
            finding = self._finding(Found(Judge(wiring, part).restless(start.cycles), None))
            return Done(Searched(part.name, 0, False, [finding], set()))
        space = Space(wiring, part, self._bounds)
        space.progress = lambda states: self._progress(states, 0)
        search = Search(space)
        sound = Sound(search, search.run(normal)[0])
        self._check_service(sound)
        # Every job on a part finds these, so only the one with no faults writes them out.
        findings = [] if job.faults else [self._finding(found) for found in search.found.values()]
        cleared = service.cleared(search.seen)
        done = Done(Searched(part.name, len(search.seen), search.complete, findings, cleared))
        kinds = {kind for kind, _ in job.faults}
        troubles = {(kind, t.name): t for kind in kinds for t in KINDS[kind](self._district)}
        for kind, name in job.faults:
            done.verdicts.append(self._under(sound, kind, troubles[kind, name]))
            self._progress(0, 1)
        if job.races:
            races = Races(sound)
            races.search()
            done.races = [self._finding(found) for found in races.found.values()]
        return done

    def _power_up(self, wiring: Wiring) -> Outcome:
        outcome = power_up(wiring)
        self._start_ms = outcome.wait_ms
        for _ in range(MOST_WAITS):
            if outcome.world is None or outcome.world.timer_ms is None:
                return outcome
            self._start_ms += outcome.world.timer_ms
            outcome = after(wiring, outcome.world, Passage.wait)
            self._start_ms += outcome.wait_ms
        return Outcome(None)

    def _check_service(self, sound: Sound) -> None:
        search, normal = sound.search, sound.normal
        found = list(service.lock_ups(search.space, normal, search.seen))
        if search.complete:
            found += service.following_moves(search.space, normal, search.seen)
            found += service.call_ons(search.space, search.seen)
        for each in found:
            search.note(each)

    def _under(self, sound: Sound, kind: str, trouble: Trouble) -> Verdict:
        search = _SEARCHES.get(kind, Faulted)(sound, trouble)
        search.search()
        # The first of each severity is enough to judge a fault by.
        firsts = {severity(found.breach.rule): found for found in reversed(search.found.values())}
        findings = [self._finding(found) for found in firsts.values()]
        reasons = [search.reason] if isinstance(search, Compared) else []
        sound.forget(trouble)
        complete = search.complete and sound.search.complete
        return Verdict(trouble.name, kind, complete, findings, reasons)

    def _finding(self, found: Found) -> Finding:
        breach, lines = found.breach, script(found, self._start_ms)
        moves = found.edge.depth if found.edge else 0
        return Finding(*breach[:3], breach.unsafe, moves, tuple(lines), reverses(found))

    def _played(self, finding: Finding) -> Finding:
        played = replay(self._district, finding.lines)
        if finding.rule != "restless" or finding.expects:
            return replace(finding, fails=played.error)
        # No scenario can come to rest here, so its failing is what shows the finding.
        if played.failed:
            return replace(finding, text=played.error.split("\n")[-1].strip())
        return replace(finding, fails=played.error or "it finds the relays at rest")
