"""Loads a district: the plan, then each location's circuits, then the wires between them."""

import gc
import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from wayside import units
from wayside.district.checks import check_motors, check_signals, join_lines
from wayside.district.limits import check_plan_size
from wayside.district.locations import build_locations
from wayside.district.model import District, Traffic, TrainKind
from wayside.district.never import read_never, refuse_misplaced_never
from wayside.district.read_plan import location_names, read_plan
from wayside.district.sources import DISTRICT_FILE, Sources, locate
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems, warning
from wayside.line.lease import Lease
from wayside.text import spelling

FORMAT = 1
MAX_TRAIN_M = 5000.0

_KEYS = ("format", "name", "title", "sighting", "never", "lines", "traffic")
_NOT_IN_DIGEST = ("title", "never")
_TABLES = ("road", "siding", "location", "train")
_USUAL_TRAINS = (
    TrainKind("freight", 1800 * units.FOOT_M, 45 * units.MPH, 0.4 * units.MPH, 1.0 * units.MPH),
    TrainKind("passenger", 600 * units.FOOT_M, 60 * units.MPH, 1.0 * units.MPH, 1.5 * units.MPH),
)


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
    document.check_format("district", FORMAT)
    document.only((*_KEYS, *_TABLES), "a district")
    refuse_misplaced_never(document)
    name = document.name("name")
    ignored: list[str] = []
    lease, traffic = _lease(document.table("lines")), _traffic(document, sources, ignored)
    sighting_m = document.quantity("sighting", units.length_m, "2000 ft")
    if not 50 <= sighting_m <= 5000:
        raise InputError("sighting is from 50 m to 5 km", document.place("sighting"))
    plan = read_plan(document, location_names(document), ignored)
    check_plan_size(plan)

    problems = Problems()
    locations, written = build_locations(document, plan, sources, problems)
    problems.raise_any()
    check_signals(plan, locations, problems)
    check_motors(plan, locations, problems)
    lines = join_lines(locations, problems)
    problems.raise_any()
    ignored += (text for circuits in locations.values() for text in circuits.ignored)

    meaning = {k: value for k, value in document.data.items() if k.lower() not in _NOT_IN_DIGEST}
    digest = hashlib.sha256(json.dumps([meaning, written], sort_keys=True, default=str).encode())
    district = District(
        name,
        document.text("title", name),
        plan,
        locations,
        lines,
        lease,
        traffic,
        sighting_m,
        sources.files,
        digest.hexdigest()[:12],
        path=sources.path,
        ignored=tuple(dict.fromkeys(ignored)),
    )
    return replace(district, never=read_never(document, district))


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


def _traffic(document: Table, sources: Sources, ignored: list[str]) -> Traffic:
    table = document.table("traffic")
    table.only(("every", "script"), "[traffic]")
    every_ms = table.quantity("every", units.time_ms, "10min")
    if every_ms < 10_000:
        raise InputError("trains start at most every 10s", table.place("every"))
    script = tuple(_script(table, sources, ignored))
    kinds: dict[str, TrainKind] = {}
    for train in document.tables("train"):
        kind = _kind(train)
        if kinds.setdefault(kind.name.casefold(), kind) is not kind:
            raise InputError(f"there is already a kind of train named {kind.name}", train.place())
    return Traffic(every_ms, tuple(kinds.values()) or _USUAL_TRAINS, script)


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


def _kind(table: Table) -> TrainKind:
    table.only(("kind", "length", "speed", "acceleration", "braking", "tonnage"), "a train")
    kind = TrainKind(
        table.name("kind"),
        table.quantity("length", units.length_m),
        table.quantity("speed", units.speed_mps, "50 mph"),
        table.quantity("acceleration", units.rate_mps2, "0.5 mph/s"),
        table.quantity("braking", units.rate_mps2, "1 mph/s"),
        table.flag("tonnage"),
    )
    if not 1 <= kind.length_m <= MAX_TRAIN_M:
        raise InputError("a train is from 1 m to 5 km long", table.place("length"))
    return kind
