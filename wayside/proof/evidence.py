"""Judges each trial against one goal, from the engine's own readings and the safety rules."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

from wayside.aspects import PROCEED
from wayside.proof.goals import STANDING_MS
from wayside.proof.leads import Lead
from wayside.proof.nearby import GoalSurroundings
from wayside.proof.trials import Trial
from wayside.safety import rules
from wayside.safety.cells import Cell
from wayside.safety.rules import Breach
from wayside.safety.view import ON_SIGHT, Train, View
from wayside.trains.switches import MOTOR_MS
from wayside.verify.judge import never_breaches
from wayside.verify.transition import Instant
from wayside.verify.world import DistrictWiring, World

BRIEFEST_MS = 4
"""A scenario cannot be sure to see a state that lasts less than this."""
RESTING_MS = 1000
"""A state that lasts so long, while a timer or a switch runs, may be one of rest."""
FAR_MS = 10**9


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
        self._near, numbers = near, {sight: n for n, sight in enumerate(wiring.sights)}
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

    def course(self, trial: Trial) -> tuple[Hashable, ...]:
        """The scenes that a trial goes through."""
        scenes = [self.scene(instant) for instant in trial.instants]
        return scenes[0], *(then for first, then in pairwise(scenes) if first != then)

    def gains(self, trial: Trial) -> set[Hashable]:
        """What comes about in it that the goal's breach is made of."""
        found: set[Hashable] = set()
        for first, then in pairwise(trial.instants):
            if then.stroke and self._wiring.switches[then.stroke[0]] in self._switches:
                found.add(then.stroke)
            elif first.occupied != then.occupied:
                found.update(set(self._held(then.occupied)) - set(self._held(first.occupied)))
            else:
                shown = enumerate(zip(self.shown(first), self.shown(then), strict=True))
                found.update((n, lying) for n, (old, lying) in shown if lying and not old)
        return found

    def margin_ms(self, trial: Trial) -> int:
        """By how much two things missed each other that must not overlap."""
        if self._goal.rule not in ("conflict", "locking"):
            return FAR_MS
        least, ended = FAR_MS, [-FAR_MS, -FAR_MS]
        for first, then in pairwise(trial.instants):
            for side, holds in enumerate(self._sides(first)):
                ended[side] = then.ms if holds else ended[side]
            for side, holds in enumerate(self._sides(then)):
                least = min(least, then.ms - ended[1 - side]) if holds else least
        for instant, _, since_ms in self._strokes_under_trains(trial):
            least = min(least, STANDING_MS - (instant.ms - since_ms))
        return least

    def _sides(self, instant: Instant) -> tuple[bool, bool]:
        shown = self.shown(instant)
        if self._switch:
            return any(shown), instant.visible.switches[self._switches[0]] == "open"
        return bool(shown[0]), bool(shown[1])

    def _held(self, occupied: frozenset[str]) -> Iterator[Cell]:
        """A train may be anywhere on dark track."""
        return (cell for cell in self._cells if occupied.issuperset(cell.tracks))

    # Whether it breaks the goal

    def evidence(self, trial: Trial) -> Iterator[Evidence]:
        world, instants = trial.outcome.world, trial.instants
        if world is None:
            return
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
            return self._breach(Instant(0, world.visible, world.occupied))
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

    def _moves_under_proceed(self, view: View) -> Breach | None:
        if view.lining.switches[self._switch] != "open":
            return None
        cells = view.lining.cell_map.switch_cells[self._switch]
        for breach in rules.switch_moves(view, (), self._switch, "open"):
            over = (shown.claim for shown in view.shown.values() if shown.block.bits & cells)
            return breach._replace(claims=(next(over), *breach.claims))
        return None

    def _with_claims(self, breach: Breach, view: View, *more: str) -> Breach:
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
