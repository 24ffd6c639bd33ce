"""Where a trace leaves the circuits: at a track, switch, lever, door, code, supply or silence."""

from wayside.actor.gateway_names import device_of
from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import Fault
from wayside.circuit.model import MOVING, kind_of, name_of
from wayside.district.model import TRAINS
from wayside.explain.causes import Cause, CauseKind, TraceStep, WantedReading, Weight
from wayside.explain.reported_case import ReportedCase

_CODE_WEIGHTS = {"signal": Weight.REQUEST, "switch": Weight.THROW}


def stated(reports: LatestReports, location: str, part: str) -> str:
    """How each line of a trace begins."""
    if kind_of(part) == "polar":
        title = f"the polar armature of {name_of(part)}"
    else:
        title = "the a-c supply" if part == "power" else part
    return f"{title} at {location} is {reports.reading(location, part)}"


def silence(reports: LatestReports, member: str) -> str:
    title = "the train mover" if member == TRAINS else f"location {member}"
    if device_of(member):
        title = member
    faults = [str(fault) for _, fault in reports.faults() if fault.target in (member, "")]
    if faults:
        return f"{title} is not heard (fault {', '.join(dict.fromkeys(faults))})"
    if member in reports.live:
        return f"{title} is running, but its frames do not arrive in time"
    return f"{title} is silent: its process is dead, frozen or cut off"


def unheard(reports: LatestReports, location: str, feeder: str) -> Cause:
    """Why a location hears nothing from a feeder: that is silent, or its own link has a fault."""
    own = any(member == location == fault.target for member, fault in reports.faults())
    return silent(reports, location if own and feeder in reports.live else feeder)


def silent(reports: LatestReports, member: str) -> Cause:
    goal = WantedReading(member, "location", "up")
    return Cause(CauseKind.SILENCE, Weight.FAULT, goal, detail=silence(reports, member))


def faulted(goal: WantedReading, fault: Fault) -> Cause:
    return Cause(CauseKind.FAULT, Weight.FAULT, goal._replace(wanted="mended"), fault)


def from_hardware(
    reports: LatestReports, case: ReportedCase, goal: WantedReading
) -> TraceStep | None:
    """For a real part that reads restrictive."""
    if gateway := case.report.unheard.get(goal.part):
        cause = unheard(reports, goal.location, gateway)
        ending = f", because {cause.detail}"
    elif text := case.report.real.get(goal.part):
        cause, ending = Cause(CauseKind.REAL_INPUT, Weight.OBSTACLE, goal, detail=text), f": {text}"
        if kind_of(goal.part) == "switch" and case.readings.get(goal.part) != "open":
            cause = cause._replace(weight=Weight.THROW)
    else:
        return None
    return TraceStep(goal, stated(reports, goal.location, goal.part) + ending, own=(cause,))


def on_the_ground(reports: LatestReports, case: ReportedCase, goal: WantedReading) -> TraceStep:
    """For a track circuit, a switch or the door of its lock."""
    said, kind = stated(reports, goal.location, goal.part), kind_of(goal.part)
    reading, by = case.readings.get(goal.part), reports.readings(TRAINS).get(goal.part, "")
    if f"rails/{goal.location}" in case.report.silent:
        cause = unheard(reports, goal.location, TRAINS)
        return TraceStep(
            goal, f"{said}: the rails are silent, because {cause.detail}", own=(cause,)
        )
    fault_kind = {"open": "switch", "shunted": "rail", "clear": "shunt" * bool(by)}.get(
        reading or ""
    )
    own = [
        faulted(goal, fault)
        for _, fault in reports.faults()
        if (fault.kind, fault.target) == (fault_kind, name_of(goal.part)) and kind != "door"
    ][:1]
    said += f": fault {own[0].fault}" if own else f" by {by.replace('occupied', 'hand')}" * bool(by)
    if kind == "door":
        weight = Weight.REQUEST if goal.wanted == "open" else Weight.OBSTACLE
        own.append(Cause(CauseKind.LOCK_DOOR, weight, goal, detail=by))
    elif reading == "shunted" and by == "occupied":
        own.append(Cause(CauseKind.HAND_SHUNT, Weight.OBSTACLE, goal))
    elif reading == "shunted" and by:
        own.append(Cause(CauseKind.TRAIN, Weight.OBSTACLE, goal, detail=by.partition(" ")[2]))
    elif reading == "clear" and not by:
        own.append(Cause(CauseKind.NO_TRAIN, Weight.TRAIN_TO_COME, goal))
    elif kind == "switch" and reading != "open":
        own.append(Cause(CauseKind.SWITCH, Weight.THROW, goal))
    elif not own:
        unsettled = CauseKind.SWITCH_UNLOCKED if kind == "switch" else CauseKind.IN_MOTION
        own.append(Cause(unsettled, Weight.OBSTACLE, goal))
    return TraceStep(goal, said, own=tuple(own))


