"""Reads what a district file says, short of its circuits, traffic and rules."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

from wayside import units
from wayside.district import format1
from wayside.district.format2 import reader as format2
from wayside.district.format2 import words
from wayside.district.format2.joints import check_in_one_piece, check_signals_at_joints
from wayside.district.labels import DISPLAY_KEYS, WrittenLabel, read_captions, read_labels
from wayside.district.limits import MAX_TRAIN_M, check_plan_size
from wayside.district.model import Caption, TrainKind
from wayside.district.names import location_names
from wayside.district.never import refuse_misplaced_never
from wayside.district.scales import Proportions, read_proportions
from wayside.district.sources import DISTRICT_FILE, Sources
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems
from wayside.line.lease import Lease
from wayside.text import one_of
from wayside.track.graph import Graph
from wayside.track.lowering import lower
from wayside.track.plan import METHODS

FORMAT = 2
UNNAMED = "layout"
"""The name of a district in format 2 that gives none."""

_KEYS = ("format", "name", "title", "signalling", "sighting", "never")
_KEYS_OF_TABLES = ("lines", "traffic", "location", "train")
_OWN_KEYS = {
    1: format1.TABLES,
    2: ("scale", "clearance", "detection", *format2.TABLES, *DISPLAY_KEYS),
}


@dataclass(frozen=True)
class DistrictFile:
    document: Table
    version: int
    name: str
    title: str
    proportions: Proportions
    lease: Lease
    kinds: tuple[TrainKind, ...]
    """Only those that it gives."""
    signalling: str
    """The method that it asks for, or ""."""
    fitted: bool
    """Whether its track circuits are detectors that a real layout has."""
    labels: tuple[WrittenLabel, ...]
    captions: tuple[Caption, ...]
    signals_on_left: bool

    def graph(self, ignored: list[str], bare: bool = False) -> Graph:
        """Of its own plan. In a `bare` one, signals need not stand at joints yet."""
        others, problems = location_names(self.document), Problems()
        if self.version == 1:
            plan = format1.read_format1(self.document, others, ignored, bare)
        else:
            plan = format2.read_format2(self.document, self.proportions, others)
        check_plan_size(plan)
        graph = lower(plan)
        if self.version > 1:
            check_in_one_piece(graph, problems)
            if not bare:
                check_signals_at_joints(graph, problems)
        problems.raise_any()
        return graph

    def plan_digest(self) -> str:
        """Of all that a design depends on. Comments, free text, traffic and rules are not in it."""
        document, sizes = self.document, self.proportions
        tracks: list[Any] = [document.raw(key) for key in format1.TABLES]
        tracks += (words.meaning(document.table(key), coordinates=True) for key in format2.TABLES)
        lengths = [round(each, 6) for each in (sizes.scale, sizes.clearance_m, sizes.sighting_m)]
        lease = [self.lease.refresh_ms, self.lease.lease_ms]
        said = [tracks, lengths, [astuple(kind) for kind in self.kinds], lease, self.signalling]
        said += ["fitted"] * self.fitted
        text = json.dumps(said, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def read_district_file(sources: Sources) -> DistrictFile:
    document = parse_toml(*sources.get(DISTRICT_FILE))
    version = _check_keys(document)
    refuse_misplaced_never(document)
    name = document.name("name", UNNAMED if version > 1 else None)
    proportions = read_proportions(document)
    return DistrictFile(
        document,
        version,
        name,
        document.text("title", name),
        proportions,
        _lease(document.table("lines")),
        _kinds(document, proportions),
        read_method(document) if "signalling" in document else "",
        _choice(document, "detection", "kind of detection", ("designed", "fitted")) == "fitted",
        read_labels(document),
        read_captions(document),
        _choice(document, "signal-side", "side", ("right", "left")) == "left",
    )


def _choice(document: Table, key: str, what: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    return one_of(document.text(key, choices[0]).strip(), choices, what, document.place(key))


def read_method(table: Table) -> str:
    said = table.text("signalling").strip()
    return one_of(said, METHODS, "method of signalling", table.place("signalling"))


def _check_keys(document: Table) -> int:
    """Gives the file's format. One that does not say is in format 1, unless it has a [track]."""
    if "design" in document and "names" in document:
        raise InputError(
            "this is a design, not a district; name its folder, or the plan that is beside it",
            document.place("design"),
        )
    version = document.check_format("district", FORMAT, 2 if "track" in document else 1)
    for other, keys in _OWN_KEYS.items():
        for key in (key for key in keys if key in document and other != version):
            raise InputError(
                f"{key} belongs to format {other}, and this file is in format {version}; "
                "a plan is written either in [track] (format = 2) or in [[road]] (format = 1)",
                document.place(key),
            )
    document.only((*_KEYS, *_KEYS_OF_TABLES, *_OWN_KEYS[version]), "a district")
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


def _kinds(document: Table, proportions: Proportions) -> tuple[TrainKind, ...]:
    kinds: dict[str, TrainKind] = {}
    for train in document.tables("train"):
        kind = _kind(train, proportions)
        if kinds.setdefault(kind.name.casefold(), kind) is not kind:
            raise InputError(f"there is already a kind of train named {kind.name}", train.place())
    return tuple(kinds.values())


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
