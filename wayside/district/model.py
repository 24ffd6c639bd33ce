"""A whole district, loaded and checked."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from wayside.circuit.model import Circuits
from wayside.errors import InputError, Place, suggest
from wayside.line.lease import Lease
from wayside.text import one_of
from wayside.track.graph import Graph
from wayside.track.plan import Plan
from wayside.track.sections import Sections

TRAINS, OFFICE, KEEPER, BROKER, CONSOLE = "trains", "office", "keeper", "broker", "console"
RESERVED = (TRAINS, OFFICE, KEEPER, BROKER, CONSOLE)


@dataclass(frozen=True)
class Line:
    name: str
    feeder: str
    receiver: str


@dataclass(frozen=True)
class TrainKind:
    name: str
    length_m: float
    speed_mps: float
    acceleration: float
    braking: float
    tonnage: bool = False


@dataclass(frozen=True)
class TrafficSettings:
    every_ms: int
    kinds: tuple[TrainKind, ...]
    script: tuple[str, ...]
    """Files of statements that the office plays in turn, over and over, in place of dispatching."""


@dataclass(frozen=True)
class Never:
    """A rule of the user's own: its claims must never all hold at once."""

    text: str
    place: Place
    claims: tuple[tuple[str, str, frozenset[str]], ...]
    """Each is a location, a part, and the readings in which the claim holds."""


@dataclass(frozen=True)
class Caption:
    """Free text on the diagram. Its middle is at a place in the plan's coordinates."""

    text: str
    across: float
    down: float


class RepeaterRelays(NamedTuple):
    """What works the real lamps of a mast that stands within an interlocking."""

    location: str
    relays: Mapping[str, str]
    """For each aspect but stop, the relay that is up while the mast may show it."""


@dataclass(frozen=True)
class District:
    name: str
    title: str
    graph: Graph
    locations: Mapping[str, Circuits]
    lines: Mapping[str, Line]
    lease: Lease
    traffic: TrafficSettings
    sighting_m: float
    files: Mapping[str, str]
    """The text of every file that it was built from, by file name."""
    digest: str
    """The same for two districts that differ only in comments, titles, labels, rules and layout."""
    never: tuple[Never, ...] = ()
    path: Path | None = None
    """Of its district file, unless it came as a bundle."""
    ignored: tuple[str, ...] = ()
    """A warning for each thing in its files that has no effect."""
    scale: float = 1.0
    """Full-size metres to one of the model's. Every length here is full-size already."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Free text to show for a part in place of its name, by kind and name: "track 1T"."""
    captions: tuple[Caption, ...] = ()
    signals_on_left: bool = False
    """Whether signals are drawn on the driver's left."""
    installed_by: Mapping[str, Mapping[str, Sequence[Place]]] = field(default_factory=dict)
    """For each location and each of its circuit files, the places that install it there."""
    repeaters: Mapping[str, RepeaterRelays] = field(default_factory=dict)
    """By the name of the mast, which is no signal of the plan."""

    def __getstate__(self) -> dict[str, object]:
        """Another process makes the graph anew, so what was worked out from this one stays here."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def members(self) -> list[str]:
        """The actors that make up the running district."""
        return [*self.locations, TRAINS, OFFICE]

    @property
    def plan(self) -> Plan:
        return self.graph.plan

    @cached_property
    def sections(self) -> Sections:
        return Sections(self.graph)

    def parts(self) -> Iterator[tuple[str, str, str]]:
        """The location, kind and name of everything that a statement can name."""
        for location, circuits in self.locations.items():
            for kind, names in (
                ("signal", circuits.signals),
                ("track", circuits.tracks),
                ("switch", circuits.switches),
                ("door", circuits.switch_locks),
                ("lock", circuits.locks),
                ("line", circuits.lines_in),
                ("relay", circuits.relays),
                ("polar", [name for name, relay in circuits.relays.items() if relay.polar]),
                ("lamp", circuits.lamps),
                ("arm", circuits.arms),
                ("lever", circuits.levers),
                ("code", circuits.codes),
                ("selector", circuits.selectors),
            ):
                for name in names:
                    yield location, kind, name

    @cached_property
    def part_count(self) -> int:
        return sum(1 for _ in self.parts())

    @cached_property
    def most_codes(self) -> int:
        """At any one location."""
        return max((len(circuits.codes) for circuits in self.locations.values()), default=0)

    @cached_property
    def _by_name(self) -> dict[str, dict[str, list[tuple[str, str]]]]:
        parts: dict[str, dict[str, list[tuple[str, str]]]] = defaultdict(dict)
        for location, kind, name in self.parts():
            parts[kind].setdefault(name.casefold(), []).append((location, name))
        return parts

    def shared(self, kind: str, name: str) -> bool:
        """Whether several locations have such a part, so that its name needs a prefix."""
        return len(self._by_name[kind].get(name.casefold(), ())) > 1

    def named(self, location: str, kind: str, name: str) -> str:
        """A part as a statement names it: with its location only if that is needed."""
        return f"{location}.{name}" if self.shared(kind, name) else name

    def find(self, kind: str, word: str, place: Place | None = None) -> tuple[str, str]:
        """The location and part that `3HR` or `C.3HR` names. A line is found at its receiver."""
        prefix, _, name = word.rpartition(".")
        found = self._by_name[kind].get(name.casefold(), [])
        if prefix:
            location = one_of(prefix, self.locations, "location", place)
            found = [pair for pair in found if pair[0] == location]
        if not found:
            names = {
                f"{location}.{name}" if prefix else name
                for pairs in self._by_name[kind].values()
                for location, name in pairs
            }
            raise InputError(f"no {kind} {word[:70]} in {self.name}{suggest(word, names)}", place)
        if len(found) > 1:
            choices = " or ".join(f"{location}.{name}" for location, name in found[:6])
            raise InputError(f"several locations have a {kind} {name}; write {choices}", place)
        return found[0][0], f"{kind} {found[0][1]}"
