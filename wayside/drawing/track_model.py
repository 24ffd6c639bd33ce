"""Draws the track model that stands over a location's levers on the CTC machine."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.diagram import draw_text, draw_tracks
from wayside.drawing.layout import Layout
from wayside.drawing.svg import Point
from wayside.drawing.track.excerpt import Excerpt
from wayside.drawing.track.geometry import Polyline, Rect, across, along, joined, length, moved
from wayside.drawing.track.lettering import DrawnMast, PlacedText
from wayside.drawing.track.places import text_size
from wayside.drawing.track.rows import Rows
from wayside.drawing.track.texts import described, shortened
from wayside.track.graph import Leg, Mast, walk

LABEL_CHARS = 12
ARROW = 18
"""The length of a traffic arrow."""


class TrackModel:
    """Its main track has east on the right, as a signal lever has, however the diagram is drawn."""

    def __init__(self, district: District, location: str) -> None:
        self._excerpt = Excerpt(district, location)
        self._district = self._excerpt.district
        short = {part: shortened(text, LABEL_CHARS) for part, text in district.labels.items()}
        self._layout = Layout(replace(self._district, labels=short))
        self.drawing = svg.sheet("model")
        tracks = draw_tracks(self.drawing, self._district, self._layout)
        for rows in self._layout.groups:
            for name, (_, span) in rows.figure.skeleton.named_spans().items():
                line = joined([rows.figure.lines[edge] for edge in span.edges])
                x, y = rows.at(along(line, length(line) / 2)[0])
                svg.add(tracks[name], "circle", "occupancy", cx=x, cy=y, r=5)
            for place in rows.lettering.masts:
                self._signal(rows, place)
        for mast in self._district.graph.masts:
            self._arrows(mast)
        box = Rect.around([point for rows in self._layout.groups for point in _extent(rows)], 3)
        width, height = (f"{each:.0f}" for each in box.size)
        self.drawing.set("viewBox", f"{box.left:.0f} {box.top:.0f} {width} {height}")

    def along(self, legs: Sequence[Leg]) -> list[Polyline]:
        """The part that it shows of a route over the whole plan."""
        own: list[Leg] = []
        for leg in legs:
            if not (shown := self._excerpt.legs(leg)) and leg.length_m:
                break
            own += shown
        return self._layout.along(own) if own else []

    def _signal(self, rows: Rows, place: DrawnMast) -> None:
        """One lamp stands for all the heads of a mast. It points the way that they govern."""
        (name,), foot, direction = (
            place.site.signals[place.way],
            rows.at(place.foot),
            place.direction,
        )
        title = described(self._district, "signal", name)
        group = svg.part(self.drawing, "repeater", place.site.location, f"signal {name}", title)
        draw_text(group, rows, place.name)
        svg.target(group, 26, moved(foot, direction, -4), moved(foot, direction, 28))
        svg.path(group, "mast", *across(foot, direction, 5))
        svg.path(group, "mast", foot, moved(foot, direction, 8))
        _triangle(group, "jewel", moved(foot, direction, 8), direction, 16)

    def _arrows(self, mast: Mast) -> None:
        """For the direction of traffic behind a signal. They go where the model of it ends."""
        if not mast.links:
            return
        leg = mast.links[0].start.reverse
        for link in walk(leg):
            if link.turnout or link.sites or link.to is mast.links[0].start.reverse:
                break
            leg = link.to
        line = self._layout.along([leg])[0]
        start, outward = along(line, 3 if leg.edge.exit else length(line) / 2 + 8)
        group = svg.add(self.drawing, "g", "traffic", data_mast=mast.name)
        svg.add(group, "title")
        inward = moved((0, 0), outward, -1)
        _triangle(group, "in", moved(start, outward, ARROW), inward, ARROW)
        _triangle(group, "out", start, outward, ARROW)
        svg.path(group, "neither", *across(moved(start, outward, ARROW / 2), outward, 7))
        svg.label(group, "?", moved(start, outward, ARROW / 2), "unknown")


def _triangle(parent: Element, kind: str, base: Point, direction: Point, size: float) -> None:
    corners = [*across(base, direction, 7), moved(base, direction, size)]
    svg.add(parent, "path", kind, d=svg.path_data(corners) + "Z")


def _extent(rows: Rows) -> Iterator[Point]:
    """The corners of all that is drawn. The track beyond an exit is only as long as an arrow."""
    figure, lettering = rows.figure, rows.lettering
    points = [point for stub in lettering.stubs for point in stub]
    points += (mast.foot for mast in lettering.masts)
    points += (moved(mast.foot, mast.direction, 20) for mast in lettering.masts)
    for edge, line in figure.lines.items():
        if not edge.exit:
            points += line
    points += (
        along(figure.of(leg), ARROW - 4)[0]
        for leg in figure.graph.exits.values()
        if leg.edge in figure.lines
    )
    boxes = [Rect.about(rows.at(point), 14, 14) for point in points]
    texts: list[PlacedText | None] = [*lettering.tracks.values(), *lettering.switches.values()]
    for text in filter(None, texts + [mast.name for mast in lettering.masts]):
        boxes.append(Rect.about(rows.at(text.at), *text_size(text.text, text.kind)))
    for left, top, right, bottom in boxes:
        yield from ((left, top), (right, bottom))
