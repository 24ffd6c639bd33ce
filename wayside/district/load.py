"""Loads a district: the plan, then each location's circuits, then the wires between them."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from wayside import units
from wayside.circuit.build import build_circuits
from wayside.circuit.model import Circuits
from wayside.circuit.typicals import Installer, Value
from wayside.district.checks import check_motors, check_signals, join_lines
from wayside.district.model import RESERVED, District, Traffic, TrainKind
from wayside.district.never import read_never, refuse_misplaced_never
from wayside.district.plan import Plan
from wayside.district.read_plan import location_names, read_plan, read_settings
from wayside.district.sources import DISTRICT_FILE, Sources, locate
from wayside.district.surroundings import NEEDS, surroundings
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems, suggest
from wayside.line.lease import Lease

FORMAT = 1
MAX_LOCATIONS = 2500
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
    document = parse_toml(*sources.get(DISTRICT_FILE))
    document.check_format("district", FORMAT)
    document.only((*_KEYS, *_TABLES), "a district")
    refuse_misplaced_never(document)
    name = document.name("name")
    lease, traffic = _lease(document.table("lines")), _traffic(document, sources)
    sighting_m = document.quantity("sighting", units.length_m, "2000 ft")
    if not 50 <= sighting_m <= 5000:
        raise InputError("sighting is from 50 m to 5 km", document.place("sighting"))
    plan = read_plan(document, location_names(document))

    problems = Problems()
    locations, written = _locations(document, plan, sources, problems)
    problems.raise_any()
    check_signals(plan, locations, problems)
    check_motors(plan, locations, problems)
    lines = join_lines(locations, problems)
    problems.raise_any()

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


def _traffic(document: Table, sources: Sources) -> Traffic:
    table = document.table("traffic")
    table.only(("every", "script"), "[traffic]")
    every_ms = table.quantity("every", units.time_ms, "10min")
    if every_ms < 10_000:
        raise InputError("trains start at most every 10s", table.place("every"))
    script = "".join(f"{name}.scenario" for name in table.names("script", ".scenario")[:1])
    if script:
        sources.get(script, table.place("script"))
    kinds: dict[str, TrainKind] = {}
    for train in document.tables("train"):
        kind = _kind(train)
        if kinds.setdefault(kind.name.casefold(), kind) is not kind:
            raise InputError(f"there is already a kind of train named {kind.name}", train.place())
    return Traffic(every_ms, tuple(kinds.values()) or _USUAL_TRAINS, script)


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


def _locations(
    document: Table, plan: Plan, sources: Sources, problems: Problems
) -> tuple[dict[str, Circuits], dict[str, list[str]]]:
    """Each location's circuits, and the words in which they were written."""
    named, tables = location_names(document), document.table("location")
    standing = {stand.location for road in plan.roads.values() for stand in road.stands}
    if len(standing.union(named)) > MAX_LOCATIONS:
        raise InputError(f"a district has at most {MAX_LOCATIONS:,} locations", document.place())
    jobs: dict[str, list[_Job]] = defaultdict(list)
    for road in plan.roads.values():
        for index, stand in enumerate(road.stands):
            typicals: list[_Typical] = [
                (name, partial(surroundings, plan, road, index, way))
                for way, names in stand.typicals.items()
                for name in names
            ]
            jobs[stand.location].append((stand.place, typicals, stand.settings))
    for name in named:
        table = tables.table(name)
        table.only(("circuit", "with"), "a [location]")
        if name not in jobs and not table.names("circuit", ".circuit"):
            hint = suggest(name, jobs, "give it a circuit")
            raise InputError(f"location {name} is not in the plan{hint}", table.place())
        own: dict[str, Value] = {"location": name}
        typicals = [(circuit, own.copy) for circuit in table.names("circuit", ".circuit")]
        jobs[name].append((table.place("circuit"), typicals, read_settings(table)))

    locations = {name: Circuits(name) for name in jobs}
    for track in plan.tracks.values():
        locations[track.location].tracks += (track.name,)
    for switch in plan.switches.values():
        locations[switch.location].switches += (switch.name,)
    written: dict[str, list[str]] = {}
    line_names: dict[str, str] = {}
    for name, circuits in locations.items():
        place = jobs[name][0][0]
        with problems:
            if name.casefold() in RESERVED:
                raise InputError(f"{name} is the name of a process; rename the location", place)
            installer = Installer(name, sources.circuit, NEEDS)
            for job in jobs[name]:
                _install(installer, *job)
            build_circuits(circuits, installer.statements, line_names, place)
            written[name] = sorted(" ".join(t.text for t in s.tokens) for s in installer.statements)
        if problems.enough:
            break
    return locations, written


_Typical = tuple[str, Callable[[], dict[str, Value]]]
"""Its name, and what the plan tells it. That is not worked out for a location already too large."""
_Job = tuple[Place, list[_Typical], Mapping[str, Value]]


def _install(
    installer: Installer,
    place: Place,
    typicals: list[_Typical],
    settings: Mapping[str, Value],
) -> None:
    """Each typical gets those of the settings that it declares."""
    declared = [installer.declared(name, place) for name, _ in typicals]
    every = set[str]().union(*declared)
    for key in sorted(settings.keys() - every):
        raise InputError(f"no circuit here has a parameter {key}{suggest(key, every)}", place)
    for (name, from_plan), keys in zip(typicals, declared, strict=True):
        given = {key: value for key, value in settings.items() if key in keys}
        installer.install(name, place, from_plan(), given)
