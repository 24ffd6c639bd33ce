"""The text of compose.yaml. Every value that comes from a user is written as a JSON string."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from urllib.parse import quote

from wayside import __version__
from wayside.actor.gateway_names import gateway_name
from wayside.compose.devices import (
    DOCKER_HOST,
    IO_FILE,
    IO_FOLDER,
    ContainerDevice,
    ContainerLayout,
)
from wayside.compose.mosquitto import FOLDER, device_login
from wayside.district.model import BROKER, OFFICE, RESERVED, TRAINS, District
from wayside.live.address import DEFAULT_PORT

HEALTH_FILE = "/tmp/healthy"
_IO = ["--io", f"/{IO_FOLDER}/{IO_FILE}"]
_IO_VOLUME = f"./{IO_FOLDER}:/{IO_FOLDER}:ro"


@dataclass(frozen=True)
class Options:
    lan: bool = False
    speed: float = 1.0
    traffic: bool = True
    external: Collection[str] = ()
    source: str | None = None
    """A checkout to build from, relative to the project. Without one, Wayside is copied in."""
    from_library: bool = False
    """Whether the containers can take the district from the image's library."""
    layout: ContainerLayout = field(default_factory=ContainerLayout)


def slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", letters)) or "location"


def service_names(names: Iterable[str]) -> dict[str, str]:
    """Compose takes only plain lower-case names."""
    services = {name: name for name in RESERVED}
    taken = set(RESERVED)
    for name in names:
        if name not in services:
            service, number = slug(name), 1
            while service in taken:
                number += 1
                service = f"{slug(name)}-{number}"
            services[name] = service
            taken.add(service)
    return services


def _guard_name(device: ContainerDevice) -> str:
    return f"guard.{device.name}"


def all_services(district: District, options: Options) -> dict[str, str]:
    """A plain name for every service and every login."""
    names = [*district.locations]
    for device in options.layout.devices:
        names += gateway_name(device.name), _guard_name(device), device_login(device)
    return service_names(names)


def password_variable(service: str) -> str:
    return "PASSWORD_" + service.upper().replace("-", "_")


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def compose_file(district: District, options: Options) -> str:
    services = all_services(district, options)
    text = f"""\
# Written by `wayside compose`. Start it with `docker compose up`.
name: {_quoted("wayside-" + slug(district.name))}

x-wayside: &wayside
  image: "${{WAYSIDE_IMAGE:-wayside:{__version__}}}"
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  healthcheck:
    # The process touches this file every second while it runs and has its broker.
    test: "find {HEALTH_FILE} -newermt '-5 seconds' | grep -q ."
    interval: 15s
    timeout: 10s
    retries: 1
    start_period: 5m

services:
"""
    bodies = {
        name: _service(district, name, services[name], options)
        for name in (BROKER, *district.members)
        if name not in options.external
    }
    own = [
        each for each in options.layout.devices if gateway_name(each.name) not in options.external
    ]
    for device in own:
        bodies |= _gateway_services(district, device, services, options)
    for name, lines in bodies.items():
        text += f"  {_quoted(services[name])}:\n" + "".join(f"    {line}\n" for line in lines)
    return text + "\nvolumes:\n  trains:\n" + "  gateways:\n" * bool(own)


def _place(district: District, options: Options) -> tuple[str, list[str]]:
    """What a command calls the district, and the volumes that it needs for that."""
    if options.from_library:
        return district.name, []
    return "/district", ["./district:/district:ro"]


def _environment(name: str, service: str, options: Options) -> dict[str, str]:
    host = "127.0.0.1" if name == BROKER else BROKER
    login = f"{quote(name)}@" * options.lan
    environment = {"WAYSIDE_BROKER": f"mqtt://{login}{host}", "WAYSIDE_HEALTH_FILE": HEALTH_FILE}
    if options.lan:
        environment["WAYSIDE_PASSWORD"] = f"${{{password_variable(service)}:?see .env}}"
    return environment


