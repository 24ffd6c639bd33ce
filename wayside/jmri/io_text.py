"""Writes the I/O file of an imported district.

C/MRI and MQTT beans are bound where they are wired. All others are reached through JMRI, by a fixed
script. Only the plan's parts are named, so the file holds for any design. A part that cannot be
bound is left simulated, and is listed with the reason.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wayside.district.labels import one_line
from wayside.district.sources import LIBRARY
from wayside.hardware.heads import MAX_HEADS
from wayside.jmri.beans import Bean, Beans, HeadBean, MastBean, SensorBean, TurnoutBean, WiredBean
from wayside.jmri.io_devices import (
    SCRIPT_DEVICE,
    BeanSite,
    DeviceList,
    Unbindable,
    described,
    toml_value,
)
from wayside.jmri.io_signals import is_british, signal_beans, wired_lamps, yellow_is_both
from wayside.jmri.origins import Origins, SignalOrigin, SwitchMachine
from wayside.jmri.profile import read_profile
from wayside.jmri.spare_outputs import spare_output_notes
from wayside.jmri.system_names import System, system_name
from wayside.platforms import quoted
from wayside.text import read_text

IO_FILE = "io.toml"
SCRIPT_FILE = "wayside_link.py"
SCRIPT = LIBRARY / "wayside_link.jy"
_BRITISH_ASPECTS = {
    "clear": "Proceed; Lit; Unheld",
    "advance-approach": "Caution; Lit; Unheld",
    "approach-diverging": "Caution; Lit; Unheld",
    "approach": "Caution; Lit; Unheld",
    "stop": "Danger; Lit; Unheld",
}
_HEADING = """\
# Where each real part of this district is wired, as its JMRI file says. Edit it freely.
# A part that is not listed is simulated. The manual is docs/reference/io-file.md.
format = 1
"""


class WiringFiles(NamedTuple):
    files: dict[str, str]
    """Empty if nothing is wired."""
    notes: list[str]
    """A few sentences, for the terminal."""
    details: list[str]
    """One for each part that is not bound, or not wholly."""


@dataclass
class _Line:
    side: str
    """I or O."""
    parts: list[str]
    sites: list[BeanSite]
    keys: Mapping[str, object]
    beans: list[Bean]
    internal: bool = False
    """Whether it stands for nothing but an object within JMRI."""

    @property
    def device(self) -> str:
        return self.sites[0].device

    def text(self, with_device: bool) -> str:
        part = self.parts if self.parts[1:] else self.parts[0]
        keys = {"part": part, "device": with_device and self.device, **self.keys}
        comment = one_line(", ".join(filter(None, map(self._names, self.beans))))
        return f"    {toml_value(keys)},{f'  # {comment}' * bool(comment)}"

    def _names(self, bean: Bean) -> str:
        if self.device == SCRIPT_DEVICE:
            return bean.user_name
        return f"{bean.user_name} ({bean.system_name})" if bean.user_name else bean.system_name


def _line(
    side: str, part: str, site: BeanSite, bean: WiredBean, invert: bool, **more: object
) -> _Line:
    keys = {**site.keys, "invert": site.inverted != invert, **more}
    return _Line(side, [part], [site], keys, [bean], system_name(bean).system is System.INTERNAL)


@dataclass
class _Binder:
    beans: Beans
    devices: DeviceList
    through_jmri: bool
    with_internal: bool
    lines: list[_Line] = field(default_factory=list)
    unbound: list[str] = field(default_factory=list)
    unproved: list[str] = field(default_factory=list)
    half_proved: list[str] = field(default_factory=list)
    overlaid: list[str] = field(default_factory=list)
    """Signals with a lamp on an output that another part works."""
    _worked: set[str] = field(default_factory=set)
    _taken: dict[tuple[object, ...], _Line] = field(default_factory=dict)

    def bind(self, origins: Origins) -> None:
        for name, block in origins.tracks.items():
            self._try(f"track {name}", self._track(f"track {name}", block))
        for name, machines in origins.switches.items():
            part = f"switch {name}"
            worked = self._try(part, self._switch(part, machines))
            self._worked |= {part} if worked else set()
            self._try(f"the feedback of {part}", self._feedback(part, machines, worked), worked)
        for name, origin in origins.signals.items():
            self._try(f"signal {name}", self._signal(f"signal {name}", origin))
        self._lights(origins)

    def _try(self, what: str, wanted: Iterator[_Line], say_why: bool = True) -> bool:
        """All of a part's lines, or none."""
        try:
            lines = list(wanted)
            if lines and not self.with_internal and all(line.internal for line in lines):
                raise Unbindable("it exists only within JMRI, and is wired to nothing")
            self._add(lines)
        except Unbindable as cause:
            self.unbound += [f"{what} is not bound: {cause}"] * say_why
            return False
        return bool(lines)

    def _add(self, lines: list[_Line]) -> None:
        taken: dict[tuple[object, ...], _Line] = {}
        for line in lines:
            for site in line.sites:
                channel = line.side, *site.channel
                if first := self._taken.get(channel) or taken.get(channel):
                    tracks = all(each.parts[0].startswith("track ") for each in (first, line))
                    if tracks and line.side == "I" and first.keys == line.keys:
                        first.parts += line.parts
                        return
                    if line.parts[0].startswith("signal ") and first not in lines:
                        self.overlaid.append(f"{line.parts[0]} with {first.parts[0]}")
                    name = one_line(line.beans[0].name)
                    raise Unbindable(f"{name} is wired where {first.parts[0]} is")
                taken[channel] = line
        self._taken |= taken
        self.lines += lines

    def _track(self, part: str, block_name: str) -> Iterator[_Line]:
        block = self.beans.blocks.get(block_name)
        if not (block and block.sensor):
            raise Unbindable(f"block {one_line(block_name)} has no sensor")
        site = self.devices.site(block.sensor)
        yield _line("I", part, site, block.sensor, not block.occupied_when_active)

    def _machines(self, machines: tuple[SwitchMachine, ...]) -> dict[TurnoutBean, bool]:
        found: dict[TurnoutBean, bool] = {}
        for name, reverse_is_thrown in machines:
            turnout = self.beans.turnouts.get(name)
            if turnout is None:
                raise Unbindable(f"the file has no turnout {one_line(name)}")
            found.setdefault(turnout, reverse_is_thrown)
        return found

    def _switch(self, part: str, machines: tuple[SwitchMachine, ...]) -> Iterator[_Line]:
        if not machines:
            raise Unbindable("the panel gives it no turnout")
        for turnout, reverse_is_thrown in self._machines(machines).items():
            site = self.devices.site(turnout)
            closed, thrown = ("normal", "reverse")[:: 1 if reverse_is_thrown else -1]
            if "bit" not in site.keys or not (turnout.pulsed or turnout.bits == 2):
                yield _line("O", part, site, turnout, not reverse_is_thrown)
            elif turnout.bits == 1:
                raise Unbindable(
                    f"{described(turnout)} changes over at each pulse of one bit, so no output "
                    "says which way it is to lie"
                )
            else:
                # Held, the first bit is on for thrown. Pulsed, it is the one that closes.
                order = (closed, thrown) if turnout.pulsed else (thrown, closed)
                sites = site, self.devices.site(turnout, next_bit=True)
                for position, each in zip(order, sites, strict=True):
                    pulse = turnout.pulsed and self.devices.pulse(turnout)
                    yield _line("O", f"{part} {position}", each, turnout, False, pulse=pulse)

    def _feedback(
        self, part: str, machines: tuple[SwitchMachine, ...], worked: bool
    ) -> Iterator[_Line]:
        turnouts = self._machines(machines)
        each = [list(self._contacts(part, *machine)) for machine in turnouts.items()]
        if worked and not all(each):
            (self.half_proved if any(each) else self.unproved).append(part)
        lines = [line for contacts in each for line in contacts]
        if len({line.device for line in lines}) > 1:
            raise Unbindable("its sensors are on different connections")
        for number, contacts in enumerate(filter(None, each)):
            for line in contacts:
                line.keys = {**line.keys, "series": number > 0}
                yield line

    def _contacts(
        self, part: str, turnout: TurnoutBean, reverse_is_thrown: bool
    ) -> Iterator[_Line]:
        closed, thrown = ("normal", "reverse")[:: 1 if reverse_is_thrown else -1]
        first, second = turnout.thrown_sensor, turnout.closed_sensor
        if first and self.devices.is_direct(first):
            site = self.devices.site(first)
            if turnout.feedback == "ONESENSOR":
                yield _line("I", part, site, first, not reverse_is_thrown, both=True)
            elif second:
                yield _line("I", f"{part} {thrown}", site, first, False)
                yield _line("I", f"{part} {closed}", self.devices.site(second), second, False)
        elif own := self.devices.own_feedback(turnout):
            yield _line("I", part, own, turnout, not reverse_is_thrown)

    def _signal(self, part: str, origin: SignalOrigin) -> Iterator[_Line]:
        mast, heads = signal_beans(origin, self.beans)
        if not (mast or heads):
            names = one_line(origin.mast or " or no ".join(origin.heads))
            raise Unbindable(f"the file has no signal {names}")
        turnouts = [*(mast.turnouts if mast else ()), *(t for h in heads for t in h.turnouts)]
        if mast and mast.kind == "mqm" and not self.through_jmri:
            site = self.devices.mast_site(mast.address)
            aspects = is_british(mast) and _BRITISH_ASPECTS
            yield _Line("O", [part], [site], {**site.keys, "aspects": aspects}, [mast])
        elif any(map(self.devices.is_direct, turnouts)):
            if not heads:
                raise Unbindable("its mast is not made of red, yellow and green lamps")
            for number, head in enumerate(heads[:MAX_HEADS], 1):
                if head.turnouts:
                    yield self._head(part, number if heads[1:] else False, head)
        else:
            yield _through_script(part, mast, heads[:MAX_HEADS])

    def _head(self, part: str, number: int, head: HeadBean) -> _Line:
        lamps = wired_lamps(head)
        sites = {colour: self.devices.site(lamp.turnout) for colour, lamp in lamps.items()}
        devices = {site.device for site in sites.values()}
        if not lamps or any(lamp.turnout.pulsed for lamp in lamps.values()):
            raise Unbindable(f"{one_line(head.name)} has no steady output for each colour")
        if len(devices) > 1 or SCRIPT_DEVICE in devices:
            raise Unbindable(f"the lamps of {one_line(head.name)} are on different connections")
        keys: dict[str, object] = {"head": number}
        for colour, site in sites.items():
            keys[colour] = {**site.keys, "invert": site.inverted == lamps[colour].lit_when_thrown}
        keys |= {"yellow": "both"} if yellow_is_both(head) else {}
        return _Line("O", [part], list(sites.values()), keys, [head])

    def _lights(self, origins: Origins) -> None:
        """JMRI worked these from a detector or a turnout, and no longer has their connection."""
        parts: dict[SensorBean | TurnoutBean | None, tuple[str, bool]] = {}
        bound = {part for line in self.lines for part in line.parts}
        for name, block_name in origins.tracks.items():
            if (block := self.beans.blocks.get(block_name)) and f"track {name}" in bound:
                parts.setdefault(block.sensor, (f"track {name}", not block.occupied_when_active))
        for name, machines in origins.switches.items():
            for turnout, reverse_is_thrown in machines if f"switch {name}" in self._worked else ():
                parts[self.beans.turnouts.get(turnout)] = f"switch {name}", not reverse_is_thrown
        for light in self.beans.lights:
            if light.follows and light.follows in parts and self.devices.is_direct(light):
                self._try(described(light), self._light(light, *parts[light.follows]))

    def _light(self, light: WiredBean, part: str, invert: bool) -> Iterator[_Line]:
        yield _line("O", part, self.devices.site(light), light, invert)


