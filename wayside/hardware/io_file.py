"""Reads an I/O file: which parts are real, and where they are wired."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from wayside.circuit.model import ASPECTS, Circuits
from wayside.district.model import District, RepeaterRelays
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Place, Problems
from wayside.hardware import inputs, outputs
from wayside.hardware.bindings import (
    Bindings,
    Channel,
    InputChannel,
    LayoutBindings,
    OutputChannel,
    SwitchChannel,
    add_channel,
)
from wayside.hardware.cmri import Cmri
from wayside.hardware.device import OTHER_POSITION, Drive, HardwareDevice, Sense
from wayside.hardware.gpio import Gpio
from wayside.hardware.heads import COLOURS, MAX_HEADS, RealHead, lamp_aspects
from wayside.hardware.inputs import Input, InputContact
from wayside.hardware.io_parts import NamedPart, PartFinder, left_out_of_design
from wayside.hardware.jmri import Jmri
from wayside.hardware.jmri_script import JmriScript
from wayside.hardware.outputs import Output
from wayside.hardware.shared_sense import in_series, share
from wayside.live.address import Address
from wayside.text import checked_name, one_of, read_text
from wayside.units import time_ms

FORMAT = 1
_ADDRESS_KEYS = ("node", "bit", "pin", "sensor", "turnout", "light", "mast", "heads")


def load_bindings(
    path: Path,
    circuits: Circuits,
    broker: Address,
    repeaters: Mapping[str, RepeaterRelays] | None = None,
) -> Bindings:
    """A file for one location, whose own process has the devices."""
    layout = load_for_location(path, circuits, broker, repeaters)
    bindings = layout.locations[circuits.location]
    bindings.devices = layout.devices
    return bindings


def load_for_location(
    path: Path,
    circuits: Circuits,
    broker: Address,
    repeaters: Mapping[str, RepeaterRelays] | None = None,
) -> LayoutBindings:
    return _IoReader(path, PartFinder([circuits], repeaters or {}), whole_district=False).read(
        broker
    )


def load_layout(path: Path, district: District, broker: Address) -> LayoutBindings:
    """A file for a whole district."""
    finder = PartFinder(
        district.locations.values(), district.repeaters, left_out_of_design(district)
    )
    return _IoReader(path, finder, whole_district=True).read(broker)


def _device(name: str, table: Table, broker: Address) -> HardwareDevice:
    kinds = "gpio", "cmri", "jmri", "jmri-script"
    kind = one_of(table.text("type"), kinds, "device type", table.place("type"))
    if kind in ("jmri", "jmri-script"):
        return (Jmri if kind == "jmri" else JmriScript)(name, table, broker)
    return Gpio(name, table) if kind == "gpio" else Cmri(name, table)


class _Site(NamedTuple):
    """The fields that every kind of channel has."""

    location: str
    part: str
    role: str
    device: str
    address: str
    place: Place


def _site(named: NamedPart, role: str, device: HardwareDevice, table: Table) -> _Site:
    address = " ".join(f"{key} {table.raw(key)}" for key in _ADDRESS_KEYS if key in table)
    return _Site(named.location, named.part, role, device.name, address, table.place())


def _state(table: Table, named: NamedPart, choices: tuple[str, ...]) -> str:
    if named.state is None and named.kind in ("signal", "motor", "lever"):
        whole = ", or bind a whole head with red, yellow and green" * (named.kind == "signal")
        raise InputError(
            f'say which state this is for, as in "{named.part} {choices[0]}"{whole}',
            table.place("part"),
        )
    return named.state or choices[0]


def _on_and_off(drive: Drive, invert: bool) -> dict[str, Callable[[], None]]:
    return {"on": partial(drive, not invert), "off": partial(drive, invert)}


@dataclass(frozen=True)
class _HeadLamp:
    site: _Site
    head: int
    colour: str
    drive: Drive
    invert: bool
    relays: Mapping[str, str] | None


class _IoReader:
    def __init__(self, path: Path, finder: PartFinder, whole_district: bool) -> None:
        self._layout, self._finder = LayoutBindings(path), finder
        self._whole_district = whole_district
        """If so, each device will have a process of its own."""
        self._ports: dict[str, str] = {}
        self._inputs: dict[str, dict[str, Input]] = defaultdict(dict)
        self._input_devices: dict[tuple[str, str], str] = {}
        self._in_order: list[Channel | _HeadLamp] = []
        """What a head's lamp shows depends on the mast's other heads, which may come later."""

    def read(self, broker: Address) -> LayoutBindings:
        layout = self._layout
        document = parse_toml(read_text(layout.path), str(layout.path))
        document.check_format("I/O", FORMAT)
        document.only(("format", "device", "input", "output"), "an I/O file")
        problems, tables = Problems(), document.table("device")
        for name in tables.data:
            with problems:
                checked_name(name, tables.place(name))
                self._add_device(name, tables.table(name), broker)
        problems.raise_any()
        for key, bind in (("input", self._input), ("output", self._output)):
            for table in document.tables(key):
                with problems:
                    bind(table)
        problems.raise_any()
        if not self._in_order:
            cause = "this file binds nothing; add an input or an output"
            raise InputError(cause, document.place())
        for each in self._in_order:
            self._add(self._lamp_channel(each) if isinstance(each, _HeadLamp) else each)
        return layout

    def _add_device(self, name: str, table: Table, broker: Address) -> None:
        device = self._layout.devices[name] = _device(name, table, broker)
        if isinstance(device, Jmri) and "broker" not in table:
            self._layout.on_districts_broker.add(name)
        if isinstance(device, Cmri) and self._whole_district:
            first = self._ports.setdefault(table.text("port"), name)
            if first != name:
                cause = f"device {first} has this port; list all the nodes of a bus in one device"
                raise InputError(cause, table.place("port"))

    def _add(self, channel: Channel) -> None:
        layout = self._layout
        layout.channels.append(channel)
        if channel.location:
            bindings = layout.locations.setdefault(channel.location, Bindings(layout.path))
            bindings.devices[channel.device] = layout.devices[channel.device]
            add_channel(bindings, channel, self._inputs[channel.location])
        elif isinstance(channel, OutputChannel):
            channel.output.restrict()

    def _device_of(self, table: Table) -> HardwareDevice:
        devices = self._layout.devices
        if not devices:
            cause = 'declare a device first: [device.NAME] with type = "gpio"'
            raise InputError(cause, table.place())
        only = next(iter(devices)) if len(devices) == 1 else None
        return devices[one_of(table.name("device", only), devices, "device", table.place("device"))]

    def _input(self, table: Table) -> None:
        device = self._device_of(table)
        own = "part", "device", "invert", "debounce", "shared", "both", "series"
        table.only((*own, *device.keys), "an input")
        if not isinstance(table.raw("part"), list):
            named = self._finder.find(table.text("part"), True, table.place("part"))
            self._contacts(table, device, named, device.input(table))
            return
        texts = table.texts("part", '["track 1T", "track 3T"]')
        parts = [self._finder.find(text, True, place) for text, place in texts]
        if {named.kind for named in parts} != {"track"}:
            cause = 'only track circuits can share an input, as in ["track 1T", "track 3T"]'
            raise InputError(cause, table.place("part"))
        for named, sense in zip(parts, share(device.input(table), len(parts)), strict=True):
            self._contacts(table, device, named, sense)

    def _contacts(
        self, table: Table, device: HardwareDevice, named: NamedPart, sense: Sense
    ) -> None:
        part, kind, invert = named.part, named.kind, table.flag("invert")
        if "shared" in table and kind not in ("track", "switch"):
            raise InputError("only a track or a switch can be shared", table.place("shared"))
        for key in ("both", "series"):
            if key in table and kind != "switch":
                raise InputError(f"only the input of a switch can have {key}", table.place(key))
        senses = {_state(table, named, inputs.STATES[kind]): (sense, invert)}
        if kind == "switch" and ("turnout" in table or table.flag("both")):
            if named.state:
                what = "a turnout" if "turnout" in table else "this contact"
                cause = f'{what} reports both positions; write "{part}"'
                raise InputError(cause, table.place("part"))
            reverse, normal = share(sense, 2)
            senses = {"reverse": (reverse, invert), "normal": (normal, not invert)}
        first = self._input_devices.setdefault((named.location, part), device.name)
        debounce_ms = table.quantity("debounce", time_ms, "1s" if kind == "track" else "20ms")
        new = Input(part, shared=kind in ("track", "switch"))
        bound = self._inputs[named.location].setdefault(part, new)
        bound.shared &= table.flag("shared", True)
        for state, (own, inverted) in senses.items():
            earlier = bound.contacts.get(state)
            if earlier and not table.flag("series"):
                advice = "; for a second machine's, give series = true" * (kind == "switch")
                raise InputError(f"{part} {state} already has an input{advice}", table.place())
            if first != device.name and self._whole_district:
                cause = f"{part} has an input on device {first}; put all its inputs on one device"
                raise InputError(cause, table.place())
            contact = InputContact(own, inverted, kind == "track", debounce_ms / 1000)
            bound.contacts[state] = in_series(earlier, contact) if earlier else contact
            bound.senses.append(own)
            site = _site(named, "" if kind == "track" else state, device, table)
            self._in_order.append(InputChannel(*site, contact))

    def _output(self, table: Table) -> None:
        device = self._device_of(table)
        if any(key in table for key in ("head", *COLOURS)):
            table.only(("part", "device", "invert", "head", *COLOURS), "a signal head")
            self._head(table, device)
            return
        table.only(("part", "device", "invert", *device.keys, *COLOURS), "an output")
        named = self._finder.find(table.text("part"), False, table.place("part"))
        if named.kind == "switch":
            position = _state(table, named, outputs.STATES["switch"])
            on = OTHER_POSITION[position] if table.flag("invert") else position
            site = _site(named, named.state or "", device, table)
            self._in_order.append(SwitchChannel(*site, device.switch(table, on)))
            return
        whole_signal = named.kind == "signal" and not named.state
        if whole_signal and ("mast" in table or "heads" in table) and isinstance(device, Jmri):
            show, role = device.mast(table), ""
            settings: dict[str, Callable[[], None]] = {a: partial(show, a) for a in ASPECTS}
        else:
            state = _state(table, named, outputs.STATES[named.kind])
            drive, invert = device.output(table), table.flag("invert")
            show = outputs.level(drive, outputs.readings_of(state), invert)
            settings = _on_and_off(drive, invert)
            role = state if len(outputs.STATES[named.kind]) > 1 else ""
        restrictive = outputs.restrictive(named.circuits, named.part)
        output = Output(named.part, show, restrictive, relays=named.relays)
        self._in_order.append(OutputChannel(*_site(named, role, device, table), output, settings))

    def _head(self, table: Table, device: HardwareDevice) -> None:
        named = self._finder.find(table.text("part"), False, table.place("part"))
        if named.kind != "signal" or named.state:
            cause = 'a head shows a whole signal; write part = "signal NAME"'
            raise InputError(cause, table.place("part"))
        number = table.integer("head", 1, MAX_HEADS, 1)
        heads = self._layout.masts.setdefault(named.part, {})
        if number in heads:
            cause = f"head {number} of {named.part} is already bound; number the heads from the top"
            raise InputError(cause, table.place())
        lamps = _lamps_of(table)
        for colour in lamps:
            lamp = table.table(colour)
            lamp.only(("invert", *device.keys), f"the {colour} lamp")
            site = _site(named, f"head {number} {colour}", device, lamp)
            invert = lamp.flag("invert", table.flag("invert"))
            drive = device.output(lamp)
            self._in_order.append(_HeadLamp(site, number, colour, drive, invert, named.relays))
        both = "yellow" in table and "yellow" not in lamps
        heads[number] = RealHead(lamps, both)

    def _lamp_channel(self, lamp: _HeadLamp) -> OutputChannel:
        lit = lamp_aspects(self._layout.masts[lamp.site.part], lamp.head, lamp.colour)
        flashes_in = {aspect for aspect, flashes in lit.items() if flashes}
        show = outputs.level(lamp.drive, lit, lamp.invert)
        output = Output(lamp.site.part, show, "stop", flashes_in, lamp.relays)
        return OutputChannel(*lamp.site, output, _on_and_off(lamp.drive, lamp.invert))


def _lamps_of(head: Table) -> Collection[str]:
    """The colours that have an output of their own."""
    lamps = [colour for colour in COLOURS if colour in head]
    if isinstance(head.raw("yellow"), str):
        one_of(head.text("yellow"), ("both",), "kind of yellow", head.place("yellow"))
        lamps.remove("yellow")
        if len(lamps) < 2:
            raise InputError('yellow = "both" needs a red and a green', head.place("yellow"))
    if not lamps:
        cause = "a head needs a red, a yellow or a green, such as red = { node = 0, bit = 1 }"
        raise InputError(cause, head.place())
    return lamps
