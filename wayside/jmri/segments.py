"""Reads one panel's track segments, and joins them to its points and junctions.

A link is written at both of its ends, but real files often have it on the segment alone. So the
segment is believed, and the other end only decides between two segments that claim one place.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from math import cos, radians, sin

from wayside.jmri.beans import Beans
from wayside.jmri.curves import number, pixel, segment_line, toward
from wayside.jmri.document import Element
from wayside.jmri.junctions import JUNCTION_TAGS, JunctionReader, find_block
from wayside.jmri.network import AttachedSignal, PanelNetwork, PanelSpan, Pixel, SpanEnd
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.signals import SignalReader, is_west_of

_TABLE_TAGS = ("layoutturntable", "layouttraverser")
_PORTS_BY_NUMBER = {
    str(first + index): port for first in (2, 6, 21) for index, port in enumerate("abcd")
}
_BUMPER = ("2", "END_BUMPER")
_EDGE_CONNECTOR = ("3", "EDGE_CONNECTOR")
_LOOSE_PIXELS = 20
_ROW_LENGTH, _ROW_PITCH = 200, 30


@dataclass
class PanelTrack:
    panel: Element
    network: PanelNetwork = field(default_factory=PanelNetwork)
    connectors: dict[str, tuple[Element, SpanEnd]] = field(default_factory=dict)
    """Each edge connector, and the end of track at it."""
    leaving: dict[SpanEnd, AttachedSignal] = field(default_factory=dict)
    """Signals for trains that leave the panel's track by an open end."""


