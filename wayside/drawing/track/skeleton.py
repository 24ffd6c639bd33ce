"""The part of the track graph that a diagram shows: vertices, and the track between them."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise, takewhile
from typing import NamedTuple

from wayside.track.graph import Crossing, Edge, Graph, Link
from wayside.track.lowering import SAME_M
from wayside.track.plan import Diamond, Plan, Road, SignalSite, Turnout

SHORT_CLEARANCES = 4
"""A crossover, or a step of a ladder, is no longer than this many clearance distances."""


class VertexKind(Enum):
    MARK = auto()
    END = auto()
    TURNOUT = auto()
    APEX = auto()
    """The turnout at the top of a wye. Its first port is its stem, and the others its legs."""
    DIAMOND = auto()
    BEND = auto()


@dataclass(eq=False)
class Vertex:
    kind: VertexKind
    turnout: Turnout | None = None
    exit: str = ""
    slip: int = 0
    """For a slip, +1 if its curves join the two roads' eastward directions, and -1 if not."""
    sites: list[SignalSite] = field(default_factory=list)
    ports: list["SegmentEnd"] = field(default_factory=list)


class Span(NamedTuple):
    edges: tuple[Edge, ...]
    """From west to east. The spans on the two sides of a bend have the same edges."""
    length_m: float


@dataclass(eq=False)
class SegmentEnd:
    vertex: Vertex
    side: int
    """Two segments at a vertex lie on opposite sides of it if these differ."""
    ramped: bool = False
    """Whether the segment leaves the vertex's level, as a turnout's branch does."""
    segment: "Segment" = field(init=False)

    def __post_init__(self) -> None:
        self.vertex.ports.append(self)

    @property
    def far(self) -> "SegmentEnd":
        return self.segment.east if self is self.segment.west else self.segment.west

    @property
    def lies(self) -> int:
        """+1 if the segment is drawn to the right of the vertex, and -1 if to the left."""
        return self.segment.heading * (1 if self is self.segment.west else -1)


@dataclass(eq=False)
class Segment:
    road: Road
    west: SegmentEnd
    marks: list[Vertex]
    spans: list[Span]
    east: SegmentEnd
    heading: int = 1
    """+1 if its east is drawn on the right, and -1 if on the left."""

    def __post_init__(self) -> None:
        self.west.segment = self.east.segment = self
        self.length_m = sum(span.length_m for span in self.spans)
        self.vertices = [self.west.vertex, *self.marks, self.east.vertex]
        self.signalled = any(mark.sites for mark in self.marks)

    @property
    def left(self) -> SegmentEnd:
        return self.west if self.heading > 0 else self.east

    @property
    def right(self) -> SegmentEnd:
        return self.left.far


def edge_at(graph: Graph, site: SignalSite) -> tuple[Edge, int]:
    """The edge of its own road at which a stand is, and which end of that edge."""
    return edge_ending_at(graph, site.road, site.x)


def edge_ending_at(graph: Graph, road: str, x: float) -> tuple[Edge, int]:
    edges = graph.edges_of[road]
    first = min(bisect_left(edges, x - SAME_M, key=lambda edge: edge.east), len(edges) - 1)
    if edges[first].exit and first == 0:
        return edges[1], -1
    return edges[first], -1 if x < edges[first].west + SAME_M else 1


def slips(plan: Plan) -> dict[str, Diamond]:
    """The roads that are the curves of slips, and the diamond that each goes round."""
    diamonds = defaultdict(list)
    for diamond in plan.diamonds:
        diamonds[frozenset(road for road, _ in diamond.places)].append(diamond)

    def faces(turnout: Turnout, place: tuple[str, float]) -> bool:
        return turnout.road == place[0] and 0 < (place[1] - turnout.x) * turnout.way <= near_m

    found, near_m = {}, plan.clearance_m
    for road in plan.roads.values():
        if len(road.ends) == 2 and not road.turnouts and not road.sites:
            ends = list(road.ends.values())
            for diamond in diamonds[frozenset(end.road for end in ends)]:
                if any(all(map(faces, ends[::way], diamond.places)) for way in (1, -1)):
                    found[road.name] = diamond
    return found


