"""Which JMRI object each part of an imported plan stands for.

Keys are names in the plan. JMRI's objects are named as the panel names them, which may be by user
name or by system name, and may be of an object that the file does not define.
"""

from dataclasses import dataclass, field
from typing import NamedTuple


class SwitchMachine(NamedTuple):
    turnout: str
    reverse_is_thrown: bool
    """Whether the JMRI turnout is thrown when the plan's switch is reverse."""


class SignalOrigin(NamedTuple):
    heads: tuple[str, ...]
    """JMRI's signal heads, the top one first. There are none if the panel attaches a mast."""
    mast: str = ""


@dataclass
class Origins:
    tracks: dict[str, str] = field(default_factory=dict)
    """The block of each track circuit. A block in several parts has a track circuit for each."""
    switches: dict[str, tuple[SwitchMachine, ...]] = field(default_factory=dict)
    """All that must move when the switch does. An unbound switch has none."""
    signals: dict[str, SignalOrigin] = field(default_factory=dict)
