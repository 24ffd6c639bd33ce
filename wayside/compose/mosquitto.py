"""Mosquitto's configuration, passwords and access rules for one district."""

import hashlib
import os
from base64 import b64encode
from collections.abc import Iterator, Mapping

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


def users(district: District) -> list[str]:
    return [*district.members, BROKER, CONSOLE]


def password_file(passwords: Mapping[str, str]) -> str:
    lines = []
    for user, password in passwords.items():
        salt = os.urandom(12)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
        lines.append(
            f"{user}:$7${_ITERATIONS}${b64encode(salt).decode()}${b64encode(digest).decode()}\n"
        )
    return "".join(lines)


def access_rules(district: District) -> str:
    """Everyone may read the district. Each may write only what is its own."""
    prefix, lines = f"wayside/{district.name}/", []
    for user in users(district):
        lines += [f"user {user}", f"topic read {prefix}#"]
        lines += [f"topic write {prefix}{topic}" for topic in _own_topics(district, user)]
        lines += [f"topic readwrite {WHO}"] * (user not in district.locations) + [""]
    return "\n".join(lines)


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
