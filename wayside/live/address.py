"""Where the broker is, and how to connect to it."""

import os
import socket
import ssl
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

import aiomqtt

from wayside.errors import InputError

DEFAULT_PORT = 1883
DEFAULT_URL = f"mqtt://127.0.0.1:{DEFAULT_PORT}"
LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
KEEPALIVE_S = 5
TIMEOUT_S = 5


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None

    def __str__(self) -> str:
        """Never shows the password."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def client(self, name: str, **options: Any) -> aiomqtt.Client:
        """A client for one attempt. Its id is new, so it never takes over another's session."""
        return aiomqtt.Client(
            self.host,
            self.port,
            username=self.user,
            password=self.password,
            identifier=f"wayside-{name}-{os.urandom(4).hex()}",
            tls_context=self._tls_context(),
            keepalive=KEEPALIVE_S,
            timeout=TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **options,
        )

    def _tls_context(self) -> ssl.SSLContext | None:
        try:
            return ssl.create_default_context(cafile=self.ca_file) if self.tls else None
        except OSError as error:
            raise InputError(f"cannot use {self.ca_file} as a CA file: {error.strerror}") from None

    def explain(self, error: aiomqtt.MqttError) -> tuple[str, bool]:
        """What went wrong, and whether waiting could ever help."""
        text = str(error)
        if "authorized" in text or "password" in text:
            return (
                f"the broker at {self} refused the user name or password; give them as "
                "mqtt://USER:PASSWORD@HOST, or set WAYSIDE_PASSWORD",
                False,
            )
        if "CERTIFICATE" in text:
            return f"the certificate of {self} is not trusted ({text}); give --ca-file", False
        if "SSL" in text and "EOF" not in text:
            return f"TLS to {self} failed ({text}); is that a TLS port?", False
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


def free_port(host: str, port: int, use: str, advice: str) -> int:
    """Check that a server can listen there. For port 0, pick one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise InputError(
            f"the {use} cannot listen on port {port} of {host}: {cause.lower()}; {advice}"
        ) from None
