import asyncio
import time

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from tests.support.processes import ROOT
from tests.support.virtual import library
from wayside.launch.jobs import Job
from wayside.launch.roles import run_job
from wayside.live.address import parse_address
from wayside.live.connection import race, run


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory.pin
    factory.reset()


async def eventually(condition):
    gives_up = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < gives_up
        await asyncio.sleep(0.01)


def run_node(running, district, location, io, script):
    job = Job(location, parse_address(running.url), io_file=str(io))
    run(race(run_job(library(district), job), script()))


def test_the_worked_example(processes, pins, monkeypatch, capsys):
    running = processes.up("apb-walker", "--no-traffic", "--external", "C")

    def lamps():
        return "".join(
            name for name, pin in zip("RYG", (17, 27, 22), strict=True) if pins(pin).state
        )

    async def script():
        await eventually(lambda: lamps() == "R" and pins(6).pull == "up")
        for pin in (5, 6):
            pins(pin).drive_low()
        await eventually(lambda: lamps() == "G")
        pins(6).drive_high()
        await eventually(lambda: lamps() == "R")
        await asyncio.to_thread(running.do, "expect track 3T shunted, relay 3SR up")
        pins(6).drive_low()
        await eventually(lambda: lamps() == "G")

        def unreadable():
            raise OSError("the expander is gone")

        with monkeypatch.context() as broken:
            broken.setattr(pins(5), "_get_state", unreadable)
            await asyncio.to_thread(running.do, "wait until track 2T shunted, 3T shunted")
        # Opening a mock pin again resets its level.
        await eventually(lambda: "every device answers" in capsys.readouterr().err)
        for pin in (5, 6):
            pins(pin).drive_low()
        await eventually(lambda: lamps() == "G")

    run_node(running, "apb-walker", "C", ROOT / "deploy/io/gpio.toml", script)
    assert [pins(pin).states[-1].state for pin in (17, 27, 22)] == [True, False, False]


def test_a_real_lever_switch_and_relay(processes, pins, tmp_path):
    io = tmp_path / "io.toml"
    io.write_text("""
        input = [
            { part = "lever 1 reverse", pin = 5 },
            { part = "switch 5 normal", pin = 6, shared = false },
            { part = "relay 1K", pin = 13 },
        ]
        output = [{ part = "coil 1K", pin = 17 }, { part = "signal 1 stop", pin = 27, invert = true }]
        device.pi.type = "gpio"
    """)
    running = processes.up("callon-draftsman", "--no-traffic", "--external", "Tower")

    async def do(*statements):
        await asyncio.to_thread(running.do, *statements)

    async def script():
        await do(
            "wait until location Tower up",
            "expect switch 5 open, lever 1 normal",
            "expect refused lever 1 reverse",
        )
        pins(6).drive_low()
        pins(5).drive_low()
        await eventually(lambda: pins(17).state)
        await do("wait 1s", "expect relay 1K down, signal 1 stop")
        pins(13).drive_low()  # The real relay has picked up.
        await eventually(lambda: pins(27).state)

    run_node(running, "callon-draftsman", "Tower", io, script)
    assert [pins(pin).states[-1].state for pin in (17, 27)] == [False, False]
