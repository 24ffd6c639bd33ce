"""Makes a whole design from a bare plan."""

from collections.abc import Mapping
from dataclasses import dataclass

from wayside.design.circuits.texts import designed_circuits
from wayside.design.layout import SignalLayout
from wayside.design.report import report_text
from wayside.design.scenarios import scenario_texts
from wayside.district.bare import BarePlan
from wayside.track.plan import Plan


@dataclass(frozen=True)
class Design:
    plan: Plan
    circuits: dict[str, str]
    """The circuit file of each location that has one."""
    scenarios: dict[str, str]
    """By the stem of the file's name."""
    report: str
    notes: list[str]
    """What was mended or assumed."""
    names: dict[str, str]
    """To be given to the next design of this plan, so that it keeps them."""


def design(bare: BarePlan, method: str, names: Mapping[str, str]) -> Design:
    layout = SignalLayout(bare, method, names)
    circuits, approach_locked = designed_circuits(layout)
    scenarios = scenario_texts(layout, approach_locked)
    report = report_text(layout, approach_locked)
    return Design(layout.plan, circuits, scenarios, report, layout.notes, layout.book.names)
