"""The things that an explanation is made of."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

from wayside.actor.reports import Fault
from wayside.errors import Place


class CauseKind(IntEnum):
    """Where several causes hold at once, the sentence names the one that comes first here."""

    SILENCE = auto()
    FAULT = auto()
    SHORT_CIRCUIT = auto()
    REAL_INPUT = auto()
    SWITCH_UNLOCKED = auto()
    SWITCH = auto()
    TRAIN = auto()
    HAND_SHUNT = auto()
    ROUTE = auto()
    """The field holds a request for a signal, for fleeting or for a call-on."""
    LOCK_DOOR = auto()
    TIME_ELEMENT = auto()
    NO_TRAIN = auto()
    LEVER = auto()
    NO_CODE = auto()
    CODE_IN_HAND = auto()
    IN_MOTION = auto()
    HIDDEN_FAULT = auto()
    """A burnt lamp or an open coil, in a circuit that is open elsewhere too."""
    UNTRACED = auto()
    """A relay that is up, where nothing out of the ordinary holds it up."""
    PULSES = auto()
    OTHER_CIRCUITS = auto()
    SEARCH_CUT = auto()
    NO_PATH = auto()


class Weight(IntEnum):
    """How far-fetched it is to blame a cause. The explanation of least weight is given.

    So a path is followed if only a train stands in it, rather than one that needs a code as well;
    and the route that is lined, rather than one that needs a switch to be thrown.
    """

    PASSING = 1
    FAULT = 2
    OBSTACLE = 3
    CODE_IN_HAND = 30
    REQUEST = 100
    UNTRACED = 300
    TRAIN_TO_COME = 3_000
    THROW = 10_000
    SPECIAL_REQUEST = 10**7
    SEARCH_CUT = 10**8
    IMPOSSIBLE = 10**9


class WantedReading(NamedTuple):
    """A search's goal: a reading that a part lacks. A line can also be wanted `live`."""

    location: str
    part: str
    wanted: str


class Cause(NamedTuple):
    kind: CauseKind
    weight: int
    goal: WantedReading
    """The part that is to blame, and what it would have to read."""
    fault: Fault | None = None
    detail: str = ""
    """For a silence or a real input, the words for people. For a train or a door, who it is."""
    left_ms: int = 0


Choices = Mapping[tuple[str, str], str]
"""By location and part, what an explanation has settled on for a switch, lever, code or track."""


@dataclass(eq=False)
class TraceStep:
    """One line of a trace, with the lines that explain it."""

    goal: WantedReading
    text: str
    place: Place | None = None
    own: tuple[Cause, ...] = ()
    below: tuple["TraceStep", ...] = ()
    causes: frozenset[Cause] = field(init=False)
    """Its own, and all those below it. Each of them would have to go."""
    depth: int = field(init=False)
    """Of the longest chain below it."""

    def __post_init__(self) -> None:
        self.causes = frozenset(self.own).union(*(step.causes for step in self.below))
        self.depth = 1 + max((step.depth for step in self.below), default=0)

    @property
    def impossible(self) -> bool:
        return any(cause.kind is CauseKind.NO_PATH for cause in self.causes)

    def nearest_first(self) -> Iterator[Cause]:
        steps, seen = [self], {self}
        for step in steps:
            yield from step.own
            steps += [each for each in step.below if each not in seen]
            seen.update(step.below)

    def chain_to(self, cause: Cause) -> list["TraceStep"]:
        chain = [self]
        while cause not in chain[-1].own:
            chain.append(next(step for step in chain[-1].below if cause in step.causes))
        return chain


def is_chosen(goal: WantedReading, choices: Choices) -> bool:
    return choices.get((goal.location, goal.part)) == goal.wanted


def weight_of(causes: Iterable[Cause], choices: Choices) -> int:
    return sum(1 if choices and is_chosen(c.goal, choices) else c.weight for c in causes)


def no_path(goal: WantedReading) -> Cause:
    return Cause(CauseKind.NO_PATH, Weight.IMPOSSIBLE, goal)
