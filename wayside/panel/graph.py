"""Where the trains have been, for the time-distance chart."""

from collections import deque

from wayside.actor.reports import Ground, TrainState
from wayside.track.course import Course
from wayside.track.graph import Graph
from wayside.units import MILE_M

SAMPLE_MS = 10_000
SAMPLES_KEPT = 720

Sample = tuple[int, list[tuple[str, str, int, float]]]
"""A time, and each train's name, road, way and milepost."""


class TrainGraph:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.samples: deque[Sample] = deque(maxlen=SAMPLES_KEPT)

    def note(self, now: int, ground: Ground | None) -> None:
        """With the train mover silent a sample is empty, and the chart has a gap."""
        if not self.samples or now - self.samples[-1][0] >= SAMPLE_MS:
            trains = ground.trains if ground else ()
            self.samples.append((now, [self._sample(train) for train in trains]))

    def _sample(self, train: TrainState) -> tuple[str, str, int, float]:
        legs = [self._graph.legs[number] for number in train.legs]
        leg, x = Course(legs, train.start).x_at(train.head)
        return train.name, leg.edge.road.main, leg.way, round(x / MILE_M, 3)

    def since(self, time: int) -> list[Sample]:
        return [sample for sample in self.samples if sample[0] > time]
