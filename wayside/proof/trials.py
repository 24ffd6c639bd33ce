"""Plays actions on the district's own relay cases, and remembers what came of each move.

A *move* is some actions that follow each other at set times, from one state of rest to the next.
A *way* is the moves that are made from power-up on.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wayside.district.model import District
from wayside.safety.cells import CellMap
from wayside.verify.injected_faults import KINDS, InjectedFault, together
from wayside.verify.jobs import MOST_WAITS
from wayside.verify.operator_actions import OperatorAction, code_action
from wayside.verify.signal_codes import Code
from wayside.verify.transition import Instant, Stimulus, Transition, after, power_up
from wayside.verify.world import DistrictWiring, MoveOutcome, World

_BREAKS = ("line", "lamp", "battery", "process", "open-contact", "open-coil")


@dataclass(frozen=True)
class TrialAction:
    """One code, one track circuit, one fault, and so on."""

    verb: str
    words: str
    stimulus: Stimulus | InjectedFault = field(compare=False)

    @property
    def statement(self) -> str:
        return f"{self.verb} {self.words}"


RUN_OUT = TrialAction("wait", "", Transition.wait)
"""Until the first slow time-element relay runs out."""

TimedMove = tuple[tuple[int, TrialAction], ...]
"""Each action with its time, from 0 on. Faults share a move with no other kind of action."""
TimedWay = tuple[TimedMove, ...]


def operated(action: OperatorAction) -> TrialAction:
    verb, _, words = action.statement.partition(" ")
    return TrialAction(verb, words, action)


def coding(district: District, code: Code) -> TrialAction:
    return operated(code_action(district, (code,)))


def shunting(track: str, shunted: bool) -> TrialAction:
    verb = "occupy" if shunted else "vacate"
    return TrialAction(verb, track, lambda transition: transition.shunt(track, shunted))


def failing(fault: InjectedFault) -> TrialAction:
    return TrialAction("fault", fault.name, fault)


def every_break(district: District) -> Iterator[TrialAction]:
    return (failing(fault) for kind in _BREAKS for fault in KINDS[kind](district))


def at_once(actions: Iterable[TrialAction]) -> TimedMove:
    return tuple((0, action) for action in actions)


def overlapped(first: TimedMove, gap_ms: int, second: TimedMove) -> TimedMove:
    """The second begins so long after the last action of the first."""
    return (*first, *((first[-1][0] + gap_ms + ms, action) for ms, action in second))


def is_fault(move: TimedMove) -> bool:
    return isinstance(move[0][1].stimulus, InjectedFault)


def resting(world: World) -> Instant:
    return Instant(0, world.visible, world.occupied)


class Trial(NamedTuple):
    start: World
    move: TimedMove
    outcome: MoveOutcome
    instants: list[Instant]

    @property
    def waited_ms(self) -> int:
        """Before the move began."""
        return (self.start.timer_ms or 0) if self.move[0][1] is RUN_OUT else 0


class Trials:
    def __init__(self, district: District, cell_map: CellMap, pace_ms: int) -> None:
        """A time-element relay that is slower than `pace_ms` stands still during a move."""
        # Under a break anywhere, a dead polar relay's armature may come to matter.
        self.wiring = DistrictWiring(district, cell_map, pace_ms, *district.locations)
        self._made: dict[tuple[World, TimedMove], Trial] = {}
        self._faults: dict[tuple[str, ...], InjectedFault] = {}
        outcome = power_up(self.wiring)
        self.start_ms = outcome.wait_ms
        """How long the time-element relays run after power-up."""
        for _ in range(MOST_WAITS):
            if outcome.world and outcome.world.timer_ms is not None:
                trial = self.trial(outcome.world, at_once([RUN_OUT]))
                outcome = trial.outcome
                self.start_ms += trial.waited_ms + outcome.took_ms
        self.normal = outcome.world
        """None if the relays never come to rest."""

    def __len__(self) -> int:
        return len(self._made)

    def trial(self, world: World, move: TimedMove) -> Trial:
        if (known := self._made.get((world, move))) is None:
            instants = [resting(world)]

            def make(transition: Transition) -> None:
                transition.note_instants(instants)
                faults = []
                for ms, action in move:
                    if isinstance(action.stimulus, InjectedFault):
                        faults.append(action.stimulus)
                    else:
                        transition.schedule(ms, action.stimulus)
                if faults:
                    transition.inject(self._together([world.fault, *faults]))

            outcome = after(self.wiring, world, make)
            known = self._made[world, move] = Trial(world, move, outcome, instants)
        return known

    def along(self, way: TimedWay) -> Iterator[Trial]:
        """It ends early if the relays do not come to rest."""
        world = self.normal
        for move in way:
            if world:
                trial = self.trial(world, move)
                yield trial
                world = trial.outcome.world

    def _together(self, faults: list[InjectedFault | None]) -> InjectedFault:
        """Worlds tell faults apart by identity."""
        fault = together(filter(None, faults))
        return self._faults.setdefault(tuple(sorted(fault.statements)), fault)
