"""Finds the moves whose result hangs on a relay's timing, or on a line's being prompt.

Each kind of move is made again with one relay slow and the others in it fast, with one fast and
the others slow, and with each line late. Two moves are of a kind if they stir the same relays, and
make the same changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

from wayside.actor.reports import Fault
from wayside.aspects import PROCEED
from wayside.circuit.model import kind_of, name_of
from wayside.safety.rules import Breach
from wayside.units import show_time
from wayside.verify.faulted import Sound
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.judge import Moment
from wayside.verify.moves import Arrangement
from wayside.verify.search import Found, How, SearchEdge, State, extend
from wayside.verify.world import MoveOutcome

Paces = dict[tuple[str, str], str]
"""`slow` or `fast`, by location and relay."""
_JUDGED = ("signal", "relay", "switch", "lever", "selector")


class _Trial(NamedTuple):
    edge: SearchEdge | None
    state: State
    how: How
    usual: MoveOutcome
    moved: Arrangement


class Races:
    def __init__(self, sound: Sound) -> None:
        self._sound, self._space = sound, sound.search.space
        self._wiring = self._space.wiring
        self._stirred: dict[tuple[int, ...], frozenset[tuple[str, str]]] = {}
        self.found: dict[tuple[str, str], Found] = {}

    def search(self) -> None:
        outcomes, kinds = set(), set()
        for state, edge in self._sound.search.seen.items():
            for how, usual, moved in self._space.successors(state):
                if usual.world is None or id(usual) in outcomes:
                    continue
                outcomes.add(id(usual))
                relays = self._relays(state, usual)
                kind = relays, tuple(self._wiring.differences(usual.world, state[0]))
                if kind not in kinds:
                    kinds.add(kind)
                    self._vary(_Trial(edge, state, how, usual, moved), sorted(relays))
                    self._space.progress(1)

    def _relays(self, state: State, usual: MoveOutcome) -> frozenset[tuple[str, str]]:
        keys = [(n, solved, state[0].rests[n].solved) for n, solved in usual.solved.items()]
        for number, *states in keys:
            if (number, *states) not in self._stirred:
                survey, location = self._wiring.recorders[number].survey, self._wiring.names[number]
                assert survey
                parts = (part for part in survey.stirred(*states) if kind_of(part) == "relay")
                self._stirred[number, *states] = frozenset((location, name_of(p)) for p in parts)
        return frozenset().union(*map(self._stirred.__getitem__, keys))

    def _vary(self, trial: _Trial, relays: list[tuple[str, str]]) -> None:
        for relay in relays:
            for one, others in (("slow", "fast"), ("fast", "slow")):
                paces = dict.fromkeys(relays, others) | {relay: one}
                found = self._attempt(trial, self._paced(paces))
                if found and found.breach[:2] not in self.found:
                    self.found[found.breach[:2]] = self._fewest(trial, paces, found)
        for fault in self._late_lines(trial.usual):
            if found := self._attempt(trial, fault):
                self.found.setdefault(found.breach[:2], found)

    def _fewest(self, trial: _Trial, paces: Paces, found: Found) -> Found:
        """Put back to its own timing each relay that makes no difference."""
        for relay in list(paces):
            fewer = {other: pace for other, pace in paces.items() if other != relay}
            again = self._attempt(trial, self._paced(fewer)) if fewer else None
            if again and again.breach[:2] == found.breach[:2]:
                paces, found = fewer, again
        return found

    def _paced(self, paces: Paces) -> InjectedFault:
        inside: dict[str, tuple[Fault, ...]] = {}
        said = []
        for (location, name), pace in paces.items():
            inside[location] = (*inside.get(location, ()), Fault("relay", name, pace))
            said.append(
                f"fault relay {self._wiring.district.named(location, 'relay', name)} {pace}"
            )
        return InjectedFault(tuple(said), inside=inside)

    def _late_lines(self, usual: MoveOutcome) -> Iterator[InjectedFault]:
        district = self._wiring.district
        late_ms = district.lease.lease_ms - district.lease.refresh_ms
        stirred = {self._wiring.names[number] for number in usual.solved}
        for name, line in district.lines.items():
            if line.feeder in stirred and line.receiver in stirred:
                said = f"fault line {name} late {show_time(late_ms)}"
                yield InjectedFault((said,), late_ms={f"line {name}": late_ms})

    def _attempt(self, trial: _Trial, fault: InjectedFault) -> Found | None:
        world, traffic = trial.state
        faulty = self._space.outcome(world, fault)
        assert faulty.world
        start = faulty.world, traffic
        outcome = self._space.outcome(faulty.world, trial.how)
        before = extend(trial.edge, trial.state, fault, faulty)
        change = self._change(trial, start, outcome)
        del world.outcomes[fault]
        self._wiring.forget(fault)
        if change is None:
            return None
        breach, moment = change
        breach = breach._replace(text=f"with {fault.name}: {breach.text}")
        return Found(breach, extend(before, start, trial.how, outcome), moment)

    def _change(
        self, trial: _Trial, start: State, outcome: MoveOutcome
    ) -> tuple[Breach, Moment] | None:
        space, world, usual = self._space, outcome.world, trial.usual.world
        breaches = space.breaches(start, trial.how, outcome, trial.moved)
        if world:
            state = space.arrive(start[0], outcome, trial.moved)
            breaches += [(breach, Moment.REST) for breach in space.judge.state(*state)]
        for breach, moment in breaches:
            if breach[:2] not in self._sound.search.found:
                return breach, moment
        if not (world and usual):
            return None
        judged = {d.part: d for d in self._wiring.differences(world, usual) if d.kind in _JUDGED}
        if judged:
            # Signals first, and then the relays that are up: those are the sticks that did it.
            ranked = sorted(judged.values(), key=lambda d: (d.kind != "signal", d.reading != "up"))
            shown = [difference.claim for difference in ranked]
            text = f"the move ends with {', '.join(shown[:4])}, which it otherwise does not"
            return Breach("race", shown[0], text, tuple(shown[:4])), Moment.REST
        for signal, aspect in outcome.flashes:
            ends = {each.view.aspect(signal) in PROCEED for each in (start[0], world)}
            if ends == {aspect not in PROCEED} and (signal, aspect) not in trial.usual.flashes:
                claim = f"signal {signal} {aspect}"
                text = f"signal {signal} flashes {aspect}"
                return Breach("race", f"{claim} flash", text, (claim,)), Moment.FLASH
        return None
