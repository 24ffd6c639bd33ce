"""Where the trains have been, for the time-distance chart."""

from collections import deque

from wayside.actor.reports import Ground
from wayside.units import MILE_M

SAMPLE_MS = 10_000
SAMPLES_KEPT = 720

Sample = tuple[int, list[tuple[str, str, int, float]]]
"""A time, and each train's name, road, way and milepost."""


class TrainGraph:
    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=SAMPLES_KEPT)

    def note(self, now: int, ground: Ground | None) -> None:
        """With the train mover silent a sample is empty, and the chart has a gap."""
        if not self.samples or now - self.samples[-1][0] >= SAMPLE_MS:
            trains = ground.trains if ground else ()
            self.samples.append(
                (now, [(t.name, t.road, t.way, round(t.head / MILE_M, 3)) for t in trains])
            )

    def since(self, time: int) -> list[Sample]:
        return [sample for sample in self.samples if sample[0] > time]
