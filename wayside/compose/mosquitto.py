"""Mosquitto's configuration, passwords and access rules for one district."""

import hashlib
import os
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence

from wayside.actor.gateway_names import gateway_name, inputs_topic, outputs_topic
from wayside.compose.devices import ContainerDevice
from wayside.district.model import BROKER, CONSOLE, KEEPER, OFFICE, TRAINS, District
from wayside.live.address import DEFAULT_PORT
from wayside.live.discovery import MAX_BUNDLE_BYTES, WHO

FOLDER = "/mosquitto"
_ITERATIONS = 101
"""Mosquitto's own default. The passwords are random, so there is no list of likely ones to try."""


def configuration(logins: bool) -> str:
    access = f"password_file {FOLDER}/passwords\nacl_file {FOLDER}/acl\n"
    return (
        f"listener {DEFAULT_PORT}\n"
        f"allow_anonymous {str(not logins).lower()}\n{access * logins}"
        "set_tcp_nodelay true\n"
        f"max_packet_size {MAX_BUNDLE_BYTES}\n"
        "log_type error\n"
    )


def device_login(device: ContainerDevice) -> str:
    """For JMRI, or the accessories, on the far side of a device's topics."""
    return f"device.{device.name}"


def users(district: District, devices: Sequence[ContainerDevice] = ()) -> list[str]:
    gateways = (gateway_name(device.name) for device in devices)
    far_sides = (device_login(device) for device in devices if device.topics)
    return [*district.members, BROKER, CONSOLE, *gateways, *far_sides]


def password_file(passwords: Mapping[str, str]) -> str:
    lines = []
    for user, password in passwords.items():
        salt = os.urandom(12)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
        lines.append(
            f"{user}:$7${_ITERATIONS}${b64encode(salt).decode()}${b64encode(digest).decode()}\n"
        )
    return "".join(lines)


def access_rules(district: District, devices: Sequence[ContainerDevice] = ()) -> str:
    """Every member may read the district. Each may write only what is its own."""
    prefix, lines = f"wayside/{district.name}/", []
    far_sides = {device_login(device) for device in devices}
    for user in users(district, devices):
        lines.append(f"user {user}")
        if user not in far_sides:
            own = [*_own_topics(district, user), *_gateway_wires(devices, user)]
            lines += [f"topic read {prefix}#", *(f"topic write {prefix}{topic}" for topic in own)]
            lines += [f"topic readwrite {WHO}"] * (user not in district.locations)
        for device in devices:
            if user in (gateway_name(device.name), device_login(device)):
                lines += [f"topic readwrite {topic}" for topic in device.topics]
        lines.append("")
    return "\n".join(lines)


def _gateway_wires(devices: Sequence[ContainerDevice], user: str) -> Iterator[str]:
    for device in devices:
        if user == gateway_name(device.name):
            yield from (inputs_topic(location, device.name) for location in device.locations)
        elif user in device.locations:
            yield outputs_topic(user, device.name)


def _own_topics(district: District, user: str) -> Iterator[str]:
    if user != CONSOLE:
        for name in (user, f"{KEEPER}.{user}"):
            yield from (f"{kind}/{name}" for kind in ("beat", "state", "probe", "claim"))
    if user in district.locations:
        yield f"view/{user}"
        yield from (f"line/{name}" for name in district.locations[user].lines_out)
    if user == TRAINS:
        yield from ("rails/+", "sheet/trains", "trains-out", "district")
    if user == OFFICE:
        yield from ("code/+", "district")
    if user in (OFFICE, CONSOLE):
        yield from (f"beat/{CONSOLE}", "do/+")
