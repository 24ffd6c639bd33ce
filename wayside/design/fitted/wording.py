"""Tells the owner of a layout what its design needs, in their own names and lengths."""

import re
from collections.abc import Iterable, Iterator

from wayside.design.fitted.gaps import AT_GAP_M
from wayside.design.fitted.to_fit import DetectorToFit, detectors_to_fit, unseen_fouling
from wayside.design.layout import SignalLayout
from wayside.design.model import DesignedSignal
from wayside.design.writing import REPORT_FILE
from wayside.track.plan import WAY_NAMES

MOST_PRINTED = 10
_MARKUP = re.compile(r"[\\`*_\[\]<>|&#~!]")


class OwnersList:
    def __init__(self, layout: SignalLayout) -> None:
        self._layout, self._plan, self._given = layout, layout.plan, layout.bare.graph.plan
        self._show = layout.distances.show
        self._detectors = detectors_to_fit(layout)
        self._fouling = unseen_fouling(layout)
        self._added = [s for s in layout.blocks.signals if s.name not in self._given.signals]
        changes = layout.placement.signal_changes
        self._repeaters = {r.name: r for each in layout.repeaters.values() for r in each}
        self._left_out = [
            each
            for each in changes
            if each.moved_m is None and each.names[0] not in self._repeaters
        ]
        self._moved = [each for each in changes if each.moved_m is not None]

    def summary(self) -> Iterator[str]:
        """To be printed."""
        blocks = len(self._plan.tracks) - len(self._detectors)
        if self._detectors:
            yield (
                f"Detectors: the layout has {blocks}, and needs {len(self._detectors)} more. "
                "Until they are fitted, these track circuits see only simulated trains:"
            )
        else:
            yield f"Detectors: the layout has {blocks}, and needs no more."
        for detector in self._detectors[:MOST_PRINTED]:
            yield f"  {detector.name}: {self._why(detector)}"
        if rest := self._detectors[MOST_PRINTED:]:
            yield f"  and {len(rest)} more"
        if self._fouling:
            yield f"Gaps: {len(self._fouling)} must be moved, at hand-throw switches."
        masts = len(self._layout.blocks.signals) - len(self._added)
        repeating = f"{len(self._repeaters)} made repeaters, " * bool(self._repeaters)
        yield (
            f"Signals: {masts} of the layout's are kept ({len(self._moved)} moved), "
            f"{repeating}{len(self._left_out)} left out, "
            f"and {len(self._added)} added that it lacks."
        )
        if self._repeaters:
            names = self._some_signals(list(self._repeaters))
            yield f"  These repeaters stand within interlockings, and follow their routes: {names}"
        if inside := [e.names[0] for e in (*self._left_out, *self._moved) if e.needs_gap]:
            yield f"  These lack the blocks to work where they stand: {self._some_signals(inside)}"
        if self._detectors or self._fouling or self._added or self._left_out or self._moved:
            yield f"{REPORT_FILE} says where each goes, and what is unprotected until then."

    def report(self) -> Iterator[str]:
        """The paragraphs of design.md."""
        yield from self._detector_list()
        if self._fouling:
            yield "## Gaps to move"
            yield (
                "At these hand-throw switches, the reverse leg must be in the block of the "
                f"signalled track for {self._show(self._plan.clearance_m)} from the points. Until "
                "it is, signals can clear with a real train standing foul there."
            )
            yield _items(f"Switch {self._named('switch', [name])}" for name in self._fouling)
        if self._added:
            yield "## Signals to fit"
            yield (
                "The design has these signals, and the layout does not. Until one is fitted, "
                "nothing on the layout tells a driver to stop there, and the signal in its rear "
                "protects the track only as far as that place."
            )
            yield _items(f"{each.name}: {self._standing(each)}." for each in self._added)
        changes = [
            f"{self._named('signal', each.names)} is left out, as {each.why}."
            for each in self._left_out
        ]
        changes += (
            f"{self._named('signal', each.names)} is moved {self._show(each.moved_m or 0)}, "
            f"{each.why}."
            for each in self._moved
        )
        changes += (
            f"{self._named('signal', signal.names)} needs a second head, for diverging routes or "
            "to warn of one. If it has none, give it `lamps GYR` in the plan."
            for signal, own in self._layout.indications.items()
            if own.heads[1:]
            and signal not in self._added
            and not (signal.names[1:] or signal.heads)
        )
        if changes:
            yield "## The layout's own signals"
            if self._left_out or self._moved:
                yield (
                    "A signal that is left out is held at stop, so take it off the layout. One "
                    "that is moved shows the aspect for its new place, so move its mast there: "
                    "where it is, it may go to stop before a train has passed it. A signal that "
                    "stands inside a block, or within an interlocking, has a second cure. Cut a "
                    "gap at it, fit a detector for the track in its rear, and import the panel or "
                    "edit the plan again."
                )
            yield _items(f"Signal {change}" for change in changes)
        yield from self._repeater_list()

    def _some_signals(self, names: list[str]) -> str:
        more = f", and {len(names) - MOST_PRINTED} more" * (len(names) > MOST_PRINTED)
        return self._labels("signal", names[:MOST_PRINTED]) + more

    def _repeater_list(self) -> Iterator[str]:
        if not self._repeaters:
            return
        yield "## Repeaters"
        yield (
            "These masts stand within an interlocking, so the simulator has no signal there. When "
            "a home signal clears for a route past one, its real lamps show approach, or "
            "restricting if the home signal may be showing that. It goes back to stop when the "
            "train reaches the next block. To make a full signal of one, cut a gap at it, fit a "
            "detector for the track in its rear, and import the panel or edit the plan again."
        )
        yield _items(
            f"Signal {self._named('signal', change.names)} is a repeater, as {change.why}. It "
            f"follows {self._named('signal', (home.name for home in repeater.homes))}."
            for change in self._layout.placement.signal_changes
            if (repeater := self._repeaters.get(change.names[0]))
        )

    def _detector_list(self) -> Iterator[str]:
        yield "## Detectors to fit"
        if not self._detectors:
            yield "None. The layout's own detectors are enough."
            return
        yield (
            "Each of these track circuits sees only simulated trains, until you fit a detector for "
            "it and bind that in the I/O file. Lengths are on the layout, as the plan gives them. "
            "Where one is cut from a block of yours, a real train in it still shows in that block, "
            "and may so hold the signal ahead of it at stop."
        )
        for detector in self._detectors:
            ends = (
                f"{'Cut a gap' if end.is_new else 'Use the gap'} "
                + _escaped(self._where(end.road, end.x))
                + f", at signal {self._named('signal', end.signals[:1])}" * bool(end.signals)
                + "."
                for end in detector.ends
            )
            yield f"### {detector.name}"
            why = f"Why: {_escaped(self._why(detector))}."
            yield _items([why, *dict.fromkeys(ends), f"Until then: {self._unprotected(detector)}."])

    def _label(self, kind: str, name: str) -> str:
        label = self._layout.bare.labels.get(f"{kind} {name}", name)
        return name if label == name else f'"{label}"'

    def _labels(self, kind: str, names: Iterable[str]) -> str:
        return ", ".join(self._label(kind, name) for name in names)

    def _named(self, kind: str, names: Iterable[str]) -> str:
        return _escaped(self._labels(kind, names))

    def _why(self, detector: DetectorToFit) -> str:
        causes = []
        if detector.undetected:
            causes.append(f"no block covers switch {self._labels('switch', detector.undetected)}")
        elif "" in detector.blocks:
            causes.append("no block covers this signalled track")
        if blocks := self._labels("track", filter(None, detector.blocks)):
            inside = [name for end in detector.ends if end.is_new for name in end.signals]
            if detector.fouled:
                switches = self._labels("switch", detector.fouled)
                causes.append(f"block {blocks} ends too near switch {switches} for trains to pass")
            elif signals := self._labels("signal", inside):
                causes.append(f"trains must stop inside block {blocks}, at signal {signals}")
            else:
                causes.append(f"block {blocks} runs round to both sides of a signal")
        return "; ".join(causes)

    def _unprotected(self, detector: DetectorToFit) -> str:
        risks = []
        if detector.switches:
            switches = self._named("switch", detector.switches)
            risks.append(f"switch {switches} can be thrown with a real train on it or foul of it")
        if detector.signals:
            signals = self._named("signal", detector.signals)
            risks.append(f"signal {signals} can clear with a real train here")
        return ", and ".join(risks) or "no switch or signal is left unprotected"

    def _standing(self, signal: DesignedSignal) -> str:
        site = self._plan.signals[signal.name].site
        toward = "for trains that come to the interlocking" if signal.plant else ""
        toward = toward or f"for trains going {WAY_NAMES[signal.way]} in the plan"
        return f"{_escaped(self._where(site.road, site.x))}, {toward}"

    def _where(self, name: str, x: float) -> str:
        """From the nearest switch of a road, or else from its west end."""
        road, places = self._plan.roads[name], []
        lap_m = road.east - road.west
        for at_x in (x - lap_m, x, x + lap_m) if road.loop else (x,):
            for turnout in road.turnouts:
                beyond = turnout.way * (at_x - turnout.x) > 0
                side = "along the normal leg" if beyond else "ahead of the points"
                places.append((abs(at_x - turnout.x), side, turnout.name))
        places += (
            (abs(x - road.end(side)), "along the reverse leg", turnout.name)
            for side, turnout in road.ends.items()
        )
        if not places:
            return f"{self._show(x - road.west)} from the west end of {self._label('track', name)}"
        distance_m, side, switch = min(places)
        start = f"{self._show(distance_m)} {side}" if distance_m > AT_GAP_M else "at the points"
        return f"{start} of switch {self._label('switch', switch)}"


def _escaped(text: str) -> str:
    """So that a label is read as text, and not as Markdown."""
    return _MARKUP.sub(lambda match: "\\" + match[0], text)


def _items(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)
