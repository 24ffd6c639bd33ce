"""What a browser is told once: everything about the district that does not change."""

from typing import Any

from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.drawing.track.skeleton import is_crossover
from wayside.drawing.track.texts import CAPTION_CHARS, shortened
from wayside_office.panel.graph import charted_roads

FINDABLE = ("signal", "track", "switch", "line", "relay", "lamp", "arm")


def catalogue(district: District, layout: Layout) -> dict[str, Any]:
    plan = district.plan
    return {
        "type": "hello",
        "title": district.title,
        "diagram": svg.markup(track_diagram(district, layout)),
        "labels": {part: shortened(text, CAPTION_CHARS) for part, text in district.labels.items()},
        "locations": list(district.locations),
        "things": [
            [location, f"{kind} {name}"]
            for location, kind, name in district.parts()
            if kind in FINDABLE
        ],
        "controls": [
            {
                "location": location,
                "name": name,
                "kind": spec.kind,
                "positions": spec.positions,
                "done": {position: relays[-1] for position, relays in spec.answers.items()},
            }
            for location, circuits in district.locations.items()
            for name, spec in circuits.codes.items()
        ],
        "levers": [
            {"location": location, "name": name, "positions": spec.positions}
            for location, circuits in district.locations.items()
            for name, spec in circuits.levers.items()
        ],
        "signals": [[s.site.location, name, s.way] for name, s in plan.signals.items()],
        "kinds": [kind.name for kind in district.traffic.kinds],
        "roads": charted_roads(district),
        "branches": [name for name, road in plan.roads.items() if road.ends],
        "goals": [
            *district.graph.exits,
            *(name for name, road in plan.roads.items() if road.ends and not is_crossover(road)),
        ],
    }
