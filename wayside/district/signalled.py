"""Reads `signalled.toml`, which `wayside design` writes beside a district file.

Its tracks and locations take the place of the plan in the district file. It has the scale and the
clearance at which it was designed, so it reads the same whatever has become of that plan.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wayside.aspects import APPROACH, RESTRICTING
from wayside.circuit.model import Circuits
from wayside.district.district_file import DistrictFile, read_method
from wayside.district.format2.joints import check_in_one_piece, check_signals_at_joints
from wayside.district.format2.reader import TABLES, read_format2
from wayside.district.limits import check_plan_size
from wayside.district.model import RepeaterRelays
from wayside.district.names import location_names
from wayside.district.scales import Proportions, read_proportions
from wayside.district.sources import DISTRICT_FILE, Sources
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems, warning
from wayside.platforms import quoted
from wayside.text import checked_name, one_of, spelling
from wayside.track.graph import Graph
from wayside.track.lowering import lower
from wayside.track.plan import UNSIGNALLED, Plan

FORMAT = 1
_KEYS = ("scale", "clearance", "design", *TABLES, "location", "left-out", "repeaters", "names")


@dataclass(frozen=True)
class SignalledFile:
    document: Table
    proportions: Proportions
    method: str
    plan_digest: str
    """Of the district file, as it was when it was designed."""
    typicals_left_out: tuple[str, ...]
    left_out: Mapping[str, tuple[str, ...]]
    """The district file's [location] circuits that are not installed. All are in small letters."""
    names: Mapping[str, str]
    """What the designer wants to be told when it next designs this plan."""

    def graph(self, file: DistrictFile) -> Graph:
        others = [*location_names(self.document), *location_names(file.document)]
        plan = read_format2(self.document, self.proportions, others)
        check_plan_size(plan)
        graph, problems = lower(plan), Problems()
        if file.version > 1:  # In format 1, one track circuit may lie on roads that do not touch.
            check_in_one_piece(graph, problems)
        check_signals_at_joints(graph, problems)
        problems.raise_any()
        return graph

    def repeaters(self, plan: Plan, locations: Mapping[str, Circuits]) -> dict[str, RepeaterRelays]:
        tables, found = self.document.table("repeaters"), {}
        for name in tables.data:
            checked_name(name, tables.place(name))
            if spelling(name, plan.signals):
                cause = f"signal {name} is on a track, so it cannot be a repeater too"
                raise InputError(cause, tables.place(name))
            table = tables.table(name)
            table.only(("location", APPROACH, RESTRICTING), "a repeater")
            at = one_of(table.name("location"), locations, "location", table.place("location"))
            known, what = locations[at].relays, f"such relay at location {at} as"
            relays = {
                aspect: one_of(table.text(aspect), known, what, table.place(aspect))
                for aspect in (APPROACH, RESTRICTING)
                if aspect in table
            }
            found[name] = RepeaterRelays(at, relays)
        return found

    def warnings(self, file: DistrictFile) -> list[str]:
        try:
            if file.plan_digest() == self.plan_digest:
                return []
        except InputError:  # A plan that cannot be read is not the one that was designed.
            pass
        cause = (
            "the plan has changed since it was designed, and the old design is still in use; "
            f"run: {design_command(file)}"
        )
        return [warning(cause, Place(file.document.place().file))]


def read_signalled(sources: Sources) -> SignalledFile | None:
    if (source := sources.design()) is None:
        return None
    document = parse_toml(*source)
    if "design" not in document:
        raise InputError(
            "this name is kept for what 'wayside design' writes, and this file has no [design] "
            "table; rename it, or delete it",
            Place(source[1]),
        )
    design, left_out = document.table("design"), document.table("left-out")
    design.check_format("design", FORMAT)
    document.only(_KEYS, "a design")
    design.only(("format", "signalling", "plan", "typicals-left-out"), "[design]")
    return SignalledFile(
        document,
        read_proportions(document),
        read_method(design),
        design.text("plan"),
        design.names("typicals-left-out"),
        {
            location.casefold(): tuple(name.casefold() for name in left_out.names(location))
            for location in left_out.data
        },
        _names(document),
    )


def _names(document: Table) -> dict[str, str]:
    """Its keys are the designer's own, and their letter case counts. So it is not a `Table`."""
    names = document.raw("names") or {}
    if not isinstance(names, dict) or not all(isinstance(name, str) for name in names.values()):
        raise InputError("[names] must be a table of names in quotes", document.place("names"))
    return names


def undesigned(file: DistrictFile, plan: Plan) -> list[str]:
    """The warning for a plan that asks for signalling, and has no design."""
    roads = plan.roads.values()
    asked = [r.place for r in roads if any(method != UNSIGNALLED for _, method in r.signalling)]
    if file.signalling:
        asked = [file.document.place("signalling")]
    cause = f"the plan asks for signalling, but has not been designed; run: {design_command(file)}"
    return [warning(cause, place) for place in asked[:1]]


def design_command(file: DistrictFile) -> str:
    path = Path(file.document.place().file)
    target = path.parent if path.name == DISTRICT_FILE else path
    return f"wayside design {quoted(str(target))}"
