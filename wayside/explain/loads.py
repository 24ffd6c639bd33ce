"""One step of a trace, for a part that a circuit feeds: a relay, lamp, line, arm, lock or motor."""

from functools import partial
from itertools import islice
from math import ceil

from wayside.circuit.model import (
    FLASHING,
    FULL,
    MOVING,
    POLARITY,
    Contact,
    Load,
    Network,
    arm_span,
    kind_of,
    name_of,
)
from wayside.circuit.paths import Edge
from wayside.errors import Place
from wayside.explain.causes import (
    Cause,
    CauseKind,
    Choices,
    TraceStep,
    WantedReading,
    Weight,
    no_path,
    weight_of,
)
from wayside.explain.circuit_search import Asking, ClosingSearch, Remedy, least_opening
from wayside.explain.dependence import is_time_element
from wayside.explain.inputs import faulted
from wayside.explain.reported_case import Changes, ClosedPath, ReportedCase
from wayside.explain.timers import time_left_ms

MAX_PATHS_TRIED = 16

_WITHOUT_ENERGY = ("down", "dark", "dead", "locked", "off")
_NOT_HOLDING = (CauseKind.NO_PATH, CauseKind.LEVER, CauseKind.SWITCH)
"""A lever or a switch that opens one path may close another."""
_SIGNS = {**POLARITY, "normal": 1, "reverse": -1}

_Winding = tuple[Network, Load]


def seconds(ms: int) -> str:
    whole = max(1, ceil(ms / 1000))
    return f"{whole} s" if whole < 180 else f"{whole // 60} min {whole % 60} s"


