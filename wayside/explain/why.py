"""Says why a signal, switch, track, relay, lamp or line is as it is: a sentence, then its trace."""

from functools import partial

from wayside.actor.latest_reports import LatestReports
from wayside.aspects import PROCEED, RANK
from wayside.circuit.model import FLASHING, MOVING, SignalSpec, arm_span, kind_of, name_of
from wayside.explain import inputs
from wayside.explain.aspect_trace import aspects_of, better_aspects, lit_lamps, nearest_aspect
from wayside.explain.causes import Cause, CauseKind, Choices, TraceStep, WantedReading
from wayside.explain.dependence import signals_of_code
from wayside.explain.energy import Unreported
from wayside.explain.explanation import Explanation
from wayside.explain.loads import LoadTrace, seconds
from wayside.explain.plain_names import called, purpose_after_title, relay_title
from wayside.explain.sentence import Wording, ranked, showing
from wayside.explain.tracer import Tracer, ask

_OTHERWISE = {
    "relay": {"down": "up", MOVING: "up", "up": "down", FLASHING: "down"},
    "polar": {"reverse": "normal", MOVING: "normal", "normal": "reverse"},
    "lamp": {"dark": "lit", "lit": "dark", FLASHING: "dark"},
    "line": {"dead": "live", "minus": "plus", "plus": "dead"},
    "lock": {"locked": "released", "released": "locked"},
    "track": {"shunted": "clear", "clear": "shunted"},
    "switch": {"normal": "reverse", "reverse": "normal", "open": "normal"},
    "door": {"open": "closed", "closed": "open", "unknown": "closed"},
    "selector": {"made": "lifted", "insulated": "made", "lifted": "made"},
    "battery": {"weak": "good", "dead": "good"},
    "power": {"off": "on"},
}
"""For each reading, the one about which a bare `why` asks."""
_FED = ("up", "lit", "plus", "released", FLASHING)
_ORDINARY = (CauseKind.NO_TRAIN, CauseKind.UNTRACED, CauseKind.NO_PATH)


def why(reports: LatestReports, location: str, part: str, wanted: str | None = None) -> Explanation:
    """Why the part does not have the `wanted` reading; or, with none, why it has its own."""
    return _Question(reports, location, part).answer(wanted)


def why_held(
    reports: LatestReports, location: str, code: str, position: str, relay: str
) -> Explanation:
    """Why the field did not carry out a code. `relay` is the first that failed to answer it."""
    circuits = reports.district.locations[location]
    kind = circuits.codes[code].kind
    tracer = Tracer(reports, moving=f"switch {code}" if kind == "switch" else "")
    goal = WantedReading(location, relay, "up")
    trace = tracer.explain(partial(ask, goal), {(location, f"code {code}"): position})
    signals = signals_of_code(circuits, code, position) if kind == "signal" else []
    signal = signals[0] if signals else ""
    causes = ranked(reports, trace, signal)
    because = Wording(reports, trace, signal, past=True).because(causes)
    if kind == "switch" and causes[0].kind is CauseKind.TIME_ELEMENT:
        because = f"{called(reports.district, 'switch', code)} was {_time_locked(causes[0])}"
    return _explanation(
        f"code {code} {position} was not carried out because {because}", trace, causes
    )


def _explanation(words: str, trace: TraceStep, causes: list[Cause]) -> Explanation:
    if any(cause.kind is CauseKind.SEARCH_CUT for cause in causes):
        words += " (the search was cut short, so there may be another cause)"
    return Explanation(f"{words[0].upper()}{words[1:]}.", trace, tuple(causes))


def _time_locked(cause: Cause) -> str:
    return f"time locked for {seconds(cause.left_ms)} more" if cause.left_ms else "time locked"


