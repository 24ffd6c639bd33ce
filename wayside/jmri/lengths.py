"""Gives every span a length on the model.

A panel is a diagram, so its pixels say only roughly how long track is. Each span is given the least
length that a design needs there, or its pixels times a factor if that is more. In a block whose
length is known, the factor is the one that makes the longest way through the block that long.
"""

from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from itertools import accumulate, count, pairwise
from math import ceil
from statistics import median

from wayside.district.scales import SCALES, Proportions
from wayside.jmri.network import PanelNetwork, PanelSpan, SpanEnd
from wayside.jmri.notes import Assumption, ImportNotes
from wayside.jmri.roads import TracedRoad

_PIXEL_M = 0.01 * SCALES["HO"]
"""At full size, where nothing says otherwise."""
_LONGEST_BLOCK_MM = 1e6
_ENOUGH_BLOCKS = 3
_MOST_ENTRIES = 16

# The least lengths of track, beyond the legs of its turnouts, in clearances.
_ANY_SPAN, _TO_AN_END, _BETWEEN_SIGNALS, _ROUND_A_LOOP = 0.1, 1.5, 1.0, 8.0


def step_mm(proportions: Proportions) -> int:
    """An assumed length is a whole number of these."""
    return 10 if proportions.scale < 100 else 5


def measure(
    network: PanelNetwork, roads: list[TracedRoad], proportions: Proportions, notes: ImportNotes
) -> float:
    """Sets each span's length, and gives the millimetres that an unmeasured pixel stands for."""
    clearance_mm, step = 1000 * proportions.clearance_m / proportions.scale, step_mm(proportions)
    least_mm = {
        span: least * clearance_mm for road in roads for span, least in _least(road).items()
    }
    factors = []
    for block, parts in network.block_parts().items():
        if not block.length_mm or block.length_mm > _LONGEST_BLOCK_MM:
            topic = Assumption.LONG_BLOCK if block.length_mm else Assumption.NO_LENGTH
            notes.add(topic, block.name)
            continue
        way = [span for part in parts for span in _longest_way(part)]
        factor = _factor(way, least_mm, block.length_mm)
        factors += [factor] * (factor > 0)
        for span in (span for part in parts for span in part):
            span.length_mm = ceil(max(least_mm[span], factor * _weight(span)))
        if factor:
            longest = max(way, key=lambda span: span.length_mm - least_mm[span])
            longest.length_mm += round(block.length_mm) - sum(span.length_mm for span in way)
            longest.length_mm = max(longest.length_mm, ceil(least_mm[longest]))
        else:
            made_mm = sum(span.length_mm for span in way)
            change = f"{block.length_mm / 10:g} cm to {made_mm / 10:g} cm"
            notes.add(Assumption.SHORT_BLOCK, f"{block.name} ({change})")
    usual = 1000 * _PIXEL_M / proportions.scale
    # The longest blocks are the ones that get measured, and a panel shortens those most.
    pixel_mm = min(median(factors), usual) if len(factors) >= _ENOUGH_BLOCKS else usual
    for span in (span for span in network.spans if not span.length_mm):
        steps = max(least_mm[span], pixel_mm * span.pixels) / step
        span.length_mm = step * ceil(round(steps, 3))
    return pixel_mm


def _weight(span: PanelSpan) -> float:
    return max(span.pixels, 1.0)


def _least(road: TracedRoad) -> dict[PanelSpan, float]:
    least = {span: span.least or _ANY_SPAN for span in road.spans}

    def spread(spans: list[PanelSpan], more: float) -> None:
        segments = [span for span in spans if not span.least]
        free = [span for span in segments if not span.is_measured] or segments or spans
        total = sum(map(_weight, free))
        for span in free:
            least[span] = max(least[span], span.least + more * _weight(span) / total)

    for run in _runs(road):
        ends = run[0], run[-1].far
        spans = [entry.span for entry in run]
        if any(end.is_open for end in ends):
            spread(spans, _TO_AN_END)
        elif all(map(_has_signal, ends)):
            spread(spans, _BETWEEN_SIGNALS)
        elif ends[0].turnout and ends[0].turnout is ends[1].turnout:
            spread(spans, _ROUND_A_LOOP)
    if road.loop:
        spread(road.spans, _ROUND_A_LOOP)
    return least


def _has_signal(end: SpanEnd) -> bool:
    return bool(end.entering or (end.joined and end.joined.entering))


def _runs(road: TracedRoad) -> Iterator[list[SpanEnd]]:
    """The parts of a road between its turnouts, diamonds and signals."""
    entries = road.entries
    cuts = [i for i, e in enumerate(entries) if i and (e.turnout or e.diamond or _has_signal(e))]
    return (entries[start:end] for start, end in pairwise([0, *cuts, len(entries)]))


def _longest_way(part: list[PanelSpan]) -> list[PanelSpan]:
    """On the panel, of the shortest ways from where a train can enter to where it can get."""
    inside = set(part)
    entries = [
        end
        for span in part
        for end in span.ends
        if not any(each.span in inside for each in end.onward)
    ]
    ways = (_furthest(entry, inside) for entry in entries[:_MOST_ENTRIES] or part[0].ends)
    return max(ways, key=lambda way: sum(map(_weight, way)))


def _furthest(first: SpanEnd, inside: set[PanelSpan]) -> list[PanelSpan]:
    before: dict[PanelSpan, PanelSpan | None] = {first.span: None}
    order, last = count(), first.span
    waiting = [(_weight(first.span), next(order), first)]
    while waiting:
        distance, _, entry = heappop(waiting)
        last = entry.span
        for each in entry.far.onward:
            if each.span in inside and each.span not in before:
                before[each.span] = last
                heappush(waiting, (distance + _weight(each.span), next(order), each))
    way = [last]
    while earlier := before[way[-1]]:
        way.append(earlier)
    return way


def _factor(way: list[PanelSpan], least_mm: Mapping[PanelSpan, float], length_mm: float) -> float:
    """The millimetres to a pixel that make the way so long, or 0 if it cannot be so short."""
    spans = sorted(way, key=lambda span: least_mm[span] / _weight(span), reverse=True)
    pixels = sum(map(_weight, spans))
    held_mm = accumulate((least_mm[span] for span in spans), initial=0.0)
    for span, taken_mm in zip(spans, held_mm, strict=False):
        factor = (length_mm - taken_mm) / pixels
        if factor * _weight(span) >= least_mm[span]:
            return factor
        pixels -= _weight(span)
    return 0.0
