"""Puts the chosen panels together as one network, and tidies its ends."""

from collections.abc import Iterator
from math import dist
from typing import NamedTuple

from wayside.district.labels import MAX_CAPTIONS
from wayside.district.model import Caption
from wayside.errors import InputError
from wayside.jmri.beans import Beans
from wayside.jmri.curves import toward
from wayside.jmri.document import Element
from wayside.jmri.network import AttachedSignal, PanelNetwork, PanelSpan, Pixel, SpanEnd, connected
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.panels import captions_of
from wayside.jmri.segments import PanelReader, PanelTrack
from wayside.jmri.signals import SignalReader

_PANEL_GAP = 80
_STUB_PIXELS = 20


class _PanelBox(NamedTuple):
    low: Pixel
    high: Pixel

    def moved(self, by: Pixel) -> "_PanelBox":
        return _PanelBox(_moved(self.low, by), _moved(self.high, by))

    def overlaps(self, other: "_PanelBox") -> bool:
        return all(self.low[i] < other.high[i] and other.low[i] < self.high[i] for i in (0, 1))


def read_network(
    panels: list[Element], beans: Beans, notes: ImportNotes
) -> tuple[PanelNetwork, list[Caption]]:
    signals = SignalReader(beans, notes)
    tracks = [PanelReader(panel, beans, signals, notes).read() for panel in panels]
    tracks = [track for track in tracks if track.network.spans]
    if not tracks:
        raise InputError("none of this panel's track is joined to anything", panels[0].place)
    links = list(_links(tracks, notes))
    captions = _place(tracks, links)
    network = PanelNetwork(
        [span for track in tracks for span in track.network.spans],
        [switch for track in tracks for switch in track.network.switches],
    )
    leaving = {end: signal for track in tracks for end, signal in track.leaving.items()}
    for one, other in links:
        signals.attach(leaving.pop(one, None), other)
        signals.attach(leaving.pop(other, None), one)
        _link(network, one, other)
    for end in list(network.ends):
        _finish_end(network, end, leaving.get(end), notes)
    signals.finish(network)
    _drop_loose_track(network, notes)
    return network, captions[:MAX_CAPTIONS]


def _links(tracks: list[PanelTrack], notes: ImportNotes) -> Iterator[tuple[SpanEnd, SpanEnd]]:
    by_name = {track.panel.get("name"): track for track in reversed(tracks)}
    linked: set[SpanEnd] = set()
    unlinked = []
    for point, end in (each for track in tracks for each in track.connectors.values()):
        there = by_name.get(point.get("linkedpanel"))
        _, other = (there and there.connectors.get(point.get("linkpointid"))) or (None, end)
        if other is not end and not {end, other} & linked:
            linked |= {end, other}
            yield end, other
        elif point.get("linkpointid"):
            unlinked.append((point, end))
    for point, end in unlinked:
        if end not in linked:
            notes.add(Assumption.BROKEN_CONNECTOR, point.get("ident"))


def _place(tracks: list[PanelTrack], links: list[tuple[SpanEnd, SpanEnd]]) -> list[Caption]:
    """Moves each panel so that a link to it closes, or if there is no room, below the others."""
    partner = dict((*links, *((other, one) for one, other in links)))
    placed: set[PanelSpan] = set()
    boxes: list[_PanelBox] = []
    captions: list[Caption] = []
    waiting = list(tracks)
    while waiting:
        closing = [
            (track, (there[0] - here[0], there[1] - here[1]))
            for track in waiting
            for _, end in track.connectors.values()
            if end in partner and partner[end].span in placed
            for here, there in [(end.line[0], partner[end].line[0])]
        ]
        track, by = closing[0] if closing else (waiting[0], (0.0, 0.0))
        xs, ys = zip(*(point for span in track.network.spans for point in span.line), strict=True)
        box = _PanelBox((min(xs), min(ys)), (max(xs), max(ys)))
        if any(box.moved(by).overlaps(other) for other in boxes):
            by = by[0], max(other.high[1] for other in boxes) + _PANEL_GAP - box.low[1]
        for span in track.network.spans:
            span.line = [_moved(point, by) for point in span.line]
        captions += (
            Caption(each.text, *_moved((each.across, each.down), by))
            for each in captions_of(track.panel, *box)
        )
        boxes.append(box.moved(by))
        placed.update(track.network.spans)
        waiting.remove(track)
    return captions


def _link(network: PanelNetwork, one: SpanEnd, other: SpanEnd) -> None:
    line = [one.line[0], other.line[0]]
    if dist(*line) > 1:
        span = PanelSpan(one.span.name, line, one.span.block, one.span.mainline, jump=True)
        near, far = network.add(span).ends
        near.join(one)
        far.entering, one.entering = one.entering, None
        one = far
    one.join(other)


def _moved(point: Pixel, by: Pixel) -> Pixel:
    return point[0] + by[0], point[1] + by[1]


def _finish_end(
    network: PanelNetwork, end: SpanEnd, leaving: AttachedSignal | None, notes: ImportNotes
) -> None:
    """A signal needs track on both sides of it, so one at an exit is given some."""
    if not end.is_open or not (end.entering or leaving):
        return
    if end.is_exit:
        at, inner = end.line[:2]
        line = [at, toward(at, inner, -_STUB_PIXELS)]
        stub = network.add(PanelSpan(end.span.name, line, None, end.span.mainline))
        end.join(stub.ends[0])
        stub.ends[0].entering, stub.ends[1].is_exit = leaving, True
        return
    for signal in filter(None, (end.entering, leaving)):
        notes.add(Omission.BUMPER_SIGNAL, signal.name)
    end.entering = None


def _is_in_use(span: PanelSpan) -> bool:
    return span.mainline or span.detected or any(end.turnout or end.entering for end in span.ends)


def _drop_loose_track(network: PanelNetwork, notes: ImportNotes) -> None:
    """Such track is a legend, a wall or a turntable's stall, unless there is no other."""
    loose = {
        span: None
        for group in connected(network.spans, lambda _one, _other: True)
        if not any(map(_is_in_use, group))
        for span in group
    }
    if len(loose) < len(network.spans):
        network.spans = [span for span in network.spans if span not in loose]
        for span in loose:
            notes.add(Omission.LOOSE_TRACK, span.name)
