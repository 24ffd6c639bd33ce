from dataclasses import replace

import pytest

from tests.support.virtual import circuits, library
from wayside.district.model import Line
from wayside.drawing.circuit_plan import CircuitPlan


@pytest.fixture
def plan_of():
    """Draws the text of a circuit file, as the circuits of location C."""

    def plan(text):
        built = circuits(text)
        lines = {name: Line(name, "C", "D") for name in built.lines_out}
        lines |= {name: Line(name, "D", "C") for name in built.lines_in}
        return CircuitPlan(replace(library("apb-walker"), locations={"C": built}, lines=lines), "C")

    return plan
