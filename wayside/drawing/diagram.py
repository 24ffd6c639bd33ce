"""Draws a district's track diagram from its plan alone."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.layout import (
    BARE_RISE,
    HEAD_PITCH,
    LANE_PITCH,
    MARGIN,
    RAMP,
    WIRES_DROP,
    Layout,
    Ribbon,
    Wire,
    box_width,
    name_start,
    track_labels,
    wire_width,
)
from wayside.track.plan import Road, Stand

MAST_DROP = 19
LABEL_DROP = 36
BOX_DROP = 56
BLADES = {"stop": (6, 0), "approach": (4.3, -4.3), "clear": (0, 6), "restricting": (4.3, 4.3)}
"""Each aspect has its own blade across the lamp, so that colour is never the only sign."""


def track_diagram(district: District, layout: Layout) -> Element:
    root = svg.sheet("diagram")
    for ribbon in layout.ribbons.values():
        if len(layout.ribbons) > 1:
            x, y = ribbon.at(0, 12 - ribbon.headroom(0))
            svg.label(root, ribbon.road.name, (x - MARGIN + 8, y), "road", "start")
        _leads(root, ribbon)
        for road in ribbon.roads:
            _track(root, district, ribbon, road)
        _switches(root, district, ribbon)
        _diamonds(root, district, ribbon)
        for stand in (stand for road in ribbon.roads for stand in road.stands):
            for way, names in stand.signals.items():
                if names:
                    _mast(root, district, ribbon, stand, way)
        _locations(root, ribbon)
        for wire in ribbon.wires:
            _wire(root, ribbon, wire)
    svg.add(root, "g", "trains")
    return svg.finish(root, layout.width, layout.height)


def _leads(root: Element, ribbon: Ribbon) -> None:
    road = ribbon.road
    for start, end in ((ribbon.p(-1e9), ribbon.p(road.west)), (ribbon.p(road.east), ribbon.p(1e9))):
        for line in ribbon.trace([], start, end):
            svg.path(root, "lead", *line)
    for row, cut in enumerate(ribbon.cuts[1:-1]):
        letter = chr(ord("a") + row % 26)
        for side, at in ((1, ribbon.at(cut, 0, row)), (-1, ribbon.at(cut, 0, row + 1))):
            svg.add(root, "circle", "match", cx=at[0] + 14 * side, cy=at[1], r=9)
            svg.label(root, letter, (at[0] + 14 * side, at[1]), "faint")


def _track(root: Element, district: District, ribbon: Ribbon, road: Road) -> None:
    groups: dict[str, Element] = {}

    def group(track: str) -> Element:
        if track not in groups:
            location = district.plan.tracks[track].location
            groups[track] = svg.part(root, "track", location, f"track {track}")
        return groups[track]

    own = [piece.tracks[:1] for piece in road.pieces]
    for index, piece in enumerate(road.pieces):
        # An insulated joint shows as a gap.
        start = ribbon.p(piece.west) + 2 * (index > 0 and own[index - 1] != own[index])
        end = ribbon.p(piece.east) - 2 * (own[index + 1 : index + 2] not in ([], [own[index]]))
        for line in ribbon.trace([road], start, end):
            svg.path(
                group(piece.tracks[0]) if piece.tracks else root,
                "rail" if piece.tracks else "dark-rail",
                *line,
            )
            if piece.tracks:
                svg.target(group(piece.tracks[0]), 18, *line)
            for floating in piece.tracks[1:]:
                svg.path(group(floating), "floating", *((x, y + 7) for x, y in line))
                svg.target(group(floating), 8, *((x, y + 8) for x, y in line))
    for track, west, east in track_labels(road):
        p = (ribbon.p(west) + ribbon.p(east)) / 2
        dy = -ribbon.rise(road, p) - LABEL_DROP if road.is_siding else LABEL_DROP
        if not (road.is_siding and any(track in piece.tracks for piece in ribbon.road.pieces)):
            svg.label(group(track), track, ribbon.at(p, dy), "small")
    if road.is_siding:
        west, taken = name_start(road)
        p = (ribbon.p(west) + taken + ribbon.p(road.east) - RAMP) / 2
        height = ribbon.heights[road.name]
        above = 14 if height == BARE_RISE else MAST_DROP
        svg.label(root, road.name, ribbon.at(p, -height - above), "siding")
        for way, x in ((1, road.west), (-1, road.east)):
            if all(switch.way != way for switch in road.ends.values()):
                px, py = ribbon.at(ribbon.p(x), -ribbon.rise(road, ribbon.p(x)))
                svg.path(root, "bumper", (px, py - 7), (px, py + 7))


def _switches(root: Element, district: District, ribbon: Ribbon) -> None:
    for switch in ribbon.road.turnouts:
        p, siding = ribbon.p(switch.x), district.plan.roads[switch.branch]
        group = svg.part(root, "switch", switch.switch.location, f"switch {switch.name}")
        x, y = ribbon.at(p)
        # The leg that the points do not lie for is shown broken.
        near, far = p + switch.way * 3.5, p + switch.way * RAMP * 0.36
        svg.path(
            group, "gap reverse-leg", *(ribbon.at(q, -ribbon.rise(siding, q)) for q in (near, far))
        )
        svg.path(group, "gap normal-leg", (x + switch.way * 6, y), (x + switch.way * 20, y))
        svg.target(group, 20, (x - switch.way * 8, y), (x + switch.way * 14, y))
        svg.add(group, "circle", "pivot", cx=x, cy=y, r=4)
        svg.label(group, switch.name, (x, y + 16), "small", "start" if switch.way > 0 else "end")


def _diamonds(root: Element, district: District, ribbon: Ribbon) -> None:
    for roads in (dict(diamond.places) for diamond in district.plan.diamonds):
        if ribbon.road.name in roads:
            x, y = ribbon.at(ribbon.p(roads[ribbon.road.name]))
            svg.path(root, "dark-rail", (x, y - 24), (x, y + 24))
            other = next(name for name in roads if name != ribbon.road.name)
            svg.label(root, other, (x, y - 34), "small")


def _mast(root: Element, district: District, ribbon: Ribbon, stand: Stand, way: int) -> None:
    """A signal lies beside its track, on the driver's right, with its head the way it governs."""
    names, p = stand.signals[way], ribbon.p(stand.x)
    x, y = ribbon.at(p, way * MAST_DROP - ribbon.rise(district.plan.roads[stand.road], p))
    end = x + way * ribbon.mast_length(stand, way)
    svg.path(root, "mast", (x, y), (end - way * 9, y))
    if all(district.plan.signals[name].permissive for name in names):
        svg.path(root, "mast", (x, y - 6), (x, y + 6))
    else:
        svg.add(root, "rect", "absolute", x=x - 2 + way, y=y - 7, width=5, height=14)
    svg.label(root, " ".join(names), (x - way * 5, y), "", "end" if way > 0 else "start")
    centre = end - way * 9
    for name in names:
        head = svg.part(root, "signal", stand.location, f"signal {name}")
        svg.add(head, "circle", cx=centre, cy=y, r=8.5)
        for aspect, (dx, dy) in BLADES.items():
            svg.path(head, f"blade {aspect}", (centre - dx, y - dy), (centre + dx, y + dy))
        svg.label(head, "?", (centre, y), "query")
        centre -= way * HEAD_PITCH
    for marker, lamp in district.locations[stand.location].markers.items():
        if marker.partition(" ")[2] in names:
            group = svg.part(root, "marker", stand.location, f"lamp {lamp}")
            svg.add(group, "rect", x=centre - 7, y=y - 7, width=14, height=14, rx=3)
            svg.label(group, marker[0].upper(), (centre, y), "small")
            centre -= way * HEAD_PITCH


