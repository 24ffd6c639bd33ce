"""Circuit plans as a web page of sheets to print, in black on white, with cross-references."""

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element

from wayside.circuit.model import Contact, Load, Post, Readings, kind_of, name_of
from wayside.district.model import District
from wayside.drawing import svg, symbols
from wayside.drawing.figure import CircuitFigures
from wayside.drawing.pagination import DEPTH, HEADING, PITCH, ROOM, Pagination, Placed
from wayside.drawing.printed_index import index_sheets

STYLE = Path(__file__).with_name("printed.css")
EDGE = 14
"""Between a sheet's edge and what it holds."""
TITLE_TOP = DEPTH + 14
WIDTH, HEIGHT = ROOM + 2 * EDGE, TITLE_TOP + 80
REFERENCE_SIZE = 10
KEY = (
    "3/17 is sheet 3, circuit 17. Under each contact is the place of its coil.",
    "Drawn with no trains. A heavy wire carries current; if dashed, from right to left.",
)


def printed_style() -> str:
    return "".join(file.read_text(encoding="utf-8") for file in (svg.STYLE, STYLE))


def printed_page(
    district: District, locations: Iterable[str], readings: Mapping[str, Readings], head: str = ""
) -> str:
    """`head` is markup that links the style. Without it, the page has its style inside it."""
    pagination, names = Pagination(district), list(locations)
    title = f"{district.name}: circuits" + (f" at {names[0]}" if len(names) == 1 else "")
    sheets = (each for name in names for each in printed_sheets(pagination, name, readings[name]))
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<title>{escape(title)}</title>\n<link rel="icon" href="data:,">',
            head or f"<style>\n{printed_style()}</style>",
            "</head>\n<body>",
            *map(svg.markup, sheets),
            "</body>\n</html>\n",
        ]
    )


def printed_sheets(pagination: Pagination, location: str, readings: Readings) -> list[Element]:
    """The sheets of its circuits, and then those of its index."""
    figures = CircuitFigures(pagination.district, location)
    bodies: list[Element] = []
    numbers: list[list[int]] = []
    for placed in pagination.placed(location):
        if placed.sheet > len(bodies):
            bodies.append(Element("g"))
            numbers.append([])
        numbers[-1].append(placed.number)
        _circuit(bodies[-1], pagination, location, placed, figures)
    states = figures.states(readings, ())
    for element in (each for body in bodies for each in body.iterfind(".//*[@data-id]")):
        element.set("data-state", states[element.attrib.pop("data-id")])
    contents = [f"Circuits {n[0]} to {n[-1]}" if n[1:] else f"Circuit {n[0]}" for n in numbers]
    bodies += index_sheets(pagination, location, readings)
    contents += ["Index"] * (len(bodies) - len(contents))

    sheets = []
    for count, (body, holds) in enumerate(zip(bodies, contents, strict=True), 1):
        root = svg.finish(svg.sheet("plan printed"), WIDTH, HEIGHT)
        svg.add(root, "rect", "frame", x=1, y=1, width=WIDTH - 2, height=HEIGHT - 2)
        svg.group(root, (EDGE, 6)).extend(body)
        _title_block(root, pagination.district, location, holds, f"Sheet {count} of {len(bodies)}")
        sheets.append(root)
    return sheets


def _circuit(
    body: Element, pagination: Pagination, location: str, placed: Placed, figures: CircuitFigures
) -> None:
    references = pagination.references(location)
    if placed.top:
        svg.path(body, "rule", (0, placed.top), (ROOM, placed.top))
    group = svg.group(body, (0, placed.top), "circuit")
    if placed.scale < 1:
        group.attrib["transform"] += f" scale({placed.scale:.4g})"
    box = svg.text_width(str(placed.number), 13) + 12
    svg.add(group, "rect", "frame", y=7, width=box, height=18)
    svg.label(group, str(placed.number), (box / 2, 16.5), "road number")
    title = svg.fitted(references.title(placed.number), 0.55 * ROOM - box, 13)
    svg.label(group, title, (box + 8, 16.5), "road", "start")
    place = references.written[placed.number].place
    source = svg.fitted(f"{Path(place.file).name}:{place.line}", 0.42 * ROOM, 10)
    svg.label(group, source, (ROOM, 16), "tiny", "end")
    notes = pagination.notes(location, placed, pagination.refer)
    for top, lines, kind in ((HEADING, placed.purpose, ""), (placed.notes_y, notes, "small note")):
        for index, line in enumerate(lines):
            svg.label(group, line, (placed.text_left, top + (index + 0.5) * PITCH), kind, "start")
    for item, symbol in figures.draw(svg.group(group, (0, placed.wire_y)), placed.block):
        if mark := _mark(pagination, location, item):
            text = svg.fitted(mark, symbols.size(item).width - 2, REFERENCE_SIZE)
            svg.label(symbol, text, (0, 25 if isinstance(item, Load) else 22), "reference")


def _mark(pagination: Pagination, location: str, item: Contact | Load | Post) -> str:
    """What is written under a symbol."""
    references = pagination.references(location)
    subject = references.subject(item)
    if kind_of(subject) == "line":
        line = pagination.district.lines[name_of(subject)]
        return f"to {line.receiver}" if isinstance(item, Load) else f"from {line.feeder}"
    if kind_of(subject) == "lamp":
        return references.circuits.lamps[name_of(subject)].colour
    if not isinstance(item, Contact):
        return ""
    if subject in references.rails:
        return "track"
    loads = references.loads(subject) if kind_of(subject) in ("relay", "arm") else []
    numbers = list(dict.fromkeys(each.number for each in loads))
    return pagination.refer(location, numbers[0]) + "+" * (len(numbers) > 1) if numbers else ""


def _title_block(root: Element, district: District, location: str, holds: str, sheet: str) -> None:
    top, middle, right = TITLE_TOP + 36, 0.46 * WIDTH, 0.76 * WIDTH
    svg.path(root, "frame", (1, TITLE_TOP), (WIDTH - 1, TITLE_TOP))
    svg.path(root, "rule", (1, top), (WIDTH - 1, top))
    for index, line in enumerate(KEY):
        svg.label(root, line, (EDGE, TITLE_TOP + 11 + 13 * index), "tiny", "start")
    label = district.labels.get(f"location {location}", "")
    cells = (
        (0.0, middle, district.name, district.title if district.title != district.name else ""),
        (middle, right, location, label or "Location"),
        (right, WIDTH, sheet, holds),
    )
    for left, end, large, small in cells:
        if left:
            svg.path(root, "rule", (left, top), (left, HEIGHT - 1))
        room = end - left - EDGE - 6
        svg.label(root, svg.fitted(large, room, 15), (left + EDGE, top + 15), "heading", "start")
        svg.label(root, svg.fitted(small, room, 10), (left + EDGE, top + 32), "tiny", "start")
