"""Where the broker is, and how to connect to it."""

import errno
import logging
import os
import socket
import ssl
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import unquote, urlsplit

import aiomqtt

from wayside.errors import InputError
from wayside.live.tls import explain_tls, tls_context
from wayside.platforms import PORTS_OVERLAP

DEFAULT_PORT = 1883
DEFAULT_URL = f"mqtt://127.0.0.1:{DEFAULT_PORT}"
LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
KEEPALIVE_S = 5
TIMEOUT_S = 5
PROBE_S = 0.1
_BAD_LOGIN = (134, 135)
"""paho's reason codes for a bad user name or password, and for a client that is not authorized."""


class _SocketErrors(logging.Handler):
    """paho tells of an error on its socket only in its log, which would go to the terminal."""

    latest: OSError | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self.latest = next((a for a in record.args or () if isinstance(a, OSError)), self.latest)


class _MqttClient(aiomqtt.Client):
    """Its failure to connect has the socket's error, if there was one, as its cause."""

    def __init__(self, host: str, port: int, **options: Any) -> None:
        self.socket_errors, log = _SocketErrors(), logging.Logger("mqtt", logging.ERROR)
        log.addHandler(self.socket_errors)
        super().__init__(host, port, logger=log, **options)

    async def __aenter__(self) -> Self:
        try:
            return await super().__aenter__()
        except aiomqtt.MqttError as error:
            raise error from self.socket_errors.latest or error.__context__


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None
    client_mark: str = field(default="", compare=False)
    """What the id of each client ends in."""

    def __str__(self) -> str:
        """Never shows the password."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def client(self, name: str, **options: Any) -> aiomqtt.Client:
        """A client for one attempt. Its id is new, so it never takes over another's session."""
        return _MqttClient(
            self.host,
            self.port,
            username=self.user,
            password=self.password,
            identifier=f"wayside-{name}-{os.urandom(4).hex()}{self.client_mark}",
            tls_context=tls_context(self.ca_file) if self.tls else None,
            keepalive=KEEPALIVE_S,
            timeout=TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **options,
        )

    def explain(self, error: aiomqtt.MqttError) -> tuple[str, bool]:
        """What went wrong, and whether waiting could ever help."""
        if isinstance(error, aiomqtt.MqttCodeError) and error.rc in _BAD_LOGIN:
            return (
                f"the broker at {self} refused the user name or password; give them as "
                "mqtt://USER:PASSWORD@HOST, or set WAYSIDE_PASSWORD",
                False,
            )
        cause = error.__cause__
        if isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError | ConnectionResetError):
            # A broker that is stopping does this too.
            text = "it closed the connection; " + (
                "if that port is not for TLS, use mqtt://, or else it may want a client certificate"
                if self.tls
                else "if that port is for TLS, use mqtts://"
            )
        elif isinstance(cause, ssl.SSLError):
            return explain_tls(cause, str(self), self.host, self.ca_file), False
        else:
            text = str(error)
        return f"cannot reach the broker at {self} ({text})", True


def parse_address(url: str, ca_file: str | None = None, from_environment: bool = True) -> Address:
    """`from_environment` lets WAYSIDE_PASSWORD stand for a password that the URL lacks."""
    bad = InputError("--broker takes mqtt://[USER[:PASSWORD]@]HOST[:PORT], or mqtts:// for TLS")
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        host, port = parts.hostname, parts.port
        (host or "").encode("idna")
    except ValueError:
        raise bad from None
    if parts.scheme not in ("mqtt", "mqtts") or not host or port == 0 or parts.path.strip("/"):
        raise bad
    tls = parts.scheme == "mqtts"
    if ca_file and not tls:
        raise InputError("--ca-file is for TLS; begin the broker's URL with mqtts://")
    user = unquote(parts.username) if parts.username else None
    otherwise = os.environ.get("WAYSIDE_PASSWORD") if from_environment else None
    password = unquote(parts.password) if parts.password else otherwise
    return Address(host, port or (8883 if tls else DEFAULT_PORT), tls, user, password, ca_file)


_reserved: list[socket.socket] = []
_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "address already in use",
    errno.EADDRNOTAVAIL: "cannot assign requested address",
    errno.EACCES: "permission denied",
}
"""Each system has its own words for these, and `os.strerror` on Windows has none."""


def free_port(host: str, port: int, use: str, advice: str) -> int:
    """Check that a server can listen there. For port 0, pick one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as listener:
            found = int(listener.getsockname()[1])
        if PORTS_OVERLAP:
            # Another server that listens on every address would lose its local clients to this one.
            with socket.socket(family) as probe:
                probe.settimeout(PROBE_S)
                if port and host in LOOPBACK_NAMES and probe.connect_ex((host, port)) == 0:
                    raise OSError(errno.EADDRINUSE, "")
        elif not port:
            # Until its server starts, the system could give it to any outgoing connection. A socket
            # that is bound and does not listen prevents that, and still lets the server have it.
            _reserved.append(holder := socket.socket(family))
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind((host, found))
        return found
    except OSError as error:
        cause = _CAUSES.get(error.errno) or error.strerror or str(error)
        raise InputError(
            f"the {use} cannot listen on port {port} of {host}: {cause.lower()}; {advice}"
        ) from None
