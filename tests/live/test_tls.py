"""Each kind of TLS failure, against Mosquitto, is given its own cause and cure."""

import re
import ssl
import subprocess

import pytest

from tests.support.processes import ROOT, tool
from wayside.errors import InputError
from wayside.live import address as addresses
from wayside.live.address import Address
from wayside.live.connection import Connection, race

pytestmark = pytest.mark.asyncio
KEY_USAGE = "-addext keyUsage=critical,keyCertSign,cRLSign"


@pytest.fixture(autouse=True)
def _as_strict_as_python_3_13(monkeypatch):
    make = ssl.create_default_context

    def strict(**options):
        context = make(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


def certificates(folder, old="", new=""):
    """Runs the manual's commands, with one change. Gives Mosquitto's settings."""
    tool("openssl")
    page = (ROOT / "docs/reference/commands.md").read_text()
    commands = re.search(r"```sh\n(openssl.*?)```", page, re.S)[1]
    commands = commands.replace("DNS:layout.local", "IP:127.0.0.1")
    assert old in commands
    folder.mkdir(exist_ok=True)
    script = ["sh", "-ec", commands.replace(old, new)]
    subprocess.run(script, cwd=folder, check=True, capture_output=True)
    return f"certfile {folder}/broker.pem\nkeyfile {folder}/broker.key\nallow_anonymous true\n"


async def outcome(port, ca_file=None, tls=True):
    address = Address("127.0.0.1", port, tls, ca_file=ca_file and str(ca_file))
    connection = Connection(address, "test", [], print, patient=False)
    try:
        await race(connection.keep_up(), connection.connected.wait())
    except InputError as error:
        return str(error)
    return "connected"


async def test_the_manuals_certificates_are_trusted_only_through_their_own_ca(processes, tmp_path):
    port = processes.mosquitto(certificates(tmp_path)).port
    assert await outcome(port, tmp_path / "ca.pem") == "connected"
    assert "name its CA's certificate with --ca-file" in await outcome(port)
    certificates(tmp_path / "other")
    said = await outcome(port, tmp_path / "other/ca.pem")
    assert f"not signed by a CA in {tmp_path}/other/ca.pem" in said
    assert "--ca-file" not in said
    assert "holds no certificate in PEM form" in await outcome(port, tmp_path / "ca.key")
    assert "No such file" in await outcome(port, tmp_path / "absent")


@pytest.mark.parametrize(
    ("old", "new", "cause", "cure"),
    [
        (KEY_USAGE, "", "does not include key usage", "keyUsage=critical,keyCertSign"),
        ("keyCertSign,", "", "invalid CA|key usage", "its signer may not sign"),
        ("IP:127.0.0.1", "DNS:elsewhere", "mismatch", "with 127.0.0.1 in subjectAltName"),
        ("-days 825", "-days -1", "has expired", "renew it"),
        ("=serverAuth", "=clientAuth", "purpose", "extendedKeyUsage=serverAuth"),
        ("=keyid", "=none", "Missing Authority Key", "authorityKeyIdentifier=keyid"),
    ],
)
async def test_a_faulty_certificate(processes, tmp_path, old, new, cause, cure):
    port = processes.mosquitto(certificates(tmp_path, old, new)).port
    said = await outcome(port, tmp_path / "ca.pem")
    assert re.search(rf"is not trusted \(.*({cause}).*\); .*{cure}", said), said
    assert "--ca-file" not in said


async def test_a_broker_that_wants_a_client_certificate(processes, tmp_path, monkeypatch):
    monkeypatch.setattr(addresses, "TIMEOUT_S", 2)
    settings = f"{certificates(tmp_path)}cafile {tmp_path}/ca.pem\nrequire_certificate true"
    said = await outcome(processes.mosquitto(settings).port, tmp_path / "ca.pem")
    assert "client certificate" in said


async def test_the_wrong_kind_of_port(processes, mosquitto, tmp_path, monkeypatch):
    monkeypatch.setattr(addresses, "TIMEOUT_S", 2)
    assert "use mqtt://" in await outcome(mosquitto.port)
    port = processes.mosquitto(certificates(tmp_path)).port
    assert "use mqtts://" in await outcome(port, tls=False)
