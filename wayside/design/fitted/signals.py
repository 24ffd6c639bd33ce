"""Moves the signals of a plan that cannot stay where they are, or leaves them out."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from wayside.design.distances import Distances
from wayside.design.fitted.gaps import AT_GAP_M, Gaps
from wayside.design.model import OpenEnd, Stretch
from wayside.design.naming import is_named
from wayside.district.model import RESERVED
from wayside.track.plan import WAY_NAMES, SignalSite


class SignalChange(NamedTuple):
    names: tuple[str, ...]
    """Of the heads of one mast."""
    why: str
    moved_m: float | None = None
    """None if it is left out."""


class PlanSignals:
    def __init__(self, gaps: Gaps, distances: Distances) -> None:
        self._gaps, self._distances = gaps, distances
        self.changes: dict[tuple[str, ...], SignalChange] = {}

    def mend(self, stretch: Stretch) -> None:
        """Signals that need not move come first, and so keep their places."""
        kept = [(x, site) for x, site in stretch.given if not any(site.signals.values())]
        moves = [(x, *self._place(stretch, x), s) for x, s in stretch.given if (x, s) not in kept]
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

    def keep_only(self, stretch: Stretch, stays: Callable[[float], bool], why: str) -> None:
        for x, site in [*stretch.given]:
            if any(site.signals.values()) and not stays(x):
                self._leave_out(site, why)
                stretch.given.remove((x, site))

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


def _with_signals(site: SignalSite, signals: dict[int, tuple[str, ...]]) -> SignalSite:
    """A spot that has a signal's name for its location's goes on having one."""
    names = [name for each in signals.values() for name in each if name.casefold() not in RESERVED]
    stays = is_named(site) or site.location in names or not names
    return replace(site, signals=signals, location=site.location if stays else names[0])