def _through_script(part: str, mast: MastBean | None, heads: tuple[HeadBean, ...]) -> _Line:
    beans: list[Bean] = [mast] if mast else list(heads)
    names = [bean.system_name for bean in beans]
    sites = [BeanSite(SCRIPT_DEVICE, {"signal": name}, False) for name in names]
    keys: dict[str, object] = {"mast": names[0]} if mast else {"heads": names}
    made_of: list[HeadBean | MastBean | None] = [*heads] or [mast]
    return _Line("O", [part], sites, keys, beans, all(map(_is_internal, made_of)))


def _is_internal(signal: HeadBean | MastBean | None) -> bool:
    if signal is None or signal.kind in ("Virtual", "vsm"):
        return True
    systems = {system_name(turnout).system for turnout in signal.turnouts}
    return systems == {System.INTERNAL}


def wiring_files(
    origins: Origins, beans: Beans, panel: Path, through_jmri: bool = False
) -> WiringFiles:
    """With `through_jmri`, JMRI keeps its C/MRI bus and its MQTT accessories too."""
    profile = read_profile(panel)

    def bound(with_internal: bool) -> _Binder:
        devices = DeviceList(beans, profile, through_jmri)
        binder = _Binder(beans, devices, through_jmri, with_internal)
        binder.bind(origins)
        return binder

    # JMRI is not brought in for its internal objects alone, if the layout can do without it.
    binder = bound(with_internal=False)
    if not binder.lines or any(line.device == SCRIPT_DEVICE for line in binder.lines):
        binder = bound(with_internal=True)
    if not binder.lines:
        note = f"Nothing on the panel is wired, so there is no {IO_FILE}; run it without --io."
        return WiringFiles({}, [note], binder.unbound)
    files = {IO_FILE: "\n".join(_io_lines(binder)) + "\n"}
    notes = [*binder.devices.notes, *(f"Could not read {each}" for each in profile.unread)]
    if any(line.device == SCRIPT_DEVICE for line in binder.lines):
        files[SCRIPT_FILE] = read_text(SCRIPT)
        notes.append(
            "The layout is reached through JMRI: give JMRI an MQTT connection, turn off its "
            f"signal logic, and run {SCRIPT_FILE} in it. The steps are in "
            "docs/how-to/run-a-layout.md."
        )
    if binder.unproved:
        notes.append(
            f"Switches with no feedback: {len(binder.unproved)}. Wayside goes by where it last "
            "sent them, so on the first run give: wayside do " + quoted("align switches")
        )
    if binder.overlaid:
        notes.append(
            "These real signals share an output with another part and will follow it, so they may "
            f"show PROCEED when they should not: {'; '.join(binder.overlaid)}."
        )
    if binder.half_proved:
        notes.append(
            "Only one machine has feedback, so nothing proves how the other's points lie: "
            f"{', '.join(binder.half_proved)}."
        )
    notes += spare_output_notes(beans, [(e.side, site) for e in binder.lines for site in e.sites])
    if binder.unbound:
        notes.append(
            f"Parts that are not bound, and so are simulated: {len(binder.unbound)}. The end of "
            f"{IO_FILE} says why."
        )
    unproved = [f"{part} has no feedback" for part in binder.unproved]
    return WiringFiles(files, notes, [*binder.unbound, *unproved])


def _io_lines(binder: _Binder) -> Iterator[str]:
    sites: dict[str, list[tuple[str, BeanSite]]] = defaultdict(list)
    for line in binder.lines:
        sites[line.device] += [(line.side, site) for site in line.sites]
    yield _HEADING
    for side, key in (("I", "input"), ("O", "output")):
        if lines := [line.text(len(sites) > 1) for line in binder.lines if line.side == side]:
            yield from (f"{key} = [", *lines, "]", "")
    for number, (device, bound) in enumerate(sites.items()):
        yield from [""] * bool(number)
        yield from binder.devices.lines(device, bound)
    yield from [""] * bool(binder.unbound)
    yield from (f"# {text}." for text in binder.unbound)