class _Question:
    def __init__(self, reports: LatestReports, location: str, part: str) -> None:
        self._reports, self._district = reports, reports.district
        self._location, self._part = location, part
        self._kind, self._name = kind_of(part), name_of(part)
        self._reading = reports.reading(location, part)
        self._said = inputs.stated(reports, location, part)
        self._tracer = Tracer(reports, moving=part if self._kind == "switch" else "")
        self._signal = self._name if self._kind == "signal" else ""

    def answer(self, wanted: str | None) -> Explanation:
        if self._location not in self._reports.live:
            trace = self._trace(wanted or "")
            state = "is dark" if self._reading == "dark" else "cannot be seen"
            return self._because(f"{self._subject} {state}", trace)
        try:
            if self._kind == "signal":
                return self._about_signal(wanted)
            if self._kind == "switch":
                return self._about_switch(wanted)
            if self._kind == "lever":
                return self._about_lever(wanted)
            if self._kind in ("track", "door"):
                return self._about_ground()
            return self._about_device(wanted)
        except Unreported:
            return self._plainly(f"{self._state}; {self._location} runs other circuits than these")

    def _goal(self, wanted: str) -> WantedReading:
        return WantedReading(self._location, self._part, wanted)

    def _trace(
        self, wanted: str, choices: Choices | None = None, absent_too: bool = True
    ) -> TraceStep:
        return self._tracer.explain(partial(ask, self._goal(wanted)), choices or {}, absent_too)

    def _causes(self, trace: TraceStep) -> list[Cause]:
        return ranked(self._reports, trace, self._signal)

    def _because(self, state: str, trace: TraceStep) -> Explanation:
        if not (causes := self._causes(trace)):
            return _explanation(state, trace, causes)
        because = Wording(self._reports, trace, self._signal).because(causes)
        return _explanation(f"{state} because {because}", trace, causes)

    def _plainly(self, words: str, *below: TraceStep) -> Explanation:
        return _explanation(
            words, TraceStep(self._goal(self._reading), self._said, below=below), []
        )

    @property
    def _subject(self) -> str:
        district, kind, name = self._district, self._kind, self._name
        if kind == "relay" and name in district.locations[self._location].relays:
            title = relay_title(district, self._location, name)
            return f"relay {name}" + f", the {title}," * bool(title)
        held = "switch" if name in district.plan.switches else "lever"
        return {
            "polar": f"the polar armature of {name}",
            "arm": f"the arm of {called(district, 'signal', name)}",
            "lock": f"the electric lock of {called(district, held, name)}",
            "door": f"the door of the electric lock on {called(district, 'switch', name)}",
            "battery": f"the battery at {self._location}",
            "power": f"the a-c supply at {self._location}",
        }.get(kind) or called(district, kind, name)

    @property
    def _state(self) -> str:
        if self._kind == "arm" and self._reading[0].isdigit():
            low, high = arm_span(self._reading)
            at = f"at {low}" if low == high else f"between {low} and {high}"
            return f"{self._subject} is {at} degrees"
        return f"{self._subject} is {self._reading}"

    def _about_signal(self, wanted: str | None) -> Explanation:
        case, reading = self._tracer.case(self._location), self._reading
        spec, state = case.circuits.signals[self._name], f"{self._subject} {showing(reading)}"
        if hardware := inputs.from_hardware(self._reports, case, self._goal(wanted or "")):
            return self._because(state, hardware)
        if wanted and wanted not in (*aspects_of(spec), "stop", "dark"):
            lack = TraceStep(
                WantedReading(self._location, "", ""), f"it has no {wanted} aspect", spec.place
            )
            return self._plainly(f"{state}, and has no {wanted} aspect", lack)
        aspects = [wanted] if wanted else better_aspects(spec, reading)
        if not aspects:
            return self._best_aspect(state, spec)
        choices = {}
        if (
            aspects[-1] in PROCEED
            and RANK[aspects[-1]] > RANK.get(reading, 0)
            and reading != "dark"
        ):
            choices = self._own_request()
        goal, weight = self._goal(aspects[0]), self._tracer.weight
        question = partial(nearest_aspect, goal, self._said, spec, aspects, case.readings, weight)
        trace = self._tracer.explain(question, choices)
        if wanted and reading != "dark" and not (reading == "stop" and wanted in PROCEED):
            state += f", not {wanted.replace('-', ' ')},"
        elif reading in PROCEED:
            state = state.replace(" shows ", " shows only ")
        return self._because(state, trace)

    def _best_aspect(self, state: str, spec: SignalSpec) -> Explanation:
        """There is more to say only if a fault keeps it from falling."""
        readings, goal = self._reports.readings(self._location), self._goal("stop")
        if any(self._reports.faults()):
            weight = self._tracer.weight
            question = partial(nearest_aspect, goal, self._said, spec, ["stop"], readings, weight)
            trace = self._tracer.explain(question, {}, absent_too=False)
            if all(cause.kind is CauseKind.FAULT for cause in trace.causes) and not any(
                kind_of(cause.goal.part) == "lamp" for cause in trace.causes
            ):
                return self._because(f"{state}, and not stop,", trace)
        parts = [f"lamp {lamp}" for lamp, _ in sorted(lit_lamps(spec, readings))]
        below = [self._as_fed(WantedReading(self._location, part, "dark")) for part in parts]
        return self._plainly(f"{state}, which is its best aspect", *below)

    def _own_request(self) -> dict[tuple[str, str], str]:
        circuits = self._district.locations[self._location]
        found = [
            ((self._location, f"code {code.name}"), position)
            for code in circuits.codes.values()
            for position in code.answers
            if code.kind == "signal"
            and self._name in signals_of_code(circuits, code.name, position)
        ]
        return dict(found) if len(found) == 1 else {}

    def _about_switch(self, wanted: str | None) -> Explanation:
        case, reading = self._tracer.case(self._location), self._reading
        if wanted not in ("normal", "reverse") or wanted == reading:
            wanted = _OTHERWISE["switch"].get(reading, "normal")
        code = {(self._location, f"code {self._name}"): wanted}
        trace = self._trace(wanted, code)
        causes, subject = self._causes(trace), self._subject
        chief = causes[0]
        if chief.goal.part == self._part and chief.kind is CauseKind.SWITCH_UNLOCKED:
            return _explanation(
                f"{subject} is open because its points are still moving", trace, causes
            )
        if chief.kind is CauseKind.TRAIN and chief.goal.part == self._part:
            words = f"{subject} cannot be thrown because train {chief.detail} is on it"
            return _explanation(words, trace, causes)
        if chief.kind is CauseKind.SWITCH and chief.goal.part == self._part:
            return _explanation(f"{self._state}, and is free to be thrown by hand", trace, causes)
        if chief.kind is CauseKind.TIME_ELEMENT:
            return _explanation(f"{subject} is {_time_locked(chief)}", trace, causes)
        if reading == "open" or not trace.below:
            return self._because(self._state, trace)
        only_one = sum(cause.kind is chief.kind for cause in causes) == 1
        if chief.kind in (CauseKind.NO_CODE, CauseKind.LEVER) and only_one:
            why_not = Wording(self._reports, trace).because(causes)
            return _explanation(f"{self._state}, and is free to move: {why_not}", trace, causes)
        locked = chief.kind >= CauseKind.SWITCH or self._name in case.circuits.switch_locks
        state = f"{subject} is locked {reading}" if locked else f"{subject} cannot leave {reading}"
        return self._because(state, trace)

    def _about_lever(self, wanted: str | None) -> Explanation:
        positions = self._district.locations[self._location].levers[self._name].positions
        if wanted not in positions or wanted == self._reading:
            wanted = next(position for position in positions if position != self._reading)
        trace = self._trace(wanted or "")
        if not trace.below:
            free = ", and is free to be thrown" * (self._reading != MOVING)
            return self._plainly(self._state + free)
        trace = TraceStep(trace.goal, trace.text, below=trace.below)
        if (causes := self._causes(trace))[0].kind is CauseKind.TIME_ELEMENT:
            return _explanation(f"{self._subject} is {_time_locked(causes[0])}", trace, causes)
        return self._because(f"{self._subject} is locked {self._reading}", trace)

    def _about_ground(self) -> Explanation:
        trace = self._trace(_OTHERWISE[self._kind].get(self._reading, ""))
        causes = self._causes(trace)
        state = f"{self._subject} is {self._reading.replace('shunted', 'occupied')}"
        chief, trains = causes[0], causes[0].detail.split()
        if chief.kind is CauseKind.TRAIN:
            who = f"trains {' and '.join(trains)}" if trains[1:] else f"train {trains[0]}"
            return _explanation(f"{state} by {who}", trace, causes)
        if chief.kind is CauseKind.HAND_SHUNT:
            return _explanation(
                f"{self._subject} is shunted by hand, as if by a train", trace, causes
            )
        if chief.kind is CauseKind.NO_TRAIN:
            return _explanation(f"{state} because no train is in it", trace, [])
        if chief.kind is CauseKind.LOCK_DOOR:
            opened = f"{self._subject} has been opened by {chief.detail}"
            return _explanation(opened if chief.detail else state, trace, causes)
        return self._because(state.replace(" is occupied", " reads occupied"), trace)

    def _about_device(self, wanted: str | None) -> Explanation:
        reading, asked = self._reading, wanted not in (None, self._reading)
        if self._kind == "arm" and reading[0].isdigit():
            otherwise = self._next_angle()
        else:
            otherwise = _OTHERWISE.get(self._kind, {}).get(reading, "")
        if not otherwise:
            return self._plainly(self._state)
        if self._kind == "polar" and not asked and reading != MOVING:
            return self._polar_armature()
        wanted = wanted if asked and wanted else otherwise
        has_energy = reading in _FED or (self._kind == "arm" and wanted == "0")
        trace = self._trace(wanted, absent_too=asked or not has_energy or self._is_warning_lamp)
        causes = self._causes(trace)
        chief = causes[0] if causes else None
        if has_energy and not asked and (chief is None or chief.kind in _ORDINARY):
            return self._closed_circuit(wanted)
        if chief is None or chief.goal.part != self._part or len(trace.chain_to(chief)) > 1:
            return self._because(self._state, trace)
        return self._own_cause(trace, causes)

    @property
    def _is_warning_lamp(self) -> bool:
        """Such a lamp may be lit for want of something, as a red is for want of a request."""
        lamp = self._district.locations[self._location].lamps.get(self._name)
        return self._kind == "lamp" and lamp is not None and lamp.colour in ("red", "yellow")

    def _polar_armature(self) -> Explanation:
        relay = _Question(self._reports, self._location, f"relay {self._name}")
        fault = self._tracer.case(self._location).fault_of(relay._part)
        if fault and fault.detail == "open":
            return self._because(self._state, self._trace(_OTHERWISE["polar"][self._reading]))
        if relay._reading == "down":
            trace = TraceStep(self._goal(""), self._said, below=(relay._trace("up"),))
            return self._because(f"{self._state}, as it was left: the relay is down", trace)
        if self._reading == "reverse":
            trace = self._trace("normal")
            if self._causes(trace)[0].kind not in _ORDINARY:
                return self._because(self._state, trace)
        energy = "plus" if self._reading == "normal" else "minus"
        words = f"{self._state} because its coil is fed with {energy}"
        return self._plainly(words, self._as_fed(relay._goal("down")))

    def _own_cause(self, trace: TraceStep, causes: list[Cause]) -> Explanation:
        chief = causes[0]
        if chief.kind is CauseKind.TIME_ELEMENT and chief.left_ms:
            words = f"{self._subject} is running its time, and picks up in {seconds(chief.left_ms)}"
        elif chief.fault and chief.fault.kind != "contact":
            words = Wording(self._reports, trace).because(causes)
        else:
            return self._because(self._state, trace)
        return _explanation(words, trace, causes)

    def _next_angle(self) -> str:
        loads = self._district.locations[self._location].loads_of(self._part)
        angles, low = (int(load.winding) for _, load in loads), arm_span(self._reading)[0]
        return str(min((angle for angle in angles if angle > low), default=0))

    def _as_fed(self, goal: WantedReading) -> TraceStep:
        """The closed path of a part that has energy, and that of each line that it comes over."""
        said, lines = inputs.stated(self._reports, goal.location, goal.part), self._district.lines
        if goal.location not in self._reports.live:
            return TraceStep(goal, inputs.silence(self._reports, goal.location))
        case = self._tracer.case(goal.location)
        if kind_of(goal.part) == "line" and name_of(goal.part) in case.circuits.lines_in:
            feeder = lines[name_of(goal.part)].feeder
            below = self._as_fed(goal._replace(location=feeder))
            return TraceStep(goal, f"{said}; it is fed from {feeder}", below=(below,))
        return LoadTrace(case, goal, said, {}).as_fed()

    def _closed_circuit(self, wanted: str) -> Explanation:
        trace = self._as_fed(self._goal(wanted))
        end = (trace.below or (trace,))[0].goal
        circuits = self._district.locations[end.location]
        sources = [s.part for network, _ in circuits.loads_of(end.part) for s in network.sources]
        if sources and kind_of(sources[0]) == "track":
            because = f"{called(self._district, 'track', name_of(sources[0]))} is clear"
        else:
            there = f" at {end.location}" * (end.location != self._location)
            stated = purpose_after_title(circuits, end.part)
            because = f"its circuit{there} is closed" + f" ({stated})" * bool(stated)
        return _explanation(f"{self._state} because {because}", trace, [])