def _gateway_services(
    district: District, device: ContainerDevice, services: dict[str, str], options: Options
) -> dict[str, list[str]]:
    """The gateway's own guard would die with its container, so a second has one to itself."""
    name, guard = gateway_name(device.name), _guard_name(device)
    place, volumes = _place(district, options)
    command = ["gateway", place, device.name, *_IO]
    environment = _environment(name, services[name], options) | {"XDG_STATE_HOME": "/state"}
    alike = [
        "<<: *wayside",
        "pull_policy: never",
        "init: true",
        "stop_grace_period: 25s",
        "working_dir: /tmp",
        f'extra_hosts: ["{DOCKER_HOST}:host-gateway"]',
        f"environment: {_quoted(environment)}",
        f"volumes: {_quoted([*volumes, _IO_VOLUME, 'gateways:/state'])}",
    ]
    if device.nodes:
        alike += [
            f"devices: {_quoted([f'{node}:{node}'.replace('$', '$$') for node in device.nodes])}",
            f'group_add: ["${{WAYSIDE_DEVICE_GROUP:-{device.group}}}"]',
        ]
    speed = ["--speed", f"{options.speed:g}"] * (options.speed != 1)
    return {
        name: [
            *alike,
            f"depends_on: {_quoted([BROKER, services[guard]])}",
            f"command: {_quoted([*command, *speed, '--keep'])}",
        ],
        guard: [
            *alike,
            f"depends_on: [{BROKER}]",
            "healthcheck: {disable: true}",
            f"command: {_quoted([*command, '--guard-only'])}",
        ],
    }


def _service(district: District, name: str, service: str, options: Options) -> list[str]:
    place, volumes = _place(district, options)
    command = ["node", place, name] if name in district.locations else [name, place]
    command += ["--speed", f"{options.speed:g}"] * (options.speed != 1)
    command += ["--keep"] * (name != BROKER)
    environment = _environment(name, service, options)
    if any(name in device.locations for device in options.layout.devices):
        command += [*_IO, "--via-gateway"]
        volumes.append(_IO_VOLUME)
    lines = ["<<: *wayside"]
    if name == BROKER:
        command += ["--config", f"{FOLDER}/mosquitto.conf"]
        volumes.append(f"./mosquitto:{FOLDER}:ro")
        extras = sorted({device.extra for device in options.layout.devices} - {""})
        address = "${WAYSIDE_LAN_ADDRESS:-0.0.0.0}" if options.lan else "127.0.0.1"
        lines += [
            "pull_policy: build",
            "build:",
            f"  context: {_quoted((options.source or 'image').replace('$', '$$'))}",
            "  dockerfile: docker/Dockerfile",
            "  args:",
            '    BASE: "${WAYSIDE_BASE:-debian:bookworm-slim}"',
            '    PIP_OPTIONS: "${WAYSIDE_PIP_OPTIONS:-}"',
            *[f"    EXTRAS: {_quoted(' '.join(extras))}"] * bool(extras),
            f'ports: ["{address}:${{WAYSIDE_BROKER_PORT:-{DEFAULT_PORT}}}:{DEFAULT_PORT}"]',
        ]
    else:
        lines += ["pull_policy: never", f"depends_on: [{BROKER}]"]
    if name == TRAINS:
        command += ["--state", "/state/trains"] + ["--no-traffic"] * (not options.traffic)
        volumes.append("trains:/state")
    if name == OFFICE:
        command += ["--host", "0.0.0.0"] + ["--published-on-loopback"] * (not options.lan)
        lines.append('ports: ["127.0.0.1:${WAYSIDE_PANEL_PORT:-8080}:8080"]')
        if options.lan:
            environment["WAYSIDE_TOKEN"] = "${PANEL_TOKEN:?see .env}"
    lines += [f"command: {_quoted(command)}", f"environment: {_quoted(environment)}"]
    return lines + [f"volumes: {_quoted(volumes)}"] * bool(volumes)
