"""An answer to `why`: one sentence, and the trace that bears it out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wayside.errors import Place
from wayside.explain.causes import Cause, TraceStep, WantedReading

MAX_REASONS = 60


class Reason(NamedTuple):
    depth: int
    location: str
    part: str
    text: str
    place: Place | None = None

    def __str__(self) -> str:
        return "  " * min(self.depth, 12) + self.text + (f"  [{self.place}]" if self.place else "")


@dataclass(frozen=True)
class Explanation:
    sentence: str
    trace: TraceStep
    causes: tuple[Cause, ...] = ()
    """All that stand in the way. The sentence names the first."""

    @property
    def path(self) -> list[WantedReading]:
        """From the part that was asked about to the cause that the sentence names."""
        steps = self.trace.chain_to(self.causes[0]) if self.causes else [self.trace]
        return [step.goal for step in steps]

    def reasons(self, most: int = MAX_REASONS) -> list[Reason]:
        """The trace, with the path to the chief cause first. Its last line says if it is cut."""
        reasons = list(self._reasons())
        if len(reasons) <= most:
            return reasons
        kept = reasons[: most - 1]
        left_out = len(reasons) - len(kept)
        return [
            *kept,
            Reason(0, "", "", f"(the trace is cut short here, with {left_out} lines to go)"),
        ]

    def _reasons(self) -> Iterator[Reason]:
        chief = self.causes[0] if self.causes else None
        ahead, seen = [(0, self.trace)], set()
        while ahead:
            depth, step = ahead.pop()
            location, part, _ = step.goal
            if step.text and (location, part, step.text) not in seen:
                seen.add((location, part, step.text))
                yield Reason(depth, location, part, step.text, step.place)
                below = sorted(step.below, key=lambda each: chief not in each.causes)
                ahead += [(depth + 1, each) for each in reversed(below)]

    def text(self, most: int = MAX_REASONS, places: bool = True) -> str:
        reasons = (each if places else each._replace(place=None) for each in self.reasons(most))
        return "\n".join([self.sentence, *(f"  {reason}" for reason in reasons)])
