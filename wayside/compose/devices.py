"""What a compose project needs for a layout's I/O file: its files, device nodes and topics."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from wayside.actor.gateway_names import gateway_name
from wayside.errors import InputError, Place
from wayside.hardware.bindings import LayoutBindings
from wayside.hardware.cmri import Cmri
from wayside.hardware.device import HardwareDevice
from wayside.hardware.gpio import DEVICE_FOLDER, Gpio
from wayside.hardware.jmri import Jmri
from wayside.live.address import LOOPBACK_NAMES
from wayside.text import read_text

IO_FOLDER, IO_FILE = "io", "io.toml"
DOCKER_HOST = "host.docker.internal"
DIALOUT = 20
"""The group of serial ports on Debian and its kin."""


@dataclass(frozen=True)
class ContainerDevice:
    name: str
    locations: Collection[str]
    nodes: Collection[str] = ()
    """The files in /dev that its containers are given."""
    topics: Collection[str] = ()
    """Those that it reads or writes on the district's own broker."""
    extra: str = ""
    """Of the package, for the library that it needs."""

    @property
    def group(self) -> int:
        """That owns its nodes, if this machine has them."""
        return next((os.stat(node).st_gid for node in self.nodes if os.path.exists(node)), DIALOUT)


@dataclass(frozen=True)
class ContainerLayout:
    devices: list[ContainerDevice] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    """By their paths in the project."""


def container_layout(layout: LayoutBindings, external: Collection[str]) -> ContainerLayout:
    found = ContainerLayout(files={f"{IO_FOLDER}/{IO_FILE}": read_text(layout.path)})
    for name, device in layout.devices.items():
        topics: Collection[str] = ()
        if isinstance(device, Jmri):
            topics = device.topics if name in layout.on_districts_broker else ()
            found.files.update(_authority(device, layout.path))
        nodes, extra = [], ""
        if gateway_name(name) not in external:
            _check_reach(device, layout)
            nodes, extra = _nodes(device), "gpio" * isinstance(device, Gpio)
        found.devices.append(ContainerDevice(name, list(layout.on(name)), nodes, topics, extra))
    return found


def _authority(device: Jmri, io_file: Path) -> dict[str, str]:
    if not device.ca_file:
        return {}
    if Path(device.ca_file).name != device.ca_file or device.ca_file == IO_FILE:
        cause = f"for compose, put the ca-file of device {device.name} beside this file"
        raise InputError(cause, Place(str(io_file)))
    return {f"{IO_FOLDER}/{device.ca_file}": read_text(io_file.parent / device.ca_file)}


def _check_reach(device: HardwareDevice, layout: LayoutBindings) -> None:
    host, cause = None, ""
    if isinstance(device, Jmri) and device.name not in layout.on_districts_broker:
        host = device.broker.host
    elif isinstance(device, Cmri) and device.port.startswith("socket://"):
        host = urlsplit(device.port).hostname
    elif isinstance(device, Cmri) and not PurePosixPath(device.port).is_absolute():
        cause = f"a container cannot be given the port {device.port}; use a path in /dev, on Linux"
    if host in LOOPBACK_NAMES:
        cause = f"in a container, {host} is that container; write {DOCKER_HOST} for this computer"
    if cause:
        raise InputError(
            f"device {device.name}: {cause}. Or give --external {gateway_name(device.name)}, "
            "and run 'wayside gateway' yourself",
            Place(str(layout.path)),
        )


def _nodes(device: HardwareDevice) -> list[str]:
    if isinstance(device, Gpio):
        return sorted(map(str, DEVICE_FOLDER.glob("gpiochip*"))) or ["/dev/gpiochip0"]
    if isinstance(device, Cmri) and not device.port.startswith("socket://"):
        return [device.port]
    return []
