"""The drawings from which the page cuts its legend. They are made as every other drawing is."""

from functools import cache
from pathlib import Path

from wayside.circuit.model import Contact, Load, Post
from wayside.district.load import load_district
from wayside.drawing import svg, symbols
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.references import items_of
from wayside.drawing.track_model import TrackModel
from wayside_office.panel.view import Json

SPECIMEN = Path(__file__).with_name("specimen")


@cache
def legend() -> Json:
    """A track diagram, a track model, and each circuit symbol by the way that it is written."""
    district = load_district(str(SPECIMEN))
    drawn: dict[str, str] = {}
    for circuits in district.locations.values():
        for item in (item for written in circuits.written for item in items_of(written.run)):
            root = svg.sheet("plan")
            group = svg.add(root, "g", f"symbol {type(item).__name__.lower()}")
            symbols.draw(group, item, circuits)
            drawn.setdefault(_as_written(item), svg.markup(root))
    diagram = svg.markup(track_diagram(district, Layout(district)))
    model = svg.markup(TrackModel(district, "A").drawing)
    return {"type": "legend", "diagram": diagram, "model": model, "symbols": drawn}


def _as_written(item: Contact | Load | Post) -> str:
    if isinstance(item, Contact):
        return item.label
    return f"({symbols.name(item)})" if isinstance(item, Load) else symbols.name(item)
