"""Reads an I/O file: which parts of a location are real, and where they are wired."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from wayside.circuit.model import Circuits, kind_of, name_of
from wayside.district.tables import Table, parse_toml
from wayside.errors import InputError, Problems
from wayside.hardware import inputs, outputs
from wayside.hardware.cmri import Cmri
from wayside.hardware.device import OTHER_POSITION, HardwareDevice, SwitchOutput
from wayside.hardware.gpio import Gpio
from wayside.hardware.inputs import Input, InputContact
from wayside.hardware.jmri import Jmri
from wayside.hardware.outputs import Output
from wayside.live.address import Address
from wayside.text import checked_name, one_of, plain, read_text
from wayside.units import time_ms

FORMAT = 1


@dataclass
class Bindings:
    path: Path
    devices: dict[str, HardwareDevice] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)
    switches: dict[str, list[SwitchOutput]] = field(default_factory=dict)


def load_bindings(path: Path, circuits: Circuits, broker: Address) -> Bindings:
    document = parse_toml(read_text(path), str(path))
    document.check_format("I/O", FORMAT)
    document.only(("format", "device", "input", "output"), "an I/O file")
    bindings, problems, tables = Bindings(path), Problems(), document.table("device")
    for name in tables.data:
        with problems:
            checked_name(name, tables.place(name))
            bindings.devices[name] = _device(name, tables.table(name), broker)
    problems.raise_any()
    for key, bind in (("input", _input), ("output", _output)):
        for table in document.tables(key):
            with problems:
                bind(bindings, circuits, table)
    problems.raise_any()
    if not (bindings.inputs or bindings.outputs or bindings.switches):
        raise InputError("this file binds nothing; add an input or an output", document.place())
    return bindings


def _device(name: str, table: Table, broker: Address) -> HardwareDevice:
    kind = one_of(table.text("type"), ("gpio", "cmri", "jmri"), "device type", table.place("type"))
    if kind == "jmri":
        return Jmri(name, table, broker)
    return Gpio(name, table) if kind == "gpio" else Cmri(name, table)


def _device_of(
    bindings: Bindings, table: Table, keys: tuple[str, ...], what: str
) -> HardwareDevice:
    if not bindings.devices:
        raise InputError('declare a device first: [device.NAME] with type = "gpio"', table.place())
    only = next(iter(bindings.devices)) if len(bindings.devices) == 1 else None
    name = one_of(table.name("device", only), bindings.devices, "device", table.place("device"))
    table.only(("part", "device", "invert", *keys, *bindings.devices[name].keys), what)
    return bindings.devices[name]


def _part(
    table: Table,
    circuits: Circuits,
    states: Mapping[str, tuple[str, ...]],
    names: Mapping[str, Collection[str]],
) -> tuple[str, str | None]:
    """The part, and the state if one is given."""
    words, place = plain(table.text("part")).split(), table.place("part")
    if len(words) not in (2, 3):
        raise InputError('part is a kind, a name and perhaps a state: "switch 5 normal"', place)
    kind = one_of(words[0], states, "kind of part here called", place)
    name = one_of(words[1], names[kind], f"such {kind} at location {circuits.location} as", place)
    choices = circuits.levers[name].positions if kind == "lever" else states[kind]
    return f"{kind} {name}", one_of(words[2], choices, "state", place) if words[2:] else None


def _state(table: Table, part: str, state: str | None, choices: tuple[str, ...]) -> str:
    if state is None and kind_of(part) in ("signal", "motor", "lever"):
        raise InputError(
            f'say which state this is for, as in "{part} {choices[0]}"', table.place("part")
        )
    return state or choices[0]


def _input(bindings: Bindings, circuits: Circuits, table: Table) -> None:
    device = _device_of(bindings, table, ("debounce", "shared"), "an input")
    names: dict[str, Collection[str]] = {
        "track": circuits.tracks,
        "switch": circuits.switches,
        "lever": circuits.levers,
        "relay": circuits.relays,
        "line": circuits.lines_in,
    }
    part, state = _part(table, circuits, inputs.STATES, names)
    kind, sense = kind_of(part), device.input(table)
    if "shared" in table and kind not in ("track", "switch"):
        raise InputError("only a track or a switch can be shared", table.place("shared"))
    invert = table.flag("invert")
    senses = {_state(table, part, state, inputs.STATES[kind]): (sense, invert)}
    if "turnout" in table and kind == "switch":
        if state:
            raise InputError(
                f'a turnout reports both positions; write "{part}"', table.place("part")
            )
        senses = {"reverse": (sense, invert), "normal": (device.input(table), not invert)}
    debounce_ms = table.quantity("debounce", time_ms, "1s" if kind == "track" else "20ms")
    bound = bindings.inputs.setdefault(part, Input(part, shared=kind in ("track", "switch")))
    bound.shared &= table.flag("shared", True)
    for each, (own, inverted) in senses.items():
        if each in bound.contacts:
            raise InputError(f"{part} {each} already has an input", table.place())
        bound.contacts[each] = InputContact(own, inverted, kind == "track", debounce_ms / 1000)
        bound.senses.append(own)


def _output(bindings: Bindings, circuits: Circuits, table: Table) -> None:
    device = _device_of(bindings, table, (), "an output")
    names: dict[str, Collection[str]] = {
        "lamp": circuits.lamps,
        "relay": circuits.relays,
        "coil": circuits.relays,
        "line": circuits.lines_out,
        "signal": circuits.signals,
        "track": circuits.tracks,
        "switch": circuits.switches,
        "motor": circuits.motors,
        "lock": circuits.locks,
    }
    part, state = _part(table, circuits, outputs.STATES, names)
    if kind_of(part) == "switch":
        position = _state(table, part, state, outputs.STATES["switch"])
        output = device.switch(
            table, OTHER_POSITION[position] if table.flag("invert") else position
        )
        bindings.switches.setdefault(name_of(part), []).append(output)
        return
    if isinstance(device, Jmri) and "mast" in table and kind_of(part) == "signal" and not state:
        show = device.mast(table)
    else:
        state = _state(table, part, state, outputs.STATES[kind_of(part)])
        show = outputs.level(device.output(table), state, table.flag("invert"))
    bindings.outputs.append(Output(part, show, outputs.restrictive(circuits, part)))
