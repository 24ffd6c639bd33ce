"""Measures what is installed at all the locations, and builds the circuits of each."""

from collections.abc import Mapping, Sequence

from wayside.circuit.build import build_circuits
from wayside.circuit.model import Circuits
from wayside.circuit.tokens import MAX_TOKENS
from wayside.circuit.typicals import Installer
from wayside.district.installations import Installation, find_installations, install_all
from wayside.district.limits import MAX_DISTRICT_WORDS, TooLarge
from wayside.district.misfits import Misfits
from wayside.district.model import RESERVED
from wayside.district.shapes import LocationShapes
from wayside.district.signalled import SignalledFile
from wayside.district.sources import Sources
from wayside.district.tables import Table
from wayside.district.typical_parameters import NEEDS
from wayside.errors import ENOUGH_ERRORS, InputError, Problems
from wayside.track.graph import Graph


def build_locations(
    document: Table,
    design: SignalledFile | None,
    graph: Graph,
    sources: Sources,
    misfits: Misfits,
    problems: Problems,
) -> tuple[dict[str, Circuits], dict[str, list[str]]]:
    """Each location's circuits, and the words in which they were written."""
    plan, installations = graph.plan, find_installations(document, design, graph)
    locations = {name: Circuits(name) for name in installations}
    for track in plan.tracks.values():
        locations[track.location].tracks += (track.name,)
    for switch in plan.switches.values():
        locations[switch.location].switches += (switch.name,)
    shapes = LocationShapes(sources)
    _measure(locations, installations, shapes, sources)
    written: dict[str, list[str]] = {}
    line_names: dict[str, str] = {}
    for name, circuits in locations.items():
        listed, reserved = installations[name], name.casefold() in RESERVED
        if not reserved and (built := shapes.build(circuits, listed, line_names)):
            locations[name], misfits.installed_by[name] = built.circuits, built.installed_by
            written[name] = sorted(built.statements)
            continue
        place = listed[0].place
        installer = Installer(name, sources.circuit, NEEDS)
        misfits.installed_by[name] = installer.installed_by
        with problems, misfits.at(name):
            if reserved:
                raise InputError(f"{name} is the name of a process; rename the location", place)
            install_all(installer, listed)
            circuits.ignored += installer.ignored
            build_circuits(circuits, installer.statements, line_names, place)
            written[name] = sorted(statement.text for statement in installer.statements)
        if problems.enough:
            break
    return locations, written


def _measure(
    locations: Mapping[str, Circuits],
    installations: Mapping[str, Sequence[Installation]],
    shapes: LocationShapes,
    sources: Sources,
) -> None:
    """Refuse a district that is too large. Other mistakes are reported as it is built."""
    every = (each for listed in installations.values() for each in listed)
    # Reading a file is much quicker than parsing it, so the limit on bytes comes first.
    for name, place in {name: e.place for e in every for name, _ in e.typicals}.items():
        sources.read_ahead(f"{name}.circuit", place)
    total = mistakes = 0
    for count, (name, listed) in enumerate(installations.items(), 1):
        words = shapes.add(locations[name], listed)
        if words is None:
            installer = Installer(name, sources.circuit, NEEDS, measuring=True)
            try:
                install_all(installer, listed)
            except TooLarge:
                raise
            except InputError:
                mistakes += 1
                if mistakes == ENOUGH_ERRORS:
                    return
            words = installer.words
        # A location that is past its own limit is refused as that, when it is built.
        total += min(words, 2 * MAX_TOKENS)
        if total > MAX_DISTRICT_WORDS:
            raise TooLarge(
                f"the district's circuits expand past {MAX_DISTRICT_WORDS:,} words in all at "
                f"{name}, location {count:,} of {len(installations):,}, which has "
                f"{words:,}; divide it into several districts",
                listed[0].place,
            )
