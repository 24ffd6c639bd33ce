"""A relay case that is put back to a saved state goes on as it did the first time."""

from random import Random

import pytest

from tests.support.virtual import library
from wayside.circuit.engine import RelayCase, dead_inputs
from wayside.circuit.solve import SOUND

READINGS = {
    "line": ("plus", "minus", "dead"),
    "track": ("clear", "clear", "shunted"),
    "switch": ("normal", "normal", "reverse", "open"),
}


def settle(case, now, inputs):
    """Gives the time at which it is at rest, and everything that it did on the way."""
    case.set_inputs(now, inputs)
    trace, last = [dict(case.readings)], now
    while case.busy or case.deadline == last:
        case.advance(last := case.deadline)
        trace.append((last - now, dict(case.readings)))
    return last, trace


@pytest.mark.parametrize(
    ("name", "location"),
    [("valley", "Dale-E"), ("apb-miller", "C"), ("apb-robison", "D"), ("crossing-polar", "X")],
)
def test_a_restored_case_repeats_itself(name, location):
    circuits, random = library(name).locations[location], Random(1)
    case, now, history = RelayCase(circuits), 0, []
    for _ in range(60):
        parts = random.sample(sorted(dead_inputs(circuits)), 2)
        inputs = {part: random.choice(READINGS[part.split()[0]]) for part in parts}
        saved = case.save(now) if history else None
        now, trace = settle(case, now, inputs)
        history.append((saved, inputs, trace))
    for saved, inputs, trace in random.sample(history[1:], 40):
        case.restore(saved, SOUND, {})
        assert settle(case, 0, inputs)[1] == trace
