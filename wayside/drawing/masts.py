"""Draws signals. A mast lies beside its track, with its top the way it governs. A semaphore
stands upright, so that its blade is at its true angle.
"""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from wayside.circuit.model import ArmSpec, Circuits, arm_span
from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.svg import Point
from wayside.drawing.track.geometry import across, moved
from wayside.drawing.track.lettering import DrawnMast, semaphore_stand
from wayside.drawing.track.semaphores import arm_of, has_arms
from wayside.drawing.track.sizes import (
    ARM_PITCH,
    BLADE_LENGTH,
    HEAD_PITCH,
    heads_of,
    markers,
    mast_length,
)
from wayside.drawing.track.texts import described

UP = 0, -1
BLADES = {"stop": (6, 0), "approach": (4.3, -4.3), "clear": (0, 6), "restricting": (4.3, 4.3)}
"""Each aspect has its own blade across the lamp, so that colour is never the only sign."""
_BLADE_OF_COLOUR = {"red": "stop", "yellow": "approach", "green": "clear"}


def draw_mast(root: Element, district: District, place: DrawnMast, foot: Point) -> None:
    site, way, direction = place.site, place.way, place.direction
    names, reach = site.signals[way], mast_length(district, site, way)
    lean = direction
    if has_arms(district, site, way):
        base, lean = semaphore_stand(district, direction, reach)
        foot, direction = moved(foot, base, 1), UP
    top = reach - (BLADE_LENGTH if arm_of(district, site, names[0]) else HEAD_PITCH / 2)
    svg.path(root, "mast", foot, moved(foot, direction, top))
    permissive = all(district.plan.signals[name].permissive for name in names)
    if permissive:
        svg.path(root, "mast", *across(foot, direction, 6))
    else:
        svg.path(root, "absolute", *across(moved(foot, direction, 1), direction, 7))
    for name in names:
        title = described(district, "signal", name)
        signal = svg.part(root, "signal", site.location, f"signal {name}", title)
        if arm := arm_of(district, site, name):
            pivot = moved(foot, direction, reach - BLADE_LENGTH)
            _semaphore(signal, site.location, arm, pivot, lean, permissive)
            reach -= ARM_PITCH
            continue
        for lamps in heads_of(district, site, name):
            at = moved(foot, direction, reach - HEAD_PITCH / 2)
            if lamps:
                _head(signal, district.locations[site.location], lamps, at)
            else:
                _aspect(signal, at)
            reach -= HEAD_PITCH
    for letter, lamp in markers(district, site, way):
        x, y = moved(foot, direction, reach - HEAD_PITCH / 2)
        group = svg.part(root, "marker", site.location, f"lamp {lamp}")
        svg.add(group, "rect", x=x - 7, y=y - 7, width=14, height=14, rx=3)
        svg.label(group, letter, (x, y), "small")
        reach -= HEAD_PITCH


def _aspect(signal: Element, at: Point) -> None:
    """A signal with no `heads` is one disc, which shows its aspect."""
    x, y = at
    svg.add(signal, "circle", cx=x, cy=y, r=8.5)
    for aspect, (dx, dy) in BLADES.items():
        svg.path(signal, f"blade {aspect}", (x - dx, y - dy), (x + dx, y + dy))
    svg.label(signal, "?", at, "query")


def _head(signal: Element, circuits: Circuits, lamps: Sequence[str], at: Point) -> None:
    """Its lamps lie one over another, and each is seen only while it is lit or flashing."""
    x, y = at
    head = svg.add(signal, "g", "head")
    svg.add(head, "circle", cx=x, cy=y, r=8.5)
    for name in lamps:
        colour = circuits.lamps[name].colour
        lamp = svg.part(head, f"light {colour}", circuits.location, f"lamp {name}")
        svg.add(lamp, "circle", cx=x, cy=y, r=8.5)
        dx, dy = BLADES[_BLADE_OF_COLOUR.get(colour, "restricting")]
        svg.path(lamp, "slat", (x - dx, y - dy), (x + dx, y + dy))
        if name == lamps[0]:
            svg.label(lamp, "?", at, "query")


def _semaphore(
    signal: Element,
    location: str,
    spec: ArmSpec,
    pivot: Point,
    lean: Point,
    pointed: bool,
) -> None:
    """`lean` is the blade's direction at stop. A permissive signal has a pointed
    blade, and an absolute one a square blade. The lamp at the pivot shows the aspect."""
    (x, y), tip = pivot, BLADE_LENGTH
    svg.target(signal, tip + 6, *(moved(moved(pivot, lean, 8), UP, n) for n in (-6, tip)))
    frame = svg.add(svg.group(signal, pivot), "g", transform=f"scale({lean[0]:g} 1)")
    arm = svg.part(frame, "arm", location, f"arm {spec.name}")
    arm.attrib |= {"data-rise-ms": str(spec.rise_ms), "data-fall-ms": str(spec.fall_ms)}
    end = f"L{tip - 4} -3.5L{tip} 0L{tip - 4} 3.5" if pointed else f"L{tip} -3.5V3.5"
    svg.add(arm, "path", "board", d=f"M0 -2.5{end}L0 2.5Z")
    svg.path(arm, "stripe", (tip - 7, -3), (tip - 7 + 3 * pointed, 0), (tip - 7, 3))
    svg.add(signal, "circle", cx=x, cy=y, r=5)
    svg.label(signal, "?", moved(pivot, lean, 13), "query")


def turn_arm(arm: Element, reading: str) -> None:
    """For a drawing that stands still. An arm that is between two angles is drawn halfway."""
    if reading[0].isdecimal():
        arm.set("transform", f"rotate({-sum(arm_span(reading)) / 2:g})")
