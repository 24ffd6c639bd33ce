"""The symbols of a written circuit.

Each is drawn about the origin, on a wire that runs along y = 0, with its name above. A symbol holds
every look that it can have, and the style sheet chooses among them by its `data-state`.
"""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from wayside.circuit.model import Circuits, Contact, Load, Post, RelaySpec, kind_of, name_of
from wayside.drawing import svg

ABOVE, BELOW = 32, 20
"""The room that a symbol takes on each side of its wire."""
NAME_Y = -21
REACH = 18
"""From the middle of a contact or load to each of its ends."""


@dataclass(frozen=True)
class Size:
    width: float
    reach: float
    """From its middle to where the wire meets it."""


def name(item: Contact | Load | Post) -> str:
    if isinstance(item, Post):
        return {"bus": "", "tie": "@"}.get(item.kind, f"{item.kind} ") + item.name
    kind, own = kind_of(item.part), name_of(item.part)
    if isinstance(item, Load):
        words = [own if kind in ("relay", "lamp") else item.part, item.winding]
        return " ".join(filter(None, words)) + "°" * (kind == "arm")
    if kind == "arm":
        return f"{item.part} {item.label.split()[-1]}°"
    if kind == "code":
        return f"{item.part} {min(item.closed_in)}"
    return own if kind in ("relay", "polar") else item.part


def size(item: Contact | Load | Post) -> Size:
    text = svg.text_width(name(item))
    if not isinstance(item, Post):
        return Size(max(2 * REACH + 22, text + 14), REACH) if item.part else Size(8, 0)
    if item.left and item.right:
        return Size(text + 14, 0)
    return Size(text + 30, (text + 30) / 2 - 6)


def draw(group: Element, item: Contact | Load | Post, circuits: Circuits) -> None:
    if isinstance(item, Post):
        _post(group, item)
        return
    add_target(group, item)
    svg.label(group, name(item), (0, NAME_Y))
    if isinstance(item, Contact):
        _contact(group, item)
    else:
        _load(group, item, circuits)


def add_target(group: Element, item: Contact | Load | Post) -> None:
    """An unseen box, to take the clicks."""
    half = size(item).width / 2
    svg.add(group, "rect", "hit", x=-half + 3, y=-ABOVE + 3, width=2 * half - 6, height=ABOVE + 12)


def _stroke(group: Element, kind: str, data: str) -> None:
    svg.add(group, "path", kind, d=data)


def _post(group: Element, post: Post) -> None:
    if post.left and post.right:
        svg.label(group, name(post), (0, NAME_Y))
        _stroke(group, "", "M0 0V-6")
        svg.add(group, "circle", "ring", cy=-9, r=3.5)
        return
    way = 1 if post.right else -1
    end = size(post).reach
    svg.label(group, name(post), (way * (end - 16), 0), post.kind, "end" if way > 0 else "start")
    tip = svg.group(group, (way * end, 0))
    if post.kind == "tie":
        _stroke(tip, "", f"M0 0h{-way * 5}")
        svg.add(tip, "circle", "ring", cx=-way * 8, r=3.5)
        return
    if post.kind == "bus":
        _stroke(tip, "", f"M0 0h{-way * 10}m0 -6v12")
    else:
        _stroke(tip, "", f"M0 0h{-way * 12}m0 -5l{way * 7} 5l{-way * 7} 5")
    _stroke(tip, "fault", f"M{-way * 4 - 7} -7l14 14m0 -14l-14 14")


def _contact(group: Element, contact: Contact) -> None:
    """The heel is on the left. A front point is above the blade, and a back point below it."""
    kind = kind_of(contact.part)
    position = min(contact.closed_in, default="")
    back = position == "down" or (kind == "polar" and position == "reverse")
    side = 1 if back else -1
    if kind in ("relay", "polar"):
        shape = "point" if kind == "relay" else "ring"
        _stroke(group, "", f"M8 {8 * side}H{REACH - 1}V0h1")
        _stroke(group, shape, f"M8 {side}l-4 {7 * side}h8z")
        if kind == "polar":
            svg.label(group, position[0].upper(), (-9, 9 if back else -8), "tiny")
    else:
        _controller(group, kind, position)
    heel = svg.group(group, (-REACH + 2, 0))
    length = 27 if kind in ("relay", "polar") else 19
    _stroke(heel, "tongue back" if back or length < 27 else "tongue front", f"M0 0H{length}")
    svg.add(heel, "circle", "point", r=2.4)
    _stroke(group, "jumper", f"M{-REACH - 3} 0v17H{REACH + 3}V0")
    _stroke(group, "fault", "M-9 -9l18 18m0 -18l-18 18")


