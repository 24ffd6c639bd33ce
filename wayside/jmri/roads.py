"""Divides the network into tracks: each is what a train runs over with every switch normal."""

from dataclasses import dataclass

from wayside.jmri.network import PanelNetwork, PanelSpan, SpanEnd


@dataclass(eq=False)
class TracedRoad:
    entries: list[SpanEnd]
    """The end by which a train going east comes on to each of its spans."""
    loop: bool

    @property
    def spans(self) -> list[PanelSpan]:
        return [entry.span for entry in self.entries]

    @property
    def ends(self) -> tuple[SpanEnd, ...]:
        """West and east. A loop has none."""
        return () if self.loop else (self.entries[0], self.entries[-1].far)

    @property
    def joins(self) -> int:
        """How many of its ends are at switches."""
        return sum(bool(end.turnout) for end in self.ends)

    @property
    def pixels(self) -> float:
        return sum(span.pixels for span in self.spans)

    @property
    def mainline_pixels(self) -> float:
        return sum(span.pixels for span in self.spans if span.mainline)

    @property
    def mainline(self) -> bool:
        return self.mainline_pixels > self.pixels / 2

    def turned(self) -> "TracedRoad":
        return TracedRoad([entry.far for entry in reversed(self.entries)], self.loop)


def trace_roads(network: PanelNetwork) -> list[TracedRoad]:
    """The main track is first, and each other comes after one that it branches from."""
    roads: list[TracedRoad] = []
    seen: set[PanelSpan] = set()
    for span in network.spans:
        if span not in seen:
            roads.append(_eastward(_through(span)))
            seen.update(roads[-1].spans)
    roads.sort(key=lambda road: (-road.mainline_pixels, road.joins > 0, -road.pixels))
    road_of = {span: road for road in roads for span in road.spans}
    ordered = dict.fromkeys([roads[0], *(road for road in roads if not road.joins)])
    for first in (*ordered, *roads):
        ordered[first] = None
        parents = [first]
        for road in parents:
            turnouts = (entry.turnout for entry in road.entries if entry.turnout)
            for branch in (road_of[turnout.reverse.span] for turnout in turnouts):
                if branch not in ordered:
                    ordered[branch] = None
                    parents.append(branch)
    return list(ordered)


def _straight_on(end: SpanEnd) -> SpanEnd | None:
    return None if end.is_open or (end.turnout and end is end.turnout.reverse) else end.onward[0]


def _run(first: SpanEnd) -> TracedRoad:
    entries = [first]
    while (entry := _straight_on(entries[-1].far)) and entry is not first:
        entries.append(entry)
    return TracedRoad(entries, loop=entry is first)


def _through(span: PanelSpan) -> TracedRoad:
    part = _run(span.ends[0])
    return part if part.loop else _run(part.entries[-1].far)


def _eastward(road: TracedRoad) -> TracedRoad:
    """East is to the right, or else downward. On a loop it is clockwise."""
    if road.loop:
        lines = [entry.line for entry in road.entries]
        area = sum((line[0][0] - line[-1][0]) * (line[0][1] + line[-1][1]) for line in lines)
        return _from_a_joint(road if area >= 0 else road.turned())
    west, east = (end.line[0] for end in road.ends)
    one, other = road.ends
    if bool(one.turnout) != bool(other.turnout):
        # A spur or a branch goes the way in which it leaves its switch, however it curves later.
        line = (one if one.turnout else other).line
        if abs(line[-1][0] - line[0][0]) > abs(line[-1][1] - line[0][1]):
            west, east = (line[0], line[-1]) if one.turnout else (line[-1], line[0])
    return road if (round(west[0]), west[1]) <= (round(east[0]), east[1]) else road.turned()


def _from_a_joint(loop: TracedRoad) -> TracedRoad:
    """A loop is written from its leftmost joint between two blocks."""

    def fitness(index: int) -> tuple[bool, bool, float, float]:
        entry, before = loop.entries[index], loop.entries[index - 1]
        inside = entry.span.block == before.span.block
        return bool(entry.turnout or entry.diamond), inside, *entry.line[0]

    start = min(range(len(loop.entries)), key=fitness)
    return TracedRoad(loop.entries[start:] + loop.entries[:start], loop=True)
