"""The engine and a SimPy model of the same circuits move every armature at the same instant."""

import pytest

from benchmarks.engine import engine_trace, simpy_trace, stimulus_for
from tests.support.virtual import library


@pytest.mark.parametrize(
    ("name", "location"),
    [("valley", "Diamond"), ("valley", "Summit"), ("apb-walker", "C"), ("crossing-polar", "X")],
)
def test_the_traces_are_identical(name, location):
    circuits = library(name).locations[location]
    stimulus = stimulus_for(circuits, 500)
    trace = engine_trace(circuits, stimulus)
    assert len(trace) > 500
    assert trace == simpy_trace(circuits, stimulus)
