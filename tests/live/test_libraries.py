"""The MQTT libraries: their versions, and what happens when their private names change."""

import asyncio
import os
import re
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.mqtt import Mail
from tests.support.processes import ROOT
from wayside.actor.messages import Message
from wayside.live import shortcut
from wayside.live.address import Address
from wayside.live.connection import Connection, race

LISTED = {name.rpartition(".")[2] for name in shortcut.PRIVATE_NAMES}
DEFINED = r"(?:def |self\.)(_[a-z]\w*)"


@cache
def sources():
    folders = [
        Path(find_spec(n).submodule_search_locations[0]) for n in ("aiomqtt", "amqtt", "paho")
    ]
    return {
        file.relative_to(folder.parent): file.read_text(encoding="utf-8")
        for folder in folders
        for file in folder.rglob("*.py")
    }


def private_names():
    return set(re.findall(DEFINED, "".join(sources().values())))


def install_without(names, folder, monkeypatch):
    """Processes started from here on get copies of the libraries, with these names changed."""
    for path, text in sources().items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        renamed = re.sub(r"\b_\w+", lambda found: found[0] + "_2" * (found[0] in names), text)
        (folder / path).write_text(renamed, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


@pytest.mark.parametrize("library", ["aiomqtt", "amqtt", "paho-mqtt"])
def test_each_is_pinned_to_the_minor_version_that_is_tested(library):
    major, minor = map(int, version(library).split(".")[:2])
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pin = rf"{library}>={major}\.{minor}(\.\d+)?,<{major}\.{minor + 1}"
    assert any(re.fullmatch(pin, each) for each in wanted)


def test_the_package_uses_no_private_name_but_those_that_are_looked_for():
    used = set()
    for file in (ROOT / "wayside").rglob("*.py"):
        text = file.read_text(encoding="utf-8")
        if re.search(r"(import|from) (aiomqtt|amqtt|paho)", text):
            own = set(re.findall(DEFINED, text))
            used |= set(re.findall(r"\.(_[a-z]\w*)", text)) - own
    assert used & private_names() == LISTED


def test_a_district_runs_with_every_private_name_changed(processes, tmp_path, monkeypatch):
    install_without(private_names(), tmp_path / "libraries", monkeypatch)
    running = processes.up("apb-walker", "--no-traffic", "--speed", 2)
    assert "has no _client, so messages take a slower way" in running.process.output
    running.do(
        "wait until signal 1 clear within 2min",
        "occupy 6T",
        "wait until signal 1 stop within 2min",
    )
    running.process.terminate()
    assert running.process.wait(60) == 0


def test_the_broker_passes_its_suite_with_every_private_name_changed(tmp_path, monkeypatch):
    install_without(private_names(), tmp_path / "libraries", monkeypatch)
    command = [sys.executable, "-m", "pytest", "tests/live/test_mqtt.py", "-k", "embedded"]
    options = ["-q", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inner"]
    done = subprocess.run([*command, *options], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", sorted(LISTED - {"_client"}))
def test_one_missing_name_is_enough_to_fall_back(name, mosquitto, tmp_path, monkeypatch):
    install_without({name}, tmp_path / "libraries", monkeypatch)
    said = mosquitto.do("heal", code=2)
    assert f"has no _client.{name}" in said
    assert "no office or train mover answers" in said


@pytest.mark.asyncio
@pytest.mark.parametrize("falls_back", [False, True])
async def test_either_path_keeps_order_flags_and_last_words(falls_back, embedded, monkeypatch):
    if falls_back:
        monkeypatch.setattr(shortcut, "PRIVATE_NAMES", ("_absent",))
    heard, watcher = asyncio.Queue(), await embedded.subscriber("out/#")
    await embedded.publish(Mail("in/kept", retain=True))
    address = Address("127.0.0.1", embedded.port)
    connection = Connection(address, "test", ["in/#"], heard.put_nowait, patient=False)
    sent = [Message(f"out/{n}", b"x", retained=n == 50) for n in range(100)]

    async def talk():
        await connection.connected.wait()
        await embedded.publish(Mail("in/new", b""))
        assert await heard.get() == Message("in/kept", b"x", retained=True)
        assert await heard.get() == Message("in/new", b"")
        connection.publish(*sent)

    await race(connection.keep_up(), talk())
    assert await watcher.received(100) == [Mail(each.topic) for each in sent]
    assert await (await embedded.subscriber("out/#")).received() == [Mail("out/50", retain=True)]
