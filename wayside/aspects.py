"""The aspects that a signal can show, and what each means to a driver: `library/aspects.toml`."""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from wayside.units import speed_mps


class Speed(StrEnum):
    TRACK = "track"
    MEDIUM = "medium"
    TURNOUT = "turnout"
    RESTRICTED = "restricted"
    STOP = "stop"


class Light(NamedTuple):
    """What one head shows."""

    colour: str
    flashing: bool


class Aspect(NamedTuple):
    name: str
    shows: tuple[Light, ...]
    """From the top head down. Any head below these is red."""
    here: Speed
    next: Speed
    means: str


_TABLE = tomllib.loads((Path(__file__).parent / "library" / "aspects.toml").read_text("utf-8"))

MEDIUM_MPS = speed_mps(_TABLE["speeds"]["medium"])
RESTRICTED_MPS = speed_mps(_TABLE["speeds"]["restricted"])
ASPECT_TABLE = {
    name: Aspect(
        name,
        tuple(Light(each.split()[-1], each.startswith("flashing ")) for each in row["shows"]),
        Speed(row["here"]),
        Speed(row["next"]),
        row["means"],
    )
    for name, row in _TABLE["aspect"].items()
}
"""From the least restrictive to the most."""
