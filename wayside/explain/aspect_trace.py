"""The first step of a trace for a signal: the aspect to ask about, and its lamps."""

from collections.abc import Callable, Iterator

from wayside.aspects import RANK, RUN
from wayside.circuit.model import FLASHING, Readings, SignalSpec
from wayside.explain.causes import TraceStep, WantedReading, no_path
from wayside.explain.circuit_search import Asking
from wayside.text import spelling


def aspects_of(spec: SignalSpec) -> list[str]:
    """From the most restrictive."""
    return sorted({*spec.lamps.values(), *spec.angles.values()}, key=RANK.__getitem__)


def better_aspects(spec: SignalSpec, reading: str) -> list[str]:
    return [
        each for each in aspects_of(spec) if reading == "dark" or RANK[each] > RANK.get(reading, 0)
    ]


def lit_lamps(spec: SignalSpec, readings: Readings) -> set[tuple[str, str]]:
    lamps = ((name, readings.get(f"lamp {name}", "dark")) for name in spec.lamp_names)
    return {(lamp, state) for lamp, state in lamps if state in ("lit", FLASHING)}


def _ways_to_show(
    spec: SignalSpec, aspect: str, readings: Readings
) -> Iterator[list[tuple[str, str]]]:
    """For each display of the aspect, the parts that are not as it needs, and how it needs them."""
    if spec.angles:
        arm = spelling(f"arm {spec.name}", readings) or ""
        yield [
            (arm, str(min((a for a, shown in spec.angles.items() if shown == aspect), default=0)))
        ]
        return
    lit = lit_lamps(spec, readings)
    displays = [lamps for lamps, shown in spec.lamps.items() if shown == aspect]
    for needed in displays or [frozenset()]:
        extra = sorted((lamp, "dark") for lamp, _ in lit if lamp not in dict(needed))
        wrong = sorted(needed - lit) or extra
        yield [(f"lamp {lamp}", state) for lamp, state in wrong]


def nearest_aspect(
    goal: WantedReading,
    said: str,
    spec: SignalSpec,
    aspects: list[str],
    readings: Readings,
    weight: Callable[[TraceStep], int],
) -> Asking[TraceStep]:
    """The trace for whichever of these aspects has the least in its way."""
    traces = []
    for aspect in aspects:
        for wrong in filter(None, _ways_to_show(spec, aspect, readings)):
            below = []
            for part, wanted in wrong:
                below.append((yield WantedReading(goal.location, part, wanted)))
            traces.append(TraceStep(goal._replace(wanted=aspect), said, below=tuple(below)))

    def rank(trace: TraceStep) -> tuple[int, bool, int]:
        return (
            weight(trace),
            trace.goal.wanted not in RUN,
            sum(len(step.below) for step in trace.below),
        )

    return min(traces, key=rank, default=TraceStep(goal, said, own=(no_path(goal),)))
