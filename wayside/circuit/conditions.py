"""One location's circuits as logic: what must be so for each load to have energy.

A *fact* is something that holds or does not, such as "relay 3HR has plus energy". Its *condition*
is a list of alternatives, and an alternative is a list of facts that must hold or must not. Each
position on the paths to a load (`path_graph.py`) is a fact too: that the rest of some path from
there is closed. Times play no part: this is the logic of circuits at rest.

A load that shares a network with an interrupter has a condition for each of two *phases*: while the
interrupters that are running lie on their front contacts, and while they lie on their back ones.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import chain, permutations, product
from typing import NamedTuple

from wayside.circuit.model import (
    FLASHING,
    Circuits,
    Contact,
    Load,
    Network,
    Source,
    arm_span,
    kind_of,
    name_of,
)
from wayside.circuit.path_graph import PathGraph, PathPosition, Step, TooManyPaths
from wayside.circuit.paths import Edge
from wayside.text import spelling

PLUS, MINUS, FED = "plus", "minus", "fed"
"""Of a load. `FED` is either polarity, or for a biased relay the one that picks it up."""
FRONT, BACK = "front ", "back "
"""Put before the state of a load, each makes it a fact about one phase."""
_KEYS = (PLUS, MINUS, BACK + PLUS, BACK + MINUS)


class Fact(NamedTuple):
    part: str
    state: str


Alternative = tuple[tuple[Fact, bool], ...]
Condition = list[Alternative]
_PositionFacts = dict[tuple[PathPosition, str], Fact]
"""For each position and phase."""

UNKNOWN = Fact("unknown", "")
"""Stands for the paths of a load that cannot be judged from its paths alone."""


class Obstacle(Enum):
    """Why a load cannot be judged."""

    SHUNTED = auto()
    """It is in series with another load, and contacts can be closed across it."""
    TOO_MANY_PATHS = auto()


class Conditions:
    """Works out each network's paths when they are first asked for."""

    def __init__(self, circuits: Circuits) -> None:
        self._circuits = circuits
        self.unjudged: dict[Load, Obstacle] = {}
        """Of the loads that have been asked about."""
        self._obstacles: dict[Load, Obstacle] = {}
        self._paths: dict[Load, dict[str, Condition]] = {}
        self._positions: dict[Fact, Condition] = {}
        self._contacts: dict[tuple[str, frozenset[str]], Alternative] = {}
        self._interrupters = {
            f"relay {name}" for name, spec in circuits.relays.items() if "interrupter" in spec.kinds
        }

    def of(self, fact: Fact) -> Condition | None:
        """None for what comes from outside: a track, a switch, an incoming line or a hand."""
        part, state = fact
        kind, name = kind_of(part), name_of(part)
        if kind == "signal":
            return list(self._showing(name, state))
        if fact in self._positions:
            return self._positions[fact]
        if not (loads := self._circuits.loads_of(part)):
            return None
        if kind == "arm" and state.isdecimal():
            return self._reaching(part, int(state))
        phase = next((each for each in (FRONT, BACK) if state.startswith(each)), "")
        if not phase and any(self._interrupts(network.contacts) for network, _ in loads):
            return self._over_both_phases(part, state)
        if state == FLASHING:
            return []
        state = FED if state == "lit" else state.removeprefix(phase)
        if kind in ("arm", "motor"):
            loads, state = [held for held in loads if state == f"winding {held[1].winding}"], FED
        biased = kind == "relay" and "biased" in self._circuits.relays[name].kinds
        signs = (state,) if state != FED else (PLUS,) if biased else (PLUS, MINUS)
        keys = [BACK + sign if phase == BACK else sign for sign in signs]
        return [each for held in loads for key in keys for each in self._of(*held)[key]]

    def _interrupts(self, edges: Iterable[Edge]) -> list[Contact]:
        return [e for e in edges if isinstance(e, Contact) and e.part in self._interrupters]

    def _over_both_phases(self, part: str, state: str) -> Condition:
        each = FED if state in ("lit", FLASHING) else state
        front, back = Fact(part, FRONT + each), Fact(part, BACK + each)
        if state == FLASHING:
            return [((front, True), (back, False)), ((front, False), (back, True))]
        kind = kind_of(part)
        bridges = kind == "relay" and self._circuits.relays[name_of(part)].bridges_pulses
        if bridges or (kind, state) == ("lamp", FED):
            return [((front, True),), ((back, True),)]
        return [((front, True), (back, True))]

    def _of(self, network: Network, load: Load) -> dict[str, Condition]:
        if load not in self._paths:
            try:
                self._obstacles |= dict.fromkeys(self._trace(network), Obstacle.SHUNTED)
            except TooManyPaths:
                self._obstacles |= dict.fromkeys(network.loads, Obstacle.TOO_MANY_PATHS)
        if load in self._obstacles:
            self.unjudged[load] = self._obstacles[load]
            return {key: [((UNKNOWN, True),)] for key in _KEYS}
        return self._paths[load]

    def _trace(self, network: Network) -> list[Load]:
        """Gives the loads that can be shunted."""
        self._paths |= {load: defaultdict(list) for load in network.loads}
        phases = ("", BACK) if self._interrupts(network.contacts) else ("",)
        in_series: dict[Load, None] = {}
        for source in network.sources:
            graph, facts = PathGraph(network.edges, source.ends), _PositionFacts()
            for load, (along, against) in product(network.loads, permutations((PLUS, MINUS))):
                if not (steps := graph.first_steps(load, forward=along == PLUS)):
                    continue
                if network.loads[1:] and graph.passes_a_load(steps):
                    in_series[load] = None
                for phase in phases:
                    alternatives = self._alternatives(graph, steps, phase, facts)
                    for sign, supply in _supplies(source, along, against):
                        self._paths[load][phase + sign] += [supply + each for each in alternatives]
        across = {load: PathGraph(network.contacts, load.ends) for load in in_series}
        return [load for load, graph in across.items() if graph.path_across() is not None]

    def _alternatives(
        self, graph: PathGraph, first_steps: list[Step], phase: str, facts: _PositionFacts
    ) -> Condition:
        """It also makes a fact of each position beyond, and adds that to `facts`."""
        first: Condition = []
        ahead = [(first, first_steps)]
        for condition, steps in ahead:
            for passed, after in steps:
                if phase == BACK:
                    # Then an interrupter is on its back contacts, whether it runs or not.
                    if not all("down" in each.closed_in for each in self._interrupts(passed)):
                        continue
                    passed = tuple(each for each in passed if each.part not in self._interrupters)
                if after and (after, phase) not in facts:
                    fact = facts[after, phase] = Fact(f"position {len(self._positions)}", "")
                    ahead.append((self._positions.setdefault(fact, []), graph.steps(after)))
                onward = ((facts[after, phase], True),) if after else ()
                condition.append((*chain.from_iterable(map(self._closed, passed)), *onward))
        return first

    def _closed(self, edge: Edge) -> Alternative:
        if not isinstance(edge, Contact):
            return ()
        key = edge.part, edge.closed_in
        if key not in self._contacts:
            self._contacts[key] = self._needs(edge)
        return self._contacts[key]

    def _needs(self, edge: Contact) -> Alternative:
        kind, name = kind_of(edge.part), name_of(edge.part)
        if kind == "relay":
            return ((Fact(edge.part, FED), "up" in edge.closed_in),)
        if kind == "polar":  # It starts reversed, and only plus energy throws it normal.
            return ((Fact(f"relay {name}", PLUS), "normal" in edge.closed_in),)
        if kind == "arm":
            spans = sorted(map(arm_span, edge.closed_in))
            return _between(edge.part, spans[0][0], spans[-1][1])
        return tuple((Fact(edge.part, position), True) for position in edge.closed_in)

    def _showing(self, signal: str, aspect: str) -> Iterator[Alternative]:
        spec = self._circuits.signals[signal]
        for display, shown in spec.lamps.items():
            if shown == aspect:
                lit = dict(display)
                yield tuple(
                    (Fact(f"lamp {lamp}", lit.get(lamp, FED)), lamp in lit)
                    for lamp in spec.lamp_names
                )
        for angle, shown in spec.angles.items():
            if shown == aspect:
                following = min((other for other in spec.angles if other > angle), default=91)
                arm = spelling(signal, self._circuits.arms)
                yield _between(f"arm {arm}", angle, following - 1)

    def _reaching(self, arm: str, angle: int) -> Condition:
        """Each winding in turn drives the arm up to its own angle."""
        needed = []
        for winding in sorted(int(load.winding) for _, load in self._circuits.loads_of(arm)):
            needed.append((Fact(arm, f"winding {winding}"), True))
            if winding >= angle:
                return [tuple(needed)]
        return []


def _between(arm: str, low: int, high: int) -> Alternative:
    """An arm's facts are that it has reached an angle."""
    reached = ((Fact(arm, str(low)), True),) if low else ()
    return (*reached, (Fact(arm, str(high + 1)), False))


def _supplies(source: Source, along: str, against: str) -> list[tuple[str, Alternative]]:
    """The polarities that a source can give a load, and what the source needs for each."""
    if kind_of(source.part) == "line":
        return [
            (along, ((Fact(source.part, PLUS), True),)),
            (against, ((Fact(source.part, MINUS), True),)),
        ]
    if kind_of(source.part) == "track":
        return [(along, ((Fact(source.part, "clear"), True),))]
    return [(along, ())]
