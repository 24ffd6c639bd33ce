"""Builds SVG as a tree, so that users' text is always escaped."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from textwrap import wrap
from xml.etree.ElementTree import Element, SubElement, tostring

STYLE = Path(__file__).with_name("drawing.css")

Point = tuple[float, float]

_OTHER_SCRIPT = re.compile("[^\x00-\u052f\u2026]")
"""Finds what is not Latin, Greek or Cyrillic."""


def text_width(text: str, size: float = 12) -> float:
    """Drawings use a monospaced font, so this is known without one at hand."""
    cells = len(text) if text.isascii() else sum(map(_cells, text))
    return cells * size * 0.61


def _cells(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def wrapped(text: str, room: float, size: float = 12) -> list[str]:
    """In lines that are no wider than `room`."""
    widest = 1 if text.isascii() else max(1, *map(_cells, text))
    return wrap(text, max(1, int(room / text_width("x", size)) // widest))


def fitted(text: str, room: float, size: float = 12) -> str:
    """It loses its end if it is wider than `room`."""
    if text_width(text, size) <= room:
        return text
    text = text[: int(room / text_width("x", size))]
    while text and text_width(f"{text}\u2026", size) > room:
        text = text[:-1]
    return f"{text}\u2026"


def printable(text: str) -> str:
    """A comment may hold control characters, which XML has no way to write."""
    return re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)


def _value(value: str | float) -> str:
    return value if isinstance(value, str) else f"{round(value, 1):.10g}"


def add(parent: Element, tag: str, kind: str = "", **attributes: str | float) -> Element:
    named = {key.replace("_", "-"): _value(value) for key, value in attributes.items()}
    return SubElement(parent, tag, ({"class": kind} if kind else {}) | named)


def path_data(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{_value(x)} {_value(y)}" for x, y in points)


def path(parent: Element, kind: str, *points: Point) -> Element:
    return add(parent, "path", kind, d=path_data(points))


def target(parent: Element, width: float, *points: Point) -> None:
    """An unseen band along a thin line, to take the clicks."""
    listed = " ".join(f"{_value(x)},{_value(y)}" for x, y in points)
    add(parent, "polyline", "target", points=listed, stroke_width=width)


def label(parent: Element, text: str, at: Point, kind: str = "", anchor: str = "middle") -> Element:
    """`at` is on the text's middle line."""
    element = add(parent, "text", kind, x=at[0], y=at[1] + 4, text_anchor=anchor)
    element.text = printable(text)
    return element


def free_text(parent: Element, text: str, at: Point, kind: str, size: float) -> None:
    """A script that the font may lack is set in another, so it is held to its reckoned width."""
    element = label(parent, text, (at[0], at[1] + max(0, size - 13) / 3), kind)
    if _OTHER_SCRIPT.search(text):
        element.set("textLength", _value(text_width(text, size)))
        element.set("lengthAdjust", "spacingAndGlyphs")


def part(parent: Element, kind: str, location: str, name: str, title: str = "") -> Element:
    """A group that is styled by the reading of one part at one location."""
    group = add(parent, "g", kind, data_at=location, data_part=name, data_reading="unknown")
    add(group, "title").text = title or name
    return group


def group(parent: Element, at: Point, kind: str = "") -> Element:
    """A group whose origin is `at`."""
    return add(parent, "g", kind, transform=f"translate({_value(at[0])} {_value(at[1])})")


def sheet(kind: str) -> Element:
    return Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "class": f"drawing {kind}"})


def finish(root: Element, width: float, height: float) -> Element:
    root.set("viewBox", f"0 0 {width:.0f} {height:.0f}")
    return root


def sized(root: Element) -> Element:
    """Give a finished drawing its natural size, at one pixel to the unit."""
    _, _, width, height = root.attrib["viewBox"].split()
    root.attrib |= {"width": width, "height": height}
    return root


def markup(root: Element) -> str:
    return tostring(root, encoding="unicode")
