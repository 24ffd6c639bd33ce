"""Finds things by where they are on a road, at a cost that does not grow with the road."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from wayside.track.plan import Road

CELL_M = 2000.0
_SCAN_PER_CELL = 8
"""Looking in one cell costs about as much as trying this many spans."""


class Spans:
    """Named stretches of one road. They may overlap, and may reach beyond the plan."""

    def __init__(self, road: Road) -> None:
        self._west, self._east = road.west, road.east
        self._spans: dict[str, tuple[float, float]] = {}
        self._filed: dict[str, range] = {}
        self._cells: dict[int, dict[str, None]] = defaultdict(dict)

    def put(self, name: str, west: float, east: float) -> None:
        self._spans[name] = west, east
        before, after = self._filed.get(name, range(0)), self._cells_under(west, east)
        if before != after:
            self._filed[name] = after
            for cell in _outside(before, after):
                del self._cells[cell][name]
            for cell in _outside(after, before):
                self._cells[cell][name] = None

    def drop(self, name: str) -> None:
        self._spans.pop(name, None)
        for cell in self._filed.pop(name, ()):
            del self._cells[cell][name]

    def within(self, west: float, east: float) -> list[str]:
        """Those that meet or touch this stretch."""
        spans = self._spans
        if len(spans) > _SCAN_PER_CELL * (1 + (east - west) / CELL_M):
            cells = self._cells_under(west, east)
            spans = {name: spans[name] for cell in cells for name in self._cells[cell]}
        return [name for name, span in spans.items() if span[0] <= east and west <= span[1]]

    def _cells_under(self, west: float, east: float) -> range:
        low, high = self._west, self._east
        west = low if west < low else high if west > high else west
        east = low if east < low else high if east > high else east
        return range(int(west // CELL_M), int(east // CELL_M) + 1)


def _outside(cells: range, others: range) -> Iterator[int]:
    below = range(cells.start, min(cells.stop, others.start))
    return chain(below, range(max(cells.start, others.stop), cells.stop))