def trains_on_switch(reports: LatestReports, goal: WantedReading) -> tuple[Cause, ...]:
    """Those that keep a hand from throwing it, which no circuit need know of."""
    graph = reports.district.graph
    turnouts = graph.turnouts_of.get(name_of(goal.part), [])
    edges = {edge for turnout in turnouts for edge in graph.fouled[turnout]}
    return tuple(
        Cause(CauseKind.TRAIN, Weight.OBSTACLE, goal, detail=train.name)
        for train in (reports.ground.trains if reports.ground else ())
        if any(graph.legs[number].edge in edges for number in train.legs)
    )


def code_cause(case: ReportedCase, goal: WantedReading) -> TraceStep:
    name = name_of(goal.part)
    if goal.wanted == "none":
        text = f"code {name} {case.readings[goal.part]} is being received"
        return TraceStep(
            goal, text, own=(Cause(CauseKind.CODE_IN_HAND, Weight.CODE_IN_HAND, goal),)
        )
    weight = _CODE_WEIGHTS.get(case.circuits.codes[name].kind, Weight.SPECIAL_REQUEST)
    text = f"no code for lever {name} {goal.wanted} is being received"
    return TraceStep(goal, text, own=(Cause(CauseKind.NO_CODE, weight, goal),))


def lever_cause(case: ReportedCase, goal: WantedReading) -> Cause:
    if case.readings.get(goal.part) == MOVING:
        return Cause(CauseKind.IN_MOTION, Weight.PASSING, goal)
    return Cause(CauseKind.LEVER, Weight.REQUEST, goal)


def levers_in_the_way(case: ReportedCase, goal: WantedReading) -> list[WantedReading]:
    """What the mechanical locking needs of other levers before this one can be thrown."""
    name, reading, found = name_of(goal.part), case.readings.get(goal.part), []
    for rule in case.circuits.lockings:
        other, locker = f"lever {rule.other}", f"lever {rule.lever}"
        if (rule.lever, rule.position) == (name, goal.wanted):
            found.append(WantedReading(goal.location, other, rule.other_position))
        holds = (rule.other, rule.other_position) == (name, reading)
        if holds and case.readings.get(locker) == rule.position:
            positions = case.circuits.levers[rule.lever].positions
            away = next(position for position in positions if position != rule.position)
            found.append(WantedReading(goal.location, locker, away))
    return [each for each in dict.fromkeys(found) if case.readings.get(each.part) != each.wanted]


def request_held(case: ReportedCase, part: str) -> tuple[str, str] | None:
    """The code and position that a relay answers, if the field has taken that request."""
    for code, position in case.answered.get(part, ()):
        first = f"relay {code.answers[position][0]}"
        if code.kind != "switch" and case.readings.get(first) == "up" and not case.fault_of(first):
            return f"code {code.name}", position
    return None


def switch_against(case: ReportedCase, goal: WantedReading) -> WantedReading | None:
    """For the relay that says a switch code is done: the switch, if that lies the other way."""
    for code, position in case.answered.get(goal.part, ()) if goal.wanted == "up" else ():
        switch, relays = f"switch {code.name}", code.answers[position]
        is_last = code.kind == "switch" and relays[1:] and name_of(goal.part) == relays[-1]
        if is_last and case.readings.get(switch, "open") not in (position, "open"):
            return WantedReading(goal.location, switch, position)
    return None
