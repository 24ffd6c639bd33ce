"""Coordinates on a panel, and the line along which JMRI draws a track segment."""

from itertools import pairwise
from math import atan2, ceil, cos, dist, pi, radians, sin, sqrt

from wayside.errors import InputError
from wayside.jmri.document import Element
from wayside.jmri.network import Pixel

MAX_PIXELS = 1_000_000
_ERROR_PIXELS = 0.5
"""How far the straight lines that are drawn for a curve may stray from it."""
_MOST_STEPS = 48
_MAX_CONTROL_POINTS = 20


def number(element: Element, key: str, default: float | None = None) -> float:
    text = element.get(key)
    if not text and default is not None:
        return default
    try:
        # Some versions of JMRI write a decimal comma where the computer's language has one.
        value = float(text.replace(",", "."))
    except ValueError:
        value = float("nan")
    if not abs(value) <= MAX_PIXELS:
        fault = f"has {key}={text[:20]!r}" if text else f"has no {key}"
        raise InputError(
            f"this <{element.tag}> {fault}, which must be a number of at most {MAX_PIXELS:,}; "
            "open the file in JMRI and store it again",
            element.place,
        )
    return value


def pixel(element: Element, suffix: str = "") -> Pixel:
    return number(element, f"x{suffix}"), number(element, f"y{suffix}")


def between(start: Pixel, end: Pixel, share: float) -> Pixel:
    """A share of -1 is the point opposite `end`, as seen from `start`."""
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def toward(start: Pixel, end: Pixel, pixels: float) -> Pixel:
    return between(start, end, pixels / dist(start, end)) if start != end else start


def segment_line(segment: Element, start: Pixel, end: Pixel) -> list[Pixel]:
    if segment.get("bezier") == "yes":
        points = [each for each in segment.descendants() if each.tag == "controlpoint"]
        points.sort(key=lambda each: number(each, "index", 0))
        controls = [start, *map(pixel, points[:_MAX_CONTROL_POINTS]), end]
        steps = _steps(sum(dist(*pair) for pair in pairwise(controls)) / 2, pi / 2)
        inner = [_bezier(controls, step / steps) for step in range(1, steps)]
    elif segment.get("arc") == "yes" and start != end:
        # An arc runs anticlockwise from the second end to the first, unless it is flipped.
        flipped = segment.get("flip") == "yes"
        first, last = (start, end) if flipped else (end, start)
        if segment.get("circle") == "yes":
            degrees = number(segment, "angle", 0) or 90
            inner = _circle(first, last, radians(min(max(degrees, 1), 350)))
        else:
            inner = _quarter_ellipse(first, last)
        inner = inner if flipped else inner[::-1]
    else:
        inner = []
    return [start, *inner, end]


def _steps(radius: float, angle: float) -> int:
    """An even number, so that the middle of a curve is drawn where it is."""
    steps = angle * sqrt(radius / _ERROR_PIXELS / 8)
    return min(2 * ceil(steps / 2), _MOST_STEPS)


def _bezier(controls: list[Pixel], share: float) -> Pixel:
    while len(controls) > 1:
        controls = [between(one, other, share) for one, other in pairwise(controls)]
    return controls[0]


def _circle(first: Pixel, last: Pixel, angle: float) -> list[Pixel]:
    radius = dist(first, last) / 2 / sin(angle / 2)
    start = atan2(first[0] - last[0], first[1] - last[1]) - angle / 2
    x, y = first[0] - radius * cos(start), first[1] + radius * sin(start)
    steps = _steps(radius, angle)
    turns = (start + angle * step / steps for step in range(1, steps))
    return [(x + radius * cos(turn), y - radius * sin(turn)) for turn in turns]


def _quarter_ellipse(first: Pixel, last: Pixel) -> list[Pixel]:
    falling = (last[0] - first[0]) * (last[1] - first[1]) > 0
    x, y = (last[0], first[1]) if falling else (first[0], last[1])
    steps = _steps(max(abs(last[0] - first[0]), abs(last[1] - first[1])), pi / 2)
    return [
        (
            x + (first[0] - x) * cos(turn) + (last[0] - x) * sin(turn),
            y + (first[1] - y) * cos(turn) + (last[1] - y) * sin(turn),
        )
        for turn in (pi / 2 * step / steps for step in range(1, steps))
    ]
