"""Loads a district: the plan, then each location's circuits, then the wires between them."""

import gc
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from wayside import units
from wayside.district import format1
from wayside.district.checks import check_motors, check_signals, join_lines
from wayside.district.format2 import reader as format2
from wayside.district.format2 import words
from wayside.district.format2.joints import check_track_circuits
from wayside.district.limits import check_plan_size
from wayside.district.locations import build_locations
from wayside.district.misfits import Misfits
from wayside.district.model import District, TrafficSettings, TrainKind
from wayside.district.names import location_names
from wayside.district.never import read_never, refuse_misplaced_never
from wayside.district.scales import Proportions, read_proportions, usual_trains
from wayside.district.sources import DISTRICT_FILE, Sources, locate
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems, warning
from wayside.line.lease import Lease
from wayside.text import spelling
from wayside.track.lowering import lower

FORMAT = 2
MAX_TRAIN_M = 5000.0
UNNAMED = "layout"
"""The name of a district in format 2 that gives none."""

_KEYS = ("format", "name", "title", "sighting", "never", "lines", "traffic", "location", "train")
_OWN_KEYS = {1: format1.TABLES, 2: ("scale", "clearance", *format2.TABLES)}
_NOT_IN_DIGEST = ("title", "never")


def load_district(reference: str, base: Path = Path(), place: Place | None = None) -> District:
    return _load(Sources(locate(reference, base, place)))


def load_bundle(files: Mapping[str, str]) -> District:
    """Build a district again from its `files`."""
    return _load(Sources(None, files))


def _load(sources: Sources) -> District:
    """Nearly all that is made here is kept, and looking through it for garbage doubles the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(sources)
    finally:
        if collecting:
            gc.enable()


def _read(sources: Sources) -> District:
    document = parse_toml(*sources.get(DISTRICT_FILE))
    version = _check_keys(document)
    refuse_misplaced_never(document)
    name = document.name("name", UNNAMED if version > 1 else None)
    ignored: list[str] = []
    proportions = read_proportions(document)
    lease = _lease(document.table("lines"))
    traffic = _traffic(document, proportions, sources, ignored)
    meaning = {k: value for k, value in document.data.items() if k.lower() not in _NOT_IN_DIGEST}
    if version == 1:
        plan = format1.read_format1(document, location_names(document), ignored)
    else:
        plan = format2.read_format2(document, proportions, location_names(document))
        tables = (key for key in meaning if key.lower() in format2.TABLES)
        meaning |= {key: words.meaning(document.table(key)) for key in tables}
    check_plan_size(plan)
    traffic = replace(traffic, kinds=traffic.kinds or usual_trains(proportions, plan))
    graph = lower(plan)
    if version > 1:
        check_track_circuits(graph)

    problems, misfits = Problems(), Misfits(sources)
    locations, written = build_locations(document, graph, sources, misfits, problems)
    problems.raise_any()
    check_signals(plan, locations, misfits, problems)
    check_motors(plan, locations, misfits, problems)
    lines = join_lines(locations, misfits, problems)
    problems.raise_any()
    ignored += (text for circuits in locations.values() for text in circuits.ignored)

    digest = hashlib.sha256(json.dumps([meaning, written], sort_keys=True, default=str).encode())
    district = District(
        name,
        document.text("title", name),
        graph,
        locations,
        lines,
        lease,
        traffic,
        proportions.sighting_m,
        sources.files,
        digest.hexdigest()[:12],
        path=sources.path,
        ignored=tuple(dict.fromkeys(ignored)),
        scale=proportions.scale,
    )
    return replace(district, never=read_never(document, district))


def _check_keys(document: Table) -> int:
    """Gives the file's format. One that does not say is in format 1, unless it has a [track]."""
    version = document.check_format("district", FORMAT, 2 if "track" in document else 1)
    if version > 1 and "signalling" in document:
        raise InputError(
            "this Wayside does not design signals; take out 'signalling', and write the signals "
            "in the plan or run it without any",
            document.place("signalling"),
        )
    for other, keys in _OWN_KEYS.items():
        for key in (key for key in keys if key in document and other != version):
            raise InputError(
                f"{key} belongs to format {other}, and this file is in format {version}; "
                "a plan is written either in [track] (format = 2) or in [[road]] (format = 1)",
                document.place(key),
            )
    document.only((*_KEYS, *_OWN_KEYS[version]), "a district")
    return version


def _lease(table: Table) -> Lease:
    table.only(("refresh", "lease"), "[lines]")
    lease = Lease(
        table.quantity("refresh", units.time_ms, "0.5s"),
        table.quantity("lease", units.time_ms, "2s"),
    )
    if not 50 <= lease.refresh_ms <= lease.lease_ms / 2 <= 30_000:
        raise InputError(
            "refresh must be at least 50ms and at most half the lease, and the lease at most 60s",
            table.place(),
        )
    return lease


def _traffic(
    document: Table, proportions: Proportions, sources: Sources, ignored: list[str]
) -> TrafficSettings:
    table = document.table("traffic")
    table.only(("every", "script"), "[traffic]")
    every_ms = table.quantity("every", units.time_ms, f"{proportions.every_ms}ms")
    if every_ms < 10_000:
        raise InputError("trains start at most every 10s", table.place("every"))
    script = tuple(_script(table, sources, ignored))
    kinds: dict[str, TrainKind] = {}
    for train in document.tables("train"):
        kind = _kind(train, proportions)
        if kinds.setdefault(kind.name.casefold(), kind) is not kind:
            raise InputError(f"there is already a kind of train named {kind.name}", train.place())
    return TrafficSettings(every_ms, tuple(kinds.values()), script)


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


def _kind(table: Table, usual: Proportions) -> TrainKind:
    table.only(("kind", "length", "speed", "acceleration", "braking", "tonnage"), "a train")

    def given(key: str, parse: Callable[[str, Place], float], default: float) -> float:
        return table.quantity(key, parse) if key in table else default

    kind = TrainKind(
        table.name("kind"),
        table.quantity("length", partial(units.length_m, scale=usual.scale)),
        given("speed", units.speed_mps, usual.speed_mps),
        given("acceleration", units.rate_mps2, usual.acceleration),
        given("braking", units.rate_mps2, usual.braking),
        table.flag("tonnage"),
    )
    if not 1 <= kind.length_m <= MAX_TRAIN_M:
        least, most = (units.show_length(each, usual.scale) for each in (1, MAX_TRAIN_M))
        raise InputError(f"a train is from {least} to {most} long", table.place("length"))
    return kind
