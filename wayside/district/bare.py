"""Reads a plan that is to be designed. No circuit is built, and no earlier design is looked at."""

from dataclasses import dataclass
from pathlib import Path

from wayside.district.district_file import read_district_file
from wayside.district.model import TrainKind
from wayside.district.scales import Proportions, usual_trains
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


def load_bare(reference: str) -> BarePlan:
    return read_bare(Sources(locate(reference)))


def read_bare(sources: Sources) -> BarePlan:
    file = read_district_file(sources)
    graph = file.graph([], bare=True)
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
    )
