"""Decides where the plants and the signals of a design stand."""

from dataclasses import dataclass, field

from wayside.design.distances import Distances
from wayside.design.fitted.gaps import Gaps
from wayside.design.fitted.homes import FittedHomes
from wayside.design.fitted.lengthening import with_room
from wayside.design.fitted.line import FittedSpacer
from wayside.design.fitted.signals import MastPlace, PlanSignals, SignalChange
from wayside.design.model import NoRoom, Plant, Stretch
from wayside.design.plants import find_plants
from wayside.design.spacing import Spacer, space_signals
from wayside.design.stretches import cut_stretches
from wayside.district.bare import BarePlan
from wayside.track.graph import Graph
from wayside.track.lowering import lower
from wayside.track.sections import Sections

MOST_LENGTHENINGS = 8
"""Of one road. Each mends one place, so more would mean that they do not help."""


@dataclass
class Placement:
    graph: Graph
    """Of the plan, with any track that had to be added."""
    stretches: list[Stretch]
    notes: list[str]
    """What was mended or assumed."""
    plants: list[Plant] = field(default_factory=list)
    signal_changes: list[SignalChange] = field(default_factory=list)
    left_out: list[MastPlace] = field(default_factory=list)


def _begin(graph: Graph, method: str, distances: Distances) -> Placement:
    notes: list[str] = []
    stretches = cut_stretches(graph, method, distances, notes)
    both_ways = (s for s in stretches if s.method == "abs" and s.ways[1:] and not s.dark)
    for name in dict.fromkeys(each.road.name for each in both_ways if len(each.ports) < 2):
        notes.append(f"{name} has no current of traffic, so it is signalled both ways, as APB.")
    return Placement(graph, stretches, notes)


def place(graph: Graph, method: str, distances: Distances) -> Placement:
    placed, sections = _begin(graph, method, distances), Sections(graph)
    placed.plants = find_plants(placed.stretches, sections, distances)
    for stretch in placed.stretches:
        space_signals(stretch, Spacer(stretch, sections, distances), graph.plan)
    return placed


def place_fitted(bare: BarePlan, method: str, distances: Distances) -> Placement:
    graph, lengthened = bare.graph, list[str]()
    while True:
        try:
            placed = _place_at_gaps(graph, method, distances)
            break
        except NoRoom as lack:
            lengthened.append(lack.stretch.road.name)
            if lengthened.count(lengthened[-1]) > MOST_LENGTHENINGS:
                raise
            graph = lower(with_room(graph.plan, lack, distances))
    for name in dict.fromkeys(lengthened):
        more_m = graph.plan.roads[name].east - bare.graph.plan.roads[name].east
        placed.notes.append(
            f"{name} is too short for a signal, so the simulator's is {distances.show(more_m)} "
            "longer."
        )
    return placed


def _place_at_gaps(graph: Graph, method: str, distances: Distances) -> Placement:
    placed, sections = _begin(graph, method, distances), Sections(graph)
    gaps = Gaps(graph, distances)
    signals = PlanSignals(gaps, distances)
    for stretch in placed.stretches:
        signals.mend(stretch)
    placed.plants = FittedHomes(gaps, signals, distances).plants(placed.stretches, sections)
    for stretch in placed.stretches:
        space_signals(stretch, FittedSpacer(stretch, sections, distances, gaps), graph.plan)
    placed.signal_changes = list(signals.changes.values())
    placed.left_out = signals.left_out()
    return placed
