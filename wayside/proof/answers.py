"""What a proof comes to."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import Enum

from wayside.proof.goals import Goal
from wayside.verify.results import Finding


class Coverage(Enum):
    """The states that an answer is about."""

    BROKEN = "at rest, whatever is open or dead"
    SOUND = "at rest, with nothing broken"
    INSTANT = "at every instant, if nothing breaks and relay times are within 20%"


@dataclass
class Proof:
    district: str
    at: Collection[str] = ()
    """The locations that were asked about, if not all were."""
    goals: list[Goal] = field(default_factory=list)
    asked: dict[Coverage, set[Goal]] = field(default_factory=lambda: {c: set() for c in Coverage})
    proved: dict[Coverage, set[Goal]] = field(default_factory=lambda: {c: set() for c in Coverage})
    refuted: dict[tuple[Goal, Coverage], Finding] = field(default_factory=dict)
    """Each has been played in the simulator."""
    apart: set[Goal] = field(default_factory=set)
    """The goals that concern several locations."""
    rests: bool = True
    """Whether the district has any state of rest. If not, nothing is claimed."""
    never_proceed: list[str] = field(default_factory=list)
    """The masts that show proceed in no state of rest, so that any rule is true of them."""

    def unknown(self, coverage: Coverage) -> list[Goal]:
        """Those that were neither proved nor refuted. What is unknown of sound circuits at rest
        is not listed again for broken ones."""
        answered = {goal for goal, how in self.refuted if how in (coverage, Coverage.SOUND)}
        asked = self.asked[coverage] - self.proved[coverage] - answered
        if coverage is Coverage.SOUND:
            asked -= self.proved[Coverage.INSTANT]
        if coverage is Coverage.BROKEN:
            asked &= self.proved[Coverage.SOUND] | self.proved[Coverage.INSTANT]
        return [goal for goal in self.goals if goal in asked]
