"""Judges each trial against one goal, from the engine's own readings and the safety rules."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from enum import Enum, auto
from itertools import groupby, pairwise
from typing import NamedTuple

from wayside.aspects import PROCEED, RUN
from wayside.district.readings import READINGS
from wayside.proof.goals import STANDING_MS
from wayside.proof.leads import Lead
from wayside.proof.nearby import GoalSurroundings
from wayside.proof.trials import Trial, resting
from wayside.safety import rules
from wayside.safety.cells import Cell
from wayside.safety.routes import Lining
from wayside.safety.rules import Breach
from wayside.safety.view import ON_SIGHT, SafetyView, Train
from wayside.track.graph import Mast
from wayside.trains.switches import MOTOR_MS
from wayside.verify.judge import never_breaches
from wayside.verify.transition import Instant
from wayside.verify.world import DistrictWiring, VisibleState, World

BRIEFEST_MS = 4
"""A scenario cannot be sure to see a state that lasts less than this."""
RESTING_MS = 1000
"""A state that lasts so long, while a timer or a switch runs, may be one of rest."""
FAR_MS = 10**9
TRAIN_WEIGHT = 2
"""A stroke that begins too soon after a train has come is a miss by so many times the difference.
Only the few relays that drop in that time could make it up."""


class Factor(Enum):
    """One of the things that come together in a breach."""

    SIGNAL = auto()
    OTHER_SIGNAL = auto()
    LINING = auto()
    """The switches lie so that the two signals' routes conflict."""
    STROKE = auto()
    TRAIN = auto()


_HARDNESS = {
    Factor.SIGNAL: 4,
    Factor.OTHER_SIGNAL: 4,
    Factor.LINING: 2,
    Factor.STROKE: 2,
    Factor.TRAIN: 1,
}
"""In halves of a move."""
_MADE_OF: Mapping[str, list[tuple[Factor, ...]]] = {
    "occupied": [(Factor.SIGNAL, Factor.TRAIN)],
    "misplaced": [(Factor.SIGNAL,)],
    "approach": [(Factor.SIGNAL,)],
    "conflict": [(Factor.SIGNAL, Factor.OTHER_SIGNAL, Factor.LINING)],
    "locking": [(Factor.SIGNAL, Factor.STROKE), (Factor.TRAIN, Factor.STROKE)],
    "never": [()],
}


class Evidence(NamedTuple):
    breach: Breach
    """Its claims are all that makes the state bad."""
    span: tuple[int, int] | None = None
    """From when until when in its move it shows; None if that is at the move's end."""
    before: tuple[int, tuple[str, ...]] | None = None
    """An earlier time in the move, and what must be so then."""


