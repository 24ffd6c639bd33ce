"""Finds what an I/O file leaves unbound, and what it binds twice.

Both are allowed, as a layout may be partly simulated. But each may be a slip, and a real train is
protected only where it is detected.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from enum import Enum
from typing import NamedTuple

from wayside.aspects import PROCEED
from wayside.circuit.model import Circuits, kind_of, name_of
from wayside.district.model import District
from wayside.errors import Place, warning
from wayside.hardware.bindings import (
    Channel,
    InputChannel,
    LayoutBindings,
    OutputChannel,
    SwitchChannel,
)
from wayside.hardware.heads import shown_for


class Gap(Enum):
    """Each value is the kind of part, what such parts lack, and what follows from that."""

    DETECTOR = "track circuit", "no detector", "a real train there is not seen"
    MACHINE = "power switch", "no output", "no real points follow a call"
    FEEDBACK = "switch", "no input", "nothing proves where real points lie"
    HALF_FEEDBACK = "switch", "an input for only one position", "the other reads as open"
    LAMPS = "signal", "no output", "no real lamp shows the aspect"
    SOME_LAMPS = "signal", "outputs for only some lamps", "some aspects are not shown in full"
    REPEATER = "repeater", "no output", "no real lamp shows the route"


class UnboundParts(NamedTuple):
    gap: Gap
    names: list[str]

    def sentence(self, named: bool) -> str:
        kind, lack, result = self.gap.value
        count = len(self.names)
        parts = f"1 {kind} has" if count == 1 else f"{count} {_plural(kind)} have"
        return f"{parts} {lack}, so {result}" + f": {', '.join(self.names)}" * named


def _plural(kind: str) -> str:
    return kind + ("es" if kind.endswith("ch") else "s")


def unbound(
    layout: LayoutBindings, district: District, locations: Collection[str]
) -> list[UnboundParts]:
    found: dict[Gap, list[str]] = {gap: [] for gap in Gap}
    for location in locations:
        for gap, name in _gaps_at(district.locations[location], layout, district):
            found[gap].append(name)
    return [UnboundParts(gap, names) for gap, names in found.items() if names]


def _gaps_at(
    circuits: Circuits, layout: LayoutBindings, district: District
) -> Iterator[tuple[Gap, str]]:
    own = layout.locations.get(circuits.location)
    inputs = own.inputs if own else {}
    driven = {output.part for output in own.outputs} if own else set()
    for name in circuits.tracks:
        if f"track {name}" not in inputs:
            yield Gap.DETECTOR, name
    for name in circuits.switches:
        has_machine = own and (name in own.switches or f"motor {name}" in driven)
        if district.plan.switches[name].power and not has_machine:
            yield Gap.MACHINE, name
        if (feedback := inputs.get(f"switch {name}")) is None:
            yield Gap.FEEDBACK, name
        elif len(feedback.contacts) == 1:
            yield Gap.HALF_FEEDBACK, name
    for name, signal in circuits.signals.items():
        lamps = [f"lamp {lamp}" in driven for lamp in signal.lamp_names]
        if f"signal {name}" not in driven and not (lamps and all(lamps)):
            yield Gap.SOME_LAMPS if any(lamps) else Gap.LAMPS, name
    for name, repeater in district.repeaters.items():
        if repeater.location == circuits.location and f"signal {name}" not in driven:
            yield Gap.REPEATER, name


def summary(layout: LayoutBindings, district: District) -> list[str]:
    """A few lines, for a district that is starting."""
    lines = [each.sentence(named=False) for each in unbound(layout, district, district.locations)]
    if count := len({each.part for each in layout.channels if not each.location}):
        lines.append(f"the design leaves out {count} of the parts that {layout.path.name} binds")
    return lines


def io_warnings(
    layout: LayoutBindings, district: District, locations: Collection[str]
) -> Iterator[str]:
    for each in unbound(layout, district, locations):
        yield warning(each.sentence(named=True), Place(str(layout.path)))
    yield from _doubly_bound(layout, district)
    yield from _left_out(layout)
    bound = {channel.part for channel in layout.channels}
    if names := [name for name in district.repeaters if f"signal {name}" in bound]:
        cause = "these signals are repeaters, which show only approach, restricting and stop"
        yield warning(f"{cause}: {', '.join(names)}", Place(str(layout.path)))
    yield from _lesser_masts(layout, district)


def _doubly_bound(layout: LayoutBindings, district: District) -> Iterator[str]:
    """A second input is refused as the file is read. A switch has a machine to each turnout."""
    turnouts = Counter(each.switch.name for each in district.plan.turnouts.values())
    alike: dict[tuple[str, str], list[Channel]] = defaultdict(list)
    for channel in layout.channels:
        if isinstance(channel, InputChannel):
            continue
        earlier = alike[channel.location, channel.name]
        allowed = turnouts[name_of(channel.part)] if isinstance(channel, SwitchChannel) else 1
        if earlier and len(earlier) >= allowed:
            cause = f"{channel.name} already has an output, on line {earlier[0].place.line}"
            yield warning(cause, channel.place)
        earlier.append(channel)
    lamps = {(c.location, c.part): c for c in layout.channels if kind_of(c.part) == "lamp"}
    for part, location, heads in _masts(layout):
        signal = district.locations[location].signals.get(name_of(part))
        for name in signal.lamp_names if signal else ():
            if lamp := lamps.get((location, f"lamp {name}")):
                cause = f"lamp {name} is in {part}, which is bound whole on line {heads.line}"
                yield warning(cause, lamp.place)


def _masts(layout: LayoutBindings) -> Iterator[tuple[str, str, Place]]:
    """Each signal that is bound head by head, with its location and its first binding."""
    first: dict[str, Channel] = {}
    for channel in layout.channels:
        if channel.location and channel.part in layout.masts:
            first.setdefault(channel.part, channel)
    return ((part, channel.location, channel.place) for part, channel in first.items())


def _left_out(layout: LayoutBindings) -> Iterator[str]:
    first: dict[str, Channel] = {}
    for channel in (each for each in layout.channels if not each.location):
        first.setdefault(channel.part, channel)
    for part, channel in first.items():
        result = "it is held at stop" if kind_of(part) == "signal" else "this binding does nothing"
        if isinstance(channel, OutputChannel) and kind_of(part) == "track":
            result = "it is shown as shunted"
        yield warning(f"the design leaves out {part}, so {result}", channel.place)


def _lesser_masts(layout: LayoutBindings, district: District) -> Iterator[str]:
    for part, location, place in _masts(layout):
        if signal := district.locations[location].signals.get(name_of(part)):
            own = {*signal.lamps.values(), *signal.angles.values()}
        else:
            own = set(district.repeaters[name_of(part)].relays)
        shown = {a: shown_for(a, layout.masts[part]) for a in PROCEED if a in own}
        if changed := [f"{real} for {aspect}" for aspect, real in shown.items() if real != aspect]:
            yield warning(f"the real heads of {part} will show {', '.join(changed)}", place)
