"""Drawings as files that stand alone: in one state, and with their style inside them."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, indent

from wayside.circuit.model import Readings, kind_of
from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.circuit_plan import MARGIN, CircuitPlan
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.masts import turn_arm

HEADING_HEIGHT = 36
COLUMN_HEIGHT = 1800
"""A plan that is taller than this is set in two columns."""
_BARE_READINGS = {"track": "clear", "switch": "normal", "signal": "dark"}


def diagram_sheet(district: District, readings: Mapping[str, Readings]) -> str:
    """`readings` are those of each location."""
    root = track_diagram(district, Layout(district))
    for element in root.iterfind(".//*[@data-part]"):
        part, known = element.attrib["data-part"], readings[element.attrib["data-at"]]
        element.set("data-reading", "up" if part == "location" else known.get(part, "unknown"))
        if kind_of(part) == "arm":
            turn_arm(element, element.attrib["data-reading"])
        if kind_of(part) == "signal" and (title := element.find("title")) is not None:
            title.text = f"{title.text}: {element.attrib['data-reading']}"
    return _standalone(root, district.title or district.name)


def bare_sheet(district: District) -> str:
    """Of a plan that has no circuits: its tracks are clear, and its signals dark."""
    root = track_diagram(district, Layout(district))
    for element in root.iterfind(".//*[@data-part]"):
        element.set("data-reading", _BARE_READINGS[kind_of(element.attrib["data-part"])])
    return _standalone(root, district.title or district.name)


def plan_sheet(district: District, location: str, readings: Readings) -> str:
    plan, root = CircuitPlan(district, location), svg.sheet("plan")
    title = f"{district.name}: circuits at {location}"
    title += "" if plan.figures else " (none)"
    svg.label(root, title, (MARGIN, 20), "road", "start")
    total = sum(int(figure.attrib["height"]) for figure in plan.figures)
    left, y, right, bottom = 0, HEADING_HEIGHT, 0, HEADING_HEIGHT
    for figure in plan.figures:
        if total > COLUMN_HEIGHT and not left and y - HEADING_HEIGHT >= total / 2:
            left, y = right + 2 * MARGIN, HEADING_HEIGHT
        svg.group(root, (left, y)).extend(figure)
        y += int(figure.attrib["height"])
        right, bottom = max(right, left + int(figure.attrib["width"])), max(bottom, y)
    states = plan.states(readings, ())
    for element in root.iterfind(".//*[@data-id]"):
        element.set("data-state", states[element.attrib.pop("data-id")])
    svg.finish(root, max(right, svg.text_width(title, 13) + 2 * MARGIN), bottom)
    return _standalone(root, title)


def _standalone(root: Element, title: str) -> str:
    heading, style = Element("title"), Element("style")
    heading.text, style.text = svg.printable(title), svg.STYLE.read_text(encoding="utf-8")
    root[:0] = (
        heading,
        style,
        Element("rect", {"class": "paper", "width": "100%", "height": "100%"}),
    )
    indent(root, "")
    return svg.markup(svg.sized(root)) + "\n"