class GoalJudge:
    def __init__(self, wiring: DistrictWiring, lead: Lead, near: GoalSurroundings) -> None:
        self._wiring, self._goal, self._must_rest = wiring, lead.goal, lead.at_rest
        self._masts = near.masts
        numbers = {sight: n for n, sight in enumerate(wiring.sights)}
        self._sights = [
            [
                numbers[sight]
                for name in mast.signals
                for sight in (f"signal {name}", f"call-on {name}")
                if sight in numbers
            ]
            for mast in near.masts
        ]
        switches = dict.fromkeys(switch.name for cell in near.cells for switch in cell.switches)
        self._switch = lead.goal.names[0] if lead.goal.rule == "locking" else ""
        self._switches = [
            wiring.switches[n] for n in ([self._switch] if self._switch else switches)
        ]
        self._any_aspect = lead.goal.rule in ("conflict", "locking")
        watches_trains = lead.goal.rule in ("locking", "occupied")
        self._cells = sorted(near.cells, key=lambda cell: not cell.tracks) * watches_trains

    # How near a trial comes

    def shown(self, instant: Instant) -> tuple[str, ...]:
        """For each of the goal's masts, its proceed aspects."""
        aspects = instant.visible.aspects
        return tuple(
            " ".join(aspects[n] for n in sights if aspects[n] in PROCEED or aspects[n] == "lit")
            for sights in self._sights
        )

    def scene(self, instant: Instant) -> Hashable:
        """All that the goal looks at."""
        lying = tuple(instant.visible.switches[number] for number in self._switches)
        return self.shown(instant), lying, any(self._held(instant.occupied))

    def outline(self, instant: Instant) -> Hashable:
        """Its scene; but where any proceed aspect will do, only whether each is a call-on."""
        if not self._any_aspect:
            return self.scene(instant)
        lying = tuple(instant.visible.switches[number] for number in self._switches)
        shown = tuple(each and each not in RUN for each in self.shown(instant))
        return shown, lying, any(self._held(instant.occupied))

    def course(self, trial: Trial) -> tuple[Hashable, ...]:
        """The outlines of the scenes that a trial goes through."""
        return tuple(outline for outline, _ in groupby(map(self.outline, trial.instants)))

    def factors(self, instant: Instant) -> set[tuple[Factor, Hashable]]:
        """Those that are present, each with what tells it from others of its kind."""
        found: set[tuple[Factor, Hashable]] = set()
        masts, visible = self._masts, instant.visible
        for n, shown in enumerate(self.shown(instant)):
            counts = shown and (self._goal.rule not in ("occupied", "approach") or shown in RUN)
            if counts and (not self._switch or self._leads_over(masts[n], visible)):
                kind = Factor.OTHER_SIGNAL if n and not self._switch else Factor.SIGNAL
                found.add((kind, (n, shown in RUN)))
        if self._switch and visible.switches[self._switches[0]] == "open":
            found.add((Factor.STROKE, None))
        found.update((Factor.TRAIN, cell) for cell in self._held(instant.occupied))
        if self._goal.rule == "conflict" and rules.conflict(self._lining(visible), *masts):
            found.add((Factor.LINING, None))
        return found

    def _lining(self, visible: VisibleState) -> Lining:
        return self._wiring.lining(visible.switches)

    def _leads_over(self, mast: Mast, visible: VisibleState) -> bool:
        cells = self._wiring.cell_map.switch_cells[self._switch]
        return bool(self._lining(visible).block(mast).bits & cells)

    def gains(self, trial: Trial) -> frozenset[tuple[Factor, Hashable]]:
        """The factors that come about in it."""
        come = (then - first for first, then in pairwise(map(self.factors, trial.instants)))
        strokes = (each.stroke for each in trial.instants if each.stroke)
        own = ((Factor.STROKE, to) for name, to in strokes if name == self._switch)
        return frozenset[tuple[Factor, Hashable]](own).union(*come)

    def first_gains(self, trial: Trial) -> frozenset[tuple[Factor, Hashable]]:
        """The factors that come about before any other."""
        come = (then - first for first, then in pairwise(map(self.factors, trial.instants)))
        return frozenset(next(filter(None, come), ()))

    def lacks(self, factors: Iterable[tuple[Factor, Hashable]]) -> int:
        """How hard those are to come by that a breach would need as well; 0 if there are none."""
        kinds = {kind for kind, _ in factors}
        return min(
            sum(_HARDNESS[kind] for kind in each if kind not in kinds)
            for each in _MADE_OF[self._goal.rule]
        )

    def margin_ms(self, trial: Trial) -> int:
        """By how much two things missed each other that must not overlap."""
        if not self._any_aspect:
            return FAR_MS
        one, other, *also = _MADE_OF[self._goal.rule][0]
        least, ended = FAR_MS, dict[Factor, int]()
        kinds = [{kind for kind, _ in self.factors(instant)} for instant in trial.instants]
        for (first, then), instant in zip(pairwise(kinds), trial.instants[1:], strict=True):
            ended |= dict.fromkeys(first, instant.ms)
            for comes, went in ((one, other), (other, one)):
                if then.issuperset([comes, *also]) and went in ended:
                    least = min(least, instant.ms - ended[went])
        for instant, _, since_ms in self._strokes_under_trains(trial):
            least = min(least, TRAIN_WEIGHT * (STANDING_MS - (instant.ms - since_ms)))
        return least

    def _held(self, occupied: frozenset[str]) -> Iterator[Cell]:
        """A train may be anywhere on dark track."""
        return (cell for cell in self._cells if occupied.issuperset(cell.tracks))

    # Whether it breaks the goal

    def evidence(self, trial: Trial) -> Iterator[Evidence]:
        if world := trial.outcome.world:
            for each in self._evidence(trial, world):
                yield self._without_dead(each, world.fault.kills) if world.fault else each

    def _without_dead(self, evidence: Evidence, location: str) -> Evidence:
        """A scenario cannot read the rails or the switches of a location that is dead."""
        if not location:
            return evidence
        circuits = self._wiring.district.locations[location]
        unread = {f"track {name} shunted" for name in circuits.tracks}
        unread |= {f"switch {name} {to}" for name in circuits.switches for to in READINGS["switch"]}
        claims = (claim for claim in evidence.breach.claims if claim not in unread)
        breach = evidence.breach._replace(claims=(*claims, f"location {location} silent"))
        return evidence._replace(breach=breach)

    def _evidence(self, trial: Trial, world: World) -> Iterator[Evidence]:
        instants = trial.instants
        if breach := self.at_rest(world):
            yield Evidence(breach)
        if self._must_rest and not trial.outcome.wait_ms:
            return
        yield from self._moved_under_trains(trial)
        began, shortest_ms = instants[0], RESTING_MS if self._must_rest else BRIEFEST_MS
        for instant in instants:
            if self.scene(instant) != self.scene(began):
                if instant.ms - began.ms >= shortest_ms and (breach := self._breach(began)):
                    yield Evidence(breach, (began.ms, instant.ms))
                began = instant

    def at_rest(self, world: World) -> Breach | None:
        if self._goal.rule != "never":
            return self._breach(resting(world))
        breaches = never_breaches(self._wiring, world)
        return next((each for each in breaches if each.subject == self._goal.names[0]), None)

    def _breach(self, instant: Instant) -> Breach | None:
        if not any(self.shown(instant)):
            return None
        view, goal = self._wiring.view(instant.visible), self._goal
        if self._switch:
            return self._moves_under_proceed(view)
        for cell in self._held(instant.occupied):
            for breach in rules.occupied_block(view, [_train_in(cell)]):
                if breach.signals == goal.names:
                    return self._with_claims(breach, view, *_shunted(cell))
        for breach in (each for rule in rules.OF_SIGNALS for each in rule(view)):
            if breach.rule == goal.rule and {*breach.signals} == {*goal.names}:
                return self._with_claims(breach, view)
        return None

    def _moves_under_proceed(self, view: SafetyView) -> Breach | None:
        if view.lining.switches[self._switch] != "open":
            return None
        cells = self._wiring.cell_map.switch_cells[self._switch]
        for breach in rules.switch_moves(view, (), self._switch, "open"):
            over = (shown.claim for shown in view.shown.values() if shown.block.bits & cells)
            return breach._replace(claims=(next(over), *breach.claims))
        return None

    def _with_claims(self, breach: Breach, view: SafetyView, *more: str) -> Breach:
        """With how the switches lie in the blocks of its signals, and its call-on markers."""
        district, claims = self._wiring.district, [*breach.claims, *more]
        for mast in map(district.graph.mast_of.__getitem__, breach.signals):
            for name, _ in view.lining.block(mast).needs:
                claims.append(f"switch {name} {view.lining.switches[name]}")
            for marker in (f"call-on {name}" for name in mast.signals):
                if view.readings.get(marker) == "lit":
                    lamp = district.locations[mast.location].markers[marker]
                    claims.append(f"lamp {district.named(mast.location, 'lamp', lamp)} lit")
        return breach._replace(claims=tuple(dict.fromkeys(claims)))

    def _strokes_under_trains(self, trial: Trial) -> Iterator[tuple[Instant, Cell, int]]:
        """Each with the time from which the train has been there."""
        since: dict[Cell, int] = {}
        for number, instant in enumerate(trial.instants if self._switch else ()):
            came_ms = instant.ms if number else -FAR_MS
            since = {cell: since.get(cell, came_ms) for cell in self._held(instant.occupied)}
            if instant.stroke and instant.stroke[0] == self._switch:
                yield from ((instant, cell, since_ms) for cell, since_ms in since.items())

    def _moved_under_trains(self, trial: Trial) -> Iterator[Evidence]:
        for instant, cell, since_ms in self._strokes_under_trains(trial):
            if instant.ms - since_ms >= STANDING_MS:
                view, name = self._wiring.view(instant.visible), self._switch
                breach = next(rules.switch_moves(view, [_train_in(cell)], name, "open"))
                breach = breach._replace(claims=(*_shunted(cell), *breach.claims))
                lay = *_shunted(cell), f"switch {name} {view.lining.switches[name]}"
                # Only a stroke that began now can leave the points open for so long.
                began_ms = instant.ms + (MOTOR_MS - 100) * (view.lining.switches[name] == "open")
                span = began_ms, instant.ms + MOTOR_MS
                yield Evidence(breach, span, (max(since_ms + STANDING_MS, -100), lay))


def _train_in(cell: Cell) -> Train:
    return Train((cell.lanes[1],), ON_SIGHT)


def _shunted(cell: Cell) -> list[str]:
    return [f"track {name} shunted" for name in cell.tracks]