def _controller(group: Element, kind: str, position: str) -> None:
    """The point of a contact that something other than a relay works."""
    if kind in ("switch", "door"):
        svg.add(group, "rect", "ring", x=3, y=-7.5, width=15, height=15)
    elif kind == "code":
        _stroke(group, "ring", "M3 0l4 -8h7l4 8l-4 8h-7z")
    elif kind == "selector":
        _stroke(group, "ring", "M3 0l7.5 -8l7.5 8l-7.5 8z")
    else:
        svg.add(group, "circle", "ring", cx=10.5, r=7.5)
    if kind == "arm":
        _stroke(group, "point", "M10.5 0h7a7 7 0 0 0 -7 -7z")
    elif kind != "selector":
        svg.label(group, "C" if kind == "code" else position[0].upper(), (10.5, -0.5), "tiny")


def _load(group: Element, load: Load, circuits: Circuits) -> None:
    kind = kind_of(load.part)
    if kind == "relay":
        _coil(group, circuits.relays[name_of(load.part)])
    elif kind == "line":
        _stroke(group, "", f"M{-REACH} 0h12v-12m-4 5l4 -5l4 5M{REACH} 0h-12v-12m-4 3l4 5l4 -5")
    elif kind == "lock":
        _stroke(group, "", f"M{-REACH} 0h8M{REACH} 0h-8M-5 -6v-2a5 5 0 0 1 10 0v2")
        svg.add(group, "rect", "body", x=-10, y=-6, width=20, height=15)
    else:
        _stroke(group, "", f"M{-REACH} 0h8M{REACH} 0h-8")
        colour = circuits.lamps[name_of(load.part)].colour if kind == "lamp" else ""
        svg.add(group, "circle", f"body {colour}".strip(), r=10)
        if kind == "lamp":
            _stroke(group, "inner", "M-10 0h5c0 -8 10 -8 10 0h5")
            _stroke(group, "rays", "M-9 -9l-4 -4M9 -9l4 -4M-9 9l-4 4M9 9l4 4M0 13v5")
        else:
            svg.label(group, "M", (0, 0), "inner")
    _stroke(group, "polarity plus", f"M{-REACH - 8} -9h6m-3 -3v6M{REACH + 2} -9h6")
    _stroke(group, "polarity minus", f"M{REACH + 2} -9h6m-3 -3v6M{-REACH - 8} -9h6")
    if kind in ("lamp", "relay"):
        _stroke(group, "fault", "M-11 -11l22 22m0 -22l-22 22")
    if kind in ("relay", "arm"):
        svg.label(group, "stuck", (0, 16), "tiny stuck")


def _coil(group: Element, relay: RelaySpec) -> None:
    svg.add(group, "rect", "body", x=-REACH, y=-10, width=2 * REACH, height=20)
    if "slow-release" in relay.kinds:
        svg.add(group, "rect", "slug", x=-REACH, y=6, width=2 * REACH, height=4)
    if "slow-pick-up" in relay.kinds:
        svg.add(group, "rect", "slug", x=-REACH, y=-10, width=2 * REACH, height=4)
    marks = {"time-element": "TE", "flasher": "F", "interrupter": "I", "biased": "B"}
    letters = "P" * relay.polar + "".join(marks.get(kind, "") for kind in sorted(relay.kinds))
    if letters:
        svg.label(group, letters, (-REACH + 3, -0.5), "tiny inner", "start")
    _stroke(group, "inner armature up", "M10 5V-4m-4 4l4 -4l4 4")
    _stroke(group, "inner armature down", "M10 -5V4m-4 -4l4 4l4 -4")
