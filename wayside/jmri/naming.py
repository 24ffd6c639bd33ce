"""Names the parts of the plan. An owner's name is kept if it is legal, and else becomes a label."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from string import ascii_uppercase

from wayside.circuit.model import track_relay
from wayside.district.labels import one_line
from wayside.district.model import RESERVED
from wayside.jmri.network import PanelNetwork, PanelSpan, PanelTurnout, SpanEnd
from wayside.jmri.notes import Assumption, ImportNotes
from wayside.jmri.origins import Origins
from wayside.jmri.roads import TracedRoad
from wayside.text import MAX_NAME_BYTES, is_name, tidied

_MADE_NAME_BYTES = MAX_NAME_BYTES - len("-9999")
"""A name that is made here leaves room for a number."""


def legal_name(text: str, otherwise: str, most_bytes: int = _MADE_NAME_BYTES) -> str:
    words = re.findall(r"\w+", re.sub(r"(?<=\w)'(?=s\b)", "", tidied(text)))
    words = [word[:most_bytes] for word in words[:most_bytes]]
    while len("-".join(words).encode()) > most_bytes:
        # The end of a name often tells it from its neighbours, so the longest word gives way.
        index = max(range(len(words)), key=lambda each: len(words[each].encode()))
        if len(words[index]) <= 3:
            del words[len(words) // 2]
        else:
            words[index] = words[index][:-1]
    return "-".join(words) or otherwise


class _NameScope:
    """The names of one kind of part. Two names clash if `key` gives the same for both."""

    def __init__(
        self, kind: str, wanted: Iterable[str], key: Callable[[str], str] = str.casefold
    ) -> None:
        self._kind, self._key = kind, key
        self._promised = {key(name) for name in wanted if is_name(name)}
        self.used: set[str] = set()
        self._numbers: dict[str, Iterator[int]] = {}

    def take(self, wanted: str) -> str:
        if is_name(wanted) and tidied(wanted) == wanted and self._key(wanted) not in self.used:
            self.used.add(self._key(wanted))
            return wanted
        return self.make(wanted)

    def make(self, text: str, most_bytes: int = _MADE_NAME_BYTES) -> str:
        """A name like this text that no owner's name has a claim to."""
        name = stem = legal_name(text, self._kind, most_bytes)
        numbers = self._numbers.setdefault(stem, count(2))
        while self._key(name) in self.used or self._key(name) in self._promised:
            name = f"{stem}-{next(numbers)}"
        self.used.add(self._key(name))
        return name


class PlanNames:
    def __init__(self, network: PanelNetwork, roads: list[TracedRoad], notes: ImportNotes) -> None:
        self.origins = Origins()
        self.labels: dict[str, str] = {}
        self.circuits: dict[PanelSpan, str] = {}
        self.turnouts: dict[PanelTurnout, str] = {}
        self.switches: dict[PanelTurnout, str] = {}
        self.signals: dict[SpanEnd, str] = {}
        self.roads: dict[TracedRoad, str] = {}
        self._notes = notes
        self._name_circuits(network)
        self._name_switches(network)
        self._name_signals(network)
        diamonds = dict.fromkeys(end.diamond for end in network.ends if end.diamond)
        scope = _NameScope("X", ())
        self.diamonds = {diamond: scope.take(diamond.name) for diamond in diamonds}
        self._name_roads(roads)

    def _label(self, kind: str, name: str, wanted: str) -> None:
        if name != wanted and (label := one_line(wanted)):
            self.labels[f"{kind} {name}"] = label
            self._notes.add(Assumption.RENAMED, f"{label} is {name}")

    def _name_circuits(self, network: PanelNetwork) -> None:
        blocks = network.block_parts()
        wanted = (block.name for block in blocks if block.sensor)
        scope = _NameScope("Block", wanted, lambda name: track_relay(name).casefold())
        for block, parts in blocks.items():
            if not block.sensor:
                self._notes.add(Assumption.NO_SENSOR, block.name)
                continue
            if len(parts) > 1:
                self._notes.add(Assumption.SPLIT_BLOCK, block.name)
            for part in parts:
                name = scope.take(block.name)
                self.circuits |= dict.fromkeys(part, name)
                self.origins.tracks[name] = block.name
                self._label("track", name, block.name)

    def _name_switches(self, network: PanelNetwork) -> None:
        scope = _NameScope("Switch", (switch.name for switch in network.switches))
        # A switch that has only the panel's name for it, such as TO1, gives way to a turnout.
        for switch in sorted(network.switches, key=lambda switch: not switch.machines):
            name = scope.take(switch.name)
            self.origins.switches[name] = tuple(switch.machines)
            self._label("switch", name, switch.name)
            self.switches |= dict.fromkeys(switch.turnouts, name)
            stem = legal_name(name, name, _MADE_NAME_BYTES - 2) + "-" * (not name[-1].isdigit())
            for index, turnout in enumerate(sorted(switch.turnouts, key=lambda t: t.throat.line)):
                letter = ascii_uppercase[index % len(ascii_uppercase)]
                alone = len(switch.turnouts) == 1
                self.turnouts[turnout] = name if alone else scope.make(stem + letter)

    def _name_signals(self, network: PanelNetwork) -> None:
        signals = {end: end.entering for end in network.ends if end.entering}
        scope = _NameScope("Signal", (signal.name for signal in signals.values()))
        scope.used.update(RESERVED)  # A signal that stands alone names its location.
        for end, signal in signals.items():
            name = self.signals[end] = scope.take(signal.name)
            self.origins.signals[name] = signal.origin
            self._label("signal", name, signal.name)

    def _name_roads(self, roads: list[TracedRoad]) -> None:
        scope = _NameScope("Track", ())
        whole: Counter[object] = Counter()
        for span in (span for road in roads for span in road.spans):
            whole[span.block] += span.length_mm
        most_bytes = _MADE_NAME_BYTES - len("-west")  # An exit is named for its road.
        for road in roads:
            own = self._own_block(road, whole)
            if not (road.joins and own) and (
                road is roads[0] or (road.mainline and not road.joins)
            ):
                wanted = "Main"
            else:
                wanted = own or self._by_shape(road)
            self.roads[road] = scope.make(wanted, most_bytes)

    def _own_block(self, road: TracedRoad, whole: Counter[object]) -> str:
        """The name of a block that is much of this road, and lies mostly on it."""
        lengths: Counter[object] = Counter()
        for span in road.spans:
            lengths[span.block] += span.length_mm
        for span in sorted(road.spans, key=lambda span: -lengths[span.block])[:1]:
            ours = lengths[span.block]
            if span.block and ours > whole[span.block] / 2 and ours > lengths.total() / 3:
                return self.circuits.get(span) or span.block.name
        return ""

    def _by_shape(self, road: TracedRoad) -> str:
        switches = [self.switches[end.turnout] for end in road.ends if end.turnout]
        if not switches:
            return "Loop" if road.loop else "Track"
        if len(switches) == 1:
            kind = "Branch" if any(end.is_exit for end in road.ends) else "Spur"
        elif road.ends[0].turnout is road.ends[1].turnout:
            kind = "Loop"
        elif switches[0] == switches[1]:
            return switches[0]
        else:
            kind = "Track"
        return f"{kind}-{switches[0]}"
