"""Where the trains have been, for the time-distance chart.

The chart shows one road at a time. A road that leaves another and joins it again, as a siding or a
yard track does, is charted as a part of that one. A place is a share of the charted road's length.
"""

from collections import deque
from typing import Any, NamedTuple

from wayside.actor.reports import TrainMoverReport, TrainState
from wayside.district.model import District
from wayside.drawing.track.skeleton import is_crossover
from wayside.track.course import Course
from wayside.track.graph import Graph
from wayside.track.plan import WAY_NAMES, Plan, Road
from wayside.units import MILE_M, show_length

SAMPLE_MS = 10_000
SAMPLES_KEPT = 720

Position = tuple[str, str, int, float]
"""A train's name, and the charted road, way and place of its head."""
Sample = tuple[int, list[Position]]


class Projection(NamedTuple):
    """Of a road on the one with which it is charted."""

    road: Road
    charted: Road
    west: float
    east: float
    """With `west`, the places of its ends. Past the end of a loop a place is more than 1."""

    def place(self, x: float) -> float:
        share = (x - self.road.west) / (self.road.east - self.road.west)
        place = self.west + share * (self.east - self.west)
        return place % 1 if self.charted.loop else place


def projections(plan: Plan) -> dict[str, Projection]:
    found = {name: Projection(road, road, 0, 1) for name, road in plan.roads.items()}
    for name, road in plan.roads.items():
        ends = [road.ends[side] for side in (-1, 1) if side in road.ends]
        if len(ends) < 2 or any(end.road == name for end in ends):
            continue
        one, other = (found[end.road] for end in ends)
        ways = [
            end.way * (1 if found[end.road].east > found[end.road].west else -1) for end in ends
        ]
        if one.charted is other.charted and one.charted is not road and ways[0] != ways[1]:
            west, east = one.place(ends[0].x), other.place(ends[1].x)
            east += ways[0] * (one.charted.loop and (east - west) * ways[0] < 0)
            found[name] = Projection(road, one.charted, west, east)
    # A road that another is charted with keeps its own chart, whichever was written first.
    for projection in list(found.values()):
        found[projection.charted.name] = Projection(projection.charted, projection.charted, 0, 1)
    return found


def charted_roads(district: District) -> list[dict[str, Any]]:
    """Each has its places: a label, and where it begins and ends."""
    places: dict[str, list[tuple[str, float, float]]] = {}
    charts = projections(district.plan).values()

    def mark(road: Road, name: str, west: float, east: float) -> None:
        at_m = road.west + west * (road.east - road.west)
        shown = (
            f"{at_m / MILE_M:.1f} mi" if district.scale == 1 else show_length(at_m, district.scale)
        )
        places[road.name].append((f"{name} {shown}", west, east))

    for road, charted, _, _ in charts:
        if road is charted and not is_crossover(road):
            places[road.name] = []
            for side, name in WAY_NAMES.items():
                mark(road, road.exits.get(side, name), int(side > 0), int(side > 0))
    for road, charted, west, east in charts:
        low, high = sorted((west, east))
        if road is not charted and charted.name in places:
            for shift in (shift for shift in (-1, 0, 1) if low + shift < 1 and high + shift > 0):
                mark(charted, road.name, max(low + shift, 0), min(high + shift, 1))
    return [
        {"name": name, "places": sorted(each, key=lambda place: place[1] + place[2])}
        for name, each in places.items()
    ]


class TrainGraph:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._projections = graph, projections(graph.plan)
        self.samples: deque[Sample] = deque(maxlen=SAMPLES_KEPT)

    def is_due(self, now: int) -> bool:
        return not self.samples or now - self.samples[-1][0] >= SAMPLE_MS

    def note(self, now: int, ground: TrainMoverReport | None) -> None:
        """With the train mover silent a sample is empty, and the chart has a gap."""
        if self.is_due(now):
            positions = map(self._position, ground.trains if ground else ())
            self.samples.append((now, [each for each in positions if each]))

    def _position(self, train: TrainState) -> Position | None:
        """None beyond an exit."""
        legs = [self._graph.legs[number] for number in train.legs]
        leg, x = Course(legs, train.start).x_at(train.head)
        if leg.edge.exit:
            return None
        projection = self._projections[leg.edge.road.name]
        way = leg.way if projection.east > projection.west else -leg.way
        return train.name, projection.charted.name, way, round(projection.place(x), 5)

    def since(self, time: int) -> list[Sample]:
        return [sample for sample in self.samples if sample[0] > time]

    def forget_after(self, time: int) -> None:
        while self.samples and self.samples[-1][0] > time:
            self.samples.pop()
