"""Follows a part that is not as wanted back to its causes, over line wires too.

A relay that is down is explained by the lightest path that could feed it. A relay that is up is
explained by what holds it up, if that is out of the ordinary: a train, a fault, another route. But
most such relays are only waiting for the request that the rest of the trace is about, and at first
they are left untraced.

The trace is then made again, with each switch and lever that it needs in one position only. If it
has found no request missing, the untraced relays are followed to the one that they wait for.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from wayside.actor.latest_reports import LatestReports
from wayside.circuit.model import FLASHING, kind_of, name_of
from wayside.explain import inputs
from wayside.explain.causes import (
    Cause,
    CauseKind,
    Choices,
    TraceStep,
    WantedReading,
    Weight,
    is_chosen,
    no_path,
    weight_of,
)
from wayside.explain.circuit_search import Asking, CutShort
from wayside.explain.energy import Unreported
from wayside.explain.goal_search import Blame, GoalSearch
from wayside.explain.loads import LoadTrace
from wayside.explain.reported_case import ReportedCase

MAX_GOALS = 10_000
MAX_GOALS_PURSUED = 2000
MAX_PASSES = 8
PURSUIT_DEPTHS = (4, 9, 16, 32, 64)

_POSITIONS = (CauseKind.SWITCH, CauseKind.LEVER)
_REQUESTS = (CauseKind.NO_CODE, CauseKind.NO_TRAIN, CauseKind.LOCK_DOOR)


class Tracer:
    def __init__(self, reports: LatestReports, moving: str = "") -> None:
        """`moving` is a switch whose motor or lock is to be traced, and not only its position."""
        self._reports, self._moving = reports, moving
        self._cases: dict[str, ReportedCase] = {}
        self._choices: Choices = {}
        self._pursued: dict[WantedReading, TraceStep] = {}
        self._search: GoalSearch

    def case(self, location: str) -> ReportedCase:
        if location not in self._cases:
            circuits = self._reports.district.locations[location]
            self._cases[location] = ReportedCase(circuits, self._reports.live[location])
        return self._cases[location]

    def weight(self, step: TraceStep) -> int:
        return weight_of(step.causes, self._choices)

    def explain(
        self, question: Callable[[], Asking[TraceStep]], choices: Choices, absent_too: bool = True
    ) -> TraceStep:
        """The question may ask about several goals, and makes one step of their traces."""
        self._choices, self._pursued = choices, {}
        search = GoalSearch(self._step, self._cut, MAX_GOALS)
        best = self._run(search, question, Blame.ANYTHING)
        for _ in range(MAX_PASSES):
            causes, before = list(best.nearest_first()), self._choices
            if not (
                self._choose(causes, _POSITIONS) or (absent_too and self._pursue(search, causes))
            ):
                break
            trial = self._run(search, question, Blame.ANYTHING)
            if trial.impossible and len(self._choices) > len(before):
                # Another contact needs it as it is. So look for a cause that leaves it so.
                new = self._choices.keys() - before.keys()
                self._choices = {**before, **{key: self._reports.reading(*key) for key in new}}
                search = GoalSearch(self._step, self._cut, MAX_GOALS)
                trial = self._run(search, question, Blame.ANYTHING)
            if trial.impossible and not best.impossible:
                # One position must follow the other, as for a stick that a lever restores.
                self._choices = before
                if not (absent_too and self._pursue(search, causes)):
                    break
                trial = self._run(search, question, Blame.ANYTHING)
                return best if trial.impossible else trial
            best = trial
        return best

    def _run(
        self, search: GoalSearch, question: Callable[[], Asking[TraceStep]], blame: Blame
    ) -> TraceStep:
        self._search = search
        return search.run(question, blame)

    def _choose(self, causes: Iterable[Cause], kinds: tuple[CauseKind, ...]) -> bool:
        """Of two positions for one switch or lever, the nearer to the question is chosen."""
        goals = (cause.goal for cause in reversed(list(causes)) if cause.kind in kinds)
        found = {(goal.location, goal.part): goal.wanted for goal in goals}
        before, self._choices = self._choices, {**found, **self._choices}
        return len(self._choices) > len(before)

    def _pursue(self, main: GoalSearch, causes: list[Cause]) -> bool:
        """If no code is missing so far, look for what an untraced relay waits for."""
        if self._pursued or any(cause.kind is CauseKind.NO_CODE for cause in causes):
            return False
        room = MAX_GOALS_PURSUED
        for goal in [cause.goal for cause in causes if cause.kind is CauseKind.UNTRACED][:3]:
            said = inputs.stated(self._reports, goal.location, goal.part)
            circuit = LoadTrace(self.case(goal.location), goal, said, self._choices)
            if not (held := self._run(main, circuit.held_on_one_path, Blame.PRESENT)).impossible:
                self._pursued[goal] = held
                continue
            for depth in PURSUIT_DEPTHS:
                search = GoalSearch(self._step, _given_up, room, depth)
                found = self._run(search, partial(ask, goal), Blame.ABSENT_TOO)
                room, best = search.room, self._pursued.get(goal)
                if not found.impossible and not (best and self.weight(best) <= self.weight(found)):
                    self._pursued[goal] = found
                if not search.too_deep or self.weight(found) < Weight.TRAIN_TO_COME:
                    break
        awaited = (cause for step in self._pursued.values() for cause in step.nearest_first())
        self._choose(awaited, _REQUESTS)
        return bool(self._pursued)

    def _cut(self, goal: WantedReading) -> TraceStep:
        said = inputs.stated(self._reports, goal.location, goal.part)
        cause = Cause(CauseKind.SEARCH_CUT, Weight.SEARCH_CUT, goal)
        return TraceStep(goal, f"{said}; the search was cut short here", own=(cause,))

    def _step(self, goal: WantedReading, blame: Blame) -> Asking[TraceStep]:
        reports, kind = self._reports, kind_of(goal.part)
        if goal.location not in reports.live:
            cause = inputs.silent(reports, goal.location)
            return TraceStep(goal, cause.detail, own=(cause,))
        case, said = self.case(goal.location), inputs.stated(reports, goal.location, goal.part)
        if step := inputs.from_hardware(reports, case, goal):
            return step
        try:
            if goal.part not in case.readings:
                raise Unreported
            if kind == "line" and name_of(goal.part) in case.circuits.lines_in:
                return (yield from self._line(case, goal, said))
            if kind in ("track", "switch", "door", "code", "lever"):
                return (yield from self._input(case, goal, said, blame))
            if kind == "selector":
                return (yield from self._selector(case, goal, said))
            return (yield from self._device(case, goal, said, blame))
        except CutShort:
            return self._cut(goal)
        except Unreported:
            cause = Cause(CauseKind.OTHER_CIRCUITS, Weight.OBSTACLE, goal)
            text = f"{said}; {goal.location} runs other circuits than these"
            return TraceStep(goal, text, own=(cause,))

    def _input(
        self, case: ReportedCase, goal: WantedReading, said: str, blame: Blame
    ) -> Asking[TraceStep]:
        kind, name, first = kind_of(goal.part), name_of(goal.part), []
        if kind == "code":
            step = inputs.code_cause(case, goal)
        elif kind == "lever":
            step = TraceStep(goal, said, own=(inputs.lever_cause(case, goal),))
            first = inputs.levers_in_the_way(case, goal)
            own_lock = name not in case.circuits.switch_locks
            if own_lock and case.readings.get(f"lock {name}") == "locked":
                first.append(WantedReading(goal.location, f"lock {name}", "released"))
        else:
            step = inputs.on_the_ground(self._reports, case, goal)
            traced = goal.part == self._moving and step.own[0].kind is CauseKind.SWITCH
            if traced and (mover := self._mover_of(goal)):
                step, first = TraceStep(goal, said), [mover]
            elif traced and (trains := inputs.trains_on_switch(self._reports, goal)):
                step = TraceStep(goal, f"{said}, with train {trains[0].detail} on it", own=trains)
        chosen = self._choices.get((goal.location, goal.part), goal.wanted)
        against = chosen != goal.wanted and kind in ("switch", "lever", "code")
        against &= goal.wanted != "none"
        if against or (blame is Blame.PRESENT and any(map(self._is_absent, step.own))):
            return TraceStep(goal, step.text, own=(no_path(goal),))
        below = []
        for each in first:
            below.append((yield each))
        return replace(
            step, below=tuple(each for each in below if not each.impossible or not step.own)
        )

    def _mover_of(self, goal: WantedReading) -> WantedReading | None:
        """The motor that must run, or the lock that must let go, for a switch to be thrown."""
        case, name = self.case(goal.location), name_of(goal.part)
        if name in case.circuits.motors:
            return WantedReading(goal.location, f"motor {name}", goal.wanted)
        locked = name in case.circuits.switch_locks and case.readings[f"lock {name}"] == "locked"
        held = locked and goal.wanted == "reverse"
        return WantedReading(goal.location, f"lock {name}", "released") if held else None

    def _is_absent(self, cause: Cause) -> bool:
        """Whether it is something that has not been done, and not something to be undone."""
        goal = cause.goal
        if cause.kind is CauseKind.SWITCH:
            driven = name_of(goal.part) in self.case(goal.location).circuits.motors
            return driven or goal.wanted != "normal"
        return cause.kind in (*_REQUESTS, CauseKind.LEVER) and not (
            kind_of(goal.part) in ("lever", "door") and goal.wanted in ("normal", "closed")
        )

    def _line(self, case: ReportedCase, goal: WantedReading, said: str) -> Asking[TraceStep]:
        reports, name = self._reports, name_of(goal.part)
        feeder, fault = reports.district.lines[name].feeder, case.fault_of(goal.part)
        if f"line/{name}" in case.report.silent:
            cause = inputs.unheard(reports, goal.location, feeder)
            return TraceStep(
                goal, f"{said}: the line is silent, because {cause.detail}", own=(cause,)
            )
        sent = reports.reading(feeder, goal.part)
        as_wanted = sent == goal.wanted or (goal.wanted == "live" and sent in ("plus", "minus"))
        below = () if as_wanted else ((yield goal._replace(location=feeder)),)
        if fault and (sent != case.readings[goal.part] or fault.detail == "open"):
            own = (inputs.faulted(goal, fault),)
            return TraceStep(goal, f"{said}: fault {fault}", own=own, below=below)
        if as_wanted:
            cause = Cause(CauseKind.IN_MOTION, Weight.PASSING, goal)
            return TraceStep(goal, f"{said}; a change is on its way from {feeder}", own=(cause,))
        return TraceStep(goal, f"{said}; it is fed from {feeder}", below=below)

    def _selector(self, case: ReportedCase, goal: WantedReading, said: str) -> Asking[TraceStep]:
        spec = case.circuits.selectors[name_of(goal.part)]
        line_side, track_side = f"relay {spec.line_side}", f"relay {spec.track_side}"
        if case.readings[line_side] == "down":
            needs = [(line_side, "up")]
        else:
            needs = [(track_side, "down")] * (goal.wanted == "made") + [(line_side, "down")]
        below = []
        for part, wanted in needs:
            if case.readings[part] != wanted:
                below.append((yield WantedReading(goal.location, part, wanted)))
        if goal.wanted == "made" and case.readings[goal.part] == "insulated":
            said += f", as {spec.line_side} dropped before {spec.track_side}"
            cause = Cause(CauseKind.UNTRACED, Weight.TRAIN_TO_COME, goal)
            return TraceStep(goal, said, own=(cause,), below=tuple(below))
        return TraceStep(goal, said, below=tuple(below))

    def _device(
        self, case: ReportedCase, goal: WantedReading, said: str, blame: Blame
    ) -> Asking[TraceStep]:
        fault = case.fault_of(goal.part)
        if fault and goal.part in ("battery", "power"):
            return TraceStep(goal, f"{said}: fault {fault}", own=(inputs.faulted(goal, fault),))
        step = yield from self._circuit(case, goal, said, blame)
        if fault is None or fault.kind == "lamp" or fault.detail == "open":
            return step
        # A part that is stuck is to blame, and so is whatever would hold it if it were free.
        own, text = (inputs.faulted(goal, fault),), f"{said}: fault {fault}"
        free = [c for c in step.own if c.kind not in (CauseKind.IN_MOTION, CauseKind.TIME_ELEMENT)]
        return TraceStep(goal, text, step.place, (*own, *free), step.below)

    def _circuit(
        self, case: ReportedCase, goal: WantedReading, said: str, blame: Blame
    ) -> Asking[TraceStep]:
        wants_down = kind_of(goal.part) == "relay" and goal.wanted == "down"
        if wants_down and (request := inputs.request_held(case, goal.part)):
            code = WantedReading(goal.location, *request)
            held = Cause(CauseKind.ROUTE, Weight.OBSTACLE, code)
            cause = no_path(goal) if is_chosen(code, self._choices) else held
            return TraceStep(goal, f"{said}: it answers {code.part} {code.wanted}", own=(cause,))
        if position := inputs.switch_against(case, goal):
            return TraceStep(goal, said, below=((yield position),))
        circuit = LoadTrace(case, goal, said, self._choices)
        if not (circuit.opens and blame is Blame.ANYTHING) or goal.wanted == FLASHING:
            return (yield from circuit.trace(possible_only=blame is not Blame.ANYTHING))
        if goal in self._pursued:
            return self._pursued[goal]
        self._search.narrow(Blame.PRESENT)
        step = yield from circuit.trace(possible_only=True)
        if not step.impossible:
            return step
        untraced = Cause(CauseKind.UNTRACED, Weight.UNTRACED, goal)
        return TraceStep(goal, step.text, step.place, (untraced,))


def _given_up(goal: WantedReading) -> TraceStep:
    return TraceStep(goal, "", own=(no_path(goal),))


def ask(goal: WantedReading) -> Asking[TraceStep]:
    return (yield goal)
