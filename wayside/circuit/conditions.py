"""One location's circuits as logic: what must be so for each load to have energy.

A *fact* is something that holds or does not, such as "relay 3HR has plus energy". Its *condition*
is a list of alternatives, one for each path from a source, and an alternative is a list of facts
that must hold or must not. Times play no part: this is the logic of circuits at rest.

A load that shares a network with an interrupter has a condition for each of two *phases*: while the
interrupters that are running lie on their front contacts, and while they lie on their back ones.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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
from wayside.circuit.paths import Edge, Search, forward
from wayside.text import spelling

PLUS, MINUS, FED = "plus", "minus", "fed"
"""Of a load. `FED` is either polarity, or for a biased relay the one that picks it up."""
FRONT, BACK = "front ", "back "
"""Put before the state of a load, each makes it a fact about one phase."""


class Fact(NamedTuple):
    part: str
    state: str


Alternative = tuple[tuple[Fact, bool], ...]
Condition = list[Alternative]

UNKNOWN = Fact("unknown", "")
"""Stands for the paths of a load that cannot be judged from its paths alone."""


class Conditions:
    """Works out each load's paths when they are first asked for."""

    def __init__(self, circuits: Circuits) -> None:
        self._circuits = circuits
        self._loads: dict[str, list[tuple[Network, Load]]] = defaultdict(list)
        for network in circuits.networks:
            for load in network.loads:
                self._loads[load.part].append((network, load))
        self._paths: dict[Load, dict[str, Condition]] = {}
        self._interrupters = {
            f"relay {name}" for name, spec in circuits.relays.items() if "interrupter" in spec.kinds
        }

    def of(self, fact: Fact) -> Condition | None:
        """None for what comes from outside: a track, a switch, an incoming line or a hand."""
        part, state = fact
        kind, name = kind_of(part), name_of(part)
        if kind == "signal":
            return list(self._showing(name, state))
        if part not in self._loads:
            return None
        loads = self._loads[part]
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
            self._trace(network)
        return self._paths[load]

    def _trace(self, network: Network) -> None:
        keys = (PLUS, MINUS, BACK + PLUS, BACK + MINUS)
        self._paths |= {load: {key: [] for key in keys} for load in network.loads}
        has_phases = bool(self._interrupts(network.contacts))
        search, in_series = Search(network, through_loads=True, thorough=True), set[Load]()
        for source, path in search.paths():
            contacts = [each for edge in path for each in self._closed(edge)]
            # In the back phase an interrupter is on its back contacts, whether it runs or not.
            at_back = has_phases and all("down" in c.closed_in for c in self._interrupts(path))
            loads = [edge for edge in path if isinstance(edge, Load)]
            in_series.update(loads if loads[1:] else ())
            for load in loads:
                along, against = (PLUS, MINUS) if forward(load, source, path) else (MINUS, PLUS)
                for sign, supply in _supplies(source, along, against):
                    self._paths[load][sign].append((*supply, *contacts))
                    if at_back:
                        others = (c for c in contacts if c[0].part not in self._interrupters)
                        self._paths[load][BACK + sign].append((*supply, *others))
        for load in network.loads:
            if search.cut_short or (load in in_series and _can_be_shunted(network, load)):
                self._paths[load] = {key: [((UNKNOWN, True),)] for key in keys}

    def _closed(self, edge: Edge) -> Alternative:
        if not isinstance(edge, Contact) or not edge.part:
            return ()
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
        for winding in sorted(int(load.winding) for _, load in self._loads[arm]):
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


def _can_be_shunted(network: Network, load: Load) -> bool:
    across = Network(network.contacts, (), (Source(load.ends, load.part),), network.place)
    search = Search(across, through_loads=False)
    return any(search.paths()) or search.cut_short
