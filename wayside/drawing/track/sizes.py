"""The sizes of things on the track diagram."""

from collections.abc import Iterator

from wayside.district.model import District, Line
from wayside.drawing.svg import text_width
from wayside.drawing.track.semaphores import arm_of
from wayside.drawing.track.texts import shown
from wayside.track.plan import SignalSite

SCREEN = (1400, 640)
"""What a laptop has for the diagram."""
ROW_WIDTH = 1400
LEAD = 44
"""The track beyond an exit, on which trains come and go."""
SLIP = 32
"""From the middle of a slip to each of its turnouts."""
STUB = 24
"""The half of a road that is shown at a diamond, when that road is drawn elsewhere."""
MATCH_RADIUS = 9
"""Of the lettered circle at which a track goes on somewhere else."""
HEAD_PITCH = 18
BLADE_LENGTH = 22
ARM_PITCH = 28
"""What a semaphore takes of its mast: its blade when that is upright, and its lamp."""
LANE_PITCH = 14
"""From one line wire to the next."""
FONTS = {
    "": 12,
    "small": 11,
    "faint": 12,
    "road": 13,
    "name": 13,
    "caption": 13,
    "large": 19,
    "largest": 28,
}
"""The size of each class of text."""


def box_width(district: District, location: str) -> float:
    return max(34, text_width(shown(district, "location", location), 13) + 16)


def wire_width(line: Line) -> float:
    return text_width(line.name, 11) + 50


def markers(district: District, site: SignalSite, way: int) -> Iterator[tuple[str, str]]:
    """The letter and lamp of each marker on a mast."""
    circuits = district.locations.get(site.location)
    for marker, lamp in circuits.markers.items() if circuits else ():
        if marker.partition(" ")[2] in site.signals[way]:
            yield marker[0].upper(), lamp


def heads_of(district: District, site: SignalSite, signal: str) -> tuple[tuple[str, ...], ...]:
    """The lamps of each head. A signal that declares no heads has one, with no lamps, unless it
    is read from the heads of the top signal of its mast."""
    if site.location not in district.locations:  # The plan has not been designed yet.
        return ((),) * (len(district.plan.signals[signal].heads) or 1)
    specs = district.locations[site.location].signals
    spec, top = specs.get(signal), specs.get(district.graph.mast_of[signal].name)
    if spec and spec.heads:
        return spec.heads
    shared = spec and top and any(lamp in head for lamp in spec.lamp_names for head in top.heads)
    return () if shared else ((),)


def mast_length(district: District, site: SignalSite, way: int) -> float:
    signals = sum(
        ARM_PITCH
        if arm_of(district, site, name)
        else HEAD_PITCH * len(heads_of(district, site, name))
        for name in site.signals[way]
    )
    return 10 + signals + HEAD_PITCH * len(list(markers(district, site, way)))
