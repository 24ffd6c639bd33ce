"""Finds the part that a binding names, at one location or in a whole district."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from wayside.circuit.model import Circuits
from wayside.district.bare import read_bare
from wayside.district.model import District, RepeaterRelays
from wayside.district.sources import DESIGN_FILE, Sources
from wayside.errors import InputError, Place
from wayside.hardware import inputs, outputs
from wayside.text import one_of, plain


@dataclass(frozen=True)
class NamedPart:
    circuits: Circuits | None
    """None for a part of the plan that the design has left out."""
    kind: str
    name: str
    state: str | None
    relays: Mapping[str, str] | None = None
    """For a repeater, the relay that stands for each aspect but stop."""

    @property
    def part(self) -> str:
        return f"{self.kind} {self.name}"

    @property
    def location(self) -> str:
        return self.circuits.location if self.circuits else ""


def left_out_of_design(district: District) -> list[str]:
    """The signals and track circuits that the plan has, and its design has not."""
    if DESIGN_FILE not in district.files:
        return []
    try:
        plan = read_bare(Sources(None, district.files)).graph.plan
    except InputError:  # The design stays in use, with a warning that the plan has changed.
        return []
    kept = {*district.plan.signals, *district.repeaters}
    signals = (f"signal {name}" for name in plan.signals if name not in kept)
    tracks = (f"track {name}" for name in plan.tracks if name not in district.plan.tracks)
    return [*signals, *tracks]


def _declared(circuits: Circuits, kind: str, is_input: bool) -> Collection[str]:
    if kind == "lock":
        return circuits.locks
    return {
        "track": circuits.tracks,
        "switch": circuits.switches,
        "lever": circuits.levers,
        "relay": circuits.relays,
        "coil": circuits.relays,
        "line": circuits.lines_in if is_input else circuits.lines_out,
        "lamp": circuits.lamps,
        "signal": circuits.signals,
        "motor": circuits.motors,
    }[kind]


class PartFinder:
    def __init__(
        self,
        locations: Iterable[Circuits],
        repeaters: Mapping[str, RepeaterRelays],
        left_out: Collection[str] = (),
    ) -> None:
        self._locations = {circuits.location: circuits for circuits in locations}
        self._repeaters, self._left_out = repeaters, left_out
        self._owners: dict[tuple[str, bool], dict[str, list[tuple[Circuits | None, str]]]] = {}

    def find(self, text: str, is_input: bool, place: Place) -> NamedPart:
        """From a text such as `switch 5 normal`, or `relay C.3HR` as in a statement."""
        words = plain(text).split()
        if len(words) not in (2, 3):
            raise InputError('part is a kind, a name and perhaps a state: "switch 5 normal"', place)
        states: Mapping[str, tuple[str, ...]] = inputs.STATES if is_input else outputs.STATES
        kind = one_of(words[0], states, "kind of part here called", place)
        circuits, name = self._owner(kind, words[1], is_input, place)
        choices = circuits.levers[name].positions if circuits and kind == "lever" else states[kind]
        state = one_of(words[2], choices, "state", place) if words[2:] else None
        repeater = self._repeaters.get(name) if kind == "signal" else None
        return NamedPart(circuits, kind, name, state, repeater.relays if repeater else None)

    def _names(self, circuits: Circuits, kind: str, is_input: bool) -> Collection[str]:
        own = _declared(circuits, kind, is_input)
        if kind != "signal":
            return own
        return [*own, *(n for n, r in self._repeaters.items() if r.location == circuits.location)]

    def _owner(
        self, kind: str, word: str, is_input: bool, place: Place
    ) -> tuple[Circuits | None, str]:
        prefix, _, name = word.rpartition(".")
        if prefix or len(self._locations) == 1:
            at = one_of(prefix, self._locations, "location", place) if prefix else ""
            circuits = self._locations[at or next(iter(self._locations))]
            if prefix or f"{kind} {name}" not in self._left_out:
                what = f"such {kind} at location {circuits.location} as"
                return circuits, one_of(name, self._names(circuits, kind, is_input), what, place)
        owners = self._owners_of(kind, is_input)
        if name.casefold() not in owners:
            every = [known for found in owners.values() for _, known in found]
            name = one_of(name, every, f"such {kind} in the district as", place)
        found = owners[name.casefold()]
        if len(found) > 1:
            choices = " or ".join(f"{at.location}.{known}" for at, known in found[:6] if at)
            raise InputError(f"several locations have a {kind} {name}; write {choices}", place)
        return found[0]

    def _owners_of(self, kind: str, is_input: bool) -> dict[str, list[tuple[Circuits | None, str]]]:
        if (kind, is_input) not in self._owners:
            owners: dict[str, list[tuple[Circuits | None, str]]] = defaultdict(list)
            for circuits in self._locations.values():
                for name in self._names(circuits, kind, is_input):
                    owners[name.casefold()].append((circuits, name))
            for its_kind, _, name in (part.partition(" ") for part in self._left_out):
                if its_kind == kind:
                    owners.setdefault(name.casefold(), [(None, name)])
            self._owners[kind, is_input] = dict(owners)
        return self._owners[kind, is_input]
