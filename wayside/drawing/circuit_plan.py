"""Draws all of a location's circuits, each under its comment and its place in the files."""

from xml.etree.ElementTree import Element

from wayside.circuit.model import Written
from wayside.district.model import District
from wayside.drawing import svg, symbols
from wayside.drawing.figure import CircuitFigures
from wayside.drawing.ladder import lay_out

WIDTH = 900
MARGIN = 10
LINE_PITCH = 16
LEAST_TEXT_WIDTH = 560
"""A comment is wrapped to the width of its circuit, but to no less than this."""
SHORT = "short circuit"


class CircuitPlan(CircuitFigures):
    def __init__(self, district: District, location: str) -> None:
        super().__init__(district, location)
        self.figures = [self._figure(written) for written in district.locations[location].written]
        """One complete drawing for each written circuit, in the order of the files."""

    def _figure(self, written: Written) -> Element:
        root = svg.sheet("plan")
        block = lay_out(written.run, WIDTH - 2 * MARGIN)
        room = max(block.width, LEAST_TEXT_WIDTH)
        lines = svg.wrapped(written.purpose, room)
        y = float(MARGIN + 4)
        for line in lines:
            svg.label(root, line, (MARGIN, y), "purpose", "start")
            y += LINE_PITCH
        place = f"{written.place.file}:{written.place.line}"
        svg.label(root, place, (MARGIN, y), "small faint", "start")
        note_x = svg.text_width(place, 11) + 12
        fuse = svg.label(root, SHORT, (MARGIN + note_x, y), "small fuse", "start")
        self.add_fuse(fuse, block)

        top = y + 8 + symbols.ABOVE
        self.draw(svg.group(root, (MARGIN, top)), block)
        widths = [block.width, note_x + svg.text_width(SHORT, 11), *map(svg.text_width, lines)]
        height = top + block.depth + symbols.BELOW + 6
        return svg.sized(svg.finish(root, max(widths) + 2 * MARGIN, height))
