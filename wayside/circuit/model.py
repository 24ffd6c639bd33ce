"""The circuits of one location, as data.

Everything that has a state is a *part*, known by its kind and name: `relay 3HR`, `line 1HD`,
`lever 5`. Its state is a word, its *reading*. A contact is closed when its part has one of certain
readings, so a location's readings are all it takes to solve, draw or explain its circuits.

The classes of which a district has most have `Final` fields, which the type checker guards. They
are not frozen, as that would make each three times as slow to create.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Final

from wayside.aspects import ASPECT_TABLE
from wayside.errors import Place

Readings = Mapping[str, str]

ASPECTS = (*reversed(ASPECT_TABLE), "dark")
POLARITY = {"plus": 1, "minus": -1, "dead": 0}
MOVING = "moving"
FLASHING = "flashing"
"""The reading of an interrupter that is running, and of a lamp that it interrupts."""

SOURCE_SIGN = {"plus": 1, "minus": -1, "good": 1, "weak": 1, "on": 1, "clear": 1}
"""The readings in which a battery, a-c supply, line or track circuit gives energy."""

FULL, WEAK = 2, 1
"""A load's energy is one of these with a sign, or zero. Weak energy holds but cannot pick up."""
PULSED, ALTERNATING = 4, 8
"""Added to the size of an energy that an interrupter breaks, or reverses, about once a second."""
BRIDGES_PULSES_MS = 600
"""A relay whose release time is at least this picks up and holds on pulsed energy."""


def strength(energy: int) -> int:
    """What a pulsed or alternating energy is while it lasts."""
    return abs(energy) % PULSED * (1 if energy > 0 else -1)


def is_pulsed(energy: int) -> bool:
    return bool(abs(energy) & PULSED)


def name_of(part: str) -> str:
    return part.partition(" ")[2]


def kind_of(part: str) -> str:
    return part.partition(" ")[0]


@dataclass(eq=False, slots=True)
class Contact:
    ends: Final[tuple[str, str]]
    part: Final[str]
    """Empty for a plain wire."""
    closed_in: Final[frozenset[str]]
    label: Final[str]
    place: Final[Place]

    def closed(self, readings: Readings) -> bool:
        return not self.part or readings[self.part] in self.closed_in


@dataclass(eq=False, slots=True)
class Load:
    ends: Final[tuple[str, str]]
    part: Final[str]
    winding: Final[str]
    place: Final[Place]


@dataclass(eq=False, slots=True)
class Post:
    """A terminal as written, with the plain wire that joins each side of the circuit to it."""

    kind: Final[str]
    name: Final[str]
    left: Final[Contact | None]
    right: Final[Contact | None]


@dataclass(eq=False, slots=True)
class Fork:
    branches: Final[tuple["Run", ...]]


Item = Contact | Load | Post | Fork
Run = tuple[Item, ...]
"""Things in series, from left to right."""


@dataclass(frozen=True)
class Written:
    """One circuit in the shape in which it was written, for drawing."""

    run: Run
    purpose: str
    place: Place


@dataclass(frozen=True)
class Source:
    ends: tuple[str, str]
    part: str


@dataclass(eq=False)
class Network:
    """Circuits that touch each other anywhere but at the buses. Each network has its own fuse."""

    contacts: Final[tuple[Contact, ...]]
    loads: Final[tuple[Load, ...]]
    sources: Final[tuple[Source, ...]]
    place: Final[Place]

    @property
    def edges(self) -> tuple[Contact | Load, ...]:
        return self.contacts + self.loads

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """Those whose readings its solution depends on."""
        edges: tuple[Contact | Source, ...] = (*self.contacts, *self.sources)
        return tuple(dict.fromkeys(edge.part for edge in edges if edge.part))

    @cached_property
    def touching(self) -> Mapping[str, list[tuple[Contact | Load, str]]]:
        """For each node, the contacts and loads that end there, and the other end of each."""
        found: dict[str, list[tuple[Contact | Load, str]]] = defaultdict(list)
        for edge in self.edges:
            one, other = edge.ends
            found[one].append((edge, other))
            found[other].append((edge, one))
        return found

    def phases(self, readings: Readings) -> tuple[Readings, ...]:
        """The readings as they are, or with the running interrupters all up and then all down."""
        if FLASHING not in map(readings.__getitem__, self.parts):
            return (readings,)
        own = {part: readings[part] for part in self.parts}
        running = [part for part, reading in own.items() if reading == FLASHING]
        return tuple(own | dict.fromkeys(running, side) for side in ("up", "down"))


@dataclass(frozen=True)
class RelaySpec:
    name: str
    place: Place
    kinds: frozenset[str] = frozenset()
    pick_up_ms: int = 200
    release_ms: int = 100
    transit_ms: int = 10

    @property
    def polar(self) -> bool:
        return bool(self.kinds & {"polar", "retained-neutral", "two-coil"})

    @property
    def bridges_pulses(self) -> bool:
        return self.release_ms >= BRIDGES_PULSES_MS


@dataclass(frozen=True)
class LampSpec:
    name: str
    place: Place
    colour: str