class LoadTrace:
    def __init__(
        self, case: ReportedCase, goal: WantedReading, said: str, choices: Choices
    ) -> None:
        self._case, self._goal, self._said, self._choices = case, goal, said, choices
        self._kind, self._reading = kind_of(goal.part), case.readings.get(goal.part, "")
        self._coil = f"relay {name_of(goal.part)}" if self._kind == "polar" else goal.part
        self._windings = windings = case.circuits.loads_of(self._coil)
        self.opens = goal.wanted in _WITHOUT_ENERGY
        """Whether the goal is met by taking energy away, and not by giving it."""
        if self._kind == "motor":
            self._windings = [each for each in windings if each[1].winding == goal.wanted]
        elif self._kind == "arm":
            angle, rising = int(goal.wanted), sorted(windings, key=lambda w: int(w[1].winding))
            self.opens = angle <= arm_span(self._reading)[0]
            below = sum(int(load.winding) < angle + self.opens for _, load in rising)
            lacking = [each for each in rising[: below + 1] if not case.energy(*each)]
            self._windings = rising[below:][:1] if self.opens else lacking[:1] or rising[:1]
        self._fed = [each for each in self._windings if case.energy(*each)]
        self.opens |= goal.wanted == FLASHING and self._reading == "lit"

    def _step(self, ending: str, *own: Cause, place: Place | None = None) -> TraceStep:
        return TraceStep(self._goal, self._said + ending, place, own)

    def _ends(self, kind: CauseKind, weight: int, ending: str) -> TraceStep:
        place = self._windings[0][1].place if self._windings else None
        return self._step(ending, Cause(kind, weight, self._goal), place=place)

    def _remedied(self, ending: str, remedy: Remedy, place: Place | None) -> TraceStep:
        own = sorted(remedy.causes.difference(*(step.causes for step in remedy.steps)))
        if remedy.steps:
            broken = {edge.part for edge in remedy.edges if isinstance(edge, Load)}
            own = [
                cause._replace(kind=CauseKind.HIDDEN_FAULT) if cause.goal.part in broken else cause
                for cause in own
            ]
        return TraceStep(self._goal, self._said + ending, place, tuple(own), remedy.steps)

    def trace(self, possible_only: bool) -> Asking[TraceStep]:
        if self._reading == MOVING:
            return self._step("", Cause(CauseKind.IN_MOTION, Weight.PASSING, self._goal))
        for network, load in self._windings:
            if self._case.energy(network, load) is None:
                return self._short_circuit(network)
        return (yield from self._opening() if self.opens else self._closing(possible_only))

    def as_fed(self) -> TraceStep:
        """The closed path, with no search for what would open it."""
        if not self._fed:
            return self._step("")
        return self._step(self._feeding(), place=self._fed[0][1].place)

    def held_on_one_path(self) -> Asking[TraceStep]:
        """What keeps one of several closed paths closed, though the others would remain."""
        case, asked = self._case, {self._coil}
        for winding in self._fed:
            avoided: list[frozenset[Edge]] = [frozenset()]
            for without in islice(avoided, MAX_PATHS_TRIED):
                path = case.feeding_path(*winding, {}, partial(_is_not_in, without))
                for contact in path.contacts if path else ():
                    if contact.part not in asked:
                        asked.add(contact.part)
                        avoided.append(without | {contact})
                        step = yield case.to_open(contact)
                        if not any(cause.kind in _NOT_HOLDING for cause in step.causes):
                            text = f"{self._said}: it is fed over {path}"
                            return TraceStep(self._goal, text, winding[1].place, below=(step,))
        return self._step("", no_path(self._goal))

    def _short_circuit(self, network: Network) -> TraceStep:
        case, goal = self._case, self._goal
        bridged = (contact for contact in network.contacts if contact in case.damage.bridged)
        own = [faulted(goal, case.contact_fault(contact)) for contact in bridged]
        short = Cause(CauseKind.SHORT_CIRCUIT, Weight.FAULT, goal, detail=str(network.place))
        return self._step(": a short circuit", *(own or [short]), place=network.place)

    def _closing(self, possible_only: bool) -> Asking[TraceStep]:
        case, goal = self._case, self._goal
        relay = case.circuits.relays.get(name_of(goal.part)) if self._kind == "relay" else None
        sign = _SIGNS.get(goal.wanted, 0) if self._kind in ("line", "polar") else 0
        sign = 1 if relay and "biased" in relay.kinds else sign
        steady = not (relay.bridges_pulses if relay else goal.wanted == FLASHING)
        if len(self._fed) > 1 and not sum(case.energy(*each) or 0 for each in self._fed):
            wrong = (each for each in self._fed if (case.energy(*each) or 0) * (sign or 1) < 0)
            self._fed, self._said = [next(wrong)], f"{self._said}, as its two coils oppose"
            return (yield from self._opening())
        found = []
        for winding in self._windings:
            search = ClosingSearch(case, *winding, self._choices, sign, steady)
            if remedy := (yield from search.run(possible_only)):
                found.append((remedy, winding))
        if not found:
            pulsed = steady and any(abs(case.energy(*each) or 0) > FULL for each in self._fed)
            if pulsed:
                return self._ends(CauseKind.PULSES, Weight.SPECIAL_REQUEST, self._feeding())
            return self._ends(
                CauseKind.NO_PATH, Weight.IMPOSSIBLE, "; no path could make it otherwise"
            )
        remedy, winding = min(found, key=lambda pair: weight_of(pair[0].causes, self._choices))
        if remedy.causes:
            return self._obstructed(remedy, winding)
        if winding in self._fed:
            return self._timing()
        return (yield from self._shunted(winding))

    def _timing(self) -> TraceStep:
        ending, left_ms = ", but has energy and is still timing", None
        if not is_time_element(self._case.circuits, self._goal.part):
            return self._ends(CauseKind.IN_MOTION, Weight.PASSING, ending)
        if (left_ms := time_left_ms(self._case.report, self._goal.part)) is not None:
            ending += f", for {seconds(left_ms)} more"
        cause = Cause(CauseKind.TIME_ELEMENT, Weight.PASSING, self._goal, left_ms=left_ms or 0)
        return self._step(ending, cause, place=self._windings[0][1].place)

    def _shunted(self, winding: _Winding) -> Asking[TraceStep]:
        def shunt(changes: Changes) -> ClosedPath | None:
            return self._case.shunting_path(*winding, changes)

        ending = ": another path shunts it"
        remedy = (
            (yield from least_opening(self._case, [], shunt, self._choices)) if shunt({}) else None
        )
        if remedy is None:
            return self._ends(CauseKind.SHORT_CIRCUIT, Weight.UNTRACED, ending)
        return self._remedied(f"{ending}, over {shunt({})}", remedy, winding[1].place)

    def _obstructed(self, remedy: Remedy, winding: _Winding) -> TraceStep:
        case, (network, load) = self._case, winding
        edges = sorted(remedy.edges, key=lambda edge: (edge.place.line, edge.place.column))
        contacts = [edge for edge in edges if isinstance(edge, Contact)]
        order = {contact.part: index for index, contact in reversed(list(enumerate(contacts)))}
        steps = sorted(remedy.steps, key=lambda step: order.get(step.goal.part, len(order)))
        remedy = remedy._replace(steps=tuple(steps))
        if edges and not contacts:
            first = load if load in edges else edges[0]
            if first is not load:
                ending = f": it is in series with {first.part}, which is open (a fault)"
            elif self._kind == "polar":
                ending = ": its coil is open (a fault)"
            else:
                ending = f": fault {case.fault_of(self._coil)}"
            return self._remedied(ending, remedy, first.place)
        if not contacts:
            return self._remedied("", remedy, None)
        if all(map(case.beats, contacts)):
            return self._remedied(self._feeding(), remedy, load.place)
        labels = list({c.label + " (a fault)" * (c in case.damage.opened): 0 for c in contacts})
        named = f"contacts {', '.join(labels)} are" if labels[1:] else f"contact {labels[0]} is"
        ending = f": {named} open"
        if others := {c.label: 0 for c in _beside(network, contacts) if c.part != self._coil}:
            ending += f"; nor is it fed by way of {' or '.join(others)}"
        if load in edges:
            ending += f"; and fault {case.fault_of(self._coil)}"
        return self._remedied(ending, remedy, contacts[0].place)

    def _feeding_path(self, changes: Changes) -> ClosedPath | None:
        def allows(edge: Edge) -> bool:
            if self._goal.wanted != FLASHING or not isinstance(edge, Contact):
                return True
            return not (self._case.beats(edge) or changes.get(edge.part) == "up") or (
                not self._case.is_interrupter(edge.part)
            )

        paths = (self._case.feeding_path(*each, changes, allows) for each in self._fed)
        return next(filter(None, paths), None)

    def _feeding(self) -> str:
        paths = (self._case.feeding_path(*each, {}) for each in self._fed)
        if (path := self._feeding_path({}) or next(filter(None, paths), None)) is None:
            return ": it is fed"
        if path.source and kind_of(path.source.part) == "track":
            return f": {path.source.part} is clear"
        if not any(abs(self._case.energy(*each) or 0) > FULL for each in self._fed):
            return f": it is fed {'steadily ' * (self._goal.wanted == FLASHING)}over {path}"
        useless = ", and only a lamp or a slow-release relay works on pulses"
        return f": it is fed in pulses over {path}{useless * (self._reading in _WITHOUT_ENERGY)}"

    def _opening(self) -> Asking[TraceStep]:
        case = self._case
        if not self._windings:
            return self._step("", no_path(self._goal))
        if not self._fed:
            return self._ends(CauseKind.IN_MOTION, Weight.PASSING, ", but has lost its energy")

        def still_flashes(changes: Changes) -> bool:
            if self._goal.wanted != FLASHING:
                return True
            parts = (part for network, _ in self._fed for part in network.parts)
            beating = dict(changes)
            beating.update((part, "up") for part in parts if case.is_interrupter(part))
            return any(case.feeding_path(*each, beating) for each in self._fed)

        networks = [network for network, _ in self._fed]
        remedy = yield from least_opening(
            case, networks, self._feeding_path, self._choices, still_flashes
        )
        if remedy is None or not remedy.causes:
            return self._ends(CauseKind.NO_PATH, Weight.IMPOSSIBLE, self._feeding())
        return self._remedied(self._feeding(), remedy, self._fed[0][1].place)


def _is_not_in(edges: frozenset[Edge], edge: Edge) -> bool:
    return edge not in edges


def _beside(network: Network, contacts: list[Contact]) -> list[Contact]:
    """The contacts in parallel with these."""
    return [
        edge
        for contact in contacts
        for edge, beyond in network.touching[contact.ends[0]]
        if isinstance(edge, Contact) and beyond == contact.ends[1] and edge is not contact
    ]
