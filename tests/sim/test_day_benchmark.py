"""The benchmark's comparison of traces tells what differs, and a replay is faithful."""

from benchmarks.day_against_release import (
    FROM_LOCATIONS,
    SEED,
    VALLEY,
    RecordedDay,
    likeness,
    replayed,
    trace_of,
)
from wayside.district.load import load_district
from wayside.sim.simulation import NO_REFRESH, Simulation


def test_a_replay_gives_the_recorded_trace_unless_an_input_is_left_out():
    runner = Simulation(load_district(str(VALLEY)), SEED, traffic=True, lease=NO_REFRESH).runner
    frames = []
    runner.taps.append(lambda now, message: frames.append((now, message.topic, message.payload)))
    runner.run(600_000)
    day, recorded = RecordedDay(0, 0, runner.now, frames), trace_of(frames, FROM_LOCATIONS)
    assert trace_of(replayed(day), FROM_LOCATIONS) == recorded
    uncoded = day._replace(frames=[each for each in frames if not each[1].startswith("code/")])
    assert trace_of(replayed(uncoded), FROM_LOCATIONS) != recorded


def test_traces_are_called_alike_only_as_far_as_they_are():
    before = {"line/A": [(0, "plus"), (120_000, "dead"), (300_000, "plus")]}
    late = {"line/A": [(0, "plus"), (121_500, "dead"), (300_000, "plus")]}
    astray = {"line/A": [(0, "plus"), (120_000, "minus"), (300_000, "plus")]}
    assert likeness(before, before) == "identical"
    assert likeness(before, late).endswith("throughout: 3 changes, up to 1.5 s apart")
    assert "for 2 min" in likeness(before, astray)
