"""Finds the least change that would close a load's circuit, or open it.

What it takes to move a contact is itself found by such a search, in the circuit of the contact's
relay. So these are generators: each yields a goal, and is sent the trace that explains it. Both
go lightest first, and ask about a contact only when no lighter way is left.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeVar

from wayside.circuit.model import SOURCE_SIGN, WEAK, Contact, Load, Network, Source, kind_of
from wayside.circuit.paths import Edge
from wayside.explain.causes import (
    Cause,
    CauseKind,
    Choices,
    TraceStep,
    WantedReading,
    Weight,
    weight_of,
)
from wayside.explain.dead_ends import nodes_on_the_way
from wayside.explain.dependence import FRONT
from wayside.explain.reported_case import Changes, ClosedPath, ReportedCase

MAX_VISITS = 12
"""How many different partial paths are followed on from one node."""
MAX_OPENINGS = 200
MAX_SIDE_EFFECTS = 30
"""In a network of more contacts than this, they are not looked for."""

T = TypeVar("T")
Asking = Generator[WantedReading, TraceStep, T]

_SUPPLIED = {"battery": "good", "power": "on", "track": "clear"}
_LINE_WANTED = {1: "plus", -1: "minus", 0: "live"}


class Remedy(NamedTuple):
    """What would have to change, for a path to close or for every closed one to open."""

    steps: tuple[TraceStep, ...] = ()
    causes: frozenset[Cause] = frozenset()
    """Those of the steps, and the faults of the edges."""
    edges: tuple[Edge, ...] = ()
    """Those that are not as they must be."""

    def with_step(self, step: TraceStep) -> "Remedy":
        steps = self.steps if step in self.steps else (*self.steps, step)
        return Remedy(steps, self.causes | step.causes, self.edges)

    def with_edge(self, edge: Edge, *causes: Cause) -> "Remedy":
        return Remedy(
            self.steps, self.causes.union(causes) if causes else self.causes, (*self.edges, edge)
        )


class CutShort(Exception):
    """A search gave up before it had found anything."""


class _PartialPath(NamedTuple):
    """It runs from the load's right-hand end to a pole, and then from its left-hand end."""

    node: str
    nodes: frozenset[str]
    remedy: Remedy
    weight: int
    readings: dict[str, frozenset[str]]
    """For each part on which its contacts depend, the readings in which they can all close."""
    loads: int = 0
    pole: str = ""
    """The one that the right-hand part has come to."""
    asks: WantedReading | None = None
    """What has yet to be explained before its weight is known."""
    whole: bool = False


class ClosingSearch:
    """`sign` is the polarity that the load must get, or 0. If `steady`, beats will not do."""

    def __init__(
        self,
        case: ReportedCase,
        network: Network,
        load: Load,
        choices: Choices,
        sign: int = 0,
        steady: bool = False,
    ) -> None:
        self._case, self._network, self._load = case, network, load
        self._choices, self._sign, self._steady = choices, sign, steady
        self._poles = {end: source for source in network.sources for end in source.ends}
        self._ahead: list[tuple[int, int, int, _PartialPath]] = []
        self._order = count()

    def run(self, possible_only: bool) -> Asking[Remedy | None]:
        load, visits, skipped = self._load, Counter[tuple[str, str]](), False
        start = self._through(load, Remedy())
        self._push(_PartialPath(load.ends[1], frozenset(load.ends), start, self._weight(start), {}))
        while self._ahead:
            path = heappop(self._ahead)[-1]
            if path.asks:
                step = yield path.asks
                if not (possible_only and step.impossible):
                    remedy = path.remedy.with_step(step)
                    self._push(path._replace(remedy=remedy, weight=self._weight(remedy), asks=None))
            elif path.whole:
                return path.remedy
            elif source := self._poles.get(path.node):
                self._at_pole(path, source)
            elif visits[path.node, path.pole] < MAX_VISITS:
                visits[path.node, path.pole] += 1
                useful = self._useful(path.pole)
                for edge, beyond in self._network.touching[path.node]:
                    if edge is not load and beyond in useful and beyond not in path.nodes:
                        self._extend(path, edge, beyond)
            else:
                skipped = True
        if skipped and not possible_only:
            raise CutShort
        return None

    def _useful(self, pole: str) -> frozenset[str]:
        """The nodes on the way to any pole; or, once one is reached, to its fellow."""
        load, case = self._load, self._case
        poles = frozenset(self._poles[pole].ends) - {pole} if pole else frozenset(self._poles)
        is_down = case.readings.get(load.part) == "down" and not case.damage.bridged
        return nodes_on_the_way(self._network, load, load.ends[not pole], poles, is_down)

    def _weight(self, remedy: Remedy) -> int:
        return weight_of(remedy.causes, self._choices)

    def _push(self, path: _PartialPath, at_least: int = 0) -> None:
        simplicity = len(path.remedy.steps) + path.loads
        heappush(self._ahead, (path.weight + at_least, simplicity, next(self._order), path))

    def _at_pole(self, path: _PartialPath, source: Source) -> None:
        if not path.pole:
            self._push(path._replace(node=self._load.ends[0], pole=path.node))
            return
        if {path.node, path.pole} != set(source.ends):
            return
        kind, reading = kind_of(source.part), self._case.readings[source.part]
        needed = self._sign * (1 if path.node == source.ends[0] else -1)
        has, wanted = SOURCE_SIGN.get(reading, 0), _SUPPLIED.get(kind)
        if wanted is None:
            wanted, fed = _LINE_WANTED[needed], bool(has) and needed * has >= 0
        elif needed < 0:
            return
        else:
            energy = self._case.energy(self._network, self._load)
            fed = bool(has) and not (reading == "weak" and abs(energy or 0) == WEAK)
        asks = None if fed else WantedReading(self._case.location, source.part, wanted)
        self._push(path._replace(asks=asks, whole=True))

    def _through(self, load: Load, remedy: Remedy) -> Remedy:
        case = self._case
        if load not in case.damage.opened:
            return remedy
        goal = WantedReading(case.location, load.part, "mended")
        fault = case.fault_of(load.part)
        return remedy.with_edge(load, Cause(CauseKind.FAULT, Weight.FAULT, goal, fault))

    def _extend(self, path: _PartialPath, edge: Edge, beyond: str) -> None:
        case, remedy, readings, asks, throws = self._case, path.remedy, path.readings, None, False
        if isinstance(edge, Load):
            remedy = self._through(edge, remedy)
        elif edge.part:
            if edge not in case.damage.bridged:
                if not (closed_in := edge.closed_in & readings.get(edge.part, edge.closed_in)):
                    return
                readings = {**readings, edge.part: closed_in}
                for part, position in case.positions.needed_by(edge):
                    chosen = self._choices.get((case.location, part))
                    if chosen not in (None, position) or position not in readings.get(
                        part, {position}
                    ):
                        return
                    readings[part] = frozenset({position})
                    goal = WantedReading(case.location, part, position)
                    throws |= not chosen and _is_new_throw(case, goal, remedy)
                if not case.in_position(edge):
                    asks = case.to_close(edge)
                elif self._steady and case.beats(edge):
                    asks = WantedReading(case.location, edge.part, "down")
            if edge in case.damage.opened:
                remedy = remedy.with_edge(edge, _contact_fault(case, edge))
            elif asks:
                remedy = remedy.with_edge(edge)
        weight = path.weight if remedy.causes is path.remedy.causes else self._weight(remedy)
        loads, nodes = path.loads + isinstance(edge, Load), path.nodes | {beyond}
        longer = _PartialPath(beyond, nodes, remedy, weight, readings, loads, path.pole, asks)
        self._push(longer, Weight.THROW * bool(throws and asks))


