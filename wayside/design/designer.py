"""Makes a whole design from a bare plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wayside.design.circuits.texts import designed_circuits
from wayside.design.fitted.wording import OwnersList
from wayside.design.layout import SignalLayout
from wayside.design.report import report_text
from wayside.design.scenarios import scenario_texts
from wayside.district.bare import BarePlan
from wayside.district.model import RepeaterRelays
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
    """What was mended or assumed, and what a real layout lacks."""
    names: dict[str, str]
    """To be given to the next design of this plan, so that it keeps them."""
    repeaters: dict[str, RepeaterRelays] = field(default_factory=dict)


def design(bare: BarePlan, method: str, names: Mapping[str, str]) -> Design:
    layout = SignalLayout(bare, method, names)
    circuits, approach_locked, repeaters = designed_circuits(layout)
    scenarios = scenario_texts(layout, approach_locked)
    to_fit = OwnersList(layout) if bare.fitted else None
    report = report_text(layout, approach_locked, to_fit.report() if to_fit else ())
    notes = [*layout.notes, *(to_fit.summary() if to_fit else ())]
    return Design(layout.plan, circuits, scenarios, report, notes, layout.book.names, repeaters)