def is_plain(graph: Graph, diamond: Diamond, curves: dict[str, Diamond]) -> bool:
    """Whether it can be drawn as a crossing. It cannot if it shares its place with a turnout,
    another diamond or the end of a road."""
    ways = [graph.over.get(Crossing(diamond, side), []) for side in (0, 1)]
    shared = any(
        link.turnout or len(link.crossings) > 1 or link.to.edge.exit
        for links in ways
        for link in links
    )
    return all(ways) and not shared and not any(road in curves for road, _ in diamond.places)


class Skeleton:
    """Of one group of roads. The curves of slips are left out, to be drawn in afterwards."""

    def __init__(self, graph: Graph, roads: list[Road], curves: dict[str, Diamond]) -> None:
        self.graph = graph
        self.curves = [road for road in roads if road.name in curves]
        self.roads = [road for road in roads if road.name not in curves]
        self.root = min(self.roads, key=lambda road: (not road.loop, bool(road.ends)))
        """The road about which the others are arranged."""
        self.segments: list[Segment] = []
        """Those of each road are together, from west to east."""
        self._names = {road.name for road in self.roads}
        self._shared: dict[Turnout | Diamond, Vertex] = {}
        self._stands: dict[tuple[Edge, int], list[SignalSite]] = defaultdict(list)
        for site in (site for road in self.roads for site in road.sites):
            self._stands[edge_at(graph, site)].append(site)
        ranks = {road.name: (road is not self.root, n) for n, road in enumerate(self.roads)}
        self.diamonds = {
            each: int(ranks[each.places[1][0]] < ranks[each.places[0][0]])
            for each in graph.plan.diamonds
            if all(road in ranks for road, _ in each.places) and is_plain(graph, each, curves)
        }
        """Those that are drawn as crossings, and the side of each that keeps its level."""
        for road in self.roads:
            self._add_road(road)
        own = [segment for segment in self.segments if segment.road is self.root]
        self.start = min(own, key=lambda segment: segment.west.vertex is segment.east.vertex).west
        """The west end of the root's segment that is drawn with its west on the left."""
        for road in self.curves:
            if vertex := self._shared.get(curves[road.name]):
                vertex.slip = -road.ends[-1].way * road.ends[1].way

    @property
    def vertices(self) -> list[Vertex]:
        return list(dict.fromkeys(v for segment in self.segments for v in segment.vertices))

    def is_short(self, segment: Segment) -> bool:
        limit_m = SHORT_CLEARANCES * self.graph.plan.clearance_m
        return not segment.signalled and segment.length_m <= limit_m

    def _turnout(self, link: Link) -> Turnout | None:
        return link.turnout if link.turnout and link.turnout.branch in self._names else None

    def _at_turnout(self, turnout: Turnout) -> Vertex:
        return self._shared.setdefault(turnout, Vertex(VertexKind.TURNOUT, turnout))

    def _vertex(self, west: Edge, east: Edge) -> tuple[Vertex | None, bool]:
        """Between two edges of a road, and whether the road changes level there."""
        link, vertex, ramped = link_between(west, east), None, False
        sites = self._stands[west, 1] + self._stands[east, -1]
        if turnout := self._turnout(link):
            vertex = self._at_turnout(turnout)
        elif link.crossings and (diamond := link.crossings[0].diamond) in self.diamonds:
            vertex = self._shared.setdefault(diamond, Vertex(VertexKind.DIAMOND))
            ramped = link.crossings[0].side != self.diamonds[diamond]
        elif sites or link.crossings or west.tracks != east.tracks or west.exit or east.exit:
            vertex = Vertex(VertexKind.MARK)
        if vertex:
            vertex.sites += sites
        return vertex, ramped

    def _end(self, road: Road, edge: Edge, side: int) -> SegmentEnd:
        if turnout := road.ends.get(side):
            end = SegmentEnd(self._at_turnout(turnout), turnout.way, ramped=True)
        else:
            end = SegmentEnd(Vertex(VertexKind.END, exit=road.exits.get(side, "")), -side)
        end.vertex.sites += self._stands[edge, side]
        return end

    def _add_road(self, road: Road) -> None:
        edges = drawn_edges(self.graph, road)
        pairs = pairwise(edges + edges[:1] * road.loop)
        inner = [self._vertex(*pair) for pair in pairs]
        if road.loop:
            # It is opened at a turnout or diamond, or else at its own ends.
            kinds = [vertex.kind if vertex else VertexKind.MARK for vertex, _ in inner]
            start = next((i for i in range(len(kinds)) if kinds[i - 1] is not VertexKind.MARK), 0)
            edges, inner = edges[start:] + edges[:start], inner[start:] + inner[:start]
            seam, ramped = inner.pop()
            seam = seam or Vertex(VertexKind.MARK)
            west, last = SegmentEnd(seam, 1, ramped), SegmentEnd(seam, -1, ramped)
        else:
            west, last = self._end(road, edges[0], -1), self._end(road, edges[-1], 1)
        marks: list[Vertex] = []
        spans, behind = [], []
        for edge, (vertex, ramped) in zip(edges, [*inner, (last.vertex, False)], strict=True):
            behind.append(edge)
            if vertex is None:
                continue
            spans.append(Span(tuple(behind), max(0.01, sum(map(drawn_length_m, behind)))))
            behind = []
            if edge is edges[-1]:
                self.segments.append(Segment(road, west, marks, spans, last))
            elif vertex.kind is VertexKind.MARK:
                marks.append(vertex)
            else:
                east = SegmentEnd(vertex, -1, ramped)
                self.segments.append(Segment(road, west, marks, spans, east))
                west, marks, spans = SegmentEnd(vertex, 1, ramped), [], []

    def slope_ladders(self) -> None:
        """Where a branch begins with several turnouts, it keeps climbing, and the tracks that
        leave it are the level ones."""
        by_road = defaultdict(list)
        for segment in self.segments:
            by_road[segment.road.name].append(segment)

        def is_step(end: SegmentEnd) -> bool:
            turnout = end.vertex.turnout
            facing = turnout is not None and end.side == -turnout.way
            return facing and end.vertex.kind is VertexKind.TURNOUT and self.is_short(end.segment)

        for road in self.roads:
            for side in road.ends:
                ends = (s.west if side > 0 else s.east for s in by_road[road.name][::-side])
                steps = list(takewhile(is_step, ends))
                for toe in steps if len(steps) > 1 else ():
                    for heel in toe.vertex.ports:
                        heel.ramped = heel is not toe and not heel.ramped

    def named_spans(self) -> dict[str, tuple[Segment, Span]]:
        """Each track circuit's name goes by its longest span, on a through road if it has one."""
        best: dict[str, tuple[tuple[bool, bool, float], Segment, Span]] = {}
        for segment in self.segments:
            for span in segment.spans:
                tracks = span.edges[0].tracks
                for track in tracks:
                    merit = track == tracks[-1], not segment.road.ends, span.length_m
                    if track not in best or merit > best[track][0]:
                        best[track] = merit, segment, span
        return {track: (segment, span) for track, (_, segment, span) in best.items()}

    def named_segments(self) -> dict[str, Segment]:
        """Where each branch's name goes. A crossover is known by its switch, and has none."""
        return {
            segment.road.name: segment
            for segment in sorted(self.segments, key=lambda segment: segment.length_m)
            if segment.road.ends and not is_crossover(segment.road)
        }


def is_crossover(road: Road) -> bool:
    return len(road.ends) == 2 and road.ends[-1].switch == road.ends[1].switch


def link_between(west: Edge, east: Edge) -> Link:
    return next(link for link in west.legs[1].onward if link.to is east.legs[1])


def drawn_edges(graph: Graph, road: Road) -> list[Edge]:
    """Without the track beyond its exits, unless a turnout stands right at the exit."""
    edges = graph.edges_of[road.name]
    west = bool(edges[0].exit) and not link_between(*edges[:2]).turnout
    east = bool(edges[-1].exit) and not link_between(*edges[-2:]).turnout
    return edges[west : len(edges) - east]


def drawn_length_m(edge: Edge) -> float:
    return 0 if edge.exit else edge.east - edge.west
