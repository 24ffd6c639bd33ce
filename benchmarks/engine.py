"""The relay engine against a SimPy model of the same circuits, fed the same inputs."""

from collections.abc import Callable, Iterator
from random import Random
from time import process_time

from benchmarks.rows import Row
from benchmarks.simpy_model import Model, Trace
from wayside.circuit.engine import RelayCase, dead_inputs
from wayside.circuit.model import MOVING, Circuits
from wayside.district.load import load_district

TARGET = 3
CHANGES = 4000
ROUNDS = 5
LOCATIONS = ("Summit", "Diamond")
_READINGS = {
    "line": ("plus", "plus", "minus", "dead"),
    "track": ("clear", "clear", "shunted"),
    "switch": ("normal", "normal", "reverse"),
}

Stimulus = list[tuple[int, dict[str, str]]]


def stimulus_for(circuits: Circuits, changes: int, seed: int = 1) -> Stimulus:
    """Random inputs. Some come while relays are moving, and some after the timers have run."""
    random, parts, now = Random(seed), sorted(dead_inputs(circuits)), 0
    stimulus = []
    for _ in range(changes):
        now += random.choice((10, 100, 210, 1000, 3000, 10_000, 60_000))
        part = random.choice(parts)
        stimulus.append((now, {part: random.choice(_READINGS[part.split()[0]])}))
    return stimulus


def engine_trace(circuits: Circuits, stimulus: Stimulus) -> Trace:
    case, trace = RelayCase(circuits), []
    case.changed.clear()

    def note(now: int) -> None:
        moved = (part for part in case.changed if part.startswith(("relay", "polar")))
        trace.extend([(now, part, case.readings[part]) for part in moved])
        case.changed.clear()

    for now, inputs in stimulus:
        while (due := case.deadline) is not None and due < now:
            case.advance(due)
            note(due)
        case.set_inputs(now, inputs)
        note(now)
    return sorted(trace)


def simpy_trace(circuits: Circuits, stimulus: Stimulus, remember: bool = True) -> Trace:
    return sorted(Model(circuits, remember).run(stimulus, stimulus[-1][0]))


def _run_engine(circuits: Circuits, stimulus: Stimulus) -> None:
    case = RelayCase(circuits)
    for now, inputs in stimulus:
        case.set_inputs(now, inputs)


def _seconds(
    run: Callable[[Circuits, Stimulus], object], work: list[tuple[Circuits, Stimulus]]
) -> float:
    began = process_time()
    for circuits, stimulus in work:
        run(circuits, stimulus)
    return process_time() - began


def rows() -> Iterator[Row]:
    locations = load_district("valley").locations
    work = [(locations[name], stimulus_for(locations[name], CHANGES)) for name in LOCATIONS]
    traces = [engine_trace(*each) for each in work]
    same = traces == [simpy_trace(*each) for each in work]
    operations = sum(reading != MOVING for trace in traces for _, _, reading in trace)
    runs: list[Callable[[Circuits, Stimulus], object]] = [
        _run_engine,
        lambda circuits, stimulus: Model(circuits, False).run(stimulus, stimulus[-1][0]),
        lambda circuits, stimulus: Model(circuits, True).run(stimulus, stimulus[-1][0]),
    ]
    rounds = [[_seconds(run, work) for run in runs] for _ in range(ROUNDS)]
    ours, plain, cached = (operations / min(times) for times in zip(*rounds, strict=True))
    verdict = "identical" if same else "DIFFER"
    yield Row(
        "relay engine, against plain SimPy",
        f"{ours:,.0f} operations/s, {ours / plain:.1f}x; traces {verdict}",
        f"{plain:,.0f} operations/s",
        f"{TARGET}x, identical traces",
        same and ours >= TARGET * plain,
    )
    yield Row(
        "the same, against SimPy with Wayside's caching of solutions",
        f"{ours / cached:.1f}x",
        f"{cached:,.0f} operations/s",
        f"{TARGET}x",
        ours >= TARGET * cached,
    )
