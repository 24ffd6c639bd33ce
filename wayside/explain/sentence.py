"""Puts the chief cause of a trace into the words that follow "because"."""

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import Fault
from wayside.aspects import PROCEED, RUN
from wayside.circuit.model import FLASHING, kind_of, name_of
from wayside.explain.causes import Cause, CauseKind, TraceStep, WantedReading
from wayside.explain.dependence import is_stick, signals_of_code
from wayside.explain.lined_track import LinedTrack
from wayside.explain.loads import seconds
from wayside.explain.plain_names import called, label_of, plain_name, purpose, relay_title

_REQUESTS = (CauseKind.NO_CODE, CauseKind.LEVER)


def ranked(reports: LatestReports, trace: TraceStep, signal: str) -> list[Cause]:
    """The causes, the chief one first: by kind, then the longest time or the nearest track."""
    ahead = LinedTrack(reports, signal)

    def rank(cause: Cause) -> tuple[int, int, int]:
        on_track = cause.kind in (CauseKind.TRAIN, CauseKind.HAND_SHUNT)
        kind = CauseKind.TRAIN if on_track else cause.kind
        if kind is CauseKind.LEVER:  # One that is locked comes after the one that locks it.
            return kind, trace.chain_to(cause)[-1].depth, 0
        return kind, -cause.left_ms, ahead.distance_to(name_of(cause.goal.part)) if on_track else 0

    return sorted(dict.fromkeys(trace.nearest_first()), key=rank)


