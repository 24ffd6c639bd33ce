"""Loads a district: the plan, then each location's circuits, then the wires between them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wayside import units
from wayside.collector import collection_paused
from wayside.district import format1
from wayside.district.checks import check_motors, check_signals, join_lines
from wayside.district.district_file import DistrictFile, read_district_file
from wayside.district.format2 import reader as format2
from wayside.district.format2 import words
from wayside.district.labels import DISPLAY_KEYS, PartNames, unplaced_captions
from wayside.district.locations import build_locations
from wayside.district.misfits import Misfits
from wayside.district.model import District, TrafficSettings
from wayside.district.names import location_names
from wayside.district.never import read_never
from wayside.district.scales import usual_trains
from wayside.district.signalled import SignalledFile, read_signalled, undesigned
from wayside.district.sources import Sources, locate
from wayside.district.tables import Table
from wayside.errors import InputError, Place, Problems, warning
from wayside.text import spelling

_NOT_IN_DIGEST = ("title", "never", *DISPLAY_KEYS)
_PLAN_KEYS = (*format1.TABLES, *format2.TABLES, "clearance")


def load_district(reference: str, base: Path = Path(), place: Place | None = None) -> District:
    return _load(Sources(locate(reference, base, place)))


def load_bundle(files: Mapping[str, str]) -> District:
    """Build a district again from its `files`."""
    return _load(Sources(None, files))


def load_with(path: Path, unwritten: Mapping[str, str]) -> District:
    """The district as it would be if these files were in its folder."""
    return _load(Sources(path, unwritten))


@collection_paused()
def _load(sources: Sources) -> District:
    file, design = read_district_file(sources), read_signalled(sources)
    try:
        return _build(file, design, sources)
    except InputError as error:
        if design is None and file.signalling:
            # The mistake may be only that the plan is bare, which a design would mend.
            with suppress(InputError):
                error.messages += undesigned(file, file.graph([], bare=True).plan)
        raise


def _build(file: DistrictFile, design: SignalledFile | None, sources: Sources) -> District:
    document, proportions = file.document, file.proportions
    ignored: list[str] = []
    traffic = _traffic(file, sources, ignored)
    graph = design.graph(file) if design else file.graph(ignored)
    plan = graph.plan
    ignored += design.warnings(file) if design else undesigned(file, plan)
    ignored += unplaced_captions(document, plan)
    traffic = replace(traffic, kinds=traffic.kinds or usual_trains(proportions, plan))

    problems, misfits = Problems(), Misfits(sources)
    locations, written = build_locations(document, design, graph, sources, misfits, problems)
    problems.raise_any()
    check_signals(plan, locations, misfits, problems)
    check_motors(plan, locations, misfits, problems)
    lines = join_lines(locations, misfits, problems)
    problems.raise_any()
    ignored += (text for circuits in locations.values() for text in circuits.ignored)

    meaning = _meaning(document, design)
    digest = hashlib.sha256(json.dumps([meaning, written], sort_keys=True, default=str).encode())
    district = District(
        file.name,
        file.title,
        graph,
        locations,
        lines,
        file.lease,
        traffic,
        proportions.sighting_m,
        sources.files,
        digest.hexdigest()[:12],
        path=sources.path,
        ignored=tuple(dict.fromkeys(ignored)),
        scale=(design or file).proportions.scale,
        labels=_labels(file, PartNames(plan, locations), designed=design is not None),
        captions=file.captions,
        signals_on_left=file.signals_on_left,
        installed_by=misfits.installed_by,
        repeaters=design.repeaters(plan, locations) if design else {},
    )
    return replace(district, never=read_never(document, district))


def _labels(file: DistrictFile, parts: PartNames, designed: bool) -> dict[str, str]:
    """A label may be for a part of the design, or for one that only the plan has."""
    lacked = parts.lacked(file.labels)
    if lacked and designed:
        try:
            own = PartNames(file.graph([], bare=True).plan, location_names(file.document))
        except InputError:  # The design stays in use, with a warning that the plan has changed.
            lacked = []
        else:
            lacked = own.lacked(lacked)
    parts.refuse_lacked(lacked)
    return parts.texts(file.labels)


def _meaning(document: Table, design: SignalledFile | None) -> dict[str, Any]:
    """What the digest takes from the district file, and from a design in place of its plan."""
    unused = (*_NOT_IN_DIGEST, *(_PLAN_KEYS if design else ()))
    written = document.data.items()
    meaning = {key: value for key, value in written if key.lower().replace("_", "-") not in unused}
    source = design.document if design else document
    for key, value in source.data.items():
        if key.lower() in format2.TABLES:
            meaning[key] = words.meaning(source.table(key))
        elif key.lower() in _PLAN_KEYS:
            meaning[key] = value
    return meaning


def _traffic(file: DistrictFile, sources: Sources, ignored: list[str]) -> TrafficSettings:
    table = file.document.table("traffic")
    table.only(("every", "script"), "[traffic]")
    every_ms = table.quantity("every", units.time_ms, f"{file.proportions.every_ms}ms")
    if every_ms < 10_000:
        raise InputError("trains start at most every 10s", table.place("every"))
    script = tuple(_script(table, sources, ignored))
    return TrafficSettings(every_ms, file.kinds, script)


def _script(table: Table, sources: Sources, ignored: list[str]) -> Iterator[str]:
    """A district in format 1 needs only the first of the files that it names."""
    place = table.place("script")
    for index, stem in enumerate(table.names("script", ".scenario")):
        name = f"{stem}.scenario"
        if index and not sources.has(name):
            ignored.append(warning(f"there is no file {name}, so the script goes without", place))
        else:
            sources.get(name, place)
            yield spelling(name, sources.files) or name
