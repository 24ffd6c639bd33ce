"""The last few minutes of a live district, for a browser to look back over."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from itertools import islice, pairwise

from wayside.circuit.model import kind_of
from wayside.sim.stepping import ON_THE_DIAGRAM
from wayside_office.panel.railroad import RailroadState

STATES_KEPT = 3000
BYTES_KEPT = 32_000_000
_MEMBER_BYTES, _REPORT_BYTES, _READING_BYTES, _TRAIN_BYTES = 40, 500, 100, 600
"""Roughly what each takes. A state shares all that has not changed with the one before it."""


class RecentStates:
    def __init__(self) -> None:
        self._states: deque[RailroadState] = deque()
        self._sizes: deque[int] = deque()
        self._bytes = 0

    @property
    def start(self) -> int | None:
        return self._states[0].now if self._states else None

    def add(self, state: RailroadState) -> None:
        size = _size(state, self._states[-1] if self._states else None)
        self._states.append(state)
        self._sizes.append(size)
        self._bytes += size
        while len(self._states) > STATES_KEPT or (self._bytes > BYTES_KEPT and self._sizes):
            self._states.popleft()
            self._bytes -= self._sizes.popleft()

    def at(self, time: int) -> RailroadState | None:
        """The last one by then, or else the earliest."""
        return self._states[self._index(time)] if self._states else None

    def beside(self, time: int, way: int) -> RailroadState | None:
        """The nearest state after or before a time in which something had just changed."""
        if way > 0:
            pairs: Iterator[tuple[RailroadState, RailroadState]]
            pairs = pairwise(islice(self._states, self._index(time), None))
        else:
            earlier = (state for state in reversed(self._states) if state.now < time)
            pairs = ((before, after) for after, before in pairwise(earlier))
        return next((after for before, after in pairs if _differ(before, after)), None)

    def _index(self, time: int) -> int:
        return max(bisect_right(self._states, time, key=lambda state: state.now) - 1, 0)


def _size(state: RailroadState, before: RailroadState | None) -> int:
    size, known = 0, before.reports.live if before else {}
    for name, report in state.reports.live.items():
        size += _MEMBER_BYTES
        if (last := known.get(name)) is not report:
            size += _REPORT_BYTES + _TRAIN_BYTES * len(
                report.ground.trains if report.ground else ()
            )
            if last is None or last.readings is not report.readings:
                size += _READING_BYTES * len(report.readings)
    return size + _MEMBER_BYTES * len(state.levers)


def _differ(before: RailroadState, after: RailroadState) -> bool:
    """In anything that is shown on the diagram."""
    for name in after.reports.district.locations:
        old, new = before.reports.readings(name), after.reports.readings(name)
        if old is not new and any(
            kind_of(part) in ON_THE_DIAGRAM for part, _ in old.items() ^ new.items()
        ):
            return True
    return False
