"""What a seed can find, and what it covered."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

WRONG_SIDE, NO_RECOVERY, BROKE_DOWN = "wrong-side failure", "no recovery", "breakdown"


class SeedFailure(Exception):
    """Ends a seed. In a scenario, the `expectations` fail at `shows_at`."""

    def __init__(self, kind: str, text: str, shows_at: int, *expectations: str) -> None:
        super().__init__(text)
        self.kind, self.shows_at, self.expectations = kind, shows_at, expectations


class Lapse(NamedTuple):
    """A rule was broken, for no longer than is allowed."""

    lasted_ms: int
    allowed_ms: int
    text: str


class Overrun(NamedTuple):
    """A train passed a signal that a fault took away too late to stop for."""

    permissive: bool
    text: str
    """With the evidence."""


@dataclass
class SoakCoverage:
    counts: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    """By kind."""
    targets: Counter[str] = field(default_factory=Counter)
    passed: set[str] = field(default_factory=set)
    """The masts that a train passed before `heal`."""
    overruns: list[Overrun] = field(default_factory=list)
    longest: Lapse | None = None

    def note(self, lapse: Lapse | None) -> None:
        if lapse and (self.longest is None or lapse > self.longest):
            self.longest = lapse

    def add(self, other: "SoakCoverage") -> None:
        self.counts += other.counts
        self.faults += other.faults
        self.targets += other.targets
        self.passed |= other.passed
        self.overruns += other.overruns
        self.note(other.longest)
