"""What a guard does with a device that its gateway has left, and when it may."""

import asyncio
import json
import os
import signal

import psutil
import pytest

from tests.hardware.fake_bus import Bus, Node
from tests.hardware.test_gpio import eventually
from tests.support.processes import ROOT, gone, tool, until, wayside
from tests.support.virtual import library
from wayside.hardware import guard
from wayside.hardware.device_lock import DeviceLock
from wayside.hardware.guard import GatewayPost, GuardedDevice
from wayside.live.address import Address
from wayside.live.connection import race, run

POINTS, RED, GREEN = 1, 2, 4
ON_A_BUS = """
output = [
    {{ part = "switch 1", bit = 1 }},
    {{ part = "signal 101", red = {{ bit = 2 }}, green = {{ bit = 3 }} }},
]
device.bus = {{ type = "cmri", port = "{port}", nodes = [{{ address = 0, type = "smini" }}] }}
"""
THREE_DEVICES = """
input = [{ part = "track 101T", device = "pi", pin = 5 }]
output = [
    { part = "signal 101", device = "masts", mast = "101" },
    { part = "signal 104", device = "bus", red = { bit = 2 }, green = { bit = 3 } },
]
device.pi.type = "gpio"
device.masts.type = "jmri"
device.bus = { type = "cmri", port = "PORT", nodes = [{ address = 0, type = "smini" }] }
"""


@pytest.fixture
def left_clear(tmp_path):
    """A node that shows green, a guard of it, and the lock of a gateway that threw its points."""
    node = Node(0, 3, 6)
    node.outputs[0] = POINTS | GREEN
    with Bus(tmp_path / "tty", node) as bus:
        (io := tmp_path / "io.toml").write_text(ON_A_BUS.format(port=bus.port))
        guarded = GuardedDevice(GatewayPost(library("oval"), "bus", io, Address("127.0.0.1", 1)))
        gateways = DeviceLock(guarded.harness.file)
        assert gateways.take()
        gateways.write({"1": ["reverse"]})
        yield node, guarded, gateways
        gateways.release()


def test_it_sends_stop_with_the_points_as_they_were_last_sent(left_clear):
    node, guarded, gateways = left_clear
    guarded.harness.file.keep({"1": "normal"})  # The gateway died before it could note the throw.
    gateways.release()
    run(guarded.take_over())
    assert ({image[0] for image in node.images}, node.setups) == ({POINTS | RED}, [])
    assert json.loads(guarded.harness.file.path.read_text()) == {"1": "reverse"}
    assert gateways.take() and gateways.read() is None


def test_it_sends_nothing_while_another_has_the_device(left_clear, monkeypatch):
    node, guarded, _ = left_clear
    monkeypatch.setattr(guard, "LOCK_WAIT_S", 0.2)
    run(guarded.take_over())
    assert node.images == []


@pytest.mark.parametrize("record", [None, {"1": [None]}, {"1": "reverse"}, {}])
def test_it_sends_nothing_after_a_clean_exit_and_never_guesses_a_switch(left_clear, record):
    node, guarded, gateways = left_clear
    gateways.write(record)
    gateways.release()
    run(guarded.take_over())
    assert node.images == []


def test_it_says_when_it_could_not_deliver(left_clear, monkeypatch, capsys):
    node, guarded, gateways = left_clear
    monkeypatch.setattr(guarded._device._poller, "_longest_wait_s", 0.05)
    node.silent = True
    gateways.release()
    run(guarded.take_over())
    assert "did not confirm its last outputs; a signal there may not" in capsys.readouterr().err


def test_a_second_guard_acts_only_for_a_gateway_that_it_has_seen_alive(left_clear, monkeypatch):
    node, guarded, gateways = left_clear
    looks, take = [], guarded._lock.take
    monkeypatch.setattr(guarded._lock, "take", lambda: looks.append(0) or take())
    gateways.release()

    async def a_gateway_lives_and_dies():
        await eventually(lambda: len(looks) > 5)
        assert node.images == [] and gateways.take()
        await eventually(lambda: len(looks) > 15)
        gateways.release()
        await asyncio.sleep(60)

    run(race(guarded.outlive_a_gateway(), a_gateway_lives_and_dies()))
    assert node.outputs[0] == POINTS | RED


@pytest.mark.alone
def test_three_kinds_of_device_and_one_of_them_elsewhere(processes, tmp_path, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    node, io = Node(0, 3, 6), tmp_path / "io.toml"
    with Bus(None, node) as bus:
        io.write_text(THREE_DEVICES.replace("PORT", bus.port))
        running = processes.up("oval", "--io", io, "--external", "gateway.bus")
        topic = ["-p", running.port, "-t", "track/signalmast/101"]
        mast = processes.start(tool("mosquitto_sub"), "-h", "127.0.0.1", *topic)

        def mast_shows(aspect):
            until(lambda: mast.output.endswith(f"{aspect}; Lit; Unheld\n"), lambda: mast.output)

        mast_shows("Clear")
        assert running.status()["processes"]["gateway.bus"] == {"state": "silent"}
        command = ["gateway", "oval", "bus", "--io", io, "--broker", running.url]
        first = processes.wayside(*command)
        until(lambda: node.outputs[0] == GREEN, "green")
        assert "already run by another process" in wayside(*command, code=2)

        (its_guard,) = first.family()
        its_guard.kill()
        first.says("its guard has died; starting another")
        until(lambda: any("guard" in each.name() for each in first.family()), "the new guard")
        family = first.family()
        os.killpg(first.pid, signal.SIGKILL)
        until(lambda: node.outputs[0] == RED, "red")
        until(lambda: all(map(gone, family)), "the guard to let go")

        for name in ("gateway.masts", "gateway.pi"):
            running.do(f"fault kill {name}")
            mast_shows("Stop")
            running.do("heal")
            mast_shows("Clear")
        psutil.Process(running.process.pid).terminate()
        mast_shows("Stop")


def test_what_a_gateway_cannot_begin_with_is_said_plainly(tmp_path):
    (io := tmp_path / "io.toml").write_text(THREE_DEVICES.replace("PORT", "COM3"))
    assert "this gateway is for: pi, masts, bus" in wayside("gateway", "oval", "--io", io, code=2)
    (tmp_path / "gpiozero.py").write_text("raise ImportError")
    without = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT, ROOT / "office"))),
    }
    said = wayside("up", "oval", "--io", io, "--port", 0, "--broker-port", 0, code=2, env=without)
    assert "io.toml:7" in said and "pip install '.[gpio]'" in said


def test_a_missing_port_is_named_with_what_to_do(tmp_path):
    (io := tmp_path / "io.toml").write_text(ON_A_BUS.format(port=tmp_path / "ttyUSB9"))
    guarded = GuardedDevice(GatewayPost(library("oval"), "bus", io, Address("127.0.0.1", 1)))
    guarded.harness.open()
    said = until(lambda: guarded._device.trouble, "the port's trouble")
    guarded._device.close()
    assert "ttyUSB9: there is no such port. Plug in the adapter, or correct 'port'" in said
