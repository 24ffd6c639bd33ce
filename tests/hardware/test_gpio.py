import asyncio
import sys
import time
import tomllib
import warnings

import pytest
from gpiozero import BadPinFactory, Device, InputDevice
from packaging.requirements import Requirement

from tests.support.processes import ROOT
from tests.support.virtual import library
from wayside.district.tables import parse_toml
from wayside.errors import InputError
from wayside.hardware import gpio
from wayside.launch.jobs import Job
from wayside.launch.roles import run_job
from wayside.live.address import parse_address
from wayside.live.connection import race, run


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


def opened(*inputs):
    device = gpio.Gpio("pi", parse_toml("", "io"))
    for pin in inputs:
        device.input(parse_toml(f"pin = {pin}", "io"))
    device.open()
    return device


@pytest.mark.parametrize(
    ("model", "lgpio", "chip", "cause"),
    [
        (None, None, None, "this machine is not a Raspberry Pi"),
        ("Raspberry Pi 5 Model B", None, "open", "needs lgpio, which is not installed"),
        ("Raspberry Pi 5 Model B", "", "open", "needs lgpio, which is not installed"),
        ("Raspberry Pi 5 Model B", "open('.lgd-nfy-3')", "open", "in the working directory"),
        ("Raspberry Pi 5 Model B", "gpiochip_open = 0", None, "there is no"),
        ("Raspberry Pi 5 Model B", "gpiochip_open = 0", "shut", "add it to the gpio group"),
        ("Raspberry Pi 5 Model B", "gpiochip_open = 0", "open", "lgpio: can not open gpiochip"),
    ],
)
def test_pins_that_cannot_be_used_give_the_true_cause(
    tmp_path, monkeypatch, model, lgpio, chip, cause
):
    def no_library_works():
        warnings.warn("Falling back from lgpio: can not open gpiochip", stacklevel=1)
        raise BadPinFactory("Unable to load any default pin factory!")

    monkeypatch.setattr(Device, "ensure_pin_factory", no_library_works)
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    monkeypatch.setattr(gpio, "MODEL_FILE", tmp_path / "model")
    monkeypatch.setattr(gpio, "DEVICE_FOLDER", tmp_path)
    monkeypatch.setattr(gpio.os, "access", lambda path, mode: chip == "open")
    monkeypatch.setitem(sys.modules, "lgpio", None)
    if model:
        (tmp_path / "model").write_text(f"{model}\0")
    if chip:
        (tmp_path / "gpiochip0").touch()
    if lgpio is not None:
        (tmp_path / "lgpio.py").write_text(lgpio)
        monkeypatch.syspath_prepend(tmp_path)
        del sys.modules["lgpio"]
    with pytest.raises(InputError, match=cause) as error:
        opened(5)
    assert ("gpio group" in str(error.value)) == (chip == "shut")


def test_a_pin_that_is_in_use_is_named_and_nothing_else_is_blamed(pins):
    with InputDevice(6), pytest.raises(InputError, match=r"cannot use pin 6 \(.*in use.*\)$"):
        opened(5, 6)


def test_pins_that_report_no_edges_work_with_a_warning(pins, monkeypatch):
    monkeypatch.setattr(pins(5), "_enable_event_detect", lambda: open("/no/edge/file"))  # noqa: SIM115
    device = opened(5)
    assert (device.trouble, "a pulse between two scans" in device.warning) == ("", True)
    device.wind_down()


@pytest.mark.parametrize(
    ("machine", "python", "library"),
    [("aarch64", "3.11", "lgpio"), ("armv7l", "3.11", "lgpio"), ("aarch64", "3.13", "adafruit-lgpio")],
)  # fmt: skip
def test_the_extra_brings_lgpio_to_a_raspberry_pi(machine, python, library):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pi = {"sys_platform": "linux", "platform_machine": machine, "python_version": python}
    needs = map(Requirement, project["optional-dependencies"]["gpio"])
    assert [n.name for n in needs if not n.marker or n.marker.evaluate(pi)] == ["gpiozero", library]
