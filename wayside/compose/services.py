"""The text of compose.yaml. Every value that comes from a user is written as a JSON string."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from urllib.parse import quote

from wayside import __version__
from wayside.compose.mosquitto import FOLDER
from wayside.district.model import BROKER, OFFICE, RESERVED, TRAINS, District
from wayside.live.address import DEFAULT_PORT

HEALTH_FILE = "/tmp/healthy"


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


def password_variable(service: str) -> str:
    return "PASSWORD_" + service.upper().replace("-", "_")


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def compose_file(district: District, options: Options) -> str:
    services = service_names(district.locations)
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
    for name in (BROKER, *district.members):
        if name not in options.external:
            lines = _service(district, name, services[name], options)
            text += f"  {_quoted(services[name])}:\n" + "".join(f"    {line}\n" for line in lines)
    return text + "\nvolumes:\n  trains:\n"


def _service(district: District, name: str, service: str, options: Options) -> list[str]:
    place = district.name if options.from_library else "/district"
    command = ["node", place, name] if name in district.locations else [name, place]
    command += ["--speed", f"{options.speed:g}"] * (options.speed != 1)
    command += ["--keep"] * (name != BROKER)
    host = "127.0.0.1" if name == BROKER else BROKER
    login = f"{quote(name)}@" * options.lan
    environment = {"WAYSIDE_BROKER": f"mqtt://{login}{host}", "WAYSIDE_HEALTH_FILE": HEALTH_FILE}
    if options.lan:
        environment["WAYSIDE_PASSWORD"] = f"${{{password_variable(service)}:?see .env}}"
    volumes = ["./district:/district:ro"] * (not options.from_library)
    lines = ["<<: *wayside"]
    if name == BROKER:
        command += ["--config", f"{FOLDER}/mosquitto.conf"]
        volumes.append(f"./mosquitto:{FOLDER}:ro")
        address = "${WAYSIDE_LAN_ADDRESS:-0.0.0.0}" if options.lan else "127.0.0.1"
        lines += [
            "pull_policy: build",
            "build:",
            f"  context: {_quoted((options.source or 'image').replace('$', '$$'))}",
            "  dockerfile: docker/Dockerfile",
            "  args:",
            '    BASE: "${WAYSIDE_BASE:-debian:bookworm-slim}"',
            '    PIP_OPTIONS: "${WAYSIDE_PIP_OPTIONS:-}"',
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
