"""Draws a district's track diagram, as `layout.py` has set it out."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import pairwise
from math import dist
from xml.etree.ElementTree import Element

from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.layout import Layout
from wayside.drawing.masts import draw_mast
from wayside.drawing.svg import Point
from wayside.drawing.track.geometry import (
    Rect,
    across,
    along,
    length,
    moved,
    offset,
    portion,
)
from wayside.drawing.track.lettering import FLOATING_DROP, PlacedText, bumpers
from wayside.drawing.track.rows import HungWire, Rows
from wayside.drawing.track.sizes import (
    FONTS,
    LANE_PITCH,
    MATCH_RADIUS,
    wire_width,
)
from wayside.drawing.track.texts import described, shown
from wayside.track.plan import Road, Turnout


def track_diagram(district: District, layout: Layout) -> Element:
    root = svg.sheet("diagram")
    for rows in layout.groups:
        for pointer in rows.lettering.places.pointers:
            for line in rows.on_sheet(pointer):
                svg.path(root, "pointer", *line)
    draw_tracks(root, district, layout)
    for rows in layout.groups:
        for text in rows.lettering.texts:
            draw_text(root, rows, text)
        for mast in rows.lettering.masts:
            draw_text(root, rows, mast.name)
            draw_mast(root, district, mast, rows.at(mast.foot))
        _locations(root, district, rows)
        poles = sorted(rows.boxes.values())
        for wire in rows.wires:
            _wire(root, rows, wire, poles)
    svg.add(root, "g", "trains")
    return svg.finish(root, layout.width, layout.height)


def draw_tracks(root: Element, district: District, layout: Layout) -> dict[str, Element]:
    """With their switches, over a layer for lined routes. Gives each track circuit's group."""
    svg.add(root, "g", "routes")
    tracks = {
        name: _part(root, district, "track", track.location, name)
        for name, track in district.plan.tracks.items()
    }
    for rows in layout.groups:
        figure, lettering = rows.figure, rows.lettering
        for road in figure.roads:
            _road(root, tracks, rows, road)
        for name, text in lettering.tracks.items():
            draw_text(tracks[name], rows, text)
        for centre, number in lettering.matches:
            _match(root, rows.at(centre), number)
        for stub in lettering.stubs:
            svg.path(root, "dark-rail", *map(rows.at, stub))
        for point, lower, upper in figure.bridges:
            _bridge(root, rows.at(point), lower, upper)
        _switches(root, district, rows)
    return tracks


def _part(root: Element, district: District, kind: str, location: str, name: str) -> Element:
    return svg.part(root, kind, location, f"{kind} {name}", described(district, kind, name))


def draw_text(parent: Element, rows: Rows, placed: PlacedText | None) -> None:
    if placed:
        svg.free_text(parent, placed.text, rows.at(placed.at), placed.kind, FONTS[placed.kind])


def _match(root: Element, at: Point, number: int) -> None:
    svg.add(root, "circle", "match", cx=at[0], cy=at[1], r=MATCH_RADIUS)
    svg.label(root, chr(ord("a") + number % 26), at, "faint")


def _road(root: Element, tracks: dict[str, Element], rows: Rows, road: Road) -> None:
    pieces = list(rows.figure.pieces(road))
    own = [None if edges[0].exit else edges[0].tracks[:1] for edges, _ in pieces]
    around = [own[-1], *own, own[0]] if road.loop else [None, *own, None]
    for index, (edges, whole) in enumerate(pieces):
        circuits = edges[0].tracks
        # An insulated joint shows as a gap.
        west, east = (2 * (around[index + n] not in (None, own[index])) for n in (0, 2))
        trimmed = whole if edges[0].exit else portion(whole, west, length(whole) - east)
        for line in (line for part in rows.figure.seen(trimmed) for line in rows.on_sheet(part)):
            if not circuits:
                svg.path(root, "lead" if edges[0].exit else "dark-rail", *line)
                continue
            svg.path(tracks[circuits[0]], "rail", *line)
            svg.target(tracks[circuits[0]], 18, *line)
            for floating in circuits[1:]:
                svg.path(tracks[floating], "floating", *offset(line, FLOATING_DROP))
                svg.target(tracks[floating], 8, *offset(line, FLOATING_DROP + 1))
    edges = rows.figure.graph.edges_of[road.name]
    for side in bumpers(road):
        point, direction = rows.figure.end_of(edges[-1 if side > 0 else 0], side)
        svg.path(root, "bumper", *across(rows.at(point), direction, 7))
    # Where a road goes on in another row, both ends have the same letter.
    parts = rows.split([point for _, line in pieces for point in line])
    for (row, line), (other, _) in pairwise(parts):
        for each, side in ((row, other - row), (other, row - other)):
            x, y = rows.at(line[-1], each)
            _match(root, (x + 14 * side, y), min(row, other))


