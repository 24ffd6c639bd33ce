"""What an import assumed and what it left out, grouped so that a large layout is quick to read."""

from collections.abc import Iterator
from enum import Enum

from wayside.district.labels import one_line

_SHOWN = 3
_LONGEST_SHOWN = 40


class Assumption(Enum):
    NO_SENSOR = "Blocks with no sensor are dark track"
    NO_SUCH_BLOCK = "Blocks that the file does not define are dark track"
    SPLIT_BLOCK = "Blocks in separate parts have a track circuit for each part"
    NO_LENGTH = "Blocks with no length are measured on the panel"
    SHORT_BLOCK = "Blocks too short for their switches and signals are made longer"
    LONG_BLOCK = "Blocks over a kilometre long are measured on the panel"
    UNBOUND = "Switches with no JMRI turnout are only simulated"
    SHARED_TURNOUT = "Points that share a JMRI turnout are one switch"
    NORMAL_THROWN = "Switches whose main track is the thrown way are normal when thrown"
    TURNED_ROUND = "Turnouts whose branch is drawn backward face the way that they look"
    SIGNAL_TURNED = "Signals that JMRI's logic works for the opposite direction are turned round"
    SIGNAL_IN_DOUBT = "Pairs of signals that JMRI's logic works for one direction face as attached"
    OPEN_END = "Track that just stops, with no bumper, is an exit"
    OPEN_LEG = "Unconnected legs of switches and crossings end at bumpers"
    BROKEN_LINK = "Track that names something missing, or already taken, ends at a bumper"
    BROKEN_CONNECTOR = "Edge connectors whose other half is missing are exits"
    RENAMED = "Names that Wayside cannot use are changed, and kept as labels"


class Omission(Enum):
    PANEL = "Other panels"
    TURNTABLE = "Turntables and traversers, whose tracks end at bumpers"
    UNKNOWN_KIND = "Turnouts of an unknown kind"
    LOOSE_JUNCTION = "Turnouts and crossings that are joined to no track"
    LOOSE_TRACK = "Side track that is joined to no switch, and has no sensor or signal"
    SLIP_STATES = "The turnouts of slips whose states contradict each other"
    OPPOSED_TURNOUT = "Second turnouts that two sets of points would need in opposite states"
    LOOSE_SIGNAL = "Signals that are attached to no track of this plan"
    NO_SUCH_SIGNAL = "Signals that the file does not define"
    BUMPER_SIGNAL = "Signals at the end of a track"
    REPEATED_SIGNAL = "The second place of signals that are attached twice, or behind another"
    THIRD_HEAD = "Third heads, as a mast has at most two"


class ImportNotes:
    def __init__(self) -> None:
        self._subjects: dict[Assumption | Omission, dict[str, None]] = {}

    def add(self, topic: Assumption | Omission, subject: str) -> None:
        self._subjects.setdefault(topic, {})[one_line(subject)] = None

    def of(self, topic: Assumption | Omission) -> list[str]:
        return list(self._subjects.get(topic, ()))

    def brief(self, kind: type[Assumption | Omission]) -> Iterator[str]:
        """One line for each topic."""
        for topic in kind:
            if subjects := self.of(topic):
                shown = ", ".join(each[:_LONGEST_SHOWN] for each in subjects[:_SHOWN])
                more = f" and {len(subjects) - _SHOWN} more" * (len(subjects) > _SHOWN)
                yield f"{topic.value}: {shown}{more}."

    def whole(self, kind: type[Assumption | Omission]) -> Iterator[str]:
        for topic in kind:
            if subjects := self.of(topic):
                yield from ("", f"{topic.value}:")
                yield from (f"  {subject}" for subject in subjects)
