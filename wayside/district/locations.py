"""Works out what is installed at each location, measures the whole, and builds the circuits."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from wayside.circuit.build import build_circuits
from wayside.circuit.model import Circuits
from wayside.circuit.tokens import MAX_TOKENS
from wayside.circuit.typicals import Installer, Value
from wayside.district.limits import MAX_DISTRICT_WORDS, MAX_LOCATIONS, TooLarge
from wayside.district.misfits import Misfits
from wayside.district.model import RESERVED
from wayside.district.names import location_names
from wayside.district.settings import read_settings
from wayside.district.signalled import SignalledFile
from wayside.district.sources import Sources
from wayside.district.tables import Table
from wayside.district.typical_parameters import NEEDS, TypicalParameters
from wayside.errors import ENOUGH_ERRORS, InputError, Place, Problems, suggest
from wayside.track.graph import Graph
from wayside.track.plan import Switch, Track

_Typical = tuple[str, Callable[[], dict[str, Value]]]
"""Its name, and what the plan tells it. That is not worked out for a location already too large."""


class _Installation(NamedTuple):
    """What one plan item or [location] table installs."""

    place: Place
    typicals: list[_Typical]
    settings: Mapping[str, Value]
    whole: bool = True
    """If not, a design has left out some of its circuits, and settings may be meant for those."""


def build_locations(
    document: Table,
    design: SignalledFile | None,
    graph: Graph,
    sources: Sources,
    misfits: Misfits,
    problems: Problems,
) -> tuple[dict[str, Circuits], dict[str, list[str]]]:
    """Each location's circuits, and the words in which they were written."""
    plan, installations = graph.plan, _installations(document, design, graph)
    _measure(installations, sources)
    locations = {name: Circuits(name) for name in installations}
    for track in plan.tracks.values():
        locations[track.location].tracks += (track.name,)
    for switch in plan.switches.values():
        locations[switch.location].switches += (switch.name,)
    written: dict[str, list[str]] = {}
    line_names: dict[str, str] = {}
    for name, circuits in locations.items():
        place = installations[name][0].place
        installer = Installer(name, sources.circuit, NEEDS)
        misfits.installed_by[name] = installer.installed_by
        with problems, misfits.at(name):
            if name.casefold() in RESERVED:
                raise InputError(f"{name} is the name of a process; rename the location", place)
            _install(installer, installations[name])
            circuits.ignored += installer.ignored
            build_circuits(circuits, installer.statements, line_names, place)
            written[name] = sorted(" ".join(t.text for t in s.tokens) for s in installer.statements)
        if problems.enough:
            break
    return locations, written


def _installations(
    document: Table, design: SignalledFile | None, graph: Graph
) -> dict[str, list[_Installation]]:
    plan, tables = graph.plan, list(_tables(document, design))
    named = {name for name, _, _ in tables}
    standing = {site.location for road in plan.roads.values() for site in road.sites}
    if len(standing.union(named)) > MAX_LOCATIONS:
        raise TooLarge(f"a district has at most {MAX_LOCATIONS:,} locations", document.place())
    found: dict[str, list[_Installation]] = defaultdict(list)
    for road in plan.roads.values():
        parameters = TypicalParameters(graph, road)
        for site in road.sites:
            typicals: list[_Typical] = [
                (name, cache(partial(parameters.at, site, way)))
                for way, names in site.typicals.items()
                for name in names
            ]
            found[site.location].append(_Installation(site.place, typicals, site.settings))
    owned: list[Track | Switch] = [*plan.tracks.values(), *plan.switches.values()]
    owners = {part.location: part.place for part in reversed(owned)}
    for name, table, circuits in tables:
        if name not in found and name not in owners and not circuits:
            hint = suggest(name, found, "give it a circuit")
            raise InputError(f"location {name} is not in the plan{hint}", table.place())
        own: dict[str, Value] = {"location": name}
        typicals = [(circuit, own.copy) for circuit in circuits]
        place, whole = table.place("circuit"), circuits == table.names("circuit", ".circuit")
        found[name].append(_Installation(place, typicals, read_settings(table), whole))
    for name in sorted(owners.keys() - found.keys()):
        found[name].append(_Installation(owners[name], [], {}))
    return found


def _tables(
    document: Table, design: SignalledFile | None
) -> Iterator[tuple[str, Table, tuple[str, ...]]]:
    """Each [location] table with its location's name and its circuits; a design's come first."""
    own = {name.casefold(): name for name in location_names(document)}
    for source in (design.document, document) if design else (document,):
        left_out = design.left_out if design and source is document else {}
        tables = source.table("location")
        for name in location_names(source):
            table, key = tables.table(name), name.casefold()
            table.only(("circuit", "with"), "a [location]")
            named = table.names("circuit", ".circuit")
            circuits = tuple(each for each in named if each.casefold() not in left_out.get(key, ()))
            if circuits or not design:
                yield own.get(key, name), table, circuits


def _measure(installations: Mapping[str, Sequence[_Installation]], sources: Sources) -> None:
    """Refuse a district that is too large. Other mistakes are reported as it is built."""
    every = (each for listed in installations.values() for each in listed)
    # Reading a file is much quicker than parsing it, so the limit on bytes comes first.
    for name, place in {name: e.place for e in every for name, _ in e.typicals}.items():
        sources.read_ahead(f"{name}.circuit", place)
    words = mistakes = 0
    for count, (name, listed) in enumerate(installations.items(), 1):
        installer = Installer(name, sources.circuit, NEEDS, measuring=True)
        try:
            _install(installer, listed)
        except TooLarge:
            raise
        except InputError:
            mistakes += 1
            if mistakes == ENOUGH_ERRORS:
                return
        # A location that is past its own limit is refused as that, when it is built.
        words += min(installer.words, 2 * MAX_TOKENS)
        if words > MAX_DISTRICT_WORDS:
            raise TooLarge(
                f"the district's circuits expand past {MAX_DISTRICT_WORDS:,} words in all at "
                f"{name}, location {count:,} of {len(installations):,}, which has "
                f"{installer.words:,}; divide it into several districts",
                listed[0].place,
            )


def _install(installer: Installer, installations: Sequence[_Installation]) -> None:
    """Each typical gets those of the settings that it declares."""
    for place, typicals, settings, whole in installations:
        declared = [installer.declared(name, place) for name, _ in typicals]
        every = set[str]().union(*declared)
        for key in sorted(settings.keys() - every) if whole else ():
            raise InputError(f"no circuit here has a parameter {key}{suggest(key, every)}", place)
        for (name, from_plan), keys in zip(typicals, declared, strict=True):
            given = {key: value for key, value in settings.items() if key in keys}
            installer.install(name, place, from_plan(), given)
