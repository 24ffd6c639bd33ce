"""Sorts the circuits that a district file installs into those that a design keeps, and the rest.

A design declares every signal and drives every power switch, so a [location] circuit that does
either must be left out. So must each typical in the plan, as the design has a plan of its own,
and so must a circuit whose line wire would then lead nowhere.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from wayside.circuit.tokens import CircuitStatement
from wayside.circuit.typicals import Installer
from wayside.district.names import location_names
from wayside.district.settings import read_settings
from wayside.district.signalled import SignalledFile
from wayside.district.sources import Sources
from wayside.district.tables import Table
from wayside.district.typical_parameters import NEEDS
from wayside.errors import InputError, Place
from wayside.track.plan import Plan


@dataclass
class OwnCircuits:
    any_kept: bool = False
    typicals: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """By location."""
    objections: list[InputError] = field(default_factory=list)
    """One for each that is left out now, and was not left out of the last design."""
    files: set[str] = field(default_factory=set)
    """The names, in small letters, of the files that they are in."""


class _Installed(NamedTuple):
    location: str
    name: str
    place: Place
    statements: list[CircuitStatement]
    agreed: bool
    """Whether it was left out of the last design."""

    @property
    def lines(self) -> set[str]:
        pairs = (pair for statement in self.statements for pair in pairwise(statement.tokens))
        return {name.text.casefold() for word, name in pairs if word.keyword == "line"}


def own_circuits(
    document: Table, plan: Plan, sources: Sources, last: SignalledFile | None
) -> OwnCircuits:
    own, kept = OwnCircuits(), []
    _sort_typicals(own, plan, last.typicals_left_out if last else ())

    def leave_out(circuit: _Installed, why: str) -> None:
        own.left_out.setdefault(circuit.location, []).append(circuit.name)
        if not circuit.agreed:
            cause = f"circuit {circuit.name} at location {circuit.location} {why}"
            own.objections.append(InputError(cause, circuit.place))

    for circuit in _installed(document, sources, last):
        own.files.add(f"{circuit.name}.circuit".casefold())
        does = _signalling_in(circuit.statements)
        if does or (circuit.agreed and not circuit.statements):
            leave_out(circuit, f"already {does}")
        else:
            kept.append(circuit)
    while stranded := _stranded(kept, any_newly_left_out=bool(own.objections)):
        kept.remove(stranded)
        leave_out(stranded, "has a line to circuits that are to be left out")
    own.any_kept = bool(kept)
    own.files |= {name.casefold() for name in sources.files if name.endswith(".circuit")}
    return own


def _installed(
    document: Table, sources: Sources, last: SignalledFile | None
) -> Iterator[_Installed]:
    """The file of one that was left out may have been deleted since."""
    tables = document.table("location")
    for location in location_names(document):
        table = tables.table(location)
        before = last.left_out.get(location.casefold(), ()) if last else ()
        for name in table.names("circuit", ".circuit"):
            agreed = name.casefold() in before
            deleted = agreed and not sources.has(f"{name}.circuit")
            statements = [] if deleted else _expanded(name, location, table, sources)
            yield _Installed(location, name, table.place("circuit"), statements, agreed)


def _stranded(kept: list[_Installed], any_newly_left_out: bool) -> _Installed | None:
    """One that has a line whose other end has been left out. Any other loose end is a mistake,
    which loading reports."""
    ends = Counter(line for _, line in {(c.location, line) for c in kept for line in c.lines})
    suspects = (circuit for circuit in kept if circuit.agreed or any_newly_left_out)
    return next((each for each in suspects if any(ends[line] < 2 for line in each.lines)), None)


def _sort_typicals(own: OwnCircuits, plan: Plan, before: Sequence[str]) -> None:
    agreed = {name.casefold() for name in before}
    for site in (site for road in plan.roads.values() for site in road.sites):
        for name in (name for names in site.typicals.values() for name in names):
            file = f"{name}.circuit".casefold()
            if file not in own.files:
                own.files.add(file)
                own.typicals.append(name)
                if name.casefold() not in agreed:
                    cause = f"the plan already installs typical {name} at {site.location}"
                    own.objections.append(InputError(cause, site.place))


def _expanded(name: str, location: str, table: Table, sources: Sources) -> list[CircuitStatement]:
    installer, place = Installer(location, sources.circuit, NEEDS), table.place("circuit")
    declared = installer.declared(name, place)
    given = {key: value for key, value in read_settings(table).items() if key in declared}
    installer.install(name, place, {"location": location}, given)
    return installer.statements


def _signalling_in(statements: list[CircuitStatement]) -> str:
    """What they do that is a design's work, or ""."""
    for tokens in (statement.tokens for statement in statements):
        if tokens[0].keyword == "signal" and tokens[1:]:
            return f"declares signal {tokens[1].text}"
        for bracket, word, name in zip(tokens, tokens[1:], tokens[2:], strict=False):
            if bracket.text == "(" and word.keyword == "switch" and name.text != ")":
                return f"drives switch {name.text}"
    return ""
