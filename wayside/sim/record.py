"""Writes what has been done on a `Timeline` as a scenario."""

from collections.abc import Container

from wayside import units
from wayside.actor.network_faults import NETWORK_FAULTS
from wayside.circuit.model import kind_of
from wayside.district.model import District
from wayside.district.sources import DISTRICT_FILE, library_districts
from wayside.sim.timeline import Timeline


def recorded_scenario(timeline: Timeline, restless: Container[str]) -> str:
    """Up to its present time. It ends by expecting the signals to be as they are, but for those
    of the `restless` locations, of which a console would not yet have the latest report."""
    district = timeline.district
    lines = [
        "# Saved from the panel. 'wayside test' plays each action at the time that it was given.",
        f"district {_reference(district)}",
        "",
        *(action.statement for action in timeline.given),
        f"at {units.show_time(timeline.now)}",
    ]
    if timeline.prepared:
        lines.insert(1, "# It begins at a reload, and lacks the trains and faults that were kept.")
    elif expectations := _expectations(timeline, restless):
        lines += ["", "# The signals as they were when this was saved.", *expectations]
    return "\n".join(lines) + "\n"


def _expectations(timeline: Timeline, restless: Container[str]) -> list[str]:
    """The last look at the railroad takes frames, and so could change which ones are lost."""
    reports = timeline.onlooker.reports
    erratic = any(fault.kind in NETWORK_FAULTS for _, fault in reports.faults())
    if erratic or timeline.is_acting or not timeline.simulation.runner.broker_up:
        return []
    return [
        f"expect {part} {reading}"
        for name in timeline.district.locations
        if name in reports.live and name not in restless and not reports.live[name].busy
        for part, reading in reports.readings(name).items()
        if kind_of(part) == "signal"
    ]


def _reference(district: District) -> str:
    path = district.path.resolve() if district.path else None
    in_library = library_districts().get(district.name)
    if path is None or (in_library and in_library.resolve() == path):
        return district.name
    return (path.parent if path.name == DISTRICT_FILE else path).as_posix()