def _bridge(root: Element, at: Point, lower: Point, upper: Point) -> None:
    """The lower track is broken on each side of the upper."""
    for point in across(at, upper, 6):
        slant = abs(lower[0] * upper[1] - lower[1] * upper[0])
        reach = 5 + 7 * (1 - slant**2) ** 0.5 / max(slant, 0.3)
        svg.path(root, "bridge", moved(point, upper, -reach), moved(point, upper, reach))


def _switches(root: Element, district: District, rows: Rows) -> None:
    """Both ends of a crossover are one part."""
    groups: dict[str, Element] = {}
    for turnout in (turnout for road in rows.figure.roads for turnout in road.turnouts):
        name, location = turnout.switch.name, turnout.switch.location
        if name not in groups:
            groups[name] = _part(root, district, "switch", location, name)
        _turnout(groups[name], rows, turnout)


def _turnout(group: Element, rows: Rows, turnout: Turnout) -> None:
    """The leg that the points do not lie for is shown broken, from where the two have parted."""
    legs = [rows.figure.beyond(link, 72) for link in rows.figure.graph.facing[turnout]]
    row = rows.row(legs[0][0][0])
    legs = [[rows.at(point, row) for point in leg] for leg in legs]
    parted = (n for n in range(6, 60) if dist(*(along(leg, n)[0] for leg in legs)) > 7)
    start = next(parted, 24)
    for kind, leg in zip(("normal", "reverse"), legs, strict=True):
        svg.path(group, f"gap {kind}-leg", *portion(leg, start, start + 12))
    point, direction = along(legs[0], 0)
    svg.target(group, 20, moved(point, direction, -8), moved(point, direction, 14))
    svg.add(group, "circle", "pivot", cx=point[0], cy=point[1], r=4)
    draw_text(group, rows, rows.lettering.switches.get(turnout))


def _locations(root: Element, district: District, rows: Rows) -> None:
    lanes = defaultdict(list)
    for wire in rows.wires:
        for name in (wire.line.feeder, wire.line.receiver):
            lanes[name].append(wire.lane)

    def location(name: str) -> Element:
        return svg.part(root, "location", name, "location", described(district, "location", name))

    for name, x in rows.boxes.items():
        group, at = location(name), rows.below(x, None, rows.row(x))
        if lanes[name]:
            svg.path(group, "pole", at, rows.below(x, max(lanes[name]), rows.row(x)))
        box = Rect.about(at, rows.box_width(name), 20)
        _box(group, box, shown(district, "location", name), "name")
    for name, (box, text) in rows.lettering.boxes.items():
        _box(location(name), box.moved_by(*rows.at((0, 0))), text, "small")


def _box(group: Element, box: Rect, text: str, kind: str) -> None:
    left, top, right, bottom = box
    svg.add(group, "rect", x=left, y=top, width=right - left, height=bottom - top, rx=3)
    if text:
        svg.free_text(group, text, box.middle, kind, FONTS[kind])
    svg.path(group, "struck", (left, bottom), (right, top))


def _wire(root: Element, rows: Rows, wire: HungWire, poles: list[float]) -> None:
    line = wire.line
    title = f"line {line.name}, from {line.feeder} to {line.receiver}"
    group = svg.part(root, "wire", line.receiver, f"line {line.name}", title)
    way = 1 if wire.end > wire.start else -1
    parts = rows.split([(x, 0) for x in wire.extent])
    pieces = [(row, part[0][0], part[-1][0]) for row, part in parts]
    for row, low, high in pieces:
        ends = rows.below(low, wire.lane, row), rows.below(high, wire.lane, row)
        svg.path(group, "conductor", *ends)
        svg.target(group, LANE_PITCH, *ends)
    x, y = rows.below(wire.end, wire.lane, rows.row(wire.end))
    svg.path(group, "arrow", (x - way * 9, y - 4), (x - way, y), (x - way * 9, y + 4))
    # The name goes between two poles, so that none runs through it.
    row, low, high = max(pieces, key=lambda piece: piece[2] - piece[1])
    stops = [low, *poles[bisect_right(poles, low) : bisect_left(poles, high)], high]
    low, high = max(pairwise(stops), key=lambda pair: pair[1] - pair[0])
    half = (wire_width(line) + svg.text_width(wire.note, 11)) / 2 - 17
    middle = (low + high) / 2
    if high - low < 2 * half + 24 and len(pieces) > 1:
        middle = low + half + 12 if high == rows.cuts[row + 1] else high - half - 12
    x, y = rows.below(middle, wire.lane, row)
    svg.add(group, "rect", "tag", x=x - half, y=y - 6, width=2 * half, height=12)
    svg.label(group, line.name + wire.note, (x - half + 2, y), "small", "start")
    for reading, sign in (("plus", "+"), ("minus", "\u2212"), ("dead", "0"), ("query", "?")):
        svg.label(group, sign, (x + half - 6, y), f"sign {reading}")