class Wording:
    """`signal` is the one that was asked about, if any. `past` is for a moment that has gone."""

    def __init__(
        self, reports: LatestReports, trace: TraceStep, signal: str = "", past: bool = False
    ) -> None:
        self._reports, self._district, self._trace = reports, reports.district, trace
        self._signal, self._ahead = signal, LinedTrack(reports, signal)
        self._last_named = signal
        self._is, self._has = ("was", "had") if past else ("is", "has")

    def because(self, causes: list[Cause]) -> str:
        """The chief cause; and a missing request too, as mending the cause will not be enough."""
        chief = causes[0]
        between = self._next_signal(chief)
        words = self._cause(chief)
        request = next(filter(self._is_own_request, self._trace.nearest_first()), None)
        if request and request != chief and chief.kind is not CauseKind.SILENCE:
            words += f", and {self._cause(request)}"
        return f"{between}: {words}" if between else words

    def _is_own_request(self, cause: Cause) -> bool:
        site = self._district.plan.signals[self._signal].site if self._signal else None
        own = site is not None and cause.goal.location == site.location
        return own and cause.kind in _REQUESTS and cause.goal.wanted != "normal"

    def _next_signal(self, cause: Cause) -> str:
        """For a signal that warns of the next one, where the trace leads to that."""
        mast, reports = self._ahead.next_mast, self._reports
        if (
            mast is None
            or self._aspect(self._signal) not in RUN
            or mast.location not in reports.live
        ):
            return ""
        if all(step.goal.location != mast.location for step in self._trace.chain_to(cause)):
            return ""
        aspects = [self._aspect(name) for name in mast.signals]
        shown = next((each for each in aspects if each in PROCEED), aspects[0])
        name = mast.signals[aspects.index(shown)]
        unlit = shown == "dark" and cause.goal.location != mast.location
        if shown == PROCEED[0] or self._signal in mast.signals or unlit:
            return ""
        self._last_named = name
        return f"the next signal, {self._label('signal', name)}, {showing(shown)}"

    def _aspect(self, signal: str) -> str:
        location = self._district.plan.signals[signal].site.location
        return self._reports.reading(location, f"signal {signal}")

    def _label(self, kind: str, name: str) -> str:
        return label_of(self._district, kind, name)

    def _part(self, goal: WantedReading) -> str:
        """With its plain name, and its location if that is not where the question was asked."""
        kind, name = kind_of(goal.part), name_of(goal.part)
        if kind in ("switch", "signal", "track"):
            return called(self._district, kind, name)
        text = {
            "polar": f"the polar armature of {name}",
            "arm": f"the arm of {called(self._district, 'signal', name)}",
            "motor": f"the motor of {called(self._district, 'switch', name)}",
            "code": f"lever {name}",
            "line": f"line wire {name}",
        }.get(kind, goal.part)
        title = ""
        if kind == "relay" and name in self._district.locations[goal.location].relays:
            title = relay_title(self._district, goal.location, name)
        elif kind == "lamp" and any(
            name in signal.lamp_names
            for signal in self._district.locations[goal.location].signals.values()
        ):
            title = plain_name(self._district, goal.location, goal.part)
        return text + self._where(goal) + f" (the {title})" * bool(title)

    def _where(self, goal: WantedReading) -> str:
        elsewhere = goal.location != self._trace.goal.location
        return f" at {self._label('location', goal.location)}" * elsewhere

    def _purpose(self, goal: WantedReading) -> str:
        stated = purpose(self._district.locations[goal.location], goal.part)
        return f" ({stated})" if stated else ""

    def _cause(self, cause: Cause) -> str:
        goal, is_, has = cause.goal, self._is, self._has
        if cause.kind is CauseKind.SILENCE:
            return cause.detail
        if cause.fault:
            return self._fault(goal, cause.fault)
        name, reading = name_of(goal.part), self._reports.reading(goal.location, goal.part)
        part = self._part(goal)
        match cause.kind:
            case CauseKind.SHORT_CIRCUIT:
                return f"the circuit of {part} {is_} short-circuited"
            case CauseKind.REAL_INPUT:
                state = {"shunted": "occupied"}.get(reading, reading)
                return f"{part} reads {state} ({cause.detail})"
            case CauseKind.SWITCH_UNLOCKED:
                return f"the points of {part} {'are' if is_ == 'is' else 'were'} still moving"
            case CauseKind.SWITCH:
                return f"{part} {is_} {reading}, not {goal.wanted}"
            case CauseKind.TRAIN:
                return self._trains(cause.detail.split(), name)
            case CauseKind.HAND_SHUNT:
                return f"{part} {is_} shunted by hand"
            case CauseKind.ROUTE:
                return self._route(goal)
            case CauseKind.LOCK_DOOR:
                door = f"the door of the electric lock on {called(self._district, 'switch', name)}"
                return (
                    f"{door} {is_} open" if reading == "open" else f"{door} {has} not been opened"
                )
            case CauseKind.TIME_ELEMENT:
                left = f"{has} {seconds(cause.left_ms)} more to run" if cause.left_ms else ""
                return (
                    f"time element {name}{self._where(goal)} {left or f'{is_} still running'}"
                    + self._purpose(goal)
                )
            case CauseKind.LEVER:
                return self._lever(cause, reading)
            case CauseKind.NO_CODE:
                return f"the dispatcher {has} {self._no_request(goal)} ({goal.part} {goal.wanted})"
            case CauseKind.NO_TRAIN:
                return f"no train {is_} in {self._label('track', name)}{self._to_work(cause)}"
            case CauseKind.CODE_IN_HAND:
                return f"{part} {is_} being coded {reading}"
            case CauseKind.IN_MOTION:
                return f"{part} {is_} just about to change"
            case CauseKind.PULSES:
                return f"{part} gets only pulses, which cannot work it"
            case CauseKind.OTHER_CIRCUITS:
                return f"{goal.location} runs other circuits than these, which cannot be traced"
            case CauseKind.SEARCH_CUT | CauseKind.UNTRACED:
                above = [step.goal for step in self._trace.chain_to(cause)[-2:-1]]
                if above and (stated := self._purpose(above[0])):
                    return f"{part} {is_} {reading}, in the circuit of {above[0].part}{stated}"
                return f"{part} {is_} {reading}"
        return f"{part} {is_} {reading}, and no path in its circuit could now change that"

    def _trains(self, names: list[str], track: str) -> str:
        where = self._label("track", track)
        if len(names) > 1:
            return (
                f"trains {' and '.join(names)} {'are' if self._is == 'is' else 'were'} in {where}"
            )
        ground, legs, way = self._reports.ground, self._district.graph.legs, ""
        for train in ground.trains if ground else ():
            if train.name == names[0]:
                heading = self._ahead.heading({legs[number] for number in train.legs})
                if train.wrecked:
                    way = ", wrecked"
                elif heading < 0:
                    way = ", coming toward it" if train.speed else ", facing it"
                elif heading > 0 and train.speed:
                    way = ", going away"
        return f"train {names[0]} {self._is} in {where}{way}"

    def _no_request(self, goal: WantedReading) -> str:
        """A signal may have had a request, which a train has used."""
        circuits, name = self._district.locations[goal.location], name_of(goal.part)
        kind = circuits.codes[name].kind
        if kind == "switch":
            own = self._trace.goal.part == f"switch {name}"
            switch = "it" if own else called(self._district, "switch", name)
            return f"not called {switch} {goal.wanted}"
        signals = signals_of_code(circuits, name, goal.wanted) if kind == "signal" else []
        if self._last_named in signals:
            return "no request in force for it"
        if signals:
            return f"no request in force for {called(self._district, 'signal', signals[0])}"
        undone = {"fleet": "set fleeting", "call-on": "given a call-on"}
        return f"not {undone.get(kind, 'sent the code')}"

    def _route(self, goal: WantedReading) -> str:
        circuits, name = self._district.locations[goal.location], name_of(goal.part)
        kind, is_ = circuits.codes[name].kind, self._is
        if kind != "signal":
            what = "fleeting" if kind == "fleet" else "a call-on"
            return f"{what} {is_} in effect ({self._part(goal)} {is_} {goal.wanted})"
        signals = signals_of_code(circuits, name, goal.wanted)
        cleared = [each for each in signals if self._aspect(each) in PROCEED]
        if not cleared:
            opposing = any(map(self._ahead.faces, signals))
            route = "an opposing route" if opposing else "a route"
            return f"{route} {is_} requested ({self._part(goal)} {is_} coded {goal.wanted})"
        signal = called(self._district, "signal", cleared[0])
        if self._ahead.faces(cleared[0]):
            return f"opposing {signal} {is_} cleared"
        if self._signal and self._signal not in signals:
            return f"{signal} {is_} cleared for a conflicting route"
        return f"{signal} {is_} cleared"

    def _lever(self, cause: Cause, reading: str) -> str:
        goal, lever = cause.goal, self._part(cause.goal)
        above = self._trace.chain_to(cause)[-2:-1]
        for step in above if goal.wanted == "normal" else ():
            circuits = self._district.locations[step.goal.location]
            if step.goal.wanted == "up" and is_stick(circuits, step.goal.part):
                return f"{self._part(step.goal)} stays down until {lever} is put back to normal"
        return f"{lever} {self._is} {reading}, not {goal.wanted}"

    def _to_work(self, cause: Cause) -> str:
        """What the train is wanted for: the nearest relay with a title, above its track relay."""
        for goal in (step.goal for step in reversed(self._trace.chain_to(cause)[1:-2])):
            is_relay = kind_of(goal.part) == "relay"
            if is_relay and relay_title(self._district, goal.location, name_of(goal.part)):
                verb = "pick up" if goal.wanted in ("up", FLASHING) else "drop"
                return f" to {verb} {self._part(goal)}"
        return ""

    def _fault(self, goal: WantedReading, fault: Fault) -> str:
        is_, has, how = self._is, self._has, fault.detail.partition(" ")[0]
        here = self._label("location", goal.location)
        if fault.kind == "contact":
            label, _, circuit = fault.target.partition(" in ")
            state = "bridged" if how == "bridged" else "broken"
            label, circuit = f"'{label}'" if " " in label else label, circuit.split(" number ")[0]
            return f"contact {label} in the circuit of {circuit}{self._where(goal)} {is_} {state}"
        if fault.kind == "battery":
            return f"the battery at {here} {is_} {how}"
        if fault.kind == "power":
            return f"the a-c supply at {here} {is_} off"
        part = self._part(
            goal._replace(
                part=f"{'track' if fault.kind in ('rail', 'shunt') else fault.kind} {fault.target}"
            )
        )
        if fault.kind == "rail" and goal.part == self._trace.goal.part:
            part = "it"
        said = {
            ("lamp", ""): f"{part} {is_} burnt out",
            ("relay", "open"): f"the coil of {part} {is_} broken",
            ("relay", "up"): f"{part} {is_} stuck up",
            ("relay", "down"): f"{part} {is_} stuck down",
            ("arm", ""): f"{part} {is_} stuck",
            ("line", "open"): f"{part} {is_} broken",
            ("line", "intermittent"): f"{part} {has} an intermittent break",
            ("line", "reversed"): f"{part} {is_} connected the wrong way round",
            ("line", "crossed"): f"{part} {is_} {fault.detail.replace(' ', ' with ', 1)}",
            ("rail", ""): f"a rail {is_} broken in {part}",
            ("shunt", ""): f"{part} {has} lost its shunt, and does not detect what is in it",
            (
                "switch",
                "",
            ): f"the points of {part} {'have' if has == 'has' else has} failed to lock",
        }
        return said.get((fault.kind, how), f"there {is_} a fault: {fault}")


def showing(aspect: str) -> str:
    if aspect == "dark":
        return "is dark"
    return "is at stop" if aspect == "stop" else f"shows {aspect.replace('-', ' ')}"