class PanelReader:
    def __init__(
        self, panel: Element, beans: Beans, signals: SignalReader, notes: ImportNotes
    ) -> None:
        self._panel, self._beans, self._signals, self._notes = panel, beans, signals, notes
        self._track = PanelTrack(panel)
        self._targets = _by_ident(panel.all("positionablepoint", *JUNCTION_TAGS, *_TABLE_TAGS))
        self._ports: dict[tuple[Element, str], SpanEnd] = {}
        self._claims: dict[tuple[Element, str], list[SpanEnd]] = defaultdict(list)
        """The ends of segments that name each port, or each point."""

    def read(self) -> PanelTrack:
        segments = _by_ident(self._panel.all("tracksegment")).values()
        joined = {segment.get(f"connect{side}name") for segment in segments for side in "12"}
        for ident, element in self._targets.items():
            if element.tag in JUNCTION_TAGS and ident not in joined:
                self._notes.add(Omission.LOOSE_JUNCTION, ident)
            elif element.tag in JUNCTION_TAGS:
                reader = JunctionReader(element, self._track.network, self._beans, self._notes)
                self._ports |= {(element, port): end for port, end in reader.read().items()}
            elif element.tag in _TABLE_TAGS:
                self._notes.add(Omission.TURNTABLE, ident)
        for segment in segments:
            self._segment(segment)
        for (element, port), end in self._ports.items():
            self._join_port(element, port, end)
        for point in self._targets.values():
            if point.tag == "positionablepoint":
                self._join_point(point)
        return self._track

    def _segment(self, segment: Element) -> None:
        ident = segment.get("ident")
        keys = [self._key(segment, side) for side in "12"]
        start, end = (self._place(key, ident) for key in keys)
        if not (known := start or end):
            self._notes.add(Omission.LOOSE_TRACK, ident)
            return
        if not (start and end):
            self._notes.add(Assumption.BROKEN_LINK, ident)
        loose = self._beyond(keys[0] if start else keys[1], known)
        line = segment_line(segment, start or loose, end or loose)
        for key, side in zip(keys, (0, -1), strict=True):
            if key and key[0].tag == "layouttraverser":
                line[side] = toward(line[-1 - side], line[side], _LOOSE_PIXELS)
        block = find_block(segment.get("blockname"), self._beans, self._notes)
        between_junctions = all(key in self._ports for key in keys)
        jump = segment.get("hidden") == "yes" and _changes_row(line) and not between_junctions
        span = PanelSpan(ident, line, block, segment.get("mainline") == "yes", jump=jump)
        self._track.network.add(span)
        for key, span_end in zip(keys, span.ends, strict=True):
            if key:
                self._claims[key].append(span_end)

    def _key(self, segment: Element, side: str) -> tuple[Element, str] | None:
        target = self._targets.get(segment.get(f"connect{side}name"))
        if not target or target.tag not in JUNCTION_TAGS:
            return (target, "") if target else None
        said = segment.get(f"type{side}")
        key = target, _PORTS_BY_NUMBER.get(said) or said.rpartition("_")[2].lower()
        return key if key in self._ports else None

    def _place(self, key: tuple[Element, str] | None, segment: str) -> Pixel | None:
        if key is None:
            return None
        element = key[0]
        if key in self._ports:
            return self._ports[key].line[0]
        if element.tag not in _TABLE_TAGS:
            return pixel(element)
        x, y = pixel(element, "cen")
        for ray in element.all("raytrack"):
            if ray.get("connectname") == segment:
                angle, radius = radians(number(ray, "angle", 0)), number(element, "radius", 25)
                return x + radius * sin(angle), y - radius * cos(angle)
        return x, y

    def _beyond(self, key: tuple[Element, str] | None, known: Pixel) -> Pixel:
        """Where to draw the end of a segment whose other end is all that is known."""
        if key in self._ports:
            return toward(known, self._ports[key].line[-1], -_LOOSE_PIXELS)
        return known[0] + _LOOSE_PIXELS, known[1]

    def _taken(self, element: Element, port: str, names: list[str]) -> list[SpanEnd]:
        """The segments that are joined there. It has room for as many as it may name."""
        claims = sorted(self._claims[element, port], key=lambda end: end.span.name not in names)
        for end in claims[len(names) :]:
            self._notes.add(Assumption.BROKEN_LINK, end.span.name)
        return claims[: len(names)]

    def _join_port(self, element: Element, port: str, end: SpanEnd) -> None:
        for other in self._taken(element, port, [element.get(f"connect{port}name")]):
            end.join(other)
            end.span.mainline = other.span.mainline
        if end.is_open:
            # With a bumper before its points, no train could use the turnout.
            turnout = end.far.turnout
            end.is_exit = bool(turnout and turnout.throat is end.far)
            topic = Assumption.OPEN_END if end.is_exit else Assumption.OPEN_LEG
            self._notes.add(topic, f"{element.get('ident')} {port.upper()}")
        self._signals.attach(self._signals.at_port(element, port), end)

    def _join_point(self, point: Element) -> None:
        ident, kind = point.get("ident"), point.get("type").upper()
        ends = self._taken(point, "", [point.get(f"connect{side}name") for side in "12"])
        if len(ends) == 2:
            ends[0].join(ends[1])
            west, east = ends[::-1] if is_west_of(ends[1].line[-1], ends[0].line[-1]) else ends
            self._signals.attach_at_anchor(point, west, east)
        elif ends:
            (end,) = ends
            eastbound = not is_west_of(end.line[-1], end.line[0])
            self._signals.attach(self._signals.at_point(point, eastbound), end)
            if signal := self._signals.at_point(point, not eastbound):
                self._track.leaving[end] = signal
            end.is_exit = kind not in _BUMPER
            if kind in _EDGE_CONNECTOR:
                self._track.connectors[ident] = point, end
            elif end.is_exit:
                self._notes.add(Assumption.OPEN_END, ident)


def _changes_row(line: list[Pixel]) -> bool:
    """Whether it is one long slant, as from the end of a row of the panel to the next."""
    (x, y), (far_x, far_y) = line[:2]
    return len(line) == 2 and abs(far_x - x) > _ROW_LENGTH and abs(far_y - y) > _ROW_PITCH


def _by_ident(elements: list[Element]) -> dict[str, Element]:
    """Of two with one name, links lead to the first."""
    found: dict[str, Element] = {}
    for element in elements:
        found.setdefault(element.get("ident"), element)
    return found
