"""A day of the released `valley` under the release and the present source: times and traces.

A *trace* is every change of every wire, with its instant. The two sources move trains a little
differently, so their own days drift apart. The locations are therefore also compared by themselves:
the present ones are given the very frames that the release's train mover and office sent.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import msgpack

from benchmarks.release import RELEASE, REPOSITORY, SourceTree, by_turns, sources
from benchmarks.rows import Row
from wayside.actor.messages import Message
from wayside.district.load import load_district
from wayside.district.model import OFFICE, TRAINS
from wayside.sim.simulation import NO_REFRESH, Simulation

VALLEY = REPOSITORY / "tests" / "released" / RELEASE / "valley"
SCRIPT = Path(__file__).with_name("day_script.py")
SEED = 1
TURNS = 3
TARGET_RATIO = 2
FROM_LOCATIONS = ("line/", "view/")
TO_LOCATIONS = ("rails/", "code/", f"beat/{TRAINS}", f"beat/{OFFICE}")

TimedFrame = tuple[int, str, bytes]
WireTrace = dict[str, list[tuple[int, object]]]
"""By topic, the instant and the new value of each change."""


class RecordedDay(NamedTuple):
    cpu_s: float
    trains: int
    ends_ms: int
    frames: list[TimedFrame]


class FramePlayer:
    """An actor that publishes recorded frames at their instants."""

    topics: Sequence[str] = ()

    def __init__(self, frames: Iterable[TimedFrame]) -> None:
        self._frames = deque(frames)

    @property
    def deadline(self) -> int | None:
        return self._frames[0][0] if self._frames else None

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        due = []
        while self._frames and self._frames[0][0] <= now:
            due.append(Message(*self._frames.popleft()[1:]))
        return due


def rows(hours: float = 24, turns: int = TURNS) -> Iterator[Row]:
    with sources() as both:
        old, new = by_turns(both, turns, partial(_day, hours))
    old_s, new_s = (median(day.cpu_s for day in days) for days in (old, new))
    yield Row(
        f"{hours:g} hours of the released `valley`, against the release",
        f"{old_s / new_s:.2f}x: {new_s:.1f} s, {new[0].trains} trains",
        f"{old_s:.1f} s, {old[0].trains} trains",
        f"{TARGET_RATIO}x",
        old_s / new_s >= TARGET_RATIO,
    )
    for what, prefixes, frames in (
        ("given the release's rails and codes", FROM_LOCATIONS, replayed(old[0])),
        ("with its own trains and dispatcher", (*FROM_LOCATIONS, "rails/"), new[0].frames),
    ):
        before, after = trace_of(old[0].frames, prefixes), trace_of(frames, prefixes)
        yield Row(
            f"Its trace, {what}",
            likeness(before, after),
            f"{sum(map(len, before.values())):,} changes on {len(before)} wires",
            "identical",
            before == after,
        )


def _day(hours: float, source: SourceTree) -> RecordedDay:
    with TemporaryDirectory() as folder:
        file = Path(folder, "day")
        source.script(SCRIPT, VALLEY, str(hours), str(SEED), file)
        return RecordedDay(*msgpack.unpackb(file.read_bytes()))


def replayed(day: RecordedDay) -> list[TimedFrame]:
    """The same seed gives the locations the same boot ids, so the recorded frames are fresh."""
    runner = Simulation(load_district(str(VALLEY)), SEED, lease=NO_REFRESH).runner
    runner.kill(TRAINS)
    runner.kill(OFFICE)
    runner.start("player", FramePlayer(f for f in day.frames if f[1].startswith(TO_LOCATIONS)))
    frames: list[TimedFrame] = []
    runner.taps.append(lambda now, message: frames.append((now, message.topic, message.payload)))
    runner.run(day.ends_ms)
    return frames


def trace_of(frames: Iterable[TimedFrame], prefixes: tuple[str, ...]) -> WireTrace:
    trace: WireTrace = defaultdict(list)
    for now, topic, payload in frames:
        if topic.startswith(prefixes):
            changes, value = trace[topic], msgpack.unpackb(payload)["value"]
            if not changes or changes[-1][1] != value:
                changes.append((now, value))
    return dict(trace)


def likeness(before: WireTrace, after: WireTrace) -> str:
    """For how long each wire has the same changes in the same order, and how far apart they are."""
    if before == after:
        return "identical"
    pairs: list[tuple[int, int]] = []
    partings = []
    for topic in before.keys() | after.keys():
        old, new = before.get(topic, []), after.get(topic, [])
        same = 0
        while same < min(len(old), len(new)) and old[same][1] == new[same][1]:
            pairs.append((old[same][0], new[same][0]))
            same += 1
        partings += [changes[same][0] for changes in (old, new) if same < len(changes)]
    parts_ms = min(partings, default=None)
    shifts = [abs(old - new) for old, new in pairs if parts_ms is None or old < parts_ms]
    lasts = "throughout" if parts_ms is None else f"for {parts_ms / 60_000:.0f} min"
    return (
        f"the same order on each wire {lasts}: {len(shifts):,} changes, "
        f"up to {max(shifts, default=0) / 1000:g} s apart"
    )
