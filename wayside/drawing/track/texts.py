"""What is printed for each part: its label if it has one, and otherwise its name."""

from wayside.district.model import District
from wayside.drawing.svg import Point
from wayside.drawing.track.semaphores import has_arms
from wayside.track.plan import WAY_NAMES, Road, SignalSite, Turnout

LABEL_CHARS = 32
"""A longer label is shortened. No name is longer."""
CAPTION_CHARS = 80


def shortened(text: str, chars: int) -> str:
    """It loses its middle, as labels that are alike mostly differ at one end."""
    if len(text) <= chars:
        return text
    tail = (chars - 1) // 2
    return f"{text[: chars - 1 - tail].rstrip()}\u2026{text[-tail:].lstrip()}"


def shown(district: District, kind: str, name: str) -> str:
    return shortened(district.labels.get(f"{kind} {name}", name), LABEL_CHARS)


def described(district: District, kind: str, name: str) -> str:
    """For one who points at a part: its name as a statement has it, and its label."""
    label = district.labels.get(f"{kind} {name}")
    return f"{kind} {name}" + (f" ({shortened(label, CAPTION_CHARS)})" if label else "")


def mast_text(district: District, site: SignalSite, way: int, direction: Point) -> str:
    """The names read from left to right as the heads do, on a mast whose top is in `direction`.
    A mast whose top signal has a label is known by that alone."""
    names = site.signals[way]
    if f"signal {names[0]}" in district.labels:
        names = names[:1]
    if direction[0] > 1e-6 and not has_arms(district, site, way):
        names = names[::-1]
    return " ".join(shown(district, "signal", name) for name in names)


def turnout_text(district: District, turnout: Turnout) -> str:
    labels, switch = district.labels, turnout.switch.name
    by_switch = f"switch {turnout.name}" not in labels and f"switch {switch}" in labels
    return shown(district, "switch", switch if by_switch else turnout.name)


def exit_text(district: District, road: Road, side: int) -> str:
    """An exit that is only called after its road needs none."""
    name = road.exits.get(side, "")
    unnamed = name == f"{road.name}-{WAY_NAMES[side]}" and f"exit {name}" not in district.labels
    return "" if unnamed else shown(district, "exit", name)
