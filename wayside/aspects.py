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
ASPECT_TABLE: dict[str, Aspect] = {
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

PROCEED = tuple(name for name, row in ASPECT_TABLE.items() if row.here is not Speed.STOP)
"""The aspects that let a train pass, from the least restrictive."""
RUN = tuple(name for name in PROCEED if ASPECT_TABLE[name].here is not Speed.RESTRICTED)
"""Those on which a train runs faster than it can stop within sight."""
AT_RESTRICTED_SPEED = tuple(name for name in PROCEED if name not in RUN)
PROMISING = tuple(name for name in RUN if ASPECT_TABLE[name].next is not Speed.STOP)
"""Those which promise that the next signal lets a train run."""
DIVERGING = tuple(name for name in RUN if ASPECT_TABLE[name].here is Speed.TURNOUT)
WARNING_OF_DIVERGING = tuple(
    name for name in RUN if ASPECT_TABLE[name].next in (Speed.TURNOUT, Speed.STOP)
)
"""Those after which a train is ready for a diverging route at the next signal."""
APPROACH = next(name for name in RUN if name not in PROMISING and name not in DIVERGING)
"""The aspect that lets a train run, and says only that it may have to stop at the next signal."""
RESTRICTING = AT_RESTRICTED_SPEED[-1]
"""The least on which a train may move. A driver who has had no signal runs as if on this."""
RANK = {"dark": 0} | {name: rank for rank, name in enumerate(reversed(ASPECT_TABLE))}
"""The less restrictive has the higher rank. A dark signal is taken for stop."""
