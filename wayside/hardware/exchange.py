"""What passes between a location's circuits and its hardware, and how that goes on a wire.

A `Scan` comes in and a `Demand` goes out, whether the location has the devices itself or reaches
them through a gateway. On a wire each is a map from text to text, whole in every frame. Whatever a
map lacks or misspells is restrictive.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from wayside.circuit.model import FLASHING, MOVING, kind_of
from wayside.district.readings import READINGS
from wayside.hardware.inputs import open_reading
from wayside.hardware.switches import position_in
from wayside.line.frames import MAX_WIRE_BYTES

MAX_CAUSE_CHARACTERS = 300
_BYTES_PER_PART = 256 + 4 * MAX_CAUSE_CHARACTERS


@dataclass(frozen=True)
class Scan:
    """What the hardware says at one moment."""

    readings: dict[str, str]
    """Of every part that has an input."""
    positions: dict[str, str | None] = field(default_factory=dict)
    """For every switch that has an output, where that has put its points. It is `open` if the
    output cannot be asked."""
    causes: dict[str, str] = field(default_factory=dict)
    """For people: why each part that has its open reading has it."""
    troubles: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SwitchOrder:
    call: str | None = None
    found: str | None = None
    """By the feedback, for an output that is on another device than that."""
    track_clear: bool = False


@dataclass(frozen=True)
class Demand:
    """What the circuits ask of the hardware. An empty one puts everything to stop."""

    readings: dict[str, str] = field(default_factory=dict)
    switches: dict[str, SwitchOrder] = field(default_factory=dict)


def frame_limit(parts: int) -> int:
    return MAX_WIRE_BYTES + _BYTES_PER_PART * parts


def scan_words(scan: Scan, changes: Mapping[str, int]) -> dict[str, str]:
    """Each reading has a count of its changes, so that a frame can be lost and a change cannot."""
    words = {part: f"{reading} {changes[part]}" for part, reading in scan.readings.items()}
    words |= {f"why {part}": text[:MAX_CAUSE_CHARACTERS] for part, text in scan.causes.items()}
    return words | {f"sent {name}": way or "unknown" for name, way in scan.positions.items()}


def reading_in(words: Mapping[str, str], part: str) -> tuple[str, int | None]:
    """A part's reading, and the count of its changes if the frame has the part."""
    kind = kind_of(part)
    reading, _, count = words.get(part, "").partition(" ")
    if not (count.isascii() and count.isdigit() and len(count) <= 10):
        return open_reading(kind), None
    known = reading in READINGS[kind] and reading != FLASHING
    return reading if known else open_reading(kind), int(count)


def position_sent(words: Mapping[str, str], switch: str) -> str | None:
    word = words.get(f"sent {switch}")
    return None if word == "unknown" else position_in(word) or "open"


def demand_words(demand: Demand) -> dict[str, str]:
    words = dict(demand.readings)
    for name, order in demand.switches.items():
        words[f"call {name}"] = order.call or "none"
        words[f"found {name}"] = order.found or "open"
        words[f"over {name}"] = "clear" if order.track_clear else "shunted"
    return words


def demand_in(
    words: Mapping[str, str], parts: Collection[str], switches: Collection[str]
) -> Demand:
    return Demand(
        {part: words[part] for part in parts if part in words and _can_show(part, words[part])},
        {
            name: SwitchOrder(
                position_in(words.get(f"call {name}")),
                position_in(words.get(f"found {name}")),
                words.get(f"over {name}") == "clear",
            )
            for name in switches
        },
    )


def _can_show(part: str, reading: str) -> bool:
    kind = kind_of(part)
    known = READINGS[{"coil": "line"}.get(kind, kind)] if kind != "motor" else ("normal", "reverse")
    return reading in known or (kind, reading) == ("relay", MOVING)
