"""Reads a plan that is to be designed. No circuit is built, and no earlier design is looked at."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wayside.district.district_file import read_district_file
from wayside.district.labels import PartNames
from wayside.district.model import District, TrafficSettings, TrainKind
from wayside.district.names import location_names
from wayside.district.scales import Proportions, usual_trains
from wayside.district.signalled import undesigned
from wayside.district.sources import Sources, locate
from wayside.line.lease import Lease
from wayside.track.graph import Graph


@dataclass(frozen=True)
class BarePlan:
    name: str
    title: str
    path: Path | None
    """Of its district file, unless it came as a bundle."""
    graph: Graph
    proportions: Proportions
    kinds: tuple[TrainKind, ...]
    lease: Lease
    signalling: str
    """The method that the file asks for, or ""."""
    digest: str
    """The same for two files that differ only in what a design does not depend on."""
    fitted: bool
    """Whether its track circuits are detectors that a real layout has."""
    labels: Mapping[str, str]
    """Free text to show for a part in place of its name, by kind and name: "track 1T"."""


def load_bare(reference: str) -> BarePlan:
    return read_bare(Sources(locate(reference)))


def read_bare(sources: Sources) -> BarePlan:
    file = read_district_file(sources)
    graph = file.graph([], bare=True)
    parts = PartNames(graph.plan, location_names(file.document))
    if not sources.is_designed:  # Otherwise a label may be for a part that the design added.
        parts.refuse_lacked(file.labels)
    return BarePlan(
        file.name,
        file.title,
        sources.path,
        graph,
        file.proportions,
        file.kinds or usual_trains(file.proportions, graph.plan),
        file.lease,
        file.signalling,
        file.plan_digest(),
        file.fitted,
        parts.texts(file.labels),
    )


def load_undesigned(reference: str) -> District | None:
    """The plan alone, with no locations, if it asks for signalling and has no design yet. It can
    be drawn, and cannot be run."""
    sources = Sources(locate(reference))
    if sources.is_designed or not (file := read_district_file(sources)).signalling:
        return None
    bare = read_bare(sources)
    return District(
        bare.name,
        bare.title,
        bare.graph,
        locations={},
        lines={},
        lease=bare.lease,
        traffic=TrafficSettings(bare.proportions.every_ms, bare.kinds, ()),
        sighting_m=bare.proportions.sighting_m,
        files=sources.files,
        digest=bare.digest,
        ignored=tuple(undesigned(file, bare.graph.plan)),
        labels=bare.labels,
        captions=file.captions,
        signals_on_left=file.signals_on_left,
    )
