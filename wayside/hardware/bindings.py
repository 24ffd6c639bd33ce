"""What an I/O file says: which parts are real, and the bit, pin or topic of each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from wayside.circuit.model import name_of
from wayside.errors import Place
from wayside.hardware.device import HardwareDevice, SwitchOutput
from wayside.hardware.heads import RealHead
from wayside.hardware.inputs import Input, InputContact
from wayside.hardware.outputs import Output
from wayside.text import one_of


@dataclass
class Bindings:
    """The real parts of one location."""

    path: Path
    devices: dict[str, HardwareDevice] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)
    switches: dict[str, list[SwitchOutput]] = field(default_factory=dict)

    @property
    def followed(self) -> tuple[str, ...]:
        """The parts whose readings its outputs need."""
        return tuple(dict.fromkeys(part for output in self.outputs for part in output.follows))


@dataclass(frozen=True)
class Channel:
    """One bit, pin or topic, and what it is bound to."""

    location: str
    """Empty for a part of the plan that the design has left out."""
    part: str
    role: str
    """Which of the part's channels this is, such as `normal` or `head 1 red`. It may be empty."""
    device: str
    address: str
    """In the words of the file, such as `node 0 bit 3`."""
    place: Place

    @property
    def name(self) -> str:
        return f"{self.part} {self.role}".strip()


@dataclass(frozen=True)
class InputChannel(Channel):
    contact: InputContact


@dataclass(frozen=True)
class OutputChannel(Channel):
    output: Output
    settings: Mapping[str, Callable[[], None]]
    """For testing the wiring, what it can be set to: `on` and `off`, or a mast's aspects."""


@dataclass(frozen=True)
class SwitchChannel(Channel):
    output: SwitchOutput


@dataclass
class LayoutBindings:
    """The real parts of a whole district."""

    path: Path
    devices: dict[str, HardwareDevice] = field(default_factory=dict)
    """None has been opened. The outputs of parts that the design left out are already at stop."""
    locations: dict[str, Bindings] = field(default_factory=dict)
    """Those that have a real part. Each lists only the devices that it uses."""
    channels: list[Channel] = field(default_factory=list)
    """The inputs and then the outputs, each in the order of the file."""
    masts: dict[str, dict[int, RealHead]] = field(default_factory=dict)
    """For each signal that is bound head by head, its heads by number."""
    on_districts_broker: set[str] = field(default_factory=set)
    """The devices that are reached through the district's own broker."""

    def only(self, device: str | None) -> "LayoutBindings":
        """The channels of one device, or of all."""
        if device is None:
            return self
        name = one_of(device, self.devices, "device", None)
        channels = [each for each in self.channels if each.device == name]
        devices = {name: self.devices[name]}
        return replace(self, devices=devices, locations=self.on(name), channels=channels)

    def on(self, device: str) -> dict[str, Bindings]:
        """What each location has on one device."""
        found: dict[str, Bindings] = {}
        for channel in self.channels:
            if channel.device == device and channel.location:
                own = Bindings(self.path, {device: self.devices[device]})
                whole = self.locations[channel.location]
                add_channel(found.setdefault(channel.location, own), channel, whole.inputs)
        return found


def add_channel(bindings: Bindings, channel: Channel, inputs: Mapping[str, Input]) -> None:
    if isinstance(channel, OutputChannel):
        bindings.outputs.append(channel.output)
    elif isinstance(channel, SwitchChannel):
        bindings.switches.setdefault(name_of(channel.part), []).append(channel.output)
    else:
        bindings.inputs[channel.part] = inputs[channel.part]
