"""Works out which typicals and circuit files are installed at each location."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from wayside.circuit.typicals import Installer, Value
from wayside.district.limits import MAX_LOCATIONS, TooLarge
from wayside.district.names import location_names
from wayside.district.settings import read_settings
from wayside.district.signalled import SignalledFile
from wayside.district.tables import Table
from wayside.district.typical_parameters import TypicalParameters
from wayside.errors import InputError, Place, suggest
from wayside.track.graph import Graph
from wayside.track.plan import Switch, Track

PlannedTypical = tuple[str, Callable[[], dict[str, Value]]]
"""Its name, and what the plan tells it. That is not worked out for a location already too large."""


class Installation(NamedTuple):
    """What one plan item or [location] table installs."""

    place: Place
    typicals: list[PlannedTypical]
    settings: Mapping[str, Value]
    whole: bool = True
    """If not, a design has left out some of its circuits, and settings may be meant for those."""


def find_installations(
    document: Table, design: SignalledFile | None, graph: Graph
) -> dict[str, list[Installation]]:
    plan, tables = graph.plan, list(_tables(document, design))
    named = {name for name, _, _ in tables}
    standing = {site.location for road in plan.roads.values() for site in road.sites}
    if len(standing.union(named)) > MAX_LOCATIONS:
        raise TooLarge(f"a district has at most {MAX_LOCATIONS:,} locations", document.place())
    found: dict[str, list[Installation]] = defaultdict(list)
    for road in plan.roads.values():
        parameters = TypicalParameters(graph, road)
        for site in road.sites:
            typicals: list[PlannedTypical] = [
                (name, cache(partial(parameters.at, site, way)))
                for way, names in site.typicals.items()
                for name in names
            ]
            found[site.location].append(Installation(site.place, typicals, site.settings))
    owned: list[Track | Switch] = [*plan.tracks.values(), *plan.switches.values()]
    owners = {part.location: part.place for part in reversed(owned)}
    for name, table, circuits in tables:
        if name not in found and name not in owners and not circuits:
            hint = suggest(name, found, "give it a circuit")
            raise InputError(f"location {name} is not in the plan{hint}", table.place())
        own: dict[str, Value] = {"location": name}
        typicals = [(circuit, own.copy) for circuit in circuits]
        place, whole = table.place("circuit"), circuits == table.names("circuit", ".circuit")
        found[name].append(Installation(place, typicals, read_settings(table), whole))
    for name in sorted(owners.keys() - found.keys()):
        found[name].append(Installation(owners[name], [], {}))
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


def install_all(installer: Installer, installations: Sequence[Installation]) -> None:
    """Each typical gets those of the settings that it declares."""
    for place, typicals, settings, whole in installations:
        declared = [installer.declared(name, place) for name, _ in typicals]
        every = set[str]().union(*declared)
        for key in sorted(settings.keys() - every) if whole else ():
            raise InputError(f"no circuit here has a parameter {key}{suggest(key, every)}", place)
        for (name, from_plan), keys in zip(typicals, declared, strict=True):
            given = {key: value for key, value in settings.items() if key in keys}
            installer.install(name, place, from_plan(), given)