def _locations(root: Element, ribbon: Ribbon) -> None:
    lanes = dict.fromkeys(ribbon.boxes, -1)
    for wire in ribbon.wires:
        for name in lanes.keys() & {wire.line.feeder, wire.line.receiver}:
            lanes[name] = max(lanes[name], wire.lane)
    for name, p in ribbon.boxes.items():
        x, y = ribbon.at(p, BOX_DROP)
        group = svg.part(root, "location", name, "location", f"location {name}")
        if lanes[name] >= 0:
            svg.path(group, "pole", (x, y), ribbon.at(p, WIRES_DROP + LANE_PITCH * lanes[name]))
        width = box_width(name)
        svg.add(group, "rect", x=x - width / 2, y=y - 10, width=width, height=20, rx=3)
        svg.label(group, name, (x, y), "name")
        svg.path(group, "struck", (x - width / 2, y + 10), (x + width / 2, y - 10))


def _wire(root: Element, ribbon: Ribbon, wire: Wire) -> None:
    line, dy = wire.line, WIRES_DROP + LANE_PITCH * wire.lane
    title = f"line {line.name}, from {line.feeder} to {line.receiver}"
    group = svg.part(root, "wire", line.receiver, f"line {line.name}", title)
    way = 1 if wire.end > wire.start else -1
    pieces = list(ribbon.split(min(wire.start, wire.end), max(wire.start, wire.end)))
    for row, low, high in pieces:
        ends = ribbon.at(low, dy, row), ribbon.at(high, dy, row)
        svg.path(group, "conductor", *ends)
        svg.target(group, LANE_PITCH, *ends)
    x, y = ribbon.at(wire.end, dy)
    svg.path(group, "arrow", (x - way * 9, y - 4), (x - way, y), (x - way * 9, y + 4))
    for row, low, high in sorted(pieces, key=lambda piece: piece[1] - piece[2])[:1]:
        # The name goes between two poles, so that none runs through it.
        stops = sorted({low, high, *(p for p in ribbon.boxes.values() if low < p < high)})
        low, high = max(pairwise(stops), key=lambda pair: pair[1] - pair[0])
        half = (wire_width(line) + svg.text_width(wire.note, 11)) / 2 - 17
        middle = (low + high) / 2
        if high - low < 2 * half + 24 and len(pieces) > 1:
            middle = low + half + 12 if high == ribbon.cuts[row + 1] else high - half - 12
        x, y = ribbon.at(middle, dy, row)
        svg.add(group, "rect", "tag", x=x - half, y=y - 6, width=2 * half, height=12)
        svg.label(group, line.name + wire.note, (x - half + 2, y), "small", "start")
        for reading, sign in (("plus", "+"), ("minus", "\u2212"), ("dead", "0"), ("query", "?")):
            svg.label(group, sign, (x + half - 6, y), f"sign {reading}")
