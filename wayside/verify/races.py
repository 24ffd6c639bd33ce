"""Finds the moves whose result hangs on a relay's timing, or on a line's being prompt.

Each kind of move is made again with one relay slow and the others in it fast, with one fast and
the others slow, and with each line late. Two moves are of a kind if they stir the same relays, and
make the same changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

from wayside.actor.reports import Fault
from wayside.circuit.model import kind_of, name_of
from wayside.district.readings import PROCEED
from wayside.units import show_time
from wayside.verify.faulted import Sound
from wayside.verify.moves import Traffic
from wayside.verify.rules import Breach
from wayside.verify.search import Edge, Found, How, State, extend
from wayside.verify.troubles import Trouble, named
from wayside.verify.world import Outcome

Paces = dict[tuple[str, str], str]
"""`slow` or `fast`, by location and relay."""
_JUDGED = ("signal", "relay", "switch", "lever", "selector")


class _Trial(NamedTuple):
    edge: Edge | None
    state: State
    how: How
    usual: Outcome
    moved: Traffic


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

    def _relays(self, state: State, usual: Outcome) -> frozenset[tuple[str, str]]:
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
        for trouble in self._late_lines(trial.usual):
            if found := self._attempt(trial, trouble):
                self.found.setdefault(found.breach[:2], found)

    def _fewest(self, trial: _Trial, paces: Paces, found: Found) -> Found:
        """Put back to its own timing each relay that makes no difference."""
        for relay in list(paces):
            fewer = {other: pace for other, pace in paces.items() if other != relay}
            again = self._attempt(trial, self._paced(fewer)) if fewer else None
            if again and again.breach[:2] == found.breach[:2]:
                paces, found = fewer, again
        return found

    def _paced(self, paces: Paces) -> Trouble:
        inside: dict[str, tuple[Fault, ...]] = {}
        said = []
        for (location, name), pace in paces.items():
            inside[location] = (*inside.get(location, ()), Fault("relay", name, pace))
            said.append(
                f"fault relay {named(self._wiring.district, location, 'relay', name)} {pace}"
            )
        return Trouble(tuple(said), inside=inside)

    def _late_lines(self, usual: Outcome) -> Iterator[Trouble]:
        district = self._wiring.district
        late_ms = district.lease.lease_ms - district.lease.refresh_ms
        stirred = {self._wiring.names[number] for number in usual.solved}
        for name, line in district.lines.items():
            if line.feeder in stirred and line.receiver in stirred:
                said = f"fault line {name} late {show_time(late_ms)}"
                yield Trouble((said,), late_ms={f"line {name}": late_ms})

    def _attempt(self, trial: _Trial, trouble: Trouble) -> Found | None:
        world, traffic = trial.state
        struck = self._space.outcome(world, trouble)
        assert struck.world
        start = struck.world, traffic
        outcome = self._space.outcome(struck.world, trial.how)
        before = extend(trial.edge, trial.state, trouble, struck)
        change = self._change(trial, start, outcome)
        del world.outcomes[trouble]
        self._wiring.forget(trouble)
        if change is None:
            return None
        breach, moment = change
        breach = breach._replace(text=f"with {trouble.name}: {breach.text}")
        return Found(breach, extend(before, start, trial.how, outcome), moment)

    def _change(self, trial: _Trial, start: State, outcome: Outcome) -> tuple[Breach, str] | None:
        space, world, usual = self._space, outcome.world, trial.usual.world
        breaches = space.breaches(start, trial.how, outcome, trial.moved)
        if world:
            state = space.arrive(start[0], outcome, trial.moved)
            breaches += [(breach, "rest") for breach in space.judge.state(*state)]
        for breach, moment in breaches:
            if breach[:2] not in self._sound.search.found:
                return breach, moment
        if not (world and usual):
            return None
        claims = {p: c for p, c in self._wiring.differences(world, usual) if kind_of(p) in _JUDGED}
        if claims:
            # Signals first, and then the relays that are up: those are the sticks that did it.
            shown = sorted(claims.values(), key=lambda c: (kind_of(c) != "signal", c[-3:] != " up"))
            text = f"the move ends with {', '.join(shown[:4])}, which it otherwise does not"
            return Breach("race", shown[0], text, tuple(shown[:4])), "rest"
        for signal, aspect in outcome.flashes:
            ends = {each.view.aspect(signal) in PROCEED for each in (start[0], world)}
            if ends == {aspect not in PROCEED} and (signal, aspect) not in trial.usual.flashes:
                claim = f"signal {signal} {aspect}"
                return Breach(
                    "race", f"{claim} flash", f"signal {signal} flashes {aspect}", (claim,)
                ), "flash"
        return None
