"""Moves the signals of a plan that cannot stay where they are, or leaves them out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from wayside.design.distances import Distances
from wayside.design.fitted.gaps import AT_GAP_M, Gaps
from wayside.design.model import OpenEnd, Stretch
from wayside.design.naming import is_named
from wayside.design.plants import signal_sites
from wayside.district.model import RESERVED
from wayside.track.plan import WAY_NAMES, SignalSite

_WITHIN_PLANT = "it stands within an interlocking"
_WITHIN_BLOCK = "it stands inside a block"
_TO_GAP = "back to the gap where its block begins"


class SignalChange(NamedTuple):
    names: tuple[str, ...]
    """Of the heads of one mast."""
    why: str
    moved_m: float | None = None
    """None if it is left out."""
    needs_gap: bool = False
    """Whether it could stay where it is, if the track there had detectors enough."""


class MastPlace(NamedTuple):
    """Where a mast stands on the layout."""

    names: tuple[str, ...]
    stretch: Stretch
    x: float
    way: int


class PlanSignals:
    def __init__(self, gaps: Gaps, distances: Distances) -> None:
        self._gaps, self._distances = gaps, distances
        self.changes: dict[tuple[str, ...], SignalChange] = {}
        self._masts: list[MastPlace] = []

    def left_out(self) -> list[MastPlace]:
        gone = {names for names, change in self.changes.items() if change.moved_m is None}
        return [mast for mast in self._masts if mast.names in gone]

    def mend(self, stretch: Stretch) -> None:
        """Signals that need not move come first, and so keep their places."""
        kept = _without_signals(stretch)
        for x, site in signal_sites(stretch):
            self._masts += (MastPlace(n, stretch, x, way) for way, n in site.signals.items() if n)
        moves = [(x, *self._place(stretch, x), s) for x, s in signal_sites(stretch)]
        placed: dict[float, SignalSite] = {}
        for x, to_x, why, site in sorted(moves, key=lambda each: abs((each[1] or 0) - each[0])):
            if to_x is None:
                self._leave_out(site, why)
                continue
            near = [each for each in placed if abs(each - to_x) < self._distances.points_m / 2]
            if near and abs(near[0] - to_x) > AT_GAP_M:
                why = why or "to stand beside the signal that faces the other way"
            to_x = near[0] if near else to_x
            signals = {way: placed[to_x].signals[way] if near else () for way in WAY_NAMES}
            for way, names in site.signals.items():
                if names and (cause := self._objection(stretch, to_x, way, signals[way])):
                    self.changes[names] = SignalChange(names, cause)
                elif names:
                    signals[way] = names
                    if abs(to_x - x) > AT_GAP_M:
                        self.changes[names] = SignalChange(names, why, abs(to_x - x))
            if any(signals.values()):
                placed[to_x] = _with_signals(placed.get(to_x, site), signals)
        stretch.given = sorted([*kept, *placed.items()], key=lambda each: each[0])

    def leave_out_all(self, stretch: Stretch) -> None:
        """Of a stretch that lies within a plant."""
        for _, site in signal_sites(stretch):
            for names in filter(None, site.signals.values()):
                self.changes[names] = SignalChange(names, _WITHIN_PLANT, needs_gap=True)
        stretch.given = _without_signals(stretch)

    def bring_to_gaps(self, stretch: Stretch, west: float, east: float) -> None:
        """Once the line is known to run from `west` to `east`, where the home signals are. No real
        block is cut for the sake of any other signal, and none stays within a plant."""
        gaps, homes = self._gaps, [(west, east)[side > 0] for side in stretch.ports]
        usable = [x for x in gaps.for_signals(stretch) if west <= x <= east] + homes

        def stays(x: float) -> bool:
            at_home = any(abs(x - each) < AT_GAP_M for each in homes)
            return at_home or not usable or (west <= x <= east and not gaps.cuts(stretch, x))

        placed = {x: site for x, site in signal_sites(stretch) if stays(x)}
        for x, site in (each for each in signal_sites(stretch) if each[0] not in placed):
            for way, names in (each for each in site.signals.items() if each[1]):
                on_line = west <= x <= east
                why = _WITHIN_BLOCK if on_line else _WITHIN_PLANT
                self.changes[names] = SignalChange(names, why, needs_gap=True)
                # At the gap in its rear, it still guards all that it did.
                to_x = min(
                    (g for g in usable if way * (x - g) > 0), key=lambda g: abs(x - g), default=None
                )
                if to_x is None or not (on_line or way * (x - (west + east) / 2) > 0):
                    continue
                to_x = _same_place(to_x, placed)
                signals = {w: placed[to_x].signals[w] if to_x in placed else () for w in WAY_NAMES}
                if not signals[way]:
                    placed[to_x] = _with_signals(placed.get(to_x, site), signals | {way: names})
                    self.changes[names] = SignalChange(names, _TO_GAP, abs(to_x - x), True)
        stretch.given = sorted([*_without_signals(stretch), *placed.items()], key=lambda e: e[0])

    def _leave_out(self, site: SignalSite, why: str) -> None:
        self.changes |= {
            names: SignalChange(names, why) for names in site.signals.values() if names
        }

    def _place(self, stretch: Stretch, x: float) -> tuple[float | None, str]:
        """Where a signal of the plan is to stand, if anywhere; and why, if that is not at x."""
        gaps, distances = self._gaps, self._distances
        if gaps.near_bumper(stretch, x):
            return None, "it stands at a bumper"
        ends = stretch.xs.values()
        usable = [
            gap
            for gap in gaps.for_signals(stretch)
            if all(abs(gap - end) > AT_GAP_M for end in ends) or abs(gap - x) < AT_GAP_M
            if not any(min(x, gap) < at < max(x, gap) for at, _ in stretch.hand)
        ]

        def at_gap(near_x: float) -> float:
            near = (gap for gap in usable if abs(gap - near_x) < distances.points_m)
            return min(near, key=lambda gap: abs(gap - near_x), default=near_x)

        if gaps.can_stand(stretch, x):
            return at_gap(x), "to the gap in the rails that is near it" * (at_gap(x) != x)
        clear = (
            distances.rounded(stretch, end + way * 0.01, way)
            for span in gaps.fouled(stretch)
            for way, end in zip((-1, 1), span, strict=True)
            if not any(min(x, end) < at < max(x, end) for at, _ in stretch.hand)
        )
        free = [each for each in clear if gaps.can_stand(stretch, each)]
        if not free or min(abs(each - x) for each in free) > distances.near_m:
            return None, "a train at it would foul a switch or a diamond"
        return at_gap(min(free, key=lambda each: abs(each - x))), "so that a train at it is clear"

    def _objection(self, stretch: Stretch, x: float, way: int, there: tuple[str, ...]) -> str:
        if there:
            return "another signal that faces the same way stands there"
        if way not in stretch.ways:
            return "it faces against the current of traffic"
        if stretch.ends[way] is OpenEnd.EXIT and abs(stretch.xs[way] - x) < AT_GAP_M:
            return "it leads off the plan, to track of which nothing is known"
        return ""


def _same_place(x: float, places: Iterable[float]) -> float:
    return next((each for each in places if abs(each - x) < AT_GAP_M), x)


def _without_signals(stretch: Stretch) -> list[tuple[float, SignalSite]]:
    return [(x, site) for x, site in stretch.given if not any(site.signals.values())]


def _with_signals(site: SignalSite, signals: dict[int, tuple[str, ...]]) -> SignalSite:
    """A spot that has a signal's name for its location's goes on having one."""
    names = [name for each in signals.values() for name in each if name.casefold() not in RESERVED]
    stays = is_named(site) or site.location in names or not names
    return replace(site, signals=signals, location=site.location if stays else names[0])