def _is_new_throw(case: ReportedCase, goal: WantedReading, remedy: Remedy) -> bool:
    lies = case.readings[goal.part]
    thrown = kind_of(goal.part) == "switch" and lies not in (goal.wanted, "open")
    return thrown and all(cause.goal != goal for cause in remedy.causes)


def _contact_fault(case: ReportedCase, contact: Contact) -> Cause:
    goal = WantedReading(case.location, contact.part, "mended")
    return Cause(CauseKind.FAULT, Weight.FAULT, goal, case.contact_fault(contact))


def least_opening(
    case: ReportedCase,
    networks: list[Network],
    closed_path: Callable[[Changes], ClosedPath | None],
    choices: Choices,
    acceptable: Callable[[Changes], bool] = lambda changes: True,
) -> Asking[Remedy | None]:
    """The changes after which `closed_path` finds no path. Impossible ones are not considered."""
    order = count()
    ahead: list[tuple[int, int, int, Changes, Remedy]] = [(0, 0, next(order), {}, Remedy())]
    for _ in range(MAX_OPENINGS):
        if not ahead:
            return None
        *_, changes, remedy = heappop(ahead)
        if (path := closed_path(changes)) is None:
            after = yield from _side_effects(case, networks, changes, remedy)
            if acceptable(changes) and (after == changes or closed_path(after) is None):
                return remedy
            continue
        for goal, bridged in _openings(case, path, changes):
            more, changed = remedy, dict(changes)
            if bridged:
                more = more.with_edge(bridged, _contact_fault(case, bridged))
                changed[bridged] = "mended"
            if goal:
                more, changed[goal.part] = more.with_step(step := (yield goal)), goal.wanted
                if step.impossible:
                    continue
            # What holds a relay up says more than the time element that will end that.
            timers = sum(cause.kind is CauseKind.TIME_ELEMENT for cause in more.causes)
            weight = weight_of(more.causes, choices) + timers * Weight.CODE_IN_HAND // 2
            depth = sum(step.depth for step in more.steps)
            heappush(ahead, (weight, depth, next(order), changed, more))
    raise CutShort


def _side_effects(
    case: ReportedCase, networks: list[Network], changes: Changes, remedy: Remedy
) -> Asking[Changes]:
    """With the other relays that the same remedy would pick up.

    A line that a stick feeds behind a train does not go dead when the train has gone, because the
    home relay then feeds it.
    """
    after, gone = dict(changes), {_identity(cause) for cause in remedy.causes}
    for network in networks:
        for contact in network.contacts if len(network.contacts) <= MAX_SIDE_EFFECTS else ():
            waits = contact.closed_in == FRONT and case.readings[contact.part] == "down"
            if waits and contact.part not in after:
                step = yield case.to_close(contact)
                if gone.issuperset(map(_identity, step.causes)):
                    after[contact.part] = "up"
    return after


def _identity(cause: Cause) -> object:
    """A train is one cause, in however many track circuits it is."""
    return cause.detail if cause.kind is CauseKind.TRAIN else cause


def _openings(
    case: ReportedCase, path: ClosedPath, changes: Changes
) -> Iterator[tuple[WantedReading | None, Contact | None]]:
    """Each way to break a path: a part to move, a bridged contact to mend, or both."""
    for contact in path.contacts:
        bridged = contact if contact in case.damage.bridged and contact not in changes else None
        if bridged and not case.in_position(contact, changes):
            yield None, bridged
        elif contact.part not in changes:
            goal = case.to_open(contact)
            if not (case.beats(contact) and goal.wanted == "up"):
                yield goal, bridged
    if path.source and (
        dead := {"line": "dead", "track": "shunted"}.get(kind_of(path.source.part))
    ):
        yield WantedReading(case.location, path.source.part, dead), None
