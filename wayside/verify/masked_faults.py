"""Says why a bridged or open contact that breaks no rule is harmless.

Beside each damaged state the search keeps its twin: where the same moves lead with sound circuits.
The reason is the worst way in which a state and its twin were found to differ. A contact that lets
a signal show more than its twin does is not called harmless, even if no rule is broken. The
comparison ends where the damaged district is back in a state that a sound one reaches too.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wayside.aspects import RANK
from wayside.circuit.model import Contact, Load, Network, kind_of, name_of
from wayside.circuit.path_graph import PathGraph, PathPosition, Step, TooManyPaths
from wayside.safety.rules import LENIENT, Breach
from wayside.verify.faulted import Damaged, Sound
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.moves import Arrangement
from wayside.verify.search import HEAL, Found, How, SearchEdge, State, extend
from wayside.verify.world import MoveOutcome, World

MASKED, PASSING, HIDDEN, RESTRICTIVE = range(4)


class MaskingReason(NamedTuple):
    weight: int
    names: frozenset[str]
    """The contacts that mask it, the parts that differ, or what the signals do."""


def worst(reasons: list[MaskingReason]) -> MaskingReason:
    """Of the reasons from several parts. A contact masks another only if it does so in each."""
    weight = max(reason.weight for reason in reasons)
    names = [reason.names for reason in reasons if reason.weight == weight]
    return MaskingReason(
        weight, names[0].intersection(*names) if weight == MASKED else names[0].union(*names)
    )


def explain(reason: MaskingReason) -> str:
    names = sorted(reason.names)
    some = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
    if reason.weight == MASKED:
        by = f"{' or '.join(names[:3])} is open too" if names else "other contacts make up for it"
        return f"no energy ever changes: whenever it is open, {by}"
    return {
        PASSING: "it acts only while relays are moving, and every move ends as it would have",
        HIDDEN: f"it changes {some}, and nothing that follows breaks a rule",
        RESTRICTIVE: f"it shows itself on the safe side: {some}",
    }[reason.weight]


def in_series(network: Network, contact: Contact, others: Iterable[Contact]) -> list[Contact]:
    """Those of the others that are on every path through a contact. If it is on no path, or the
    paths are too many even for a graph, none is named."""
    # The graph follows paths outward from a load, so one stands in for the contact.
    load = Load(contact.ends, contact.part, "", contact.place)
    closable = [
        each
        for each in network.contacts
        if each is not contact and (each.part != contact.part or each.closed_in & contact.closed_in)
    ]
    graphs = [PathGraph([*closable, *network.loads, load], each.ends) for each in network.sources]
    try:
        starts = [(g, g.first_steps(load, True) + g.first_steps(load, False)) for g in graphs]
    except TooManyPaths:
        return []
    starts = [(graph, steps) for graph, steps in starts if steps]
    return [
        other
        for other in others
        if starts and other.part and other is not contact
        if not any(_avoids(graph, steps, other) for graph, steps in starts)
    ]


def _avoids(graph: PathGraph, first_steps: list[Step], contact: Contact) -> bool:
    """Whether some path that begins with one of these steps does not pass a contact."""
    ahead, seen = list(first_steps), set[PathPosition]()
    for passed, after in ahead:
        if contact not in passed:
            if after is None:
                return True
            if after not in seen:
                seen.add(after)
                ahead += graph.steps(after)
    return False


class Compared(Damaged):
    def __init__(self, sound: Sound, fault: InjectedFault) -> None:
        super().__init__(sound, fault)
        self._twins: dict[State, World | None] = {}
        self._pairs: set[tuple[World, World]] = set()
        self._differences: dict[int, set[str]] = {PASSING: set()}
        self._twin: World | None = None

    @property
    def reason(self) -> MaskingReason:
        if not self.upsets:
            return MaskingReason(MASKED, self._masks())
        weight = max(self._differences)
        return MaskingReason(weight, frozenset(self._differences[weight]))

    def _masks(self) -> frozenset[str]:
        """The contacts in series with it that are open whenever it is."""
        found: set[str] = set()
        for network, states in self.survey.states.items():
            for contact in (each for each in network.contacts if each in self.damage.bridged):
                opened = [readings for _, readings in states if not contact.closed(readings)]
                others = (each for each in network.contacts if not any(map(each.closed, opened)))
                found.update(each.label for each in in_series(network, contact, others))
        return frozenset(found)

    def follow(
        self,
        before: SearchEdge | None,
        start: State,
        how: How,
        outcome: MoveOutcome,
        moved: Arrangement,
    ) -> None:
        if isinstance(how, InjectedFault):
            self._twin = start[0]
        else:
            twin = self._twins[start] if start in self._twins else self.sound_as(start[0])
            self._twin = self.space.outcome(twin, how).world if twin and how != HEAL else None
        if self._twin and outcome.world:
            if (outcome.world, self._twin) not in self._pairs:
                self._pairs.add((outcome.world, self._twin))
                for breach in self._compare(outcome.world, self._twin):
                    self.note(Found(breach, extend(before, start, how, outcome)))
            if outcome.world.view is not self._twin.view:
                # From here on, trains may do in one what they cannot in the other.
                self._twin = None
        super().follow(before, start, how, outcome, moved)

    def visit(self, state: State, edge: SearchEdge | None) -> None:
        self._twins[state] = self._twin
        super().visit(state, edge)

    def _compare(self, world: World, twin: World) -> Iterator[Breach]:
        """Note how they differ. Where the damaged one allows more, that is a finding."""
        if world.timers != twin.timers:
            self._differences.setdefault(HIDDEN, set()).add("when a time-element relay runs")
        for part, _, claim in self.space.wiring.differences(world, twin):
            kind, name = kind_of(part), name_of(part)
            if kind == "switch":
                yield Breach(
                    LENIENT, name, f"switch {name} lies otherwise than it should", (claim,)
                )
            elif kind != "signal":
                self._differences.setdefault(HIDDEN, set()).add(part)
            elif RANK[shown := world.view.aspect(name)] > RANK[due := twin.view.aspect(name)]:
                text = f"signal {name} shows {shown} where it should show {due}"
                yield Breach(LENIENT, name, text, (claim,))
            else:
                self._differences.setdefault(RESTRICTIVE, set()).add(f"{shown} for {due} at {name}")