Display = frozenset[tuple[str, str]]
"""The lamps of a signal that are not dark, each with its reading: `lit` or `flashing`."""


@dataclass(frozen=True)
class SignalSpec:
    name: str
    place: Place
    lamps: Mapping[Display, str]
    """The aspect that each display stands for."""
    angles: Mapping[int, str]
    """For a semaphore, the aspect from each angle of its arm upward."""
    heads: tuple[tuple[str, ...], ...] = ()
    """The lamps of each head, from the top, if they are declared. They do not affect the aspect."""

    @property
    def lamp_names(self) -> list[str]:
        """The lamps from which the aspect is read."""
        return sorted({lamp for display in self.lamps for lamp, _ in display})


@dataclass
class ArmSpec:
    name: str
    place: Place
    rise_ms: int
    fall_ms: int
    marks: set[int] = field(default_factory=lambda: {0, 90})
    """The angles at which a contact, a winding or an aspect begins or ends."""

    def readings(self) -> list[str]:
        """From the bottom up: at the first mark, between the first two, at the second..."""
        marks = sorted(self.marks)
        found = []
        for low, high in pairwise(marks):
            found += [str(low), f"{low}..{high}"]
        return [*found, str(marks[-1])]


def arm_span(reading: str) -> tuple[int, int]:
    low, _, high = reading.partition("..")
    return int(low), int(high or low)


@dataclass(frozen=True)
class LeverSpec:
    name: str
    place: Place
    positions: tuple[str, ...]


@dataclass(frozen=True)
class Locking:
    """`lever` can be at `position` only while `other` is at `other_position`."""

    lever: str
    position: str
    other: str
    other_position: str


@dataclass(frozen=True)
class SelectorSpec:
    name: str
    place: Place
    track_side: str
    line_side: str


CODE_POSITIONS = {
    "switch": ("normal", "reverse"),
    "signal": ("left", "normal", "right"),
    "fleet": ("off", "on"),
    "call-on": ("off", "on"),
}


@dataclass(frozen=True)
class CodeSpec:
    """A control that the office can send: one lever or toggle of the CTC machine."""

    name: str
    place: Place
    kind: str
    answers: Mapping[str, tuple[str, ...]]
    """For each position, the relays that pick up in turn as the field carries it out."""

    @property
    def positions(self) -> tuple[str, ...]:
        return CODE_POSITIONS[self.kind]


@dataclass
class Circuits:
    location: str
    tracks: tuple[str, ...] = ()
    switches: tuple[str, ...] = ()
    relays: dict[str, RelaySpec] = field(default_factory=dict)
    lamps: dict[str, LampSpec] = field(default_factory=dict)
    signals: dict[str, SignalSpec] = field(default_factory=dict)
    markers: dict[str, str] = field(default_factory=dict)
    """The lamp behind each marker: `grade 3` is lamp `3G`."""
    arms: dict[str, ArmSpec] = field(default_factory=dict)
    levers: dict[str, LeverSpec] = field(default_factory=dict)
    lockings: list[Locking] = field(default_factory=list)
    selectors: dict[str, SelectorSpec] = field(default_factory=dict)
    codes: dict[str, CodeSpec] = field(default_factory=dict)
    motors: dict[str, Place] = field(default_factory=dict)
    """The switches that it drives."""
    switch_locks: dict[str, Place] = field(default_factory=dict)
    """The hand-throw switches that have an electric lock, and so a door."""
    lines_in: dict[str, Place] = field(default_factory=dict)
    lines_out: dict[str, Place] = field(default_factory=dict)
    networks: list[Network] = field(default_factory=list)
    written: Sequence[Written] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    """A warning for each value that a later one has replaced, and each mistake that is let by."""

    @property
    def locks(self) -> list[str]:
        """The switches and levers that have an electric lock."""
        levers = [name for name in self.levers if self.loads_of(f"lock {name}")]
        return list(dict.fromkeys((*self.switch_locks, *levers)))

    def loads_of(self, part: str) -> list[tuple[Network, Load]]:
        """Only once the circuits have been built."""
        return self._loads.get(part, [])

    @cached_property
    def _loads(self) -> dict[str, list[tuple[Network, Load]]]:
        found = defaultdict(list)
        for network in self.networks:
            for load in network.loads:
                found[load.part].append((network, load))
        return found

    def networks_with(self, part: str) -> list[Network]:
        """Those in which it has a contact, or is a source. Only once the circuits are built."""
        return self._networks.get(part, [])

    @cached_property
    def _networks(self) -> dict[str, list[Network]]:
        found = defaultdict(list)
        for network in self.networks:
            for part in network.parts:
                found[part].append(network)
        return found

    @cached_property
    def purposes(self) -> Mapping[str, str]:
        """For each part that has a load, the comment over the circuit in which that is written."""
        found: dict[str, str] = {}
        for written in self.written:
            items = list(written.run) if written.purpose else []
            for item in items:
                if isinstance(item, Fork):
                    items += [each for branch in item.branches for each in branch]
                elif isinstance(item, Load):
                    found.setdefault(item.part, written.purpose)
        return found


def track_relay(track: str) -> str:
    return track + ("R" if track[-1] in "Tt" else "TR")
